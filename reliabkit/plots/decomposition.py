"""Figures of a decomposed network: its halves, its factoring trees and the work they take."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliabkit.connectivity.decomposition import Decomposition
from reliabkit.connectivity.terms import Branch, Tree, leaves
from reliabkit.errors import TooLargeError
from reliabkit.plots.charts import legend, panels, plot_curves
from reliabkit.plots.network import draw_network
from reliabkit.plots.style import COLOURS, plain

MAX_DRAWN_LEAVES = 40
_UP: dict[str, Any] = {"color": COLOURS[0], "linestyle": "-"}
_DOWN: dict[str, Any] = {"color": COLOURS[1], "linestyle": "--"}


def draw_halves(halves: Decomposition) -> list[Axes]:
    """Draw G1 beside G2. The separating nodes appear in both.

    Examples
    --------
    >>> from reliabkit.connectivity.decomposition import decompose
    >>> from reliabkit.papers.decomposition import network
    >>> draw_halves(decompose(network(), [1, 5]))[1].get_title()
    '$G_2$: 3 links'
    """
    axes = plt.subplots(1, 2, figsize=(7.2, 2.8))[1]
    for i, (ax, links) in enumerate(zip(axes, (halves.links1, halves.links2), strict=True)):
        half = halves.graph.edge_subgraph(links).copy()
        half.add_nodes_from((node, halves.graph.nodes[node]) for node in halves.separator)
        if half:
            terminals = [node for node in halves.terminals if node in half]
            colours = dict.fromkeys(links, COLOURS[i])
            draw_network(half, terminals=terminals, link_labels="name", link_colours=colours, ax=ax)
        ax.set_axis_off()
        ax.set_title(f"$G_{i + 1}$: {len(links)} link{'s' * (len(links) != 1)}")
    # One scale for both halves, with room for the labels of the outermost nodes.
    boxes = {ax: ax.dataLim.frozen() for ax in axes if ax.texts}
    span = np.max([(0.1, 0.1), *(box.size for box in boxes.values())], axis=0)
    reach = span / 2 + 0.12 * span.max()
    for ax, box in boxes.items():
        centre = box.get_points().mean(axis=0)
        xlim, ylim = np.transpose([centre - reach, centre + reach])
        ax.set(adjustable="box", xlim=xlim, ylim=ylim)
    return list(axes)


def draw_trees(trees: Mapping[str, Tree]) -> list[Axes]:
    """Draw factoring trees side by side, each under its title. A leaf shows 1, 0 or an outcome.

    Examples
    --------
    >>> from reliabkit.connectivity.terms import Element
    >>> (ax,) = draw_trees({"One link": Branch(Element(True, 0, "e1"), True, False)})
    >>> [text.get_text() for text in ax.texts]
    ['1', '0', 'e1']
    """
    widths = [sum(1 for _ in leaves(tree)) for tree in trees.values()]
    if sum(widths) > MAX_DRAWN_LEAVES:
        raise TooLargeError(
            f"The trees have {sum(widths):,} leaves, and at most {MAX_DRAWN_LEAVES} can be drawn "
            "legibly. Draw fewer trees, or list their terms."
        )
    size = (max(7.2, 0.5 * sum(widths)), 3.6)
    _, axes = plt.subplots(
        1, len(trees), figsize=size, width_ratios=widths, sharey=True, squeeze=False
    )
    for ax, (title, tree) in zip(axes[0], trees.items(), strict=True):
        _draw_tree(ax, tree, 0, count())
        ax.margins(0.1)
        ax.set_axis_off()
        ax.set_title(plain(title))
    keys = [Line2D([], [], label="works", **_UP), Line2D([], [], label="fails", **_DOWN)]
    legend(axes[0, 0], keys)
    return list(axes[0])


def _draw_tree(ax: Axes, tree: Tree, y: int, columns: count) -> float:
    """Give each leaf the next column, and centre each fork over its children. Returns its x."""
    if isinstance(tree, Branch):
        ends = [_draw_tree(ax, child, y - 1, columns) for child in (tree.up, tree.down)]
        x = sum(ends) / 2
        for end, style in zip(ends, (_UP, _DOWN), strict=True):
            ax.plot([x, end], [y, y - 1], **style)
        text, shape, face = tree.element.label, "circle", "white"
    else:
        x = next(columns)
        ax.update_datalim([(x, y)])
        text = str(int(tree) if isinstance(tree, bool) else tree)
        text = text if isinstance(tree, bool) else f"{{{text}}}"
        shape, face = "square", "#CFE8F7" if tree else "#E6E6E6"
    box = {"boxstyle": f"{shape},pad=0.3", "facecolor": face, "edgecolor": "#555555"}
    ax.text(x, y, text, ha="center", va="center", bbox=box, parse_math=False)
    return x


def plot_work(tables: Mapping[str, pd.DataFrame], ylabel: str = "Factoring steps") -> list[Axes]:
    """One panel for each table, with a line for each column, against the table's index.

    Examples
    --------
    >>> table = pd.DataFrame({"undivided": [5, 40]}, index=pd.Index([4, 7], name="links"))
    >>> plot_work({"Ladders": table})[0].get_xlabel()
    'Links'
    """
    axes = panels(len(tables), sharey=True)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        plot_curves(table, ylabel if ax is axes[0] else "", log="y", title=plain(title), ax=ax)
    return axes


def plot_shares(shares: Mapping[Any, float]) -> Axes:
    """Bars of each outcome's share of the reliability.

    Examples
    --------
    >>> [float(bar.get_width()) for bar in plot_shares({"3 4": 0.75, "4": 0.125}).patches]
    [0.75, 0.125]
    """
    ax = plt.subplots(figsize=(6.4, 1.3 + 0.4 * len(shares)))[1]
    bars = ax.barh([plain(name) for name in shares], [float(x) for x in shares.values()])
    ax.bar_label(bars, fmt="%.4f", padding=3)
    ax.set(xlim=(0, 1.12), xlabel="Share of $R$, $\\Pr(T_1)\\,\\Pr(T_2)$", ylabel="Outcome")
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    return ax
