import matplotlib.pyplot as plt
import pandas as pd

from reliabkit.plots.cascade import plot_curves


def test_log_axes_leave_out_zeros_and_curves_differ_in_style():
    curve = pd.Series({0: 0.5, 1: 0.5, 2: 0.0})
    ax = plot_curves({"a": curve, "$b": curve})
    ax.figure.canvas.draw()
    first, second = ax.lines
    assert pd.Series(first.get_ydata(), first.get_xdata()).dropna().to_dict() == {1: 0.5}
    assert first.get_linestyle() != second.get_linestyle()
    plt.close(ax.figure)
