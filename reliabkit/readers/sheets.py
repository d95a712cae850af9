"""The rows of a delimited text file or of a spreadsheet, as text, with their row numbers."""

import csv
import io
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from reliabkit.errors import InputError, TooLargeError, suggestion
from reliabkit.readers.files import check_size, read_text

MAX_ROWS = 3_000_000
DELIMITERS = ",;\t|، "
_END = "\uffff"  # Unicode keeps it out of text

Rows = Iterator[tuple[int, list[str]]]


def is_spreadsheet(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
    return start == b"PK\x03\x04"


def delimited(path: Path, encoding: str | None) -> Iterator[tuple[str, Rows]]:
    """The file's rows as each delimiter would split them."""
    text = read_text(path, encoding)
    _check_rows(path, max(text.count("\n"), text.count("\r")))
    for delimiter in DELIMITERS:
        yield delimiter, _split(path, text, delimiter)


def worksheets(path: Path, sheet: str | None) -> Iterator[tuple[str, Rows]]:
    """The rows of each sheet, or of the one named. A formula gives its last saved value."""
    from openpyxl import load_workbook

    try:
        with ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    except (BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise InputError(f"{path} is not a readable .xlsx file ({error}). Save it again.") from None
    pages = {page.title: page for page in book.worksheets}
    if sheet is not None and sheet not in pages:
        raise InputError(
            f"{path} has no sheet {sheet!r}; it has {', '.join(pages)}.{suggestion(sheet, pages)}"
        )
    for name, page in pages.items():
        if sheet in (None, name):
            page.reset_dimensions()  # some programs write a wrong size, which would cut rows off
            rows = ([_shown(cell) for cell in row] for row in page.iter_rows())
            yield name, enumerate(rows, start=1)


def _split(path: Path, text: str, delimiter: str) -> Rows:
    # The end marker is a row of its own, unless an open quotation mark has swallowed it.
    lines = chain(io.StringIO(text, newline=""), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row != [_END]:
                    raise csv.Error("the row never ends")
                return
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Is a quotation mark left open?") from None


def _shown(cell: Any) -> str:
    """A cell as text, in full, keeping what its format says about its meaning."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style = cell.number_format
    if "%" in style and '"%' not in style and "\\%" not in style:
        return f"{value * 100:.15g}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(style) if set(style) == {"0"} else 0)
    return repr(value)


def _check_rows(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(
            f"{path} has {rows:,} rows, and the limit is {MAX_ROWS:,}. Read a part of the network."
        )
