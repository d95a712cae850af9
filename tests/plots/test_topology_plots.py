import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd
import pytest

from reliabkit.plots.topology import draw_hubs, plot_removal


def test_the_line_is_the_mean_and_the_band_the_percentiles():
    table = pd.DataFrame([range(101), range(101)])  # so the nth percentile is n
    first, second = plot_removal({"one": {"a": table, "b": table}, "two": {"b": table}})
    assert first.lines[0].get_ydata().tolist() == [50, 50]
    band = first.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((5, 95))
    assert first.lines[1].get_color() == second.lines[0].get_color() != first.lines[0].get_color()
    plt.close("all")


def test_detached_nodes_are_drawn():
    G = nx.star_graph(3)
    G.add_node("alone")
    sizes = draw_hubs({"Star": G})[0].collections[-1].get_sizes()
    assert len(sizes) == 5
    assert sizes[0] > sizes[1] > sizes[4] > 0
    plt.close("all")
