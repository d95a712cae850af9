"""Run a sweep's points, here or on a cluster, and check that kept kernels change no result."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from math import isclose
from pathlib import Path
from typing import Any

from reliabkit.commands.kernel import KERNELS, in_parallel
from reliabkit.commands.sweep.cluster import on_cluster
from reliabkit.commands.sweep.kept import Pool
from reliabkit.commands.sweep.point import PointResult, Task, run_point
from reliabkit.core.errors import InputError
from reliabkit.workbook.recording import briefly

Results = Generator[tuple[Task, PointResult], None, None]
_LONG = 100  # points, from which a sweep's last one is checked too


class Interference(InputError):
    """A point came out differently in a kernel that other points had used."""


def checked_results(tasks: list[Task], jobs: int | None, scheduler: str | None) -> Results:
    """Yield each task with its result, as they finish.

    The first point that succeeds in a used kernel runs again in a fresh one before it is yielded,
    and so does the first that fails in one. A long sweep's last point does too, for what builds up.
    """
    unchecked = {"ok", "failed"}
    with closing(_results(tasks, jobs, scheduler)) as results:
        for done, (task, result) in enumerate(results, start=1):
            if done == len(tasks) >= _LONG:
                unchecked.add("ok")
            if result.reused and result.status in unchecked:
                ((_, fresh),) = _results([replace(task, reuse=False)], 1, scheduler)
                if fresh.status in ("ok", "failed"):  # one that ran out of time shows nothing
                    _compare(task, result, fresh)
                    unchecked.remove(result.status)
            yield task, result


def _results(tasks: list[Task], jobs: int | None, scheduler: str | None) -> Results:
    if scheduler:
        yield from on_cluster(tasks, scheduler, jobs)
        return
    cwd = Path.cwd()
    with closing(Pool(cwd)) as pool:
        yield from in_parallel(
            lambda task, stop: run_point(task, stop, cwd, pool), tasks, jobs or KERNELS
        )


def _compare(task: Task, kept: PointResult, fresh: PointResult) -> None:
    """Raise `Interference` if a point's outcomes in a kept kernel and a fresh one differ."""
    found: list[tuple[str, Any, Any]]
    if kept.status != fresh.status:
        found = [("the outcome", kept.error or "ok", fresh.error or "ok")]
    else:
        names = kept.results | fresh.results
        found = [(name, kept.results.get(name), fresh.results.get(name)) for name in names]
    for name, used, new in found:
        if not _same(used, new):
            raise Interference(
                f"At {briefly(task.parameters, None)}, {name} is {briefly(used, None)} in a kernel "
                f"that other points had used, but {briefly(new, None)} in a fresh one. "
                "The notebook keeps something between points, or draws random numbers without a "
                "seed. Results from used kernels are set aside. Mend that, or run again with "
                "--no-reuse-kernels (reuse_kernels=False)."
            )


def _same(a: Any, b: Any) -> bool:
    """Equality, but for the rounding by which a compiled loop and a plain one can differ."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return isclose(a, b, rel_tol=1e-9)
    return bool(a == b)
