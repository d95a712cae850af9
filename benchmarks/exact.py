"""Exact reliability beside Graphillion and RePyability, each run in a process of its own.

    pip install -e ".[bench]"
    python benchmarks/exact.py [CASE...]

Linux and macOS only, as it reads and caps memory through `resource`. Our time is warm, includes
ordering, and starts from shuffled links and node names. The peers get the links in their natural
order, which suits them better. Imports are not timed for anyone, except in the cold start.
"""

import json
import os
import random
import resource
import signal
import subprocess
import sys
from collections.abc import Callable
from itertools import product
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import networkx as nx

from reliabkit.papers.ieee import ieee_grid

P, SECONDS, MEMORY = 0.9, 120, 8 * 10**9
CASES = ("grid-11", "grid-12-all", "ieee-300", "grid-13")
Solver = Callable[[], float]


def network(case: str) -> tuple[nx.MultiGraph, list[int]]:
    kind, size, *everything = case.split("-")
    if kind == "ieee":
        G = ieee_grid(int(size))
    else:
        G = nx.MultiGraph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(*[int(size)] * 2)))
    return G, list(G) if everything else [min(G), max(G)]


def reliabkit(G: nx.MultiGraph, terminals: list[int], seed: int = 0) -> Solver:
    import reliabkit as rk

    draw = random.Random(seed)
    name = dict(zip(G, draw.sample(range(len(G)), len(G)), strict=True))
    links = [(name[u], name[v]) for u, v in G.edges()]
    shuffled = nx.MultiGraph(draw.sample(links, len(links)))
    return lambda: rk.reliability(shuffled, [name[node] for node in terminals], p=P)


def graphillion(G: nx.MultiGraph, terminals: list[int]) -> Solver:
    from graphillion import GraphSet, Universe

    # It has no parallel links, so each bundle becomes one link.
    p = {(u, v): 1 - (1 - P) ** G.number_of_edges(u, v) for u, v in G.edges()}

    def solve() -> float:
        Universe.set_universe(list(p), "greedy" if G.name else "bfs", source=terminals[0])
        return GraphSet.reliability(p, terminals)

    return solve


def repyability(G: nx.MultiGraph, terminals: list[int]) -> Solver:
    from repyability import network as peer

    if len(terminals) > 2:
        sys.exit("two terminals only")
    peer.MAX_STATES = 10**10
    links = {f"link {k}": (u, v, 1 - P) for k, (u, v) in enumerate(G.edges())}
    return lambda: float(peer.Network(links, *terminals).sf())


def measure(tool: str, case: str) -> None:
    """In the child: print the value, the seconds and the peak memory."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS + 5))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    G, terminals = network(case)
    if tool == "reliabkit":
        reliabkit(*network("grid-10"))()
        runs = [reliabkit(G, terminals, seed) for seed in range(5)]
    else:
        runs = [
            {"cold": reliabkit, "graphillion": graphillion, "repyability": repyability}[tool](
                G, terminals
            )
        ]
    times = []
    for run in runs:
        start = perf_counter()
        value = run()
        times.append(perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps([value, median(times), max(times), peak / 1e6]))


def launch(tool: str, case: str, **environment: str) -> tuple[list[float] | str, float]:
    """The child's figures, or why it gave none, and its whole time."""
    command = [sys.executable, __file__, "--child", tool, case]
    settings = os.environ | {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"} | environment
    start = perf_counter()
    child = subprocess.run(command, capture_output=True, text=True, env=settings)
    if child.returncode == -signal.SIGXCPU:
        return f"not finished in {SECONDS} s of processor time", perf_counter() - start
    failure = (child.stderr.strip().splitlines() or [f"exit {child.returncode}"])[-1][:70]
    return failure if child.returncode else json.loads(child.stdout), perf_counter() - start


def main(cases: list[str]) -> None:
    with TemporaryDirectory() as cache:
        for case, label in (
            ("ieee-118", "no numba"),
            ("grid-11", "compiling"),
            ("grid-11", "from the cache"),
        ):
            result, whole = launch("cold", case, NUMBA_CACHE_DIR=cache)
            assert not isinstance(result, str), result
            print(f"cold start, {case}, {label}: {whole:.1f} s for the whole process", flush=True)
    ours: dict[str, list[float]] = {}
    for case, tool in [
        *product(cases, ["reliabkit"]),
        *product(cases, ["graphillion", "repyability"]),
    ]:
        result, whole = launch(tool, case)
        if isinstance(result, str):
            print(f"{case:12} {tool:12} {result} (after {whole:.0f} s)", flush=True)
            continue
        value, seconds, slowest, peak = result
        our_value, our_seconds, *_ = ours.setdefault(case, result)
        assert abs(value - our_value) < 1e-10, f"{tool} gives {value}, and we give {our_value}"
        note = (
            f"slowest of 5 {slowest:.2f} s"
            if tool == "reliabkit"
            else f"{seconds / our_seconds:.1f} x"
        )
        print(
            f"{case:12} {tool:12} {value:.13f} {seconds:7.2f} s {peak:6.0f} MB  {note}", flush=True
        )


if __name__ == "__main__":
    measure(*sys.argv[2:]) if sys.argv[1:2] == ["--child"] else main(sys.argv[1:] or list(CASES))
