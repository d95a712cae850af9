"""Parse the text of one cell as a number, a name or a column's heading.

Numbers may have a decimal point or comma, thousands separators, a percent sign, and Persian, Arabic
or full-width digits. They are returned as `Decimal`, so that 1 - p can be taken without rounding.
"""

import re
import unicodedata
from decimal import Decimal

from reliabkit.core.errors import InputError

_LONGEST = 400  # characters of a number
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_TIDY = str.maketrans("\u00a0\u202f", "  ", _INVISIBLE)
_DIGITS = {start + k: str(k) for start in (0x660, 0x6F0, 0xFF10) for k in range(10)}
_SIGNS = _DIGITS | str.maketrans("−–٫٪％．،", "--.%%.,")
_GROUPED = re.compile(r"(?<=\d)[\s'’٬](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,4})?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)")
_THOUSANDS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


def tidy(cell: str) -> str:
    """Strip a cell of surrounding spaces and invisible direction marks, and normalise it to NFC."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_TIDY)).strip()


def tidy_row(row: list[str]) -> list[str]:
    """Apply `tidy` to each cell, and drop the empty cells at the end of the row."""
    row = list(map(tidy, row))
    while row and not row[-1]:
        row.pop()
    return row


def heading(cell: str) -> str:
    """Normalise a heading by dropping its case, unit and punctuation.

    For example, " From_Node (id)" gives "fromnode". Arabic letter forms become the Persian ones.
    """
    text = (
        unicodedata.normalize("NFKC", cell[:200])
        .casefold()
        .translate(str.maketrans("يكأآ", "یکاا"))
    )
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text)


def unit(cell: str) -> str:
    """The text that a heading has in brackets, which is usually its unit."""
    return "".join(re.findall(r"[(\[（［](.*?)[)\]）］]", cell[:200]))


def words(cell: str) -> list[str]:
    """The words of a heading, in lower case and without what it has in brackets.

    Examples
    --------
    >>> words("meanRepair_Time [h]")
    ['mean', 'repair', 'time']
    """
    spaced = re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z][a-z]|ID)|\(.*?\)|\[.*?\]", " ", cell[:200])
    return re.findall(r"[^\W_]+", spaced.casefold())


def similarity_key(name: str) -> str:
    """A key shared by names that differ only in case, spaces, punctuation, width or leading 0s."""
    text = unicodedata.normalize("NFKC", name).casefold().translate(str.maketrans("يك", "یک"))
    # Punctuation before a digit is kept: 1-11 and 11-1 are two names, and so are 1 and -1.
    bare = re.sub(r"[\W_](?!\d)|(?<=[^\W\d])[\W_]", "", text)
    return bare.lstrip("0") if bare.isdigit() else bare or text


def is_number(cell: str) -> bool:
    try:
        number(cell)
    except InputError:
        return False
    return True


def western_digits(name: str) -> str:
    """Rewrite a whole number from Persian or Arabic digits to ASCII. Other names are unchanged."""
    if name.isascii():
        return name
    digits = name.translate(_SIGNS)
    return digits if re.fullmatch(r"[0-9]+([.,]0+)?", digits) else name


def decimal_mark(cell: str) -> str | None:
    """The decimal mark in a cell, or None if it has none or is ambiguous, as 1,250 is."""
    if len(cell) > _LONGEST:
        return None
    match = re.fullmatch(r"[-+]?\d[\d.,]*?([.,])\d+([eE][-+]?\d+)?\s*%?", cell.translate(_SIGNS))
    if not match or _AMBIGUOUS.fullmatch(match[0].rstrip("% ")) or match[0].count(match[1]) > 1:
        return None
    return match[1]


def ambiguous(cell: str) -> str | None:
    """The mark in a cell such as 1,250, which may be a decimal mark or group the thousands."""
    match = _AMBIGUOUS.fullmatch(cell.translate(_SIGNS)) if "٫" not in cell else None
    return match[1] if match else None


def number(cell: str, decimal: str | None = None) -> Decimal:
    """The exact value of a cell. `decimal` settles one that is `ambiguous`.

    Examples
    --------
    >>> [float(number(cell)) for cell in ("0,9", "90 %", "۰٫۹", "1.234,5")]
    [0.9, 0.9, 0.9, 1234.5]
    """
    if len(cell) > _LONGEST:
        raise InputError("is not a number")
    text = _GROUPED.sub("", cell.translate(_SIGNS))
    if re.search("[۰-۹]/[۰-۹]", cell):  # Persian typists write the decimal mark as a slash
        text = text.replace("/", ".")
    percent = text.count("%") == 1 and "%" in (text[0], text[-1])
    text = text.strip("% \u00a0\u202f") if percent else text
    for mark, pattern in _THOUSANDS.items():
        if pattern.fullmatch(text) and not (_AMBIGUOUS.fullmatch(text) and decimal in (mark, None)):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise InputError("is not a number")
    return Decimal(text).scaleb(-2 * percent)
