"""What each column of the user's files was read as, and which the run did not use."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

import pandas as pd

from reliabkit.report.blocks import Block, Facts, Heading, Paragraph, Table
from reliabkit.studies.basis import one_line
from reliabkit.studies.columns import Column, in_words, unused_columns

_TITLE = "What was read"


def column_blocks(columns: Sequence[Column]) -> Iterator[Block]:
    """A report's section on the columns. A format whose fields are fixed has none."""
    if not columns:
        return
    yield Heading(_TITLE)
    table = _used(columns)
    yield Table("columns", table, len(table), headings={"read_as": "read as"})
    if unused := unused_columns(columns):
        yield Paragraph("These columns were not used. Check that none of them should have been.")
        yield Facts({file: "; ".join(headings) for file, headings in unused.items()})
    else:
        yield Paragraph("Every column was used.")


def column_lines(columns: Sequence[Column]) -> list[str]:
    """The same for a terminal. Headings that mean just what they say share a row."""
    if not columns:
        return []
    rows = [["file", "heading", "read as", "unit"]]
    for file, table in _used(columns).map(one_line).groupby("file", sort=False):
        is_plain = (table.heading == table.read_as) & (table.unit == "")
        if is_plain.any():
            rows.append([str(file), ", ".join(table.heading[is_plain]), "the same", ""])
        rows += table[~is_plain].to_numpy().tolist()
    widths = [max(map(len, cells)) + 2 for cells in zip(*rows, strict=True)]
    lines = ["", _TITLE]
    lines += ["".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    for file, headings in unused_columns(columns).items():
        said = one_line(f"Not used in {file}: {'; '.join(headings)}")
        lines += wrap(said, 100, subsequent_indent="  ", break_on_hyphens=False)
    return lines


def doubtful_columns(columns: Sequence[Column]) -> str:
    """A sentence for a report's opening on unused columns that may matter, or else ""."""
    names = [f"{each.read.heading!r} in {each.read.file}" for each in columns if each.resembles]
    if not names:
        return ""
    these = "This column was" if len(names) == 1 else "These columns were"
    return f"{these} not used, and could change the answer: {', '.join(names)}."


def _used(columns: Sequence[Column]) -> pd.DataFrame:
    used = (each.read for each in columns if each.used)
    rows = [(x.file, x.heading, in_words(x.read_as or x.attribute), x.unit) for x in used]
    return pd.DataFrame(rows, columns=["file", "heading", "read_as", "unit"]).drop_duplicates()
