"""Tables of valves, switches, breakers and fuses: each sits on a link, next to one of its nodes.

This is the form of WNTR's valve layers. The table may be CSV, TSV or xlsx, or the attributes of a
GIS layer, whose geometry is not used. Utilities head their columns in countless ways, so a device's
kind, position and condition are recognised by the cells. A column of yes and no needs its heading.
"""

import re
from collections import Counter
from os import PathLike
from pathlib import Path

import networkx as nx
import pandas as pd

from reliabkit.core.errors import InputError
from reliabkit.core.left_out import closed_links
from reliabkit.readers.files import check_file
from reliabkit.readers.gis.layers import SUFFIXES, read_layer
from reliabkit.readers.headings import KEY, as_record, headings_of
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import aliases
from reliabkit.readers.tables.service import IN, OUT, is_electric, status_words
from reliabkit.readers.tables.table import MISSING, NO, YES, Table, read_table

_REQUIRED = ("link", "node")
_FITTING = "fitting"  # it cannot shut off a main
# The trade's words for each kind. The first that fits counts, so a "tie breaker" is a tie.
_KINDS = {
    _FITTING: r"air|vacuum|check|non ?return|relief|blow ?off|wash ?out|drain|scour|hydrant"
    r"|reducing|sustaining|p[rs]v",
    "tie": r"tie|nop|open point",
    "fuse": r"(?<!non )fused?|cut ?out",
    "breaker": r"(circuit ?)?breaker|(auto ?)?recloser|[vo]?cb",
    "valve": r"valve|gate|butterfly|ball|plug|globe|sluice|cone|wedge|isolation(?! switch)|gv|bfv",
    "disconnect": r"disconnect(or)?|switch|isolator|sectionali[sz]er|load ?break|ds|lb?s",
}
_POSITIONS = {"open": "open", "opened": "open", "closed": "closed", "shut": "closed"}
_ABSENT = (OUT - NO - {"off", "out"}) | {"future"}  # "off" may as well mean shut
_STUCK = {"inoperable", "notoperable", "broken", "stuck", "seized", "failed", "defective", "faulty"}
_SOUND = (IN - YES - {"on", "in"}) | {"operable", "working", "good", "fair", "poor", "installed"}
_MOST_STATES = 50  # a column with more different cells holds ids or measurements
# For a column of yes and no: its heading, and the state that yes and that no give.
_FLAGS = {
    r"(is)?(normally)?open": ("open", "closed"),
    r"(is)?(normally)?(closed|shut)": ("closed", "open"),
    r"(is)?(operable|operational|working|works|functional|can(be)?(shut|close|operate)d?)": (
        "",
        "stuck",
    ),
    rf"(is)?({'|'.join(_STUCK)})": ("stuck", ""),
    r"(is)?(inservice|active(flag)?|enabled|installed|existing)": ("", "absent"),
    rf"(is)?({'|'.join(_ABSENT)})": ("absent", ""),
}


def read_devices(
    path: str | PathLike[str], *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Read a table or a GIS layer of valves, switches, breakers and fuses.

    Parameters
    ----------
    path : str or path
        Columns link and node, and optionally each device's kind, normal position and condition.
        Any other column but a name, a comment or a position on the map gets a warning.
    encoding, sheet : str, optional
        As for `read_network`.

    Returns
    -------
    DataFrame
        A row a device, with the text columns `link`, `node` and, if the file says, `kind`: valve,
        disconnect, breaker, fuse or tie. A blank one is "valve". A device that is normally shut to
        flow is a tie. One that is absent or cannot be shut is left out, with a warning.

    Raises
    ------
    InputError
        If a link or a node is missing, or a kind is unknown.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "valves.csv")
    ...     _ = file.write_text("Pipe ID;Junction;Type\\nP7;007;Gate", encoding="utf-8")
    ...     read_devices(file).to_dict("records")
    [{'link': 'P7', 'node': '007', 'kind': 'valve'}]
    """
    path = check_file(path)
    if path.suffix.lower() in SUFFIXES:
        table = read_layer(path, sheet, encoding, "Point").table
    else:
        known = {name: aliases(name) for name in _REQUIRED}
        table = read_table(path, known, _REQUIRED, encoding=encoding, sheet=sheet)
    columns = {}
    for name in _REQUIRED:
        if not (keys := [name] if name in table else table.find(name)):
            raise InputError(f"{path} has no column {name}; it has {', '.join(table.columns)}.")
        (columns[name],) = table.names(keys[0])
        table.mark(keys[0], name, name)

    key = _column_of_kinds(table)
    written = table.columns[key] if key else [""] * len(table)
    kinds = _kinds(table, key) if key else written
    states = _states(table, written)
    ties = _shut_to_flow(table, kinds, states)
    if key or ties:
        columns["kind"] = ["tie" if k in ties else kind or "valve" for k, kind in enumerate(kinds)]
    absent = {k for k, state in enumerate(states) if "absent" in state}
    stuck = {k for k, state in enumerate(states) if "stuck" in state} - absent
    fittings = {k for k, kind in enumerate(kinds) if kind == _FITTING}
    unable = "cannot be shut to isolate a repair"
    for rows, one, many in [
        (absent, "is not in service, and was left out", "are not in service, and were left out"),
        ((stuck - ties) | fittings, f"{unable}, and was left out", f"{unable}, and were left out"),
        (
            ties - absent - stuck,
            "is normally shut to flow, and counts as a tie",
            "are normally shut to flow, and count as ties",
        ),
        (
            ties & stuck,
            "is stuck shut, but counts as a tie. Mark its link 'out of service'",
            "are stuck shut, but count as ties. Mark their links 'out of service'",
        ),
    ]:
        if rows:
            places = [f"{columns['link'][k]} at {columns['node'][k]}" for k in sorted(rows)]
            which, what = ("device", one) if len(rows) == 1 else ("devices", many)
            note(path, f"the {which} on {some(places)} {what}")
    table.note_unread()
    left_out = absent | (stuck - ties) | fittings
    devices = pd.DataFrame(columns).drop(index=list(left_out)).reset_index(drop=True)
    devices.attrs[KEY] = as_record(table.record("devices", keeps_others=False))
    return devices


def _kind(cell: str) -> str | None:
    """The kind of device that a cell names, "" for a blank, or None if it is unknown."""
    if not cell or cell.casefold() in MISSING:
        return ""
    text = " ".join(cells.words(cell.replace("(", " ")))
    text = re.sub(r"air (break|blast|circuit)|vacuum (?=circuit|switch|recloser)", "", text)
    for kind, pattern in _KINDS.items():
        if re.search(rf"\b({pattern})(e?s)?\b", text):
            return kind
    return None


def _column_of_kinds(table: Table) -> str | None:
    """The column whose cells are kinds of device, or failing that one that is headed as such."""
    headed = [key for key in table.find("kind") if key in table.unread()]
    for key in dict.fromkeys(headed + sorted(table.unread(), key=table.only_describes)):
        distinct = set(table.columns[key])
        # A comment may mention a fuse in passing, and "CB-1" may be the breaker upstream.
        is_numbered = any(re.search(r"\d", cell) for cell in distinct)
        if key in headed or not (is_numbered or table.only_describes(key)):
            kinds = [_kind(cell) for cell in distinct]
            if any(kinds) and 2 * kinds.count(None) <= len(kinds):
                return key
        elif all(map(_kind, distinct)):
            note(table.path, f"the kinds of device were taken from {table.headings[key]!r}")
            return key
    return headed[0] if headed else None


def _kinds(table: Table, key: str) -> list[str]:
    """Each row's kind, or "" if its cell is blank."""
    table.mark(key, "kind", "kind")
    kinds = {}
    for cell in dict.fromkeys(table.columns[key]):
        if (kind := _kind(cell)) is None:
            raise table.error(
                table.columns[key].index(cell),
                f"{table.headings[key]} is {cell!r:.40}, which is no known kind of device. Write "
                "valve, disconnect, breaker, fuse or tie.",
            )
        kinds[cell] = kind
    return [kinds[cell] for cell in table.columns[key]]


def _states(table: Table, kinds: list[str]) -> list[str]:
    """What the columns say of each device: any of the words open, closed, stuck and absent."""
    own = {kind: re.search(r"normally.(open|closed)", kind.casefold()) for kind in set(kinds)}
    states = [found[1] if found else "" for found in map(own.get, kinds)]
    has_position = False
    # A normal position comes before today's, which is then left unread.
    for key in sorted(table.unread(), key=lambda key: "normal" not in key.casefold()):
        meanings = _meanings(table, key)
        is_position = bool({"open", "closed"} & set(meanings.values()))
        if not meanings or (is_position and has_position):
            continue
        has_position |= is_position
        table.mark(key, "status")
        for k, cell in enumerate(table.columns[key]):
            states[k] += " " + meanings.get(cell, "")
        if unknown := sorted(set(table.columns[key]) - set(meanings) - {""}):
            note(table.path, f"devices whose {key} is {some(unknown)} count as working as usual")
    return states


def _meanings(table: Table, key: str) -> dict[str, str]:
    """The state that each known cell of a column gives. Empty if the column is not of states."""
    if len(set(table.columns[key])) > _MOST_STATES:
        return {}
    words = {cell: word for cell, word in status_words(table.columns[key]).items() if cell}
    for pattern, (yes, no) in _FLAGS.items():
        if re.fullmatch(pattern, cells.heading(key)) and set(words.values()) & (YES | NO):
            flags = dict.fromkeys(YES, yes) | dict.fromkeys(NO - {""}, no)
            return {cell: flags[word] for cell, word in words.items() if word in flags}
    known = dict.fromkeys(_SOUND - {""}, "") | _POSITIONS
    known |= dict.fromkeys(_ABSENT, "absent") | dict.fromkeys(_STUCK, "stuck")
    for stuck in _STUCK:
        known |= {stuck + word: f"stuck {position}" for word, position in _POSITIONS.items()}
    meanings = {cell: known[word] for cell, word in words.items() if word in known}
    return meanings if 2 * len(meanings) >= len(words) else {}


def _shut_to_flow(table: Table, kinds: list[str], states: list[str]) -> set[int]:
    """The rows of the devices that normally stop flow: a closed valve, or an open switch."""
    names = cells.heading(f"{table.path.stem} {table.headings.get('node', '')}")
    has_switches = bool({"disconnect", "breaker", "fuse"} & set(kinds))
    electric = has_switches or is_electric(table) or re.search("bus|switch|breaker", names)
    shut = set()
    for k, kind in enumerate(kinds):
        is_valve = kind == "valve" or (not kind and not electric)
        if kind != _FITTING and ("closed" if is_valve else "open") in states[k]:
            shut.add(k)
    if not any(kinds) and 2 * len(shut) > len(table) > 2:
        raise InputError(
            f"{table.path}: read as {'switches' if electric else 'valves'}, most devices would be "
            "shut to flow. Add a column 'kind' that says valve or switch."
        )
    return shut


def name_links_for(G: nx.Graph, devices: pd.DataFrame) -> None:
    """Name the links of `G`, in place, by the column of ids that `devices` refer to.

    That is the attribute under which most devices are on a link at their node. Nothing changes if
    no attribute does better than `name`.
    """
    wanted = set(zip(devices["link"], devices["node"], strict=True))
    nodes = {node for _, node in wanted}
    fitting: set[tuple[str, str, str]] = set()
    links = [*G.edges(data=True), *(link[:3] for link in closed_links(G))]  # one may have a tie
    for u, v, data in links:
        for end in nodes.intersection((u, v)):
            places = ((key, str(value), end) for key, value in data.items())
            fitting.update(place for place in places if place[1:] in wanted)
    counts = Counter(key for key, _, _ in fitting)
    record = headings_of(G)
    unread = [entry for entry in record if entry.table == "links" and not entry.read_as]
    best = max(unread, key=lambda entry: counts[entry.attribute], default=None)
    if best is None or counts[best.attribute] <= max(counts["name"], len(wanted) / 2):
        return
    for *_, data in links:
        if best.attribute in data:
            data["name"] = str(data[best.attribute])
    for k, entry in enumerate(record):
        if entry == best:
            record[k] = entry._replace(read_as="name", attribute="name")
        elif (entry.file, entry.table, entry.read_as) == (best.file, "links", "name"):
            record[k] = entry._replace(read_as="", attribute="")
    G.graph[KEY] = as_record(record)
    note(Path(best.file), f"the links' ids are those in {best.heading!r}, as in the devices")
