"""Open a user's file: its size limit, and its text in whatever encoding it was saved."""

import codecs
import re
import warnings
from os import PathLike
from pathlib import Path

from reliabkit.errors import InputError, TooLargeError, suggestion

MAX_BYTES = 250_000_000

_MARKS = {  # UTF-32 first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A code page fits if it turns every word with a high byte into a word of its own script.
_CODE_PAGES = {
    "cp949": r"[가-힣A-Za-z]+",
    "cp1256": r"[\u0621-\u06d3]+",
    "cp1251": r"[А-Яа-яЁё]+",
    "cp1252": r"(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿŒœŠšŽžµ²³ºª]+",
}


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
    data = path.read_bytes()
    name = encoding or _marked_encoding(data) or _unmarked_encoding(path, data)
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f"encoding is {name!r}; give one such as utf-8 or cp1256.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not valid {name}.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save it as CSV UTF-8, or as .xlsx.")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_encoding(path: Path, data: bytes) -> str:
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 10:  # digits and commas are half zeros in UTF-16
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii() or _decoded(data, "utf-8") is not None or b"\0" in data:
        return "utf-8" if b"\0" not in data else "latin-1"
    for name, word in _CODE_PAGES.items():
        # Korean as people write it lies within euc-kr. The rest of cp949 would match Latin text.
        text = _decoded(data, "euc-kr" if name == "cp949" else name)
        if text is None:
            continue
        foreign = [each for each in re.findall(r"[^\W\d_]+", text) if not each.isascii()]
        if (foreign or name == "cp1252") and all(re.fullmatch(word, each) for each in set(foreign)):
            example = f", which gives words like {foreign[0]!r}" if foreign else ""
            warnings.warn(
                f"{path} is not UTF-8, and was read as {name}{example}. If that is wrong, name "
                "the encoding.",
                stacklevel=2,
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
