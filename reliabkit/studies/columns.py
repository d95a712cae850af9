"""Account for every column of every file: which did this run use, and should it have used more?

A reader records what each heading was read as. Only a study knows which of those its model went on
to use: a column of repair times means nothing to an earthquake, and a flag may overrule a column.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple
from warnings import warn

import networkx as nx

from reliabkit.readers.headings import Heading, headings_of, resembles
from reliabkit.readers.tables.columns import match

# These name and place the parts in the answer to any question.
_ALWAYS_USED = {"name", "label", "pos", "longitude", "latitude"}
_ALWAYS_SOUGHT = {"links": ("status", "direction"), "nodes": ("status",)}
_IN_WORDS = {
    "p": "probability of working",
    "q": "probability of failing",
    "per_km": "failure rate by length",
    "repair_hours": "repair time",
    "customers": "number of customers",
    "median": "fragility median",
    "beta": "fragility beta",
    "is source": "source",
    "pgd": "pipes' ground displacement",
}


class Use(NamedTuple):
    """What a run takes from the links, or from the nodes."""

    attributes: Collection[str | None] = ()  # those that its model read
    sought: Collection[str] = ()  # the quantities that it looked for in the file, found or not


class Column(NamedTuple):
    """A column of a file, and what a run made of it."""

    read: Heading
    used: bool
    resembles: str = ""  # if it was not used: a quantity that the run sought, and that it may hold


def network_columns(G: nx.Graph, links: Use, nodes: Use, warned: Sequence[str]) -> list[Column]:
    """The columns of a network's files. Warn of an unused one that resembles a quantity sought.

    The rest get no warning, since a utility's table has dozens. Nor does one that is already
    named in `warned`.
    """
    columns = []
    for read in headings_of(G):
        use = nodes if read.table == "nodes" else links
        if _is_used(read, use):
            columns.append(Column(read, used=True))
            continue
        sought = (*use.sought, *_ALWAYS_SOUGHT[read.table])
        quantity = next((each for each in sought if _may_hold(read, each)), "")
        columns.append(Column(read, used=False, resembles=quantity))
        if quantity and not any(repr(read.heading) in line for line in warned):
            warn(
                f"{read.file}: the column {read.heading!r} is not used, but may bear on the "
                f"{in_words(quantity)}. If it does, the answer is wrong without it.",
                stacklevel=2,
            )
    return columns


def table_columns(table: Any) -> list[Column]:
    """The columns of a table of devices, fragility or needs, whose reader warns of unused ones."""
    return [Column(read, used=bool(read.read_as)) for read in headings_of(table)]


def also_using(columns: Iterable[Column], attribute: str | None) -> list[Column]:
    """The columns, once an attribute of the links has been put to use, as a plan does its costs."""
    return [
        Column(each.read, used=True)
        if (each.read.table, each.read.attribute) == ("links", attribute)
        else each
        for each in columns
    ]


def unused_columns(columns: Sequence[Column]) -> dict[str, list[str]]:
    """The headings that the run did not use, by file. A file with none is left out."""
    # One file may give both the links and the nodes, and a column need serve only one of them.
    seen = {(each.read.file, each.read.heading) for each in columns if each.used}
    unused: dict[str, list[str]] = {}
    for each in columns:
        file, heading = each.read.file, each.read.heading
        if (file, heading) not in seen:
            seen.add((file, heading))
            unused.setdefault(file, []).append(heading)
    return unused


def in_words(quantity: str) -> str:
    """A quantity's standard name, for a sentence or a table."""
    return _IN_WORDS.get(quantity, quantity.replace("_", " "))


def _is_used(read: Heading, use: Use) -> bool:
    if not read.attribute:
        return bool(read.read_as)  # used up in reading, as a link's end or its status is
    if read.attribute in ("p", "q") and not read.read_as:
        return False  # an argument's probabilities took its place
    return read.attribute in _ALWAYS_USED or read.attribute in use.attributes


def _may_hold(read: Heading, quantity: str) -> bool:
    if read.read_as:
        return read.read_as == quantity
    if match(read.heading, "initial status"):  # the reader says why it passes over this one
        return False
    return resembles(read.heading, quantity)
