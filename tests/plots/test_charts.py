"""The shared charts show the numbers that they are given, in one style."""

import pandas as pd

from reliabkit.plots.charts import panels, plot_bars, plot_curves

TABLE = pd.DataFrame(
    {"own": [0.25, 0.5], "q = 0.5": [0.5, 0.125]}, index=pd.Index([0.5, 1], name="demand")
)


def test_curves_differ_in_more_than_colour_and_the_mark_is_drawn():
    lines = plot_curves(TABLE, "y", mark=(0.5, 0.375)).lines
    assert [list(line.get_ydata()) for line in lines] == [[0.25, 0.5], [0.5, 0.125], [0.375]]
    assert lines[0].get_linestyle() != lines[1].get_linestyle()


def test_words_are_capitalised_and_symbols_are_not():
    ax = plot_curves(TABLE, "d(y)")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Demand", "d(y)")
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["Own", "q = 0.5"]


def test_logarithmic_axes_leave_out_zeros():
    (line,) = plot_curves({"a": pd.Series({0: 0.5, 1: 0.5, 2: 0.0})}, "y", log="xy").lines
    assert pd.Series(line.get_ydata(), line.get_xdata()).dropna().to_dict() == {1: 0.5}


def test_panels_share_one_legend_and_a_name_keeps_its_style():
    left, right = panels(2)
    plot_curves(TABLE, "y", ax=left)
    plot_curves({"new": TABLE["own"], "q = 0.5": TABLE["own"]}, "y", ax=right)
    own, q, new, q_again = (line.get_color() for line in [*left.lines, *right.lines])
    assert q == q_again and len({own, q, new}) == 3
    (legend,) = left.figure.legends
    assert len(legend.texts) == 3


def test_stacked_bars_reach_the_row_sums():
    bars = plot_bars(TABLE, "loss", "asset", stacked=True).patches
    assert [bar.get_y() + bar.get_height() for bar in bars] == [0.25, 0.5, 0.75, 0.625]


def test_a_name_that_looks_like_mathematics_stays_text():
    names = [r"$\oops$", "b"]
    ax = plot_bars(TABLE.set_axis(names).set_axis(names, axis=1), "loss", "asset")
    ax.figure.canvas.draw()
    assert ax.get_xticklabels()[0].get_text() == r"\$\oops\$"
