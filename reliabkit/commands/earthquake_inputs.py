"""Turn the files and flags of `reliabkit earthquake` into the arguments of `hazard.simulate`.

Nothing here has a default that belongs to a place. What is inferred from a file is warned of, and
the report lists those warnings.
"""

import re
import warnings
from argparse import Namespace
from collections.abc import Hashable, Mapping
from math import log
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.positions import PLANE_UNITS, Positions, may_be_degrees, unit_of
from reliabkit.core.units import conversion, kind_of
from reliabkit.customers.problem import own_sources
from reliabkit.hazard import Earthquake, Losses, Needs, Pipes
from reliabkit.hazard.kinds import kind_key
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.hazard.sites import Map
from reliabkit.readers.formats.shakemap import read_shakemap
from reliabkit.readers.fragility import Curve, read_fragility
from reliabkit.readers.needs import read_needs
from reliabkit.readers.network import read_network
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables.table import matching

_KIND_BY_FIELD = {"pump_type": "pump", "valve_type": "valve"}  # as WNTR exports its layers
_SCALE_SAMPLE = 2_000  # links whose lengths are compared with the map
_SCALE_FITS = 1.8  # a bend makes a pipe longer than its chord, but a foot is 3.3 times a metre off


def prepare(G: nx.MultiGraph, arguments: Namespace) -> str | None:
    """Apply the flags that say what a file leaves unsaid. Return `coordinates` for `simulate`."""
    for *_, data in G.edges(data=True):
        for field, kind in _KIND_BY_FIELD.items():
            if data.get(field):
                data.setdefault("kind", kind)
    if arguments.net_supply:
        _use_net_supply(G, arguments.net_supply)
    if unit := arguments.length_unit:
        conversion(unit, "km")
        if conversion(own := G.graph.setdefault("length_unit", unit), unit) != 1:
            raise InputError(f"--length-unit is {unit}, but the file's lengths were read in {own}.")
    return _place(G, arguments.coordinates)


def _use_net_supply(G: nx.MultiGraph, column: str) -> None:
    headings = dict.fromkeys(key for data in G.nodes.values() for key in data)
    # The reader has already made "demand" of such a column, and keeps the file's own beside it.
    keys = sorted(matching(headings, [column]), key=lambda key: (key == "demand", key != column))
    if not keys:
        raise InputError(f"The nodes of {G.graph['file']} have no column {column!r}.")
    for node, data in G.nodes.items():
        value = data.get(keys[0], 0)
        if not isinstance(value, int | float):
            raise InputError(f"{G.graph['file']}: {column} of {node!r} is {value!r}, no number.")
        data["source"], data["demand"] = value > 0, float(max(-value, 0))
    if not any(data["demand"] for data in G.nodes.values()):
        raise InputError(f"{G.graph['file']}: no node has a negative {column}, so none consumes.")


def _place(G: nx.MultiGraph, coordinates: str | None) -> str | None:
    """Put the network on the globe if `coordinates` can, so that its GeoJSON is written too."""
    if coordinates is None or coordinates in PLANE_UNITS:
        return coordinates
    if coordinates == "lonlat":
        for _, data in G.nodes.items() if Positions(G, None).unit is None else ():
            if "pos" in data:
                data["longitude"], data["latitude"] = data["pos"]
        return coordinates
    if not re.fullmatch(r"[A-Za-z]+:\d+", coordinates):
        raise InputError(
            f"--coordinates is {coordinates!r}; give lonlat, {', '.join(PLANE_UNITS)}, or a "
            "reference system such as EPSG:3547."
        )
    try:
        unit_of(coordinates)
    except ImportError:
        raise InputError("A reference system needs pyproj: install reliabkit[gis].") from None
    except RuntimeError:  # pyproj's CRSError
        raise InputError(f"--coordinates is {coordinates}, which is no known system.") from None
    if (own := G.graph.setdefault("crs", coordinates.upper())) != coordinates.upper():
        raise InputError(f"--coordinates is {coordinates}, but {G.graph['file']} is in {own}.")
    return None


def check_placed(G: nx.MultiGraph, coordinates: str | None) -> None:
    """Refuse a network whose coordinates are missing or of no stated unit, and suggest the unit."""
    points = [pos for _, pos in G.nodes(data="pos") if pos is not None]
    if not points:
        raise InputError("its nodes have no coordinates. Give a table of them with --nodes.")
    if Positions(G, coordinates).unit:
        return
    units = [*PLANE_UNITS, *["lonlat"] * all(map(may_be_degrees, points))]
    misfits = {unit: abs(log(scale)) for unit in units if (scale := _scale(G, unit))}
    hint = ""
    if misfits:
        best = min(misfits, key=misfits.__getitem__)
        hint = f" The links' lengths suggest {best}."
        if misfits[best] > log(_SCALE_FITS):
            hint = " No unit fits the links' lengths, so the map may be only a sketch."
    raise InputError(
        "it does not say what its coordinates are. Give --coordinates: lonlat, "
        f"{', '.join(PLANE_UNITS)}, or a reference system such as EPSG:3547.{hint}"
    )


def _scale(G: nx.Graph, coordinates: str | None) -> float | None:
    """The median ratio of the distance between a link's ends to its length, if both are known."""
    unit, placed = G.graph.get("length_unit") or "", nx.get_node_attributes(G, "pos")
    links = [
        (u, v, length)
        for u, v, length in G.edges(data="length")
        if isinstance(length, int | float) and length > 0 and u in placed and v in placed
    ]
    if not links or kind_of(unit) != "length":
        return None
    links = links[:: len(links) // _SCALE_SAMPLE + 1]
    starts, ends = Map(G, coordinates).ends([link[:2] for link in links])
    km = np.array([link[2] for link in links]) * conversion(unit, "km")
    return float(np.median(np.linalg.norm(ends - starts, axis=1) / km)) or None


def shaking(G: nx.MultiGraph, arguments: Namespace) -> Earthquake | ShakeMap:
    if arguments.shakemap:
        second = arguments.uncertainty and Path(arguments.uncertainty).expanduser()
        grid = read_shakemap(path := Path(arguments.shakemap).expanduser(), second)
        if lacking := [measure for measure in grid.medians if measure not in grid.deviations]:
            advice = "Give its uncertainty.xml with --uncertainty"
            note(path, f"it has no deviation of {' or '.join(lacking)}. {advice}")
        return grid
    vs30 = arguments.vs30
    if vs30 is None:
        has_own = nx.get_node_attributes(G, "vs30") or nx.get_edge_attributes(G, "vs30")
        vs30 = "vs30" if has_own else Earthquake.vs30
    return Earthquake(arguments.magnitude, tuple(arguments.epicentre), vs30)


def needs(G: nx.MultiGraph, arguments: Namespace) -> Needs | None:
    """The second network, read with the first one's encoding, coordinates and --net-supply."""
    if not arguments.second:
        return None
    path, nodes, table = (
        file and Path(file).expanduser()
        for file in (arguments.second, arguments.second_nodes, arguments.needs)
    )
    second = read_network(path, nodes=nodes, encoding=arguments.encoding, decimal=arguments.decimal)
    if arguments.net_supply and not arguments.second_sources:
        _use_net_supply(second, arguments.net_supply)
    if Positions(second, None).unit is None:
        _place(second, arguments.coordinates)
    if not (arguments.second_sources or own_sources(second)):
        raise InputError(f"{path} marks no node as a source. Name them with --second-sources.")
    names = arguments.needs_networks or (Path(arguments.file).stem, path.stem)
    mapping = read_needs(table, (names[0], names[1]), encoding=arguments.encoding)
    own_pipes = Pipes(arguments.break_share) if arguments.second_pipes else None
    return Needs(second, _with_pumps(G, mapping, table), arguments.second_sources, own_pipes)


def _with_pumps(G: nx.MultiGraph, mapping: Mapping[str, Any], table: Path) -> dict[Any, Any]:
    """In an EPANET file a pump and a junction may share an id. It is the pump that needs power."""
    pumps = {
        data["name"]: (u, v, key)
        for u, v, key, data in G.edges(keys=True, data=True)
        if data.get("kind") == "pump" and data.get("name") in mapping and data["name"] in G
    }
    if pumps:
        note(table, f"{some(list(pumps))} could be a node or a pump, and was taken as the pump")
    return {pumps.get(name, name): nodes for name, nodes in mapping.items()}


def fragility(G: nx.MultiGraph, second: Needs | None, arguments: Namespace) -> dict[str, Curve]:
    """The table's curves for the kinds that the networks have. One table may serve many files."""
    if not arguments.fragility:
        return {}
    path = Path(arguments.fragility).expanduser()
    curves = read_fragility(path, encoding=arguments.encoding, decimal=arguments.decimal)
    kinds = _kinds(G, arguments.sources)
    if second:
        kinds |= _kinds(second.network, second.sources)
    unused = [kind for kind in curves if kind_key(kind) not in kinds]
    if len(unused) == len(curves):
        raise InputError(
            f"{path} has the kinds {some(unused)}, but the parts are of the kinds "
            f"{', '.join(list(kinds.values())[:20])}. A column 'kind' says what a part is."
        )
    for kind in unused:
        near = suggestion(kind, kinds.values()).removesuffix(".")
        note(path, f"no part is of the kind {kind!r}, so its row is not used{near and '.'}{near}")
    return {kind: curve for kind, curve in curves.items() if kind not in unused}


def _kinds(G: nx.Graph, sources: Any) -> dict[str, str]:
    """The kinds that `simulate` will find in a graph, by their key."""
    chosen = set(sources or own_sources(G))
    kinds = [kind or "link" for *_, kind in G.edges(data="kind")]
    kinds += [kind or ("source" if v in chosen else "node") for v, kind in G.nodes(data="kind")]
    return {kind_key(kind): str(kind) for kind in dict.fromkeys(kinds)}


def pipes(G: nx.MultiGraph, curves: Mapping[str, Curve], arguments: Namespace) -> Pipes | None:
    """The model of the links that have a length and no curve, or None if there are none."""
    with_curve = set(map(kind_key, curves))
    others = [
        (data.get("name", f"{u} - {v}"), data)
        for u, v, data in G.edges(data=True)
        if "median" not in data and kind_key(data.get("kind") or "link") not in with_curve
    ]
    if not any(data.get("length") for _, data in others):
        return None
    if not G.graph.get("length_unit"):
        raise InputError(
            f"{G.graph['file']} does not say what unit its lengths are in. Give --length-unit, or "
            "--no-pipes if its links are not buried pipes."
        )
    if blank := [(name, data) for name, data in others if data.get("length") is None]:
        names = some([name for name, _ in blank])
        warnings.warn(f"The link(s) {names} have no length, and cannot fail.", stacklevel=2)
        for _, data in blank:
            data["length"] = 0.0
    return Pipes(arguments.break_share)


def is_tank(G: nx.Graph, node: Hashable) -> bool:
    """Whether a node's kind is a tank by any name, such as "Storage Tank" or "water tower"."""
    kind = str(G.nodes[node].get("kind")).casefold()
    return bool(re.search(r"tank|water.?tower|standpipe", kind))


def doubts(result: Losses, coordinates: str | None, arguments: Namespace) -> list[str]:
    """Signs that the file was misunderstood, each of which could change the answer severalfold."""
    G, found = result.graph, []
    scale = _scale(G, coordinates)
    if scale and abs(log(scale)) > log(_SCALE_FITS):
        found.append(
            f"Check the coordinates: on the map a typical link is {float(f'{scale:.2g}'):,g} times "
            "its stated length, so the distances from the earthquake may be wrong."
        )
    sources, customers = len(result.network.terminals), int((result.nodes.demand > 0).sum())
    if sources > max(customers, 5) and not (arguments.sources or arguments.net_supply):
        found.append(
            f"Check the sources: {sources:,} nodes were read as sources, and only {customers:,} "
            "as customers. If a negative demand means consumption, give --net-supply."
        )
    return found
