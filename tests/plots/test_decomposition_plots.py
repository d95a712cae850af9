import networkx as nx
import pandas as pd
import pytest

from reliabkit.connectivity.classic.decomposition import decompose
from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.papers import decomposition as paper
from reliabkit.plots import draw_network
from reliabkit.plots.decomposition import draw_halves, draw_trees, plot_work


def texts(ax):
    return sorted(text.get_text() for text in ax.texts)


def test_each_half_shows_its_own_links_and_the_separator():
    first, second = draw_halves(decompose(paper.network(), paper.TERMINALS))
    assert texts(first) == ["1", "2", "3", "4", "e1", "e2", "e3", "e4"]
    assert texts(second) == ["3", "4", "5", "e5", "e6", "e7"]


def outlined(ax):
    return sorted(t.get_text() for t in ax.texts if t.get_bbox_patch().get_linewidth() > 1.5)


def test_the_separating_nodes_stand_out_in_both_halves():
    first, second = draw_halves(decompose(paper.network(), paper.TERMINALS))
    assert outlined(first) == outlined(second) == ["3", "4"]
    assert [t.get_text() for t in first.figure.legends[0].texts] == ["Separating node"]


def test_only_known_nodes_are_highlighted_and_only_on_request():
    assert outlined(draw_network(paper.network(), terminals=[1, 5])) == []
    assert outlined(draw_network(paper.network(), terminals=[1, 5], highlight=[1])) == ["1"]
    with pytest.raises(InputError, match="9"):
        draw_network(paper.network(), highlight=[9])


def test_an_empty_half_is_drawn():
    assert draw_halves(decompose(nx.empty_graph(1)))[1].get_title() == "$G_2$: 0 links"


def test_a_tree_shows_every_fork_and_leaf():
    (ax,) = draw_trees({"G1": decompose(nx.cycle_graph("satb"), [*"st"], [*"ab"]).tree1})
    assert texts(ax) == ["0", "e1", "e2", "e2", "{a b}", "{a}", "{b}"]


def test_a_large_tree_is_refused():
    with pytest.raises(TooLargeError, match="at most 40"):
        draw_trees({"G1": decompose(nx.ladder_graph(8), [0, 15]).tree1})


def test_missing_counts_are_left_out_of_a_line():
    (ax,) = plot_work({"": pd.DataFrame({"steps": [3, 9, None]}, dtype="Int64")})
    assert list(ax.lines[0].get_ydata()) == [3, 9]
