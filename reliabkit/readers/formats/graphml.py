"""GraphML, the XML format for graphs.

The reader takes the nodes and edges, their ``<data>`` with the types and defaults that each
``<key>`` declares, each edge's direction, and yEd's node positions and labels. Nested graphs are
flattened. It ignores ports, the graph's own data and other drawing details, and refuses hyperedges
and XML entity definitions.

Notes
-----
networkx's reader is not used, because it does not keep defaults, mixed directions or the order of
the links.

References
----------
The GraphML specification, http://graphml.graphdrawing.org/specification.html
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from reliabkit.core.errors import InputError
from reliabkit.readers.files import read_text
from reliabkit.readers.listing import Listing, Options, link_attributes, node_attributes
from reliabkit.readers.tables.cells import tidy

Parser = Callable[[str], Any]

_PARSERS: dict[str, Parser] = {
    "int": int,
    "long": int,
    "float": float,
    "double": float,
    "boolean": lambda text: text.lower() in ("true", "1"),
}


def read_graphml(path: Path, options: Options) -> Listing:
    root = _parse(path, options.encoding)
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"{path} has {len(graphs)} GraphML <graph> elements, and needs one.")
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{path} has hyperedges; a link must join exactly two nodes.")
    declared = {key.get("id"): key for key in root.findall("key")}
    keys = {name: (_name(key), _parser(key)) for name, key in declared.items()}
    drawn = any(next(root.iter(tag), None) is not None for tag in ("Geometry", "NodeLabel"))
    nodes: dict[str, dict[str, Any]] = {}
    defaults = _defaults(declared, "node")
    for k, node in enumerate(root.iter("node"), start=1):
        name = tidy(node.get("id", ""))
        if not name or name in nodes:
            raise InputError(f"{path}, node {k}: its id {name!r} is empty or already taken.")
        data = _data(path, node, keys)
        for shape in node.findall("data//Geometry")[:1] if drawn else ():  # yEd's y runs down
            x, y, width, height = (shape.get(each, "0") for each in ("x", "y", "width", "height"))
            try:
                data["pos"] = float(x) + float(width) / 2, -float(y) - float(height) / 2
            except ValueError:
                raise InputError(f"{path}, node {k}: its Geometry is not numeric.") from None
        for label in node.findall("data//NodeLabel")[:1] if drawn else ():
            data.setdefault("label", tidy(label.text or ""))
        nodes[name] = node_attributes(defaults | data)

    links, directions, usual = [], [], _default_directions(graphs[0])
    defaults = _defaults(declared, "edge")
    for k, edge in enumerate(root.iter("edge"), start=1):
        own = {"id": edge.get("id")} if "id" in edge.attrib else {}
        data = link_attributes(defaults | own | _data(path, edge, keys))
        links.append((tidy(edge.get("source", "")), tidy(edge.get("target", "")), data))
        way = edge.get("directed", usual.get(edge, "undirected")).strip().lower()
        if way not in ("directed", "true", "1", "undirected", "false", "0"):
            raise InputError(f"{path}, edge {k}: its direction is {way!r}, not true or false.")
        directions.append(way in ("directed", "true", "1"))
    listing = Listing(
        path, nodes, links, directions, lambda k: f"edge {k + 1} ({links[k][0]} to {links[k][1]})"
    )
    listing.check_ends()
    groups = (node for node in root.iter("node") if node.find("graph") is not None)
    listing.drop_groups([tidy(node.get("id", "")) for node in groups])
    listing.note_labels()
    return listing


def _default_directions(graph: Element) -> dict[Element, str]:
    """Each edge's default direction: the ``edgedefault`` of the nearest enclosing graph."""
    directions, waiting = {}, [(graph, "undirected")]
    while waiting:
        element, way = waiting.pop()
        way = element.get("edgedefault", way)
        if element.tag == "edge":
            directions[element] = way
        waiting += [(child, way) for child in element if child.tag != "data"]
    return directions


def _parse(path: Path, encoding: str | None) -> Element:
    with path.open("rb") as file:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.read(200))
    if declared and not declared[1].lower().startswith(b"utf"):  # UTF shows in the bytes
        encoding = encoding or declared[1].decode()
    text = read_text(path, encoding)
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which are not read. Export it again.")
    start = len(text) - len(text.lstrip())
    try:
        root = ElementTree.fromstring(text[start:])
    except ValueError:  # half of a character
        raise InputError(f"{path} holds text that is not valid in XML.") from None
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n", 0, start)
        cause = str(error).split(":")[0]
        raise InputError(f"{path}, line {line}: not valid XML ({cause}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _defaults(keys: dict[str | None, Element], owner: str) -> dict[str, Any]:
    return {
        _name(key): _value(_parser(key), text)
        for key in keys.values()
        if key.get("for", "all") in (owner, "all") and (text := tidy(key.findtext("default", "")))
    }


def _data(
    path: Path, element: Element, keys: dict[str | None, tuple[str, Parser]]
) -> dict[str, Any]:
    found = {}
    for data in element.findall("data"):
        if (key := keys.get(data.get("key"))) is None:
            raise InputError(f"{path} uses the key {data.get('key')!r}, which no <key> declares.")
        if text := tidy(data.text or ""):
            name, parser = key
            found[name] = _value(parser, text)
    return found


def _name(key: Element) -> str:
    return tidy(key.get("attr.name") or key.get("id") or "")


def _parser(key: Element) -> Parser:
    return _PARSERS.get(key.get("attr.type", "string"), str)


def _value(parser: Parser, text: str) -> Any:
    try:
        return parser(text)
    except ValueError:
        return text  # refused, with its place, if it is ever needed as a number
