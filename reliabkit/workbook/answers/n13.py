"""The key to notebook 13."""

import networkx as nx
from scipy.optimize import brentq

from reliabkit import assets
from reliabkit.workbook.matching import Answer


def _line(weight: float = 0.5) -> nx.DiGraph:
    G = nx.DiGraph([("well", "pump", {"weight": weight}), ("pump", "tap", {"weight": 0.8})])
    nx.set_node_attributes(G, {"well": 1, "pump": 2, "tap": 10}, "value")
    nx.set_node_attributes(G, {"well": 6, "pump": 3, "tap": 1}, "recovery_time")
    return G


def _well() -> float:
    return assets.criticality(_line())["criticality"]["well"]


def _tie() -> float:
    def lead(weight: float) -> float:
        score = assets.criticality(_line(weight))["criticality"]
        return score["well"] - score["pump"]

    return brentq(lead, 0, 1)


def _best_pair() -> float:
    G = nx.DiGraph([("a", "ward", {"weight": 1}), ("b", "ward", {"weight": 1})])
    G.add_nodes_from("ab", damage=1, value=1)
    G.add_nodes_from([("ward", {"value": 10}), ("shop", {"damage": 1, "value": 3})])
    return assets.protect(G, 2).after


ANSWERS = {
    1: Answer(_well, "Work up from the tap, and count the well's own value too."),
    2: Answer(_tie, "Only one of the two criticalities depends on this weight."),
    3: Answer(_best_pair, "What does the ward gain if only one of its suppliers is protected?"),
}
