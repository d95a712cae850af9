"""The book's front page, and the parts of its sidebar."""

from collections.abc import Collection
from html import escape

from reliabkit.commands.book.chapters import Chapter
from reliabkit.commands.book.scores import in_brief
from reliabkit.papers import PAPERS
from reliabkit.workbook.catalogue import series

# The parts of the sidebar, by subject. A notebook of ours that is not listed is among the methods.
_METHODS, _OTHERS = "The methods", "Your notebooks"
_PARTS = {
    "Start": ["00"],
    "The five papers": ["01", "02", "03", "04", "05"],
    _METHODS: ["06", "07", "08", "09", "18"],
    "Cascades in a power grid": ["10", "17"],
    "Your own network": ["11", "12", "13"],
    "Supply, hazards and repair": ["14", "15", "16", "19"],
}
# The part of each other page, by the first of these that its file name starts with.
_PAGES = {"scorecard": "Start", "docs/glossary": "Start", "docs/": "Manual", "": "Reference"}

_OPENING = """---
html_theme.sidebar_secondary.remove: true
---
# Will the network hold?

"""
_ABOUT = """A workbook on the reliability of water, power, road and communication networks. Its
notebooks derive the formulas of five papers and check their worked examples. Then they apply the
same methods, exact and fast, to your own network. [Start here](00_start_here.ipynb).
"""
_AUDIENCES = """<div class="ways"><div>

**For a researcher.** The [scorecard](scorecard.md) gives a verdict on each paper, and sets each
printed value and claim beside what we compute.

</div><div>

**For an engineer.** Bring an EPANET, MATPOWER, GIS or CSV file. Get
[a report](11_your_network.ipynb), and ask [who loses supply](14_who_loses_supply.ipynb), even
[after an earthquake](15_earthquakes.ipynb).

</div><div>

**For a teacher.** Every lesson has [exercises](01_state_enumeration.ipynb#exercise-1) that check
themselves. `reliabkit init class --student` writes a copy with no solutions.{guide}

</div></div>
"""


def page(chapters: list[Chapter], others: Collection[str]) -> str:
    """The front page in MyST, for a book with these chapters and `others`, its other files."""
    ours = {path.stem for path in series()}
    succeeded = {chapter.name for chapter in chapters if not chapter.failed}
    # The full front page links across the series, so a partial or failed run gets a plain list.
    is_whole = ours <= succeeded and "scorecard.md" in others
    if is_whole:
        guide = " See the [guide](docs/teaching.md)." * ("docs/teaching.md" in others)
        body = [_ABOUT, _AUDIENCES.format(guide=guide)]
    else:
        links = "".join(
            f"<li>{each.link(escape(each.title))}{' (failed)' * each.failed}</li>"
            for each in chapters
        )
        body = ["The notebooks of this run:\n", f"<ul>{links}</ul>\n"]
    if any(chapter.rows for chapter in chapters):
        body.append(f"**Do the papers hold up?**\n\n{in_brief(chapters)}\n")
    if is_whole:
        body.append(_papers(chapters))

    parts: dict[str, list[str]] = {part: [] for part in [*_PARTS, _OTHERS]}
    for chapter in chapters:
        fitting = (part for part, numbers in _PARTS.items() if chapter.name[:2] in numbers)
        part = next(fitting, _METHODS) if chapter.name in ours else _OTHERS
        parts[part].append(f"{chapter.page}.ipynb")
    for name in others:
        part = next(part for prefix, part in _PAGES.items() if name.startswith(prefix))
        parts.setdefault(part, []).append(name)
    trees = [_toctree(part, files) for part, files in parts.items() if files]
    return _OPENING + "\n".join(body + trees)


def _papers(chapters: list[Chapter]) -> str:
    """A card for each paper, with one of our figures of it."""
    cards = []
    for number, paper in PAPERS.items():
        chapter = next(each for each in chapters if each.name[:2] == paper.figure[:2])
        picture = chapter.figures.get(paper.figure)  # a notebook that failed may lack it
        words = f"<strong>{paper.subject}</strong><span>Paper {number}. {paper.question}</span>"
        cards.append(chapter.link(words + (picture.html if picture else "")))
    return f'<div class="papers">{"".join(cards)}</div>\n'


def _toctree(caption: str, files: list[str]) -> str:
    entries = "\n".join(f"/{file}" for file in files)
    return f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
