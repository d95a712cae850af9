"""Place valves, disconnects, breakers, fuses and ties on the ends of links.

A device sits on a link, next to one of its two nodes, as in WNTR's valve layers. Both ends of a
self-loop are at one node, so its first device takes one end, and its second the other.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.checks import check_choice
from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.left_out import CLOSED, ClosedLink, closed_links
from reliabkit.core.names import Names
from reliabkit.customers.parts import KEPT_FOR_TIE, Data, Parts

KINDS = ("valve", "disconnect", "breaker", "fuse", "tie")


class Devices(NamedTuple):
    """Arrays of Booleans with a row for each link, and a column for each of its ends."""

    isolating: np.ndarray  # any device: all of them can isolate a repair
    protective: np.ndarray  # a breaker or a fuse, which opens by itself
    tie: np.ndarray  # normally open, and closed to restore supply
    skipped: int = 0  # devices on links that are out of service
    # A disconnect, a breaker or a fuse marks a power network, where a fault must be cleared.
    is_electric: bool = False


def with_tied_links(G: nx.Graph, table: Any) -> nx.Graph:
    """`G`, or a copy with the links that its reader left out as open, but that carry a tie."""
    if table is None or not closed_links(G):
        return G
    names = Names(G)
    tied = {_key(names, link) for link, _, kind in _rows(table) if kind == "tie"}
    if tied:  # a name that a link in service goes by means that link
        tied -= {key for u, v, data in G.edges(data=True) for key in _keys(u, v, data)}

    def is_tied(link: ClosedLink) -> bool:
        has_ends = link.source in G and link.target in G
        return link.can_carry and has_ends and not tied.isdisjoint(_keys(*link[:3]))

    kept = list(filter(is_tied, closed_links(G)))
    if not kept:
        return G
    whole = G.copy()
    whole.graph[CLOSED] = rest = [link for link in closed_links(G) if not is_tied(link)]
    whole.graph["out_of_service"] = [link.label for link in rest]
    for link in kept:
        _add_link(whole, link)
    return whole


def _add_link(G: nx.Graph, link: ClosedLink) -> None:
    u, v, data = link.source, link.target, link.data | {KEPT_FOR_TIE: True}
    arcs = [(u, v, data)]
    if G.is_directed() and not link.one_way:
        arcs.append((v, u, data))
    elif link.one_way and not G.is_directed():
        data["flows_from"] = u
    G.add_edges_from(arcs)


def check_devices(G: nx.Graph, parts: Parts, table: Any) -> Devices:
    """The devices of `table`, or with None a valve at both ends of every link."""
    net = parts.problem.net
    isolating, protective, tie = np.zeros((3, len(net.links), 2), bool)
    if table is None:
        return Devices(~isolating, protective, tie)

    names, by_name = Names(G), _links_by_name(parts)
    left_out: set[Any] = {str(name) for name in G.graph.get("out_of_service", ())}
    left_out |= {key for link in closed_links(G) for key in _keys(*link[:3])}
    # A model that leaves out self-loops leaves out their devices too.
    left_out |= {key for u, v, data in nx.selfloop_edges(G, data=True) for key in _keys(u, v, data)}
    skipped, is_electric = 0, False
    for link, node, kind in _rows(table):
        key = _key(names, link)
        if key not in by_name and key in left_out:
            skipped += 1
            continue
        if key not in by_name:
            known = sorted(each for each in by_name if isinstance(each, str))
            hint = suggestion(link, known[:20_000])
            raise InputError(
                f"A {kind} is on the link {link!r}, which is not in the network.{hint}"
            )
        k, end = _place(parts, by_name[key], link, names.spelt(_id(G, node)), kind)
        if net.ends[k][0] == net.ends[k][1] and isolating[k, end]:
            end = 1
        isolating[k, end] = True
        if kind in ("breaker", "fuse"):
            protective[k, end] = True
        elif kind == "tie":
            tie[k, end] = True
        is_electric |= kind in ("disconnect", "breaker", "fuse")
    return Devices(isolating, protective, tie, skipped, is_electric)


def _rows(table: Any) -> list[tuple[Any, Any, str]]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"devices is a {type(table).__name__}; give a DataFrame with the columns link and "
            "node, such as rk.read_devices makes from a file."
        )
    columns = {str(name).strip().casefold(): table[name].tolist() for name in table.columns}
    for needed in ("link", "node"):
        if needed not in columns:
            raise InputError(f"devices has no column {needed!r}; it has {list(table.columns)}.")
    kinds = [
        "valve" if pd.isna(kind) or kind == "" else str(kind).strip().casefold()
        for kind in columns.get("kind", ["valve"] * len(table))
    ]
    for kind in dict.fromkeys(kinds):
        check_choice(kind, "A device's kind", KINDS)
    return list(zip(columns["link"], columns["node"], kinds, strict=True))


def _links_by_name(parts: Parts) -> dict[Any, list[int]]:
    """The links that go by each name, and by each pair of ends."""
    found: dict[Any, list[int]] = defaultdict(list)
    for k, (link, data) in enumerate(zip(parts.problem.net.links, parts.link_data, strict=True)):
        for key in _keys(link[0], link[1], data):
            found[key].append(k)
    return dict(found)


def _keys(u: Hashable, v: Hashable, data: Data) -> set[Any]:
    """What a link goes by: its pair of ends, and its name or else its ends as text."""
    name = data.get("name")
    if name in (None, ""):
        # A graph may hold a link the other way round from its file.
        return {frozenset((u, v)), f"{u} - {v}", f"{v} - {u}"}
    return {frozenset((u, v)), _text(name)}


def _key(names: Names, link: Any) -> Any:
    """The one of those `_keys` that a table's cell gives."""
    return frozenset(map(names.spelt, link[:2])) if isinstance(link, tuple) else _text(link)


def _text(name: Any) -> str:
    """A name as text. pandas reads a column of whole numbers with a gap in it as floats."""
    return str(int(name)) if isinstance(name, float) and name.is_integer() else str(name)


def _id(G: nx.Graph, node: Any) -> Any:
    return node if node in G else _text(node)


def _place(parts: Parts, named: list[int], link: Any, node: Any, kind: str) -> tuple[int, int]:
    """Which of the `named` links a device is on, and at which end."""
    links = parts.problem.net.links
    found = [k for k in named if node in links[k][:2]]
    if len(found) > 1 and isinstance(link, tuple):  # a key, or the direction, may tell them apart
        same_key = [k for k in found if links[k][2 : len(link)] == link[2:]]
        found = [k for k in same_key if links[k][:2] == link[:2]] or same_key or found
    elif len(found) > 1:
        found = [k for k in found if link == f"{links[k][0]} - {links[k][1]}"] or found
    if not found:
        u, v = links[named[0]][:2]
        raise InputError(
            f"A {kind} on the link {link!r} is at the node {node!r}, which is not an end of it. "
            f"Its ends are {u!r} and {v!r}."
        )
    if len(found) > 1:
        raise InputError(
            f"A {kind} is on the link {link!r} at the node {node!r}, and {len(found)} links there "
            "go by that name. Give each link a name of its own."
        )
    return found[0], links[found[0]].index(node)
