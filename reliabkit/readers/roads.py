"""Read a `transport.Roads`, a road network with its demand, from TNTP files or from two tables.

`tntp` describes that format, and ``docs/roads.md`` the tables, which are our own. The reader takes
each link's ends, direction, capacity, free-flow time and BPR parameters (b and power), and the
trips between each origin and destination. A table may also state a capacity's standard deviation
and limits, and its lanes. Names, lengths, speeds and types are ignored, and so, with a warning, is
any other column.
"""

import re
from collections.abc import Callable, Collection, Hashable, Sequence
from math import inf, nan, sqrt
from os import PathLike
from typing import Any

import numpy as np

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.wording import counted
from reliabkit.readers.direction import listed_twice, row_directions
from reliabkit.readers.files import check_file
from reliabkit.readers.formats import tntp
from reliabkit.readers.headings import KEY, as_record
from reliabkit.readers.notes import note, with_notes
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import ROAD_DESCRIPTIONS, ROADS, TRIPS
from reliabkit.readers.tables.service import in_service
from reliabkit.readers.tables.table import Table, matching, read_table
from reliabkit.readers.tables.wanted import check_ends
from reliabkit.transport.roads import Floats, Pair, Roads

File = str | PathLike[str]

SPREAD = 0.2  # a capacity's default coefficient of variation; paper 3's example has 0.19
_REACH = sqrt(3)  # default capacity limits, in standard deviations from the mean
_CAPACITIES = ("capacity", "capacity_sd", "capacity_min", "capacity_max")
_PER_LANE = re.compile(r"(?i)(?<!all )lane(?!s)|/ ?ln\b|phpl")  # as in veh/h/ln and pcphpl


@with_notes
def read_tntp(
    network_path: File, trips_path: File, *, spread: float = SPREAD, encoding: str | None = None
) -> Roads:
    """Read a road network and its demand from TNTP files, keeping the order of the links.

    Parameters
    ----------
    network_path, trips_path : path
        Coordinates are read from a ``*_node.tntp`` beside the network, if there is one.
    spread : float
        The format has no random capacities. Each gets a standard deviation of `spread` times its
        mean, and limits ``sqrt(3)`` of those either side. From 0 (fixed) to 0.5.
    encoding : str, optional
        The code page, if the files leave it in doubt.

    Returns
    -------
    Roads

    Raises
    ------
    InputError
        If a file is damaged, or a trip starts or ends at a node that no link has.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> read_tntp(data_file("data/example_net.tntp"), data_file("data/example_trips.tntp"))
    Roads(4 nodes, 5 links, 2400 trips)
    """
    network, trips = check_file(network_path), check_file(trips_path)
    links, zones = tntp.read_links(network, encoding)
    if len(links[0].delay) < 2:
        raise links[0].line.error("a link needs b and power as its 6th and 7th values.")
    values = np.array([(link.free_time, link.capacity, *link.delay) for link in links])
    unstated = np.full((len(links), 3), nan)
    fields = _fields(np.hstack([values, unstated]), spread, lambda k, why: links[k].line.error(why))
    nodes = {node for link in links for node in link.ends}
    places = tntp.read_positions(network, encoding)
    return Roads(
        [link.ends for link in links],
        tntp.read_trips(trips, nodes, encoding),
        **fields,
        zones=zones,
        positions={node: xy for node, xy in places.items() if node in nodes},
    )


@with_notes
def read_roads(
    links_path: File,
    demand_path: File,
    *,
    spread: float = SPREAD,
    zones: Collection[Hashable] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheets: tuple[str | None, str | None] = (None, None),
    columns: Sequence[str] | None = None,
    keep_closed: bool = False,
) -> Roads:
    """Read a road network from a table of links and a table of demand (CSV, TSV or xlsx).

    Parameters
    ----------
    links_path : path
        Columns from, to, capacity and free_time; optionally b, power, capacity_sd, capacity_min,
        capacity_max, lanes and two_way. A two-way row gives its link and then the reverse. In GMNS,
        or where its heading says so, a capacity is per lane.
    demand_path : path
        Columns origin, destination and trips. It may be another sheet of the same file.
    spread : float
        As for `read_tntp`, for the links whose row states no spread.
    zones : collection of nodes
        Nodes that a route may not pass through.
    encoding, decimal : str, optional
        The code page and the decimal mark, where the files leave them in doubt.
    sheets : pair of str, optional
        The worksheets that hold the two tables.
    columns : pair of str, optional
        The headings of a link's two ends.
    keep_closed : bool
        Keep the roads that are closed or out of service.

    Returns
    -------
    Roads

    Raises
    ------
    InputError
        If a table lacks a column or has a bad cell, or a trip names a node that no link has.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> read_roads(data_file("data/example_roads.csv"), data_file("data/example_demand.csv"))
    Roads(9 nodes, 26 links, 5800 trips)
    """
    options: dict[str, Any] = {"encoding": encoding, "decimal": decimal}
    required = ("source", "target", "capacity", "free_time")
    known = ROADS | dict.fromkeys(ROAD_DESCRIPTIONS, ())
    table = read_table(
        links_path, known, required, sheet=sheets[0], ends=check_ends(columns), **options
    )
    table = table if keep_closed else in_service(table)
    if unused := [name for name in table.columns if name not in known]:
        listed, near = ", ".join(map(repr, unused)), suggestion(unused[0], ROADS)
        hint = f".{near}" if near else ""
        note(table.path, f"not using the columns {listed}{hint}")
    defaults = {"free_time": ..., "capacity": ..., "b": 0.15, "power": 4.0}
    defaults |= dict.fromkeys(_CAPACITIES[1:], nan)
    for name in filter(table.__contains__, defaults):
        table.mark(name, name, name, cells.unit(table.headings[name]))
        for k, cell in enumerate(table.columns[name]):
            if name != "b" and "%" in cell + table.headings[name]:
                raise table.error(k, f"{table.headings[name]} is a percentage; give the amount.")
    values = {name: np.array(table.numbers(name, 0, inf, each)) for name, each in defaults.items()}
    lanes = _lanes(table)
    for name in _CAPACITIES:
        values[name] = values[name] * lanes
    fields = _fields(np.transpose(list(values.values())), spread, table.error)

    links, rows = _one_way_links(table)
    trips = read_table(demand_path, TRIPS, tuple(TRIPS), sheet=sheets[1], **options)
    demand = _demand(trips, dict.fromkeys(node for link in links for node in link))
    roads = Roads(links, demand, **{name: each[rows] for name, each in fields.items()}, zones=zones)
    for each in (table, trips):
        each.mark("source", "from")
        each.mark("target", "to")
    trips.mark("trips", "trips", "demand", cells.unit(trips.headings["trips"]))
    record = table.record("roads", keeps_others=False) + trips.record("trips", keeps_others=False)
    vars(roads)[KEY] = as_record(record)
    return roads


def _lanes(table: Table) -> Floats:
    """What each row's capacities must be multiplied by: its lanes if they are per lane, or 1."""
    capacity = table.headings["capacity"]
    is_per_lane = _PER_LANE.search(capacity)
    if "lanes" not in table or not any(table.columns["lanes"]):
        if is_per_lane:
            raise InputError(f"{table.path}: {capacity!r} is per lane; add a column 'lanes'.")
        return np.ones(len(table))
    if not is_per_lane:
        is_gmns = cells.heading(table.headings["source"]) == "fromnodeid"
        if not is_gmns or re.search("(?i)total|all lanes", capacity):
            note(table.path, f"{capacity!r} was taken for all lanes together, and not per lane")
            return np.ones(len(table))
        note(
            table.path, f"{capacity!r} was taken per lane, as in GMNS, and multiplied by the lanes"
        )
    table.mark("lanes", "lanes", "capacity")
    return np.array(table.numbers("lanes", 0))


def _one_way_links(table: Table) -> tuple[list[Pair], list[int]]:
    """The links, and the row of each. A two-way row gives two, unless the way back has a row."""
    sources, targets = table.names("source", "target")
    way = row_directions(table) or [1] * len(table)
    if twice := listed_twice(table, sources, targets, way):
        one = "two-way road has a row for each direction, and counts once"
        many = "two-way roads have a row for each direction, and count once"
        note(table.path, counted(len(twice), one, many))
    for k in [*twice, *twice.values()]:
        way[k] = 1
    links: list[Pair] = []
    rows: list[int] = []
    for k, (u, v) in enumerate(zip(sources, targets, strict=True)):
        arcs = {1: [(u, v)], -1: [(v, u)], 0: [(u, v), (v, u)]}[way[k]]
        links += arcs
        rows += [k] * len(arcs)
    return links, rows


def _demand(table: Table, nodes: Collection[Hashable]) -> dict[Pair, float]:
    if matching([table.headings["source"]], ["o zone id"]):
        note(table.path, "each zone was taken to be the node with the same id")
    rows: dict[Pair, int] = {}
    for k, (s, t) in enumerate(zip(*table.names("source", "target"), strict=True)):
        for node in (s, t):
            if node not in nodes:
                raise table.error(k, f"no link has the node {node!r}.{suggestion(node, nodes)}")
        if (first := rows.setdefault((s, t), k)) != k:
            raise table.error(
                k, f"the trips from {s!r} to {t!r} are also in row {table.rows[first]}; keep one."
            )
    return dict(zip(rows, table.numbers("trips", 0), strict=True))


def _fields(
    values: Floats, spread: float, error: Callable[[int, str], InputError]
) -> dict[str, Any]:
    """The per-link fields of `Roads`, checked, and with missing capacity spreads filled in.

    `values` has a row for each link: free-flow time, capacity, b, power, and the capacity's
    standard deviation, minimum and maximum. NaN marks a value that the file does not state.
    """
    spread = check_number(spread, "spread", at_least=0, at_most=0.5)
    time, capacity, b, power, sd, low, high = values.T
    for wrong, cause in [
        (capacity == 0, "capacity is 0; it must be above 0. Leave a closed road out."),
        ((power > 0) & (power < 1) & (b > 0), "power must be 0, or at least 1."),
        (low > capacity, "capacity_min is above capacity, the mean."),
        (high < capacity, "capacity_max is below capacity, the mean."),
    ]:
        if wrong.any():
            raise error(int(wrong.argmax()), cause)
    stated, limited = ~np.isnan(sd), ~np.isnan(high - low)
    sd = np.select([stated, limited], [sd, (high - low) / (2 * _REACH)], spread * capacity)
    reach = np.where(stated, inf, _REACH * sd)
    # With power 0 or b = 0, the travel time does not depend on the volume. Links with a power
    # below 1 are of this kind, and are stored in the equivalent form with b = 0 and power 1.
    constant = power < 1
    return {
        "free_time": np.where(constant, time * (1 + b), time),
        "capacity": capacity,
        "b": np.where(constant, 0, b),
        "power": np.where(constant, 1, power),
        "capacity_sd": sd,
        "capacity_min": np.where(np.isnan(low), np.maximum(capacity - reach, 0), low),
        "capacity_max": np.where(np.isnan(high), capacity + reach, high),
    }
