"""Whole removal curves, beside a networkx loop on a size that it can do.

python benchmarks/topology.py
"""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import networkx as nx

from reliabkit import topology


def timed(work: Callable[..., Any], *args: Any, **options: Any) -> tuple[Any, float]:
    start = perf_counter()
    return work(*args, **options), perf_counter() - start


def networkx_loop(G: nx.Graph, order: list[int]) -> list[float]:
    H, sizes = G.copy(), [max(map(len, nx.connected_components(G)))]
    for node in order:
        H.remove_node(node)
        sizes.append(max(map(len, nx.connected_components(H)), default=0))
    return [size / len(G) for size in sizes]


def main() -> None:
    print("Scale-free graphs of mean degree 4. One curve, for a given random order:")
    for nodes in (1_000, 2_000, 10_000, 100_000):
        G = topology.scale_free_graph(nodes, 2 * nodes)
        order = topology.removal_order(G)
        runs = [timed(topology.removal_curve, G, order) for _ in range(3)]
        curve, ours = min(runs, key=lambda run: run[1])
        line = f"{nodes:>9,} nodes  {ours:7.3f} s (best of 3)"
        if nodes <= 2_000:
            expected, theirs = timed(networkx_loop, G, order)
            assert curve.tolist() == expected
            line += f"  networkx loop {theirs:.2f} s, {theirs / ours:.0f} times as long"
        print(line)
    print(f"Order and curve together, on {len(G):,} nodes:")
    for of in ("nodes", "links"):
        for by in ("random", "degree"):
            print(f"  {of}, {by}: {timed(topology.removal_curves, G, by, of=of, seeds=1)[1]:.2f} s")
    seconds = timed(topology.removal_curves, G, "betweenness", seeds=1, sources=2)[1]
    print(f"  nodes, betweenness from 2 sources: {seconds:.1f} s")


if __name__ == "__main__":
    main()
