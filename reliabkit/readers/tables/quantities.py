"""Read the known columns that the models use, under their standard names and in their units.

A column keeps its own heading as an attribute too. Since a file may be read for another purpose, a
doubtful column is no error here. One in an unknown unit is passed over with a warning, and a cell
that is no number stays as text, which a model refuses if it needs that cell.
"""

import re
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion, kind_of, symbol
from reliabkit.readers.notes import note
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import CUT_LENGTH, IMPLIED_UNITS, KNOWN, match, unit_ending
from reliabkit.readers.tables.table import MISSING, PERCENT, Table

Columns = dict[str, list[Any]]  # by attribute: a value for each row, or None where it is blank

_SHARED = ("failure_rate", "repair_hours", "beta", "vs30")
OF_LINKS = (*_SHARED, "per_km", "k1", "k2", "ground_failure_share")
OF_NODES = (*_SHARED, "customers")
WITH_UNIT = re.compile(r"([\d.,]*\d) ?([^\d.,].*)")  # a cell such as "2 days"
_THOUSANDS = re.compile("(?i)(in |x ?|× ?)?(thousands?|1,?000s?|'?000s?|k)")
_MEASURE = re.compile("(?i)pg[av]|peak[ _-]?ground[ _-]?(?:acceleration|velocity)")
_ANY_MEASURE = re.compile(r"(?i)(pg[avd]|p?s[ad]|mmi)(?![a-z])|(peak|permanent).?ground|spectral")
_MEASURES = {"acceleration": ("PGA", "g"), "velocity": ("PGV", "cm/s")}
_NO_KINDS = {"", "node", "edge", "directed", "undirected"}  # a Type of OpenQuake or Gephi


def stated_unit(table: Table, key: str, name: str) -> str:
    """The unit that the heading of `key` states, as the known column `name`, or else "".

    It may be in brackets, in a suffix, or partly in each, as in "failures per km (1/yr)".
    """
    how, bracket = table.match(key, name), cells.unit(table.headings[key]).strip()
    suffix = (how.suffix or IMPLIED_UNITS.get(how.alias, "")) if how else ""
    if not how:  # a column that the user named
        suffix = unit_ending(key, name)
    if suffix.startswith(("(", "[")):  # cut short, so that it counts only if it still makes sense
        return suffix[1:] if kind_of(suffix[1:]) in KNOWN[name].kinds else suffix
    if not (suffix and kind_of(bracket)):
        return symbol(suffix) or bracket
    if kind_of(suffix) == kind_of(bracket) and conversion(suffix, bracket) != 1:
        raise InputError(f"{table.path}: the heading {table.headings[key]!r} states two units.")
    both = f"{suffix} {bracket}"
    return both if kind_of(both) in KNOWN[name].kinds else bracket


def read_quantities(table: Table, names: tuple[str, ...]) -> Columns:
    """The numbers `names`, the fragility, and the kind and material, where the table has them.

    If several columns mean one thing, a row takes the first that it fills.
    """
    columns: Columns = {}
    for name in ("kind", "material"):
        for key in table.find(name)[:1]:
            words = {cell.casefold() for cell in set(table.columns[key])}
            if name == "material" or not words <= _NO_KINDS:
                columns[name] = [cell or None for cell in table.columns[key]]
                table.mark(key, name, name)
    if measures := _column_of_measures(table):
        columns["measure"] = [_measure(cell) or None for cell in table.columns[measures]]
        table.mark(measures, "measure", "measure")
    for name in names:
        for key in table.find(name):
            read_column(columns, table, key, name, by_length="per_km" in names)
            if key == name:  # if a row of units says that it is not that, its cells must go
                columns.setdefault(name, [None] * len(table))
    if "failure_rate" not in columns and "per_km" not in columns:
        for key in table.find("mttf")[:1]:
            read_mttf(columns, table, key)
    for key in table.find("median"):
        _read_median(columns, table, key)
    return columns


def read_column(columns: Columns, table: Table, key: str, name: str, by_length: bool) -> None:
    """Add a column to `columns` as the quantity `name`, converted from the unit that it states.

    With `by_length`, a rate whose unit is by length becomes "per_km".
    """
    if meaning := _meaning(table, key, name, by_length):
        name, factor = meaning
        unit = stated_unit(table, key, name) if KNOWN[name].unit or factor != 1 else ""
        if _fill(columns, name, table, key, factor, KNOWN[name].unit):
            table.mark(key, name, name, unit or KNOWN[name].unit)


def _column_of_measures(table: Table) -> str | None:
    """The column that says which intensity measure a median is in, by its heading or its cells."""
    if keys := table.find("measure"):
        return keys[0]
    if table.find("median"):
        for key in table.unread():
            filled = set(table.columns[key]) - {""}
            is_id = key in ("source", "target") or key in table.find("node", "name")
            if not is_id and all(map(_ANY_MEASURE.match, filled)):
                return key
    return None


def _measure(text: str) -> str:
    """PGA or PGV, however it is spelt. Any other text is returned as it is."""
    if not _MEASURE.fullmatch(re.sub(r" ?\((g|PG[AV])\)$", "", text)):
        return text
    return "PGV" if "v" in text.casefold() else "PGA"


def shaking_unit(unit: str) -> str:
    """A unit of shaking, where "gal" is the galileo and not the gallon."""
    return "cm/s2" if unit.casefold() == "gal" else unit


def numbers_or_text(table: Table, key: str, factor: float = 1.0, unit: str = "") -> list[Any]:
    """A column as floats times `factor`, with None for a blank or a word such as NULL.

    A cell with a unit of its own, such as "2 days", is converted to `unit`.
    """
    values: dict[str, Any] = {}
    for cell in dict.fromkeys(table.columns[key]):
        try:
            values[cell] = table.number(key, cell) * factor
        except InputError:
            is_blank = not cell or cell.casefold() in MISSING
            values[cell] = None if is_blank else _converted(cell, unit)
    for cell in [x for x in values.values() if isinstance(x, str) and cells.ambiguous(x)][:1]:
        note(table.path, f"{cell} in {key} is no number until --decimal names the decimal mark")
    return [values[cell] for cell in table.columns[key]]


def _converted(cell: str, unit: str) -> float | str:
    """A number with its own unit, in `unit`. Any other cell is returned as it is."""
    parts = WITH_UNIT.fullmatch(cell[:80])
    if not parts or cells.ambiguous(parts[1]) == ",":
        return cell
    try:
        return float(cells.number(parts[1])) * conversion(parts[2], unit)
    except InputError:
        return cell


def note_cut_headings(table: Table) -> None:
    """Say which long headings were recognised by their first ten letters, since that is a guess."""
    is_shapefile = table.path.suffix.lower() in (".shp", ".zip")
    for key in (key for key in table.columns if len(key) == CUT_LENGTH):
        for name, column in KNOWN.items():
            if not (how := match(key, name)):
                continue
            assumed = column.unit and how.alias not in IMPLIED_UNITS
            unit = f" in {column.unit}" if assumed else ""
            if len(how.alias) > len(cells.heading(key)):
                note(table.path, f"the heading {key!r} was taken as {name}{unit}, cut short")
            elif assumed and is_shapefile and not stated_unit(table, key, name):
                note(table.path, f"{key!r} was taken{unit}, though its unit may have been cut off")


def _without_percent(unit: str, heading: str) -> str:
    """The unit of what `Table.exact` returns, which under a heading with % is divided by 100."""
    return (PERCENT.sub("", unit) if PERCENT.search(heading) else unit).strip(" ,;")


def _meaning(table: Table, key: str, name: str, by_length: bool) -> tuple[str, float] | None:
    """The attribute that a column gives, and the factor to its unit. None if that is unclear."""
    column = KNOWN[name]
    if name == "customers" and _THOUSANDS.fullmatch(stated_unit(table, key, name)):
        return name, 1000.0
    unit = stated_unit(table, key, name) if column.unit else ""
    if not cells.heading(unit) and "%" not in unit:
        return name, 1.0
    plain = _without_percent(unit, table.headings[key])
    if name == "per_km" and kind_of(plain) == "frequency" and not table.match(key, name):
        plain += "/km"  # the user has named it as a rate per km
    kind = kind_of(plain)
    if kind not in column.kinds or (kind.endswith("by length") and not by_length):
        note(table.path, f"the column {key!r} was not taken as {name}, as its unit is {unit!r}")
        return None
    if kind == "count by length":
        if name != "per_km":
            note(table.path, f"the column {key!r} was taken to be for one year")
        plain += "/year"
    if kind.endswith("by length"):
        name = "per_km"
    return name, conversion(plain, KNOWN[name].unit)


def _fill(
    columns: Columns, name: str, table: Table, key: str, factor: float, unit: str
) -> list[int]:
    """Give the attribute `name` to the rows that lack it, from a column. Return those rows."""
    values = numbers_or_text(table, key, factor, unit)
    if not any(isinstance(x, float) or (x and re.search(r"\d", x)) for x in values):
        return []  # such as the "Median" of a road, which is yes or no
    old = columns.setdefault(name, [None] * len(table))
    given = [k for k, value in enumerate(values) if value is not None]
    rows = [k for k in given if old[k] is None]
    if len(rows) < len(given):
        note(table.path, f"the column {key!r} is not used where another gives the {name}")
    for k in rows:
        old[k] = values[k]
    return rows


def read_mttf(columns: Columns, table: Table, key: str) -> None:
    """Take the failure rate as 1 / MTTF. Hours and years are both usual, so it needs a unit."""
    if kind_of(unit := stated_unit(table, key, "mttf")) != "time":
        return note(table.path, f"the column {key!r} states no unit of time, and gives no rate")
    years = numbers_or_text(table, key, conversion(unit, "year"), "year")
    columns["failure_rate"] = [1 / x if isinstance(x, float) and x > 0 else None for x in years]
    table.mark(key, "failure_rate", "failure_rate", unit)


def read_displacement(table: Table) -> Columns:
    """The links' `pgd`, in the file's own unit, and that `pgd_unit` if the file states one."""
    for key in table.find("pgd")[:1]:
        unit = stated_unit(table, key, "pgd")
        unit = symbol(unit) if kind_of(unit) == "length" else ""
        values = numbers_or_text(table, key, unit=unit)
        table.mark(key, "pgd", "pgd", unit)
        return {"pgd": values, "pgd_unit": [None if x is None else unit or None for x in values]}
    return {}


def _read_median(columns: Columns, table: Table, key: str) -> None:
    """Convert a PGA to g, and a PGV to cm/s. That of another hazard, such as a depth, is kept."""
    written = table.headings[key]
    unit = _without_percent(_MEASURE.sub("", stated_unit(table, key, "median")), written)
    unit = shaking_unit(unit)
    named = _MEASURE.search(written)
    measure, factor = _measure(named[0]) if named else "", 1.0
    if (kind := kind_of(unit)) in _MEASURES:
        by_unit, standard = _MEASURES[kind]
        if measure not in ("", by_unit):
            raise InputError(f"{table.path}: {written!r} is a {measure}, in a unit of {kind}.")
        measure, factor = by_unit, conversion(unit, standard)
    elif cells.heading(unit) and (measure or unit.startswith(("(", "["))):
        note(table.path, f"the column {key!r} was not taken as median, as its unit is {unit!r}")
        return
    standard = "cm/s" if measure == "PGV" else "g"
    rows = _fill(columns, "median", table, key, factor, standard)
    if rows:
        percent = "%" if PERCENT.search(written) else ""
        table.mark(key, "median", "median", percent + (unit or standard))
    for k in rows:
        own = columns["measure"][k] if "measure" in columns else None
        if measure and own in ("PGA", "PGV") and own != measure:
            raise table.error(k, f"the measure is {own}, but {written} is a {measure}.")
        if measure == "PGV":  # PGA is the default
            columns.setdefault("measure", [None] * len(table))[k] = measure
