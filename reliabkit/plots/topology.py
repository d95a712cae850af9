"""Figures for complex networks: hubs, degree distributions and removal curves."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reliabkit.plots.layout import stress_layout
from reliabkit.plots.style import COLOURS, plain

_LINES = ("-", "--", "-.", ":")
_MARKERS = "os^D"
_POINTS = 500  # more than a panel can show


def draw_hubs(graphs: Mapping[str, nx.Graph]) -> list[Axes]:
    """Draw networks side by side, with each node's area growing with its degree.

    Examples
    --------
    >>> draw_hubs({"Star": nx.star_graph(4)})[0].get_title()
    'Star: largest degree 4'
    """
    axes = _panels(len(graphs), len(graphs), 3.4)
    for ax, (name, G), colour in zip(axes, graphs.items(), cycle(COLOURS)):
        pos = stress_layout(G)
        degrees = np.array([degree for _, degree in G.degree])
        nx.draw_networkx_edges(nx.Graph(G), pos, ax=ax, edge_color=COLOURS[7], width=0.7)
        x, y = np.transpose([pos[node] for node in G])
        ax.scatter(x, y, 6 + 7 * degrees, colour, edgecolors="white", linewidths=0.5, zorder=2)
        ax.set_title(f"{plain(name)}: largest degree {degrees.max()}")
        ax.set_axis_off()
    return axes


def plot_degrees(panels: Mapping[str, pd.DataFrame], *, log: tuple[str, ...] = ()) -> list[Axes]:
    """In each panel, draw a law (the first column) as a line, and measured shares as markers.

    The panels named in `log` have logarithmic axes. Shares of 0 are left out.

    Examples
    --------
    >>> plot_degrees({"Ring": pd.DataFrame({"law": [0, 1], "seen": [0, 1]})})[0].get_xlabel()
    'degree $k$'
    """
    axes = _panels(len(panels), len(panels), 3.6)
    for ax, (title, table) in zip(axes, panels.items(), strict=True):
        law, *measured = table
        shares = table.where(table > 0)
        ax.plot(shares[law], color=COLOURS[6], linewidth=1, label=plain(law))
        for name, colour, marker in zip(measured, cycle(COLOURS), cycle(_MARKERS)):
            ax.plot(shares[name], marker, color=colour, mfc="none", ms=5, label=plain(name))
        scale = "log" if title in log else "linear"
        ax.set(xlabel="degree $k$", ylabel="share of nodes $P(k)$", title=plain(title))
        ax.set(xscale=scale, yscale=scale)
        ax.legend()
    return axes


def plot_removal(
    panels: Mapping[str, Mapping[str, pd.DataFrame]],
    *,
    columns: int = 3,
    ylabel: str = "largest component / all nodes",
) -> list[Axes]:
    """Draw tables from `removal_curves`: the mean, in a band from the 5th to the 95th percentile.

    `panels` maps each title to its tables by name. A name keeps its style in every panel.

    Examples
    --------
    >>> from reliabkit.topology import removal_curves
    >>> plot_removal({"Random": {"ring": removal_curves(nx.cycle_graph(9))}})[0].get_xlabel()
    'share of nodes removed'
    """
    axes = _panels(len(panels), min(columns, len(panels)), 3.3, sharey=True)
    names = dict.fromkeys(name for tables in panels.values() for name in tables)
    styles = dict(zip(names, zip(cycle(COLOURS), cycle(_LINES)), strict=False))
    handles = {}
    for i, (ax, (title, tables)) in enumerate(zip(axes, panels.items(), strict=True)):
        for name, table in tables.items():
            colour, line = styles[name]
            rows = table.iloc[np.unique(np.linspace(0, len(table) - 1, _POINTS).astype(int))]
            low, high = np.percentile(rows, [5, 95], axis=1)
            ax.fill_between(rows.index, low, high, color=colour, alpha=0.2, linewidth=0)
            (handles[plain(name)],) = ax.plot(rows.mean(axis=1), line, color=colour)
            ax.set_xlabel(str(table.index.name))
        ax.axhline(0, color=COLOURS[6], linewidth=0.6)
        ax.set(title=plain(title), xlim=(0, 1), ylabel="" if i % columns else ylabel)
    axes[0].figure.legend(
        handles.values(),
        handles.keys(),
        loc="outside lower center",
        ncols=len(handles),
        title="mean over seeds, in a band from the 5th to the 95th percentile",
    )
    return axes


def _panels(count: int, columns: int, height: float, sharey: bool = False) -> list[Axes]:
    rows = -(-count // columns)
    size = (min(3.2 * columns + 2.4, 9.6), (height - 0.6) * rows + 0.9)
    grid = plt.subplots(
        rows, columns, figsize=size, sharey=sharey, squeeze=False, layout="constrained"
    )[1]
    for spare in grid.flat[count:]:
        spare.remove()
    return list(grid.flat[:count])
