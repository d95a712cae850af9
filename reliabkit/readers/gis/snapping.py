"""Snap the ends of lines together into nodes, and find topology errors. Distances are in metres.

Notes
-----
Snapping is a greedy clustering with a complete-linkage constraint. Pairs of ends within the
tolerance are taken nearest first, and their clusters merge only if every end of one is within the
tolerance of every end of the other. So no node is wider than the tolerance, whereas single linkage
would collapse a chain of close ends into one node.

A k-d tree finds the pairs, and `TooLargeError` is raised if there are over 50 neighbours an end on
average. For n evenly spread ends the cost is therefore about O(n log n).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from reliabkit.core.errors import TooLargeError

_MOST_NEAR = 50  # other ends within the tolerance of one, on average
_MOST_FOUND = 1000  # topology errors, after which the search stops
_BATCH_SIZE = 200  # lines


def snap(ends: np.ndarray, tolerance: float) -> list[int]:
    """For each end, the lowest index among the ends of its node.

    Rows 2k and 2k + 1 of `ends` are the ends of line k. They are never snapped to each other, so a
    line shorter than the tolerance does not become a self-loop.
    """
    points, first, point_of = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    point_of = point_of.ravel()
    tree = KDTree(points)
    if tree.count_neighbors(tree, tolerance) > (_MOST_NEAR + 1) * len(points):
        raise TooLargeError(
            f"A tolerance of {tolerance:g} m joins too many ends; give a smaller one."
        )
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    gaps = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    lines = {frozenset(pair) for pair in point_of.reshape(-1, 2).tolist()}
    allowed = {pair for pair in map(frozenset, pairs.tolist()) if pair not in lines}
    clusters = [[point] for point in range(len(points))]
    for i, j in pairs[np.lexsort((*pairs.T, gaps))].tolist():
        a, b = clusters[i], clusters[j]
        if a is not b and all(frozenset((u, v)) in allowed for u in a for v in b):
            a += b
            for point in b:
                clusters[point] = a
    leaders = [int(min(first[point] for point in cluster)) for cluster in clusters]
    return [leaders[point] for point in point_of.tolist()]


def inconsistent_nodes(
    ends: np.ndarray, nodes: Sequence[tuple[str, str]], tolerance: float
) -> list[str]:
    """The nodes whose lines do not meet on the map, though the columns say that they do.

    Each line at a node is compared with the node's first line. They meet if any end of one is
    within the tolerance of any end of the other.
    """
    names = [name for pair in nodes for name in pair]
    first: dict[str, int] = {}
    firsts = [first.setdefault(name, k // 2) for k, name in enumerate(names)]
    lines = ends.reshape(-1, 2, 2)  # a line may be drawn from either end
    steps = lines[firsts][:, :, None] - lines.repeat(2, axis=0)[:, None]
    gaps = np.linalg.norm(steps, axis=-1).min(axis=(1, 2))
    return list(dict.fromkeys(names[k] for k in np.flatnonzero(gaps > tolerance)))


def unjoined_intersections(
    lines: Any, nodes: Sequence[tuple[str, str]], tolerance: float
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Find the pairs of lines (i, j) that meet on the map, but at no shared node.

    The first list has the pairs where line i ends on line j, and the second those that cross.
    They serve only for a warning, so the search stops after about `_MOST_FOUND`.
    """
    tree = shapely.STRtree(lines)
    touches: list[tuple[int, int]] = []
    crossings: list[tuple[int, int]] = []
    looked = 0

    def share_that_end(i: int, j: int, index: int) -> bool:
        """Whether lines i and j share a node, and this end of i lies at an end of j.

        A line may be drawn from its target to its source, so its first point need not be its
        first node. That is no topology error.
        """
        if not {*nodes[i]} & {*nodes[j]}:
            return False
        ends = shapely.get_point(lines[j], [0, -1])
        return bool(shapely.dwithin(shapely.get_point(lines[i], index), ends, tolerance).any())

    for start in range(0, len(lines), _BATCH_SIZE):
        batch = lines[start : start + _BATCH_SIZE]
        for side, index in enumerate((0, -1)):
            near = tree.query(shapely.get_point(batch, index), "dwithin", tolerance).T
            looked += len(near)
            found = ((start + i, j) for i, j in near.tolist())
            unjoined = ((i, j) for i, j in found if nodes[i][side] not in nodes[j])
            touches += [(i, j) for i, j in unjoined if not share_that_end(i, j, index)]
        across = tree.query(batch, "crosses").T
        found = ((start + i, j) for i, j in across.tolist() if start + i < j)
        crossings += [(i, j) for i, j in found if not {*nodes[i]} & {*nodes[j]}]
        if len(touches) + len(crossings) > _MOST_FOUND or looked > 2 * _MOST_NEAR * len(lines):
            break
    touching = {frozenset(pair) for pair in touches}
    return touches, [pair for pair in crossings if frozenset(pair) not in touching]
