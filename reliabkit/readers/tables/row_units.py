"""Units that a table states row by row: in a column of their own, or within each cell.

Such a column is converted to the unit of its first row, and that unit is added to its heading. The
later stages then treat it as they treat "Length (km)".
"""

import re
from dataclasses import replace

from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion, kind_of
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import KNOWN, match
from reliabkit.readers.tables.quantities import WITH_UNIT, shaking_unit, stated_unit
from reliabkit.readers.tables.table import Table

_QUANTITIES = (
    "length",
    "capacity",
    "demand",
    "repair_hours",
    "failure_rate",
    "mttf",
    "median",
    "vs30",
    "pgd",
)
_UNIT_HEADING = re.compile("(.*?)(units?|uom)")


def with_row_units(table: Table) -> Table:
    """The table with one unit in the heading of each quantity that has a unit in every row."""
    for name in _QUANTITIES:
        for key in table.find(name)[:1]:
            table = in_one_unit(table, key, name)
    return table


def in_one_unit(table: Table, key: str, name: str, units_key: str | None = None) -> Table:
    """As `with_row_units`, for the column `key`. By default its column of units is looked for."""
    if cells.unit(table.headings[key]) or stated_unit(table, key, name):
        return table
    column, units_key = table.columns[key], units_key or _column_of_units(table, key, name)
    if units_key:
        stated = table.columns[units_key]
        pairs = list(
            zip(column, map(shaking_unit, stated) if name == "median" else stated, strict=True)
        )
    elif KNOWN[name].unit:
        return table  # `quantities` converts such cells one by one
    else:
        pairs = []
        for cell in column:
            parts = WITH_UNIT.fullmatch(cell[:80])
            if cell and not parts:
                return table
            pairs.append((parts[1], parts[2]) if parts else ("", ""))
    units = list(dict.fromkeys(unit for number, unit in pairs if cells.is_number(number)))
    kinds = set(map(kind_of, units))
    if len(kinds) != 1 or not kinds <= set(KNOWN[name].kinds):
        if units_key and any(units):
            listed = some([unit or "a blank" for unit in units])
            note(table.path, f"the column {units_key!r} has {listed}, and converts no {name}")
        return table
    first, converted = units[0], []
    for k, (number, unit) in enumerate(pairs):
        if unit != first and cells.is_number(number):
            try:
                # With an exponent, no later stage can take the point for a thousands separator.
                number = f"{table.number(key, number) * conversion(unit, first):.15e}"
            except InputError as cause:
                raise table.error(k, f"{table.headings[key]} {cause}") from None
        converted.append(number)
    columns = {key: converted}
    if units_key:
        columns[units_key] = [unit and first for _, unit in pairs]
        table.mark(units_key, "unit")
    headings = table.headings | {key: f"{key} ({first})"}
    return replace(table, columns=table.columns | columns, headings=headings)


def _column_of_units(table: Table, key: str, name: str) -> str | None:
    """A column such as "length_unit", or a plain "Units" just after `key`, as OpenDSS has."""
    keys = list(table.columns)
    for before, other in zip([None, *keys], keys, strict=False):
        if not (parts := _UNIT_HEADING.fullmatch(cells.heading(other))):
            continue
        if match(parts[1], name) or parts[1] == cells.heading(key):
            return other
        if parts[1]:
            continue
        kinds = set(map(kind_of, set(table.columns[other])))
        if before == key and any(kinds):
            return other
        if other in table.unread() and kinds.intersection(KNOWN[name].kinds):
            advice = f"If it is, head it '{key} unit'"
            note(table.path, f"{other!r} does not follow {key!r}, so is not its unit. {advice}")
    return None
