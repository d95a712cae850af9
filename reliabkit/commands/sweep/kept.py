"""Kernels that are kept between the points of a sweep, since starting one takes about a second.

papermill connects anew for each notebook, and reads, validates and saves it. That is most of a
short point's time even on a running kernel. So here one client stays connected, and sends all of a
point's cells in one request, since a request costs more than a short cell. nbclient turns the
kernel's messages into outputs, as it does for papermill.

Before each point, IPython's `reset` clears every name. Modules stay loaded, with whatever a
notebook did to them, which is why `running` checks a point against a fresh kernel.
"""

import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbformat import NotebookNode, from_dict

from reliabkit.commands.injection import inject, note
from reliabkit.commands.kernel import LOST, Stop, killed_on_stop, own_kernel, scratch_folder
from reliabkit.commands.sweep import in_kernel, inputs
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
            if not self._client:
                self._start(stop)
            error = self._run_cells(executed, stop)
        except RuntimeError as failure:
            error = f"{LOST}: {failure}"
        self.runs += 1
        drop_widgets(executed)
        return executed, " ".join(error.split())

    def close(self) -> None:
        self._stack.close()

    def _start(self, stop: Stop) -> None:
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
        waiting = deque(
            (index, cell)
            for index, cell in enumerate(notebook.cells)
            if cell.cell_type == "code"
            and cell.source.strip()
            and "skip-execution" not in tags(cell)
        )
        index, cell, error = 0, None, None
        for message in self._run([cell.source for _, cell in waiting], stop):
            if message["msg_type"] == "execute_input":
                index, cell = waiting.popleft()
            if cell and message["msg_type"] != "status":
                collector.process_message(message, cell, index)
            if message["msg_type"] == "error":
                error = message["content"]
                break
        if error:
            is_exit = error["ename"] == "SystemExit" and error["evalue"] in ("", "0")
            return "" if is_exit else f"{error['ename']}: {error['evalue']}"
        if waiting:
            raise RuntimeError("it stopped before the last cell, with no error")
        self.is_spent = False
        return ""

    def _run(self, sources: list[str], stop: Stop) -> Iterator[dict[str, Any]]:
        """Clear the kernel and run cells. Yield what it publishes."""
        # A cell can use `await` only if it has a request to itself.
        alone = any(re.search(r"\b(await|async)\b", source) for source in sources)
        module = f"__import__({in_kernel.__name__!r}, fromlist=['_'])"
        call = f"{module}.run({str(self.cwd)!a}, {[] if alone else sources!a})"
        # As an expression, the call is spared the parsing that IPython gives to a cell.
        yield from self._messages("", stop, silent=True, user_expressions={"": call})
        if alone:
            for source in sources:
                yield from self._messages(source, stop)

    def _messages(self, code: str, stop: Stop, **options: Any) -> Iterator[dict[str, Any]]:
        """Execute code, and yield what the kernel publishes for it until it is idle again."""
        client = self._client
        request = client.execute(code, allow_stdin=False, **options)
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
