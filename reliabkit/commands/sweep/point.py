"""Run one point of a sweep, on this machine or on a worker that has none of our files."""

import json
import os
import platform
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from reliabkit.commands.kernel import LOST, Stop, execute, scratch_folder
from reliabkit.commands.sweep import inputs
from reliabkit.commands.sweep.kept import KeptKernel, Pool
from reliabkit.workbook.catalogue import notebook_folder
from reliabkit.workbook.recording import recorded, recorded_units, warnings_of

if TYPE_CHECKING:
    from nbformat import NotebookNode

WORKBOOK = "<workbook>/"  # stands for wherever the installed notebooks are


@dataclass(frozen=True)
class Task:
    """One point to run. `name` is its cache key, and `files` are the inputs that it names.

    With `reuse`, it may run in a kernel that other points have used.
    """

    name: str
    notebook: "NotebookNode"
    parameters: dict[str, Any]
    files: list[str]
    timeout: float
    reuse: bool = False


@dataclass(frozen=True)
class PointResult:
    """The outcome of one point.

    `status` is ok, failed, timeout or lost. `inputs` maps the path of each input file to its hash,
    `packages` holds the installed versions, and `executed` is the executed notebook as JSON text.
    `units` is by result. `reused` says that another point had run in its kernel.
    """

    status: str
    error: str
    results: dict[str, Any]
    inputs: dict[str, str]
    packages: dict[str, str]
    executed: str
    units: dict[str, str] = field(default_factory=dict)
    reused: bool = False
    warnings: list[str] = field(default_factory=list)


def run_point(task: Task, stop: Stop, cwd: Path, pool: Pool) -> PointResult:
    """Execute the task's notebook, in one of the pool's kernels if it may, or in a fresh one."""
    with pool.borrow() if task.reuse else nullcontext() as kernel:
        return _run(task, stop, cwd, kernel)


def _run(task: Task, stop: Stop, cwd: Path, kernel: KeptKernel | None) -> PointResult:
    deadline = monotonic() + task.timeout

    def is_over() -> bool:
        return stop() or monotonic() > deadline

    named = {os.path.normpath(cwd / file): inputs.digest(cwd / file) for file in task.files}
    if kernel:
        executed, error = kernel.execute(task.notebook, task.parameters, is_over)
        opened = {} if error else kernel.log.take(named)
    else:
        with scratch_folder() as scratch:
            log = inputs.Log(scratch / "opened")
            executed, error = execute(task.notebook, task.parameters, cwd, is_over, log.prelude)
            opened = {} if error else log.take(named)
    status = "lost" if error.startswith(LOST) else "failed" if error else "ok"
    if status == "lost" and monotonic() > deadline:
        status, error = "timeout", f"Not finished within the time limit of {task.timeout:g} s."
    hashes = {_portable(Path(path), cwd): value for path, value in opened.items()}
    return PointResult(
        status,
        error,
        {} if error else recorded(executed),
        hashes,
        versions(),
        json.dumps(executed),  # a tenth of the time of nbformat.writes, which validates it
        {} if error else recorded_units(executed),
        reused=bool(kernel and kernel.runs > 1),
        warnings=warnings_of(executed),
    )


def run_shipped(task: Task, contents: Mapping[str, bytes], stop: Stop, pool: Pool) -> PointResult:
    """Run a point on a cluster's worker, in a temporary folder with copies of its input files.

    A parameter that names a file is redirected to the copy. The result lists its inputs under their
    original names, so that the client can check them later.
    """
    with ExitStack() as stack:
        kernel = stack.enter_context(pool.borrow()) if task.reuse else None
        cwd = kernel.cwd if kernel else stack.enter_context(scratch_folder()).resolve()
        _empty(cwd)
        moved = {}
        for k, (name, content) in enumerate(contents.items()):
            path = Path(name.replace("\\", "/"))
            outside = path.anchor or ".." in path.parts or ":" in name
            moved[name] = f"shipped-{k}/{path.name}" if outside else path.as_posix()
            (cwd / moved[name]).parent.mkdir(parents=True, exist_ok=True)
            (cwd / moved[name]).write_bytes(content)

        def redirected(value: Any) -> Any:
            if isinstance(value, list):
                return [redirected(each) for each in value]
            return moved.get(value, value) if isinstance(value, str) else value

        parameters = {name: redirected(value) for name, value in task.parameters.items()}
        shipped = replace(task, parameters=parameters, files=list(moved.values()))
        result = _run(shipped, stop, cwd, kernel)
    original_names = {there: name for name, there in moved.items()}
    return replace(
        result,
        inputs={original_names.get(path, path): value for path, value in result.inputs.items()},
    )


def _empty(folder: Path) -> None:
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def locate(name: str) -> Path:
    """The file behind a name in `PointResult.inputs`."""
    return (
        notebook_folder() / name.removeprefix(WORKBOOK) if name.startswith(WORKBOOK) else Path(name)
    )


@cache
def versions() -> dict[str, str]:
    """The version of Python and of every installed package."""
    found = {each.name.lower(): each.version for each in distributions() if each.name}
    return {"python": platform.python_version()} | dict(sorted(found.items()))


def _portable(path: Path, cwd: Path) -> str:
    """The name to record for an input, relative if possible so that folders can be moved.

    `locate` is the inverse.
    """
    if path.is_relative_to(notebook_folder()):
        return WORKBOOK + path.relative_to(notebook_folder()).as_posix()
    return path.relative_to(cwd).as_posix() if path.is_relative_to(cwd) else str(path)
