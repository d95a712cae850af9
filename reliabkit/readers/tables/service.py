"""Recognise the rows of a table that are out of service, from columns such as "status".

An unknown word counts as in service, with a warning. A column with unknown codes (numbers or single
letters) is ignored altogether, since its 0 and 1 may then not mean no and yes.
"""

import re

from reliabkit.core.wording import counted
from reliabkit.readers.notes import note, some, some_of
from reliabkit.readers.tables.cells import heading
from reliabkit.readers.tables.columns import match
from reliabkit.readers.tables.table import NO, YES, Table, matching

OUT = {
    "outofservice", "notinservice", "out", "off", "offline", "inactive", "disabled", "abandoned",
    "retired", "removed", "decommissioned", "planned", "proposed", "underconstruction",
    "abandonedinplace",
} | NO - {""}  # fmt: skip
IN = {"inservice", "in", "on", "online", "active", "existing", "operational", "ok", "cv", ""} | YES
_POSITIONS = {"normallyopen": "open", "normallyclosed": "closed", "nc": "closed"}
_SWITCH = re.compile(r"(?i)(switch|breaker|recloser|disconnector)\b")


def out_of_service(table: Table) -> list[int]:
    """The indices of the rows that a column marks as out of service, or closed to flow."""
    # A closed valve or road carries nothing, but a closed switch does.
    electric = is_electric(table)
    stops, carries = ("open", "closed") if electric else ("closed", "open")
    out: set[int] = set()
    for key in table.find("in service", "status", "out of service", "closed"):
        words = status_words(table.columns[key])
        bad, good = OUT | {stops}, IN | {carries}
        if match(key, "out of service") or (match(key, "closed") and not electric):
            bad, good = YES, NO
        unknown = sorted(cell for cell, word in words.items() if word not in bad | good)
        if any(cell.isdigit() or len(cell) == 1 for cell in unknown):
            note(
                table.path, f"the codes in {table.headings[key]} are unknown, so no row is left out"
            )
            continue
        table.mark(key, "status")
        if unknown:
            note(
                table.path,
                f"rows whose {table.headings[key]} is {some(unknown)} count as in service",
            )
        if match(key, "in service") and "" in words and not bad & set(words.values()):
            note(table.path, f"rows whose {table.headings[key]} is empty count as in service")
        out.update(k for k, cell in enumerate(table.columns[key]) if words[cell] in bad)
    for key in table.find("initial status"):
        if count := sum(heading(cell) == stops for cell in table.columns[key]):
            one, many = (
                f"link that only starts {stops} counts",
                f"links that only start {stops} count",
            )
            note(table.path, f"{counted(count, one, many)} as in service")
    return sorted(out)


def beyond_switching(table: Table) -> set[int]:
    """The rows that no switch can bring back: those abandoned, planned or "out of service".

    A bare no, 0 or off is not enough, since load-flow programs mark an open switch so.
    """
    gone = OUT - NO - {"off", "offline", "inactive", "disabled"}
    rows: set[int] = set()
    for key in table.find("in service", "status", "out of service"):
        words = status_words(table.columns[key])
        bad = YES if match(key, "out of service") else gone
        rows.update(k for k, cell in enumerate(table.columns[key]) if words[cell] in bad)
    return rows


def in_service(table: Table) -> Table:
    """The table without its rows that are out of service, which a note lists."""
    out = out_of_service(table)
    if not out:
        return table
    if len(out) == len(table):
        raise table.error(0, "this row, and every other, is marked as out of service.")
    one, many = "row {} is out of service, and was", "rows {} are out of service, and were"
    note(table.path, f"{some_of([table.rows[k] for k in out], one, many)} left out")
    return table.take(sorted(set(range(len(table))) - set(out)))


def is_electric(table: Table) -> bool:
    """Whether the headings or the kinds of link suggest a power network."""
    headings = " ".join(map(heading, table.headings.values()))
    keys = matching(table.columns, ("type", "kind", "link type", "device", "device type"))
    kinds = {cell for key in keys for cell in table.columns[key]}
    return bool(
        "bus" in heading(table.headings.get("source", ""))
        or re.search("switch|breaker|voltage", headings)
        or any(map(_SWITCH.search, kinds))
    )


def status_words(column: list[str]) -> dict[str, str]:
    """Map each distinct cell to its normalised status word.

    In a column that also has NC (normally closed), NO means normally open, and not "no".
    """
    words = {}
    for cell in set(column):
        whole = re.fullmatch(r"([01])[.,]0+", cell)
        words[cell] = whole[1] if whole else heading(cell)
    positions = _POSITIONS | ({"no": "open"} if "nc" in words.values() else {})
    return {cell: positions.get(word, word) for cell, word in words.items()}
