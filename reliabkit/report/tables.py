"""Tables as CSV and HTML, escaped so that a user's text is never run as a formula or markup."""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from html import escape
from math import isfinite
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def csv_text(table: "pd.DataFrame") -> str:
    """`table` as CSV, without its index.

    Text that a spreadsheet would take for a formula gets a leading apostrophe, against CSV
    injection.

    Examples
    --------
    >>> import pandas as pd
    >>> print(csv_text(pd.DataFrame({"node": ["=1+1", "-7"], "p": [0.5, -1]})), end="")
    node,p
    '=1+1,0.5
    -7,-1.0
    """
    safe = table.astype(object).map(_escape_formula).rename(columns=_escape_formula)
    # Python 3.11 quotes a cell with a carriage return only if the line terminator contains one.
    # So write with a placeholder terminator that does, and then replace it.
    return safe.to_csv(index=False, lineterminator="\r\uffff\n").replace("\r\uffff\n", "\n")


def for_excel(text: str) -> bytes:
    """CSV text as the bytes of a file.

    Without a byte-order mark, Excel reads UTF-8 in the local code page. ASCII needs none, and is
    left without, since other programs can take the mark for part of the first heading.

    Examples
    --------
    >>> for_excel("p\\n"), for_excel("ē\\n")[:3].hex()
    (b'p\\n', 'efbbbf')
    """
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def html_table(
    rows: Iterable[Sequence[str]], headings: Sequence[str] = (), numeric: Collection[int] = ()
) -> str:
    """Rows of text as HTML, with the `numeric` columns set to the right.

    With no headings, the first cell of each row is its heading.

    Examples
    --------
    >>> "<bdi>&lt;b&gt;</bdi>" in html_table([["<b>"]], ["name"])
    True
    """

    def cell(k: int, text: str, is_heading: bool) -> str:
        tag, side = "th" if is_heading else "td", "right" if k in numeric else "left"
        # bdi keeps a right-to-left name from reordering its neighbours.
        isolated = "; ".join(f"<bdi>{escape(part)}</bdi>" for part in text.split("; "))
        return f'<{tag} style="text-align: {side}">{isolated}</{tag}>'

    lines = ['<table class="tex2jax_ignore mathjax_ignore">']
    if headings:
        cells = (cell(k, text, is_heading=True) for k, text in enumerate(headings))
        lines.append(f"<thead><tr>{''.join(cells)}</tr></thead>")
    for row in rows:
        cells = (cell(k, text, is_heading=k == 0 and not headings) for k, text in enumerate(row))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*lines, "</table>"])


def json_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """The rows of `table` for JSON, which has no NaN or infinity, so those become None."""
    return [
        {key: None if isinstance(x, float) and not isfinite(x) else x for key, x in row.items()}
        for row in table.to_dict("records")
    ]


def _escape_formula(value: Any) -> Any:
    """Escape a cell for a spreadsheet: containers become JSON, and formulas get an apostrophe."""
    if isinstance(value, list | tuple | dict):
        try:
            return json.dumps(value, ensure_ascii=False, default=str)
        except TypeError:  # JSON has no tuples for keys
            return repr(value)
    if (
        isinstance(value, str)
        and re.match(r"[\t\r]|\s*[-=+@]", value)
        and not _NUMBER.fullmatch(value)
    ):
        return f"'{value}"
    return value
