"""Where the parts of a network are: points in three dimensions, in kilometres."""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from reliabkit.core.errors import InputError
from reliabkit.core.positions import EARTH_RADIUS, Point, Positions
from reliabkit.core.wording import advice

KILOMETRES = {"km": 1.0, "m": 1e-3, "ft": 0.3048e-3, "mi": 1.609344}


class Map:
    """Converts a graph's coordinates to points in three dimensions, in kilometres.

    Distances are then Euclidean. On the globe that gives the chord, which over 300 km is shorter
    than the great circle by one part in 10,000.
    """

    def __init__(self, G: nx.Graph, coordinates: str | None) -> None:
        self.graph, self.positions = G, Positions(G, coordinates)
        self.on_globe = self.positions.unit == "lonlat"

    def place(self, xy: Any, what: str) -> np.ndarray:
        """The point for a place that the user gave. An error message calls it `what`."""
        return self._in_space([self.positions.of_place(xy, what)])[0]

    def ends(self, parts: Sequence[Sequence[Hashable]]) -> tuple[np.ndarray, np.ndarray]:
        """The two ends of each part, given by its one node or its two."""
        nodes = dict.fromkeys(node for part in parts for node in part)
        row = {node: k for k, node in enumerate(nodes)}
        points = self._in_space([self.positions.of_node(node) for node in nodes])
        return points[[row[part[0]] for part in parts]], points[[row[part[-1]] for part in parts]]

    def middles(self, parts: Sequence[Sequence[Hashable]]) -> np.ndarray:
        """The middle of each part."""
        starts, ends = self.ends(parts)
        return (starts + ends) / 2

    def degrees(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of some points."""
        if not self.on_globe:
            other = advice(
                "read it with its coordinate reference system",
                "name its reference system, as in --coordinates EPSG:3547",
            )
            raise InputError(
                "A ShakeMap is in longitude and latitude, but the network is on a plane, in "
                f"{self.positions.unit}. Give its nodes a longitude and a latitude, or {other}."
            )
        x, y, z = points.T
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

    def _in_space(self, points: Sequence[Point]) -> np.ndarray:
        if not points:
            return np.empty((0, 3))
        x, y = np.array(points, float).T
        if not self.on_globe:
            return np.column_stack([x, y, np.zeros_like(x)]) * KILOMETRES[self.positions.unit]
        x, y = np.radians([x, y])
        directions = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
        return EARTH_RADIUS * np.column_stack(directions)


def map_beside(first: Map, G: nx.Graph) -> Map:
    """The map of a second network. One that states no unit is on the first one's plane."""
    own = Map(G, None)
    return own if own.positions.unit or first.on_globe else Map(G, first.positions.unit)
