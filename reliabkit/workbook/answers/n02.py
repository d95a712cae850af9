"""The key to notebook 02. No answer here uses decomposition."""

from collections.abc import Hashable
from itertools import product

import networkx as nx
import sympy

from reliabkit.connectivity.exact import reliability
from reliabkit.papers.decomposition import LINKS, TERMINALS, network
from reliabkit.workbook.matching import Answer


def _only_node_4() -> sympy.Expr:
    p = sympy.Symbol("p")
    links = [LINKS[name] for name in ("e1", "e2", "e3", "e4")]
    total = sympy.S.Zero
    for state in product((0, 1), repeat=len(links)):
        G = nx.empty_graph([1, 2, 3, 4])
        G.add_edges_from(link for link, up in zip(links, state, strict=True) if up)
        if nx.has_path(G, 1, 4) and not nx.has_path(G, 1, 3):
            total += p ** sum(state) * (1 - p) ** (len(links) - sum(state))
    return total


def _perfect_e5() -> float:
    p = {link: 1.0 if name == "e5" else 0.9 for name, link in LINKS.items()}
    return reliability(network(), TERMINALS, p=p, method="enumeration")


def _outcomes_of_four() -> int:
    # Partitions of the four nodes and the source, less those that leave the source alone.
    return int(sympy.bell(5) - sympy.bell(4))


def _count_outcomes(
    pairs: list[tuple[Hashable, Hashable]], source: Hashable, separator: list[Hashable]
) -> int:
    # No state is listed. Each link in turn either merges two groups of a partition, or fails.
    nodes = {source, *separator}.union(*pairs)
    partitions = {frozenset(frozenset([node]) for node in nodes)}
    for pair in pairs:
        for groups in list(partitions):
            touched = {group for group in groups if group.intersection(pair)}
            partitions.add(groups - touched | {frozenset().union(*touched)})
    kept = {source, *separator}
    outcomes = {
        frozenset(group & kept for group in groups if group & kept) for groups in partitions
    }
    return sum(frozenset([source]) not in outcome for outcome in outcomes)


ANSWERS = {
    1: Answer(
        _only_node_4,
        "Find the terms of that outcome. They are mutually exclusive, so their chances add.",
        shadowed={"p": 0.9},
    ),
    2: Answer(
        _perfect_e5, "With e5 always up, what happens to the three versions of G2?", 1e-6, digits=6
    ),
    3: Answer(_outcomes_of_four, "Choose N first, then group the nodes that are left over."),
    4: Answer(
        lambda: _count_outcomes,
        "In each state, note which separating nodes are joined to the source and to each other. "
        "Leave out the states in which the source reaches none.",
        cases=[
            ([(1, 2), (1, 4), (2, 4), (2, 3)], 1, [3, 4]),
            ([(0, 1), (1, 2)], 0, [1, 2]),
            ([("s", "a"), ("s", "x"), ("x", "b"), ("x", "c")], "s", ["a", "b", "c"]),
            ([(0, 1), (0, 2), (0, 3)], 0, [1, 2, 3]),
            ([(0, 1), (1, 2), (2, 3), (3, 4)], 0, [1, 2, 3, 4]),
            ([(0, 1), (2, 3)], 0, [2, 3]),
        ],
    ),
}
