"""Time a cascade step beside PYPOWER's rundcpf: python benchmarks/cascades.py

A step is one solution of the flows: one for the initial outages, and one for each trip.
Times are processor time on one thread, so that other programs disturb them less.
"""

import os
import platform
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from time import thread_time
from typing import Any

import numpy as np
from pypower.ppoption import ppoption
from pypower.rundcpf import rundcpf

from reliabkit.power import flows, load_grid, simulate

RUNS = {
    "no control": {"samples": 10_000},
    "control": {"samples": 100, "control": True},
}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = thread_time()
    result = work()
    return thread_time() - start, result


def main() -> None:
    os.environ.update(RELIABKIT_THREADS="1", TQDM_DISABLE="1")
    warnings.simplefilter("ignore", PendingDeprecationWarning)  # PYPOWER uses numpy.matrix
    print(f"{platform.machine()}, Python {platform.python_version()}, one thread, loading 0.8")
    for name in ("case118", "case300"):
        grid, case = load_grid(name), getattr(import_module(f"pypower.{name}"), name)()
        peer = partial(rundcpf, case, ppoption(VERBOSE=0, OUT_ALL=0))
        call = np.median([timed(peer)[0] for _ in range(100)])
        gap = abs(flows(grid) - peer()[0]["branch"][:, 13]).max()
        print(f"\n{name}: rundcpf takes {call * 1e3:.1f} ms; the flows differ by {gap:.0e} MW")
        print(
            "| Run | Cascades | Steps | Time | A step | In `rundcpf` calls |\n" + "|---" * 6 + "|"
        )
        simulate(grid, 1, loading=1.5, threshold=np.inf, control=True)  # loads the solver
        for label, options in RUNS.items():
            seconds, result = timed(partial(simulate, grid, **options))
            steps = (result.sizes - result.initial + 1).sum()
            ratio = seconds / steps / call
            share = f"1/{1 / ratio:.0f}" if ratio < 0.5 else f"{ratio:.1f}"
            counts = f"{len(result.sizes):,} | {steps:,} | {seconds:.1f} s"
            print(f"| {label} | {counts} | {seconds / steps * 1e3:.3g} ms | {share} |", flush=True)


if __name__ == "__main__":
    main()
