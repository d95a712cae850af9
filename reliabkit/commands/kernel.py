"""Execute notebooks through papermill, in this environment's own Python.

`execute` runs one notebook, and `in_parallel` runs several at once. Each notebook runs in a Jupyter
kernel, which is a separate process, so the threads here only wait for their kernels.

Cancellation is by polling. A job is given a `Stop` function, and a watchdog thread kills the job's
kernel once that returns true. Ctrl-C and the time limit of a whole notebook both work this way.
"""

import logging
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from itertools import islice
from math import ceil
from pathlib import Path
from subprocess import Popen
from tempfile import mkdtemp
from threading import Event, Thread, get_ident
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

from reliabkit.commands.injection import inject, note
from reliabkit.core.threads import cores
from reliabkit.workbook.recording import drop_widgets

Job = TypeVar("Job")
Result = TypeVar("Result")
Stop = Callable[[], bool]  # polled ten times a second; True kills the kernel

# How many kernels run at once. Each takes a few hundred MB, so memory is the limit on a laptop.
KERNELS = min(cores(), 4)
LOST = "The kernel was lost"  # begins the error message if a kernel died or was killed
_REMOVAL_DELAYS = (0, 0.1, 0.3, 1, 2)  # seconds before each try to remove a temporary folder
# At its default threshold, the garbage collector takes a sixth of the libraries' import time.
COLLECT_SELDOM = "import gc; gc.set_threshold(50_000)"
_LAUNCH = (
    f"{COLLECT_SELDOM}; import runpy; runpy.run_module('ipykernel_launcher', {{}}, '__main__')"
)


class _OwnKernel(AsyncKernelManager):
    """A kernel manager that launches `sys.executable`.

    The installed kernel named python3 may belong to another environment, so we never look it up.
    """

    prelude = "pass"  # code that the kernel runs as it starts
    connection: Any = None  # the latest client
    running: NotebookNode | None = None  # the cell being executed

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}"]
        # Kernels that run side by side would wait for each other's history file.
        argv += ["--log-level=ERROR", "--HistoryManager.enabled=False"]
        argv += [f"--IPKernelApp.code_to_run={self.prelude}"]
        # A progress bar would end up in the saved outputs, and an older kernel's debugger warns.
        quiet = {"TQDM_DISABLE": "1", "PYDEVD_DISABLE_FILE_VALIDATION": "1"}
        return KernelSpec(argv=argv, language="python", env=quiet)

    async def interrupt_kernel(self) -> None:  # type: ignore[override]
        if self.running:  # the kernel's own report of an interrupt is sometimes lost
            self.running.metadata["interrupted"] = True
        await super().interrupt_kernel()

    def client(self, **options: Any) -> Any:
        self.connection = super().client(**options)  # kept so that we can close its sockets
        return self.connection

    def reset_session(self, notebook: NotebookNode) -> None:
        """Clear the names, the cell count and the table options that an earlier notebook left."""
        code = "import pandas; pandas.reset_option('^display'); get_ipython().reset()"
        self.connection.execute(code, silent=True)


class WarmKernels:
    """A pool of one kernel per thread, reused between notebooks so that libraries load only once.

    Use it only for notebooks that change no global state but what `_OwnKernel.reset_session`
    clears.
    """

    def __init__(self, prelude: str = "pass") -> None:
        self._prelude = prelude
        self._idle: dict[int, tuple[_OwnKernel, ExitStack]] = {}

    @contextmanager
    def borrow(self) -> Iterator[_OwnKernel]:
        """Lend this thread's kernel. If the block raises, the kernel is shut down, not reused."""
        with ExitStack() as stack:
            if kept := self._idle.pop(get_ident(), None):
                manager = kept[0]
                stack.push(kept[1])
            else:
                manager = stack.enter_context(own_kernel(self._prelude))
            yield manager
            self._idle[get_ident()] = manager, stack.pop_all()

    def close(self) -> None:
        while self._idle:
            self._idle.popitem()[1][1].close()


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    cwd: Path,
    stop: Stop = lambda: False,
    prelude: str = "pass",
    patience: float | None = None,
    warm: WarmKernels | None = None,
) -> tuple[NotebookNode, str]:
    """Run a copy of a notebook, in the folder `cwd`. A failing cell raises nothing here.

    Parameters
    ----------
    stop : function
        Polled while the notebook runs. The kernel is killed once it returns true.
    prelude : str
        Code that a new kernel runs before the first cell. It does not appear in the notebook.
    patience : float, optional
        The time limit of a cell, in seconds. A cell that exceeds it is interrupted, and marked
        "interrupted" in its metadata. With a limit, the run also continues past failing cells.
    warm : WarmKernels, optional
        A pool from which to borrow the kernel. By default a new one is started.

    Returns
    -------
    The notebook as far as it ran, and its error in one line, which is empty on success.
    """
    source = deepcopy(notebook)
    inject(source, parameters)
    for cell in source.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    lenient = {
        "allow_errors": True,
        "interrupt_on_timeout": True,
        "execution_timeout": ceil(patience or 0),
    }
    with scratch_folder() as scratch:
        before, after = scratch / "in.ipynb", scratch / "out.ipynb"
        nbformat.write(source, before)
        error, begun = "", list[NotebookNode]()
        try:
            with (
                warm.borrow() if warm else own_kernel(prelude) as manager,
                killed_on_stop(manager, stop),
            ):

                def begin(cell: NotebookNode, cell_index: int) -> None:
                    manager.running = cell
                    begun.append(cell)

                papermill.execute_notebook(
                    before,
                    after,
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    autosave_cell_every=0,
                    on_notebook_start=manager.reset_session if manager.has_kernel else None,
                    on_cell_start=begin,
                    km=manager,
                    resources={"metadata": {"path": str(cwd)}},
                    **(lenient if patience else {}),
                )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except RuntimeError as failure:
            error = f"{LOST}: {failure}"
        if after.exists():
            executed = nbformat.read(after, as_version=4)
        else:  # papermill saves nothing when it loses the kernel
            if begun and begun[-1].cell_type == "code":
                lost = nbformat.v4.new_output(
                    "error", ename=LOST, evalue="in this cell", traceback=[LOST]
                )
                begun[-1].outputs.append(lost)
            executed, ran = source, {cell.get("id"): cell for cell in begun if "id" in cell}
            executed.cells = [ran.get(cell.get("id"), cell) for cell in source.cells]
    drop_widgets(executed)
    note(executed, parameters)
    for name in ("input_path", "output_path"):
        executed.metadata.get("papermill", {}).pop(name, None)
    return executed, " ".join(error.split())


def in_parallel(
    work: Callable[[Job, Stop], Result], jobs: Iterable[Job], workers: int
) -> Generator[tuple[Job, Result], None, None]:
    """Call `work(job, stop)` in threads, and yield each (job, result) in order of completion.

    Closing the generator makes `stop` return true, which kills the running kernels. A job is
    submitted only once an earlier result has been consumed, so a crash of this process loses at
    most `workers` results.
    """
    stop, waiting = Event(), iter(jobs)
    pending: dict[Future[Result], Job] = {}
    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                for job in islice(waiting, workers - len(pending)):
                    pending[pool.submit(work, job, stop.is_set)] = job
                if not pending:
                    return
                # With no timeout, Windows would not notice Ctrl-C here.
                for future in wait(pending, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        finally:
            stop.set()


@contextmanager
def own_kernel(prelude: str) -> Iterator[_OwnKernel]:
    """A kernel manager whose kernel ends with the block."""
    with scratch_folder() as scratch:
        manager = _OwnKernel(connection_file=str(scratch / "k.json"))
        manager.prelude = prelude
        if os.name == "posix" and len(str(scratch)) < 80:  # a socket's path has about 100 bytes
            # Use Unix sockets, since kernels that start together can race for a TCP port.
            manager.transport, manager.ip = "ipc", str(scratch / "k")
        try:
            yield manager
        finally:
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)


@contextmanager
def killed_on_stop(manager: _OwnKernel, stop: Stop) -> Iterator[None]:
    """During the block, kill the kernel if `stop` returns true. Afterwards, close the client.

    nbclient leaves the client's sockets open when it is given a kernel manager.
    """
    finished = Event()

    def watch() -> None:
        while not finished.wait(0.1):
            if stop() and (process := getattr(manager.provisioner, "process", None)):
                kill(process)
                return

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        if manager.connection:
            manager.connection.stop_channels()


def kill(process: Popen[Any]) -> None:
    """Kill a process that was started in its own session, together with its process group."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder, whose removal is retried and never raises.

    On Windows, a kernel's files can stay locked for a while after it has ended. If they are still
    locked after the last try, the folder is left behind, so that finished work does not fail.
    """
    folder = Path(mkdtemp(prefix="rk"))
    try:
        yield folder
    finally:
        for seconds in _REMOVAL_DELAYS:
            time.sleep(seconds)
            shutil.rmtree(folder, ignore_errors=True)
            if not folder.exists():
                break
