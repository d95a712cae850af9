"""Figures of a decomposed network: its two subnetworks, their factoring trees, and the cost."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reliabkit.connectivity.classic.decomposition import Decomposition
from reliabkit.connectivity.classic.terms import Branch, Tree, leaves
from reliabkit.core.errors import TooLargeError
from reliabkit.plots.charts import legend, panels, plot_curves
from reliabkit.plots.diagram import EDGES, draw_box
from reliabkit.plots.network import HIGHLIGHT, draw_network
from reliabkit.plots.style import COLOURS, plain

MAX_DRAWN_LEAVES = 40


def draw_halves(halves: Decomposition) -> list[Axes]:
    """Draw G1 beside G2. The separating nodes appear in both, highlighted.

    Examples
    --------
    >>> from reliabkit.connectivity.classic.decomposition import decompose
    >>> from reliabkit.papers.decomposition import network
    >>> draw_halves(decompose(network(), [1, 5]))[1].get_title()
    '$G_2$: 3 links'
    """
    axes = plt.subplots(1, 2, figsize=(7.2, 2.8))[1]
    for i, (ax, links) in enumerate(zip(axes, (halves.links1, halves.links2), strict=True)):
        half = halves.graph.edge_subgraph(links).copy()
        half.add_nodes_from((node, halves.graph.nodes[node]) for node in halves.separator)
        if half:
            draw_network(
                half,
                terminals=[node for node in halves.terminals if node in half],
                link_labels="name",
                link_colours=dict.fromkeys(links, COLOURS[i]),
                highlight=halves.separator,
                ax=ax,
            )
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
    if halves.separator:
        legend(axes[0], [axes[0].scatter([], [], s=120, label="separating node", **HIGHLIGHT)])
    return list(axes)


def draw_trees(trees: Mapping[str, Tree]) -> list[Axes]:
    """Draw factoring trees side by side, each under its title. A leaf shows 1, 0 or an outcome.

    Examples
    --------
    >>> from reliabkit.connectivity.classic.terms import Element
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
    handles = [Line2D([], [], **style) for style in EDGES.values()]
    for handle, word in zip(handles, ("works", "fails"), strict=True):
        handle.set_label(word)
    legend(axes[0, 0], handles)
    return list(axes[0])


def _draw_tree(ax: Axes, tree: Tree, y: int, columns: count) -> float:
    """Draw a subtree, and return its root's x. Leaves take successive columns, parents the mean."""
    if isinstance(tree, Branch):
        ends = [_draw_tree(ax, child, y - 1, columns) for child in (tree.up, tree.down)]
        x = sum(ends) / 2
        for end, style in zip(ends, (EDGES[1], EDGES[0]), strict=True):
            ax.plot([x, end], [y, y - 1], **style)
        draw_box(ax, x, y, tree.element.label, leaf=None)
    else:
        x = next(columns)
        ax.update_datalim([(x, y)])
        text = str(int(tree)) if isinstance(tree, bool) else f"{{{tree}}}"
        draw_box(ax, x, y, text, leaf=bool(tree))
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
    ax.set(xlim=(0, 1.12), xlabel="Contribution to $R$, $\\Pr(T_1)\\,\\Pr(T_2)$", ylabel="Outcome")
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    return ax
