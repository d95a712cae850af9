"""Figures for structure functions, minimal paths and cuts, and the cost of enumeration."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reliabkit.network import Link
from reliabkit.plots.network import draw_network
from reliabkit.plots.style import COLOURS

_LINES = ("-", "--", "-.", ":")


def draw_systems() -> Figure:
    """Four links in series, in parallel, and in the two mixed arrangements."""
    systems = {
        "Series": ["sa", "ab", "bc", "ct"],
        "Parallel": ["st"] * 4,
        "Series-parallel": ["sa", "sa", "at", "at"],
        "Parallel-series": ["sa", "at", "sb", "bt"],
    }
    figure, axes = plt.subplots(2, 2, figsize=(8, 4.6))
    for ax, (title, links) in zip(axes.flat, systems.items(), strict=True):
        G = nx.MultiGraph()
        labels = {
            (u, v, G.add_edge(u, v)): f"$x_{i}$" for i, (u, v) in enumerate(map(tuple, links), 1)
        }
        pos = {node: (2 * i / (len(G) - 1), 0.0) for i, node in enumerate(G)}
        if title == "Parallel-series":
            pos = {"s": (0, 0), "a": (1, 0.4), "b": (1, -0.4), "t": (2, 0)}
        draw_network(G, pos, terminals=["s", "t"], link_labels=labels, ax=ax)
        ax.set_aspect("equal", adjustable="box")
        ax.set(title=title, xlim=(-0.3, 2.3), ylim=(-0.72, 0.72))
    return figure


def draw_paths_and_cuts(
    G: nx.Graph, paths: Sequence[Sequence[Link]], cuts: Sequence[Sequence[Link]]
) -> Figure:
    """A panel for each path and each cut from "s" to "t", with its own links alone named."""
    columns = max(len(paths), len(cuts))
    figure, axes = plt.subplots(2, columns, figsize=(2.4 * columns, 4.2), squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    for row, kind, sets, colour in zip(axes, ("Path", "Cut"), (paths, cuts), COLOURS, strict=False):
        for ax, links in zip(row, sets, strict=False):
            names = {link: G.edges[link]["name"] for link in links}
            colours = {link: colour if link in links else "#DDDDDD" for link in G.edges}
            draw_network(G, terminals=["s", "t"], link_labels=names, link_colours=colours, ax=ax)
            ax.set_title(f"{kind} {', '.join(sorted(names.values()))}")
    return figure


def plot_curves(p: Any, curves: Mapping[str, Any], mark: tuple[float, float] | None = None) -> Axes:
    """Reliability against p, with the point `mark` picked out.

    Examples
    --------
    >>> len(plot_curves([0, 1], {"One link": [0, 1]}).lines)
    1
    """
    ax = plt.subplots()[1]
    for i, (label, values) in enumerate(curves.items()):
        ax.plot(p, values, _LINES[i % len(_LINES)], label=label)
    if mark is not None:
        ax.plot(*mark, "o", color="black", label="Your scenario")
    ax.set(xlabel="Link reliability $p$", ylabel="Network reliability $R$")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    return ax


def plot_bounds(p: Any, exact: Any, lower: Any, upper: Any) -> Figure:
    """The bounds beside the exact reliability, and how far each is from it."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.6))
    left.plot(p, exact, color="black", label="Exact")
    for label, values, line, colour in [
        ("Upper bound, from paths", upper, "--", COLOURS[0]),
        ("Lower bound, from cuts", lower, "-.", COLOURS[1]),
    ]:
        left.plot(p, values, line, color=colour, label=label)
        right.plot(p, np.subtract(values, exact), line, color=colour)
    right.axhline(0, color="black", linewidth=0.8)
    left.set(xlabel="Link reliability $p$", ylabel="Network reliability $R$")
    right.set(xlabel="Link reliability $p$", ylabel="Bound minus exact $R$")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def plot_growth(links: Sequence[int], counts: Mapping[str, Sequence[int]]) -> Axes:
    """Counts against the number of links, on a logarithmic scale."""
    ax = plt.subplots()[1]
    for i, (label, values) in enumerate(counts.items()):
        style = "os^D"[i % 4] + _LINES[i % len(_LINES)]
        ax.semilogy(links, np.array(values, dtype=float), style, fillstyle="none", label=label)
    ax.set(xlabel="Links $n$", ylabel="Count")
    ax.legend()
    return ax
