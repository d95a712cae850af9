"""The figures show the numbers that they are given."""

from itertools import combinations

import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd
import pytest

from reliabkit.papers.asset_centrality import example
from reliabkit.plots.assets import draw_assets, plot_leaders, plot_ranks
from reliabkit.plots.style import STYLE


def test_leaders_keep_names_as_text_and_stack_their_parts():
    table = pd.DataFrame({"own": [3, 2], "rest": [1, 4]}, ["$a_b$", "x" * 50 + "007"])
    ax = plot_leaders(table, "Value")
    first, second = (label.get_text() for label in ax.get_yticklabels())
    assert first == r"\$a_b\$" and len(second) == 30 and second.endswith("007")
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches[2:]] == [(3, 1), (2, 4)]


def test_a_range_of_one_rank_is_marked_even_away_from_the_given_rank():
    ax = plot_ranks(pd.DataFrame({"rank": [1, 1], "best": [1, 2], "worst": [3, 2]}))
    ticks = {tuple(xy) for line in ax.lines if line.get_marker() == "|" for xy in line.get_xydata()}
    assert ticks == {(1, 0), (3, 0), (2, 1)}


def test_only_links_from_a_source_are_dashed():
    G = example()
    arrows = zip(G.edges, draw_assets(G).patches, strict=True)
    assert [link for link, arrow in arrows if arrow.get_linestyle() == "--"] == [("S", 2), ("S", 3)]


def weighted(G, name="{}"):
    G = nx.relabel_nodes(nx.DiGraph(G), name.format)
    nx.set_edge_attributes(G, 0.25, "weight")
    return G


LONG = "Chlorine dosing plant number {}"
CROWDED = {
    **{f"cycle of {n}": weighted(nx.cycle_graph(n, nx.DiGraph)) for n in (2, 3, 6, 12)},
    **{f"long cycle of {n}": weighted(nx.cycle_graph(n, nx.DiGraph), LONG) for n in (2, 6, 12)},
    "two-way ring": weighted(nx.cycle_graph(6), "pump {}"),
    "two-way star": weighted(nx.star_graph(5), LONG),
    "all two-way": weighted(nx.complete_graph(4)),
    "chain": weighted(nx.path_graph(8, nx.DiGraph)),
    "twins": weighted(nx.complete_bipartite_graph(2, 4).edges, "pump {}"),
}


def hidden_parts(ax):
    """What covers what, measured on the rendered figure."""
    ax.figure.draw_without_rendering()
    boxes = [(text.get_text(), text.get_bbox_patch().get_window_extent()) for text in ax.texts]
    found = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    legend, page = ax.figure.legends[0].get_window_extent(), ax.figure.bbox
    for label, box in boxes:
        if box.overlaps(legend) or page.count_contains(box.corners()) < 4:
            found.append((label, "the legend or the edge"))
    weights = [box for label, box in boxes if label == "0.25"]
    for arrow in ax.patches:
        head = ax.transData.transform(arrow.get_path().vertices[-4:-1]).mean(axis=0)
        found += [("a weight", "an arrowhead") for box in weights if box.contains(*head)]
    return found


@pytest.mark.parametrize("name", CROWDED)
def test_no_name_weight_or_arrowhead_is_hidden(name):
    G = CROWDED[name]
    with plt.rc_context(STYLE):
        ax = draw_assets(G)
        assert len(ax.texts) == len(G) + len(G.edges) and hidden_parts(ax) == []


def test_a_link_bends_round_an_asset_in_its_way():
    G = weighted([("a", "b"), ("b", "c"), ("a", "c")])
    ax = draw_assets(G, {"a": (0, 0), "b": (1, 0), "c": (2, 0)})
    bent = [arrow.get_connectionstyle().rad != 0 for arrow in ax.patches]
    assert bent == [link == ("a", "c") for link in G.edges] and hidden_parts(ax) == []


def test_given_axes_keep_their_figure_and_the_given_coordinates():
    figure, ax = plt.subplots(figsize=(5, 4), layout="constrained")
    draw_assets(example(), ax=ax)
    assert figure.get_size_inches().tolist() == [5, 4]
    assert {text.get_text(): text.get_position() for text in ax.texts}["4"] == (2.6, 0)


def test_odd_graphs_and_names_are_drawn():
    assert not draw_assets(nx.DiGraph()).texts
    assert hidden_parts(draw_assets(nx.empty_graph(1, nx.DiGraph))) == []
    ax = draw_assets(nx.MultiDiGraph([("$a_$", "پمپ", {"weight": 1 / 3})] * 2))
    assert [text.get_text() for text in ax.texts] == ["0.3333", "0.3333", "$a_$", "#2"]
    assert hidden_parts(ax) == []
