"""The key to notebook 08. No answer here uses a frontier."""

from itertools import product
from math import prod

import networkx as nx
import sympy

from reliabkit.papers.lifeline import LINKS
from reliabkit.weighted.water import damage_chances, water_supply
from reliabkit.workbook.matching import Answer


def _twin_mains() -> float:
    states = {0: 0.1, 1: 0.2, 2: 0.7}
    return sum(
        prod(states[c] for c in (a, b, last))
        for a, b, last in product(states, repeat=3)
        if min(a + b, last) >= 2
    )


def _within_four() -> sympy.Expr:
    p, total = sympy.Symbol("p"), sympy.S.Zero
    for state in product([0, 1], repeat=5):
        G = nx.empty_graph("st")
        for link, cost, up in zip(LINKS.values(), (1, 4, 1, 3, 1), state, strict=True):
            if up:
                G.add_edge(*link, weight=cost)
        if "t" in nx.single_source_dijkstra_path_length(G, "s", cutoff=4):
            total += prod(p if up else 1 - p for up in state)
    return sympy.expand(total)


def _no_repair() -> float:
    from reliabkit.connectivity.exact import reliability

    return reliability(water_supply(0.4), ["s", "t"], p=damage_chances(0.4)[0], method="factoring")


ANSWERS = {
    1: Answer(_twin_mains, "Capacities add side by side; in a row the smallest decides."),
    2: Answer(
        _within_four, "Which routes cost 4 or less? They share a link.", shadowed={"p": None}
    ),
    3: Answer(_no_repair, "Only undamaged mains may be used. Which earlier question is that?"),
}
