"""The figures of a report on supply, or on an earthquake."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from reliabkit.core.ranking import falling
from reliabkit.customers.supply import Supply
from reliabkit.hazard.simulation import Losses
from reliabkit.plots.charts import legend
from reliabkit.plots.importance import SHADES, colour_links, colour_scale
from reliabkit.plots.labels import name_places, shortened
from reliabkit.plots.layout import positions
from reliabkit.plots.maps import (
    draw_links,
    draw_nodes,
    frame,
    line_width,
    link_curves,
    without_noise,
)
from reliabkit.plots.style import COLOURS, plain

_NAMED = 5  # customers or links labelled on a map
_FACILITY_MARKERS = "^DvP"  # one for each of the commonest kinds; the last serves for the rest


def draw_customers(
    result: Supply | Losses,
    pos: Mapping[Any, Any] | None = None,
    *,
    named: Iterable[Hashable] | None = None,
) -> Axes:
    """The customers, darker for a greater probability of being cut off, larger for more demand.

    The nodes in `named` are labelled, or by default the five customers who are most at risk. The
    map of a hazard also marks the pumps, tanks and other facilities that can fail.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> ax = draw_customers(supply(nx.path_graph("sab"), ["s"], q=0.1))
    >>> [text.get_text() for text in ax.texts]
    ['b', 'a']
    """
    ax, xy, curves = _map(result, pos)
    width, nodes = line_width(len(curves)), result.nodes.reset_index(drop=True)
    draw_links(ax, curves, range(len(curves)), colors="#CCCCCC", lw=width)
    customers = nodes[nodes.demand > 0]
    at_risk = customers[customers.reachable].sort_values("cut_off", kind="stable")
    if len(at_risk):
        probabilities = at_risk.cut_off.to_numpy()
        norm, areas = (
            colour_scale(probabilities),
            width**2 * (14 + 90 * at_risk.demand / nodes.demand.max()),
        )
        shades = {"c": probabilities.clip(norm.vmin), "cmap": SHADES, "norm": norm}
        draw_nodes(ax, xy, at_risk.index, s=areas, **shades)
        below = "min" if probabilities.min() < (norm.vmin or 0) else "neither"
        ax.figure.colorbar(
            ax.collections[-1], shrink=0.8, label="Probability of being cut off", extend=below
        )
        ax.scatter([], [], color="#555555", label="customer, larger for more demand")
    never = customers.index[~customers.reachable]
    draw_nodes(ax, xy, never, s=30 * width, marker="X", color=COLOURS[2], label="never supplied")
    worst = at_risk.index[falling(at_risk.cut_off)[:_NAMED]]
    if named is None:
        named = [result.network.nodes[k] for k in worst if nodes.cut_off[k]]
    return _finish(ax, result, xy, _places(result, xy, named), curves)


def draw_supply_links(result: Supply | Losses, pos: Mapping[Any, Any] | None = None) -> Axes:
    """The links, darker for a greater share of the unserved demand.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> draw_supply_links(supply(nx.path_graph("sab"), ["s"], q=0.1)).texts[0].get_text()
    's - a'
    """
    ax, xy, curves = _map(result, pos)
    shares = without_noise(result.importance.criticality.to_numpy())
    colour_links(ax, curves, shares, "share of the unserved demand", directed=False)
    names = {result.label(k): curves[k][4] for k in falling(shares)[:_NAMED] if shares[k]}
    return _finish(ax, result, xy, names, curves)


def draw_shaking(
    result: Losses,
    medians: pd.Series,
    pos: Mapping[Any, Any] | None = None,
    *,
    epicentre: Sequence[float] | None = None,
    named: Iterable[Hashable] = (),
) -> Axes:
    """The nodes, darker for stronger shaking.

    Parameters
    ----------
    result : reliabkit.hazard.Losses
    medians : Series
        From `hazard.median_shaking`.
    pos : mapping of node to (x, y), optional
        By default the nodes' own.
    epicentre : (x, y), optional
        A place to mark with a star.
    named : list of nodes
        Those whose names to write.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> ax = draw_shaking(supply(nx.path_graph(2), [0], q=0.1), pd.Series([9, 30], name="PGV"))
    >>> ax.figure.axes[1].get_ylabel()
    'Median PGV (cm/s)'
    """
    ax, xy, curves = _map(result, pos)
    width = line_width(len(curves))
    draw_links(ax, curves, range(len(curves)), colors="#CCCCCC", lw=width)
    nodes, by_node = result.network.nodes, medians.to_dict()
    draw_nodes(ax, xy, xy, s=25 * width**2, c=[by_node[node] for node in nodes], cmap=SHADES)
    unit = {"PGA": "g", "PGV": "cm/s"}[str(medians.name)]
    ax.figure.colorbar(ax.collections[-1], shrink=0.8, label=f"Median {medians.name} ({unit})")
    if epicentre is not None:
        ax.scatter(epicentre[0], epicentre[1], 160, marker="*", color=COLOURS[0], label="epicentre")
    return _finish(ax, result, xy, _places(result, xy, named), curves)


def plot_losses(losses: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Axes:
    """The exceedance curve: the probability of losing at least each share of the demand.

    `losses` is one table from a result's `losses()`, or several by the names to give them.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> plot_losses(supply(nx.path_graph(3), [0], q=0.1).losses()).get_xlabel()
    'Share of all demand'
    """
    ax = plt.subplots(figsize=(6.4, 3.4))[1]
    tables = {"sampled": losses} if isinstance(losses, pd.DataFrame) else losses
    for (name, table), dashes in zip(tables.items(), cycle(["-", "--", ":"])):
        if len(table):
            steps = table.iloc[[0, *range(len(table))]]
            shares = [0, *table.share]  # the first probability holds for any loss at all
            (line,) = ax.step(shares, steps.chance, dashes, where="pre", label=name)
            band: dict[str, Any] = {
                "step": "pre",
                "alpha": 0.25,
                "lw": 0,
                "color": line.get_color(),
            }
            ax.fill_between(shares, steps.chance_low, steps.chance_high, **band)
    ax.fill_between([], [], color=COLOURS[7], alpha=0.3, linewidth=0, label="95% interval")
    ax.set(xlabel="Share of all demand", ylabel="Probability of losing at least that", yscale="log")
    if ax.get_ylim()[1] < 10 * ax.get_ylim()[0]:  # too little range for a logarithmic scale
        ax.set(yscale="linear", ylim=(0, None))
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend(ax)
    return ax


def _map(
    result: Supply | Losses, pos: Mapping[Any, Any] | None
) -> tuple[Axes, dict[int, Any], list[Any]]:
    net, points = result.network, positions(result.graph, pos)
    xy = {k: points[node] for k, node in enumerate(net.nodes)}
    wide, tall = np.ptp(list(xy.values()), axis=0)
    height = 6.0 if 2 * tall > wide else 3.8
    ax = plt.subplots(figsize=(8.4, height) if len(net.links) > 10 else (6.4, 3.8))[1]
    return ax, xy, link_curves(net.ends, xy)


def _places(
    result: Supply | Losses, xy: dict[int, Any], nodes: Iterable[Hashable]
) -> dict[str, Any]:
    return {result.node_label(node): xy[result.network.nodes.index(node)] for node in nodes}


def _mark_facilities(ax: Axes, result: Losses, xy: dict[int, Any], curves: Any) -> None:
    """Mark the nodes that can fail, and such links as have no length to draw, by their kind."""
    G, net = result.graph, result.network
    places: dict[str, list[Any]] = {}
    for k in np.flatnonzero(net.node_q):
        places.setdefault(str(G.nodes[net.nodes[k]].get("kind", "node")), []).append(xy[int(k)])
    for k in np.flatnonzero(net.q):
        if (data := G.edges[net.links[k]]).get("length") == 0:
            places.setdefault(str(data.get("kind", "link")), []).append(curves[k][4])
    kinds = sorted(places, key=lambda kind: -len(places[kind]))
    if len(kinds) > len(_FACILITY_MARKERS):
        *kinds, _ = kinds[: len(_FACILITY_MARKERS)]
        places["other part"] = [at for kind in places if kind not in kinds for at in places[kind]]
        kinds.append("other part")
    area = float(np.clip(300 / np.sqrt(sum(len(places[kind]) for kind in kinds) or 1), 6, 60))
    for kind, marker in zip(kinds, _FACILITY_MARKERS, strict=False):
        x, y = np.transpose(places[kind])
        label = f"{plain(shortened(kind))} that can fail"
        hollow: dict[str, Any] = {"facecolors": "none", "edgecolors": COLOURS[2], "zorder": 4}
        ax.scatter(x, y, area, marker=marker, linewidths=1.5, label=label, **hollow)


def _finish(
    ax: Axes, result: Supply | Losses, xy: dict[int, Any], names: Mapping[str, Any], curves: Any
) -> Axes:
    """Mark the sources, and write the names that a font can draw."""
    if isinstance(result, Losses):
        _mark_facilities(ax, result, xy, curves)
    sources = result.network.terminals
    area = float(np.clip(400 / np.sqrt(len(sources)), 16, 90))
    hollow = {"facecolors": "none", "edgecolors": COLOURS[0], "linewidths": 1.5}
    draw_nodes(ax, xy, sources, s=area, marker="s", label="source", **hollow)
    ax.update_datalim(np.array(list(xy.values())))
    frame(ax, 0.06)
    legend(ax)
    name_places(ax, [(shortened(name), point) for name, point in names.items()], curves)
    return ax
