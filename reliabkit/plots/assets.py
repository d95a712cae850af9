"""Figures for assets that depend on one another."""

from collections.abc import Hashable, Mapping
from itertools import product
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from reliabkit.core.names import Link, links_of
from reliabkit.plots.charts import bar_style, legend
from reliabkit.plots.labels import font_for
from reliabkit.plots.layout import positions
from reliabkit.plots.maps import bends, bowed
from reliabkit.plots.style import COLOURS, plain

# Lengths are in points, since text keeps its size whatever the scale of a drawing.
# A drawing takes the first width and height in which nothing is hidden. The last overfills a page.
_ROOMS = np.array([(420, 190), (480, 240), (540, 300), (540, 380), (540, 480), (760, 760)])
_ARROWHEAD = 10.0
_MAX_ARRANGED = 100  # a drawing with more nodes or links is crowded at any size
_ALONG = np.linspace(0, 1, 41)[:, None]
_GREY = "#555555"


class _Arrangement(NamedTuple):
    """Where the parts of a drawing go. Coordinates are the layout's, times `scale`."""

    xy: dict[Hashable, np.ndarray]
    scale: float
    bend: dict[Link, float]
    spot: dict[Link, np.ndarray]  # the centre of each weight
    low: np.ndarray  # the corners of the whole drawing
    high: np.ndarray
    hidden: int  # how many times one part covers another


def draw_assets(
    G: nx.DiGraph, pos: Mapping[Any, Any] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw an asset graph: weights on links, and sources as filled boxes with dashed links.

    Long names are wrapped, links bend round the assets in their way, and each weight goes on a
    clear part of its link. A name that no installed font can draw is shown as #k, for the kth node.

    Parameters
    ----------
    G : DiGraph
    pos : mapping, optional
        Each node's (x, y). By default the node attribute "pos", or else an automatic layout.
    ax : Axes, optional
        By default a new figure, which grows until no label is hidden, up to about 11 inches wide.

    Examples
    --------
    >>> from reliabkit.papers.asset_centrality import example
    >>> len(draw_assets(example()).patches)
    7
    """
    layouts = [positions(G, pos)]
    if pos is None and not nx.get_node_attributes(G, "pos"):
        layouts.append(nx.circular_layout(G))  # no node of a circle stands between two others
    may_grow = ax is None
    ax = ax or plt.subplots(layout="constrained")[1]
    ax.set_axis_off()
    sources = {node for node, source in G.nodes(data="source") if source}
    keys = [Line2D([], [], color=_GREY, label="partial dependence, with its weight")]
    if sources:
        keys.append(Line2D([], [], color=COLOURS[0], ls="--", label="supply from a source"))
    legend(ax, keys)
    if len(G) == 0:
        return ax

    links = links_of(G)
    weights = {
        link: _write_weight(ax, G.edges[link]["weight"]) for link in links if link[0] not in sources
    }
    names = {node: _write_name(ax, node, k, node in sources) for k, node in enumerate(G, start=1)}
    name_sizes = {node: _half_size(text) for node, text in names.items()}
    weight_sizes = {link: _half_size(text) for link, text in weights.items()}

    figure: Any = ax.figure
    rooms = _ROOMS if may_grow else [ax.bbox.size * 72 / figure.dpi]
    trials = [*product(layouts, rooms[:-1]), *product(layouts, rooms[-1:])]
    if max(len(G), len(links)) > _MAX_ARRANGED:
        trials = [(layouts[0], rooms[-1])]
    tried = []
    for xy, room in trials:
        tried.append(_arrange(xy, room, links, name_sizes, weight_sizes))
        if not tried[-1].hidden:
            break
    best = min(tried, key=lambda each: each.hidden)

    for node, text in names.items():
        text.set_position(tuple(best.xy[node]))
    for link, text in weights.items():
        text.set_position(tuple(best.spot[link] / best.scale))
    for link in links:
        u, v = link[:2]
        arrow = FancyArrowPatch(
            tuple(best.xy[u]),
            tuple(best.xy[v]),
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={best.bend[link]}",
            color=COLOURS[0] if u in sources else _GREY,
            linestyle="--" if u in sources else "-",
            linewidth=1.6,
            mutation_scale=14,
            patchA=names[u].get_bbox_patch(),
            patchB=names[v].get_bbox_patch(),
        )
        ax.add_patch(arrow)
        arrow.set_in_layout(False)
    # An arrow stops at the outline of a name, which is placed only when that name is drawn.
    for text in names.values():
        text.set_zorder(0.9)

    (left, bottom), (right, top) = best.low / best.scale, best.high / best.scale
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    if may_grow:
        width, height = (best.high - best.low) / 72
        figure.set_size_inches(max(width + 0.15, 6.0), height + 0.4 + 0.22 * len(keys))
    return ax


def _write_name(ax: Axes, node: Hashable, number: int, is_source: bool) -> Text:
    """A node's name in its outline. A circle round a long name would cover its neighbours."""
    name = _elided(str(node), 48)
    font = font_for(name)
    name = fill(name, 14) if font else f"#{number}"
    shape = "square" if is_source else "circle" if len(name) <= 2 else "round"
    box = {
        "boxstyle": f"{shape},pad=0.4",
        "facecolor": COLOURS[0] if is_source else "white",
        "edgecolor": COLOURS[0],
    }
    style: dict[str, Any] = {"color": "white" if is_source else "black", "parse_math": False}
    return _write(ax, name, box, family=font or "sans-serif", **style)


def _write_weight(ax: Axes, weight: Any) -> Text:
    label = f"{weight:.4g}" if isinstance(weight, float) else plain(weight)
    return _write(ax, label, {"facecolor": "white", "edgecolor": "none", "pad": 1.5})


def _write(ax: Axes, label: str, box: dict[str, Any], **style: Any) -> Text:
    return ax.text(0, 0, label, ha="center", va="center", bbox=box, in_layout=False, **style)


def _half_size(text: Any) -> np.ndarray:
    """Half the width and height of a text's box, in points, with a little space round it."""
    dpi = text.figure.dpi
    text.update_bbox_position_size(RendererAgg(1, 1, dpi))
    size: np.ndarray = text.get_bbox_patch().get_window_extent().size * 72 / dpi
    return size / 2 + 1.5


def _arrange(
    xy: dict[Hashable, np.ndarray],
    room: np.ndarray,
    links: list[Link],
    name_sizes: dict[Hashable, np.ndarray],
    weight_sizes: dict[Link, np.ndarray],
) -> _Arrangement:
    """Scale a layout to fill `room`, then route each link and place each weight, greedily."""
    index = {node: k for k, node in enumerate(name_sizes)}
    halves = np.array(list(name_sizes.values()))
    centres = np.array([xy[node] for node in index], dtype=float)
    span, free = np.ptp(centres, axis=0), np.maximum(room - 2 * halves.max(axis=0), room / 4)
    scale = float(1 / ((span / free).max() or 1))
    centres *= scale
    hidden = (_overlaps(centres, halves, centres, halves).sum() - len(centres)) // 2

    bend, curves = {}, {}
    for link, (offset, _) in zip(links, bends(links), strict=True):
        i, j = index[link[0]], index[link[1]]
        usual = 0.4 * offset * (1 if i < j else -1)  # links between the same two nodes bow apart
        others = np.delete(np.arange(len(centres)), [i, j])
        routes = []
        # Parallel links keep to their own sides, so that no two take the same detour.
        detours = np.sign(usual) * np.array([0, 0.15, 0.3]) if usual else (0, 0.2, -0.2, 0.4, -0.4)
        for detour in detours:
            curve = bowed(centres[i], centres[j], usual + detour, _ALONG)
            in_the_way = _overlaps(curve, 2, centres[others], halves[others]).any(axis=0).sum()
            routes.append((in_the_way, usual + detour, curve))
            if not in_the_way:
                break
        in_the_way, bend[link], curves[link] = min(routes, key=lambda route: route[0])
        hidden += in_the_way

    # A weight must keep off the names, the arrowheads and the weights placed before it.
    heads = []
    for link, curve in curves.items():
        end = [index[link[1]]]
        outside = curve[~_overlaps(curve, _ARROWHEAD / 2, centres[end], halves[end])[:, 0]]
        heads.append(outside[-1] if len(outside) else curve[-1])
    taken = np.vstack([centres, *heads])
    sizes = np.vstack([halves, np.full((len(heads), 2), _ARROWHEAD / 2)])
    spot = {}
    for link, half in weight_sizes.items():
        covered = _overlaps(curves[link], half, taken, sizes).sum(axis=1)
        cost = 10 * covered + abs(_ALONG[:, 0] - 0.5)
        if 1 < len(links) <= _MAX_ARRANGED:  # where two links cross, a weight could be either's
            rest = np.vstack([curve for other, curve in curves.items() if other != link])
            for clearance in (2, 8):
                cost += _overlaps(curves[link], half, rest, clearance).any(axis=1)
        spot[link] = curves[link][cost.argmin()]
        hidden += covered[cost.argmin()]
        taken, sizes = np.vstack([taken, spot[link]]), np.vstack([sizes, half])

    points = np.vstack([taken - sizes, taken + sizes, *curves.values()])
    low, high = points.min(axis=0) - 3, points.max(axis=0) + 3
    return _Arrangement(xy, scale, bend, spot, low, high, int(hidden))


def _overlaps(first: np.ndarray, first_half: Any, second: np.ndarray, second_half: Any) -> Any:
    """Whether each box of the first set (row) meets each of the second, by centre and half size."""
    reach = np.broadcast_to(first_half, first.shape)[:, None] + second_half
    return (abs(first[:, None] - second) < reach).all(axis=2)


def _elided(name: str, most: int) -> str:
    """A long name is shortened in the middle, since names often differ only in a final number."""
    return name if len(name) <= most else f"{name[: most - 11]}…{name[-10:]}"


def plot_leaders(table: pd.DataFrame, xlabel: str, ax: Axes | None = None) -> Axes:
    """A horizontal bar for each asset (row), first at the top, stacked by column.

    Examples
    --------
    >>> len(plot_leaders(pd.DataFrame({"own": [3, 2], "downstream": [1, 0]}), "Value").patches)
    4
    """
    ax, left = _named_rows(table.index, ax), np.zeros(len(table))
    for k, (name, column) in enumerate(table.astype(float).items()):
        ax.barh(range(len(table)), column, 0.7, left=left, label=plain(name), **bar_style(k))
        left = left + column.to_numpy()
    ax.set(xlabel=xlabel, xlim=(0, 1.05 * left.max(initial=0) or 1))
    legend(ax)
    return ax


def plot_ranks(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each asset's rank and its 5th to 95th percentile, from rows of a `rank_stability` table.

    Examples
    --------
    >>> plot_ranks(pd.DataFrame({"rank": [1], "best": [1], "worst": [3]})).get_xlabel()
    'Rank by criticality (1 is the most critical)'
    """
    ax, y = _named_rows(table.index, ax), range(len(table))
    label = "5th to 95th percentile of the draws"
    ax.hlines(y, table["best"], table["worst"], COLOURS[5], linewidth=6, label=label)
    for end in ("best", "worst"):  # ticks, so that a range of one rank is seen too
        ax.plot(table[end], y, "|", color=COLOURS[5], markersize=13, markeredgewidth=2.5)
    ax.plot(table["rank"], y, "o", color="black", label="given weights")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("Rank by criticality (1 is the most critical)")
    legend(ax)
    return ax


def plot_budgets(table: pd.DataFrame, budget: float, ax: Axes | None = None) -> Axes:
    """The value lost `after` protection against the budget (the index), with its lower `bound`.

    Examples
    --------
    >>> len(plot_budgets(pd.DataFrame({"after": [3, 2], "bound": [3, 1]}), 1).lines)
    3
    """
    ax = ax or plt.subplots()[1]
    ax.plot(table.index, table["after"], "o", label="best plan found")
    ax.plot(table.index, table["bound"], "_", markersize=16, label="no plan loses less")
    ax.axvline(budget, color=COLOURS[7], linestyle=":", label="your budget")
    ax.set(xlabel="Budget", ylabel="Value lost per unit of time")
    ax.set_ylim(0, 1.08 * table["after"].max() or 1)
    legend(ax)
    return ax


def _named_rows(names: pd.Index, ax: Axes | None) -> Axes:
    """Axes with a row for each name."""
    ax = ax or plt.subplots(figsize=(6.4, 1.4 + 0.27 * len(names)))[1]
    short = [_elided(str(name), 30) for name in names]
    fonts = [font_for(text) for text in short]
    # A name that no font can draw is left to the table beside the figure, which has the same rows.
    labels = [
        plain(text) if fonts[k] else f"row {k + 1} of the table" for k, text in enumerate(short)
    ]
    ax.set_yticks(range(len(names)), labels)
    for label, font in zip(ax.get_yticklabels(), fonts, strict=True):
        label.set_fontfamily(font or "sans-serif")
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.grid(axis="y", visible=False)
    return ax
