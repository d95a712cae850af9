"""A sweep's recorded curves, and its Sobol' indices."""

from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reliabkit.plots.style import COLOURS, STYLE, plain

_MOST_CURVES, _MOST_PANELS = 100, 12
_DASHES = ("-", "--", "-.", ":")


def curve_of(value: Any) -> pd.Series | None:
    """A recorded mapping or list of three or more numbers as a Series, and anything else as None.

    A record keeps a mapping's keys as text, so those that spell numbers become numbers again.
    """
    if not isinstance(value, dict | list) or len(value) < 3:
        return None
    curve = pd.Series(value, dtype=object).replace(["inf", "-inf", "nan"], np.nan).infer_objects()
    if curve.dtype.kind not in "if":
        return None
    if isinstance(value, list):
        return curve.set_axis(range(1, len(curve) + 1))
    keys = pd.to_numeric(curve.index, errors="coerce")
    return curve.rename(plain) if keys.isna().any() else curve.set_axis(keys).sort_index()


def plot_family(ax: Axes, values: pd.Series, labels: pd.Series, shade: pd.Series | None) -> None:
    """Draw each point's curve. A few get a legend of `labels`, and many a colour by `shade`."""
    values = values.dropna()
    total = len(values)
    values = values.iloc[np.unique(np.linspace(0, total - 1, min(total, _MOST_CURVES), dtype=int))]
    curves = {k: curve for k, value in values.items() if (curve := curve_of(value)) is not None}
    names = labels[list(curves)].unique()
    styles: dict[Any, dict[str, Any]]
    if len(names) <= len(COLOURS):
        looks = dict(zip(names, zip(COLOURS, cycle(_DASHES), strict=False), strict=False))
        styles = {k: dict(zip(("color", "ls"), looks[labels[k]], strict=True)) for k in curves}
        keys = [mpl.lines.Line2D([], [], color=colour, ls=dash) for colour, dash in looks.values()]
        if any(names):
            ax.legend(keys, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    elif shade is not None:
        scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(shade.min(), shade.max()))
        styles = {k: {"color": scale.to_rgba(shade[k]), "lw": 0.8} for k in curves}
        ax.figure.colorbar(scale, ax=ax, label=plain(shade.name))
    else:
        styles = {k: {"color": COLOURS[0], "lw": 0.8, "alpha": 0.4} for k in curves}
    for k, curve in curves.items():
        ax.plot(curve.index, curve.to_numpy(), marker="." if len(curve) < 30 else "", **styles[k])
    count = f"{len(curves)} of the {total:,} points" if len(curves) < total else "each point"
    ax.set_title(f"A curve for {count}", loc="left", fontsize=8)
    is_list = isinstance(values.iloc[0], list)
    ax.set_xlabel(plain(f"{'position in' if is_list else 'key of'} {values.name}"))
    heights = pd.concat(curves.values())
    if heights.index.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if heights.min() >= 0 and heights.max() >= 1000 * heights[heights > 0].min():
        ax.set_yscale("log", nonpositive="mask")


def plot_indices(indices: pd.DataFrame) -> Figure:
    """Bars of the first-order and total indices, from a table such as sensitivity.csv."""
    headings = list(indices.columns[: indices.columns.get_loc("parameter")])
    groups = list(indices.groupby(headings, sort=False, dropna=False))[:_MOST_PANELS]
    with mpl.rc_context(STYLE):
        height = 0.6 + 0.45 * indices.parameter.nunique()
        figure = Figure(figsize=(6.4, 0.9 + height * len(groups)))
        axes = figure.subplots(len(groups), sharex=True, squeeze=False)[:, 0]
        for ax, (values, rows) in zip(axes, groups, strict=True):
            _bars(ax, rows.sort_values("total"))
            grid = [f"{name} = {x}" for name, x in zip(headings[1:], values[1:], strict=True)]
            ax.set_title(plain(", ".join([values[0], *grid])), loc="left")
        axes[-1].set_xlabel("Share of the result's variance, with its 95% interval")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _bars(ax: Axes, rows: pd.DataFrame) -> None:
    places = np.arange(len(rows))
    kinds = {
        "first": (0.19, "First order: alone", ""),
        "total": (-0.19, "Total: with others", "//"),
    }
    for colour, (kind, (shift, label, hatch)) in zip(COLOURS[5::-2], kinds.items(), strict=False):
        ax.barh(
            places + shift, rows[kind], 0.36, color=colour, hatch=hatch, ec="white", label=label
        )
        ax.hlines(places + shift, rows[f"{kind}_low"], rows[f"{kind}_high"], color="black")
    ax.set_yticks(places, map(plain, rows.parameter))
    ax.grid(axis="y", visible=False)
