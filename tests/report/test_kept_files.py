"""No user's file is lost. What must survive is read from the disk before each write."""

import errno
import json
import os
from hashlib import sha256
from itertools import count
from pathlib import Path

import pytest

from reliabkit.cli import main
from reliabkit.commands.book.building import save
from reliabkit.report.blocks import Figure, File, Report
from reliabkit.report.page import write_report
from reliabkit.workbook.catalogue import notebook_folder

MANIFEST = ".reliabkit-report.json"


def report(text, *names):
    figure = Figure(text, text.encode(), "")
    return Report(text, [figure, *(File(name, text) for name in names)])


def contents(folder):
    """Every file's bytes, and None for every folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("this account cannot make symbolic links")


def test_a_users_file_or_an_edited_one_is_kept_each_time(tmp_path):
    for text, name in ("mine", "nodes.kept.csv"), ("edited", "nodes.kept2.csv"):
        (tmp_path / "nodes.csv").write_text(text)
        with pytest.warns(UserWarning, match=f"nodes.csv .* {name}"):
            write_report(report("new", "nodes.csv"), tmp_path)
    texts = [path.read_text() for path in sorted(tmp_path.glob("nodes*"))]
    assert texts == ["new", "mine", "edited"]


@pytest.mark.filterwarnings("error")
def test_our_stale_files_go_unless_edited_or_read(tmp_path):
    save(tmp_path, {"index.html": b"a run's"})
    write_report(report("old", "stale.csv", "edited.csv", "read.csv", "both.csv"), tmp_path)
    (tmp_path / "edited.csv").write_text("mine")
    write_report(report("new", "both.csv"), tmp_path, keep=[tmp_path / "read.csv"])
    left = {name: text for name, text in contents(tmp_path).items() if ".reliabkit" not in name}
    assert b"new" in left.pop("report.html")
    assert left == {
        "index.html": b"a run's",
        "edited.csv": b"mine",
        "read.csv": b"old",
        "both.csv": b"new",
        "figures": None,
        "figures/new.png": b"new",
    }


def test_an_input_stays_and_the_same_command_works_again(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    inputs = {"pipes.csv": b"from,to\na,b\n", "nodes.csv": b"id,demand\na,0\nb,2\n"}
    for name, content in inputs.items():
        Path(name).write_bytes(content)
    command = [
        "analyze",
        "pipes.csv",
        "--nodes",
        "nodes.csv",
        "--sources",
        "a",
        "--p",
        "0.9",
        "--out",
    ]
    listings = []
    for _ in range(2):
        assert main([*command, str(tmp_path)]) == 0
        assert "nodes.csv is an input" in capsys.readouterr().err
        assert inputs.items() <= contents(tmp_path).items()
        listings.append(set(contents(tmp_path)))
    page = Path("report.html").read_text("utf-8")
    assert 'href="nodes.report.csv"' in page and 'href="nodes.csv"' not in page
    assert listings[0] == listings[1] and "nodes.report.csv" in listings[0]


def test_an_input_is_known_by_another_spelling(tmp_path):
    # Two hard links are one file with two names, as Nodes.csv and nodes.csv are on a Mac.
    (tmp_path / "nodes.csv").write_text("mine")
    os.link(tmp_path / "nodes.csv", tmp_path / "alias.csv")
    with pytest.warns(UserWarning, match="is an input"):
        write_report(report("new", "nodes.csv"), tmp_path, keep=[tmp_path / "alias.csv"])
    assert (tmp_path / "nodes.csv").read_text() == "mine"


def test_a_manifest_leads_neither_outside_nor_through_a_link(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside"
    for folder in (out / "data", outside):
        folder.mkdir(parents=True)
        (folder / "a.csv").write_text("mine")
    link(out / "far", outside)
    link(out / "near", out / "data")
    link(out / "nodes.csv", outside / "a.csv")
    names = ["../outside/a.csv", str(outside / "a.csv"), "far/a.csv", "near/a.csv", "nodes.csv"]
    names += ["", ".", "\0", "x" * 5000]
    (out / MANIFEST).write_text(json.dumps(dict.fromkeys(names, sha256(b"mine").hexdigest())))
    with pytest.warns(UserWarning, match="nodes.kept.csv"):
        write_report(report("new", "nodes.csv"), out)
    assert contents(outside) == contents(out / "data") == {"a.csv": b"mine"}
    assert (out / "nodes.kept.csv").is_symlink()


@pytest.mark.parametrize("damaged", [b"{", b"[1]", b"\xff", b"[" * 100_000], ids=range(4))
def test_a_damaged_manifest_vouches_for_nothing(damaged, tmp_path):
    write_report(report("old", "nodes.csv"), tmp_path)
    (tmp_path / MANIFEST).write_bytes(damaged)
    before = set(contents(tmp_path).values())
    with pytest.warns(UserWarning, match="is kept as"):
        write_report(report("new", "nodes.csv"), tmp_path)
    assert before <= set(contents(tmp_path).values())


@pytest.mark.filterwarnings("ignore:.*is kept as")
@pytest.mark.parametrize(
    ("method", "error"),
    [
        ("write_bytes", OSError(errno.ENOSPC, "No space left on device")),
        ("rename", PermissionError(errno.EACCES, "Used by another process")),
        ("write_bytes", KeyboardInterrupt()),
        ("rename", KeyboardInterrupt()),
    ],
)
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(method, error, tmp_path, monkeypatch):
    write_report(report("old", "nodes.csv", "stale.csv"), tmp_path)
    (tmp_path / "valves.csv").write_text("mine")
    before, real = contents(tmp_path), getattr(Path, method)
    new = report("new", "nodes.csv", "valves.csv", "more/a.csv")
    for step in count():
        calls = count()

        def failing(*arguments, calls=calls, step=step):
            is_due = next(calls) == step
            if not (is_due and isinstance(error, PermissionError)):  # the others strike late
                real(*arguments)
            if is_due:
                raise error

        monkeypatch.setattr(Path, method, failing)
        try:
            write_report(new, tmp_path)
            break
        except type(error) as raised:
            assert contents(tmp_path) == before
            if isinstance(raised, OSError):
                assert Path(raised.filename).suffix in (".csv", ".png", ".html", ".json")
    assert step >= 6  # the report's five files, and the manifest


@pytest.mark.parametrize("name", ["report.html", "figures"])
def test_a_folder_or_a_file_in_the_way_is_named(name, tmp_path):
    (tmp_path / name).mkdir() if "." in name else (tmp_path / name).touch()
    before = contents(tmp_path)
    with pytest.raises(OSError, match=name):
        write_report(report("new", "nodes.csv"), tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("command", ["run 01", "analyze absent.csv"])
def test_the_notebooks_folder_is_refused_in_any_case(command, tmp_path, monkeypatch, capsys):
    (alias := tmp_path / "Notebooks").mkdir()
    real = os.stat

    def as_on_a_mac(path, **options):
        return real(notebook_folder() if str(path) == str(alias) else path, **options)

    monkeypatch.setattr(os, "stat", as_on_a_mac)
    assert main([*command.split(), "--out", str(alias)]) == 2
    assert "choose another folder" in capsys.readouterr().err


def test_a_run_keeps_the_users_page_table_and_edited_notebook(write_notebook, tmp_path, capsys):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("index.html", "scorecard.csv"):
        (out / name).write_text("mine")
    command = ["run", str(write_notebook("file = ''")), "--out", str(out)]
    assert main(command) == 0
    (out / "mine.ipynb").write_text("mine")
    assert main(command) == 0
    kept = {path.name: path.read_text() for path in out.rglob("*.kept*")}
    names = ["index.kept.html", "scorecard.kept.csv", "mine.kept.ipynb"]
    assert kept == dict.fromkeys(names, "mine")
    assert capsys.readouterr().err.count("is kept as") == 3
    assert main([*command, "-p", "file", str(out / "scorecard.csv")]) == 2
    assert "its input" in capsys.readouterr().err


def test_a_released_runs_folder_keeps_only_what_may_be_the_users(tmp_path):
    # The layout and the marks are those of a folder from the released `reliabkit run 01`.
    page = b'<link href="_static/book.css">'
    old = {"objects.inv": b"# Project: reliabkit\n", "01.html": page, "_static/book.css": b""}
    old |= {"figures/a.png": b"png", f"_images/{sha256(b'png').hexdigest()[:16]}.png": b"png"}
    mine = {"01.ipynb": b"{}", "search.html": b"mine", "figures/b.png": b"retouched"}
    edited = {"index.html": page + b"my note"}
    in_order = old | mine | {"mathjax/MathJax.js": b""} | edited
    for time, (name, content) in enumerate(in_order.items(), start=10**9):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
        os.utime(tmp_path / name, (time, time))
    new = {name: b"new" for name in old | mine | edited if "_images" not in name}
    with pytest.warns(UserWarning, match="is kept as"):
        save(tmp_path, new)
    kept = {
        name.replace(".kept", ""): x for name, x in contents(tmp_path).items() if "kept" in name
    }
    assert kept == mine | edited
