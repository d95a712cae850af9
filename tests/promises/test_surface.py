"""What each release promised is still there. The expected values are that release's own."""

import inspect
import json
import re
from pathlib import Path

import pytest
import surface
from surface import documented

from reliabkit.commands.parameters import read_parameters
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, series

RESULT_CLASSES = surface.result_classes()


def promised(part):
    return [
        pytest.param(name, entry, id=f"{path.stem}-{name}")
        for path in surface.RELEASES
        for name, entry in json.loads(path.read_text("utf-8"))[part].items()
    ]


def by_position(arguments):
    starred = [k for k, each in enumerate(arguments) if each.startswith("*")]
    return arguments[: min(starred, default=len(arguments))]


def accepts_every_call(now, then):
    """Whether arguments keep their names, places and defaults, and any new one is optional."""
    added = set(now) - set(then)
    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and set(then) - {"*"} <= set(now)
        and all("=" in each or each.startswith("*") for each in added)
    )


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        ("G t=None * p=1", True),
        ("G t=None p=1 * new=0", True),
        ("G t=None * p=2", False),
        ("G new=0 t=None * p=1", False),
        ("G * t=None p=1", False),
        ("G t=None * p=1 new", False),
        ("G t=None", False),
    ],
)
def test_the_comparison_of_arguments_notices_a_break(now, fits):
    assert accepts_every_call(now.split(), ["G", "t=None", "*", "p=1"]) == fits


@pytest.mark.parametrize(("name", "then"), promised("names"))
def test_a_name_keeps_its_arguments_and_members(name, then):
    now = surface.describe(name)
    if "arguments" in then:
        assert accepts_every_call(now["arguments"], then["arguments"]), now["arguments"]
    for member, arguments in then.get("members", {}).items():
        assert member in now["members"]
        assert arguments is None or accepts_every_call(now["members"][member], arguments), member


@pytest.mark.parametrize(("command", "then"), promised("commands"))
def test_a_command_keeps_its_flags(command, then):
    now = surface.flags(command)
    for name, flag in then.items():
        if not now[name]["required"]:  # a flag may become optional
            flag = flag | {"required": False}
        assert flag.items() <= now[name].items(), name
    assert [name for name in now if name not in then and now[name]["required"]] == []


def valid_values(comment):
    """The choices that end a parameter's comment, or the closed ends of its range."""
    if choices := re.search(r"one of ([\w.-]+(?:, [\w.-]+)+)$", comment):
        return choices[1].split(", ")
    return re.findall(r"in \[(\S+), \S+$", comment) + re.findall(r"in \S+, (\S+)\]$", comment)


@pytest.mark.parametrize(("name", "then"), promised("notebooks"))
def test_a_notebook_keeps_its_parameters_and_recorded_names(name, then):
    path = notebook_folder() / name
    now = read_parameters(read_notebook(path))
    for key, parameter in then["parameters"].items():
        assert now[key].default == parameter["default"], key
        assert set(now[key].types) >= set(parameter["types"]), key
        for value in valid_values(parameter["comment"]):
            now[key].convert(value)  # raises if the range has narrowed
    assert set(surface.notebook(path)["recorded"]) >= set(then["recorded"])


@pytest.mark.parametrize(("name", "_"), promised("data"))
def test_an_example_file_is_still_there(name, _):
    assert (notebook_folder() / "data" / name).is_file()


def test_whatever_is_documented_exists_and_explains_itself():
    for thing in map(surface.look_up, documented() - {"reliabkit"}):
        if inspect.isfunction(thing) or inspect.ismodule(thing):
            assert thing.__doc__, thing


def test_whatever_was_promised_or_is_exported_is_documented():
    names = {each.values[0] for each in promised("names")} | set(surface.public_names())
    # A result class is documented by the function that returns it.
    assert sorted(name for name in names - documented() if not is_result_class(name)) == []


def is_result_class(name):
    return surface.look_up(name) in map(surface.look_up, RESULT_CLASSES)


def unaccounted(now, listed):
    """What is in no release and not `listed`. A listed entry covers its arguments and members."""
    released = (json.loads(path.read_text("utf-8")) for path in surface.RELEASES)
    new = now.difference(*map(surface.entries, released))
    prefixes = tuple(name + mark for name in listed for mark in ".( ")
    return sorted(each for each in new - listed if not each.startswith(prefixes))


def test_whatever_is_public_is_pinned_or_listed_as_unreleased():
    lines = Path(__file__).with_name("unreleased.txt").read_text("utf-8").splitlines()
    listed = {line for line in lines if line and not line.startswith("#")}
    now = surface.entries(surface.today())
    # A result class may move, since its members are pinned with the function that returns it.
    assert unaccounted(now, listed | RESULT_CLASSES) == []
    assert unaccounted(listed, set()) == sorted(listed), "a released name is listed as new"
    assert listed <= now, "a listed name does not exist"


def test_a_name_in_no_release_and_no_list_is_noticed():
    now = {"reliabkit.supply(samples)", "reliabkit.supply(draws)", "reliabkit analyze --funds"}
    assert unaccounted(now, {"reliabkit analyze --funds"}) == ["reliabkit.supply(draws)"]


@pytest.mark.parametrize("path", series(), ids=lambda path: path.stem)
def test_a_notebook_keeps_to_documented_names(path):
    used = surface.names_used(read_notebook(path))
    assert used and sorted(used - documented()) == []
