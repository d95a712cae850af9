"""What a tank is, and what a zone is. Every model and every study asks here."""

import re
from collections.abc import Hashable, Iterable

import networkx as nx

_TANK = re.compile(r"tank(?!er)|water.?tower|standpipe", re.IGNORECASE)


def is_tank(kind: object) -> bool:
    """Whether a node of this kind stores its supply, and so can run dry.

    Examples
    --------
    >>> is_tank("Storage Tank"), is_tank("water_tower"), is_tank("reservoir")
    (True, True, False)
    """
    return bool(_TANK.search(str(kind)))


def tanks_among(G: nx.Graph, nodes: Iterable[Hashable]) -> set[Hashable]:
    """Those of the nodes whose attribute "kind" is that of a tank."""
    return {node for node in nodes if is_tank(G.nodes[node].get("kind"))}


def barred_zones(G: nx.Graph, origins: Iterable[Hashable]) -> set[Hashable]:
    """The nodes that a route from these origins may enter, but not leave.

    A zone, or centroid, stands for a whole district of a road network, and its links for many
    streets. A route may start or end in one, but never pass through it.
    """
    return set(G.graph.get("zones", ())) - set(origins)
