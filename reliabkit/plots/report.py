"""The figures of a report on a user's network, whose names may be in any script."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from reliabkit.analysis import Analysis
from reliabkit.plots.charts import legend, panels
from reliabkit.plots.fonts import font_for
from reliabkit.plots.importance import LABEL_BOX, draw_importance, link_curves, shortened
from reliabkit.plots.layout import place_labels, positions
from reliabkit.plots.style import COLOURS

_MOST_NAMED = 10  # links
_MOST_TERMINALS = 8  # that are named
_MOST_NODES = 20  # in a network whose nodes are all named


def draw_ranking(result: Analysis, pos: Mapping[Any, Any] | None = None, top: int = 5) -> Axes:
    """The network by criticality. A name that cannot be drawn leaves just the link's rank.

    Examples
    --------
    >>> from reliabkit.analysis import analyse
    >>> ax = draw_ranking(analyse(nx.Graph([("a", "تهران")]), p=0.9))
    >>> [text.get_text() for text in ax.texts]
    ['a', 'terminal 2', '#1']
    """
    net, xy = result.network, _places(result, pos)
    # A copy without names, which are written here instead.
    bare = nx.empty_graph(len(net.nodes), nx.MultiDiGraph if net.directed else nx.MultiGraph)
    bare.add_edges_from((u, v, k, {}) for k, (u, v) in enumerate(net.ends))
    rows = [(*net.ends[k], k, value) for k, value in result.importance.criticality.items()]
    table = pd.DataFrame(rows, columns=["source", "target", "key", "criticality"])
    marked = net.terminals if len(net.terminals) < max(len(net.nodes), 3) else ()
    ax = _map_axes(result)
    draw_importance(bare, table, measure="criticality", terminals=marked, pos=xy, ax=ax)
    for written in list(ax.texts):
        written.remove()
    links = list(bare.edges)
    middles = {link[2]: curve[4] for link, curve in zip(links, link_curves(links, xy), strict=True)}
    labels = _terminal_labels(result, xy)
    named = result.importance.query("criticality > 0").head(min(top, _MOST_NAMED))
    for rank, (k, name) in enumerate(named.link.items(), start=1):
        font = font_for(text := shortened(name))
        style = {"fontsize": 8, "bbox": LABEL_BOX, "fontfamily": font or "sans-serif"}
        labels.append((f"#{rank}: {text}" if font else f"#{rank}", middles[k], style))
    place_labels(ax, labels)
    return ax


def draw_weak_points(
    result: Analysis,
    links: Iterable[int],
    nodes: Iterable[int],
    cuts: pd.DataFrame,
    pos: Mapping[Any, Any] | None = None,
) -> Axes:
    """The single points of failure, given by their places, and the links of the smallest cuts.

    Examples
    --------
    >>> from reliabkit.analysis import analyse, smallest_cuts
    >>> result = analyse(nx.path_graph(3), p=0.9)
    >>> ax = draw_weak_points(result, [0, 1], [1], smallest_cuts(result))
    >>> ax.figure.legends[0].texts[0].get_text()
    'Single link'
    """
    net, xy = result.network, _places(result, pos)
    ax = _map_axes(result)
    curves = link_curves(list(net.ends), xy)
    fine = float(np.clip(15 / np.sqrt(len(curves) + 1), 0.5, 1.4))
    in_cuts = sorted({k for cut in cuts.attrs["places"] for k in cut})
    for chosen, label, colour, width, dashes in (
        (range(len(curves)), None, "#BBBBBB", fine, "-"),
        (list(links), "single link", COLOURS[1], 2.5 * fine, "-"),
        (in_cuts, "link of a smallest cut", COLOURS[0], 1.5 + fine, (0, (1.5, 0.7))),
    ):
        if len(chosen):
            lines = [curves[k] for k in chosen]
            ax.add_collection(
                LineCollection(lines, colors=colour, lw=width, linestyles=[dashes], label=label)
            )
    marked = net.terminals if len(net.terminals) < len(net.nodes) else ()
    for points, label, colour, area, shape in (
        (range(len(xy)), None, "#999999", 5 * fine**2, "o"),
        (marked, "terminal", COLOURS[2], 60 if len(marked) <= _MOST_TERMINALS else 10, "s"),
        (list(nodes), "single node", COLOURS[6], 22 * fine**2, "D"),
    ):
        if len(points):
            x, y = np.transpose([xy[k] for k in points])
            ax.scatter(x, y, area, colour, marker=shape, linewidths=0, label=label, zorder=3)
    ax.margins(0.06)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    legend(ax)
    labels = _terminal_labels(result, xy)
    named = net.terminals if labels else ()
    for k, node in enumerate(net.nodes if len(net.nodes) <= _MOST_NODES else ()):
        if k not in named and (font := font_for(text := shortened(node))):
            labels.append((text, xy[k], {"fontsize": 8, "bbox": LABEL_BOX, "fontfamily": font}))
    place_labels(ax, labels)
    return ax


def plot_curve(result: Analysis, curve: pd.DataFrame) -> Any:
    """R against p, and U against q on logarithmic axes, with the network's own value.

    Examples
    --------
    >>> from reliabkit.analysis import analyse, reliability_curve
    >>> result = analyse(nx.path_graph(3), p=0.9)
    >>> plot_curve(result, reliability_curve(result))[1].get_xscale()
    'log'
    """
    left, right = axes = panels(2)
    sampled = "unreliability_low" in curve
    style: dict[str, Any] = {"marker": "o" if sampled else "", "markersize": 3}
    label = "every link alike" + ", sampled, with 95% intervals" * sampled
    left.plot(curve.p, curve.reliability, label=label, **style)
    seen = curve[(curve.q > 0) & (curve.unreliability > 0)]
    right.plot(seen.q, seen.unreliability, **style)
    if sampled:
        left.vlines(curve.p, 1 - curve.unreliability_high, 1 - curve.unreliability_low)
        right.vlines(seen.q, seen.unreliability_low, seen.unreliability_high)
    own: dict[str, Any] = {"color": COLOURS[1], "linestyle": "--", "linewidth": 1}
    left.axhline(result.reliability, label="with the links' own probabilities", **own)
    if result.unreliability > 0:
        right.axhline(result.unreliability, **own)
    left.set(xlabel="Link reliability $p$", ylabel="Network reliability $R$", ylim=(-0.03, 1.03))
    right.set(xlabel="Chance $q$ that a link fails", ylabel="Unreliability $U$")
    if len(seen):
        right.set(xscale="log", yscale="log")
    legend(left)
    return axes


def plot_steps(result: Analysis, steps: pd.DataFrame) -> Axes:
    """The unreliability that is left as each link is made perfect.

    Examples
    --------
    >>> from reliabkit.analysis import analyse, strengthen
    >>> result = analyse(nx.path_graph(3), p=0.9)
    >>> len(plot_steps(result, strengthen(result)).patches)
    3
    """
    ax = plt.subplots(figsize=(6.4, 2.8))[1]
    bars = ax.bar(range(len(steps) + 1), [result.unreliability, *steps.unreliability], width=0.6)
    if len(steps) <= _MOST_NAMED:
        ax.bar_label(bars, fmt="%.3g", fontsize=8, padding=2)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.margins(y=0.12)
    ax.set(xlabel="Links made perfect", ylabel="Unreliability $U$", ylim=(0, None))
    ax.grid(axis="x", visible=False)
    return ax


def _map_axes(result: Analysis) -> Axes:
    return plt.subplots(figsize=(8.4, 6.0) if len(result.network.links) > 10 else (6.4, 3.8))[1]


def _places(result: Analysis, pos: Mapping[Any, Any] | None) -> dict[Any, np.ndarray]:
    xy = positions(result.graph, pos)
    return {k: xy[node] for k, node in enumerate(result.network.nodes)}


def _terminal_labels(result: Analysis, xy: Mapping[Any, Any]) -> list[tuple[str, Any, Any]]:
    net, labels = result.network, []
    for number, k in enumerate(net.terminals if len(net.terminals) <= _MOST_TERMINALS else (), 1):
        font = font_for(text := shortened(net.nodes[k]))
        style = {"color": COLOURS[0], "fontsize": 9, "bbox": LABEL_BOX}
        style["fontfamily"] = font or "sans-serif"
        labels.append((text if font else f"terminal {number}", xy[k], style))
    return labels
