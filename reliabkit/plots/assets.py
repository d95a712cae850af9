"""Figures for assets that depend on one another."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliabkit.plots.network import draw_network
from reliabkit.plots.style import COLOURS, plain

_HATCHES = ("", "///", "...", "xxx", "\\\\\\")
_LINES = ("-", "--", ":", "-.")


def draw_assets(
    G: nx.DiGraph, pos: Mapping[Any, Any] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw an asset graph: weights on links, and sources as squares with dashed links.

    Examples
    --------
    >>> from reliabkit.papers.asset_centrality import example
    >>> len(draw_assets(example()).patches)
    7
    """
    ax = ax or plt.subplots(figsize=(6.0, 3.2))[1]
    sources = [node for node, source in G.nodes(data="source") if source]
    links = [link for link in G.edges if link[0] != link[1]]
    labels = {link: plain(G.edges[link]["weight"]) for link in links if link[0] not in sources}
    colours = {link: COLOURS[0] for link in links if link[0] in sources}
    first = len(ax.patches)
    draw_network(G, pos, terminals=sources, link_labels=labels, link_colours=colours, ax=ax)
    for link, arrow in zip(links, ax.patches[first:], strict=True):
        arrow.set_linestyle("--" if link in colours else "-")
    keys = [Line2D([], [], color="#555555", label="partial dependence, with its weight")]
    if sources:
        keys.append(Line2D([], [], color=COLOURS[0], ls="--", label="supply from a source"))
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    return ax


def plot_bars(
    table: pd.DataFrame, ylabel: str, *, stacked: bool = False, ax: Axes | None = None
) -> Axes:
    """A group of bars for each asset (row), with a bar for each column.

    Examples
    --------
    >>> len(plot_bars(pd.DataFrame({"own": [0.3, 0.2], "passed on": [0, 0.2]}), "Loss").patches)
    4
    """
    ax = ax or plt.subplots()[1]
    x, bottom = np.arange(len(table)), np.zeros(len(table))
    width = 0.6 if stacked else 0.8 / table.shape[1]
    for k, (name, column) in enumerate(table.astype(float).items()):
        shift = 0 if stacked else (k - (table.shape[1] - 1) / 2) * width
        style: dict[str, Any] = {"hatch": _HATCHES[k % len(_HATCHES)], "edgecolor": "white"}
        ax.bar(x + shift, column, width, bottom=bottom, label=plain(name), **style)
        if stacked:
            bottom = bottom + column.to_numpy()
    ax.set_xticks(x, [plain(asset) for asset in table.index])
    ax.set(xlabel="Asset", ylabel=ylabel)
    ax.grid(axis="x", visible=False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(table.shape[1], 4))
    return ax


def plot_curves(
    table: pd.DataFrame,
    xlabel: str,
    ylabel: str,
    *,
    mark: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A line for each column against the index, with the point `mark` shown as "your scenario".

    Examples
    --------
    >>> len(plot_curves(pd.DataFrame({"total": [0.9, 3.0]}), "Damage", "Loss").lines)
    1
    """
    ax = ax or plt.subplots()[1]
    for k, (name, column) in enumerate(table.astype(float).items()):
        ax.plot(table.index, column, _LINES[k % len(_LINES)], label=plain(name))
    if mark is not None:
        ax.plot(*mark, "o", color="black", label="your scenario")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_ylim(bottom=0)
    ax.legend()
    return ax
