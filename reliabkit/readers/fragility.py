"""Tables of fragility by kind of part: a lognormal curve, or the name of a Hazus class."""

from os import PathLike

from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion, kind_of
from reliabkit.hazard.hazus import fragility_class
from reliabkit.hazard.measures import check_median
from reliabkit.readers.headings import RecordedDict
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import aliases
from reliabkit.readers.tables.quantities import read_quantities, shaking_unit, stated_unit
from reliabkit.readers.tables.row_units import in_one_unit
from reliabkit.readers.tables.table import MISSING, Table, read_table

Curve = tuple[float, float] | str  # (median PGA in g, beta), or a class's name

_MOST_BETA = 3.0  # a published beta is below 1, so a larger one is in some other unit
_ONLY_PGA = (
    "A curve by kind is in PGA. For another measure, give the parts their own median, beta and "
    "measure in the network's file."
)


def read_fragility(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> dict[str, Curve]:
    """Read a table with a row for each kind of part, for the `fragility` of `simulate`.

    Parameters
    ----------
    path : str or path
        CSV, TSV or xlsx, with the column kind. A row has either a median PGA and a beta, or a
        Hazus class and optionally its damage state. The median is in g, unless its heading or a
        column of units says otherwise. Any other column but a name or a comment gets a warning.
    encoding, sheet, decimal : str, optional
        As for `read_network`.

    Returns
    -------
    dict
        By kind: (median in g, beta), or the name of the class with its damage state.

    Raises
    ------
    InputError
        If a row has neither a curve nor a class, or its curve is in another measure than PGA.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> read_fragility(data_file("data/example_fragility.csv"))["substation"]
    'low voltage substation, anchored'
    """
    known = {"kind": [*aliases("kind"), "part", "component", "asset"]}
    table = read_table(path, known, ["kind"], encoding=encoding, sheet=sheet, decimal=decimal)
    table.refuse_repeats([kind.casefold() for kind in table.columns["kind"]], "the kind {!r}")
    (kinds,) = table.names("kind")
    table.mark("kind", "kind")
    for key in table.find("median")[:1]:
        table = _with_unit_of_median(table, key)
    numbers, blank = read_quantities(table, ("beta",)), [None] * len(table)
    for entry in table.read.values():
        if entry.read_as == "median" and kind_of(entry.unit) not in ("acceleration", "velocity"):
            raise InputError(f"{table.path}: {entry.heading!r} is in {entry.unit}. {_ONLY_PGA}")
    if not (table.find("fragility class") or {"median", "beta"} <= set(numbers)):
        raise InputError(
            f"{table.path} needs the columns median and beta, with numbers, or the column class; "
            f"it has {', '.join(table.headings.values())}."
        )
    columns = [numbers.get(name, blank) for name in ("median", "beta", "measure")]
    columns += [_texts(table, name) for name in ("fragility class", "damage state")]
    curves = {}
    for k, (kind, *row) in enumerate(zip(kinds, *columns, strict=True)):
        try:
            curves[kind] = _curve(kind, *row)
        except InputError as cause:
            raise table.error(k, str(cause)) from None
    table.note_unread()
    return RecordedDict(curves, table.record("fragility", keeps_others=False))


def _with_unit_of_median(table: Table, key: str) -> Table:
    """Apply a column of units, wherever it stands: only the median has a unit in this table."""
    for other in table.unread():
        units = [shaking_unit(cell) for cell in table.columns[other]]
        by_heading = cells.heading(other).endswith(("unit", "units", "uom"))
        if not (by_heading or all(kind_of(unit) == "acceleration" for unit in units if unit)):
            continue
        own = shaking_unit(stated_unit(table, key, "median"))
        for k, unit in enumerate(units):
            if not table.columns[key][k]:
                continue
            if kind_of(unit) != "acceleration":
                raise table.error(k, f"{other} is {unit or 'empty'}, no acceleration. {_ONLY_PGA}")
            if kind_of(own) == "acceleration" and conversion(unit, own) != 1:
                raise table.error(k, f"{other} is {unit}, but the median's heading says {own}.")
        if kind_of(own) == "acceleration":
            table.mark(other, "unit")
        return in_one_unit(table, key, "median", other)
    return table


def _texts(table: Table, name: str) -> list[str]:
    for key in table.find(name):
        table.mark(key, name)
        return ["" if cell.casefold() in MISSING else cell for cell in table.columns[key]]
    return [""] * len(table)


def _curve(
    kind: str, median: object, beta: object, measure: str | None, name: str, state: str
) -> Curve:
    if name:
        if median is not None or beta is not None:
            raise InputError(f"{kind} has both a class and a curve; keep one.")
        name = f"{name}, {state}" if state else name
        fragility_class(name)
        return name
    if not (isinstance(median, float) and isinstance(beta, float)):
        first, second = ("empty" if x is None else f"{x!r:.40}" for x in (median, beta))
        raise InputError(
            f"{kind} needs a class, or a median and a beta. Its median is {first}, and its beta "
            f"is {second}."
        )
    if measure not in (None, "PGA"):
        raise InputError(
            f"a curve by kind is in PGA, and not {measure:.40}. Give such parts their own median, "
            "beta and measure in the network's file."
        )
    if not (median > 0 and 0 <= beta <= _MOST_BETA):
        raise InputError(
            f"{kind} has the median {median:g} g and the beta {beta:g}. The median must be above "
            f"0, and beta from 0 to {_MOST_BETA:g}."
        )
    check_median(median, "PGA", kind, 0.0)
    return median, beta
