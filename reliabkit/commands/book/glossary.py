"""The terms of docs/glossary.md, for the search to offer ahead of its other results."""

import json
import re
from typing import NamedTuple

from docutils.nodes import make_id

from reliabkit.commands.book.chapters import Chapter
from reliabkit.commands.book.manual import DOCS

_ENTRY = re.compile(r"(?m)^- \[(.+?)\]\(\.\./notebooks/(\w+)\.ipynb#(\S+)\): (.+)")


class Term(NamedTuple):
    name: str
    notebook: str
    section: str  # its id in the notebook's page
    meaning: str


def terms() -> list[Term]:
    """Every entry of the glossary."""
    entries = _ENTRY.findall((DOCS / "glossary.md").read_text("utf-8"))
    return [Term(name, notebook, make_id(anchor), text) for name, notebook, anchor, text in entries]


def script(chapters: list[Chapter]) -> str:
    """The terms that these chapters define, as a script, since a page on disk cannot fetch JSON."""
    # A run may lack a notebook, and a user's copy of one may lack a section.
    titles = {(each.name, section): each.title for each in chapters for section in each.sections}
    defined = [
        term._asdict() | {"title": titles[term.notebook, term.section]}
        for term in terms()
        if (term.notebook, term.section) in titles
    ]
    return f"const GLOSSARY = {json.dumps(defined)};\n"
