"""A lesson as a lab: the copy for a student, or the source of an nbgrader assignment."""

import re
from collections.abc import Callable
from copy import deepcopy
from textwrap import fill
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from reliabkit.workbook.catalogue import tags

NBGRADER_CONFIG = """c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "reliability"
# Exercises stand inside the lessons, so an unanswered one must not stop "Run All".
c.ClearSolutions.code_stub = {"python": "# Work here, and set the answer."}
# The first run on a machine compiles code, which can outlast nbgrader's 30 seconds for a cell.
c.Execute.timeout = 300
"""

# From an exercise's number, the cells of its solution and its check, the cells that replace them.
_Exercise = Callable[[int, list[NotebookNode], NotebookNode], list[NotebookNode]]


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """The notebook with no outputs and no appendix, and a prompt in place of each solution."""

    def prompt(number: int, _: list[NotebookNode], check: NotebookNode) -> list[NotebookNode]:
        name = f"answer_{number}"
        code = f"# Work here, and put your answer in place of the three dots.\n{name} = ..."
        return [new_code_cell(code, id=name, metadata={"tags": ["answer"]}), check]

    return _as_lab(notebook, prompt)


def nbgrader_source(notebook: NotebookNode) -> NotebookNode:
    """The lab with its solutions marked for nbgrader to remove, and a point for each exercise."""
    lab = _as_lab(notebook, _graded)
    for cell in lab.cells:
        if cell.cell_type == "markdown":  # each assignment has a folder of its own
            cell.source = re.sub(r"\]\((\d\d)(_\w+\.ipynb)", r"](../lab\1/\1\2", cell.source)
    return lab


def _graded(number: int, solution: list[NotebookNode], check: NotebookNode) -> list[NotebookNode]:
    """nbgrader's "autograded answer" cell and its "autograder tests" cell."""
    name = f"answer_{number}"
    # A solution's prose becomes comments, as nbgrader would hand out a cell of Markdown.
    working = [
        cell.source if cell.cell_type == "code" else _as_comment(cell.source) for cell in solution
    ]
    lines = [f"{name} = ...  # until you set it below", "### BEGIN SOLUTION", *working]
    answer = new_code_cell("\n".join([*lines, "### END SOLUTION"]), id=name)
    answer.metadata["nbgrader"] = _nbgrader(name, solution=True)
    strict = f"{check.source.removesuffix(')')}, strict=True)"
    check.source += f"\n### BEGIN HIDDEN TESTS\n{strict}\n### END HIDDEN TESTS"
    check.metadata["nbgrader"] = _nbgrader(f"exercise_{number}", grade=True, locked=True, points=1)
    return [answer, check]


def _nbgrader(grade_id: str, **settings: Any) -> dict[str, Any]:
    defaults = {"grade": False, "locked": False, "solution": False, "task": False}
    return defaults | settings | {"grade_id": grade_id, "schema_version": 3}


def _as_comment(text: str) -> str:
    return fill(text, 98, initial_indent="# ", subsequent_indent="# ", break_long_words=False)


def _as_lab(notebook: NotebookNode, exercise: _Exercise) -> NotebookNode:
    """A copy with no outputs and no appendix, in which `exercise` replaces each solution."""
    copy = deepcopy(notebook)
    cells, copy.cells = copy.cells, []
    appendix = "\n".join(cell.source for cell in cells if "appendix" in tags(cell))
    numbers, solution = [], []
    for cell in cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = _without_links_into(appendix, cell.source)
        if "solution" in tags(cell):
            solution.append(cell)
        elif "check" in tags(cell):
            numbers.append(int(re.findall(r"answer_(\d+)", cell.source)[0]))
            copy.cells += exercise(numbers[-1], solution, cell)
            solution = []
        elif "appendix" not in tags(cell):
            copy.cells.append(cell)
    # `mark` then knows which exercises this copy had, even if a student deletes one.
    copy.metadata["reliabkit"] = {"exercises": sorted(numbers)}
    return copy


def _without_links_into(removed: str, text: str) -> str:
    """Markdown `text` in which each link to a heading of `removed` has become plain words."""
    for heading in re.findall(r"(?m)^#+ (.*)", removed):
        anchor = re.escape(heading.replace(" ", "-"))
        text = re.sub(rf"\[([^\]]*)\]\(#{anchor}\)", r"\1", text)
    return text
