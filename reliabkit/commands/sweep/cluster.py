"""Run the points of a sweep on a Dask cluster, sending each its notebook and its files."""

from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from threading import Timer
from typing import Any
from uuid import uuid4

from reliabkit.commands.sweep.kept import Pool
from reliabkit.commands.sweep.point import PointResult, Task, run_shipped
from reliabkit.core.errors import InputError

_CONNECT_TIMEOUT = 15  # seconds
_IDLE = 5  # seconds with no point, after which a worker shuts a sweep's kernels down
# On a worker: each sweep's kept kernels, and the timer that will close them. It takes a timer, as
# a driver that was killed cannot say that it has ended.
_POOLS: dict[str, Pool] = {}
_TIMERS: dict[str, Timer] = {}


def on_cluster(
    tasks: Iterable[Task], address: str, jobs: int | None
) -> Generator[tuple[Task, PointResult], None, None]:
    """Yield each task with its result. Dask runs a dead worker's points again elsewhere."""
    try:
        from distributed import Client, KilledWorker, wait
    except ImportError:
        raise InputError(
            'A scheduler needs Dask: in the checkout, run pip install ".[cluster]".'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        sweep = uuid4().hex
        waiting, running = iter(tasks), dict[Any, Task]()
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_TIMEOUT)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers; start some.") from None
        while True:
            # Only a few points are submitted at once, so memory does not grow with the grid.
            room = (jobs or 2 * max(1, sum(client.nthreads().values()))) - len(running)
            for task in islice(waiting, max(0, room)):
                contents = {name: Path(name).read_bytes() for name in task.files}
                running[client.submit(_work, _Payload(task, contents, sweep), pure=False)] = task
            if not running:
                return
            try:
                with client.as_current():
                    done = wait(list(running), return_when="FIRST_COMPLETED").done
                results = {future: future.exception() or future.result() for future in done}
            except CancelledError:
                raise ConnectionError(
                    f"The scheduler at {address} was lost. Run the same command to resume."
                ) from None
            for future, result in results.items():
                if isinstance(result, BaseException):
                    status = "lost" if isinstance(result, KilledWorker) else "failed"
                    result = PointResult(
                        status, f"{type(result).__name__}: {result}", {}, {}, {}, ""
                    )
                yield running.pop(future), result


class _Payload:
    """A task and its files. It is a plain class because Dask traverses dataclasses and dicts."""

    def __init__(self, task: Task, contents: dict[str, bytes], sweep: str) -> None:
        self.task, self.contents, self.sweep = task, contents, sweep


def _work(payload: _Payload) -> PointResult:
    """Run one point on a Dask worker."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    pool = _POOLS.setdefault(payload.sweep, Pool(cwd=None))
    try:
        # Dask cannot stop a running task, but marks it as cancelled once its client has gone.
        return run_shipped(payload.task, payload.contents, lambda: state.state == "cancelled", pool)
    finally:
        timer = Timer(_IDLE, pool.close)
        timer.daemon = True
        if earlier := _TIMERS.get(payload.sweep):
            earlier.cancel()
        _TIMERS[payload.sweep] = timer
        timer.start()
