"""Time flow and cost distributions beside plain networkx: python benchmarks/weighted.py"""

import os
import platform
from collections import Counter
from collections.abc import Callable
from itertools import product
from math import inf, prod
from time import process_time
from typing import Any

import networkx as nx
import numpy as np

import reliabkit as rk
from reliabkit.weighted import cost_distribution, flow_distribution, sample_cost, sample_flow

METHODS = {"flow": (flow_distribution, sample_flow), "cost": (cost_distribution, sample_cost)}


def grid(rows: int, columns: int, quantity: str, unequal: bool = False) -> tuple[Any, ...]:
    """A grid and two opposite corners. A link is down, or has the weight w or 2w."""
    G, rng = nx.grid_2d_graph(rows, columns), np.random.default_rng(1)
    for link in G.edges:
        w = int(rng.integers(1, 11)) if unequal else 1
        G.edges[link]["states"] = {0 if quantity == "flow" else inf: 0.1, w: 0.2, 2 * w: 0.7}
    return G, (0, 0), (rows - 1, columns - 1)


def solve(G: nx.Graph, s: Any, t: Any, quantity: str, weights: Any) -> float:
    nx.set_edge_attributes(G, dict(zip(G.edges, weights, strict=True)), "w")
    if quantity == "flow":
        return nx.maximum_flow_value(G, s, t, "w", flow_func=nx.flow.edmonds_karp)
    return nx.dijkstra_path_length(G, s, t, "w")


def enumerate_states(G: nx.Graph, s: Any, t: Any, quantity: str) -> Counter:
    found: Counter = Counter()
    for state in product(*(states.items() for *_, states in G.edges(data="states"))):
        found[solve(G, s, t, quantity, [w for w, _ in state])] += prod(x for _, x in state)
    return found


def sample_states(G: nx.Graph, s: Any, t: Any, quantity: str, samples: int) -> Counter:
    rng = np.random.default_rng(1)
    tables = [states for *_, states in G.edges(data="states")]
    draws = np.array([rng.choice(list(x), samples, p=list(x.values())) for x in tables])
    return Counter(solve(G, s, t, quantity, row) for row in draws.T.tolist())


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """The result, or None if refused, and the processor seconds over all threads."""
    start = process_time()
    try:
        result = work(*arguments, **options)
    except rk.TooLargeError:
        result = None
    return result, process_time() - start


def main() -> None:
    os.environ["TQDM_DISABLE"] = "1"
    print(f"{platform.machine()}, Python {platform.python_version()}, networkx {nx.__version__}")
    print("| Case | reliabkit | networkx |\n|---|---|---|")
    for quantity, (exact, sample) in METHODS.items():
        small = grid(2, 3, quantity)
        ours, seconds = timed(exact, *small, "states")
        listed, theirs = timed(enumerate_states, *small, quantity)
        assert all(abs(ours.get(x, 0) - listed[x]) < 1e-12 for x in {*listed, *ours.index})
        print(f"| {quantity}, 2×3, 3^7 states | {seconds:.3f} s | {theirs:.2f} s |")
        for n, unequal in ((4, False), (4, True), (5, False), (10, False), (30, False)):
            case = grid(n, n, quantity, unequal)
            ours, seconds = timed(exact, *case, "states")
            name = f"{quantity}, {n}×{n}{', unequal' * unequal}, 3^{len(case[0].edges)} states"
            print(f"| {name} | {'refused in ' * (ours is None)}{seconds:.2f} s | |")
        large = grid(30, 30, quantity)
        sample(*large, "states", samples=200)  # compile first
        ours = 10_000 / timed(sample, *large, "states", seed=1)[1]
        theirs = 50 / timed(sample_states, *large, quantity, 50)[1]
        print(f"| {quantity}, 30×30, samples a second | {ours:,.0f} | {theirs:,.0f} |")
    if platform.system() == "Linux":
        import resource

        print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main()
