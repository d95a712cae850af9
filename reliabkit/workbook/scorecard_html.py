"""A scorecard's rows and a paper's verdict as HTML, the same in a notebook and in the book.

Rows saved by an earlier release lack the newer keys, so those are read with `get`.
"""

import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

Row = dict[str, Any]

# Why a row differs, with the most serious first, and how the reader is told.
CAUSES = {
    "substance": "A matter of substance",
    "choice": "The outcome rests on our choices",
    "misprint": "A misprint, or a fault of our copy",
}
# What a row rests on, if not the paper as printed: the column that it qualifies, and the words.
BASES = {
    "evaluated": ("printed", "our evaluation of the printed formula"),
    "repaired": ("computed", "tests our repaired version, not the printed one"),
}
_STATUS_ORDER = ("failed", "differs", "reproduced", "claim holds")
_VERDICT_HEADINGS = {
    "stands": "What stands",
    "does_not_hold": "What does not hold",
    "misprints": "Misprints, or faults of our copy",
    "undecided": "What we could not decide",
}
# JupyterLab would otherwise typeset the text between any two dollar signs, and align cells right.
_NO_TEX = "tex2jax_ignore mathjax_ignore"
_LEFT = 'style="text-align: left"'


def severity(row: Row) -> tuple[int, int]:
    """A sort key: failures, then differences with substance first, then what agrees."""
    return _STATUS_ORDER.index(row["status"]), [*CAUSES, ""].index(row.get("cause", ""))


def shown_status(row: Row) -> str:
    """The status that a reader sees. A difference that rests on our choices is "undecided"."""
    return "undecided" if row.get("cause") == "choice" else row["status"]


def linked_item(row: Row) -> str:
    """A row's item, linked to the section that works it out, by the anchor that Jupyter gives."""
    item = cell_html(row, "item")
    if "section" not in row:
        return item
    return f'<a href="#{escape(row["section"].replace(" ", "-"))}">{item}</a>'


def rows_html(rows: Iterable[tuple[Row, str]]) -> str:
    """A table of rows, each given with the HTML of its item, and the most severe first.

    The table is on one line, since a blank line would end an HTML block in Markdown.
    """
    head = "".join(f"<th {_LEFT}>{name}</th>" for name in ("Status", "Item", "Printed", "Computed"))
    body = "".join(_row_html(*each) for each in sorted(rows, key=lambda each: severity(each[0])))
    return f'<table class="scorecard {_NO_TEX}"><thead><tr>{head}</tr></thead>{body}</table>'


def cell_html(row: Row, column: str) -> str:
    """One cell's text, typeset only if the row marked formulas in it."""
    if marked := row.get("tex", {}).get(column):
        return _typeset(marked)
    return _escaped(str(row.get(column, "")))


def verdict_html(verdict: Mapping[str, Any]) -> str:
    """A paragraph for each part of a verdict."""
    parts = (
        f"<p><strong>{name}.</strong> {_typeset(text)}</p>" for name, text in parts_of(verdict)
    )
    return f'<div class="verdict {_NO_TEX}">{"".join(parts)}</div>'


def parts_of(verdict: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The heading and the text of each part that a verdict has."""
    return [(name, verdict[key]) for key, name in _VERDICT_HEADINGS.items() if verdict.get(key)]


def _row_html(row: Row, item: str) -> str:
    cells = {column: cell_html(row, column) for column in ("printed", "computed")}
    if row.get("basis"):
        column, words = BASES[row["basis"]]
        cells[column] += f" <small>({words})</small>"
    status, cause = shown_status(row), row.get("cause", "")
    badge = f'<span class="status {status.replace(" ", "-")} {cause}">{status}</span>'
    line = (
        f"<td {_LEFT}>{badge} <small>{cell_html(row, 'kind')}</small></td><td {_LEFT}>{item}</td>"
        f'<td {_LEFT} data-heading="Printed">{cells["printed"]}</td>'
        f'<td {_LEFT} data-heading="Computed">{cells["computed"]}</td>'
    )
    if not row["reason"]:
        return f"<tbody><tr>{line}</tr></tbody>"
    why = (f"<strong>{CAUSES[cause]}.</strong> " if cause else "") + cell_html(row, "reason")
    reason = f'<td {_LEFT} colspan="4" class="reason">{why}</td>'
    return f"<tbody><tr>{line}</tr><tr>{reason}</tr></tbody>"


def _typeset(text: str) -> str:
    """Escape `text`, and hand MathJax what lies between dollar signs."""
    formula = r'<span class="math tex2jax_process mathjax_process">\\(\1\\)</span>'
    return re.sub(r"\$([^$]+)\$", formula, _escaped(text))


def _escaped(text: str) -> str:
    return escape(" ".join(text.split()))
