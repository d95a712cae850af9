"""The figures show the numbers that they are given."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from reliabkit.papers.asset_centrality import example
from reliabkit.plots.assets import draw_assets, plot_bars, plot_curves, plot_leaders

TABLE = pd.DataFrame({"own": [0.25, 0.5], "passed on": [0.5, 0.125]}, index=[0, 1])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_leaders_keep_names_as_text_and_stack_their_parts():
    table = pd.DataFrame({"own": [3, 2], "rest": [1, 4]}, ["$a_b$", "x" * 50 + "007"])
    ax = plot_leaders(table, "Value")
    first, second = (label.get_text() for label in ax.get_yticklabels())
    assert first == r"\$a_b\$" and len(second) == 30 and second.endswith("007")
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches[2:]] == [(3, 1), (2, 4)]


def test_only_links_from_a_source_are_dashed():
    G = example()
    arrows = zip(G.edges, draw_assets(G).patches, strict=True)
    assert [link for link, arrow in arrows if arrow.get_linestyle() == "--"] == [("S", 2), ("S", 3)]


def test_stacked_bars_reach_the_row_sums():
    bars = plot_bars(TABLE, "Loss", stacked=True).patches
    assert [bar.get_y() + bar.get_height() for bar in bars] == [0.25, 0.5, 0.75, 0.625]


def test_a_name_that_looks_like_mathematics_stays_text():
    ax = plot_bars(TABLE.set_axis([r"$\oops$", "b"]), "Loss")
    ax.figure.canvas.draw()
    assert ax.get_xticklabels()[0].get_text() == r"\$\oops\$"


def test_curves_and_mark():
    lines = plot_curves(TABLE, "x", "y", mark=(0.5, 0.375)).lines
    assert [list(line.get_ydata()) for line in lines] == [[0.25, 0.5], [0.5, 0.125], [0.375]]
