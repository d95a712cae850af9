"""Render any report as a self-contained web page, with its tables, figures and other files.

The page embeds its images, its style and its scripts, so it needs no network and no other file, and
its content security policy forbids any request. All text is escaped here, and nowhere earlier.
"""

import json
import re
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import Any, assert_never

import pandas as pd

from reliabkit.report.blocks import (
    Block,
    Bullets,
    Facts,
    Figure,
    File,
    Heading,
    Map,
    Paragraph,
    Report,
    Table,
)
from reliabkit.report.folder import is_one_of, write_folder
from reliabkit.report.maps import rows_on_map
from reliabkit.report.tables import csv_text, for_excel, html_table

PAGE_NAME = "report.html"
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:;
  style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<style>
{style}</style></head><body>
<h1>{title}</h1>
{body}
{scripts}</body></html>
"""
_MAP = """<figure class="map"><script type="application/json">{plot}</script>
<div class="zoomable" hidden><form class="controls">
<input type="search" placeholder="A node or link" aria-label="The name of a node or link">
<button>Find</button><button type="button" name="in" aria-label="Zoom in">+</button>
<button type="button" name="out" aria-label="Zoom out">&minus;</button>
<button type="button" name="whole" aria-label="Show the whole network">All</button></form>
<output>To zoom, hold Ctrl and scroll, or first click or tap the map. Drag to move. Point at a part
for its figures, or click its row in a table to find it.</output>
<div class="plot"><div></div>
<div class="marks"><svg><path class="found"/><path class="leaders"/></svg></div></div></div>
<img alt="A map of the whole network." src="{picture}">
<figcaption>{caption} The top few are named. Grey is zero, or no figure.</figcaption></figure>"""
# In a notebook, MathJax would otherwise typeset a name such as $a_b$.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'
# Headings for the columns that several tables have. A table's own `headings` come first.
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "cut_off": "terminals cut off",
    "criticality_stderr": "its standard error",
    "gain_stderr": "its standard error",
    "criticality_low": "at least",
    "criticality_high": "at most",
    "unreliability_low": "its interval from",
    "unreliability_high": "to",
    "cut_off_low": "its interval from",
    "cut_off_high": "to",
    "unserved_low": "its interval from",
    "unserved_high": "to",
}


def write_report(report: Report, folder: Path, keep: Iterable[Path] = ()) -> Path:
    """Write report.html and the report's other files into `folder`, and return the page's path.

    The files in `keep` are the run's inputs. They stay as they are, and ours take other names.
    `write_folder` says what becomes of any other file, and what is raised.
    """
    inputs, renamed = list(keep), {}

    def name_for(usual: str) -> str:
        name = PurePosixPath(usual)
        while is_one_of(folder / name, inputs):
            name = name.with_stem(f"{name.stem}.report")
            renamed[usual] = name
        return str(name)

    write_folder(folder, report_files(report, name_for), "report", remove_stale=True, inputs=inputs)
    for usual, name in renamed.items():
        message = f"{folder / usual} is an input, so the report's own is written as {name}."
        warnings.warn(message, stacklevel=2)
    return folder / name_for(PAGE_NAME)


def report_files(report: Report, name_for: Callable[[str], str] = str) -> dict[str, bytes]:
    """The content of each of a report's files, by its path within the report's folder.

    `name_for` may give a file another path than its usual one.

    Examples
    --------
    >>> table = Table("nodes", pd.DataFrame({"node": ["a"]}), rows=5)
    >>> list(report_files(Report("My network", [Heading("Nodes"), table])))
    ['nodes.csv', 'report.html']
    """
    downloads, figures = {}, {}
    for block in report.blocks:
        if isinstance(block, Table):
            downloads[name_for(f"{block.name}.csv")] = for_excel(csv_text(block.data))
        elif isinstance(block, File):
            downloads[name_for(block.name)] = block.text.encode(errors="backslashreplace")
        elif isinstance(block, Figure):
            figures[name_for(f"figures/{block.name}.png")] = block.png
    maps = [block for block in report.blocks if isinstance(block, Map)]
    body = [html for block in report.blocks if (html := _on_page(block, maps))]
    if downloads:
        links = ", ".join(f'<a href="{name}">{name}</a>' for name in map(escape, downloads))
        body.append(f"<h2>Files</h2>\n<p>The results in full: {links}</p>")
    scripts = [maps[0].library, _beside("map.js")] if maps else []
    page = _PAGE.format(
        title=escape(report.title),
        style=_beside("page.css"),
        body="\n".join(body),
        scripts="".join(f"<script>{script}</script>" for script in scripts),
    )
    return downloads | figures | {name_for(PAGE_NAME): page.encode(errors="xmlcharrefreplace")}


def _beside(name: str) -> str:
    return files("reliabkit.report").joinpath(name).read_text("utf-8")


def _on_page(block: Block, maps: Sequence[Map]) -> str:
    """A block's HTML, with a frame for a table: it scrolls, and its rows lead to the first map."""
    html = block_html(block)
    if not html.startswith("<table"):
        return html
    if not isinstance(block, Table):
        return f'<div class="table facts">{html}</div>'
    table, leads = _filtered(block), ""
    if maps and table.on_map and (found := rows_on_map(table.data.head(table.rows), maps[0])):
        column, parts = found
        if column in (columns := _shown(table)[0]):
            leads = f' data-column="{columns.index(column)}" data-parts="{json.dumps(parts)}"'
    return f'<div class="table"{leads}>{html}</div>'


def block_html(block: Block) -> str:
    """A block as HTML, which is empty for a block that is only saved.

    Examples
    --------
    >>> block_html(Paragraph("A cut at <a>.", terms=["cut"]))  # doctest: +ELLIPSIS
    '<p ...>A <strong>cut</strong> at &lt;a&gt;.</p>'
    """
    match block:
        case Heading(text):
            return f"<h2 {_NO_MATH}>{escape(text)}</h2>"
        case Paragraph(text, terms):
            return f"<p {_NO_MATH}>{_with_bold_terms(text, terms)}</p>"
        case Bullets(items):
            return f"<ul {_NO_MATH}>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
        case Facts(facts):
            return html_table(facts.items())
        case Table():
            return _table_html(_filtered(block))
        case Figure(_, png, alt, caption):
            below = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
            return f'<figure><img alt="{escape(alt)}" src="{_embedded(png)}">{below}</figure>'
        case Map(plot, _, caption, png):
            # With no "<" in the JSON, no name can end the script or open a comment in it.
            plot = plot.replace("<", r"\u003c")
            return _MAP.format(plot=plot, picture=_embedded(png), caption=escape(caption))
        case File():
            return ""
    assert_never(block)


def block_text(block: Block) -> str:
    """A block as plain text, which a notebook keeps beside the HTML."""
    match block:
        case Heading(text) | Paragraph(text):
            return text
        case Bullets(items):
            return "\n".join(items)
        case Facts(facts):
            return "\n".join(f"{name}: {text}" for name, text in facts.items())
        case Table():
            return _table_text(_filtered(block))
        case Figure(name, _, alt):
            return f"[Figure {name}: {alt}]"
        case Map(caption=caption):
            return f"[Map: {caption}]"
        case File(name):
            return f"[{name}]"
    assert_never(block)


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _with_bold_terms(text: str, terms: Sequence[str]) -> str:
    if not terms:
        return escape(text)
    # Splitting before escaping keeps a term from matching inside an entity or a tag.
    parts = re.split(rf"\b({'|'.join(map(re.escape, terms))})\b", text)
    first = {parts.index(term) for term in terms if term in parts}
    return "".join(
        f"<strong>{escape(part)}</strong>" if k in first else escape(part)
        for k, part in enumerate(parts)
    )


def _filtered(table: Table) -> Table:
    if table.positive is None:
        return table
    return replace(table, data=table.data[table.data[table.positive] > 0])


def _table_html(table: Table) -> str:
    if table.data.empty:
        return f"<p><em>{escape(table.empty)}</em></p>"
    if not table.rows:
        return ""
    columns, cells = _shown(table)
    is_numeric = pd.api.types.is_numeric_dtype
    numeric = [k for k, column in enumerate(columns) if is_numeric(table.data[column])]
    html = html_table(cells, [_heading(table, column) for column in columns], numeric)
    return f"{html}<p><em>{note}</em></p>" if (note := _truncation_note(table)) else html


def _table_text(table: Table) -> str:
    if table.data.empty:
        return table.empty
    if not table.rows:
        return ""
    columns, cells = _shown(table)
    text = pd.DataFrame(cells, columns=columns).to_string(index=False)
    return f"{text}\n{note}" if (note := _truncation_note(table)) else text


def _shown(table: Table) -> tuple[list[str], list[list[str]]]:
    """The columns that are shown, and the text of their cells in the rows that are shown."""
    shown = table.data.head(table.rows).drop(columns=list(table.hidden), errors="ignore")
    cells = [
        [_cell(value, str(column), table.digits) for column, value in row.items()]
        for row in shown.to_dict("records")
    ]
    return list(shown.columns), cells


def _heading(table: Table, column: str) -> str:
    heading = table.headings.get(column, _HEADINGS.get(column, column))
    return f"{heading} ({unit})" if (unit := table.units.get(column)) else heading


def _truncation_note(table: Table) -> str:
    total = len(table.data)
    return f"The first {table.rows} of {total:,}." if total > table.rows else ""


def _cell(value: Any, column: str, digits: int) -> str:
    if isinstance(value, list):
        return "; ".join(value)
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return ""
    if column == "reliability":  # it is often 0.9999..., so its leading digits say little
        digits = 8
    elif column.endswith("stderr"):
        digits = 2
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+0" in text else text  # 1230 reads better than 1.23e+03
