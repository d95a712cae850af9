"""The real nbgrader, on the course that `init --nbgrader` writes, as docs/teaching.md says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from reliabkit.cli import main
from reliabkit.workbook.catalogue import read_notebook, series, tags
from reliabkit.workbook.exercises import exercises_of

LAB = "lab13/13_your_assets.ipynb"
GUIDE = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")


def nbgrader(*arguments):
    # With this environment first on the path, nbgrader finds this environment's kernel.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def course(tmp_path, monkeypatch):
    pytest.importorskip("nbgrader")
    assert main(["init", str(tmp_path), "--nbgrader"]) == 0
    monkeypatch.chdir(tmp_path)


def add_the_guides_private_question(path):
    answer, test = re.findall(r"```python\n(.*?### END.*?)```", GUIDE, re.DOTALL)
    flags = {"schema_version": 3, "locked": False, "grade": False, "solution": False}
    marks = [{"grade_id": "mine", "solution": True}, {"grade_id": "t", "grade": True, "points": 2}]
    notebook = read_notebook(path)
    for source, mark in zip((answer, test), marks, strict=True):
        notebook.cells.append(
            nbformat.v4.new_code_cell(source, metadata={"nbgrader": flags | mark})
        )
    nbformat.write(notebook, path)


def hand_in(student, answers):
    notebook = read_notebook(Path("release", LAB))
    for cell in notebook.cells:
        cell.source = answers.get(cell.metadata.get("nbgrader", {}).get("grade_id"), cell.source)
    Path("submitted", student, LAB).parent.mkdir(parents=True)
    nbformat.write(notebook, Path("submitted", student, LAB))


def test_from_an_assignment_to_its_grades(course):
    add_the_guides_private_question(Path("source", LAB))
    nbgrader("generate_assignment", "lab13")
    marked = ((c.metadata.get("nbgrader", {}), c) for c in read_notebook(Path("source", LAB)).cells)
    right = {about["grade_id"]: cell.source for about, cell in marked if about.get("solution")}
    hand_in("right", right)
    # One right answer, one wrong, one not tried, and a check edited so that it would pass.
    wrong = {"answer_1": right["answer_1"], "answer_2": "answer_2 = -1", "exercise_2": "pass"}
    hand_in("wrong", wrong | {"mine": "def two_of_three(p):\n    return 0.972"})
    nbgrader("autograde", "lab13")
    nbgrader("export")
    grades = pd.read_csv("grades.csv").set_index("student_id")
    assert grades.score.to_dict() == {"right": 5, "wrong": 1} and set(grades.max_score) == {5}


def test_every_lab_is_an_assignment_that_gives_away_no_solution(course):
    nbgrader("generate_assignment", "lab*", "--no-db")
    for path in series():
        released = read_notebook(Path("release", f"lab{path.name[:2]}", path.name))
        text = "\n".join(cell.source for cell in released.cells)
        solutions = [cell for cell in read_notebook(path).cells if "solution" in tags(cell)]
        assert [cell.source for cell in solutions if cell.source in text] == []
        points = sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in released.cells)
        assert points == len(exercises_of(path.name[:2])) and "strict=True)\n###" not in text
