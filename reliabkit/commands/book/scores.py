"""The scorecard of a whole book, as a page and as a CSV file."""

from collections import Counter
from html import escape
from typing import Any

import pandas as pd
from docutils.nodes import make_id

from reliabkit.commands.book.chapters import Chapter, as_text
from reliabkit.papers import PAPERS
from reliabkit.report.tables import csv_text, for_excel
from reliabkit.workbook.catalogue import series
from reliabkit.workbook.recording import published
from reliabkit.workbook.scorecard import COLUMNS, faults
from reliabkit.workbook.scorecard_html import Row, cell_html, rows_html, verdict_html

# By cause, or else by status: the singular verb, the plural verb, and the rest of the clause.
_CLAUSES = {
    "failed": ("fails", "fail", "with no reason shown"),
    "reproduced": ("reproduces", "reproduce", "what is printed"),
    "claim holds": ("confirms", "confirm", "a claim"),
    "misprint": ("finds", "find", "a misprint or a fault of our copy"),
    "choice": ("is", "are", "undecided"),
    "substance": ("finds", "find", "a fault of substance"),
    "differs": ("differs", "differ", "for a reason that a notebook shows"),
}
_OPENING = """# Scorecard

{verdicts}

Below is what each paper prints, beside what we compute. Each printed table or claim has a row,
which links to its working, and one slip has one row however many numbers it touches. A row is
*undecided* if its outcome rests on a choice that we had to make, or on too few samples. Our copies
of the papers are extracted text without figures, so a misprint may be the fault of the copy.

Under a row's status stands its kind. A *result* or a *claim* is stronger evidence than a
*definition*, or a check whose input we *inferred* from the same table.
<a href="scorecard.csv" download>Download the rows as CSV</a>, where an undecided row has the status
`differs` and the cause `choice`.
"""


def as_csv(chapters: list[Chapter]) -> bytes:
    """Every row, in the notebooks' order."""
    rows = [row for chapter in chapters for row in chapter.rows]
    return for_excel(csv_text(pd.DataFrame(rows, columns=COLUMNS).fillna("")))


def page(chapters: list[Chapter]) -> str:
    """The scorecard in MyST: each paper in a sentence, then a section for each with its rows."""
    verdicts = _verdicts(chapters)
    parts = [_OPENING.format(verdicts=in_brief(chapters))]
    for number in _papers(chapters):
        own = [(each, row) for each in chapters for row in each.rows if row["paper"] == number]
        heading = f"## {as_text(_name(number))}"
        if paper := PAPERS.get(number):
            heading += f"\n\n{paper.citation}"
        verdict = [verdict_html(verdicts[number])] if number in verdicts else []
        table = rows_html((row, _item(chapter, row)) for chapter, row in own)
        parts += [heading, *verdict, _summary([row for _, row in own]), table]
    return "\n\n".join(parts) + "\n"


def in_brief(chapters: list[Chapter]) -> str:
    """An HTML list with each paper's verdict in a sentence, and its faults of substance."""
    verdicts, items = _verdicts(chapters), []
    # A paper's rows are spread over several notebooks, so a part of the series may lack some.
    is_whole = {path.stem for path in series()} <= {c.name for c in chapters if not c.failed}
    for number in _papers(chapters):
        rows = [row for chapter in chapters for row in chapter.rows if row["paper"] == number]
        link = f'<a href="scorecard.html#{make_id(_name(number))}">{escape(_name(number))}</a>'
        sentence = escape(verdicts.get(number, {}).get("sentence", ""))
        count = faults(rows).capitalize() + ("" if is_whole else " in the notebooks of this run")
        if any(row["status"] == "failed" or _group(row) == "differs" for row in rows):
            count = _summary(rows).removesuffix(".")  # those rows may be faults too
        items.append(f"<li>{link}. {sentence} <strong>{count}.</strong></li>")
    return f'<ul class="in-brief">{"".join(items)}</ul>'


def _papers(chapters: list[Chapter]) -> list[Any]:
    return sorted({row["paper"] for chapter in chapters for row in chapter.rows}, key=str)


def _verdicts(chapters: list[Chapter]) -> dict[Any, dict[str, Any]]:
    return {v["paper"]: v for each in chapters for v in published(each.notebook, "verdict")}


def _name(number: Any) -> str:
    return f"Paper {number}: {PAPERS[number].subject}" if number in PAPERS else f"Paper {number}"


def _group(row: Row) -> str:
    return row.get("cause") or row["status"]


def _summary(rows: list[Row]) -> str:
    """How many rows came out each way, in a sentence."""
    counts = Counter(map(_group, rows))
    clauses = [
        f"{counts[group]} {one if counts[group] == 1 else many} {rest}"
        for group, (one, many, rest) in _CLAUSES.items()
        if counts[group]
    ]
    listed = ", and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))
    return f"Of {len(rows)} comparison{'s' * (len(rows) > 1)}, {listed}."


def _item(chapter: Chapter, row: Row) -> str:
    """A row's item, linked to the section that works it out."""
    section = row.get("section", "")
    link = chapter.link(cell_html(row, "item"), f"#{make_id(section)}" if section else "")
    return f"{link}<small>{escape(chapter.title)}</small>"
