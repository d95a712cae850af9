"""What a tank is, what a zone is, and what a named column holds. Every model asks here."""

import json
import re
import warnings
from collections.abc import Hashable, Iterable

import networkx as nx

from reliabkit.core.units import conversion, kind_of

_TANK = re.compile(
    r"tank(?!er)|water.?tower|standpipe|storage|cistern|service.?reservoir", re.IGNORECASE
)


def is_tank(kind: object) -> bool:
    """Whether a node of this kind stores its supply, and so can run dry.

    Examples
    --------
    >>> is_tank("Elevated Storage"), is_tank("water_tower"), is_tank("reservoir")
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


def attribute_in_unit(G: nx.Graph, name: str, quantity: str, unit: str) -> str:
    """The attribute in which to find the column `name`, for a model that takes it in `unit`.

    A reader keeps a column as the file gave it, beside its converted values. Naming the first
    must not lose its unit. If no reader converted it, and its name gives another unit, this warns.
    """

    def is_another(stated: str) -> bool:
        return kind_of(stated) != kind_of(unit) or conversion(stated, unit) != 1

    for _, _, heading, read_as, stated, attribute in json.loads(G.graph.get("headings", "[]")):
        if (heading, read_as) == (name, quantity):
            return attribute if stated and is_another(stated) else name
    bracketed = re.search(r"[(\[](.+)[)\]]$", name)
    if bracketed and kind_of(bracketed[1]) and is_another(bracketed[1]):
        warnings.warn(
            f"{quantity} takes {name!r} in {unit}, and not in {bracketed[1]}; convert it first.",
            stacklevel=5,
        )
    return name
