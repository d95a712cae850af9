"""MATPOWER cases: buses as nodes, and branches and DC lines in service as links."""

import re
import warnings
from math import inf
from pathlib import Path
from typing import Any

from reliabkit.errors import InputError
from reliabkit.readers.files import read_text
from reliabkit.readers.listing import Listing

# Columns of the case format, from 0: how many are needed, the status and the rating.
_LINKS = {"branch": (11, 10, 5), "dcline": (11, 2, 10)}


def read_matpower(path: Path, encoding: str | None) -> Listing:
    text = _statements(read_text(path, encoding))
    if re.search(r"mpc\.(bus|branch|dcline)\s*\([^=\n]*\)\s*=", text):
        warnings.warn(
            f"{path} has code that changes its matrices. It was not run: they are read as written.",
            stacklevel=2,
        )
    nodes: dict[str, dict[str, Any]] = {}
    for k, row in enumerate(_matrix(path, text, "bus", 3), start=1):
        if str(row[0]) in nodes:
            raise InputError(f"{path}, bus row {k}: a second bus has the number {row[0]}.")
        nodes[str(row[0])] = {"type": row[1], "load": row[2]}
    links, places, out = [], [], []
    for matrix, (width, status, rating) in _LINKS.items():
        for k, row in enumerate(_matrix(path, text, matrix, width), start=1):
            name = str(k) if matrix == "branch" else f"dc{k}"
            data = {"name": name, "capacity": row[rating] or inf}
            if matrix == "branch":
                data |= {"resistance": row[2], "reactance": row[3]}
            if row[status] > 0:
                links.append((str(row[0]), str(row[1]), data))
                places.append(f"{matrix} row {k}")
            else:
                out.append(name)
    if out:
        warnings.warn(f"{path}: {len(out)} branch(es) out of service were left out.", stacklevel=2)
    listing = Listing(
        path, nodes, links, [False] * len(links), places.__getitem__, {"out_of_service": out}
    )
    listing.check_ends()
    return listing


def _statements(text: str) -> str:
    """The file without comments or continued lines."""
    text = re.sub(r"\r\n?", "\n", text)
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", "", text)
    return re.sub(r"\.\.\..*\n", " ", re.sub(r"[%#].*", "", text))


def _matrix(path: Path, text: str, name: str, width: int) -> list[list[Any]]:
    from matpowercaseframes.reader import parse_file

    found = re.findall(rf"mpc\.{name}\s*=\s*\[([^\[\]]*)\]", text)
    if not found and name == "dcline":
        return []
    if len(found) != 1:
        raise InputError(
            f"{path} sets 'mpc.{name} = [ ... ];' {len(found)} times, but a MATPOWER case "
            "(version 2) sets it once."
        )
    # MATLAB also allows commas, and several rows on a line, which parse_file would run together.
    body = found[0].replace(";", "\n").replace(",", " ")
    rows = parse_file(name, f"mpc.{name} = [\n{body}\n];")
    for k, row in enumerate(rows, start=1):
        where = f"{path}, {name} row {k}"
        if len(row) < width or len(row) != len(rows[0]):
            raise InputError(f"{where}: {len(row)} columns, not {max(width, len(rows[0]))}.")
        for column in {"bus": (0,), "branch": (0, 1, 5, 10), "dcline": (0, 1, 2, 10)}[name]:
            if isinstance(row[column], str) or row[column] != row[column]:
                raise InputError(f"{where}: column {column + 1} is {row[column]!r}, not a number.")
    return rows
