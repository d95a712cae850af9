"""Read the coordinates in a table of nodes, and bring a network's files into one system.

The system is that of the first GIS layer, or else of the first file with coordinates.
`core.positions` says how the graph records it. Coordinates in a known system are transformed. Those
in an unknown one are kept if they lie near the others, as they stand or taken as degrees.
"""

import re
from collections.abc import Sequence
from math import hypot, isfinite
from statistics import median
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.positions import (
    DEGREES,
    PLANE_UNITS,
    Point,
    may_be_degrees,
    own_degrees,
    transformed,
    unit_of,
)
from reliabkit.core.units import conversion, kind_of, symbol
from reliabkit.readers.listing import Listing
from reliabkit.readers.notes import note
from reliabkit.readers.tables.quantities import stated_unit
from reliabkit.readers.tables.rows import IN_DEGREES
from reliabkit.readers.tables.table import Table

_NEAR = 10  # times a network's extent, within which other coordinates may be in its system
_WEST, _SOUTH = (re.compile(rf"(?i)(°|deg\w*)? ?{way}") for way in ("w(est)?", "s(outh)?"))


def read_points(table: Table, x: str, y: str) -> list[Point | None]:
    """Each row's point from the known columns `x` and `y`. The list is empty without them."""
    if not (table.find(x) and table.find(y)):
        return []
    x_key, y_key = table.find(x)[0], table.find(y)[0]
    xs, ys = table.numbers(x_key, default=None), table.numbers(y_key, default=None)
    x_unit, y_unit = stated_unit(table, x_key, x), stated_unit(table, y_key, y)
    table.mark(x_key, x, "pos", x_unit)
    table.mark(y_key, y, "pos", y_unit)
    if kind_of(x_unit) == kind_of(y_unit) == "length" and x_unit != y_unit:
        ys = [value and value * conversion(y_unit, x_unit) for value in ys]
    # Under "Lon (°W)", 122 and -122 both mean 122° west.
    xs = [value and -abs(value) for value in xs] if _WEST.fullmatch(x_unit) else xs
    ys = [value and -abs(value) for value in ys] if _SOUTH.fullmatch(y_unit) else ys
    return [None if None in xy else xy for xy in zip(xs, ys, strict=True)]


def place_nodes(table: Table, rows: list[dict[str, Any]]) -> dict[str, str]:
    """Give `pos` to each row that lacks it. Return the graph's `pos_unit`, if that is stated."""
    points, unit = read_points(table, "longitude", "latitude"), "degrees"
    if not any(points) and (keys := table.find("x")):
        unit = symbol(stated_unit(table, keys[0], "x"))
        needed = IN_DEGREES.fullmatch(unit) or not all("pos" in data for data in rows)
        points = read_points(table, "x", "y") if needed else []
    in_degrees = IN_DEGREES.fullmatch(unit)
    for data, point in zip(rows, points, strict=False):
        if point:
            data.setdefault("pos", point)
            if in_degrees and own_degrees(data) != point:
                data["longitude"], data["latitude"] = point
    return {"pos_unit": unit} if unit in PLANE_UNITS else {}


def one_system(listings: Sequence[Listing], nodes: Listing | None) -> dict[str, str] | None:
    """Move the listings' nodes, in place, into one system, and return the graph's record of it.

    The result is None if there is nothing to reconcile.
    """
    files = [*listings, nodes] if nodes else listings
    placed = [each for each in files if len(files) > 1 and _points(each)]
    if not placed:
        return None
    first = next((each for each in placed if "crs" in each.graph), placed[0])
    others = [each for each in placed if each is not first]
    if nodes and "crs" not in first.graph:
        covered = _points(nodes).keys()
        if all(_points(each).keys() <= covered for each in placed):
            first, others = nodes, []  # its coordinates replace all the others
    by_attributes = "crs" not in first.graph and _system(first) == DEGREES
    for listing in others:
        points = _points(listing)
        moved = _moved(list(points.values()), listing, first)
        if moved is None:
            if not (first is nodes and points.keys() <= _points(first).keys()):
                note(
                    listing.path,
                    f"its coordinates do not fit those of {first.path}, and were left out. Are "
                    "they swapped, or in another system?",
                )
            for node in points:
                del listing.nodes[node]["pos"]
        for node, point in zip(points, moved or (), strict=False):
            if not isfinite(sum(point)):
                raise InputError(
                    f"{listing.path}: the node {node!r} is at {points[node]}, which is outside the "
                    f"coordinate system of {first.path}. Are its two coordinates swapped?"
                )
            listing.nodes[node]["pos"] = point
            if by_attributes:
                listing.nodes[node]["longitude"], listing.nodes[node]["latitude"] = point
    return {key: first.graph[key] for key in ("crs", "pos_unit") if key in first.graph}


def _points(listing: Listing) -> dict[str, Point]:
    return {node: data["pos"] for node, data in listing.nodes.items() if "pos" in data}


def _system(listing: Listing) -> str | None:
    """The reference system of a listing's `pos`, if it is known."""
    if "crs" in listing.graph:
        return str(listing.graph["crs"])
    data = next(data for data in listing.nodes.values() if "pos" in data)
    return DEGREES if own_degrees(data) == data["pos"] and may_be_degrees(data["pos"]) else None


def _moved(points: list[Point], listing: Listing, first: Listing) -> list[Point] | None:
    """The listing's points in the system of `first`, or None if they cannot be brought there."""
    old, new = _system(listing), _system(first)
    if old and new:
        return transformed(points, old, new)
    unit = listing.graph.get("pos_unit")
    target = unit_of(new) if "crs" in first.graph else first.graph.get("pos_unit")
    if unit and kind_of(str(target)) == "length":
        factor = conversion(unit, str(target))
        points = [(x * factor, y * factor) for x, y in points]
    if not old and not new:
        return points
    reference = list(_points(first).values())
    if _is_near(points, reference):
        return points
    if not new or unit or not all(map(may_be_degrees, points)):
        return None
    if not _is_near(projected := transformed(points, DEGREES, new), reference):
        return None
    note(listing.path, "its x and y were taken as a longitude and latitude")
    return projected


def _is_near(points: list[Point], reference: list[Point]) -> bool:
    """Whether the middle of `points` is near the middle of `reference`, for their extent."""
    (xs, ys), (us, vs) = zip(*points, strict=True), zip(*reference, strict=True)
    extent = hypot(max(us) - min(us), max(vs) - min(vs))
    return hypot(median(xs) - median(us), median(ys) - median(vs)) <= _NEAR * extent
