"""MATPOWER case files (.m), read as a network or as the matrices of a DC power flow.

`read_matpower` makes a node of each bus, with its type and real load, and marks it as a source if
a generator in service there has PMAX above 0. It makes a link of each branch and DC line, with its
status and rating, and a branch's resistance and reactance. `read_case` takes baseMVA and the
columns in `_FLOW_NUMBERS`, and leaves DC lines out.

Both ignore reactive power, voltage magnitudes and limits, costs and bus names. `matlab` parses the
file's text.

References
----------
The format is specified by ``help caseformat`` in MATPOWER.

R. D. Zimmerman, C. E. Murillo-Sánchez and R. J. Thomas, "MATPOWER: Steady-State Operations,
Planning, and Analysis Tools for Power Systems Research and Education", IEEE Transactions on Power
Systems 26(1), 12-19, 2011.
"""

from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from reliabkit.core.errors import InputError
from reliabkit.readers.files import check_file, read_text
from reliabkit.readers.formats.matlab import Case, parse_case
from reliabkit.readers.listing import Listing, Options
from reliabkit.readers.notes import note, some_of

# For each matrix of links, the columns of its status and its rating, counted from 0.
_LINKS = {"branch": (10, 5), "dcline": (2, 10)}
_LINK_WIDTH = 11
# The columns that a DC power flow needs. bus: BUS_I, BUS_TYPE, PD, GS, VA. gen: GEN_BUS, PG,
# GEN_STATUS, PMAX. branch: F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS.
_FLOW_NUMBERS = {"bus": (0, 1, 2, 4, 8), "gen": (0, 1, 7, 8), "branch": (0, 1, 3, 5, 8, 9, 10)}
_BUS_KINDS = {1: "pq", 2: "pv", 3: "reference", 4: "isolated"}


def read_matpower(path: Path, options: Options) -> Listing:
    case = parse_case(path, read_text(path, options.encoding))
    nodes = _buses(case)
    isolated = [] if options.keep_closed else _isolated(case)
    links: list[tuple[str, str, dict[str, Any]]] = []
    places, closed = [], []
    for matrix, (status, rating) in _LINKS.items():
        if matrix == "dcline" and matrix not in case.matrices:
            continue
        if ratings_are_sure := not case.change_to(matrix, [rating]):
            case.matrix(matrix, _LINK_WIDTH, [rating])
        for k, row in enumerate(case.matrix(matrix, _LINK_WIDTH, (0, 1, status)), start=1):
            u, v = str(_whole(row[0])), str(_whole(row[1]))
            data: dict[str, Any] = {"name": str(k) if matrix == "branch" else f"dc{k}"}
            if ratings_are_sure:
                data["capacity"] = _whole(row[rating]) or inf
            if matrix == "branch":
                data |= {"resistance": _whole(row[2]), "reactance": _whole(row[3])}
            if row[status] <= 0 or isolated and "isolated" in (_kind(nodes, u), _kind(nodes, v)):
                closed.append(len(links))
            links.append((u, v, data))
            places.append(f"{matrix} row {k}")
    case.note_changes()
    graph = {"out_of_service": [], "demand_unit": "MW", "capacity_unit": "MVA"}
    listing = Listing(
        path, nodes, links, [False] * len(links), places.__getitem__, graph, closed=closed
    )
    listing.check_ends()
    for bus in isolated:
        del nodes[bus]
    return listing


def _kind(nodes: dict[str, dict[str, Any]], bus: str) -> str | None:
    return nodes.get(bus, {}).get("kind")


def _buses(case: Case) -> dict[str, dict[str, Any]]:
    nodes: dict[str, dict[str, Any]] = {}
    loads_are_sure = not case.change_to("bus", [2])
    for k, row in enumerate(case.matrix("bus", 3, (0, 1)), start=1):
        number, kind, load = map(_whole, row[:3])
        if str(number) in nodes:
            raise InputError(f"{case.path}, bus row {k}: a second bus has the number {number}.")
        data = {"type": kind, "load": load, "kind": _BUS_KINDS.get(kind, "pq"), "source": False}
        if loads_are_sure and not isinstance(load, str):
            data["demand"] = max(float(load), 0.0)
        nodes[str(number)] = data
    if not case.change_to("gen", (0, 7)):
        for row in case.matrices.get("gen", ()):
            bus, *_, status, most = (row + [1.0] * 9)[:9]
            # A generator that can make no power is a synchronous condenser or a dispatchable load.
            if str(_whole(bus)) in nodes and all(
                isinstance(x, float) and x > 0 for x in (status, most)
            ):
                nodes[str(_whole(bus))]["source"] = True
    return nodes


def _isolated(case: Case) -> list[str]:
    buses = [str(_whole(row[0])) for row in case.matrices["bus"] if row[1] == 4]
    if buses:
        said = some_of(buses, "bus {} was left out, with its", "buses {} were left out, with their")
        note(case.path, f"the isolated {said} branches")
    return buses


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def read_case(path: Path) -> dict[str, Any]:
    """`baseMVA`, `bus`, `gen` and `branch`, with 0 in the columns that DC power flow ignores."""
    # Only comments and names can be outside ASCII, so a code page need not be guessed.
    marked = b"\0" in (data := check_file(path).read_bytes()) or data.startswith(b"\xef\xbb\xbf")
    case = parse_case(path, read_text(path, None if marked else "latin-1"))
    arrays: dict[str, Any] = {}
    for name, columns in _FLOW_NUMBERS.items():
        rows = case.matrix(name, columns[-1] + 1, columns)
        arrays[name] = np.zeros((len(rows), columns[-1] + 1))
        for column in columns:
            arrays[name][:, column] = [row[column] for row in rows]
    case.check_unchanged("baseMVA")
    if not 0 < (base := case.scalars.get("mpc_baseMVA", 0)) < inf:
        raise InputError(f"{path} must set a number above 0, as in 'mpc.baseMVA = 100;'.")
    if "dcline" in case.matrices and any(row[2] > 0 for row in case.matrix("dcline", 11, [2])):
        note(path, "it has DC lines, which the power flow leaves out")
    _isolated(case)
    case.note_changes()
    return arrays | {"baseMVA": base}
