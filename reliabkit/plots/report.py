"""The figures of a report on a user's network, whose names may be in any script."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reliabkit.analysis import Analysis
from reliabkit.plots.charts import legend, panels
from reliabkit.plots.importance import MOST_TERMINALS, colour_links, mark_nodes
from reliabkit.plots.labels import LABEL_BOX, font_for, place_labels, shortened
from reliabkit.plots.layout import positions
from reliabkit.plots.maps import (
    draw_links,
    draw_nodes,
    frame,
    line_width,
    link_curves,
    without_noise,
)
from reliabkit.plots.style import COLOURS

_MOST_NAMED = 10  # links labelled on a map, or bars labelled on a chart
_WEAK_NAMED = 3  # weak points of each kind that are labelled
_MOST_NODES = 20  # the largest network in which every node is labelled


def draw_ranking(result: Analysis, pos: Mapping[Any, Any] | None = None, top: int = 5) -> Axes:
    """The network with its links shaded by criticality, and the `top` links labelled.

    If no installed font can draw a name, the label is just the link's rank.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> ax = draw_ranking(analyse(nx.Graph([("a", "تهران")]), p=0.9))
    >>> [text.get_text() for text in ax.texts]
    ['a', 'terminal 2', '#1']
    """
    net, xy = result.network, _positions_by_index(result, pos)
    marked = net.terminals if len(net.terminals) < max(len(net.nodes), 3) else ()
    ax = _map_axes(result)
    curves, values = link_curves(net.ends, xy), result.importance.criticality.sort_index()
    colour_links(ax, curves, without_noise(values.to_numpy()), "criticality", net.directed)
    mark_nodes(ax, xy, marked, line_width(len(curves)))
    labels = _terminal_labels(result, xy)
    named = result.importance.query("criticality > 0").head(min(top, _MOST_NAMED))
    for rank, (k, name) in enumerate(named.link.items(), start=1):
        font = font_for(text := shortened(name))
        style = {"fontsize": 8, "bbox": LABEL_BOX, "fontfamily": font or "sans-serif"}
        labels.append((f"#{rank}: {text}" if font else f"#{rank}", curves[k][4], style))
    place_labels(ax, labels, curves)
    return ax


def draw_weak_points(
    result: Analysis,
    links: Iterable[int],
    nodes: Iterable[int],
    cuts: pd.DataFrame,
    pos: Mapping[Any, Any] | None = None,
) -> Axes:
    """The single points of failure, given by their indices, and the links of the smallest cuts.

    A small network has all its nodes named, and a larger one the first few weak points.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse, smallest_cuts
    >>> result = analyse(nx.path_graph(3), p=0.9)
    >>> ax = draw_weak_points(result, [0, 1], [1], smallest_cuts(result))
    >>> ax.figure.legends[0].texts[0].get_text()
    'Single link'
    """
    net, xy = result.network, _positions_by_index(result, pos)
    ax, links, nodes = _map_axes(result), list(links), list(nodes)
    curves = link_curves(net.ends, xy)
    width = line_width(len(curves))
    draw_links(ax, curves, range(len(curves)), colors="#BBBBBB", lw=width)
    draw_links(ax, curves, links, colors=COLOURS[1], lw=2.5 * width, label="single link")
    in_cuts = sorted({k for cut in cuts.attrs["places"] for k in cut})
    dashed = {"colors": COLOURS[0], "lw": 1.5 + width, "linestyles": [(0, (1.5, 0.7))]}
    draw_links(ax, curves, in_cuts, label="link of a smallest cut", **dashed)
    draw_nodes(ax, xy, xy, s=5 * width**2, c="#999999")
    marked = net.terminals if len(net.terminals) < len(net.nodes) else ()
    area = 60 if len(marked) <= MOST_TERMINALS else 10
    draw_nodes(ax, xy, marked, s=area, c=COLOURS[2], marker="s", label="terminal")
    draw_nodes(ax, xy, nodes, s=22 * width**2, c=COLOURS[6], marker="D", label="single node")
    frame(ax, 0.06)
    legend(ax)
    labels = _terminal_labels(result, xy)
    named = net.terminals if labels else ()
    is_small = len(net.nodes) <= _MOST_NODES
    places = [
        (net.nodes[k], xy[k]) for k in (xy if is_small else nodes[:_WEAK_NAMED]) if k not in named
    ]
    if not is_small:
        first_cut = [k for cut in cuts.attrs["places"][:1] for k in cut]
        weakest = links[:_WEAK_NAMED] + first_cut[:_WEAK_NAMED]
        places += [(f"link {result.label(k)}", curves[k][4]) for k in weakest]
    for name, point in places:
        if font := font_for(text := shortened(name)):
            labels.append((text, point, {"fontsize": 8, "bbox": LABEL_BOX, "fontfamily": font}))
    place_labels(ax, labels, curves)
    return ax


def plot_curve(result: Analysis, curve: pd.DataFrame) -> Any:
    """R against p, and U against q on logarithmic axes, with the network's own value.

    Examples
    --------
    >>> import networkx as nx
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
    right.set(xlabel="Probability $q$ that a link fails", ylabel="Unreliability $U$")
    if len(seen):
        right.set(xscale="log", yscale="log")
    legend(left)
    return axes


def plot_steps(result: Analysis, steps: pd.DataFrame) -> Axes:
    """The unreliability that is left as each link is made perfect.

    Examples
    --------
    >>> import networkx as nx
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


def _positions_by_index(result: Analysis, pos: Mapping[Any, Any] | None) -> dict[Any, np.ndarray]:
    xy = positions(result.graph, pos)
    return {k: xy[node] for k, node in enumerate(result.network.nodes)}


def _terminal_labels(result: Analysis, xy: Mapping[Any, Any]) -> list[tuple[str, Any, Any]]:
    net, labels = result.network, []
    for number, k in enumerate(net.terminals if len(net.terminals) <= MOST_TERMINALS else (), 1):
        font = font_for(text := shortened(net.nodes[k]))
        style = {"color": COLOURS[0], "fontsize": 9, "bbox": LABEL_BOX}
        style["fontfamily"] = font or "sans-serif"
        labels.append((text if font else f"terminal {number}", xy[k], style))
    return labels
