"""Read a column that a flag or an argument names, by the code that reads a recognised one.

The column is on the graph already, as the file gave it. It is put back into a `Table`, and its
converted values become a further attribute, so that the file's own stay as they were.
"""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx

from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.units import kind_of
from reliabkit.readers.headings import KEY, Heading, as_record, headings_of
from reliabkit.readers.listing import SHARE, as_table
from reliabkit.readers.notes import note
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import KNOWN
from reliabkit.readers.tables.quantities import (
    Columns,
    numbers_or_text,
    read_column,
    read_mttf,
    stated_unit,
)
from reliabkit.readers.tables.row_units import in_one_unit
from reliabkit.readers.tables.table import PERCENT, Table

Parts = list[dict[str, Any]]

_TABLES = {
    "failure_rate": ("links",),
    "per_km": ("links",),
    "repair_hours": ("links", "nodes"),
    "vs30": ("nodes", "links"),
    "customers": ("nodes",),
    "demand": ("nodes",),
}


def read_named_column(G: nx.Graph, column: str, quantity: str) -> Heading:
    """Read `column` as `quantity`, unit and all, and update `G` and its record in place.

    Returns
    -------
    Heading
        Its `attribute` has the values, in the unit that the models take. Its `read_as` is
        `quantity`, or "per_km" for a failure rate whose unit is by length.

    Raises
    ------
    InputError
        If no part has such a column, or its unit is not one of `quantity`.
    """
    roles = _TABLES[quantity]
    parts: Parts = list(G.nodes.values()) if "nodes" in roles else []
    if "links" in roles:
        parts += [data for *_, data in G.edges(data=True)]
    record = headings_of(G)
    entries = [entry for entry in record if entry.table in roles]
    attributes = [str(key) for key in dict.fromkeys(chain.from_iterable(parts))]
    key = _key(column, [*(entry.heading for entry in entries), *attributes], roles[0])
    own = [entry for entry in entries if entry.heading == key]
    if own and all(_is_read_already(entry, entries, quantity) for entry in own):
        return own[0]

    path = Path(G.graph.get("file", "the network"))
    if own:
        path = path.with_name(own[0].file)
    table = _as_in_the_file(path, parts, key, own[0] if own else None, entries)
    table = in_one_unit(table, key, quantity)
    read_as, unit, values = _read(table, key, quantity)
    attribute = _store(parts, key, read_as, values)
    if quantity == "demand" and own:  # a demand stays in its own unit
        G.graph["demand_unit"] = unit

    for k, entry in enumerate(record):
        if entry in own:
            record[k] = entry._replace(read_as=read_as, unit=unit, attribute=attribute)
        elif entry.heading in table and table.read[entry.heading].read_as == "unit":
            record[k] = entry._replace(read_as="unit", attribute="")
    if record:
        G.graph[KEY] = as_record(record)
    return Heading(path.name, own[0].table if own else roles[0], key, read_as, unit, attribute)


def _key(column: str, known: Sequence[str], role: str) -> str:
    """The heading or attribute that a user means, who may leave out its capitals and its unit."""
    if column in known:
        return column
    alike = [key for key in dict.fromkeys(known) if cells.heading(key) == cells.heading(column)]
    with_unit = [key for key in alike if cells.unit(column) in ("", cells.unit(key))]
    if len(with_unit) > 1:
        raise InputError(f"{column!r} could be any of {', '.join(with_unit)}; name one in full.")
    if not with_unit:
        part = role.removesuffix("s")
        raise InputError(f"No {part} has the attribute {column!r}.{suggestion(column, known)}")
    return with_unit[0]


def _is_read_already(entry: Heading, entries: list[Heading], quantity: str) -> bool:
    """Whether a column was read as this quantity, and no other column shares its attribute."""
    is_by_length = quantity == "failure_rate" and entry.read_as == "per_km"
    rivals = (other for other in entries if other.attribute == entry.attribute and other != entry)
    is_alone = not any((x.file, x.table) == (entry.file, entry.table) for x in rivals)
    return (entry.read_as == quantity or is_by_length) and is_alone


def _as_in_the_file(
    path: Path, parts: Parts, key: str, entry: Heading | None, entries: list[Heading]
) -> Table:
    """The column as cells again, with its unit and whichever column may hold its rows' units."""
    order = [each.heading for each in entries]
    following = order[order.index(key) + 1 :][:1] if entry else []
    others = [each for each in order if cells.heading(each).startswith(cells.heading(key))]
    table = as_table(path, parts, lambda k: f"part {k + 1}", [key, *following, *others])
    if entry is None:
        return table
    if entry.unit and not entry.read_as and not cells.unit(key):  # from a row of units
        table.headings[key] += f" ({entry.unit})"
    # A table's reader has divided a percentage by 100, and a split line's rate among its pieces.
    is_table = path.suffix.lower() not in (".graphml", ".xml", ".gml")
    scale = 100 if is_table and PERCENT.search(table.headings[key]) else 1
    for k, data in enumerate(parts):
        share = data.get(SHARE, 1) if key == "failure_rate" else 1
        if isinstance(data.get(key), int | float) and scale / share != 1:
            table.columns[key][k] = f"{data[key] * scale / share:.15e}"
    return table


def _read(table: Table, key: str, quantity: str) -> tuple[str, str, list[Any]]:
    """What the column was read as, the unit that it was in, and its converted values."""
    unit, standard = stated_unit(table, key, quantity), KNOWN[quantity].unit
    if quantity == "demand":
        return quantity, unit, numbers_or_text(table, key, unit=unit)
    if standard and unit and not kind_of(PERCENT.sub("", unit)) and "%" not in unit:
        note(table.path, f"{key!r} was taken in {standard}, since {unit!r} is no known unit")
        return quantity, standard, numbers_or_text(table, key, unit=standard)
    columns: Columns = {}
    if quantity == "failure_rate" and table.match(key, "mttf"):
        read_mttf(columns, table, key)
    else:
        read_column(columns, table, key, quantity, by_length=True)
    if not columns:
        raise InputError(f"{table.path}: {key!r} holds no numbers in a unit of {quantity}.")
    ((read_as, values),) = columns.items()
    return read_as, table.read[key].unit, values


def _store(parts: Parts, key: str, read_as: str, values: list[Any]) -> str:
    """Put the values on the parts, unless `key` has them already, and return their attribute."""
    if read_as == "failure_rate":  # the pieces of a split line share its rate
        for k, data in enumerate(parts):
            if isinstance(values[k], float):
                values[k] *= data.get(SHARE, 1)
    if all(data.get(key) == value for data, value in zip(parts, values, strict=True)):
        return key
    attribute = f"{key} as {read_as}"
    for data, value in zip(parts, values, strict=True):
        if value is not None:
            data[attribute] = value
    return attribute
