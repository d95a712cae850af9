"""The units of a network's lengths and coordinates, and whether the two agree.

Nothing here has a default that belongs to a place, and no unit is guessed.
"""

import re
from math import log

import networkx as nx
import numpy as np

from reliabkit.core.errors import InputError
from reliabkit.core.positions import PLANE_UNITS, Positions, may_be_degrees, unit_of
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import option

_SCALE_SAMPLE = 2_000  # links whose lengths are compared with the map
_SCALE_FITS = 1.8  # a bend makes a pipe longer than its chord, but a foot is 3.3 times a metre off
_CHOICES = f"lonlat, {', '.join(PLANE_UNITS)}, or a reference system such as EPSG:3547"


def set_length_unit(G: nx.Graph, unit: str | None) -> None:
    """Give the lengths a unit, if there is one. Raise `InputError` if the file states another."""
    if not unit:
        return
    conversion(unit, "km")  # refuses what is no unit of length
    own = G.graph.setdefault("length_unit", unit)
    if conversion(own, unit) != 1:
        raise InputError(
            f"{option('length_unit')} is {unit}, but the file's lengths were read in {own}."
        )


def place(G: nx.Graph, coordinates: str | None) -> str | None:
    """Put the network on the globe if `coordinates` can, so that its GeoJSON is written too.

    Returns the `coordinates` for a model, which are None once the graph has a reference system.
    Raises `InputError` if they are unknown, or contradict the file's system.
    """
    if coordinates is None or coordinates in PLANE_UNITS:
        return coordinates
    if coordinates == "lonlat":
        if Positions(G, None).unit is None:
            for data in G.nodes.values():
                if "pos" in data:
                    data["longitude"], data["latitude"] = data["pos"]
        return coordinates
    given = f"{option('coordinates')} is {coordinates}"
    if not re.fullmatch(r"[A-Za-z]+:\d+", coordinates):
        raise InputError(f"{option('coordinates')} is {coordinates!r}; give {_CHOICES}.")
    try:
        unit_of(coordinates)
    except ImportError:
        raise InputError("A reference system needs pyproj: install reliabkit[gis].") from None
    except RuntimeError:  # pyproj's CRSError
        raise InputError(f"{given}, which is no known system.") from None
    own = G.graph.setdefault("crs", coordinates.upper())
    if own != coordinates.upper():
        raise InputError(f"{given}, but {G.graph['file']} is in {own}.")
    return None


def check_placed(G: nx.Graph, coordinates: str | None) -> None:
    """Raise `InputError` if the coordinates are missing or of no stated unit, and suggest one."""
    points = [pos for _, pos in G.nodes(data="pos") if pos is not None]
    if not points:
        raise InputError(
            f"its nodes have no coordinates. Give a table of them with {option('nodes')}."
        )
    if Positions(G, coordinates).unit:
        return
    units = list(PLANE_UNITS)
    if all(map(may_be_degrees, points)):
        units.append("lonlat")
    misfits = {unit: abs(log(scale)) for unit in units if (scale := _scale(G, unit))}
    hint = ""
    if misfits:
        best = min(misfits, key=misfits.__getitem__)
        hint = f" The links' lengths suggest {best}."
        if misfits[best] > log(_SCALE_FITS):
            hint = " No unit fits the links' lengths, so the map may be only a sketch."
    raise InputError(
        f"it does not say what its coordinates are. Give {option('coordinates')}: {_CHOICES}.{hint}"
    )


def wrong_scale(G: nx.Graph, coordinates: str | None) -> float | None:
    """How many times its stated length a typical link is on the map, or None if they agree."""
    scale = _scale(G, coordinates)
    return scale if scale and abs(log(scale)) > log(_SCALE_FITS) else None


def _scale(G: nx.Graph, coordinates: str | None) -> float | None:
    """The median ratio of the distance between a link's ends to its length, if both are known."""
    from reliabkit.hazard.sites import Map  # a study of outages need not wait for `hazard`

    unit, placed = G.graph.get("length_unit") or "", nx.get_node_attributes(G, "pos")
    links = [
        (u, v, length)
        for u, v, length in G.edges(data="length")
        if isinstance(length, int | float) and length > 0 and u in placed and v in placed
    ]
    if not links or kind_of(unit) != "length":
        return None
    links = links[:: len(links) // _SCALE_SAMPLE + 1]
    starts, ends = Map(G, coordinates).ends([(u, v) for u, v, _ in links])
    km = np.array([length for *_, length in links]) * conversion(unit, "km")
    return float(np.median(np.linalg.norm(ends - starts, axis=1) / km)) or None
