"""Split each line of a GIS layer where another line ends on it. Distances are in metres.

Lines that merely cross are not split, since a bridge or a deeper pipe looks the same on a map. As
in `snapping`, ends are numbered so that 2k is the start of line k, and 2k + 1 its end.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from reliabkit.core.errors import TooLargeError

_MOST_NEAR = 50  # lines within the tolerance of an end, on average
_BATCH_SIZE = 1000  # ends


class Piece(NamedTuple):
    """Part of a line, or all of it. It runs between the nodes at the line ends `ends`."""

    line: int
    ends: tuple[int, int]
    share: float  # of the line's length
    shape: Any


def split(
    lines: Any, ends: np.ndarray, nodes: Sequence[str], tolerance: float, unused: Sequence[int] = ()
) -> list[Piece]:
    """The pieces of all the lines, in order. `ends` and `nodes` give each end's place and node.

    The lines `unused` are out of service, and split no other.
    """
    points, tree = shapely.points(ends), shapely.STRtree(lines)
    points[np.isnan(ends[:, 0])] = None
    points.reshape(-1, 2)[list(unused)] = None
    cuts: dict[int, dict[str, tuple[float, int]]] = defaultdict(dict)
    looked = 0
    for start in range(0, len(points), _BATCH_SIZE):
        near = tree.query(points[start : start + _BATCH_SIZE], "dwithin", tolerance).T
        if (looked := looked + len(near)) > _MOST_NEAR * len(points):
            raise TooLargeError(
                f"A tolerance of {tolerance:g} m splits too many lines; give a smaller one."
            )
        for end, k in (near + np.array([start, 0])).tolist():
            if nodes[end] not in nodes[2 * k : 2 * k + 2] and not np.isnan(ends[2 * k, 0]):
                along = lines[k].project(points[end], normalized=True)
                if min(along, 1 - along) * lines[k].length > tolerance:
                    cuts[k].setdefault(nodes[end], (along, end))
    pieces = []
    for k, line in enumerate(lines):
        stops = [(0.0, 2 * k), *sorted(cuts.get(k, {}).values()), (1.0, 2 * k + 1)]
        for (a, first), (b, last) in pairwise(stops):
            shape = line if len(stops) == 2 else substring(line, a, b, normalized=True)
            pieces.append(Piece(k, (first, last), b - a, shape))
    return pieces


def drawn_backward(ends: np.ndarray, nodes: Sequence[str]) -> np.ndarray:
    """Whether each line is drawn from its target to its source, as far as its neighbours show.

    A node that has two lines lies at whichever end of the first is nearest to an end of the second.
    """
    ends_at = defaultdict(list)
    for end, node in enumerate(nodes):
        ends_at[node].append(end)
    places = np.full(ends.shape, np.nan)
    for own in (own for own in ends_at.values() if len(own) > 1):
        first, second = (ends[[end, end ^ 1]] for end in own[:2])
        places[own] = first[np.linalg.norm(first[:, None] - second, axis=-1).min(axis=1).argmin()]
    lines, expected = ends.reshape(-1, 2, 2), places.reshape(-1, 2, 2)
    as_drawn, turned = (
        np.nansum(np.linalg.norm(each - expected, axis=-1), axis=1)
        for each in (lines, lines[:, ::-1])
    )
    return np.asarray(turned < as_drawn)
