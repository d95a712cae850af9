"""The drawings of decision diagrams and of importance, and the layout under them."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.collections import LineCollection
from matplotlib.text import Text
from scipy.spatial.distance import pdist

import reliabkit as rk
from reliabkit.connectivity.classic.bdd import decision_tree, reduced_diagram
from reliabkit.papers import lifeline
from reliabkit.plots import draw_diagram, draw_importance
from reliabkit.plots.layout import stress_layout


def lines_of(ax):
    (lines,) = (each for each in ax.collections if isinstance(each, LineCollection))
    return lines


def test_tree_shows_table_2_from_left_to_right():
    ax = draw_diagram(decision_tree(list(lifeline.TABLE_2.values()), ["x1", "x2", "x3"]))
    leaves = sorted((t.get_position(), t.get_text()) for t in ax.texts if t.get_text() in "01")
    assert "".join(text for _, text in leaves) == "00010101"  # 1 on 011, 101, 111, as printed
    assert [line.get_linestyle() for line in ax.patches].count("--") == 7


def test_constant_diagram_is_one_leaf():
    assert [t.get_text() for t in draw_diagram(reduced_diagram([1, 1], ["x"])).texts] == ["1"]


def test_diagram_refuses_what_it_cannot_draw():
    with pytest.raises(rk.TooLargeError, match="511 nodes"):
        draw_diagram(decision_tree([0] * 256, list("abcdefgh")))
    with pytest.raises(rk.InputError, match=r"graph\(\)"):
        draw_diagram(rk.decision_diagram(nx.path_graph(2)))


def test_colours_follow_links_in_a_reordered_table():
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {k: (k, 0) for k in G}, "pos")
    table = rk.importance(G, [0, 2], p={(0, 1): 0.9, (1, 2): 0.5})[::-1]
    lines = lines_of(draw_importance(G, table))
    starts = [curve[0, 0] for curve in lines.get_segments()]
    # In series, a link's Birnbaum importance is the other's reliability.
    assert dict(zip(starts, lines.get_array(), strict=True)) == pytest.approx({0: 0.5, 1: 0.9})


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_links_are_apart_and_names_stay_text(kind):
    G = kind([("$\\s$", "t"), ("$\\s$", "t"), ("t", "$\\s$"), ("t", "t")])
    ax = draw_importance(G, rk.importance(G, p=0.9), terminals=list(G))
    ax.figure.canvas.draw()
    assert pdist([curve[4] for curve in lines_of(ax).get_segments()]).min() > 0.2
    assert ax.texts[0].get_text() == "$\\s$"


def test_labels_of_crowded_links_do_not_overlap():
    G = nx.ladder_graph(100)
    ax = draw_importance(G, rk.importance(G, [0, 101], p=0.9), terminals=[0, 101])
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert len(boxes) == 7
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(("p", "named"), [(0.9, ["#1: 0-1"]), (1, [])])
def test_infinite_and_undefined_ratios(p, named):
    # A perfect 0-1 leaves no risk, so its worth is infinite; at p = 1 every ratio is 0/0.
    G = nx.path_graph(3)
    ax = draw_importance(G, rk.importance(G, [0, 1], p=p), measure="risk_reduction_worth")
    assert [text.get_text() for text in ax.texts] == named


def test_network_without_links():
    G = nx.empty_graph(2)
    assert not lines_of(draw_importance(G, rk.importance(G, p=0.9))).get_segments()


def test_importance_names_bad_input():
    G = nx.path_graph(3)
    table = rk.importance(G, p=0.9)
    with pytest.raises(rk.InputError, match="one of 'birnbaum'"):
        draw_importance(G, table, measure="Birnbaum")
    with pytest.raises(rk.InputError, match="not in G"):
        draw_importance(nx.path_graph(2), table)
    with pytest.raises(rk.InputError, match="pos of node 1"):
        draw_importance(G, table, pos={0: (0, 0)})
    with pytest.raises(rk.InputError, match="needs numbers"):
        draw_importance(G, rk.importance(G, p=sympy.Symbol("p")))


def test_layout_recovers_a_grid():
    G = nx.grid_2d_graph(6, 9)
    xy = stress_layout(G)
    assert np.corrcoef(pdist(list(xy.values())), pdist(list(G)))[0, 1] > 0.99


@settings(max_examples=20)
@given(st.integers(2, 20), st.integers(0, 30), st.integers(0, 99))
def test_layout_is_repeatable_and_keeps_nodes_apart(nodes, links, seed):
    G = nx.gnm_random_graph(nodes, links, seed=seed)
    first, second = (np.array(list(stress_layout(G).values())) for _ in range(2))
    assert np.array_equal(first, second)
    assert pdist(first).min() > 0.02
