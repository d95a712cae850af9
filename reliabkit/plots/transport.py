"""Figures of road capacity and reliability."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from reliabkit.plots.layout import positions
from reliabkit.plots.style import COLOURS
from reliabkit.transport import Roads

__all__ = [
    "draw_roads",
    "plot_by_link",
    "plot_curves",
    "plot_methods",
    "plot_rerouting",
    "plot_time_ratios",
]

_LINES = ("-", "--", "-.", ":")
_HATCHES = ("", "///", "...")
_MOST_NAMED = 40  # nodes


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


def draw_roads(
    roads: Roads, values: Any, label: str, *, top: float | None = None, title: str = ""
) -> Axes:
    """Draw each link darker and wider for a larger value, on a scale from 0 to `top`.

    A link lies to the right of its direction of travel, so both ways of a road can be seen.

    Examples
    --------
    >>> roads = Roads([(1, 2), (2, 1)], {}, free_time=5, capacity=20)
    >>> len(draw_roads(roads, [3, 8], "volume").collections[0].get_segments())
    2
    """
    G = nx.Graph(roads.links)
    xy = positions(G, roads.positions if set(G) <= set(roads.positions) else None)
    values = np.asarray(values, dtype=float)
    top = top or float(values.max()) or 1.0
    ends = np.array([[xy[u], xy[v]] for u, v in roads.links])
    along = ends[:, 1] - ends[:, 0]
    length = np.linalg.norm(along, axis=1, keepdims=True)
    lane = pd.Series(list(roads.links)).to_frame("link").groupby("link", sort=False).cumcount()
    named = len(G) <= _MOST_NAMED
    step = np.ptp(ends, axis=(0, 1)).max() * (0.014 if named else 0.004)
    right = along[:, ::-1] * [1, -1] / np.where(length > 0, length, 1)
    ends += (right * step * (lane.to_numpy()[:, None] + 0.5))[:, None]

    ax = plt.subplots(figsize=(7.2, 5.0 if len(G) < 15 else 6.8))[1]
    order = np.argsort(values, kind="stable")  # the largest on top
    shades = plt.get_cmap("viridis_r")(np.linspace(0.08, 1, 256))
    lines = LineCollection(
        list(ends[order]),
        array=values[order],
        cmap=ListedColormap(shades),
        clim=(0, top),
        linewidths=(1.2 if named else 0.5) + 2.4 * np.minimum(values[order] / top, 1),
    )
    ax.add_collection(lines)
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": COLOURS[7]}
    for node, (x, y) in xy.items() if named else ():
        name = str(node) if len(str(node)) <= 20 else f"{str(node)[:19]}…"
        ax.text(x, y, name, ha="center", va="center", size=8.5, bbox=box, parse_math=False)
    ax.margins(0.07)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    ax.set_title(title)
    extend = "max" if values.max() > top else "neither"
    ax.figure.colorbar(lines, ax=ax, label=label, shrink=0.7, extend=extend)
    return ax


def plot_rerouting(fixed: pd.Series, rerouted: pd.DataFrame) -> Axes:
    """Draw capacity reliability with fixed volumes, and with re-routing (estimate, low, high).

    Examples
    --------
    >>> plot_rerouting(pd.Series([0.3]), pd.DataFrame([[0.5, 0.4, 0.6]])).get_ylabel()
    'capacity reliability'
    """
    ax = plot_curves(fixed.to_frame("volumes fixed, closed form"), "capacity reliability")
    estimate, low, high = rerouted.to_numpy().T
    style: dict[str, Any] = {"color": COLOURS[1], "fmt": "o", "capsize": 3, "markersize": 4}
    errors = [estimate - low, high - estimate]
    ax.errorbar(rerouted.index, estimate, errors, label="re-routing, 95% interval", **style)
    ax.set_ylim(-0.04, 1.04)
    ax.legend()
    return ax


def plot_time_ratios(ratios: Any, tolerance: float) -> Axes:
    """Draw travel-time reliability against the tolerance, from each draw's ratio of times.

    Examples
    --------
    >>> plot_time_ratios([1.0, 1.2], 1.1).get_ylabel()
    'travel-time reliability'
    """
    ax = plt.subplots()[1]
    x = np.sort(ratios)
    x = np.array([min(x[0], tolerance), *x, max(x[-1], tolerance)])
    shares = np.minimum(np.arange(len(x)) / len(ratios), 1)
    ax.step(x, shares, where="post", color=COLOURS[0], label=f"{len(ratios):,} draws")
    ax.axvline(tolerance, color=COLOURS[1], linestyle="--", label=f"tolerance, {tolerance:g}")
    ax.set(xlabel="total travel time / that at the mean capacities", ylim=(-0.04, 1.04))
    ax.set_ylabel("travel-time reliability")
    ax.legend()
    return ax
