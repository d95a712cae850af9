import numpy as np
import pandas as pd
import pytest

from reliabkit import InputError
from reliabkit.plots.charts import panels
from reliabkit.plots.transport import plot_methods

TABLE = pd.DataFrame({"a": [1, 0.1], "b": [0.9, 0]}, index=pd.Index([0.5, 1], name="demand"))


def test_zeros_are_left_out_of_the_logarithmic_panel_only():
    linear, log = plot_methods(TABLE, "R", log=True).figure.axes
    assert linear.lines[1].get_ydata()[1] == 0
    assert np.isnan(log.lines[1].get_ydata()[1])


def test_panels_share_one_legend_and_each_methods_style():
    left, right = panels(2)
    for ax in (left, right):
        assert plot_methods(TABLE, "R", ax=ax) is ax
    (legend,) = left.figure.legends
    assert [text.get_text() for text in legend.texts] == ["a", "b"]
    assert [line.get_color() for line in left.lines] == [line.get_color() for line in right.lines]


def test_one_panel_cannot_hold_both_axes():
    with pytest.raises(InputError, match="two panels"):
        plot_methods(TABLE, "R", log=True, ax=panels(1)[0])
