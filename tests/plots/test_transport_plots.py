import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from reliabkit.plots.transport import plot_methods

TABLE = pd.DataFrame({"a": [1, 0.1], "b": [0.9, 0]}, index=pd.Index([0.5, 1], name="demand"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_zeros_are_left_out_of_the_logarithmic_panel_only():
    linear, log = plot_methods(TABLE, "R", log=True).figure.axes
    assert linear.lines[1].get_ydata()[1] == 0
    assert np.isnan(log.lines[1].get_ydata()[1])
