"""Every lesson has the form that docs/architecture.md gives."""

import re
import symtable

import papermill
import pytest

from reliabkit.commands.kernel import execute
from reliabkit.commands.parameters import read_parameters
from reliabkit.workbook.catalogue import read_notebook, series, tags
from reliabkit.workbook.exercises import exercises_of, key
from reliabkit.workbook.recording import figures, recorded
from reliabkit.workbook.scorecard import rows_of

PATHS = {path.name[:2]: path for path in series()}
LESSONS = {number: read_notebook(path) for number, path in PATHS.items() if number != "00"}
ON_PAPERS = ["01", "02", "03", "04", "05"]
ENDING = [
    "Your scenario",
    "Summary",
    "Further topics",
    "Checking the paper",
    "Further reading",
    "References",
]


def headings(cell):
    return re.findall(r"(?m)^## (.*)", cell.source) if cell.cell_type == "markdown" else []


def with_parts(notebook):
    """Each cell, with the second-level heading under which it ends."""
    part = ""
    for cell in notebook.cells:
        part = [part, *headings(cell)][-1]
        yield part, cell


@pytest.mark.parametrize("number", LESSONS)
def test_its_parts_come_in_order(number):
    found = [heading for cell in LESSONS[number].cells for heading in headings(cell)]
    ending = [heading for heading in ENDING if heading in found]
    assert found[-len(ending) :] == ending and "Summary" in ending
    assert "Exercises" not in found  # each follows the section that teaches it


@pytest.mark.parametrize("number", LESSONS)
def test_the_checking_of_the_paper_is_the_appendix(number):
    for part, cell in with_parts(LESSONS[number]):
        assert ("appendix" in tags(cell)) == (part == "Checking the paper"), cell.source
        assert "appendix" in tags(cell) or not rows_of({"cells": [cell]})
        assert not {"appendix", "exercise"} <= tags(cell)


@pytest.mark.parametrize("number", LESSONS)
def test_a_row_links_to_its_own_working(number):
    too_wide = {"Checking the paper", "Further topics", "The scorecard", "Printed beside computed"}
    rows = rows_of(LESSONS[number])
    assert [row["item"] for row in rows if row["section"] in too_wide] == []


@pytest.mark.parametrize("number", ON_PAPERS)
def test_a_student_writes_a_function(number):
    cases = [key(f"{number}.{n}").cases for n in exercises_of(number)]
    assert max(map(len, cases)) >= 3


@pytest.mark.parametrize("number", PATHS)
def test_papermill_sees_every_parameter_with_its_help(number):
    ours = read_parameters(read_notebook(PATHS[number]))
    seen = papermill.inspect_notebook(PATHS[number])
    assert {name: each["help"] for name, each in seen.items()} == {
        name: each.comment for name, each in ours.items()
    }


@pytest.mark.parametrize("number", ON_PAPERS)
def test_the_lesson_neither_uses_nor_changes_a_parameter(number):
    parameters = set(read_parameters(LESSONS[number]))
    for part, cell in with_parts(LESSONS[number]):
        if cell.cell_type != "code" or part == "Your scenario" or "parameters" in tags(cell):
            continue
        assert not parameters & global_names(cell.source), cell.source


def global_names(source):
    module = symtable.symtable(source, "cell", "exec")
    found, scopes = set(), [module]
    for scope in scopes:
        scopes += scope.get_children()
        found |= {each.get_name() for each in scope.get_symbols() if each.is_global()}
    return found


@pytest.mark.parametrize("number", ON_PAPERS)
def test_a_scenario_stands_alone_with_its_figure(number, tmp_path):
    alone = read_notebook(PATHS[number])
    alone.cells = [
        cell
        for part, cell in with_parts(alone)
        if part == "Your scenario" or tags(cell) & {"setup", "parameters"}
    ]
    executed, error = execute(alone, {}, tmp_path)
    assert error == "" and figures(executed)
    assert recorded(executed).keys() == recorded(LESSONS[number]).keys()
