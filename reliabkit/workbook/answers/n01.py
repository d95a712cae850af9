"""The key to notebook 01."""

import networkx as nx
import sympy

from reliabkit.connectivity.exact import reliability
from reliabkit.core.numbers import Number
from reliabkit.papers import lifeline
from reliabkit.workbook.matching import Answer


def _two_of_three() -> Number:
    # A triangle stays connected exactly when two of its three links work.
    return reliability(nx.cycle_graph(3), p=sympy.Symbol("p"))


def _one_way_bridge() -> Number:
    return reliability(nx.DiGraph(list(lifeline.LINKS.values())), ["s", "t"], p=sympy.Symbol("p"))


def _best_link() -> str:
    def hardened(name: str) -> float:
        p = dict(zip(lifeline.LINKS.values(), (0.9, 0.8, 0.7, 0.6, 0.5), strict=True))
        return reliability(lifeline.bridge(), ["s", "t"], p=p | {lifeline.LINKS[name]: 1.0})

    return max(lifeline.LINKS, key=hardened)


def _failing_junctions() -> float:
    node_p = {"s": 1, "a": 0.95, "b": 0.95, "t": 1}
    return reliability(lifeline.bridge(), ["s", "t"], p=0.9, node_p=node_p)


def _cut_bound(cuts: list[list[int]], chances: list[float]) -> float:
    # The bound is exact for a chain of parallel groups, one for each cut.
    chain = nx.empty_graph(len(cuts) + 1, nx.MultiGraph)
    for place, cut in enumerate(cuts):
        chain.add_edges_from((place, place + 1, {"p": chances[link]}) for link in cut)
    return float(reliability(chain, [0, len(cuts)]))


_P = {"p": 0.9}

ANSWERS = {
    1: Answer(_two_of_three, "List the working states, and add their chances.", shadowed=_P),
    2: Answer(_one_way_bridge, "Which minimal path would run against the valve?", shadowed=_P),
    3: Answer(_best_link, "Set each link's probability to 1 in turn. The weakest need not win."),
    4: Answer(
        _failing_junctions,
        "Factor on the junctions: both work, one does, or neither.",
        digits=5,
    ),
    5: Answer(
        lambda: _cut_bound,
        "A cut holds unless all its links fail. Multiply the chances that each cut holds.",
        cases=[
            ([[0, 1], [2]], [0.9, 0.8, 0.5]),
            ([[0, 3], [1, 4], [0, 2, 4], [1, 2, 3]], [0.9, 0.8, 0.7, 0.6, 0.5]),
            ([[0], [1], [2]], [0.9, 0.6, 0.3]),
            ([[0, 2]], [0.3, 0.9, 0.4]),
            ([[0, 1], [1, 2]], [1.0, 0.0, 0.7]),
        ],
    ),
}
