"""What a report is made of: a title and a sequence of blocks, all plain data.

Every string in a block but a map's `plot` and `library` is plain text, never markup, so it may
hold a user's names. The code that renders a block escapes it.

A new kind of block is a dataclass here, a member of `Block`, and a case in `page.block_html` and
`page.block_text`. Pages and notebooks then both show it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Heading:
    """The heading of a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Prose. Each of the `terms` that it defines is set in bold where it first occurs."""

    text: str
    terms: Sequence[str] = ()


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """A table of two columns: the name of each fact, and its text."""

    facts: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose first rows are shown, and all of which is saved as NAME.csv.

    The CSV file keeps every column under its own name, with all its digits. The fields after
    `rows` affect only what is shown.

    Attributes
    ----------
    name : str
    data : DataFrame
        Its index is neither shown nor saved.
    rows : int
        How many rows to show. With 0 the table is only saved.
    positive : str, optional
        A column that must be above zero for a row to be shown.
    empty : str
        What to say in place of a table with no rows to show.
    digits : int
        Significant digits to show.
    hidden : collection of str
        Columns that are saved but not shown.
    headings, units : mapping of column to str
        A column's heading in place of its name, and the unit to put after it. Any column named
        here or in `hidden` may be absent from `data`.
    on_map : bool
        Whether the rows are of the network on the report's map. See `maps.rows_on_map`.
    """

    name: str
    data: pd.DataFrame
    rows: int
    _: KW_ONLY
    positive: str | None = None
    empty: str = "None."
    digits: int = 4
    hidden: Collection[str] = ()
    headings: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    on_map: bool = True


@dataclass(frozen=True)
class Figure:
    """An image from `reliabkit.plots.style.png`, shown and saved as figures/NAME.png.

    `alt` describes it to a reader who cannot see it, and `caption` says how to read it.
    """

    name: str
    png: bytes = field(repr=False)
    alt: str
    caption: str = ""


@dataclass(frozen=True)
class Map:
    """A zoomable map from `maps.network_map`. A page shows it, and a notebook leaves it out.

    `plot` is the JSON for `map.js`, and `library` is Bokeh's script, which a page holds once.
    `png` is the whole map, for paper. `parts` has the numbers of the parts that go by each
    (kind, name), so that a table's rows can lead to them.
    """

    plot: str = field(repr=False)
    library: str = field(repr=False)
    caption: str
    png: bytes = field(default=b"", repr=False)
    parts: Mapping[tuple[str, str], Sequence[int]] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class File:
    """A text file that is saved beside the page, and linked from it."""

    name: str
    text: str = field(repr=False)


Block = Heading | Paragraph | Bullets | Facts | Table | Figure | Map | File


@dataclass(frozen=True)
class Report:
    """A title, and the blocks in the order in which they are read."""

    title: str
    blocks: Sequence[Block]
