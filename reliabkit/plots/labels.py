"""Write a user's names on a figure. They may be long, and in any script."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes

LABEL_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "#BBBBBB"}
_MAX_LINKS_AVOIDED = 500  # a denser map has no room for labels between its links


def shortened(name: object, most: int = 24) -> str:
    """A name as text of at most `most` letters."""
    text = str(name)
    return text if len(text) <= most else text[: most - 1] + "…"


def font_for(text: str) -> str | None:
    """The name of an installed font that can draw `text`, or None.

    Right-to-left text and combining marks give None, as not every matplotlib version shapes them.
    """
    if not text.isprintable() or any(
        unicodedata.bidirectional(char) in ("R", "AL") or unicodedata.category(char)[0] == "M"
        for char in text
    ):
        return None
    upright = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "resort" not in font.name.lower()
    }
    needed = set(map(ord, f"#: 0123456789{text}"))
    return next(
        (name for name in ["sans-serif", *sorted(upright)] if needed <= _glyphs(name)), None
    )


@cache
def _glyphs(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a damaged or bitmap font
        return frozenset()


def name_places(ax: Axes, names: Iterable[tuple[str, Any]], curves: Sequence[Any] = ()) -> None:
    """Write each (text, point) in a box, if a font can draw it. See `place_labels`."""
    style = {"fontsize": 8, "bbox": LABEL_BOX}
    fonts = [(text, point, font_for(text)) for text, point in names]
    labels = [(text, point, style | {"fontfamily": font}) for text, point, font in fonts if font]
    place_labels(ax, labels, curves)


def place_labels(
    ax: Axes, labels: Iterable[tuple[str, Any, Mapping[str, Any]]], curves: Sequence[Any] = ()
) -> None:
    """Label points without overlaps. Each label is (text, point, style), and gets a leader line.

    Where there is room, a label also keeps off the links, which are given as `curves`. Call this
    last, since it measures the figure as it stands.

    Notes
    -----
    Placement is greedy, in the order given. Each label tries 16 directions at 11 distances, and
    takes the cheapest. The cost penalises overlap with an earlier label or a labelled point,
    leaving the axes, distance from its own point, nearness to the labelled points, and covering a
    link.
    """
    from scipy.spatial.distance import cdist  # slow to load, and most figures have no labels

    labels = list(labels)
    figure: Any = ax.figure.figure
    for _ in range(2):  # a constrained layout moves again once the aspect has been applied
        figure.draw_without_rendering()
    scale = figure.dpi / 72
    points = [ax.transData.transform(xy) for _, xy, _ in labels]
    taken = np.array([[*(xy - 5 * scale), *(xy + 5 * scale)] for xy in points])
    angles = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200, 70, 110, 290, 250])
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    frame = ax.bbox.extents
    link_points = ax.transData.transform(
        np.reshape(curves if len(curves) <= _MAX_LINKS_AVOIDED else (), (-1, 2))
    )
    for (text, xy, style), point in zip(labels, points, strict=True):
        probe = ax.text(0, 0, text, parse_math=False, **style)
        half = np.array(probe.get_window_extent().size) / 2 + 3 * scale
        probe.remove()
        shifts = np.concatenate([directions * (half + gap * scale) for gap in range(14, 140, 12)])
        low, high = point + shifts - half, point + shifts + half
        clashes = ((low[:, None] < taken[:, 2:]) & (high[:, None] > taken[:, :2])).all(axis=2)
        outside = ((low < frame[:2]) | (high > frame[2:])).any(axis=1)
        # Among the free positions, prefer a near one on the side away from other labelled points.
        crowd = (1 / (cdist(point + shifts, points) / scale + 10)).mean(axis=1)
        cost = 10 * clashes.sum(axis=1) + 5 * outside + np.hypot(*shifts.T) / scale / 100
        covers = (cdist((point + shifts) / half, link_points / half, "chebyshev") < 1).any(axis=1)
        best = (cost + 15 * crowd + 0.3 * covers).argmin()
        taken = np.vstack([taken, [*low[best], *high[best]]])
        ax.annotate(
            text,
            xy,
            tuple(shifts[best] / scale),
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
            parse_math=False,
            zorder=5,
            **style,
        ).set_in_layout(False)
