"""What a node's `pos` means. No other module of the models or the reports decides that.

In order of precedence:

1. If the graph has a `crs`, every `pos` is in that coordinate reference system.
2. Otherwise a node with the attributes `longitude` and `latitude` is there on the globe.
3. Otherwise `pos` is on a plane, whose unit is the graph's `pos_unit` if the file stated one.

`readers.placing` brings a network's files into one such system. pyproj is imported only for a
`crs`, which a graph gets from a GIS reader that needs it too.
"""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from math import cos, hypot, isfinite, radians
from typing import Any

import networkx as nx

from reliabkit.core.checks import check_choice, check_list
from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion
from reliabkit.core.wording import advice, option

Point = tuple[float, float]

DEGREES = "EPSG:4326"  # WGS 84, with the longitude first
PLANE_UNITS = ("km", "m", "ft", "mi")
EARTH_RADIUS = 6371.0  # km
_LONGITUDES, _LATITUDES = ("longitude", "lon", "lng", "long"), ("latitude", "lat")
_REGION = 1000  # km from a network, within which a place may well be meant


def own_degrees(data: Mapping[Any, Any]) -> tuple[Any, Any] | None:
    """The longitude and latitude among a node's attributes, if it has a latitude."""
    lowercase = {str(key).casefold(): value for key, value in data.items()}
    longitude, latitude = (
        next((lowercase[name] for name in names if name in lowercase), None)
        for names in (_LONGITUDES, _LATITUDES)
    )
    return None if latitude is None else (longitude, latitude)


def may_be_degrees(point: Point) -> bool:
    return abs(point[0]) <= 360 and abs(point[1]) <= 90


def transformed(points: Sequence[Point], old: str, new: str) -> list[Point]:
    """Points of the reference system `old` in `new`. One that lies outside it becomes infinite."""
    if old == new or not points:
        return list(points)
    change = _transformer(old, new).transform
    if len(points) == 1:  # pyproj takes a sequence of one for a number
        return [change(*points[0])]
    return list(zip(*change(*zip(*points, strict=True)), strict=True))


@lru_cache(maxsize=8)
def _transformer(old: str, new: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(old, new, always_xy=True)


def unit_of(crs: Any) -> str | None:
    """A reference system's unit: "lonlat", or one of `PLANE_UNITS`. A survey foot is a foot."""
    from pyproj import CRS

    system = CRS(crs)
    if system.is_geographic:
        return "lonlat"
    metres = system.axis_info[0].unit_conversion_factor
    return next((x for x in PLANE_UNITS if abs(metres / conversion(x, "m") - 1) < 1e-4), None)


def longitudes_and_latitudes(G: nx.Graph) -> dict[Hashable, Point]:
    """Each node's place in degrees, for those nodes whose place on the globe is known.

    Examples
    --------
    >>> G = nx.Graph()
    >>> G.add_nodes_from([("a", {"Lat": 37, "Long": 238}), ("b", {"pos": (1, 2)})])
    >>> longitudes_and_latitudes(G)
    {'a': (-122.0, 37.0)}
    """
    crs, points = G.graph.get("crs"), {}
    for node, data in G.nodes.items():
        try:
            points[node] = _point(data.get("pos") if crs else own_degrees(data), "")
        except InputError:
            continue
    degrees = transformed(list(points.values()), crs or DEGREES, DEGREES)
    return {
        node: (x if abs(x) <= 180 else (x + 180) % 360 - 180, y)
        for node, (x, y) in zip(points, degrees, strict=True)
        if may_be_degrees((x, y))
    }


class Positions:
    """A graph's nodes and other places, in `unit`: "lonlat", a plane's unit, or None if unknown.

    `coordinates` is what the user says that `pos` is. It may not contradict the graph.
    """

    def __init__(self, G: nx.Graph, coordinates: str | None) -> None:
        self.graph, self.crs = G, G.graph.get("crs")
        if coordinates is not None:
            check_choice(coordinates, "coordinates", ("lonlat", *PLANE_UNITS))
        plane = G.graph.get("pos_unit")
        on_globe = bool(self.crs) or any(map(own_degrees, G.nodes.values()))
        allowed = [unit_of(self.crs)] if self.crs else [plane, "lonlat" if on_globe else plane]
        if (self.crs or plane) and coordinates not in (None, *allowed):
            stated = f"the layer is in {self.crs}" if self.crs else f"the file's are in {plane}"
            remedy = advice("Set it to None", "Leave it out")
            raise InputError(f"{option('coordinates')} is {coordinates!r}, but {stated}. {remedy}.")
        self.unit = "lonlat" if self.crs or (on_globe and not coordinates) else coordinates or plane

    def of_node(self, node: Hashable) -> Point:
        data = self.graph.nodes[node]
        pos, degrees = data.get("pos"), None if self.crs else own_degrees(data)
        if degrees and self.unit == "lonlat":
            pos = degrees
        elif degrees and (pos is None or tuple(pos) == degrees):
            raise InputError(
                f"{option('coordinates')} is {self.unit!r}, but the node {node!r} is placed by its "
                'longitude and latitude. Set it to "lonlat".'
            )
        return self._in_unit(pos, f"The node {node!r}", self.crs)

    def of_place(self, xy: Any, what: str) -> Point:
        """A place that the user gave. With a `crs`, it may be in that system or in degrees.

        It is taken as degrees if that puts it near the network, which projected coordinates would
        do only by coincidence. An error message calls the place `what`.
        """
        if not self.crs or unit_of(self.crs) == "lonlat" or not may_be_degrees(_point(xy, what)):
            return self._in_unit(xy, what, self.crs)
        point = _point(xy, what)
        (projected,) = transformed([point], self.crs, DEGREES)
        placed = (self.of_node(v) for v, pos in self.graph.nodes(data="pos") if pos is not None)
        network = next(placed, point)
        if _kilometres(projected, network) < _REGION:  # the system's origin is near the network
            if _kilometres(point, network) > _REGION:
                return projected
            if _kilometres(point, projected) > 0.01:
                warnings.warn(f"{what} {xy!r} was taken as a longitude and latitude.", stacklevel=2)
        return point

    def _in_unit(self, xy: Any, what: str, crs: str | None) -> Point:
        if self.unit is None:
            raise InputError(
                'Distances are needed, so say what the coordinates are: coordinates="lonlat", or '
                f"the unit of a plane, one of {', '.join(PLANE_UNITS)}."
            )
        (point,) = transformed([_point(xy, what)], crs or DEGREES, DEGREES)
        if not isfinite(sum(point)) or (self.unit == "lonlat" and not may_be_degrees(point)):
            raise InputError(f"{what} is at {xy!r}, which is no place in {crs or self.unit}.")
        return point


def _point(xy: Any, what: str) -> Point:
    try:
        x, y = map(float, check_list(xy, what, "numbers"))
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"{what} has no coordinates; give it a pair (x, y).") from None
    return x, y


def _kilometres(a: Point, b: Point) -> float:
    """Roughly how far `a` is from `b`, both in degrees."""
    east = (a[0] - b[0] + 180) % 360 - 180
    return EARTH_RADIUS * radians(hypot(east * cos(radians(b[1])), a[1] - b[1]))
