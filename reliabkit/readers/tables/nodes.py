"""Node tables: a second file that gives attributes to the nodes of a network in any format.

The reader takes each node's id, coordinates, demand, whether it is a source, p or q, and the
`quantities`. Other columns become node attributes. A node that the network lacks is ignored, with a
warning. The table may instead list generators or loads, of which a bus can have several.

The attributes of GraphML's and GML's nodes follow the same rules.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.units import kind_of
from reliabkit.readers.direction import is_directed_graph
from reliabkit.readers.headings import Heading, resembles
from reliabkit.readers.listing import Listing, Options
from reliabkit.readers.notes import note, some, some_of
from reliabkit.readers.placing import place_nodes
from reliabkit.readers.probabilities import optional_probabilities
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import aliases
from reliabkit.readers.tables.links import add_amounts, add_columns, attributes
from reliabkit.readers.tables.node_ids import id_column
from reliabkit.readers.tables.quantities import (
    OF_NODES,
    Columns,
    note_cut_headings,
    numbers_or_text,
    read_quantities,
    stated_unit,
)
from reliabkit.readers.tables.row_units import with_row_units
from reliabkit.readers.tables.service import in_service, out_of_service
from reliabkit.readers.tables.table import NO, YES, Table, matching

Rows = list[dict[str, Any]]

_SOURCE_KINDS = {
    "source", "reservoir", "tank", "well", "generator", "plant", "supply", "watertank",
    "storagetank", "powerplant", "slack",
}  # fmt: skip
_SERVED = {"demand", "taz", "both"}  # OpenQuake's purposes. A traffic zone is both ends of trips
_GENERATOR_FILES = re.compile("s?gens?|generators?|extgrid")  # as pandapower and PyPSA name them
# Of several generators or loads at one bus: what adds up, and what is not the bus's own.
_ADDITIVE = ("demand", "customers", "capacity")
_OF_ONE_UNIT = ("p", "q", "failure_rate", "repair_hours", "median", "beta")
_OF_A_GENERATOR = ("p", "q", "failure_rate", "repair_hours")


def node_listing(table: Table, ends: Collection[str], options: Options) -> Listing:
    """A table of nodes as a listing with no links. Its `closed` are indices of its nodes."""
    table = table.without_rows_of_type("edge")
    table = with_row_units(table)
    key = id_column(table, ends, options.node_id)
    generators = _lists_generators(table, key)
    is_list = generators or _lists_loads(table, key)
    if is_list and not options.keep_closed:
        table = in_service(table)  # a generator that is off leaves its bus in service
    (names,) = table.names(key)
    if not is_list:
        table.refuse_repeats(names, "the node {!r}")
    rows = attributes(table, {})
    for name in filter(table.__contains__, ("p", "q", "pos")):
        add_columns(rows, {name: [None] * len(rows)})
        table.mark(name, "")
    note_cut_headings(table)
    graph = place_nodes(table, rows) | add_amounts(table, rows, ["capacity"])
    columns = read_quantities(table, OF_NODES) | _probabilities(table)
    _leave_out_generators_failures(table, columns, generators)
    add_columns(rows, columns)
    graph |= _add_supply(table, rows, generators)
    table.mark(key, "node")
    nodes = _merged(table, names, rows) if is_list else dict(zip(names, rows, strict=True))
    if not any(name in ends for name in nodes):
        raise InputError(
            f"{table.path} lists {some(names)}, but the network's nodes are {some(list(ends))}. "
            "Head the column of their ids 'node', or name it with --node-id. If they should lie "
            "on the ends of GIS lines, raise --tolerance."
        )
    if unused := [name for name in nodes if name not in ends]:
        said = some_of(
            unused, "node {} is on no link, and was", "nodes {} are on no link, and were"
        )
        note(table.path, f"the {said} left out")
    if not is_list and (missing := [name for name in ends if name not in nodes]):
        note(table.path, f"it has no row for the {some_of(missing, 'node {}', 'nodes {}')}")
    closed = [] if options.keep_closed or is_list else out_of_service(table)
    return Listing(table.path, nodes, [], None, table.place, graph, table, closed)


def with_nodes(listings: list[Listing], table: Listing) -> list[Listing]:
    """Add the table's attributes to the listings' nodes, and remove the nodes out of service."""
    ends = {name: None for listing in listings for name in listing.nodes}
    names, rows = list(table.nodes), dict(table.nodes)
    if any("p" in data for data in rows.values()):
        if perfect := [name for name in ends if "p" not in rows.get(name, ())]:
            said = some_of(
                perfect,
                "node {} has no probability, and never fails",
                "nodes {} have no probability, and never fail",
            )
            note(table.path, f"the {said}")
        for name in perfect:
            rows.setdefault(name, {}).update(p=1.0, q=0.0)
    if out := [names[k] for k in table.out_of_service() if names[k] in ends]:
        said = some_of(
            out, "node {} is out of service, and was", "nodes {} are out of service, and were"
        )
        note(table.path, f"the {said} left out")
    applied = [_applied(listing, rows, set(out)) for listing in listings]
    if "demand_unit" in table.graph:  # a blank cell is no demand, unless the network gives one
        for listing in applied:
            for name in listing.nodes.keys() & table.nodes.keys():
                listing.nodes[name].setdefault("demand", 0.0)
    if is_directed_graph(table.cells):
        return [replace(x, one_way=x.one_way or [True] * len(x.links)) for x in applied]
    return applied


def add_node_quantities(listing: Listing) -> list[Heading]:
    """Give GraphML's or GML's nodes the standard attributes that they lack. Return their record.

    Such files carry all sorts of attributes, so one that cannot be read gets only a warning.
    """
    table, rows = listing.node_cells(), list(listing.nodes.values())
    if set(table.columns) <= set(table.find("row id")):
        return table.record("nodes")
    table = with_row_units(table)
    note_cut_headings(table)
    found: Rows = [{} for _ in rows]
    add_columns(found, read_quantities(table, OF_NODES))
    for step in (
        lambda: listing.graph.update(place_nodes(table, rows)),
        lambda: listing.graph.update(_add_supply(table, found, generators=False)),
        lambda: add_columns(found, {} if "p" in table else _probabilities(table)),
    ):
        try:
            step()
        except InputError as error:
            cause = str(error).removeprefix(str(table.path)).strip(" ,:.")
            note(table.path, f"an attribute of the nodes is left as it is ({cause})")
    for key in table.find("demand")[:1]:
        if not cells.heading(key).startswith("demand"):
            note(table.path, f"the nodes' {key!r} was taken as their demand")
    listing.graph.update(add_amounts(table, rows, ["capacity"]) | listing.graph)
    converted = {key for key, written in table.headings.items() if written != key}
    for data, new in zip(rows, found, strict=True):
        for name, value in new.items():
            if name in converted or isinstance(data.get(name, ""), str):
                data[name] = value
    if "p" in table:  # the models take it as it stands
        table.mark("p", "p", "p")
    return table.record("nodes")


def _applied(listing: Listing, rows: dict[str, dict[str, Any]], out: set[str]) -> Listing:
    """The listing with its nodes updated. A link at a node in `out` is marked as closed."""
    nodes = {v: data | rows.get(v, {}) for v, data in listing.nodes.items() if v not in out}
    for name in nodes.keys() & rows.keys():
        if "demand" in rows[name]:  # it stands, even if it equals EPANET's base demand
            nodes[name].pop("demand_as_read", None)
    stranded = [k for k, (u, v, _) in enumerate(listing.links) if u in out or v in out]
    closed = sorted({*listing.out_of_service(), *stranded})
    return replace(listing, nodes=nodes, closed=closed)


def _probabilities(table: Table) -> Columns:
    pairs = [pair or (None, None) for pair in optional_probabilities(table)]
    for key in table.find("p"):
        if cells.heading(key) == "p" and any(p == 0 for p, _ in pairs):
            note(table.path, f"a node whose {key} is 0 never works. If it is a power, add its unit")
    return {"p": [p for p, _ in pairs], "q": [q for _, q in pairs]}


def _leave_out_generators_failures(table: Table, columns: Columns, is_list: bool) -> None:
    """A node that fails cuts every path through it, but a generator that fails leaves its bus."""
    keys = [key for key, entry in table.read.items() if entry.read_as in _OF_A_GENERATOR]
    failing = {k for key in keys for k, cell in enumerate(table.columns[key]) if cell}
    ids = [key for key in table.find("generator") if not cells.unit(table.headings[key])]
    if is_list:
        rows = failing
    elif ids and not {cell.casefold() for cell in table.columns[ids[0]]} <= YES | NO:
        rows = {k for k in failing if table.columns[ids[0]][k]}
    elif failing and (capacities := _generation(table)):
        # With no ids, the figures are the generators' if no other row has any.
        sizes = numbers_or_text(table, capacities)
        rows = failing if all(sizes[k] for k in failing) else set()
    else:
        return
    if not rows:
        return
    for name in columns.keys() & _OF_A_GENERATOR:
        for k in rows:
            columns[name][k] = None
    listed = some([repr(table.read[key].heading) for key in keys])
    note(table.path, f"{listed}: not used for a generator, whose failure does not open its bus")
    if rows == failing:
        for key in keys:
            table.mark(key, "", "" if key in _OF_A_GENERATOR else key)


def _add_supply(table: Table, rows: Rows, generators: bool) -> dict[str, str]:
    """Give the rows `source` and `demand`. Return the graph's `demand_unit`, if there is demand."""
    columns: Columns = {}
    graph = {}
    for key in table.find("kind")[:1]:
        kinds = {x: cells.heading(x).removesuffix("s") for x in set(table.columns[key])}
        columns["source"] = [kinds[cell] in _SOURCE_KINDS for cell in table.columns[key]]
    for key in table.find("purpose")[:1]:
        table.mark(key, "purpose", "source")
        purposes = [cell.casefold() for cell in table.columns[key]]
        if "source" in purposes:
            columns["source"] = [each == "source" for each in purposes]
        if _SERVED.intersection(purposes):
            columns["demand"] = [float(each in _SERVED) for each in purposes]
            graph["demand_unit"] = "customers"
    if generators or _generation(table):
        marked = zip(_generating(table), columns.get("source", [False] * len(table)), strict=True)
        columns["source"] = list(map(any, marked))
    for key in table.find("is source")[:1]:
        words = {cell.casefold() for cell in table.columns[key]} - {""}
        if not words or words & (YES | NO) or any(map(cells.is_number, words)):
            columns["source"] = table.flags(key)
            table.mark(key, "is source", "source")
            continue
        note(table.path, f"the column {key!r} is not yes or no, and marks no node as a source")
        table.mark(key, "", f"{key} (other)")
        for data in rows:  # the column probably says where the data came from
            if key in data:
                data[f"{key} (other)"] = data.pop(key)
    if not generators and table.find("demand"):
        key = table.find("demand")[0]
        columns["demand"] = table.numbers(key, default=None)
        graph["demand_unit"] = stated_unit(table, key, "demand")
        table.mark(key, "demand", "demand", graph["demand_unit"])
        if cells.heading(key).startswith("peak"):
            note(table.path, f"the demand is {key!r}, a peak, which overstates what a year loses")
    add_columns(rows, columns)
    if "demand" in columns:
        for data in rows:
            if data.get("demand", 0) < 0:  # an inflow
                data.update(demand=0.0, source=True)
    return graph


def _generating(table: Table) -> list[bool]:
    """Whether each row can generate: if it has a capacity above 0, or the table gives none."""
    if key := _generation(table):
        note(table.path, f"nodes whose {key} is above 0 are sources, unless a column source says")
        table.mark(key, "generation", "source", stated_unit(table, key, "generation"))
        return [isinstance(x, float) and x > 0 for x in numbers_or_text(table, key)]
    note(table.path, "it lists generators, so each of its nodes is a source")
    return [True] * len(table)


def _generation(table: Table) -> str | None:
    """The column of generating capacities. Among junctions, "Pmax" may as well be a pressure."""
    electric = re.search("bus|gen|pnom|mw|kw", " ".join(map(cells.heading, table.columns)))
    for key in table.find("generation"):
        unit = stated_unit(table, key, "generation")
        is_power = kind_of(unit) == "power" if unit else electric
        if is_power and any(map(cells.is_number, table.columns[key])):
            return key
    return None


def _lists_generators(table: Table, key: str) -> bool:
    """Whether each row is a generator, whose node is in the column `key`."""
    if matching(table.find("demand"), aliases("demand")):
        return False
    named = any(
        len(set(table.columns[each]) - {""}) == len(table) and not cells.unit(each)
        for each in table.find("generator")
    )
    sized = (capacities := _generation(table)) and all(table.columns[capacities])
    repeats = len(set(table.columns[key])) < len(table)
    by_title = _GENERATOR_FILES.fullmatch(cells.heading(table.path.stem))
    return bool(named or by_title or (sized and (repeats or _has_own_ids(table, key))))


def _lists_loads(table: Table, key: str) -> bool:
    """Whether each row is a load with an id of its own, and some share a bus or a junction."""
    at_bus = re.search("bus|junction", cells.heading(key))
    repeats = len(set(table.columns[key])) < len(table)
    return bool(at_bus and repeats and table.find("demand") and _has_own_ids(table, key))


def _has_own_ids(table: Table, key: str) -> bool:
    others = (other for other in table.find("row id") if other != key)
    return any(len(set(table.columns[other])) == len(table) for other in others)


def _merged(table: Table, names: list[str], rows: Rows) -> dict[str, dict[str, Any]]:
    """One row for each node, with the sums of its rows' amounts and whatever else they agree on."""
    groups: dict[str, Rows] = defaultdict(list)
    for name, data in zip(names, rows, strict=True):
        groups[name].append(data)
    nodes = {name: group[0] for name, group in groups.items()}
    shared = [name for name, group in groups.items() if len(group) > 1]
    # A flag may yet name another column as the demand.
    alike = [
        key for key in table.columns if resembles(key, "demand") or resembles(key, "customers")
    ]
    additive = {*_ADDITIVE, *alike}
    for name in shared:
        nodes[name] = {}
        for key in dict.fromkeys(chain.from_iterable(groups[name])):
            values = [data[key] for data in groups[name] if key in data]
            if key == "source":
                nodes[name][key] = any(values)
            elif key in additive and not any(isinstance(value, str) for value in values):
                nodes[name][key] = sum(values)
            elif key not in _OF_ONE_UNIT and len(set(values)) == 1:
                nodes[name][key] = values[0]
    if shared:
        note(
            table.path,
            f"the {some_of(shared, 'node {} has', 'nodes {} have')} several rows. Their demands "
            "were added, and any probabilities, rates and fragilities left out",
        )
    return nodes
