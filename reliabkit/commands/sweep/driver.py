"""Run a sweep: decide which points remain, run them, and write the table.

Notes
-----
The output folder is a cache of results. A point's key, `Task.name`, is a hash of the notebook's
code and of all its parameter values, defaults included. A cached result is reused if its status is
"ok" and every file that it read still has the same SHA-256. Resuming a sweep, extending its grid
and rerunning it after an edit are all this one look-up.
"""

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from copy import deepcopy
from functools import cache
from math import inf
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd
from nbformat import NotebookNode
from tqdm import tqdm

from reliabkit.commands.injection import as_json
from reliabkit.commands.parameters import read_parameters
from reliabkit.commands.sweep import folder, grid, reports
from reliabkit.commands.sweep.design import Design, described
from reliabkit.commands.sweep.inputs import WRITTEN, digest, named_files
from reliabkit.commands.sweep.point import PointResult, Task, locate, versions
from reliabkit.commands.sweep.running import Interference, Results, checked_results
from reliabkit.commands.sweep.table import warn_of_earlier
from reliabkit.core.checks import check_number, check_whole
from reliabkit.core.errors import InputError
from reliabkit.workbook.catalogue import find_notebook, is_unedited, read_notebook, tags, whose

TIMEOUT = 3600.0
_MOST_WARNINGS = 5  # to pass on; each point's record has its own
_SCENARIO_TAGS = {"setup", "parameters", "scenario"}


def sweep(
    notebook: str | PathLike[str],
    *grids: grid.Grid,
    out: str | PathLike[str],
    jobs: int | None = None,
    timeout: float = TIMEOUT,
    all_cells: bool = False,
    inputs: Sequence[str | PathLike[str]] = (),
    scheduler: str | None = None,
    points: int | None = None,
    design: str = "latin",
    design_seed: int = 0,
    reuse_kernels: bool | None = None,
) -> pd.DataFrame:
    """Run a notebook at every point of a grid, and return a row for each.

    Called again, it runs only the points that have no good result for the present notebook and
    input files.

    Parameters
    ----------
    notebook : str or path
        A path, or a number such as "03", which means the copy in this folder if there is one.
    *grids : mapping, list of mappings, DataFrame or path
        Each name's values, for all their combinations; or the points themselves; or a YAML or
        CSV file of either. Several grids are combined. In a mapping, a frozen SciPy distribution
        may stand for a list.
    out : path
        The folder for results.csv, results.png and the executed notebooks.
    jobs : int, optional
        How many points run at once. By default the cores, up to 4.
    timeout : float
        Seconds after which a point is stopped and marked, its kernel's start included.
    all_cells : bool
        Run the whole notebook, and not only the cells tagged setup, parameters and scenario.
    inputs : list of paths
        Files that the notebook reads without naming them, for a cluster's workers.
    scheduler : str, optional
        The address of a Dask scheduler.
    points : int, optional
        How many points to draw from the distributions.
    design : {"latin", "sobol"}
        A Latin hypercube of that many points, or Saltelli's scheme for `sensitivity`. With k
        distributions the second runs ``points * (k + 2)``, and `points` must be a power of 2.
    design_seed : int
        One seed gives the same points, so a design resumes.
    reuse_kernels : bool, optional
        Whether to keep kernels between points, which saves about a second on each. By default,
        only for the workbook's own notebooks, if unedited.

    Returns
    -------
    DataFrame
        The parameters, the recorded results, `status`, `error` and `notebook`. A point that
        fails raises nothing: look at `status`.

    Raises
    ------
    InputError
        For a bad grid, before anything runs; or if a point in a kept kernel turns out to differ
        from the same point in a fresh one.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as out:
    ...     sweep("01", {"p": [0.5, 0.9]}, out=out).reliability.round(5).tolist()
    [0.5, 0.97848]
    """
    jobs = None if jobs is None else check_whole(jobs, "jobs")
    timeout = check_number(timeout, "timeout", above=0, at_most=inf)
    path, out = find_notebook(Path(str(notebook))), Path(out)
    whole = read_notebook(path)
    declared = read_parameters(whole)
    listed = grid.points(grids, declared, path.stem, Design(points, design, design_seed))
    if absent := [file for file in inputs if not Path(file).is_file()]:
        raise InputError(f"The input {absent[0]} is not a file.")
    if reuse_kernels not in (None, True, False):
        raise InputError(f"reuse_kernels is {reuse_kernels!r}; it must be True, False or None.")
    reuse = is_unedited(path) if reuse_kernels is None else bool(reuse_kernels)
    chosen = _without_outputs(whole if all_cells else scenario_of(whole))
    # Skipped cells count too, as an edit to one may be meant to change the results.
    code = folder.fingerprint(
        [
            [cell.source for cell in each.cells if cell.cell_type == "code"]
            for each in (whole, chosen)
        ]
    )
    sources = [
        cell.source
        for cell in chosen.cells
        if cell.cell_type == "code" and "parameters" not in tags(cell)
    ]
    common = named_files(sources, {"inputs": list(map(str, inputs))})
    defaults = {name: each.default for name, each in declared.items()}

    tasks, entries = {}, []
    for each in listed:
        point = {name: value for name, value in each.items() if name in declared}
        values = defaults | point
        own = named_files([], values)
        # A default that is a file is passed too, so that a worker's copy can take its place.
        passed = {name: value for name, value in values.items() if name in point or value in own}
        name = folder.point_name(code, defaults, point)
        tasks[name] = Task(name, chosen, passed, sorted({*common, *own}), timeout, reuse)
        seeds = {key: as_json(value) for key, value in values.items() if "seed" in key.lower()}
        entries.append({"name": name, **folder.stored(point), "seeds": seeds})
        if place := {key: value for key, value in each.items() if key not in declared}:
            entries[-1]["place"] = place

    about: dict[str, Any] = {"format": folder.FORMAT, "notebook": path.stem}
    about |= {"notebook_sha256": digest(path), "code_sha256": code}
    about |= {"all_cells": len(chosen.cells) == len(whole.cells), "defaults": as_json(defaults)}
    about |= {"packages": versions(), "points": entries}
    if sampled := {name: described(each) for name, each in grid.distributions(grids)}:
        about["design"] = {"kind": design, "seed": int(design_seed), "distributions": sampled}

    with folder.claimed(out, path.stem):
        print(f"Sweeping {whose(path)}", file=sys.stderr)
        remaining = _remaining(out, list(tasks.values()))
        reports.remove_answers(out)
        folder.write_json(out / folder.MANIFEST, about)
        reports.write_table(out, about)
        try:
            results = checked_results(remaining, jobs, scheduler)
            _store_all(out, about, results, len(tasks) - len(remaining), len(tasks))
        except BaseException:
            with suppress(OSError):  # on a full disk, do not mask the original error
                reports.write_table(out, about)
            raise
        table = reports.write_table(out, about)
        meanings = {name: each.meaning for name, each in declared.items()}
        reports.write_answers(out, about, table, meanings)
        earlier, outdated = folder.other_records(out, about)
    warn_of_earlier(out, len(earlier))
    if outdated and remaining:
        warnings.warn(
            f"The table leaves out finished points for other code or input files ({outdated}). "
            f"They stay in {out / 'runs'}.",
            stacklevel=2,
        )
    return table


def scenario_of(notebook: NotebookNode) -> NotebookNode:
    """The notebook reduced to its setup, parameters and scenario cells, where that is safe.

    It is returned whole if no cell is tagged scenario, or if another cell calls `record`.
    """
    others = [
        cell
        for cell in notebook.cells
        if cell.cell_type == "code" and not _SCENARIO_TAGS & tags(cell)
    ]
    marked = any("scenario" in tags(cell) for cell in notebook.cells)
    if not marked or any("record(" in cell.source for cell in others):
        return notebook
    short = deepcopy(notebook)
    short.cells = [cell for cell in short.cells if _SCENARIO_TAGS & tags(cell)]
    return short


def _without_outputs(notebook: NotebookNode) -> NotebookNode:
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _remaining(out: Path, tasks: list[Task]) -> list[Task]:
    """The tasks with no valid cached result. Outdated results are renamed to end in -old."""
    current = cache(lambda name: digest(locate(name)))
    remaining, outdated, older = [], 0, 0
    for task in tasks:
        record, executed = folder.read_record(out, task.name), out / "runs" / f"{task.name}.ipynb"
        if record and record["status"] == "ok":
            if executed.exists() and _inputs_unchanged(record["inputs"], task.files, current):
                older += record["packages"].get("reliabkit") != versions().get("reliabkit")
                continue
            outdated += 1
            folder.set_aside(out, task.name)
        executed.with_suffix(".json").unlink(missing_ok=True)
        executed.unlink(missing_ok=True)
        remaining.append(task)
    notes = {
        "already finished": len(tasks) - len(remaining),
        "outdated by a changed file": outdated,
    }
    notes["from another version of reliabkit"] = older
    if summary := [f"{count} {what}" for what, count in notes.items() if count]:
        print(f"Of {len(tasks)} points: {', '.join(summary)}.", file=sys.stderr)
    return remaining


def _inputs_unchanged(
    inputs: Mapping[str, str], named: list[str], current: Callable[[str], str | None]
) -> bool:
    """Whether a cached result's input files are unchanged, and no new one has appeared.

    `inputs` holds the hashes recorded with the result, `named` lists the existing files that the
    notebook names now, and `current` gives a file's present hash.
    """
    known = {locate(name).resolve() for name in inputs}
    appeared = any(Path(name).resolve() not in known for name in named)
    return not appeared and all(
        value == WRITTEN or value == current(name) for name, value in inputs.items()
    )


def _store_all(
    out: Path, about: Mapping[str, Any], results: Results, done: int, total: int
) -> None:
    """Store each point as it finishes, with a progress bar, and keep the table up to date."""
    if done == total:
        return
    due, said = 0.0, set[str]()
    try:
        with closing(results), tqdm(total=total, initial=done, unit="point") as bar:
            for task, result in results:
                _store(out, task, result, about["code_sha256"])
                bar.update()
                for message in result.warnings:
                    if message not in said and len(said) < _MOST_WARNINGS:
                        said.add(message)
                        warnings.warn(f"A point warned: {message}", stacklevel=3)
                # Throttle the rewriting of the table, to at most a thirtieth of the time.
                if (now := monotonic()) > due:
                    with suppress(OSError):  # on Windows, while a spreadsheet has the file open
                        reports.write_table(out, about)
                    due = monotonic() + 30 * (monotonic() - now)
    except Interference:
        for path in out.glob("runs/*.json"):
            record = folder.read_record(out, path.stem) or {}
            is_suspect = record.get("reused") and record["code_sha256"] == about["code_sha256"]
            if is_suspect and not path.stem.endswith("-old"):
                folder.set_aside(out, path.stem)
        raise


def _store(out: Path, task: Task, result: PointResult, code: str) -> None:
    """Save a point's notebook and then its JSON record, which marks the point as finished."""
    record = folder.stored(task.parameters) | vars(result) | {"code_sha256": code}
    if executed := record.pop("executed"):
        folder.write(out / "runs" / f"{task.name}.ipynb", executed)
    folder.write_json(out / "runs" / f"{task.name}.json", record)
