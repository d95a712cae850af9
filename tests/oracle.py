"""An independent answer for small networks, and random networks of every kind to ask it about."""

from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")

chances = st.sampled_from([Fraction(k, 10) for k in (5, 9, 1, 3, 7, 8, 0, 10)])


def outcomes(p):
    return [(up, chance) for up, chance in ((True, p), (False, 1 - p)) if chance]


def brute_force(G, terminals=None):
    """Sum the probability of every working state. Shares no code with the package."""
    root, *others = list(G) if terminals is None else terminals
    links = list(G.edges(data="p"))
    choices = [outcomes(p) for *_, p in links] + [outcomes(p) for _, p in G.nodes("p", 1)]
    total = Fraction(0)
    for state in product(*choices):
        alive = {node for node, (up, _) in zip(G, state[len(links) :], strict=True) if up}
        arcs = [(u, v) for (u, v, _), (up, _) in zip(links, state, strict=False) if up]
        if not G.is_directed():
            arcs += [(v, u) for u, v in arcs]
        reached = {root} & alive
        while new := {v for u, v in arcs if u in reached and v in alive} - reached:
            reached |= new
        if reached >= {root, *others}:
            total += prod(chance for _, chance in state)
    return total


@st.composite
def networks(draw, max_nodes=6, max_links=8):
    """(G, terminals), with Fractions in the attribute "p" of every link and node."""
    G = draw(st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]))()
    n = draw(st.integers(1, max_nodes))
    nodes = st.integers(0, n - 1)
    G.add_nodes_from(draw(st.permutations(range(n))), p=Fraction(1))
    for node in draw(st.sets(nodes, max_size=3)):
        G.nodes[node]["p"] = draw(chances)
    # Most draws start from a tree, or nearly every network would be disconnected.
    tree = (
        [(draw(st.integers(0, v - 1)), v) for v in range(1, n)] if draw(st.integers(0, 4)) else []
    )
    extra = draw(st.integers(0, max(0, max_links - len(tree))))
    for u, v in tree + [(draw(nodes), draw(nodes)) for _ in range(extra)]:
        G.add_edge(u, v, p=draw(chances))
    some = st.lists(nodes, min_size=1, max_size=4, unique=True)
    return G, draw(st.just([0, n - 1]) | some | st.none())
