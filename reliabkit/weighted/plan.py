"""Choose the links that matter, and an order for them that keeps the frontier short."""

from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx

from reliabkit.connectivity.frontier.ordering import choose_order
from reliabkit.weighted.links import WeightedNetwork

_SHORT = 5  # no search for a better order when the frontier is this short
_HOPELESS = 60  # nor when it is this long in a plain order


@dataclass(frozen=True)
class Step:
    """A link, and the nodes other than s and t for which it is the first link or the last."""

    link: int
    entering: tuple[int, ...]
    leaving: tuple[int, ...]


def plan(net: WeightedNetwork) -> list[Step]:
    """The sweep from s to t. It is empty if no state of the links joins them."""
    links = _useful(net)
    if not links:
        return []
    H = nx.Graph(net.ends[link] for link in links)
    orders = [
        list(nx.bfs_tree(H, net.s)),
        list(nx.bfs_tree(H, net.t))[::-1],
        list(nx.dfs_preorder_nodes(nx.restricted_view(H, [net.t], []), net.s)) + [net.t],
    ]
    best = min(_sweeps(net, links, orders), key=_effort)
    if _SHORT < max(widths(best)) < _HOPELESS:
        nodes = list(H)
        index = {node: i for i, node in enumerate(nodes)}
        near = [[index[v] for v in H[u]] for u in nodes]
        found = [nodes[i] for i in choose_order(near, [index[net.s], index[net.t]])]
        best = min(best, *_sweeps(net, links, [found, found[::-1]]), key=_effort)
    return best


def widths(steps: list[Step]) -> Iterator[int]:
    """The length of the frontier during each step."""
    width = 0
    for step in steps:
        width += len(step.entering)
        yield width
        width -= len(step.leaving)


def _effort(steps: list[Step]) -> int:
    return sum(4 ** min(width, _HOPELESS) for width in widths(steps))


def _useful(net: WeightedNetwork) -> list[int]:
    """The links left once dead ends, and parts that s or t cannot reach, are dropped."""
    D = nx.DiGraph(arc for link in range(len(net.ends)) for arc in net.arcs(link))
    D.add_nodes_from([net.s, net.t])
    between = (nx.descendants(D, net.s) | {net.s}) & (nx.ancestors(D, net.t) | {net.t})
    if not between:
        return []
    links = [i for i, ends in enumerate(net.ends) if net.arcs(i) and between.issuperset(ends)]
    # A link is on a simple s-t path just when it shares a block with an added link s-t.
    H = nx.Graph([(net.s, net.t), *(net.ends[link] for link in links)])
    block = next(each for each in nx.biconnected_components(H) if {net.s, net.t} <= each)
    return [link for link in links if block.issuperset(net.ends[link])]


def _sweeps(
    net: WeightedNetwork, links: list[int], orders: list[list[int]]
) -> Iterator[list[Step]]:
    """For each order of the nodes, take links by their earlier end and by their later end."""
    for order in orders:
        place = {node: i for i, node in enumerate(order)}
        for later in (False, True):
            keys = {i: sorted((place[v] for v in net.ends[i]), reverse=later) for i in links}
            yield _steps(net, sorted(links, key=keys.__getitem__))


def _steps(net: WeightedNetwork, links: list[int]) -> list[Step]:
    inner = {i: [v for v in net.ends[i] if v not in (net.s, net.t)] for i in links}
    first = {v: i for i in reversed(links) for v in inner[i]}
    last = {v: i for i in links for v in inner[i]}
    return [
        Step(
            i,
            tuple(v for v in inner[i] if first[v] == i),
            tuple(v for v in inner[i] if last[v] == i),
        )
        for i in links
    ]
