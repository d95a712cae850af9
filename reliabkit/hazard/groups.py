"""Links that fail together whatever the shaking, and how a user names some links."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx

from reliabkit.core.checks import check_list, check_number
from reliabkit.core.errors import InputError
from reliabkit.core.names import Names
from reliabkit.core.network import Network

# A common cause: the indices of links that fail together whatever the shaking, and its probability.
Cause = tuple[list[int], float]


@dataclass(frozen=True)
class Group:
    """A shared-risk group: links that also fail all at once, as in one trench or on one bridge.

    Parameters
    ----------
    links : list
        Each by its name, or by its ends, which stand for all the links between them.
    q : float
        The probability that they all fail, in one event and whatever its shaking.

    Examples
    --------
    >>> Group([("a", "b"), "P7"], q=0.01).q
    0.01
    """

    links: Sequence[Any]
    q: float


class LinkFinder:
    """Finds links by their name, or by their ends, which stand for all the links between them."""

    def __init__(self, G: nx.Graph, net: Network) -> None:
        self.graph, self.net, self.names = G, net, Names(G)

    def find(self, link: Any) -> list[int]:
        """The indices of the links so named, if any."""
        key = self.names.spelt_link(tuple(link)) if isinstance(link, list | tuple) else str(link)
        return list(self._by_key.get(key, ()))

    @cached_property
    def _by_key(self) -> dict[Any, dict[int, None]]:
        found: dict[Any, dict[int, None]] = {}
        listed = {link[:2] for link in self.net.links}
        for k, link in enumerate(self.net.links):
            v, u = link[1::-1]
            # With devices, one arc of a directed graph stands for both of a two-way link.
            is_joined = self.graph.has_edge(v, u) and (v, u) not in listed
            back = [(v, u), (v, u, *link[2:])] if is_joined or not self.net.directed else []
            name = str(self.graph.get_edge_data(*link).get("name", link))
            for key in (link, link[:2], *back, name):
                found.setdefault(key, {})[k] = None
        return found


def check_groups(G: nx.Graph, net: Network, groups: Any) -> list[Cause]:
    """The indices of each group's links, and its probability of failing."""
    if not isinstance(groups, Mapping) or not all(isinstance(x, Group) for x in groups.values()):
        raise InputError('groups must map each name to a Group, as in {"trench": Group(links, q)}.')
    found, finder = [], LinkFinder(G, net)
    for name, group in groups.items():
        members = []
        for link in check_list(group.links, f"The links of {name!r}", "links"):
            if not (links := finder.find(link)):
                raise InputError(f"The group {name!r} has {link!r}, which is not a link.")
            members += links
        q = check_number(group.q, f"q of {name!r}", at_least=0, at_most=1)
        found.append((list(dict.fromkeys(members)), q))
    return found
