"""Find a table's header row, or make one up for a table that has none.

The delimiter is not guessed separately: the file is split by each delimiter in turn, and the first
split that shows the required headings is used. Only the first 100 rows are searched.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from reliabkit.core.errors import InputError
from reliabkit.readers.files import DELIMITERS, Rows
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import ENDS
from reliabkit.readers.tables.rows import check_not_matrix, is_comment, starts_with_a_link
from reliabkit.readers.tables.wanted import Wanted

_HEADER_WITHIN = 100  # rows

Row = tuple[int, list[str]]


class Header(NamedTuple):
    """A table's header, with the rows above and below it. `number` is 0 if the file has none."""

    label: str  # the delimiter or the sheet
    number: int
    cells: list[str]
    above: list[Row]
    below: Rows


def find_header(
    path: Path, readings: Iterable[tuple[str, Rows]], wanted: Wanted, spreadsheet: bool
) -> Header:
    """Find the first row that holds the required columns.

    `readings` gives the file's rows once for each delimiter, or for each worksheet, with that
    delimiter or sheet's name as its label. The first delimiter that yields a header is used. In a
    workbook, only one sheet may have one. If no column is required, the reading with the most
    known columns is used.
    """
    found: list[tuple[int, Header]] = []
    others: list[Header] = []
    errors: list[InputError] = []
    for label, rows in readings:
        above: list[Row] = []
        for number, row in _first_rows(rows, errors):
            row = cells.tidy_row(row)
            if label == " " and row[:1] == ["#"]:
                heads = row[1:] if wanted.fits(row[1:3]) else []  # a comment may be the header
            else:
                heads = row
            is_first = not any(len(x) >= len(heads) and not is_comment(x) for _, x in above)
            if (count := wanted.fits(heads)) and not wanted.is_data(heads, is_first):
                found.append((count, Header(label, number, heads, above, rows)))
                break
            above.append((number, row))
        else:
            others.append(Header(label, 0, [], above, rows))
        # Stop before trying spaces, the last delimiter, if another one gave a header. Spaces
        # would split a title such as "Links from A to B" into what look like headings.
        if found and not spreadsheet and (wanted.required or label == DELIMITERS[-2]):
            break
        if wanted.ids and not spreadsheet and label == DELIMITERS[-2]:
            rows_seen = (row for reading in others for _, row in reading.above if len(row) > 1)
            if any(cell in wanted.ids for row in rows_seen for cell in row):
                break
    if not found:
        if errors:
            raise errors[0]
        if wanted.ids and (header := _header_by_ids(path, others, wanted.ids, spreadsheet)):
            return header
        return _without_header(path, others, wanted, spreadsheet)
    most = 0 if wanted.required else max(count for count, _ in found)
    headers = [header for count, header in found if count >= most]
    if spreadsheet and len(headers) > 1:
        sheets = ", ".join(header.label for header in headers)
        raise InputError(f"{path} has such a table on the sheets {sheets}; name the sheet.")
    return headers[0]


def _first_rows(rows: Rows, errors: list[InputError]) -> Rows:
    """Yield the rows in which a header may lie, and append any parsing error to `errors`.

    The error is deferred because splitting by the wrong delimiter can make quotation marks look
    unbalanced. It matters only if no other delimiter yields a header.
    """
    try:
        yield from islice(rows, _HEADER_WITHIN)
    except InputError as error:
        errors.append(error)


def _header_by_ids(
    path: Path, readings: list[Header], ids: Collection[str], sheets: bool
) -> Header | None:
    """The header above the first row that holds one of `ids`, or a made-up one if there is none."""

    def holds_id(row: list[str]) -> bool:
        return not is_comment(row) and any(cell.removesuffix(".0") in ids for cell in row)

    counts = [sum(holds_id(row) for _, row in reading.above) for reading in readings]
    if not any(counts):
        return None
    if sheets and sum(map(bool, counts)) > 1:
        names = ", ".join(x.label for x, count in zip(readings, counts, strict=True) if count)
        raise InputError(f"{path} has nodes on the sheets {names}; name one with --node-sheet.")
    # Of several delimiters that show an id, the wrong ones leave fewer cells.
    reading = max(
        zip(counts, readings, strict=True),
        key=lambda each: (each[0], each[1].label != " ", sum(len(x) for _, x in each[1].above)),
    )[1]
    top = [(number, row) for number, row in reading.above if row and not is_comment(row)]
    width = max(len(row) for _, row in top if holds_id(row))
    for k, (number, row) in enumerate(top):
        if holds_id(row) or (len(row) > 1 and any(map(cells.is_number, row))):
            note(path, f"it has no header, so every row is a node, starting with {some(row)}")
            made_up = [f"column {k}" for k in range(1, width + 1)]
            return Header(reading.label, 0, made_up, [], chain(top[k:], reading.below))
        if len(row) >= width:
            return Header(reading.label, number, row, top[:k], chain(top[k + 1 :], reading.below))
    return None


def _without_header(path: Path, readings: list[Header], wanted: Wanted, sheets: bool) -> Header:
    """Make a header for an edge list that has none, or raise an error naming what is missing."""
    tables = []
    for reading in readings:
        rows = [_link_cells(row) for _, row in reading.above if not is_comment(row)]
        rows = list(filter(None, rows))
        widths = Counter(map(len, rows))
        tables += [(reading, rows, widths)] * bool(rows)
    if not tables:
        raise InputError(f"{path} is empty, or holds only comments.")
    numbered = bool(wanted.ends) and all(re.fullmatch("[1-9][0-9]?", end) for end in wanted.ends)
    u, v = (int(end) - 1 for end in wanted.ends) if numbered else (0, 1)
    for reading, rows, widths in tables if wanted.bare else ():
        if not numbered:
            check_not_matrix(path, rows)
        if len(widths) > 1 or min(widths) <= max(u, v) or (sheets and len(tables) > 1):
            continue
        if numbered or (not wanted.ends and starts_with_a_link(rows)):
            header = [f"column {k}" for k in range(1, min(widths) + 1)]
            header[u], header[v] = wanted.ends or ("from", "to")
            link = f"{rows[0][u]!r} to {rows[0][v]!r}"
            note(path, f"it has no header, so every row is a link, starting with {link}")
            if any(_has_dictionary(row) and row[2] != "{}" for _, row in reading.above):
                note(path, "the attributes in braces were left out. To keep them, save as GraphML")
            below = ((k, _link_cells(row)) for k, row in chain(reading.above, reading.below))
            return Header(reading.label, 0, header, [], below)
    raise _no_header(path, wanted, max(tables, key=_evenness)[1])


def _link_cells(row: list[str]) -> list[str]:
    """The cells of an edge list's row, without comments (# or %) or networkx's attribute dict."""
    if row and row[0].partition(" ")[0] == "%":
        return []
    if _has_dictionary(row):
        return row[:2]
    return row[: row.index("#", 2)] if "#" in row[2:] else row


def _has_dictionary(row: list[str]) -> bool:
    return len(row) > 2 and row[2].startswith("{")


def _evenness(table: tuple[Header, list[list[str]], Counter[int]]) -> int:
    """The most rows that share one width above 1. The right delimiter tends to maximise this."""
    return max(count * (width > 1) for width, count in table[2].items())


def _no_header(path: Path, wanted: Wanted, rows: list[list[str]]) -> InputError:
    """The error for a table without the required columns, listing those that it does have."""
    found = max(rows, key=len)
    if wanted.ids:
        return InputError(
            f"{path} has no column of ids, such as node or id, and none that holds nodes such as "
            f"{some(list(wanted.ids))}. It has {some(found)}."
        )
    present = wanted.candidates(found)
    missing = [name for name in wanted.required if name not in present] or wanted.required
    lacks_ends = any(end in missing for end in ENDS)
    names = (" and " if wanted.required else " or ").join(
        f"{name} (or {', '.join(wanted.known[name][:2])})" if wanted.known[name] else name
        for name in (wanted.required if lacks_ends else missing) or wanted.known
    )
    shown = ", ".join(f"{cell!r:.40}" for cell in found[:30]) + ", ..." * (len(found) > 30)
    advice = " Name the columns of the two ends with --columns FROM TO (in Python, columns=)."
    if wanted.bare:
        advice += " If there is no header, give their numbers, such as 1 2."
    if not lacks_ends:
        advice = " Add or rename a column."
    elif wanted.ends:
        names = some(wanted.ends)
    return InputError(
        f"{path} has no header row with the columns {names}. It has {shown}.{advice * wanted.links}"
    )


def check_is_header(path: Path, header: Header, ends: Sequence[int], body: list[list[str]]) -> None:
    """Raise an error if the row that was taken as the header is probably data.

    In a file with no header, a link between nodes named Start and End matches the aliases of the
    ends, and would be lost silently. So would the first row of an adjacency matrix.
    """
    if not header.number:
        return
    check_not_matrix(path, [header.cells, *body[: _HEADER_WITHIN - 1]])
    own = {header.cells[k] for k in ends}
    names = {row[k] for row in body for k in ends}
    width = len(header.cells)
    links_above = any(
        len(row) == width and not is_comment(row) and all(row[k] in names for k in ends)
        for _, row in header.above
    )
    numbers = [cell for cell in header.cells if cells.is_number(cell)]
    if links_above or (numbers and own & names) or not all(map(str.isdigit, numbers)):
        raise InputError(
            f"{path}, row {header.number}: {some(header.cells)} reads as a header, but looks like "
            "a row of data. Put a header such as from,to,p above the first row."
        )
    if width == 2 and own & names:
        note(path, f"row {header.number} is the header, though {min(own & names)!r} is also a node")
