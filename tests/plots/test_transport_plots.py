import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from reliabkit.plots.transport import plot_by_link, plot_curves, plot_methods

TABLE = pd.DataFrame({"a": [1, 0.1], "b": [0.9, 0]}, index=pd.Index([0.5, 1], name="demand"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_curves_differ_in_more_than_colour():
    ax = plot_curves(TABLE, "R")
    assert [list(line.get_ydata()) for line in ax.lines] == [[1, 0.1], [0.9, 0]]
    assert len({line.get_linestyle() for line in ax.lines}) == 2
    assert ax.get_xlabel() == "demand"


def test_zeros_are_left_out_of_the_logarithmic_panel_only():
    linear, log = plot_methods(TABLE, "R", log=True).figure.axes
    assert linear.lines[1].get_ydata()[1] == 0
    assert np.isnan(log.lines[1].get_ydata()[1])


def test_bars_stand_at_link_numbers():
    bars = plot_by_link({"volume": [3, 4]}, "v").patches
    assert np.allclose([(bar.get_center()[0], bar.get_height()) for bar in bars], [(1, 3), (2, 4)])
