"""The key to notebook 04."""

import networkx as nx
import sympy
from scipy.optimize import brentq

from reliabkit import assets
from reliabkit.papers import asset_centrality as paper
from reliabkit.workbook.matching import Answer


def _source_removed() -> float:
    return assets.removal_loss(paper.example(), [paper.SOURCE]).iloc[0]


def _best_repair() -> int:
    def loss_after_repair(j: int) -> float:
        G = paper.example()
        G.nodes[j]["damage"] = 0
        return assets.losses(G).total

    return min(paper.DAMAGE, key=loss_after_repair)


def _ring_centrality() -> sympy.Expr:
    G = nx.cycle_graph(3, nx.DiGraph)
    nx.set_edge_attributes(G, sympy.Symbol("w"), "weight")
    return assets.centrality(G)[0]


def _clipping_weight() -> float:
    def gap(w: float) -> float:
        G = nx.DiGraph()
        G.add_weighted_edges_from([("a", "b", w), ("b", "c", w), ("a", "c", w)])
        return assets.centrality(G)["a"] - assets.removal_loss(G)["a"] - 1e-9

    return brentq(gap, 0, 1)


def _loss_on_removal(rows: list[tuple[str, str, float]], removed: str) -> float:
    G = nx.DiGraph()
    G.add_weighted_edges_from(rows)
    return float(assets.removal_loss(G, [removed]).iloc[0])


_REMOVALS = [
    ([("a", "b", 0.5), ("b", "c", 0.4)], "a"),
    ([("c", "d", 0.5), ("b", "c", 0.5), ("a", "b", 0.8)], "a"),  # suppliers come last
    ([("a", "b", 0.3), ("a", "c", 0.5), ("b", "d", 0.2), ("c", "d", 0.6)], "a"),  # two routes
    ([("a", "b", 1), ("a", "c", 0.8), ("b", "c", 0.7), ("c", "d", 0.5)], "a"),  # clipped midway
    ([("a", "b", 0.9), ("b", "c", 0.4), ("a", "c", 0.3)], "b"),  # it has a supplier
    ([("a", "b", 0.5)], "b"),  # nothing depends on it
]

ANSWERS = {
    1: Answer(_source_removed, "What do the source's consumers keep, and who depends on them?"),
    2: Answer(_best_repair, "Repair each in turn; both the damage and its reach matter."),
    3: Answer(_ring_centrality, "By symmetry, all three assets have the same centrality."),
    4: Answer(_clipping_weight, "Remove A, and add up the load on C along both routes."),
    5: Answer(
        lambda: _loss_on_removal,
        "Find the suppliers' losses first, let no loss pass 1, and leave out the removed asset.",
        cases=_REMOVALS,
    ),
}
