"""Imports run one way, as docs/architecture.md says."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "reliabkit"
LAYERS = [
    {"core"},
    {"connectivity", "weighted", "topology", "transport", "assets", "cascade", "power"}
    | {"analysis", "customers", "hazard"},
    {"plots", "readers", "papers"},
    {"studies"},
    {"report"},
    {"workbook"},
    {"commands"},
    {"cli", "errors", "intervals", "__init__", "__main__"},
]
FIRST_TIER = {"core", "connectivity", "transport", "assets", "cascade", "papers"}
SECOND_TIER = {"weighted", "topology", "power", "analysis", "customers", "hazard"}
LEVEL = {name: k for k, layer in enumerate(LAYERS) for name in layer}
FILES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))


def part(file):
    return file.partition("/")[0].removesuffix(".py")


def imported(node):
    """The parts of the package that code imports as it runs, in a function or out of one."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return set()
    names = []
    if isinstance(node, ast.Import):
        names = [each.name for each in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "a relative import would escape this test"
        names = [f"{node.module}.{each.name}" for each in node.names]
    ours = [[*name.split("."), "__init__"] for name in names if name.startswith("reliabkit")]
    found = {words[1] if words[1] in LEVEL else "__init__" for words in ours}
    return found.union(*map(imported, ast.iter_child_nodes(node)))


def imports_of(file):
    return imported(ast.parse((PACKAGE / file).read_text("utf-8"))) - {part(file)}


@pytest.mark.parametrize("file", FILES)
def test_no_file_imports_a_higher_layer(file):
    assert [name for name in imports_of(file) if LEVEL[name] > LEVEL[part(file)]] == []


def test_no_two_parts_import_each_other():
    needs = {name: set() for name in LEVEL}
    for file in FILES:
        needs[part(file)] |= imports_of(file)
    order = list(TopologicalSorter(needs).static_order())  # raises on a cycle
    assert order.index("transport") < order.index("readers")


@pytest.mark.parametrize("file", [file for file in FILES if part(file) in FIRST_TIER])
def test_the_five_papers_import_neither_of_the_other_tiers(file):
    assert imports_of(file) <= FIRST_TIER


@pytest.mark.parametrize("file", [file for file in FILES if part(file) in SECOND_TIER])
def test_the_further_models_know_nothing_of_files(file):
    assert imports_of(file) <= FIRST_TIER | SECOND_TIER


def test_the_readers_that_the_first_tier_exports_stay_lazy():
    """`rk.transport.read_tntp` and its like are the one exception: they load when first named."""
    packages = ", ".join(f"reliabkit.{name}" for name in sorted(FIRST_TIER))
    code = f"import sys, {packages}; print(*sys.modules); reliabkit.transport.read_tntp"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = {name.split(".")[1] for name in run.stdout.split() if name.startswith("reliabkit.")}
    assert loaded == FIRST_TIER
