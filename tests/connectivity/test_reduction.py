"""Series-parallel reduction of a failing node that is passed in both directions."""

import networkx as nx
import pytest

import reliabkit as rk
from reliabkit.connectivity.frontier import diagram


def test_a_node_passed_both_ways_counts_once_towards_a_limit(monkeypatch):
    G = nx.DiGraph(["sa", "sb", "ax", "xa", "xb", "bx"])
    built = rk.decision_diagram(G, ["s", "a", "b"], failing_nodes=True)
    # Counted from the line above: six arcs and four nodes, each of which can decide the outcome.
    monkeypatch.setattr(diagram, "MAX_VARIABLES", 10)
    assert built.graph()
    monkeypatch.setattr(diagram, "MAX_VARIABLES", 9)
    with pytest.raises(rk.TooLargeError, match="here 10 matter"):
        built.graph()
