"""Link tables (edge lists): CSV, TSV or xlsx, with one link a row.

There is no formal specification; ``docs/formats.md`` lists the headings that are recognised. The
reader takes the two ends and, where present, the name, direction, capacity, cost, length, check
valve, the ends' coordinates and the `quantities`. Every column also becomes a link attribute under
its own heading. A count of parallel circuits and a transformer's third winding add no links, and
each gets a warning.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.units import symbol
from reliabkit.core.wording import counted
from reliabkit.readers.direction import listed_twice, row_directions
from reliabkit.readers.listing import QUANTITIES, Listing, Options
from reliabkit.readers.notes import note, some
from reliabkit.readers.placing import read_points
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import ENDS
from reliabkit.readers.tables.quantities import (
    OF_LINKS,
    Columns,
    note_cut_headings,
    numbers_or_text,
    read_displacement,
    read_quantities,
    stated_unit,
)
from reliabkit.readers.tables.row_units import with_row_units
from reliabkit.readers.tables.table import YES, Table, matching, read_table

_LENGTH_SUFFIXES = ("km", "m", "ft", "mi")  # in order of preference, as in length_km


def read_links(path: Path, options: Options) -> Listing:
    table = read_table(
        path,
        ENDS,
        tuple(ENDS),
        encoding=options.encoding,
        sheet=options.sheet,
        decimal=options.decimal,
        ends=options.columns,
        bare=True,
    )
    edges = table.without_rows_of_type("node")
    if len(edges) < len(table):
        note(path, "its rows of the type node are read only if it is given as --nodes too")
    return listing_of(with_row_units(edges))


def listing_of(table: Table) -> Listing:
    """The links of a table that has the columns source and target."""
    sources, targets = table.names(*ENDS)
    table.mark("source", "from")
    table.mark("target", "to")
    proper = {key: "name" for key in table.find("name")[:1]}
    for name in QUANTITIES:
        if len(keys := matching(table.columns, [name])) == 1:
            proper[keys[0]] = name
    rows = attributes(table, proper, skip=ENDS)
    if not table.find("name") and (key := _column_of_names(table)):
        add_columns(rows, {"name": _values(table, key, "name")})
    graph = add_link_quantities(table, rows, sources)
    nodes: dict[str, dict[str, Any]] = {
        name: {} for ends in zip(sources, targets, strict=True) for name in ends
    }
    _place_ends(table, nodes, sources, targets)
    _note_row_counts(table)

    links = list(zip(sources, targets, rows, strict=True))
    if (way := row_directions(table)) is None:
        return Listing(table.path, nodes, links, None, table.place, graph, table)
    links = [
        (v, u, data) if each < 0 else (u, v, data)
        for (u, v, data), each in zip(links, way, strict=True)
    ]
    listing = Listing(table.path, nodes, links, list(map(bool, way)), table.place, graph, table)
    if twice := listed_twice(table, sources, targets, way):
        one = "two-way link is listed in both directions, and counts once"
        many = "two-way links are listed in both directions, and count once"
        note(table.path, counted(len(twice), one, many))
    return replace(listing.without(list(twice)), closed=None)


def add_link_quantities(
    table: Table, rows: list[dict[str, Any]], sources: list[str]
) -> dict[str, str]:
    """Give the links of any format their standard attributes. Return the units for the graph."""
    note_cut_headings(table)
    if names := _column_of_names(table):
        table.mark(names, "name", "name")
    add_columns(rows, read_quantities(table, OF_LINKS))
    add_columns(rows, read_displacement(table))
    for key in table.find("check valve"):
        table.mark(key, "check valve", "flows_from")
        for u, data, cell in zip(sources, rows, table.columns[key], strict=True):
            if cell.casefold() in YES:
                data["flows_from"] = u
    return add_amounts(table, rows, QUANTITIES)


def add_columns(rows: list[dict[str, Any]], columns: Columns) -> None:
    """Set an attribute from each column. A row whose value is None is left without it."""
    for name, values in columns.items():
        for data, value in zip(rows, values, strict=True):
            if value is None:
                data.pop(name, None)
            else:
                data[name] = value


def add_amounts(table: Table, rows: list[dict[str, Any]], names: Iterable[str]) -> dict[str, str]:
    """Copy columns such as length_km, which stay in the file's unit, and return those units."""
    units = {}
    for name in names:
        key = length_column(table) if name == "length" else _first(table, name)
        if not key:
            continue
        unit = stated_unit(table, key, name)
        if name == "length":  # the same lengths in another unit are nothing to warn of
            for other in table.find(name):
                table.mark(other, "length_in_file", other, stated_unit(table, other, name))
        table.mark(key, name, name, symbol(unit))
        values = [data.get(key, data.get(name)) for data in rows]
        # OSMnx types its numbers as text, and `row_units` changes a heading with its cells.
        if table.headings[key] != key or any(isinstance(value, str) for value in values):
            parsed = zip(values, numbers_or_text(table, key, unit=unit), strict=True)
            values = [y if isinstance(y, float) and x != y else x for x, y in parsed]
        add_columns(rows, {name: values})
        if unit and name != "cost":
            units[f"{name}_unit"] = symbol(unit)
    return units


def length_column(table: Table) -> str | None:
    """The key of the column that serves as the length, if there is one."""
    usual = ["length", *(f"length {unit}" for unit in _LENGTH_SUFFIXES)]
    return next(iter(matching(table.columns, usual)), _first(table, "length"))


def _column_of_names(table: Table) -> str | None:
    """The links' ids. A "line" or a "section" counts only if each row has its own."""
    unique = (
        key for key in table.find("link") if len(set(table.columns[key]) - {""}) == len(table)
    )
    return _first(table, "name") or next(unique, None)


def _first(table: Table, name: str) -> str | None:
    return next(iter(table.find(name)), None)


def _place_ends(
    table: Table, nodes: dict[str, dict[str, Any]], sources: list[str], targets: list[str]
) -> None:
    """Give the nodes the coordinates that the links list for their ends."""
    for x, y in (("x", "y"), ("longitude", "latitude")):
        starts, ends = (read_points(table, f"{end} {x}", f"{end} {y}") for end in ("from", "to"))
        if not (starts and ends):
            continue
        for name, point in zip(sources + targets, starts + ends, strict=True):
            if point:
                nodes[name].setdefault("pos", point)
                if x == "longitude" and x not in nodes[name]:
                    nodes[name][x], nodes[name][y] = point


def _note_row_counts(table: Table) -> None:
    """Warn of rows that may stand for several links, or repeat another. Each is read as one."""
    for key in table.find("circuits"):
        if count := sum(cell not in ("", "1", "1.0") for cell in table.columns[key]):
            said = "is one link" if count == 1 else "are one link each"
            note(table.path, f"{counted(count, 'row')} whose {key} is not 1 {said}")
    for key in table.find("third winding"):
        note(table.path, f"the third winding, to {key}, is no link; give it a row of its own")
    for key in table.find("name")[:1]:
        names = table.columns[key]
        if len(set(names)) < len(names):
            counts = Counter(zip(names, *table.columns.values(), strict=True))
            if again := [row[0] for row, count in counts.items() if count > 1 and row[0]]:
                note(table.path, f"the repeated rows of {some(again)} count as parallel links")


def link_names(table: Table) -> list[str]:
    """Each row's name, or its place in the file, such as "row 7", if it has none."""
    key = _first(table, "name")
    names = table.columns[key] if key else [""] * len(table)
    return [name or table.place(k) for k, name in enumerate(names)]


def attributes(
    table: Table, proper: Mapping[str, str], skip: Collection[str] = ()
) -> list[dict[str, Any]]:
    """Each row's non-empty cells as a dict, with the columns in `proper` renamed as it says."""
    rows: list[dict[str, Any]] = [{} for _ in table.rows]
    for key in table.columns:
        if key not in skip:
            name = proper.get(key, key)
            for data, value in zip(rows, _values(table, key, name), strict=True):
                if value != "":
                    data[name] = value
    return rows


def _values(table: Table, key: str, name: str) -> list[Any]:
    """A column as numbers if that is what it holds, and otherwise as text."""
    column = table.columns[key]
    distinct = dict.fromkeys(column)
    if name == "name":
        whole = {cell: re.fullmatch(r"(\d+)[.,]0+|\d+|", cell) for cell in distinct}
        if all(whole.values()):  # a spreadsheet's 1.0 is the link 1
            return [cells.western_digits(re.split("[.,]", cell)[0]) for cell in column]
        return column
    if name not in QUANTITIES and any(re.fullmatch(r"0\d+", cell) for cell in distinct):
        return column  # codes such as 007
    values: dict[str, Any] = {"": ""}
    for cell in distinct:
        if cell.casefold() in ("inf", "infinity", "∞"):
            values[cell] = inf
        elif cell:
            try:
                value = table.number(key, cell)
            except InputError as cause:
                if name not in QUANTITIES:
                    return column
                if cells.ambiguous(cell):
                    raise table.error(column.index(cell), f"{key} {cause}") from None
                values[cell] = cell  # such as "10 Gbps", which matters only to those who use it
            else:
                exactly_whole = abs(value) < 2**53 and value.is_integer()
                values[cell] = int(value) if exactly_whole else value
    return [values[cell] for cell in column]
