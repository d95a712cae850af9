"""The record of columns: what each heading of each file was read as, and in what unit.

We will never know every heading, so an unknown one must be visible. Every reader fills the record,
`headings_of` returns it, and `resembles` says whether an unknown heading is worth a warning.

**Reading the record.** `read_as` is a name in `tables.columns.KNOWN`, such as "failure_rate",
"per_km", "repair_hours", "length", "p", "q", "demand", "customers", "kind", "material", "median",
"beta" or "vs30", or else "from", "to" or "unit".

========= =========== ===========================================================================
`read_as` `attribute` The column
========= =========== ===========================================================================
set       set         gave that attribute, such as "repair_hours", "pos" or "source"
set       ""          was used up in reading: a link's end, an id, a status, a direction, a unit
""        set         was not understood, or lost to another. It is kept under that attribute
""        ""          was not understood, and is not kept
========= =========== ===========================================================================

**A column that a flag or an argument names** goes through `named.read_named_column`::

    read_named_column(G, column: str, quantity: str) -> Heading

`quantity` is "failure_rate", "per_km", "repair_hours", "vs30", "customers" or "demand". The column
is read by the code that reads a recognised one, unit and all, and `G` and its record are updated
in place. Give the model ``{heading.read_as: heading.attribute}``: a "failure_rate" whose unit is
by length comes back as "per_km". `read_network` does the same for `p`, `q`, `rate` and `length`.

**What a reader assumed** is a warning, for a study to collect: see `notes`.
"""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from reliabkit.readers.tables.columns import KNOWN, match

KEY = "headings"  # in `G.graph` and `DataFrame.attrs`


class Heading(NamedTuple):
    """One column of a file, and what was made of it."""

    file: str  # its name, without the folder
    table: str  # "links", "nodes", "devices", "fragility", "needs", "roads", "trips", "assets"...
    heading: str  # as written
    read_as: str  # the standard name of the quantity, or "" if it was not recognised
    unit: str  # that in which the file's numbers were taken, or ""
    attribute: str  # the key of its values on the graph or in the table, or ""


def as_record(headings: Iterable[Heading]) -> str:
    """The headings as JSON. GraphML can hold text among a graph's attributes, but no list."""
    return json.dumps(list(headings), ensure_ascii=False)


def headings_of(graph_or_table: Any) -> list[Heading]:
    """The record of what a reader returned: a graph, devices, fragility, needs or `Roads`.

    Returns
    -------
    list of Heading
        In the order of the files and their columns. It is empty for what no reader made, and for
        a format whose fields are fixed, such as EPANET.
    """
    for holder in ("attrs", "graph", "__dict__"):
        found = getattr(graph_or_table, holder, None)
        if isinstance(found, dict) and KEY in found:
            return [Heading(*fields) for fields in json.loads(found[KEY])]
    return []


def resembles(heading: str, quantity: str) -> bool:
    """Whether an unrecognised heading looks like the standard `quantity`."""
    return quantity in KNOWN and match(heading, quantity) is not None
