"""What a graph cannot hold of its file's links. A reader records it, and a model may need it."""

import json
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx

CLOSED = "closed_links"  # the graph's attribute that lists each `ClosedLink`
_TWO_WAY = "two_way_links"


class ClosedLink(NamedTuple):
    """A link that is not in the graph, because its file says that it carries nothing."""

    source: Hashable
    target: Hashable
    data: dict[str, Any]
    one_way: bool
    can_carry: bool  # it is only switched off, and is not abandoned or planned
    label: str
    file: str


def closed_links(G: nx.Graph) -> list[ClosedLink]:
    """The links that the reader of `G` left out."""
    return G.graph.get(CLOSED, [])


def record_two_way(G: nx.Graph, ends: Iterable[tuple[str, str]]) -> None:
    """Record the two-way links that a directed graph holds as two opposite arcs each."""
    G.graph[_TWO_WAY] = json.dumps(list(ends), ensure_ascii=False)  # GraphML can hold no list


def two_way_ends(G: nx.Graph) -> list[frozenset[str]] | None:
    """The ends of each such link, or None if no reader has said which arcs are pairs."""
    if _TWO_WAY not in G.graph:
        return None
    return list(map(frozenset, json.loads(G.graph[_TWO_WAY])))
