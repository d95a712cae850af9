"""A network with its sources, its demands and its links' directions, checked once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from reliabkit.connectivity.search import distances
from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.core.meanings import barred_zones
from reliabkit.core.names import Names
from reliabkit.core.near_misses import warn_of_near_misses
from reliabkit.core.network import Network, Probabilities, check_graph, check_network


@dataclass(frozen=True)
class Problem:
    """A question of supply. The terminals of `net` are the sources, and `demand` is by node."""

    net: Network
    demand: tuple[float, ...]
    ways: tuple[tuple[bool, bool], ...]  # whether each link carries forward, and backward
    # A plan keeps the network that it began with, so as to sample with common random numbers.
    baseline: Network | None = None
    demand_name: str | None = None  # the node attribute that gave the demands, if one did

    def arcs(self, links: Iterable[int]) -> Iterator[tuple[int, int, int]]:
        """Tail, head and link, for each direction in which these links carry."""
        for k in links:
            (u, v), (forward, backward) = self.net.ends[k], self.ways[k]
            if forward:
                yield u, v, k
            if backward:
                yield v, u, k

    def reached(self, counts: Callable[[float, float], object] = lambda p, q: True) -> list[int]:
        """The nodes that the sources reach, nearest first, using the parts that `counts(p, q)`."""
        net, onward = self.net, defaultdict(list)
        usable = list(map(counts, net.node_p, net.node_q))
        links = (k for k, (p, q) in enumerate(zip(net.p, net.q, strict=True)) if counts(p, q))
        for u, v, _ in self.arcs(links):
            if usable[v]:
                onward[u].append(v)
        return list(distances([v for v in net.terminals if usable[v]], onward))

    @cached_property
    def unreachable(self) -> np.ndarray:
        """By node: whether it is cut off even when all that can work does."""
        return ~np.isin(np.arange(len(self.demand)), self.reached(lambda p, q: p > 0))

    @cached_property
    def safe(self) -> np.ndarray:
        """By node: whether it is supplied even when all that can fail does."""
        return np.isin(np.arange(len(self.demand)), self.reached(lambda p, q: q == 0))

    def with_q(self, links: Iterable[int], q: float) -> "Problem":
        """The same problem, with these links failing with the probability `q`."""
        up, down = list(self.net.p), list(self.net.q)
        for link in links:
            up[link], down[link] = 1 - q, q
        return replace(self, net=replace(self.net, p=tuple(up), q=tuple(down)))


class Solution(NamedTuple):
    """What a method finds.

    `cut_off` is each node's probability of being cut off, in an interval from `low` to `high`.
    `birnbaum` is the derivative of `unserved` in each link's q, with its standard error if sampled.
    """

    method: str
    cut_off: np.ndarray
    low: np.ndarray
    high: np.ndarray
    unserved: float
    unserved_interval: tuple[float, float]
    birnbaum: np.ndarray
    birnbaum_stderr: np.ndarray | None = None


def own_sources(G: nx.Graph) -> list[Hashable]:
    """The nodes that a reader marked as sources."""
    return [node for node, source in G.nodes(data="source") if source is True or source == 1]


def default_demand(G: nx.Graph) -> str | None:
    """The node attribute that gives the demands if the user names none, or None for 1 each.

    That is "mean_demand" for an EPANET file, and otherwise "demand". Even under "mean_demand", a
    node keeps a `demand` that the user gave it, in a table of nodes or on the graph.

    Examples
    --------
    >>> G = nx.path_graph(2)
    >>> G.nodes[1]["demand"] = 5
    >>> default_demand(G), default_demand(nx.path_graph(2))
    ('demand', None)
    """
    nodes = G.nodes.values()
    if any(takes_mean(data) and (data["mean_demand"] or data.get("demand")) for data in nodes):
        return "mean_demand"
    return "demand" if any("demand" in data for data in nodes) else None


def takes_mean(data: Mapping[str, Any]) -> bool:
    """Whether a node has a mean demand, and no `demand` other than its file's base demand."""
    return "mean_demand" in data and data.get("demand") in (None, data.get("demand_as_read"))


def check_problem(
    G: nx.Graph,
    sources: Iterable[Hashable] | None,
    demand: Any,
    p: Probabilities,
    q: Probabilities,
    node_p: Probabilities,
) -> Problem:
    """Check the arguments of `supply`."""
    check_graph(G)
    found = own_sources(G) if sources is None else Names(G).nodes(sources, "sources")
    if not found:
        why = "No node is marked as a source" if sources is None else "sources is empty"
        raise InputError(f"{why}; name at least one.")
    net = check_network(G, found, p=p, q=q, node_p=node_p).in_floats("an analysis of supply")
    zones = barred_zones(G, found)
    ways = []
    for link in net.links:
        (u, v), start = link[:2], G.get_edge_data(*link).get("flows_from")
        if start is None and not zones:  # nearly every link, so worth its own case
            ways.append((True, not net.directed))
            continue
        if start not in (None, u, v):
            raise InputError(f"The link {link!r} has flows_from {start!r}, which is not an end.")
        forward, backward = (start in (None, end) and end not in zones for end in (u, v))
        ways.append((forward, backward and not net.directed))
    name = demand if isinstance(demand, str) else None
    if demand is None:
        name = default_demand(G)
    return Problem(net, _demands(G, demand, set(found)), tuple(ways), demand_name=name)


def _demands(G: nx.Graph, demand: Any, sources: set[Hashable]) -> tuple[float, ...]:
    if demand is None:
        if default_demand(G) is None:
            warn_of_near_misses(G, "demand", links=False)
            return tuple(float(node not in sources) for node in G)
        given = {
            node: data["mean_demand"] if takes_mean(data) else data.get("demand", 0)
            for node, data in G.nodes.items()
        }
    elif isinstance(demand, str):
        given = nx.get_node_attributes(G, demand)
        if not given:
            known = ", ".join(map(str, {key: 0 for data in G.nodes.values() for key in data}))
            raise InputError(f"No node has the attribute {demand!r}; they have {known or 'none'}.")
    elif hasattr(demand, "items"):
        names = Names(G)
        given = {names.node(name): value for name, value in demand.items()}
    else:
        raise InputError(
            f"demand is {demand!r:.60}; give an attribute's name or a mapping by node."
        )
    return tuple(_checked_demand(given.get(v, 0.0), v) for v in G)


def _checked_demand(value: Any, node: Hashable) -> float:
    if type(value) is float and 0 <= value < inf:  # the usual case, without building a message
        return value
    return check_number(value, f"The demand of {node!r}", at_least=0)
