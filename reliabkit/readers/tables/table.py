"""The table reader that links, nodes, roads and assets share: CSV, TSV and xlsx.

Delimited text is split by Python's `csv` module, and workbooks are read by openpyxl. The reader
takes the header and the rows of data below it. It ignores titles above the header, blank rows,
repeated headers, comments, a first row of types, and a last row of totals. A first row of units is
added to the headings.

Cells stay as text until a caller asks for a column as names, numbers or flags. So the id 007 keeps
its zeros, and an unused column is never refused as a bad number. Each row keeps its number in the
file, for error messages.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from math import inf, isfinite
from os import PathLike
from pathlib import Path
from typing import Any, Self

from reliabkit.core.errors import InputError
from reliabkit.core.progress import progress
from reliabkit.readers.files import check_cells, check_file, delimited, is_spreadsheet, worksheets
from reliabkit.readers.headings import Heading
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import ENDS, Match, match, word
from reliabkit.readers.tables.header import check_is_header, find_header
from reliabkit.readers.tables.rows import drop_non_data_rows
from reliabkit.readers.tables.wanted import Wanted

YES = {"true", "yes", "y", "t", "1", "1.0", "x", "بله", "예"}
NO = {"false", "no", "n", "f", "0", "0.0", "", "خیر", "아니오"}
MISSING = {"null", "<null>", "nan", "none", "n/a", "<na>", "-", "?"}
PERCENT = re.compile("(?i)[%٪％]|percent")
# A plain number, except one such as 1.250, whose point may group the thousands.
_ORDINARY = re.compile(r"(?a)-?(?![1-9]\d{0,2}\.\d{3}$)\d{1,15}(\.\d{1,30})?")
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d\d")  # how a spreadsheet saves a long id
# Headings of what only describes a row. "Position" is not one: it may be open or closed.
_NAME = re.compile(
    r"(?!.*(type|kind|class|stat))"
    r"(.* )?(name|label|tag|ref|(object|facility|asset|global|[fogu]|[gu]u)?id|index)|نام|이름"
)
_ID = re.compile(r"(.* )?(no|nr|num|number)")
_COMMENT_OR_PLACE = re.compile(
    r"(.* )?(comments?|notes?|remarks?|descr?|description|references?|citation|location|address"
    r"|street|geometry|geom|wkt|elevation|z)|data source"
)
_COORDINATES = ("x", "y", "longitude", "latitude")


@dataclass(frozen=True)
class Table:
    """Columns of text, keyed by their standard name if they are known, or else by their heading."""

    path: Path
    columns: dict[str, list[str]]
    headings: dict[str, str]  # as the file has them, with any unit that its rows state
    rows: list[int]  # each row's number in the file
    delimiter: str | None  # None in a spreadsheet
    decimal: str | None
    # What each of the file's own columns was read as. Tables made by `take` share it.
    read: dict[str, Heading] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if not self.read:
            for key, written in self.headings.items():
                self.read[key] = Heading(self.path.name, "", written, "", cells.unit(written), key)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, k: int) -> str:
        """Where the k-th row of data is in the file."""
        return f"row {self.rows[k]}"

    def error(self, k: int, cause: str) -> InputError:
        """An error in the k-th row of data, to raise."""
        return InputError(f"{self.path}, {self.place(k)}: {cause}")

    def mark(self, key: str, read_as: str, attribute: str = "", unit: str = "") -> None:
        """Record what a column was read as. One that the reader added itself has no entry."""
        if key in self.read:
            entry = self.read[key]
            self.read[key] = entry._replace(read_as=read_as, attribute=attribute, unit=unit)

    def record(self, role: str, keeps_others: bool = True) -> list[Heading]:
        """The record of a table of links, say. `keeps_others`: unread columns are attributes."""
        entries = [entry._replace(table=role) for entry in self.read.values()]
        if keeps_others:
            return entries
        return [entry if entry.read_as else entry._replace(attribute="") for entry in entries]

    def unread(self) -> list[str]:
        """The keys of the columns that hold something, and that nothing has read."""
        unmarked = (key for key, entry in self.read.items() if not entry.read_as)
        return [key for key in unmarked if any(self.columns.get(key, ()))]

    def note_unread(self) -> None:
        """Warn of each unread column but a name, a comment or a position."""
        for key in self.unread():
            if not self.only_describes(key):
                note(self.path, f"the column {self.read[key].heading!r} is not used")

    def only_describes(self, key: str) -> bool:
        """Whether a column is a name, a comment or a position, on which no answer depends."""
        written = " ".join(cells.words(self.headings[key]))
        if _NAME.fullmatch(written) or _COMMENT_OR_PLACE.fullmatch(written):
            return True
        if not _ID.fullmatch(written):
            return key in self.find(*_COORDINATES)
        # "Valve no" is a name, but a column "NO" of yes and no means normally open.
        filled = [cell.casefold() for cell in self.columns[key] if cell]
        return len(set(filled)) == len(filled) and not set(filled) <= YES | NO

    def take(self, indices: Sequence[int]) -> Self:
        """A new table with only the rows at these indices."""
        columns = {key: [column[k] for k in indices] for key, column in self.columns.items()}
        return replace(self, columns=columns, rows=[self.rows[k] for k in indices])

    def without_rows_of_type(self, kind: str) -> Self:
        """Drop the nodes or the edges of a table that has both, as OpenQuake's exposure may."""
        for key in matching(self.columns, ["type"]):
            if set(self.columns[key]) == {"node", "edge"}:
                self.mark(key, "row type")
                return self.take([k for k, cell in enumerate(self.columns[key]) if cell != kind])
        return self

    def refuse_repeats(self, items: Sequence[Any], what: str) -> None:
        """Raise an error if two rows have the same item. `what` is its format string."""
        first: dict[Any, int] = {}
        for k, item in enumerate(items):
            if first.setdefault(item, k) != k:
                place = self.place(first[item])
                raise self.error(k, f"{what.format(item)} is already in {place}; keep one row.")

    def find(self, *names: str) -> list[str]:
        """The keys of the columns that hold these `columns.KNOWN` ones, with the best first."""
        keys: list[str] = []
        for name in names:
            found = {key: how for key in self.columns if (how := self.match(key, name))}
            keys += sorted(found, key=lambda key: (found[key].rank, bool(found[key].suffix)))
        return keys

    def match(self, key: str, name: str) -> Match | None:
        """How a column matches the known one `name`, counting any unit from a row of units."""
        written = self.headings[key]
        has_unit = written.startswith(f"{key} (")
        return match(key, name) or (match(written, name) if has_unit else None)

    def column(self, name: str) -> str:
        """The key of the column that a user calls `name`, in any letter case."""
        wanted = cells.heading(name)
        keys = [key for key, written in self.headings.items() if name in (key, written)] or [
            key
            for key, written in self.headings.items()
            if wanted in (cells.heading(key), cells.heading(written))
        ]
        if len(keys) == 1:
            return keys[0]
        listed = ", ".join(self.headings[key] for key in keys or self.headings) or "none"
        if keys:
            raise InputError(f"{self.path}: {name!r} could be any of {listed}; name one in full.")
        raise InputError(f"{self.path} has no column {name!r}; it has {listed}.")

    def names(self, *columns: str) -> list[list[str]]:
        """Check and return columns that hold the same kind of name, such as a link's two ends.

        Spreadsheets often save the id 1 as 1.0, so that is read as "1". The exception is a table
        that also has names such as 1.1, where the decimal part is evidently part of the name.
        """
        distinct = dict.fromkeys(chain.from_iterable(self.columns[key] for key in columns))
        spelling = {name: cells.western_digits(name) for name in distinct}
        dotted = any(
            re.fullmatch(r"\d+[.,]0*[1-9]\d*", name) for name in spelling if not name.isdigit()
        )
        for name, digits in spelling.items():
            cause = ""
            if name.isdigit():
                continue
            if not name:
                cause = "is empty"
            elif "\n" in name or "\r" in name:
                cause = "runs over several lines. Is a quotation mark left open?"
            elif re.search(r"[\x00-\x08\x0b-\x1f\x7f]", name):
                cause = f"is {name!r}, which holds a control character"
            elif cells.SPREADSHEET_ERROR.fullmatch(name):
                cause = f"holds the spreadsheet error {name}"
            elif name.casefold() in MISSING:
                note(self.path, f"{name!r} was taken as a name, though it may mark a missing one")
            elif _ROUNDED.fullmatch(name):
                note(
                    self.path,
                    "ids such as 1.2E+11 were rounded by a spreadsheet, so several may have "
                    "become one. Export them as text",
                )
            elif whole := re.fullmatch(r"(-?[0-9]+)[.,]0+", digits):
                spelling[name] = digits if dotted else whole[1]
                if dotted and whole[1] in spelling:
                    cause = (
                        f"is {name}, which may or may not be the name {whole[1]}; use one spelling"
                    )
            if cause:
                k, key = min(
                    (self.columns[key].index(name), key)
                    for key in columns
                    if name in self.columns[key]
                )
                stop = "" if cause.endswith("?") else "."
                raise self.error(k, f"{self.headings[key]} {cause}{stop}")
        self._note_similar_names(set(spelling.values()))
        return [[spelling[name] for name in self.columns[key]] for key in columns]

    def numbers(
        self, name: str, low: float = -inf, high: float = inf, default: Any = ...
    ) -> list[Any]:
        """A column of floats in [low, high]. `default` stands in for empty cells or no column."""
        if name not in self.columns and default is not ...:
            return [default] * len(self)
        key = name if name in self.columns else self.column(name)
        known: dict[str, Any] = {} if default is ... else {"": default}
        for k, cell in enumerate(self.columns[key]):
            if cell in known:
                continue
            try:
                known[cell] = value = self.number(key, cell, high)
                if not (low <= value <= high and isfinite(value)):
                    span = (
                        f"from {low:g} to {high:g}"
                        if high < inf
                        else f"finite and at least {low:g}"
                    )
                    percent = (
                        f" Write {cell}% if it is a percentage." if high == 1 < value <= 100 else ""
                    )
                    raise InputError(f"is {cell}, but must be {span}.{percent}")
            except InputError as cause:
                raise self.error(k, f"{self.headings[key]} {cause}") from None
        return [known[cell] for cell in self.columns[key]]

    def flags(self, name: str) -> list[bool]:
        """A column of yes and no, where an empty cell or no column is no."""
        words = [
            cells.western_digits(cell).casefold()
            for cell in self.columns.get(name, [""] * len(self))
        ]
        for k, each in enumerate(words):
            if each not in YES and each not in NO:
                raise self.error(k, f"{self.headings[name]} is {each!r}; write yes or no.")
        return [each in YES for each in words]

    def number(self, key: str, cell: str, high: float = inf) -> float:
        """As `exact`, but a float, and quick for a cell that can be read in only one way."""
        if _ORDINARY.fullmatch(cell) and key not in self._percentages:
            return float(cell)
        return float(self.exact(key, cell, high))

    def exact(self, key: str, cell: str, high: float = inf) -> Decimal:
        """The value of a cell in the column `key`, as a `Decimal`.

        `high` is the largest value allowed. Below 1000, a cell such as 1,250 can only be 1.25.
        An error gives only the cause, and the caller adds the file, the row and the heading.
        """
        if not cell:
            raise InputError("is empty; give a number.")
        decimal = None
        if (mark := cells.ambiguous(cell)) and high >= 1000:
            decimal = self.decimal or self._proven_mark
            if not decimal and (mark == "," or self.delimiter == ";"):
                raise InputError(
                    f"is {cell}, where {mark!r} may be a decimal mark or group the thousands. "
                    "Name the decimal mark, or write the number another way."
                )
            if mark == "." and not self.delimiter and self._proven_mark == ",":
                note(
                    self.path,
                    f"a point in {self.headings[key]} was read as the decimal mark, though other "
                    "cells have a comma. If it groups thousands, store the cells as numbers",
                )
        try:
            value = cells.number(cell, decimal if self.delimiter or mark == "," else ".")
        except InputError:
            raise InputError(f"is {cell!r:.60}, which is not a number.") from None
        percent = key in self._percentages
        return value.scaleb(-2) if percent and not re.search("[%٪％]", cell) else value

    @cached_property
    def _percentages(self) -> set[str]:
        return {key for key, written in self.headings.items() if PERCENT.search(written)}

    @cached_property
    def _proven_mark(self) -> str | None:
        """The decimal mark, if the table's other numbers leave no doubt of it."""
        others = (set(column) for key, column in self.columns.items() if key not in ENDS)
        marks = set(map(cells.decimal_mark, chain.from_iterable(others))) - {None}
        return marks.pop() if len(marks) == 1 else None

    def _note_similar_names(self, names: set[str]) -> None:
        """Warn of names that may be two spellings of one, such as "Well 1" and "well-1"."""
        seen: dict[str, str] = {}
        twins = []
        for name in sorted(each for each in names if not (each.isdigit() and "0" < each[0] <= "9")):
            alike = cells.similarity_key(name)
            twin = alike if alike.isdigit() and alike in names else seen.setdefault(alike, name)
            if twin != name:
                twins.append(f"{twin!r} and {name!r}")
        if twins:
            note(self.path, f"{some(twins)} are kept as two names")


def matching(names: Iterable[str], wanted: Iterable[str]) -> list[str]:
    """The `names` that equal one of `wanted` as normalised headings, in the order of `wanted`."""
    read = {name: word(name) for name in names}
    return [name for each in map(cells.heading, wanted) for name in read if read[name] == each]


def read_table(
    path: str | PathLike[str],
    known: Mapping[str, Sequence[str]],
    required: Sequence[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    ends: Sequence[str] | None = None,
    bare: bool = False,
    ids: Collection[str] = (),
) -> Table:
    """Read a CSV, TSV or xlsx table, whose header is the first row with the required columns.

    Parameters
    ----------
    path : str or path
        The file.
    known : mapping
        Each column's standard name, with its aliases in order of preference.
    required : sequence of str
        The columns that the header must have. The first two hold names. If there are none, the
        header is the first row with any known column, under the delimiter that finds the most.
    encoding, sheet, decimal : str, optional
        As for `read_network`.
    ends : sequence of str, optional
        For a table of links: the user's headings for the two ends, or () to detect them.
        None means that the user has no way to name them.
    bare : bool
        Whether an edge list with no header is accepted.
    ids : collection of str
        Names that one column is expected to hold. They show where the data start, if the header
        has no known column or there is none.
    """
    path = check_file(path)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; it must be '.' or ','.")
    wanted = Wanted(known, required, ends or (), ends is not None, bare, ids)
    spreadsheet = is_spreadsheet(path)
    readings = worksheets(path, sheet) if spreadsheet else delimited(path, encoding)
    header = find_header(path, readings, wanted, spreadsheet)
    if "index" in known and not header.cells[0]:  # pandas leaves its index column unnamed
        header.cells[0] = "index"
    places, width = wanted.column_indices(path, header.cells, header.number), len(header.cells)
    rows = {}
    for number, row in progress(header.below, f"Reading {path.name}", "row"):
        row = cells.tidy_row(row)
        if row and row != header.cells:  # pasted tables repeat their header
            rows[number] = row
    check_cells(path, len(rows) * width)
    named = [places[name] for name in required[:2]]
    units = drop_non_data_rows(path, rows, named)
    if not rows:
        raise InputError(f"{path} has a header but no rows below it.")
    for number, row in rows.items():
        if len(row) > width:
            raise InputError(
                f"{path}, row {number}: more cells than the header's {width}. A cell that holds "
                "the delimiter, such as 0,9, needs quotation marks."
            )
        row += [""] * (width - len(row))
    body = list(rows.values())
    if len(named) == 2 and not ends:
        check_is_header(path, header, named, body)
    columns = {name: [row[k] for row in body] for name, k in places.items()}
    headings = {name: header.cells[k] for name, k in places.items()}
    delimiter = None if spreadsheet else header.label
    table = Table(path, columns, headings, list(rows), delimiter, decimal)
    for name, k in places.items():  # a unit below a heading is as good as one in brackets
        if k in units and not cells.unit(headings[name]):
            table.headings[name] += f" ({units[k]})"
            table.mark(name, "", name, units[k])
    return table
