"""Every notebook has the workbook's form, and its saved state is whole."""

import re
from itertools import pairwise

import pytest

from reliabkit.commands.parameters import read_parameters
from reliabkit.papers import PAPERS
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, series
from reliabkit.workbook.recording import figures, outputs, published
from reliabkit.workbook.scorecard import rows_of

NOTEBOOKS = {path.stem: read_notebook(path) for path in series()}
LECTURES = [name for name in NOTEBOOKS if not name.startswith("00")]


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_was_saved_after_one_clean_run(name):
    notebook = NOTEBOOKS[name]
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    for output in outputs(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_its_parameters_are_described_and_their_defaults_valid(name):
    assert len(tagged(NOTEBOOKS[name], "parameters")) == 1
    for parameter in read_parameters(NOTEBOOKS[name]).values():
        assert parameter.comment and "=" not in parameter.comment
        assert parameter.convert(parameter.default) == parameter.default


@pytest.mark.parametrize("name", LECTURES)
def test_it_has_three_exercises_whose_solutions_are_right(name):
    checks = published(NOTEBOOKS[name], "check")
    assert len(checks) == len(tagged(NOTEBOOKS[name], "exercise")) >= 3
    assert {check["status"] for check in checks} == {"right"}


@pytest.mark.parametrize("number", PAPERS)
def test_the_readme_gives_a_papers_verdict_and_its_faults(number):
    readme = (notebook_folder().parent / "README.md").read_text("utf-8")
    verdicts = [verdict for each in NOTEBOOKS.values() for verdict in published(each, "verdict")]
    (sentence,) = (each["sentence"] for each in verdicts if each["paper"] == number)
    rows = [row for each in NOTEBOOKS.values() for row in rows_of(each) if row["paper"] == number]
    count = sum(row["cause"] == "substance" for row in rows)
    assert sentence and f"| {sentence} | {count} |" in readme


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_difference_has_a_cause_and_no_table_is_reproduced_in_part(name):
    rows = rows_of(NOTEBOOKS[name])
    assert [
        row["item"] for row in rows if row["status"] == "differs" and not row.get("cause")
    ] == []
    counts = [re.match(r"(\d+) of (\d+) agree", row["computed"]) for row in rows]
    assert [count[0] for count in counts if count and count[1] != count[2]] == []


@pytest.mark.parametrize("number", PAPERS)
def test_a_papers_notebook_gives_its_verdict(number):
    (notebook,) = (each for name, each in NOTEBOOKS.items() if int(name[:2]) == number)
    assert [verdict["paper"] for verdict in published(notebook, "verdict")] == [number]


def test_the_figures_folder_holds_what_the_notebooks_show():
    shown = {name: png for each in NOTEBOOKS.values() for name, png in figures(each).items()}
    saved = {
        path.name: path.read_bytes() for path in notebook_folder().parent.glob("figures/*.png")
    }
    assert sorted(saved) == sorted(shown)
    assert [name for name in shown if saved[name] != shown[name]] == []


@pytest.mark.parametrize("name", LECTURES)
def test_a_student_can_follow_it(name):
    cells = NOTEBOOKS[name].cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert "Before you start" in prose and "Further reading" in prose
    for cell, after in pairwise(cells):
        if cell.cell_type != "code":
            continue
        folded = cell in tagged(NOTEBOOKS[name], "hide-input")
        assert folded == cell.metadata.get("jupyter", {}).get("source_hidden", False), cell.source
        assert folded or not re.search(r"card\.(value|equal|table|claim)\(", cell.source)
        is_a_form = "parameters" in cell.metadata.get("tags", [])
        assert folded or is_a_form or cell.source.count("\n") < 25, cell.source
        if shown := figures({"cells": [cell]}):
            explained = after.cell_type == "markdown" and not after.source.startswith("#")
            assert explained, f"No sentence follows {list(shown)}"
