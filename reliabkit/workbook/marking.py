"""`reliabkit mark`: run a folder of students' notebooks, and check their answers."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from time import monotonic
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode
from tqdm import tqdm

from reliabkit.errors import InputError
from reliabkit.workbook.catalogue import read_notebook, title
from reliabkit.workbook.exercises import exercises_of
from reliabkit.workbook.export import csv_text
from reliabkit.workbook.kernel import KERNELS, execute, in_parallel
from reliabkit.workbook.recording import published

_CELLS_A_NOTEBOOK = 5  # a notebook's time limit, in time limits of a cell


def write_marks(folder: Path, out: Path, timeout: float) -> list[str]:
    """Mark the folder into a new CSV file. Return the errors."""
    if out.exists():
        raise InputError(f"{out} exists, and may hold your own changes; name another file.")
    out.parent.mkdir(parents=True, exist_ok=True)
    table = mark(folder, timeout)
    out.write_text(csv_text(table), encoding="utf-8-sig")
    print(f"Marked {len(table)} notebooks into {out}")
    return []


def mark(folder: Path, timeout: float) -> pd.DataFrame:
    """A row for each notebook in `folder` or below it. This runs the students' code."""
    if not timeout > 0:
        raise InputError(f"timeout is {timeout}; it must be a number of seconds above 0.")
    found = folder.rglob("*.ipynb")
    paths = sorted(
        path for path in found if not any(part[0] == "." for part in path.relative_to(folder).parts)
    )
    if not paths:
        raise InputError(f"There is no notebook in {folder}; give the folder that holds them.")
    with closing(
        in_parallel(lambda path, stop: _mark_one(path, timeout, stop), paths, KERNELS)
    ) as marked:
        rows = dict(tqdm(marked, total=len(paths), unit="notebook"))
    table = pd.DataFrame(
        [{"file": path.relative_to(folder).as_posix()} | rows[path] for path in paths]
    )
    each = sorted(name for name in table if name.startswith("exercise_"))
    return table[["file", "lab", "right", "out_of", *each, "error"]]


def _mark_one(path: Path, timeout: float, stop: Callable[[], bool]) -> dict[str, Any]:
    try:
        notebook = read_notebook(path)
        lab = _lab(notebook)
    except (InputError, OSError) as error:
        return {"lab": "", "right": 0, "out_of": 0, "error": str(error)}
    numbers = exercises_of(lab)
    if not numbers:
        return {"lab": lab, "right": 0, "out_of": 0, "error": ""}
    # Our own checks go last, so a saved, edited or deleted check changes nothing.
    ours = "__import__('reliabkit.workbook').workbook.check('{0}.{1}', globals().get('answer_{1}'))"
    notebook.cells += [nbformat.v4.new_code_cell(ours.format(lab, number)) for number in numbers]
    deadline = monotonic() + _CELLS_A_NOTEBOOK * timeout
    executed, error = execute(
        notebook, {}, path.parent, lambda: stop() or monotonic() > deadline, patience=timeout
    )
    checks = published({"cells": executed.cells[-len(numbers) :]}, "check")
    said = {check["exercise"]: check["status"] for check in checks}
    marks = {f"exercise_{number}": said.get(f"{lab}.{number}", "not run") for number in numbers}
    right = list(marks.values()).count("right")
    return {"lab": lab, "right": right, "out_of": len(numbers), **marks, "error": error}


def _lab(notebook: NotebookNode) -> str:
    """The number of the lab, from the title or else the checks: students rename their files."""
    if numbered := re.match(r"(\d\d) ·", title(notebook, "")):
        return numbered[1]
    named = Counter(
        lab
        for cell in notebook.cells
        for lab in re.findall(r"""check\(["'](\d\d)\.""", cell.source)
    )
    if not named:
        raise InputError(
            "This is not one of the workbook's labs: it has neither its title nor its checks."
        )
    return named.most_common(1)[0][0]
