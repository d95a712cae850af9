"""Heuristics that tell a table's data from comments, units, totals and adjacency matrices."""

import re
from collections.abc import Sequence
from itertools import islice
from math import isclose
from pathlib import Path

from reliabkit.core.errors import InputError
from reliabkit.core.units import kind_of
from reliabkit.readers.notes import note, some, some_of
from reliabkit.readers.tables.cells import SPREADSHEET_ERROR, heading, is_number, number

_TYPE = re.compile(
    r"(?i)(u?int(eger)?|long|float|double|real|str(ing)?|text|(var)?char|object|numeric|number)"
    r"\(?\d*\)?|\[.{0,9}\]|\(.{0,9}\)|-"
)
IN_DEGREES = re.compile(r"(?i)(decimal )?deg(rees?)?|dd|°")
_LABELS = ("unit", "units", "id", "yesno")  # what a row of units may have above text
_LOOKED_AT = 1000  # rows below the first
_TOTALS = {"total", "totals", "grandtotal", "sum", "جمع", "جمعکل", "مجموع", "합계"}


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row is a comment. A row that starts with a name such as #1 is not."""
    return bool(row) and row[0].startswith("#") and (len(row) == 1 or row[0][1:2] in ("", " ", "#"))


def starts_with_a_link(rows: list[list[str]]) -> bool:
    """Whether the first row is a link with its ends in columns 1 and 2, and not an unknown header.

    It is a link if its ends are whole numbers, if one of them appears again as a node, or if its
    third cell is a number. Words above rows that all have numbered ends are a header.
    """
    firsts, seconds = [row[0] for row in rows], [row[1] for row in rows]
    if any(re.fullmatch(r"[-+]?\d*[., \t][\d., \t]+", name) for name in firsts + seconds):
        return False  # these are decimals, not names, or the delimiter is wrong
    thirds = {row[2] for row in rows if len(row) > 2}
    if len(set(firsts)) == len(rows) and 2 * len(thirds & set(seconds)) >= len(thirds) > 0:
        return False  # the first column may be the links' own ids
    numbered = [(u + v).isdigit() for u, v in zip(firsts, seconds, strict=True)]
    if numbered[0] or (numbered[1:] and all(numbered[1:])):
        return numbered[0]
    recurs = firsts[0] in firsts[1:] + seconds[1:] or seconds[0] in firsts
    return recurs or any(map(is_number, rows[0][2:3]))


def check_not_matrix(path: Path, rows: list[list[str]]) -> None:
    """Raise an error if these first rows look like an adjacency matrix, labelled or not."""
    names = [row[0] for row in rows[1:]]
    labelled = (
        len(names) > 1
        and names in (rows[0][1 : len(rows)], rows[0][: len(names)])
        and all(is_number(cell) for row in rows[1:] for cell in row[1:] if cell)
        # An edge list of numbered nodes can match by coincidence, so require a zero diagonal too.
        and (not is_number(rows[0][0]) or _has_zero_diagonal([row[1:] for row in rows[1:]]))
    )
    square = len(rows) > 2 and all(min(len(row), 100) == len(rows) for row in rows)
    if (labelled and len(rows[0]) >= max(len(names), 3)) or (square and _has_zero_diagonal(rows)):
        raise InputError(
            f"{path} looks like an adjacency matrix. Give a table with a row for each link, under "
            "a header such as from,to,p."
        )


def _has_zero_diagonal(rows: list[list[str]]) -> bool:
    return all(re.fullmatch(r"0[.,]?0*", "".join(row[k : k + 1])) for k, row in enumerate(rows))


def drop_non_data_rows(
    path: Path, rows: dict[int, list[str]], ends: Sequence[int]
) -> dict[int, str]:
    """Delete comments, a first row of types or units, and a last row of totals from `rows`.

    `rows` is keyed by row number, and `ends` are the indices of the columns that hold names, if
    they are known. The units in the first row are returned, by the index of their column.
    """
    marked = [line for line, row in rows.items() if row[0].startswith("#")]
    if marked:
        _drop_comments(path, rows, marked, ends)
    if len(rows) > 2 and _ends_with_totals(list(rows.values())):
        note(path, f"row {rows.popitem()[0]} was left out, as it gives totals")
    if len(rows) < 2:
        return {}
    (line, first), *others = islice(rows.items(), None if ends else _LOOKED_AT)
    if _gives_units(first, [row for _, row in others[:_LOOKED_AT]], ends):
        note(path, f"row {line} was left out, as it gives units")
        del rows[line]
    elif ends and all(_TYPE.fullmatch(cell) for k in ends for cell in first[k : k + 1] or [""]):
        if not any(first[k] in row for _, row in others for k in ends):
            note(path, f"row {line} was left out, as it gives types or units: {some(first)}")
            del rows[line]
    elif len(others) > 1 and len(ends) > 1 and not any(re.search(r"\d", cell) for cell in first):
        numeric = all(is_number(cell) for _, row in others for cell in row if cell)
        if numeric and len(first) > len(ends):
            raise InputError(
                f"{path}, row {line}: it holds only words, and the other rows only numbers. "
                "If it is a second header, remove it."
            )
    return {} if line in rows else {k: unit for k, x in enumerate(first) if (unit := _unit(x))}


def _unit(cell: str) -> str:
    """The known unit that a cell holds, in brackets or not, or else ""."""
    text = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell
    return text if text == "%" or kind_of(text) or IN_DEGREES.fullmatch(text) else ""


def _ends_with_totals(rows: list[list[str]]) -> bool:
    """Whether the last row is called a total, and one of its cells adds up those above it."""
    *above, last = rows
    if heading(next(filter(None, last))) not in _TOTALS:
        return False
    for k, total in enumerate(last[:100]):
        if is_number(total):
            parts = [number(row[k]) for row in above if k < len(row) and is_number(row[k])]
            if any(parts) and isclose(sum(parts), number(total), rel_tol=1e-3):
                return True
    return False


def _gives_units(row: list[str], below: list[list[str]], ends: Sequence[int]) -> bool:
    """Whether a row holds units: it names no node, and has words above numbers.

    If the columns of names are not known, the first is taken for one, and may hold a dash or a
    word such as "unit". A blank column says nothing, so a word above one must be a known unit.
    """
    filled = [k for k, cell in enumerate(row) if cell]
    if any(k in ends for k in filled) or any(map(is_number, row)):
        return False
    under = {k: next((x[k] for x in below if k < len(x) and x[k]), "") for k in filled}
    units = [k for k in filled if is_number(under[k]) or (_unit(row[k]) and not under[k])]
    others = [k for k in filled if k not in units]
    if not others and (ends or not row[0]):
        return bool(units)
    labels = all(_TYPE.fullmatch(row[k]) or heading(row[k]) in _LABELS for k in others)
    return labels and any(_unit(row[k]) for k in units if k)


def _drop_comments(
    path: Path, rows: dict[int, list[str]], marked: list[int], ends: Sequence[int]
) -> None:
    """Delete those of the `marked` rows, which start with #, that are comments.

    A node's name may start with # too. It is taken as a name if every row starts with #, or if it
    also appears in a later column. A commented-out link shows itself by a known name after the #.
    """
    if len(marked) == len(rows):
        return
    later = {cell for row in rows.values() if not is_comment(row) for cell in row[1:]}
    names = later | {row[0] for row in rows.values()}
    dropped: list[int] = []
    kept: list[int] = []
    for line in marked:
        row = rows[line]
        if row[0] not in later and not SPREADSHEET_ERROR.fullmatch(row[0]):
            commented_out = is_comment(row) or row[0][1:] in names or 0 not in ends
            (dropped if commented_out else kept).append(line)
    if kept:
        where = some_of(kept, "row {}", "rows {}")
        note(path, f"the # that starts {where} was taken as part of a name")
    widths = {len(row) for row in rows.values() if not row[0].startswith("#")}
    if data := [line for line in dropped if len(rows[line]) in widths]:
        one = "row {} starts with #, and was left out as a comment"
        note(path, some_of(data, one, "rows {} start with #, and were left out as comments"))
    for line in dropped:
        del rows[line]
