"""Convert an executed notebook into a source for MyST-NB that renders as it does in Jupyter."""

import re
import struct
from base64 import b64decode
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from html import escape, unescape
from itertools import groupby
from textwrap import indent
from typing import Any
from urllib.parse import quote, unquote

from docutils.nodes import make_id
from nbformat import NotebookNode

from reliabkit.workbook.catalogue import tags, title
from reliabkit.workbook.recording import MIME, outputs
from reliabkit.workbook.scorecard import rows_of

# Page names that the book or Sphinx already uses.
_RESERVED = {"index", "genindex", "search", "scorecard", "self"}
# The tag of papermill's error notices. We drop them, as they cite cell numbers that pages lack.
_BANNER = "papermill-error-cell-tag"
# A Markdown link to a notebook or a heading. The groups are its text, notebook and anchor.
_LINK = re.compile(r"(?<![\w\])!])\[([^\[\]]*)\]\((?:([^()/#\s]+)\.ipynb)?(#[^()\s]*)?\)")
# A code span, whose links are left alone. It is joined after _LINK, so its group is the fourth.
_CODE = r"(`+).*?\4"


@dataclass(frozen=True)
class Figure:
    png: bytes
    alt: str

    @property
    def path(self) -> str:
        """The image's path in the site, named by a hash since two notebooks may reuse a name."""
        return f"_images/{sha256(self.png).hexdigest()[:16]}.png"

    @property
    def html(self) -> str:
        # Stating the size, from the PNG header, stops the text from moving as the image loads.
        width, height = struct.unpack(">II", self.png[16:24])
        return f'<img src="{self.path}" alt="{escape(self.alt)}" width="{width}" height="{height}">'


@dataclass(frozen=True)
class Chapter:
    """An executed notebook in the book. `name` is its file name without the extension."""

    name: str
    notebook: NotebookNode

    @property
    def page(self) -> str:
        """The name of its page, without .html."""
        return f"{self.name}_notebook" if self.name.lower() in _RESERVED else self.name

    @property
    def title(self) -> str:
        return title(self.notebook, self.name)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Its scorecard rows."""
        return rows_of(self.notebook)

    @property
    def sections(self) -> list[str]:
        """Its headings, as the ids that they have in its page."""
        prose = "\n".join(c.source for c in self.notebook.cells if c.cell_type == "markdown")
        return [make_id(heading) for heading in re.findall(r"(?m)^#+ (.*)", prose)]

    @property
    def failed(self) -> bool:
        """Whether it stopped at an error."""
        cells = [cell for cell in self.notebook.cells if "raises-exception" not in tags(cell)]
        return any(each.output_type == "error" for each in outputs({"cells": cells}))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The figures that it shows by name."""
        named = (each for each in outputs(self.notebook) if "figure" in each.get("metadata", {}))
        return {each.metadata.figure: _figure(each) for each in named}

    def link(self, text: str, anchor: str = "") -> str:
        """A link to its page, in HTML."""
        return f'<a href="{quote(self.page)}.html{anchor}">{text}</a>'


def as_source(chapter: Chapter, book: list[Chapter]) -> dict[str, Any]:
    """The chapter as notebook JSON for MyST-NB, with links, figures and solutions adapted."""
    cells = [deepcopy(cell) for cell in chapter.notebook.cells if _BANNER not in tags(cell)]
    pages = {each.name: each.page for each in book}
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _attach(_relink(cell.source, pages), cell.pop("attachments", {}))
        elif cell.cell_type == "raw":
            cell.update(_markdown(indent(cell.source, "    ")))
        elif _is_mostly_imports(cell.source):
            prompts = {"code_prompt_show": "Show the imports"}
            cell.metadata.update(tags=[*tags(cell), "hide-input"], mystnb=prompts)
        for output in cell.get("outputs", []):
            _simplify(output)
    headed = (c for c in cells if c.cell_type == "markdown" and re.search("(?m)^#+ ", c.source))
    if (opening := next(headed, None)) and opening.source.startswith("# "):
        heading, _, text = opening.source.partition("\n")
        opening.source = f"{heading}\n\n{_byline(chapter)}\n\n{text}"
    else:
        cells.insert(0, _markdown(f"# {as_text(chapter.title)}\n\n{_byline(chapter)}"))
    return {
        "cells": [cell | {"id": str(k)} for k, cell in enumerate(_collapse_solutions(cells))],
        "metadata": {"language_info": {"name": "python", "pygments_lexer": "ipython3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def as_text(text: str) -> str:
    """Escape text so that Markdown shows it literally."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))


def myst_anchor(anchor: str) -> str:
    """Jupyter's anchor of a heading, as a link in MyST must spell it."""
    return re.sub(r"[^\w#-]", "", unquote(anchor).lower())


def _byline(chapter: Chapter) -> str:
    """The line under a chapter's title, with a download link and any notice of failure."""
    text = f'<a href="{quote(chapter.name)}.ipynb" download>Download this notebook</a> to run it'
    if any("exercise" in tags(cell) for cell in chapter.notebook.cells):
        text += ", and to have your answers checked"
    failure = " <strong>This run stopped at the error shown below.</strong>" * chapter.failed
    return f'<p class="download">{text}.{failure}</p>'


def _is_mostly_imports(code: str) -> bool:
    lines = re.findall(r"(?m)^[^\s#)].*", code)
    imports = sum(line.startswith(("import ", "from ")) for line in lines)
    return imports > 1 and imports >= 0.7 * len(lines)


def _relink(text: str, pages: dict[str, str]) -> str:
    """Spell anchors as MyST does, and unlink the notebooks that are not in this book."""

    def link(match: re.Match[str]) -> str:
        words, name, anchor = match[1], match[2], match[3] or ""
        if words is None or not (name or anchor):
            return match[0]
        if name and unquote(name) not in pages:
            return words
        file = f"{quote(pages[unquote(name)])}.ipynb" if name else ""
        return f"[{words}]({file}{myst_anchor(anchor)})"

    return re.sub(f"{_LINK.pattern}|{_CODE}", link, text, flags=re.DOTALL)


def _attach(text: str, attachments: dict[str, dict[str, str]]) -> str:
    """Put pasted pictures into the text, as MyST-NB does not read attachments."""
    for name, bundle in attachments.items():
        for kind, data in bundle.items():
            address = f"data:{kind};base64,{''.join(data.split())}"
            for spelling in (name, quote(name)):
                text = text.replace(f"(attachment:{spelling})", f"({address})")
    return text


def _simplify(output: NotebookNode) -> None:
    """Adapt an output in place: drop its recorded data, and link a figure to its full size."""
    data = output.get("data", {})
    if "scorecard" in data.pop(MIME, {}) and "text/html" in data:
        data["text/html"] = re.sub(r'(?<=<a href="#)[^"]*', _section_id, data["text/html"])
    if re.search(r"[^$]\$+[^$]", data.get("text/latex", "").strip()):  # prose around formulas
        data.setdefault("text/markdown", data.pop("text/latex"))
    if "figure" in output.get("metadata", {}):
        figure = _figure(output)
        output.data = {"text/html": f'<a class="figure" href="{figure.path}">{figure.html}</a>'}


def _section_id(anchor: re.Match[str]) -> str:
    """Jupyter's anchor of a heading, as Sphinx spells it."""
    return str(make_id(unescape(anchor[0])))


def _collapse_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Put each solution, with the check that follows it, in a collapsed <details> element."""
    collapsed = []
    for is_answer, run in groupby(cells, lambda cell: bool(tags(cell) & {"solution", "check"})):
        group = list(run)
        if is_answer and "solution" in tags(group[0]):
            opening = _markdown('<details class="solution"><summary>Solution</summary>')
            group = [opening, *group, _markdown("</details>")]
        collapsed += group
    return collapsed


def _figure(output: NotebookNode) -> Figure:
    alt = output.metadata.get("image/png", {}).get("alt", "A figure")
    return Figure(b64decode(output.data["image/png"]), alt)


def _markdown(text: str) -> NotebookNode:
    return NotebookNode(cell_type="markdown", metadata={}, source=text)
