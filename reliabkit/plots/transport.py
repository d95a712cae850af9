"""Figures of road capacity and reliability."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reliabkit.plots.style import COLOURS

__all__ = ["plot_by_link", "plot_curves", "plot_methods"]

_LINES = ("-", "--", "-.", ":")
_HATCHES = ("", "///", "...")


def plot_curves(
    curves: pd.DataFrame,
    ylabel: str,
    *,
    title: str = "",
    band: tuple[float, float, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each column against the index, whose name labels the x axis.

    `band` shades a range of x: its start, its end and its label.

    Examples
    --------
    >>> plot_curves(pd.DataFrame({"exact": [1, 0.5]}), "reliability").get_ylabel()
    'reliability'
    """
    ax = ax or plt.subplots()[1]
    for name, colour, line in zip(curves, cycle(COLOURS), cycle(_LINES)):
        ax.plot(curves.index, curves[name], line, color=colour, label=name)
    if band:
        ax.axvspan(band[0], band[1], color=COLOURS[7], alpha=0.2, linewidth=0, label=band[2])
    ax.set(xlabel=curves.index.name or "", ylabel=ylabel, title=title)
    ax.legend()
    return ax


def plot_methods(table: pd.DataFrame, ylabel: str, *, title: str = "", log: bool = False) -> Axes:
    """Draw a closed form (the first column) as a line, and its estimates as markers.

    With `log`, a second panel has a logarithmic axis, on which values of 0 are left out.

    Examples
    --------
    >>> table = pd.DataFrame({"closed form": [1, 0.001], "Monte Carlo": [1, 0]})
    >>> plot_methods(table, "reliability", log=True).figure.axes[1].get_yscale()
    'log'
    """
    figure, axes = plt.subplots(1, 1 + log, figsize=(10 if log else 6.4, 3.6), squeeze=False)
    for ax, shown in zip(axes[0], (table, table.where(table > 0)), strict=False):
        first, *estimates = shown
        ax.plot(shown.index, shown[first], color=COLOURS[0], label=first)
        for name, colour, marker in zip(estimates, cycle(COLOURS[1:]), cycle("ox^")):
            ax.plot(shown.index, shown[name], marker, color=colour, fillstyle="none", label=name)
        ax.set(xlabel=table.index.name or "", ylabel=ylabel)
    axes[0, 0].set(title=title, ylim=(-0.04, 1.04))
    axes[0, 0].legend(loc="lower left")
    if log:
        axes[0, 1].sharex(axes[0, 0])
        axes[0, 1].set(yscale="log", title="On a logarithmic axis, zeros left out")
    return axes[0, 0]


def plot_by_link(
    values: Mapping[str, Sequence[float] | Any], ylabel: str, *, fmt: str = "%.2f"
) -> Axes:
    """Draw a group of labelled bars for each link, a bar for each entry of `values`.

    Examples
    --------
    >>> len(plot_by_link({"printed": [3, 4], "computed": [3, 5]}, "volume").patches)
    4
    """
    ax = plt.subplots(figsize=(7.2, 3.8))[1]
    width = 0.84 / len(values)
    for i, (name, heights) in enumerate(values.items()):
        numbers = np.arange(1, len(heights) + 1)
        x = numbers + width * (i - (len(values) - 1) / 2)
        style: dict[str, Any] = {"color": COLOURS[i], "hatch": _HATCHES[i % 3], "edgecolor": "w"}
        ax.bar_label(ax.bar(x, heights, width, label=name, **style), fmt=fmt, fontsize=7.5)
        ax.set_xticks(numbers)
    ax.set(xlabel="link", ylabel=ylabel)
    ax.margins(y=0.1)
    ax.set_ylim(bottom=0)
    ax.grid(visible=False, axis="x")
    if len(values) > 1:
        ax.legend()
    return ax
