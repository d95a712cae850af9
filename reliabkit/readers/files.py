"""Open a user's file within the size limits, and return its text or its numbered rows.

The encoding is the user's, or else that of the byte order mark, or else UTF-16 or UTF-8 if the
bytes fit. Failing those, a legacy code page is guessed, with a warning.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, compress, count, repeat
from operator import is_not
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from reliabkit.core.errors import InputError, TooLargeError, suggestion
from reliabkit.readers.notes import note

MAX_BYTES = 250_000_000

_MARKS = {  # byte order marks; UTF-32 comes first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A code page is accepted if every non-ASCII word that it decodes matches its script's pattern.
_CODE_PAGES = {
    "cp949": r"[가-힣A-Za-z]+",
    "cp1256": r"[\u0621-\u06d3]+",
    "cp1251": r"[А-Яа-яЁё]+",
    "cp1252": r"(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿŒœŠšŽžµ²³ºª]+",
}
MAX_ROWS = 3_000_000
MAX_CELLS = 100_000_000
_SHEET_ROWS = 1_048_576  # the most in Excel
DELIMITERS = ",;\t|، "
_END = "\uffff"  # a Unicode noncharacter, used as a sentinel for the end of the file
_SINGLE_QUOTED = re.compile(r",'(MULTI)?LINESTRING ?\(")  # as PyPSA-Eur writes its lines

Rows = Iterator[tuple[int, list[str]]]


def check_file(path: str | PathLike[str]) -> Path:
    """`path`, if it is a file within the size limit."""
    path = Path(path)
    if not path.is_file():
        beside = (each.name for each in path.parent.iterdir()) if path.parent.is_dir() else ()
        what = "is a folder, not a file." if path.is_dir() else "does not exist."
        raise InputError(f"{path} {what}{suggestion(path.name, beside)}")
    check_size(path, path.stat().st_size)
    return path


def check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{path} holds {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Remove the columns or the parts of the network that you do not need."
        )


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a checked file. An unmarked legacy code page is guessed, with a warning."""
    return decode(path, path.read_bytes(), encoding)


def decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    """As `read_text`, for bytes that have already been taken from the file at `path`."""
    name = encoding or _marked_encoding(data) or _unmarked_encoding(path, data)
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f"encoding is {name!r}; give one such as utf-8 or cp1256.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: the text is not valid {name}.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save it as CSV UTF-8, or as .xlsx.")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def split_lines(text: str) -> list[str]:
    """The lines, whose ends may be of any system, or doubled by a second conversion."""
    return re.split(r"\r{0,3}\n|\r", text)


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_encoding(path: Path, data: bytes) -> str:
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 10:  # in UTF-16, ASCII has a zero byte
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii() or _decoded(data, "utf-8") is not None or b"\0" in data:
        return "utf-8" if b"\0" not in data else "latin-1"
    for name, word in _CODE_PAGES.items():
        # Test cp949 by its subset euc-kr, which covers everyday Korean. The rest of cp949 would
        # also accept accented Latin text.
        text = _decoded(data, "euc-kr" if name == "cp949" else name)
        if text is None:
            continue
        foreign = [each for each in re.findall(r"[^\W\d_]+", text) if not each.isascii()]
        if (foreign or name == "cp1252") and all(re.fullmatch(word, each) for each in set(foreign)):
            example = f", which gives words like {foreign[0]!r}" if foreign else ""
            note(
                path,
                f"it is not UTF-8, and was read as {name}{example}. If that is wrong, name the "
                "encoding",
            )
            return name
    raise InputError(
        f"{path} is not UTF-8, and its code page is unclear. Name the encoding (such as cp1250, "
        "cp1256, cp932 or cp949), or save the file as UTF-8."
    )


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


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
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 1))  # a cell may hold a geometry
    quote = "'" if _SINGLE_QUOTED.search(text) else '"'
    for delimiter in DELIMITERS:
        yield delimiter, _split(path, text, delimiter, quote)


def worksheets(path: Path, sheet: str | None) -> Iterator[tuple[str, Rows]]:
    """The rows of each sheet, or of the one named. A formula gives its last saved value."""
    from openpyxl import load_workbook

    try:
        with ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    except TooLargeError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise _damaged(path, error) from None
    pages = {page.title: page for page in book.worksheets}
    if sheet is not None and sheet not in pages:
        raise InputError(
            f"{path} has no sheet {sheet!r}; it has {', '.join(pages)}.{suggestion(sheet, pages)}"
        )
    for name, page in pages.items():
        if sheet in (None, name):
            page.reset_dimensions()  # some programs write a wrong size, which would cut rows off
            yield name, _sheet_rows(path, page)


def _sheet_rows(path: Path, page: Any) -> Rows:
    from openpyxl.cell.read_only import EMPTY_CELL

    number = spanned = 0
    try:
        for number, row in enumerate(page.iter_rows(), start=1):
            if number > _SHEET_ROWS:
                raise ValueError("it has more rows than a sheet can")
            if row:
                check_cells(path, spanned := spanned + len(row))
                # A formatted cell far to the right pads its row with thousands of empty ones.
                filled = compress(count(), map(is_not, row, repeat(EMPTY_CELL)))
                texts = {k: text for k in filled if (text := _cell_text(row[k]))}
                yield number, [texts.get(k, "") for k in range(max(texts, default=-1) + 1)]
    except TooLargeError:
        raise
    except Exception as error:
        raise _damaged(path, f"{page.title}, after row {number}: {error}") from None


def _damaged(path: Path, cause: object) -> InputError:
    cause = " ".join(str(cause).split())
    return InputError(f"{path} is not a readable .xlsx file ({cause:.150}). Save it again.")


def _split(path: Path, text: str, delimiter: str, quote: str) -> Rows:
    """Yield each row with the number of the line on which it starts."""
    # The csv module accepts an unclosed quotation mark silently. To detect one, append a sentinel
    # line: it comes back as a row of its own only if every quotation was closed.
    lines = chain(io.StringIO(text, newline=""), [_END])
    reader = csv.reader(lines, delimiter=delimiter, quotechar=quote, skipinitialspace=True)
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


def _cell_text(cell: Any) -> str:
    """A worksheet's cell as unrounded text, with the % sign or leading zeros of its format."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style = cell.number_format
    if "%" in style and '"%' not in style and "\\%" not in style:
        return f"{value * 100:.15g}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(style) if set(style) == {"0"} else 0)
    return repr(value)


def check_cells(path: Path, cells: int) -> None:
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"{path} spans more than {MAX_CELLS:,} cells, which is the limit. Delete the columns "
            "that you do not need, the empty ones too."
        )


def _check_rows(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(
            f"{path} has {rows:,} rows, and the limit is {MAX_ROWS:,}. Read a part of the network."
        )
