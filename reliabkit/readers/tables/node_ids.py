"""Find the column of ids in a table of nodes, by its heading or by matching the links' ends."""

import re
from collections.abc import Collection

from reliabkit.core.errors import InputError
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import KNOWN, aliases
from reliabkit.readers.tables.table import Table

IDS = aliases("node", "row id")
_NAMES_A_NODE = re.compile("node|bus|junction|station|vertex|manhole")
_NAMES_AN_ID = re.compile("(id|no|nr|num|number|name|code|ref|tag)$")
_SERIAL = {"objectid", "fid", "oid", "ogcfid", "gid"}  # a GIS's own row numbers
_ADVICE = "Name the column of ids with --node-id (in Python, node_id=)."


def id_column(table: Table, ends: Collection[str], given: str | None) -> str:
    """The key of the column of ids. `given` is the user's heading for it, or its number from 1.

    A column such as "node" or "bus" is taken if it holds only ends. Otherwise the column that
    matches the most ends is, and among equals one with a usual heading.
    """
    if given is not None:
        by_number = dict(enumerate(table.columns, start=1))
        numbered = given.isdecimal() and given not in table and int(given) in by_number
        return by_number[int(given)] if numbered else table.column(given)
    usual = table.find("node", "row id")
    usual = [key for key in usual if all(table.columns[key])] or usual[:1]
    for key in table.find("node")[:1]:
        if key in usual and all(cell in ends for cell in table.columns[key]):
            usual = [key, *(other for other in usual if other != key)]
            if len(set(table.columns[key])) < len(table):  # what stands at nodes, not the nodes
                return key
            return _best(table, usual, ends, only_first=True)
    known = set(table.find(*KNOWN)) - set(table.find("name"))
    others = [key for key in table.columns if key not in known and key not in usual]
    most = max((_matches(table, key, ends) for key in usual), default=0)
    # A column of serial numbers can match numbered nodes by chance, so it must do clearly better.
    better = [
        key
        for key in others
        if all(table.columns[key])
        and (count := _matches(table, key, ends)) > most
        and 2 * count > len(set(table.columns[key]))
        and not (table.find("node") and 2 * most > len(table))
    ]
    if better:
        return _best_of_unknown(table, better, ends)
    if not usual and not ends:  # points that name the ends of lines, for which any ids serve
        unique = [key for key in others if len(set(table.columns[key]) - {""}) == len(table)]
        named = [key for key in unique if _NAMES_AN_ID.search(cells.heading(key))]
        usual = sorted(named, key=lambda key: cells.heading(key) in _SERIAL)[:1]
    if not usual:
        fits = f", and none that holds nodes such as {some(list(ends))}" if ends else ""
        raise InputError(f"{table.path} has no column of ids, such as node or id{fits}. {_ADVICE}")
    return _best(table, usual, ends)


def _matches(table: Table, key: str, ends: Collection[str]) -> int:
    """The number of ends in a column, where a spreadsheet's 1.0 is the node 1."""
    return sum(
        cell in ends or re.sub(r"[.,]0+$", "", cells.western_digits(cell)) in ends
        for cell in set(table.columns[key])
    )


def _best(table: Table, keys: list[str], ends: Collection[str], only_first: bool = False) -> str:
    matches = {key: _matches(table, key, ends) for key in keys}
    key = keys[0] if only_first else max(keys, key=matches.__getitem__)
    for other in keys:
        if 0 < matches[key] <= matches[other] and table.columns[other] != table.columns[key]:
            note(table.path, f"the ids are those in {key!r}, though {other!r} fits the links too")
    return key


def _best_of_unknown(table: Table, keys: list[str], ends: Collection[str]) -> str:
    """The best of columns with unknown headings. With nothing to choose by, that is an error."""
    scores = {
        key: (
            bool(_NAMES_A_NODE.search(cells.heading(key)))
            and all(cell in ends for cell in table.columns[key]),
            _matches(table, key, ends),
            cells.heading(key) not in _SERIAL,
        )
        for key in keys
    }
    key = max(keys, key=scores.__getitem__)
    for other in keys:
        if scores[other] == scores[key] and table.columns[other] != table.columns[key]:
            raise InputError(
                f"{table.path}: both {key!r} and {other!r} match the links' ends. {_ADVICE}"
            )
    note(table.path, f"the ids are those in {key!r}, which match the links' ends")
    return key
