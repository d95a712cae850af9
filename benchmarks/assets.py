"""Centrality and performance of up to 100,000 assets with cycles, beside SciPy's spsolve.

python benchmarks/assets.py
"""

from collections.abc import Callable
from time import process_time
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import spsolve

from reliabkit import assets

RADIUS = 0.999


def timed(work: Callable[[nx.DiGraph], Any], G: nx.DiGraph) -> tuple[Any, float]:
    start = process_time()
    return work(G), process_time() - start


def plant(shape: str, n: int) -> nx.DiGraph:
    """Every asset's incoming weights sum to RADIUS, which is then the spectral radius."""
    rng, G = np.random.default_rng(0), nx.DiGraph()
    G.add_nodes_from(enumerate({"damage": own} for own in rng.uniform(0, 1e-3, n).tolist()))
    steps = rng.integers(1, n, (n, 3)).tolist() if shape == "random" else [[1, n - 1]] * n
    for j, row in enumerate(map(set, steps)):
        shares = rng.uniform(0.5, 1, len(row))
        weights = (RADIUS * shares / shares.sum()).tolist()
        G.add_weighted_edges_from(((j + d) % n, j, w) for d, w in zip(row, weights, strict=True))
    return G


def by_spsolve(G: nx.DiGraph) -> np.ndarray:
    W = nx.to_scipy_sparse_array(G)
    return spsolve((eye_array(len(G)) - W).tocsc(), W.sum(axis=1))


def main() -> None:
    print(f"Processor seconds from the graph to the answer, at spectral radius {RADIUS}:")
    for shape, n in ("random", 3_000), ("random", 100_000), ("two-way ring", 100_000):
        G = plant(shape, n)
        c, ours = timed(assets.centrality, G)
        line = f"{shape:>13}{n:>9,} assets{G.number_of_edges():>9,} links  centrality {ours:5.2f}"
        line += f"  performance {timed(assets.performance, G)[1]:5.2f}"
        if shape != "random" or n <= 3_000:  # beyond that, its factors fill in
            expected, theirs = timed(by_spsolve, G)
            np.testing.assert_allclose(c, expected, rtol=1e-8)
            line += f"  centrality by spsolve {theirs:5.2f}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
