"""`reliabkit mark`: run a folder of students' notebooks, and check their answers.

Nothing that a student saved is trusted. We build a new notebook from the student's code cells,
insert our own checks, and run it. Each check appends its verdict to a file, so the verdicts survive
a kernel that dies later, and the last verdict on each exercise counts. There is no sandbox.
"""

import re
import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from time import monotonic
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode
from tqdm import tqdm

from reliabkit.commands.kernel import KERNELS, LOST, Stop, execute, in_parallel, scratch_folder
from reliabkit.commands.students import totals_as_text, with_totals
from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.report.tables import csv_text, for_excel
from reliabkit.workbook.catalogue import read_notebook, title
from reliabkit.workbook.exercises import exercises_of
from reliabkit.workbook.recording import outputs

_NOTEBOOK_TIMEOUT_FACTOR = 5  # a notebook may take this many times a cell's time limit
# These labs have gained exercises. A copy that shows no sign of the later ones is marked without.
_FIRST_EXERCISES = {"01": 4, "02": 3, "03": 4, "04": 4, "05": 6}
_LONGEST_ERROR = 300  # characters
# The kernel first imports the answer key, so that this counts against no cell's time limit. It also
# discards printed text, since a loop that prints could fill the marker's memory.
_PRELUDE = (
    "import os, sys; __import__('reliabkit.workbook.answers.n{}'); "
    "sys.stdout = sys.stderr = open(os.devnull, 'w', encoding='utf-8'); del os, sys"
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR")
    add("--out", type=Path, default=Path("marks.csv"), metavar="FILE", help="default: marks.csv")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="for a cell; default: 120")


def command(arguments: Namespace) -> list[str]:
    """Write the marks to a new CSV file. A student's error goes in the table, and fails nothing."""
    out = arguments.out
    if out.exists():
        raise InputError(f"{out} exists, and may hold your own changes; name another file.")
    out.parent.mkdir(parents=True, exist_ok=True)
    table = mark(arguments.folder, arguments.timeout)
    out.write_bytes(for_excel(csv_text(table)))
    with_errors = (table["error"] != "").sum()
    print(*totals_as_text(table), sep="\n")
    print(f"Marked {len(table)} notebooks into {out}; {with_errors} have an entry under error.")
    return []


def mark(folder: Path, timeout: float) -> pd.DataFrame:
    """A row for each notebook in `folder` or below it. This runs the students' code."""
    check_number(timeout, "timeout", above=0)
    paths = _submissions(folder)
    with closing(
        in_parallel(lambda path, stop: _mark_one(path, timeout, stop), paths, KERNELS)
    ) as marked:
        rows = dict(tqdm(marked, total=len(paths), unit="notebook"))
    table = pd.DataFrame(
        [{"file": path.relative_to(folder).as_posix()} | rows[path] for path in paths]
    )
    each = sorted(name for name in table if name.startswith("exercise_"))
    return with_totals(table[["file", "lab", "right", "out_of", *each, "error", "failed_cells"]])


def _submissions(folder: Path) -> list[Path]:
    """The notebooks under `folder`, except hidden ones such as Jupyter's checkpoints."""
    found = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    names = [name for name in found if not any(part[0] == "." for part in name.parts)]
    notebooks = [folder / name for name in names if name.suffix.lower() == ".ipynb"]
    if not notebooks:
        raise InputError(f"There is no notebook in {folder}; give the folder that holds them.")
    # A student who handed in a PDF would otherwise just be missing from the table.
    others = [
        name.as_posix()
        for name in names
        if name.suffix.lower() != ".ipynb" and name.parent.name not in ("data", "__pycache__")
    ]
    if others:
        warnings.warn(f"Not marked, as not .ipynb files: {', '.join(others)}", stacklevel=3)
    return notebooks


def _mark_one(path: Path, timeout: float, stop: Stop) -> dict[str, Any]:
    """One notebook's row of the table, without its file name."""
    unmarked = {"lab": "", "right": 0, "out_of": 0, "failed_cells": ""}
    try:
        notebook = read_notebook(path)
        lab = _lab(notebook)
        cells = enumerate(notebook.cells, start=1)  # as JupyterLab counts them
        code = {position: str(cell.source) for position, cell in cells if cell.cell_type == "code"}
    except (InputError, OSError) as cause:
        return unmarked | {"error": str(cause).replace(str(path), "This")}
    except Exception:  # nbformat lets damaged JSON through, or fails on it in many ways
        return unmarked | {"error": "This notebook is damaged: its cells cannot be read."}
    numbers = _exercises_in(notebook, lab)
    if not numbers:
        return unmarked | {"lab": lab, "error": f"Lab {lab} has no exercises."}
    verdicts, failures, error = _run(code, lab, path.parent, timeout, stop)
    marks = {number: verdicts.get(f"{lab}.{number}", "not run") for number in numbers}
    failed_cells = []
    for position, outcome in failures.items():
        attempted = [number for number in numbers if _works_on(code[position], number)]
        for number in attempted:
            if marks[number] in ("not yet", "not run"):
                marks[number] = outcome
        about = "".join(f" (exercise {number})" for number in attempted)
        failed_cells.append(f"cell {position}{about} {outcome}")
    return {
        "lab": lab,
        "right": list(marks.values()).count("right"),
        "out_of": len(numbers),
        **{f"exercise_{number}": verdict for number, verdict in marks.items()},
        "error": error,
        "failed_cells": "; ".join(failed_cells),
    }


def _exercises_in(notebook: NotebookNode, lab: str) -> list[int]:
    """The exercises that this copy of a lab was handed out with."""
    numbers = exercises_of(lab)
    text = "\n".join(str(cell.source) for cell in notebook.cells)
    known = set(range(_FIRST_EXERCISES.get(lab, max(numbers, default=0)) + 1))
    known |= {int(number) for number in re.findall(r"answer_(\d{1,2})\b", text)}
    with suppress(KeyError, TypeError):  # as `init --student` lists them
        known |= set(notebook.metadata["reliabkit"]["exercises"])
    return [number for number in numbers if number in known]


def _works_on(source: str, number: int) -> bool:
    """Whether a cell's source mentions `answer_<number>` outside a call of `check`."""
    return bool(re.search(rf"\banswer_{number}\b", re.sub(r"(?m)^check\(.*", "", source)))


def _run(
    code: dict[int, str], lab: str, cwd: Path, timeout: float, stop: Stop
) -> tuple[dict[str, str], dict[int, str], str]:
    """Run the student's code cells, which are keyed by their position in the notebook.

    Return the last verdict on each exercise, the result of `_failures`, and the first error.
    """
    limit = _NOTEBOOK_TIMEOUT_FACTOR * timeout
    deadline = monotonic() + limit
    with scratch_folder() as scratch:
        log = scratch / "verdicts"
        log.touch()
        executed = notebook = _with_our_checks(code, lab, log)
        try:
            executed, error = execute(
                notebook,
                {},
                cwd,
                lambda: stop() or monotonic() > deadline,
                _PRELUDE.format(lab),
                patience=timeout,
            )
            # papermill names the last error, which is often only an effect of the first.
            errors = (f"{out.ename}: {out.evalue}" for out in outputs(executed) if "ename" in out)
            error = next(errors, error)
        except Exception as failure:  # one bad notebook must not stop the marking of the others
            error = f"{type(failure).__name__}: {failure}"
        verdicts = dict(re.findall(r"(.+),(.+)\n", log.read_text(encoding="utf-8")))
    failures = _failures(executed, out_of_time=monotonic() > deadline)
    if monotonic() > deadline:
        error = f"The notebook was stopped after {limit:g} s."
    elif next(iter(failures.values()), "") == "timed out":
        error = f"A cell was interrupted after {timeout:g} s."
    elif error.startswith("StdinNotImplementedError"):
        error = "A cell asked for input()."
    return verdicts, failures, " ".join(error.split())[:_LONGEST_ERROR]


def _failures(executed: NotebookNode, out_of_time: bool) -> dict[int, str]:
    """Map the position of each student's cell that failed to "crashed" or "timed out"."""
    found = {}
    for cell in executed.cells:
        if (position := cell.metadata.get("position")) is None:
            continue
        errors = [output.ename for output in cell.outputs if "ename" in output]
        if cell.metadata.get("interrupted") or (LOST in errors and out_of_time):
            found[position] = "timed out"
        elif errors:
            found[position] = "crashed"
    return found


def _with_our_checks(code: dict[int, str], lab: str, log: Path) -> NotebookNode:
    """A notebook of the student's code, with our own checks inserted.

    An answer is checked after each cell that mentions it, and again at the end. The marks therefore
    do not depend on the student's own calls of `check`, which may have been edited or deleted.
    """
    ours = {
        f"answer_{number}": "__import__('reliabkit.workbook').workbook.exercises.log_verdict("
        f"{str(log)!a}, '{lab}.{number}', globals().get('answer_{number}'))"
        for number in exercises_of(lab)
    }
    new, cells = nbformat.v4.new_code_cell, []
    for position, source in code.items():
        cells.append(new(source, metadata={"position": position}))
        cells += [new(check) for name, check in ours.items() if name in source]
    return nbformat.v4.new_notebook(cells=[*cells, *map(new, ours.values())])


def _lab(notebook: NotebookNode) -> str:
    """The lab's number, from its title or else its checks, since students rename their files."""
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
