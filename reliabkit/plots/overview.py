"""The still picture of a report's zoomable map, for paper and for a browser with no JavaScript."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize

from reliabkit.plots.charts import legend
from reliabkit.plots.labels import font_for, name_places
from reliabkit.plots.maps import draw_links, frame, line_width
from reliabkit.plots.style import plain

GREY = "#BBBBBB"
BLUES = ListedColormap(plt.get_cmap("Blues")(np.linspace(0.3, 1, 256)))


class Scale(NamedTuple):
    """A colour bar, and the value of each node and then each link on it. NaN is grey."""

    title: str
    values: np.ndarray
    shades: Colormap
    norm: Normalize

    @property
    def levels(self) -> np.ndarray:
        """Each part's place on the bar, from 0 to 1."""
        low, high = self.norm.vmin or 0, self.norm.vmax or 1
        return np.ma.filled(self.norm(np.nan_to_num(self.values, nan=low).clip(low, high)), 0)

    @property
    def colours(self) -> np.ndarray:
        return self.shades.with_extremes(bad=GREY)(self.levels + 0 * self.values)

    def rising(self, parts: Iterable[int]) -> list[int]:
        """The order in which to draw some parts, so that what matters most is on top."""
        return sorted(parts, key=np.nan_to_num(self.values).__getitem__)


class Overview(NamedTuple):
    """What both forms of the map show. Parts are numbered with the nodes first."""

    points: np.ndarray  # each node, and then the middle of each link
    curves: Sequence[np.ndarray]
    customers: Scale  # colours the nodes
    shares: Scale  # colours the links and the diamonds
    sources: list[int]
    diamonds: list[int]  # parts with a share, and no length to show it by

    @property
    def nodes(self) -> range:
        return range(len(self.points) - len(self.curves))

    @property
    def links(self) -> range:
        return range(len(self.nodes), len(self.points))


DIAMOND = "node or pump, by its share"


def draw_overview(view: Overview, labels: Iterable[tuple[str, int]]) -> Axes:
    """The whole network, with each of the `labels` at its part."""
    wide, tall = np.ptp(view.points, axis=0)
    ax = plt.subplots(figsize=(8.4, 6.4 if 2 * tall > wide else 4.4))[1]
    width, customers, shares = line_width(len(view.curves)), view.customers, view.shares

    def scatter(parts: list[int], area: Any, **style: Any) -> None:
        if parts:
            x, y = view.points[parts].T
            ax.scatter(x, y, area, zorder=3, **style)

    links, nodes = shares.rising(view.links), customers.rising(view.nodes)
    style = {"colors": shares.colours[links], "lw": width * (1 + 2 * shares.levels[links] ** 2)}
    draw_links(ax, view.curves, (k - len(nodes) for k in links), capstyle="round", **style)
    areas = width**2 * (14 + 30 * customers.levels[nodes] ** 2)
    scatter(nodes, areas, c=customers.colours[nodes], linewidths=0)
    edged = {"edgecolors": "black", "linewidths": 0.8}
    scatter(view.sources, 70 * width, marker="s", c="none", label="source", **edged)
    colours = shares.colours[view.diamonds]
    scatter(view.diamonds, 35 * width, marker="D", c=colours, label=DIAMOND, **edged)
    for scale in shares, customers:
        if not np.isnan(scale.values).all():
            bar = ScalarMappable(scale.norm, scale.shades)
            font = font_for(scale.title)  # the title may hold a user's unit
            colour_bar = ax.figure.colorbar(bar, ax=ax, shrink=0.8, aspect=30, pad=0.02)
            colour_bar.set_label(plain(scale.title) if font else "", fontfamily=font)
    frame(ax, 0.06)
    legend(ax)
    name_places(ax, [(text, view.points[k]) for text, k in labels], view.curves)
    return ax
