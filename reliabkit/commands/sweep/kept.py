"""Kernels that are kept between the points of a sweep, since starting one takes about a second.

papermill connects anew for each notebook, and reads, validates and saves it. That is most of a
short point's time even on a running kernel. So here one client stays connected and is sent the
cells, and nbclient turns the kernel's messages into outputs, as it does for papermill.

After each point, IPython's `reset` clears every name. Modules stay loaded, with whatever a notebook
did to them, which is why `driver` checks a point against a fresh kernel.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionComplete
from nbformat import NotebookNode, from_dict

from reliabkit.commands.injection import inject, note
from reliabkit.commands.kernel import LOST, Stop, killed_on_stop, own_kernel, scratch_folder
from reliabkit.commands.sweep import inputs, resetting
from reliabkit.workbook.catalogue import tags
from reliabkit.workbook.recording import drop_widgets


class KeptKernel:
    """A kernel that runs one notebook after another in the folder `cwd`, until one fails.

    With no `cwd`, it has an empty folder of its own, for the files that a cluster's worker is sent.
    """

    def __init__(self, cwd: Path | None) -> None:
        self._stack = ExitStack()
        scratch = self._stack.enter_context(scratch_folder()).resolve()
        self.cwd = cwd or self._stack.enter_context(scratch_folder()).resolve()
        self.log = inputs.Log(scratch / "opened")
        self._manager = self._stack.enter_context(own_kernel(self.log.prelude))
        self._client: Any = None
        self.runs, self.is_spent = 0, False

    def execute(
        self, notebook: NotebookNode, parameters: Mapping[str, Any], stop: Stop
    ) -> tuple[NotebookNode, str]:
        """Run a copy of a notebook. Return it and its error, as `kernel.execute` does."""
        executed = from_dict(notebook)
        inject(executed, parameters)
        note(executed, parameters)
        self.is_spent = True  # unless every cell succeeds
        try:
            self._prepare(stop)
            error = self._run_cells(executed, stop)
        except RuntimeError as failure:
            error = f"{LOST}: {failure}"
        self.runs += 1
        drop_widgets(executed)
        return executed, " ".join(error.split())

    def close(self) -> None:
        self._stack.close()

    def _prepare(self, stop: Stop) -> None:
        """Start the kernel, or clear what the last point left in it."""
        if self._client:
            code = f"__import__({resetting.__name__!r}, fromlist=['_']).reset({str(self.cwd)!a})"
            if any(each["msg_type"] == "error" for each in self._messages(code, stop, silent=True)):
                raise RuntimeError("it could not be cleared after the point before")
            return
        with killed_on_stop(self._manager, stop):
            run_sync(self._manager.start_kernel)(cwd=str(self.cwd))
            about = self._manager.get_connection_info(session=True)
            self._client = BlockingKernelClient(parent=self._manager, **about)
            self._stack.callback(self._client.stop_channels)
            self._client.start_channels(stdin=False, hb=False, control=False)
            self._client.wait_for_ready()

    def _run_cells(self, notebook: NotebookNode, stop: Stop) -> str:
        collector = NotebookClient(notebook, record_timing=False)
        collector.kc, collector.clear_before_next_output = self._client, False
        for index, cell in enumerate(notebook.cells):
            if cell.cell_type != "code" or "skip-execution" in tags(cell):
                continue
            for message in self._messages(cell.source, stop):
                with suppress(CellExecutionComplete):
                    collector.process_message(message, cell, index)
            for output in cell.outputs:
                if output.output_type == "error":
                    is_exit = output.ename == "SystemExit" and output.evalue in ("", "0")
                    return "" if is_exit else f"{output.ename}: {output.evalue}"
        self.is_spent = False
        return ""

    def _messages(self, code: str, stop: Stop, silent: bool = False) -> Iterator[dict[str, Any]]:
        """Execute code, and yield what the kernel publishes for it until it is idle again."""
        client = self._client
        request = client.execute(code, silent=silent, allow_stdin=False)
        published, replies = client.iopub_channel.socket, client.shell_channel.socket
        while True:
            if stop():
                raise RuntimeError("it was stopped")
            if not published.poll(100):
                if not run_sync(self._manager.is_alive)():
                    raise RuntimeError("Kernel died")
                continue
            message = client.session.recv(published)[1]
            if message["parent_header"].get("msg_id") != request:
                continue
            if message["content"].get("execution_state") == "idle":
                break
            yield message
        while replies.poll(0):  # they repeat what was published, but would pile up
            replies.recv_multipart()


class Pool:
    """The idle kernels of one sweep. Threads may share it."""

    def __init__(self, cwd: Path | None) -> None:
        self._cwd, self._idle = cwd, list[KeptKernel]()

    @contextmanager
    def borrow(self) -> Iterator[KeptKernel]:
        """Lend an idle kernel or a new one. One whose point fails is shut down, not kept."""
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = KeptKernel(self._cwd)
        try:
            yield kernel
        finally:
            if kernel.is_spent:
                kernel.close()
            else:
                self._idle.append(kernel)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()
