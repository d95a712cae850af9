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

**The links that a table of devices refers to** may have their ids in any column. Once both are
read, call ``devices.name_links_for(G, devices)``, which finds that column by its values.

**What a reader assumed** is a warning, for a study to collect: see `notes`.
"""

import json
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from reliabkit.core.units import kind_of
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import KNOWN, aliases, match

KEY = "headings"  # in `G.graph` and `DataFrame.attrs`


class Heading(NamedTuple):
    """One column of a file, and what was made of it."""

    file: str  # its name, without the folder
    table: str  # "links", "nodes", "devices", "fragility", "needs", "roads", "trips", "assets"...
    heading: str  # as written
    read_as: str  # the standard name of the quantity, or "" if it was not recognised
    unit: str  # that in which the file's numbers were taken, or ""
    attribute: str  # the key of its values on the graph or in the table, or ""


class RecordedDict(dict[str, Any]):
    """A table that is returned as a dict, with the record of its columns."""

    def __init__(self, items: Mapping[str, Any], record: Iterable[Heading] = ()) -> None:
        super().__init__(items)
        self.headings = as_record(record)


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


class _Signs(NamedTuple):
    """Patterns over a heading's words, which are in lower case and joined by spaces."""

    like: str
    unlike: str = ""  # these overrule: a "fault current" is no rate
    units: tuple[str, ...] = ()  # kinds of unit that are a sign by themselves


_RATE = _Signs(
    r"fail|fault|outage|br(ea)?k(?!e?r)|burst|interrupt|lambda|λ|mt[bt]f|pct ?perm|perm(anent)?\b"
    r"|(leak|repair|hazard|trip|out) ?rate|^(annual |base )?(rate|freq|frequency)$|^e?ford?$",
    r"(?<!mean )time|duration|h(ou)?rs$|current|\b(ka|mva|hz)\b|level|imped|mode|cause|last|zone"
    r"|load ?break|pressure|default|prob",
    ("frequency", "frequency by length"),
)
_PROBABILITY = _Signs(
    r"prob(?!e|lem)|reliab|availab|surviv|likelihood|\bp[of]f?$|p ?fail|^e?ford?$"
)
_SIGNS = {
    "failure_rate": _RATE,
    "per_km": _RATE,
    "repair_hours": _Signs(
        r"repair|mttr|\bttr\b|restor|down ?time|duration|^r ?(h|hrs?)$"
        r"|(outage|fix|rep|replace\w*|switch\w*|sw|isolat\w*|recovery) ?(time|h(ou)?rs|days)",
        r"last|count|number|num\b|crew|year|repairs",
    ),
    "length": _Signs(r"length|\b(len|lgth|dist|distance)\b|^(km|miles)$", r"shape|st ?length|per "),
    "customers": _Signs(
        r"cust(?!om\b|od)|consumers|connections|households|premises|accounts|population|\bicps?\b"
        r"|(of|num|n) meters|served",
        r"class|categ|density|score",
    ),
    "demand": _Signs(
        r"demand|load(?!ing)|consumption|usage|^p( ?pu)?$|^(p ?)?(kw|mw|kva)$",
        r"pattern|class|categ|factor|zone|reactive|[km]var|^q |model|shape",
    ),
    "is source": _Signs(r"source|slack|swing|in ?feed|^(is )?supply( point)?$", r"data|resource"),
    "p": _PROBABILITY,
    "q": _PROBABILITY,
    "median": _Signs(r"median|theta|\bpg[av]\b|fragility", r"income|\bage\b|price|beta"),
    "beta": _Signs(r"beta|β|dispersion|log ?(normal )?(std|sd|sigma)|sigma ?ln|ln ?(std|sd)"),
    "vs30": _Signs(r"\bv ?s ?30|shear ?wave|(site|soil) ?class|nehrp"),
    "k1": _Signs(r"\bk ?1\b"),
    "k2": _Signs(r"\bk ?2\b"),
    "pgd": _Signs(r"\bpgd\b|displacement|settlement|lateral ?spread|liquef|landslide"),
    "ground_failure_share": _Signs(r"ground ?fail|liquef|landslide"),
    "kind": _Signs(r"(type|kind)$"),
    "status": _Signs(r"status|in ?service|abandon|normally|^(is )?(open|shut|closed|state)$"),
    "direction": _Signs(r"direct(ed|ion)|(one|two) ?way"),
}
_SIGNS["source"] = _SIGNS["is source"]
_NO_AMOUNT = re.compile(r"\b(date|cost|id|name|type|code|comments?|notes?|units?)$|\b(cost|date)\b")
_LIKENESS = 0.82  # between a heading and an alias, for "Medain" but not "medium"


def resembles(heading: str, quantity: str) -> bool:
    """Whether an unrecognised heading looks like the standard `quantity`, or like a part of it.

    That is so if it has a word of the trade for it, its kind of unit, or a slip of the keyboard.

    Examples
    --------
    >>> [resembles(each, "failure_rate") for each in ("pctperm", "Transformer λ", "diameter")]
    [True, True, False]
    """
    if quantity in KNOWN and match(heading, quantity):
        return True
    text = " ".join(cells.words(heading))
    signs = _SIGNS.get(quantity)
    if quantity != "kind" and _NO_AMOUNT.search(text):
        return False
    if signs and signs.unlike and re.search(signs.unlike, text):
        return False
    if signs and (re.search(signs.like, text) or kind_of(cells.unit(heading)) in signs.units):
        return True
    known = aliases(quantity) if quantity in KNOWN else [quantity]
    spellings = [cells.heading(alias) for alias in known if len(alias) > 4]
    return bool(get_close_matches(cells.heading(heading), spellings, 1, _LIKENESS))
