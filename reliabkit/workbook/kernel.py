"""Execute notebooks through papermill, in this environment's own Python."""

import logging
import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

Job = TypeVar("Job")
Result = TypeVar("Result")


class _OwnKernel(AsyncKernelManager):
    """The kernel named python3 may belong to another environment, so name the interpreter."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        quiet = {"TQDM_DISABLE": "1"}  # a progress bar would end up in the saved outputs
        return KernelSpec(argv=[*argv, "--log-level=ERROR"], language="python", env=quiet)


def execute(
    notebook: NotebookNode, parameters: Mapping[str, Any], cwd: Path, stop: Event | None = None
) -> tuple[NotebookNode, str]:
    """Return the notebook as far as it ran, and in one line the error that ended it, if any.

    Setting `stop` kills the kernel.
    """
    source = deepcopy(notebook)
    for cell in source.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with TemporaryDirectory(prefix="rk") as scratch:
        before, after = Path(scratch, "in.ipynb"), Path(scratch, "out.ipynb")
        nbformat.write(source, before)
        error = ""
        try:
            with _kernel(Path(scratch), stop or Event()) as manager:
                papermill.execute_notebook(
                    before,
                    after,
                    parameters=dict(parameters),
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    km=manager,
                    resources={"metadata": {"path": str(cwd)}},
                )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except RuntimeError as failure:
            error = f"The kernel was lost: {failure}"
        executed = nbformat.read(after, as_version=4) if after.exists() else source
    for name in ("input_path", "output_path"):
        executed.metadata.get("papermill", {}).pop(name, None)
    return executed, " ".join(error.split())


def in_parallel(
    work: Callable[[Job, Event], Result], jobs: Iterable[Job], workers: int
) -> Generator[tuple[Job, Result], None, None]:
    """Yield each job with its result as it ends. Leaving early stops the kernels at work."""
    stop = Event()
    pool = ThreadPoolExecutor(workers)
    try:
        pending = {pool.submit(work, job, stop): job for job in jobs}
        while pending:
            # With no timeout, Windows would not notice Ctrl-C here.
            for future in wait(pending, timeout=0.5, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _kernel(scratch: Path, stop: Event) -> Iterator[AsyncKernelManager]:
    """A kernel manager whose kernel ends with the block, or as soon as `stop` is set."""
    manager = _OwnKernel(connection_file=str(scratch / "k.json"))
    if os.name == "posix" and len(str(scratch)) < 80:  # a socket's path has about 100 bytes
        # Socket files, as kernels that start together can race for a TCP port.
        manager.transport, manager.ip = "ipc", str(scratch / "k")
    finished = Event()

    def watch() -> None:
        while not finished.wait(0.1):
            if stop.is_set() and (process := getattr(manager.provisioner, "process", None)):
                process.kill()

    Thread(target=watch, daemon=True).start()
    try:
        yield manager
    finally:
        finished.set()
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)
