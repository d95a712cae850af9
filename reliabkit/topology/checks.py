"""The checks on arguments that the topology functions share."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from reliabkit.errors import InputError, suggestion

PARTS = ("nodes", "links")


def check_graph(G: Any) -> None:
    """Refuse anything but a networkx graph with a node in it."""
    if not isinstance(G, nx.Graph):
        raise InputError(f"The network is a {type(G).__name__}; it must be a networkx graph.")
    if not len(G):
        raise InputError("The network has no nodes; it needs at least one.")


def check_choice(value: Any, name: str, choices: Sequence[str]) -> None:
    """Refuse a value that is not among `choices`."""
    if not isinstance(value, str) or value not in choices:
        valid = ", ".join(map(repr, choices))
        hint = suggestion(value, choices)
        raise InputError(f"{name} is {value!r}; it must be one of {valid}.{hint}")


def links_of(G: nx.Graph) -> list[Any]:
    """The links as `G.edges` names them, with keys in a multigraph, and without self-loops."""
    return [link for link in G.edges if link[0] != link[1]]
