"""Drawing primitives for every map of a network: links, nodes and the frame."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from reliabkit.core.names import Link


def bends(links: Sequence[Link]) -> list[tuple[float, int]]:
    """For each link, its offset within its bundle of parallel links, and the size of that bundle.

    Offsets are centred on zero, so a bundle of three has -1, 0 and 1.
    """
    pairs = [frozenset(link[:2]) for link in links]
    bundle, drawn, offsets = Counter(pairs), Counter[frozenset[Hashable]](), []
    for pair in pairs:
        offsets.append((drawn[pair] - (bundle[pair] - 1) / 2, bundle[pair]))
        drawn[pair] += 1
    return offsets


def bowed(start: np.ndarray, end: np.ndarray, bend: float, along: Any) -> np.ndarray:
    """Points on the quadratic Bézier curve that matplotlib draws for "arc3,rad=bend".

    `along` is the curve's parameter, from 0 at `start` to 1 at `end`: a number or a column of them.
    """
    dx, dy = step = end - start
    return start + along * step + 2 * along * (1 - along) * bend * np.array([dy, -dx])


def link_curves(links: Sequence[Link], xy: Mapping[Any, np.ndarray]) -> list[np.ndarray]:
    """Nine points along each link, with parallel links bowed apart."""
    along, curves = np.linspace(0, 1, 9)[:, None], []
    for (u, v, *_), (offset, count) in zip(links, bends(links), strict=True):
        side = 1 if tuple(xy[v] - xy[u]) > (0, 0) else -1  # the same for both directions
        curves.append(bowed(xy[u], xy[v], side * min(0.7, 2.4 / count) * offset, along))
    return curves


def without_noise(shares: np.ndarray) -> np.ndarray:
    """Shares of a whole, with zero for those that are no more than its rounding error."""
    return np.where(np.abs(shares) < 1e-12, 0.0, shares)


def line_width(links: int) -> float:
    """The width of an ordinary link in points, which is thinner in a network with more links."""
    return float(np.clip(15 / np.sqrt(links + 1), 0.5, 1.4))


def draw_links(ax: Axes, curves: Sequence[np.ndarray], chosen: Iterable[int], **style: Any) -> None:
    """Draw the chosen curves, if there are any."""
    if lines := [curves[k] for k in chosen]:
        ax.add_collection(LineCollection(lines, **style))


def draw_nodes(ax: Axes, xy: Mapping[Any, Any], chosen: Iterable[Any], **style: Any) -> None:
    """Draw the chosen nodes above the links, if there are any. `style` goes to `scatter`."""
    if points := [xy[node] for node in chosen]:
        x, y = np.transpose(points)
        style.setdefault("linewidths", 0)
        ax.scatter(x, y, zorder=3, **style)


def frame(ax: Axes, margin: float) -> None:
    """Fit the axes to a map, with an equal aspect ratio and no ticks or spines."""
    ax.margins(margin)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
