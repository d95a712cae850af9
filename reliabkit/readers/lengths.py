"""The stages that depend on a link's length: its column, and the probabilities that follow."""

from statistics import median
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion, kind_of, symbol
from reliabkit.readers.listing import SHARE, Listing
from reliabkit.readers.notes import note
from reliabkit.readers.probabilities import link_probabilities, of_share
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.links import length_column
from reliabkit.readers.tables.quantities import numbers_or_text, stated_unit
from reliabkit.readers.tables.row_units import in_one_unit
from reliabkit.readers.tables.table import matching


def use_length(listing: Listing, length: str, replace_own: bool) -> None:
    """Make the column that the user named the links' `length`, with the unit in its heading."""
    if length == "length" or not listing.links:
        return
    table = listing.cells
    if not replace_own and length_column(table):
        return
    try:
        key = table.column(length)
    except InputError:
        return note(listing.path, f"it has no one column {length!r} to take the lengths from")
    table = in_one_unit(table, key, "length")
    for (*_, data), value in zip(listing.links, numbers_or_text(table, key), strict=True):
        data.pop("length", None)
        if value is not None:
            data["length"] = value * data.get(SHARE, 1) if isinstance(value, float) else value
    listing.graph.pop("length_unit", None)
    if own := length_column(table):
        table.mark(own, "", "" if cells.heading(own) == "length" else own)
    if kind_of(unit := stated_unit(table, key, "length")) == "length":
        listing.graph["length_unit"] = symbol(unit)
    table.mark(key, "length", "length", listing.graph.get("length_unit", ""))


def add_probabilities(
    listing: Listing, p: Any, q: Any, rate: Any, length: str, factor: float, unit: str | None
) -> None:
    """Set p and q on each link, and share out what a split line's columns gave for all of it.

    `unit` is that of the network's lengths, and `factor` converts this file's to it. A `rate` that
    is one number is per that unit, but a column of rates goes with its own file's lengths.
    """
    if not listing.links:
        return
    table, measured = listing.cells, length == "length"
    if not measured:
        unit, factor = None, 1.0 if length_column(table) else factor
    elif not matching(table.columns, [length]):
        length = length_column(table) or length
    own_rate = rate if rate is None or isinstance(rate, str) else rate * factor
    pairs = link_probabilities(table, p, q, own_rate, length)
    for (*_, data), pair in zip(listing.links, pairs or (), strict=False):
        data["p"], data["q"] = pair
    if rate is not None and not measured:
        key = length if length in table else table.column(length)
        table.mark(key, "length", key, stated_unit(table, key, "length"))
    if not pairs and ("p" in table or "q" in table):  # a row of units made them a power, say
        for *_, data in listing.links:
            data.pop("p", None)
            data.pop("q", None)
    if SHARE in table:
        in_columns = all(each is None or isinstance(each, str) for each in (p, q))
        _share_out(listing, bool(pairs) and (in_columns if rate is None else not measured))
    if isinstance(rate, str) and unit and factor == 1:
        _note_unit_of_rate(listing, rate, unit)
    if rate is not None and pairs and median(fails for _, fails in pairs) > 0.5:
        typical = median(table.numbers(length)) * factor
        unit = {"m": "metres"}.get(unit or "", unit or "the file's own unit")
        note(
            listing.path,
            f"at this rate most links are likelier to fail than not. The rate is per unit of "
            f"length, and lengths are in {unit}: the middle one is {typical:,.4g}",
        )


def _share_out(listing: Listing, probabilities: bool) -> None:
    """Divide a split line's cost, failure rate and risk among its pieces, by their lengths."""
    for data in (data for *_, data in listing.links if SHARE in data):
        for name in ("cost", "failure_rate"):
            if isinstance(data.get(name), int | float):
                data[name] *= data[SHARE]
        if probabilities:
            data["p"], data["q"] = of_share((data["p"], data["q"]), data[SHARE])


def _note_unit_of_rate(listing: Listing, rate: str, unit: str) -> None:
    """Warn if the column of rates says that it is for another unit of length than the file's."""
    table = listing.cells
    key = table.column(rate)
    stated = stated_unit(table, key, "failure_rate") or cells.unit(table.headings[key])
    for per in (f"1/{unit}", f"1/{unit}/year"):
        if kind_of(per) and kind_of(stated) == kind_of(per) and conversion(stated, per) != 1:
            note(listing.path, f"the rate {key!r} was taken per {unit}, whatever its heading says")
