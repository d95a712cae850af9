"""GML, the Graph Modelling Language, as the Topology Zoo, networkx, igraph and yEd write it.

A file is a nested list of keys and values. From its one ``graph`` block the reader takes
``directed``, and each ``node`` and ``edge`` with its numbers and strings. It ignores the graph's
other keys, yEd's group boxes, and nested blocks, except for x and y in a node's ``graphics``.

Notes
-----
networkx's parser is not used, because it refuses undeclared parallel links, and reads ``q 1e-9``
as q = 1 and e = -9.

References
----------
The GML technical report of the Graphlet project, University of Passau,
http://www.infosun.fim.uni-passau.de/Graphlet/GML/gml-tr.html
"""

import html
import re
from pathlib import Path
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.readers.files import read_text
from reliabkit.readers.listing import Listing, Options, link_attributes, node_attributes
from reliabkit.readers.tables.cells import tidy

Block = list[tuple[str, Any, int]]  # key, text or block, and line

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]\n"]|[^\s\[\]"]+')
_DEEPEST = 100
_ENTITY = re.compile(r"&#?\w{1,32};")


def read_gml(path: Path, options: Options) -> Listing:
    top = _parse(path, read_text(path, options.encoding))
    graphs = [value for key, value, _ in top if key.lower() == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{path} has {len(graphs)} 'graph [ ... ]' blocks, and needs exactly one.")
    nodes: dict[str, dict[str, Any]] = {}
    links, lines, directed = [], [], None
    for key, block, line in graphs[0]:
        kind, where = key.lower(), f"{path}, line {line}"
        if kind == "directed":
            if _value(block) not in (0, 1):
                raise InputError(f"{where}: directed is {block!s:.40}; it must be 0 or 1.")
            directed = bool(_value(block))
        elif kind == "node":
            (name,), data = _record(where, kind, block, ["id"])
            if name in nodes:
                raise InputError(f"{where}: a second node has the id {name}.")
            nodes[name] = node_attributes(data)
        elif kind == "edge":
            (u, v), data = _record(where, kind, block, ["source", "target"])
            links.append((u, v, link_attributes(data)))
            lines.append(line)
    one_way = None if directed is None else [directed] * len(links)
    listing = Listing(path, nodes, links, one_way, lambda k: f"line {lines[k]}")
    listing.check_ends()
    listing.drop_groups([name for name, data in nodes.items() if data.get("isGroup")])
    listing.note_labels()
    return listing


def _parse(path: Path, text: str) -> Block:
    stack: list[Block] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text)):
        token = match[0]
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            wanted = f"a value for {key}" if key else "a key"
            raise InputError(f"{path}, line {line}: found {token[:40]!r} where GML needs {wanted}.")
        else:
            block: Block = []
            stack[-1].append((key, block if token == "[" else token, line))
            if token == "[":
                stack.append(block)
            if len(stack) > _DEEPEST:
                raise InputError(f"{path}, line {line}: brackets are nested over {_DEEPEST} deep.")
            key = None
        line += token.count("\n")
    if key or len(stack) > 1:
        raise InputError(f"{path}, line {line}: the file ends too soon. Is a ']' missing?")
    return stack[0]


def _record(where: str, kind: str, block: Any, needs: list[str]) -> tuple[list[str], Any]:
    """The values of a node's or edge's required keys, `needs`, and a dict of its other ones."""
    names: dict[str, list[str]] = {key: [] for key in needs}
    values: dict[str, list[Any]] = {}
    for key, value, _ in block if isinstance(block, list) else []:
        if isinstance(value, list):
            if kind == "node" and key == "graphics":
                values |= {k: [_value(v)] for k, v, _ in value if k in ("x", "y")}
        elif key.lower() in names:
            names[key.lower()].append(_text(value))
        else:
            values.setdefault(key, []).append(_value(value))
    for key, found in names.items():
        if len(found) != 1:
            raise InputError(f"{where}: the {kind} needs one {key}, and has {len(found)}.")
    data = {key: found[0] if len(found) == 1 else found for key, found in values.items()}
    return [found[0] for found in names.values()], data


def _text(token: str) -> str:
    return tidy(_ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')))


def _value(token: Any) -> Any:
    if not isinstance(token, str):
        return None
    for kind in (int, float):
        try:
            return kind(token)
        except ValueError:
            continue
    return _text(token)
