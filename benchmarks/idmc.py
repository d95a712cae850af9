"""Time `idmc` beside the explicit sparse absorbing chain: python benchmarks/idmc.py"""

import platform
import tracemalloc
from collections.abc import Callable
from functools import partial
from timeit import repeat

import numpy as np

from reliabkit.cascade import Cascade, idmc, stop_probabilities, zipf
from reliabkit.cascade.absorbing import absorbing_chain


def measure(solve: Callable[[], Cascade], runs: int) -> str:
    """The best time of several runs, and the peak memory of one more."""
    seconds = min(repeat(solve, number=1, repeat=runs))
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds * 1e3:,.1f} ms, {peak / 1e6:.1f} MB"


def main() -> None:
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    print("| Components | `idmc` | Absorbing chain | Largest difference |\n|---|---|---|---|")
    for m in (16, 186, 400, 5_000):
        model = (stop_probabilities(zipf(2, m)), 0.5, 0.9, m)
        ours = measure(partial(idmc, *model), 50 if m < 1_000 else 3)
        peer = gap = "not run"
        if m < 1_000:
            difference = abs(idmc(*model).joint - absorbing_chain(*model).joint).max(axis=None)
            peer, gap = measure(partial(absorbing_chain, *model), 3), f"{difference:.0e}"
        print(f"| {m:,} | {ours} | {peer} | {gap} |", flush=True)


if __name__ == "__main__":
    main()
