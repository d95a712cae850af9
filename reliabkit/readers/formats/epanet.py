"""EPANET input files (.inp): junctions, tanks and reservoirs, joined by pipes, pumps and valves.

The reader takes the topology, coordinates, demands, lengths and diameters (converted to metres),
and each link's initial status. No hydraulics are solved, so it ignores elevations, heads, tank
levels, roughness, curves, water quality, energy and drawing details.

Notes
-----
A node's `demand` is its base demand, and `mean_demand` applies the patterns and the multiplier
(`epanet_demands`). A junction whose mean is negative is an inflow, and so a source.
`demand_as_read` repeats the base demand, so that the models can tell if a user has replaced it.

A link carries water in every direction that any of its states allows (`epanet_controls`). So it is
out of service only if it is always closed, as a pump with a pattern of zeros is. A PRV or PSV
is one-way unless a status, control or rule sets it OPEN.

References
----------
L. A. Rossman, H. Woo, M. Tryby, F. Shang, R. Janke and T. Haxton, "EPANET 2.2 User Manual",
U.S. EPA, report EPA/600/R-20/133, 2020.
"""

from pathlib import Path
from typing import Any

from reliabkit.readers.files import read_text
from reliabkit.readers.formats.epanet_controls import Links, apply_status, possible_states
from reliabkit.readers.formats.epanet_demands import Patterns, read_demands, read_patterns
from reliabkit.readers.formats.epanet_sections import Line, Sections, split_sections
from reliabkit.readers.listing import Listing, Options

_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
_VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


def read_epanet(path: Path, options: Options) -> Listing:
    sections = split_sections(path, read_text(path, options.encoding))
    unit = "GPM"
    for line in sections["OPTIONS"]:
        if line.keyword(0, "UNIT") and len(line.words) > 1:
            unit = line.keyword(1, *_US_UNITS, *_SI_UNITS) or ""
            if not unit:
                raise line.error(f"the unit {line.word(1)!r:.40} is not one of EPANET's.")
    patterns = read_patterns(sections)
    nodes, links = _nodes(path, sections, patterns), _links(sections, unit in _US_UNITS)
    closed = _apply_controls(sections, patterns, {name: data for name, (_, data) in links.items()})
    lines = [line for line, _ in links.values()]
    listing = Listing(
        path,
        nodes,
        [(line.words[1], line.words[2], data) for line, data in links.values()],
        [False] * len(links),
        lambda k: f"line {lines[k].number}",
        {"demand_unit": "LPS" if unit == "SI" else unit, "length_unit": "m"},
        closed=[k for k, name in enumerate(links) if name in closed],
    )
    listing.check_ends()
    return listing


def _nodes(path: Path, sections: Sections, patterns: Patterns) -> dict[str, dict[str, Any]]:
    nodes: dict[str, dict[str, Any]] = {}
    for kind in ("junction", "reservoir", "tank"):
        for line in sections[f"{kind.upper()}S"]:
            if line.words[0] in nodes:
                raise line.error(f"a second node has the id {line.words[0]}.")
            # Older files list reservoirs under [TANKS], with only a head and perhaps its pattern.
            is_reservoir = kind == "tank" and len(line.words) <= 3
            nodes[line.words[0]] = {"kind": "reservoir" if is_reservoir else kind}
    demands = read_demands(path, sections, patterns, nodes)
    for name, data in nodes.items():
        base, mean = demands.get(name, (0.0, 0.0))
        data["source"] = data["kind"] != "junction" or mean < 0
        data["demand"] = data["demand_as_read"] = max(0.0, base)
        data["mean_demand"] = max(0.0, mean)
    for line in sections["COORDINATES"]:
        if line.words[0] in nodes:
            nodes[line.words[0]]["pos"] = line.amount(1, "x"), line.amount(2, "y")
    return nodes


def _links(sections: Sections, in_feet: bool) -> dict[str, tuple[Line, dict[str, Any]]]:
    metres, diameter_metres = (0.3048, 0.0254) if in_feet else (1.0, 0.001)
    links: dict[str, tuple[Line, dict[str, Any]]] = {}
    for kind in ("pipe", "pump", "valve"):
        for line in sections[f"{kind.upper()}S"]:
            if len(line.words) < 3:
                raise line.error(f"a {kind} needs an id and two nodes.")
            name, start = line.words[:2]
            if name in links:
                raise line.error(f"a second link has the id {name}.")
            data: dict[str, Any] = {"name": name, "kind": kind, "length": 0.0, "status": "open"}
            one_way = kind == "pump"
            if kind == "pipe":
                data["length"] = line.amount(3, "the length") * metres
                data["diameter"] = line.amount(4, "the diameter") * diameter_metres
                if data["length"] < 0:
                    raise line.error("the length is below 0.")
                state = _pipe_status(line)
                one_way, data["status"] = state == "CV", "closed" if state == "CLOSED" else "open"
            elif kind == "pump":
                for k in range(3, len(line.words), 2):
                    if line.keyword(k, "SPEE") and line.amount(k + 1, "the speed") == 0:
                        data["status"] = "closed"
            else:
                data["diameter"] = line.amount(3, "the diameter") * diameter_metres
                if not (valve := line.keyword(4, *_VALVES)):
                    raise line.error(
                        f"the valve's type is {line.word(4)!r:.40}, not PRV or the like."
                    )
                one_way, data["status"] = valve in ("PRV", "PSV"), "active"
            links[name] = line, data | ({"flows_from": start} if one_way else {})
    return links


def _pipe_status(line: Line) -> str:
    """A pipe's status: its eighth word, or its seventh if the minor loss is omitted."""
    state = line.keyword(7 if len(line.words) > 7 else 6, "CV", "CLOSED", "OPEN")
    if not state and len(line.words) > 7:
        raise line.error(f"the status is {line.word(7)!r:.40}, not Open, Closed or CV.")
    if not state:
        line.amount(6, "the minor loss", default=0.0)
    return state or "OPEN"


def _apply_controls(sections: Sections, patterns: Patterns, links: Links) -> set[str]:
    """Set each link's initial status and its direction. Return the links that are always closed."""
    apply_status(sections, links)
    states = possible_states(sections, patterns, links)
    for name, data in links.items():
        if data["kind"] == "valve" and "open" in states[name]:
            data.pop("flows_from", None)  # a valve that is set open lets water flow both ways
    return {name for name, each in states.items() if each == {"closed"}}
