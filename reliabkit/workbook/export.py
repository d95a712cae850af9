"""Tables for spreadsheets, in which a user's text stays text."""

import json
import re
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def csv_text(table: pd.DataFrame) -> str:
    """`table` as CSV, less its index. Text that a spreadsheet would run gets a leading apostrophe.

    Examples
    --------
    >>> print(csv_text(pd.DataFrame({"node": ["=1+1", "-7"], "p": [0.5, -1]})), end="")
    node,p
    '=1+1,0.5
    -7,-1.0
    """
    safe = table.astype(object).map(_inert).rename(columns=_inert)
    return safe.to_csv(index=False, lineterminator="\n")


def _inert(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if (
        isinstance(value, str)
        and re.match(r"[\t\r]|\s*[-=+@]", value)
        and not _NUMBER.fullmatch(value)
    ):
        return f"'{value}"
    return value
