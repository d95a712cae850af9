"""A report's tables in a notebook, and an executed notebook as a page for its reader."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from reliabkit.workbook.catalogue import find_notebook, read_notebook
from reliabkit.workbook.export import csv_text
from reliabkit.workbook.recording import MIME, figures, publish, published

if TYPE_CHECKING:
    from nbformat import NotebookNode

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{font-family: sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem;
  line-height: 1.5; color: #222; background: white}}
h2 {{margin-top: 2rem; border-bottom: 2px solid #0072B2}}
img {{max-width: 100%; display: block; margin: 1rem 0}}
table {{border-collapse: collapse; font-size: 0.9rem; margin: 1rem 0}}
th, td {{padding: 0.25rem 0.7rem; border-bottom: 1px solid #ddd; vertical-align: top}}
td {{overflow-wrap: anywhere}}
.anchor-link {{display: none}}
</style></head><body>
<h1>{title}</h1>
{body}
<p>The tables in full: {tables}</p>
</body></html>
"""
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "cut_off": "terminals cut off",
    "criticality_stderr": "its standard error",
    "gain_stderr": "its standard error",
    "unreliability_low": "95% from",
    "unreliability_high": "to",
}


def show_facts(facts: Mapping[str, str]) -> None:
    """Show headings with their text, which stays plain text.

    Examples
    --------
    >>> show_facts({"Terminals": "<b>x</b>"})  # doctest: +ELLIPSIS
    {...<bdi>&lt;b&gt;x&lt;/b&gt;</bdi>...}
    """
    rows = (_cell(name, "th") + _cell(text) for name, text in facts.items())
    text = "\n".join(f"{name}: {text}" for name, text in facts.items())
    publish("facts", None, text, _table(rows))


def show_table(table: pd.DataFrame, name: str, rows: int, *, empty: str = "None.") -> None:
    """Show a table's first rows, and keep all of it for a report to save as NAME.csv.

    Examples
    --------
    >>> show_table(pd.DataFrame({"node": ["007"]}), "nodes", 5)  # doctest: +ELLIPSIS
    {...<bdi>007</bdi>...}
    """
    shown = table.head(rows)
    text, html = "", ""
    if table.empty:
        text, html = empty, f"<p><em>{escape(empty)}</em></p>"
    elif rows:
        cells = [
            [_format(value, str(column)) for column, value in row.items()]
            for row in shown.to_dict("records")
        ]
        right = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
        headings = [_HEADINGS.get(column, column) for column in table.columns]
        lines = [("th", headings), *(("td", row) for row in cells)]
        html = _table("".join(map(_cell, row, [tag] * len(row), right)) for tag, row in lines)
        text = pd.DataFrame(cells, columns=table.columns).to_string(index=False)
        if len(table) > rows:
            more = f"The first {rows} of {len(table):,}."
            text, html = f"{text}\n{more}", f"{html}<p><em>{more}</em></p>"
    publish("table", {"name": name, "csv": csv_text(table)}, text, html)


def write_report(name: str, title: str, parameters: Mapping[str, Any], out: Path) -> list[str]:
    """Run a notebook, and write it, report.html, its tables and its figures. Return the errors."""
    import nbformat

    from reliabkit.workbook.kernel import execute

    path = find_notebook(name)
    notebook = read_notebook(path)
    executed, error = execute(notebook, parameters, Path.cwd())
    nbformat.write(executed, out / path.name)
    if error:
        return [f"The report was not written. {path.stem}: {error}"]
    tables = {f"{each['name']}.csv": each["csv"] for each in published(executed, "table")}
    for file, text in tables.items():
        (out / file).write_text(text, encoding="utf-8-sig")  # without the mark, Excel misreads it
    executed.cells = [
        cell for cell in executed.cells if "lesson" not in cell.metadata.get("tags", [])
    ]
    (out / "figures").mkdir(exist_ok=True)
    for file, image in figures(executed).items():
        (out / "figures" / file).write_bytes(image)
    page = _PAGE.format(
        title=escape(title),
        body="\n".join(map(_as_html, executed.cells)),
        tables=", ".join(f'<a href="{file}">{file}</a>' for file in tables),
    )
    (out / "report.html").write_text(page, encoding="utf-8", errors="xmlcharrefreplace")
    return []


def _as_html(cell: "NotebookNode") -> str:
    """Prose, tables and figures. Code and plain text are for the notebook's reader."""
    from nbconvert.filters import markdown2html

    if cell.cell_type == "markdown":
        return str(markdown2html(cell.source))
    parts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            alt = escape(output.metadata.get("image/png", {}).get("alt", "A figure"))
            parts.append(f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"]}">')
        elif MIME in data:
            parts.append(data.get("text/html", ""))
    return "\n".join(parts)


def _format(value: Any, column: str) -> str:
    if isinstance(value, list):
        return "; ".join(value)
    if not isinstance(value, float):
        return str(value)
    digits = 8 if column == "reliability" else 2 if column.endswith("stderr") else 4
    return "" if pd.isna(value) else f"{value:.{digits}g}"


def _cell(text: str, tag: str = "td", right: bool = False) -> str:
    # bdi keeps a right-to-left name from reordering its neighbours.
    side = "right" if right else "left"
    pieces = "; ".join(f"<bdi>{escape(piece)}</bdi>" for piece in text.split("; "))
    return f'<{tag} style="text-align: {side}">{pieces}</{tag}>'


def _table(rows: Any) -> str:
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">\n{body}\n</table>'
