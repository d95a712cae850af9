"""Where a network is thin: single points of failure, and the smallest cuts after those.

A link or node that never works is left out, and a link that never fails is in no cut.

Notes
-----
Single points of failure are the terminals' dominators. Larger cuts are listed best first by
Lawler's branching: a maximum flow gives the lightest cut, and the other cuts are split into
disjoint subproblems, each with some of its links forced down and one forced up. That costs a
maximum flow for each link of each cut that is listed, and one for each terminal.

References
----------
E. L. Lawler, "A procedure for computing the K best solutions to discrete optimization problems and
its application to the shortest path problem", Management Science 18(7), 401-405, 1972.
"""

from heapq import heapify, heappop, heappush
from itertools import count as counter
from math import prod

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.analysis.overview import Analysis
from reliabkit.connectivity.dominators import dominators_of_parts
from reliabkit.connectivity.minimum_cut import UNBREAKABLE, arc_matrix, minimum_cut, within_reach
from reliabkit.core.checks import check_whole
from reliabkit.core.network import Network

# Every link has the capacity _LINK, so that cuts come in order of size. A link with a lower q has
# up to _TIE more, so that the likeliest cut of each size comes first.
_LINK, _TIE = 2**18, 2**11
_WORK = 30_000_000  # arcs in all the maximum flows: some seconds
_OVERHEAD = 5_000  # the fixed cost of one maximum flow, counted as so many arcs


def single_points(result: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The links, and the nodes, whose loss alone cuts terminals off: the worst first.

    Returns
    -------
    links, nodes : DataFrame
        Each part with its `q`, and `cut_off`, the number of terminals that the first no longer
        reaches. A terminal is listed only if it separates others. If the network is disconnected
        already, both tables are empty.

    Examples
    --------
    >>> from reliabkit.analysis import analyse
    >>> links, nodes = single_points(analyse(nx.Graph(["sa", "ab", "bs", "bt"]), p=0.9))
    >>> links.link.tolist(), nodes.node.tolist()
    (['b - t'], ['b'])
    """
    net = result.network
    by_link, by_node = _behind_each_part(net)
    order = sorted(by_link, key=lambda k: (-by_link[k], -net.q[k], k))
    links = result.describe(order).assign(cut_off=[by_link[k] for k in order])
    order = sorted(by_node, key=lambda k: (-by_node[k], k))
    rows = [(net.nodes[k], net.node_q[k], by_node[k]) for k in order]
    nodes = pd.DataFrame(rows, order, ["node", "q", "cut_off"], dtype=object)
    return links, nodes.astype({"q": float, "cut_off": int})


def unreachable(result: Analysis) -> list[object]:
    """The terminals that are cut off even when all that can work does."""
    net = result.network
    reached = _Flows(net).reached(frozenset())
    return [net.nodes[k] for k in net.terminals if not (reached[k] and net.node_p[k])]


def smallest_cuts(result: Analysis, count: int = 5) -> pd.DataFrame:
    """The `count` smallest minimal cuts of two links or more, the likeliest first at each size.

    Maximum flows find them in order, by Lawler's branching. The work is capped: if
    `attrs["complete"]` is False, the cuts are minimal but smaller ones may have been missed.

    Returns
    -------
    DataFrame
        A row a cut: its `size`, the `probability` that all of it fails, and its `links`.

    Raises
    ------
    InputError
        If `count` is not a whole number above 0.

    Examples
    --------
    >>> from reliabkit.analysis import analyse
    >>> smallest_cuts(analyse(nx.cycle_graph("sta"), ["s", "t"], p=0.9)).links.tolist()
    [['s - t', 's - a'], ['s - t', 't - a']]
    """
    net, count = result.network, check_whole(count, "count", 1)
    flows = _Flows(net)
    if flows.connected(frozenset()):
        single_links, _ = _behind_each_part(net)
        found, complete = flows.search(frozenset(single_links), count)
    else:
        found, complete = [], True
    ranked = sorted((len(cut), -prod(net.q[k] for k in cut), cut) for cut in map(sorted, found))
    rows = [(size, -negated, [result.label(k) for k in cut]) for size, negated, cut in ranked]
    table = pd.DataFrame(rows, columns=["size", "probability", "links"])
    table.attrs = {"complete": complete, "places": [cut for *_, cut in ranked]}
    return table


def _behind_each_part(net: Network) -> tuple[dict[int, int], dict[int, int]]:
    """For each link, and each node, that dominates some terminals: how many it cuts off."""
    n, (root, *others) = len(net.nodes), net.terminals
    arcs = [(*net.ends[k], k) for k in net.live_links()]
    if not net.directed:
        arcs += [(v, u, k) for u, v, k in arcs]
    tree = dominators_of_parts(n, len(net.ends), arcs, [root])
    if not all(tree.reaches(terminal) for terminal in others):
        return {}, {}
    own = np.bincount(np.array(others, int), minlength=tree.size)
    behind = (tree.sum_dominated(own) - own)[:-1].tolist()
    behind[root] = 0
    if not net.directed and others:  # without the root, the largest group of the rest carries on
        rest = nx.empty_graph(n)
        rest.add_edges_from((u, v) for u, v, _ in arcs)
        rest.remove_node(root)
        largest = max(own[list(group)].sum() for group in nx.connected_components(rest))
        behind[root] = len(others) - int(largest)
    links = {k: lost for k, lost in enumerate(behind[n:]) if lost and net.q[k] > 0}
    return links, {v: lost for v, lost in enumerate(behind[:n]) if lost}


class _Flows:
    """A network's arcs in arrays, for searches and flows with some links down."""

    def __init__(self, net: Network) -> None:
        self.n, self.terminals = len(net.nodes), np.array(net.terminals)
        link = np.array(net.live_links(), dtype=np.intp)
        u, v = np.array(net.ends, dtype=np.int32).reshape(-1, 2)[link].T
        both = np.r_[u, v], np.r_[v, u], np.r_[link, link]
        self.link: np.ndarray
        self.tail, self.head, self.link = (u, v, link) if net.directed else both
        q = np.array(net.q)
        rarity = -np.log(np.where(q > 0, q, 1))
        rarity -= min(rarity[q > 0], default=0)
        tie = np.round(_TIE * rarity / (rarity.max(initial=0) or 1)).astype(np.int64)
        self.weight = np.where(q > 0, _LINK + tie, UNBREAKABLE)

    def reached(self, down: frozenset[int]) -> np.ndarray:
        up = ~np.isin(self.link, list(down))
        return within_reach(arc_matrix(self.tail[up], self.head[up], self.n), self.terminals[0])

    def connected(self, down: frozenset[int]) -> bool:
        return bool(self.reached(down)[self.terminals].all())

    def search(self, singles: frozenset[int], count: int) -> tuple[list[frozenset[int]], bool]:
        """The `count` lightest minimal cuts that hold none of `singles`, and whether that is sure.

        A subproblem asks for the lightest cut whose first lost terminal is `j`, which contains the
        links `down` and none of the links `kept`.
        """
        degree = np.bincount(self.head, minlength=self.n)[self.terminals[1:]]
        self.terminals[1:] = self.terminals[1:][np.argsort(degree, kind="stable")]
        found: dict[frozenset[int], None] = {}
        none, turn = frozenset[int](), counter()
        # The heap orders an unsolved subproblem by a lower bound, so that many are never solved. At
        # equal weights a solved one comes first.
        heap = [
            (2 * _LINK, True, next(turn), j, none, singles, none)
            for j in range(1, len(self.terminals))
        ]
        heapify(heap)
        left = max(_WORK // (len(self.link) + _OVERHEAD), 10) + 20 * count
        complete = True
        while heap and len(found) < count:
            bound, unsolved, _, j, down, kept, cut = heappop(heap)
            if unsolved:
                left -= 1
                if left < 0:
                    complete = False
                elif cut := self._lightest(j, down, kept):
                    weight = int(self.weight[list(cut)].sum())
                    heappush(heap, (weight, False, next(turn), j, down, kept, cut))
                continue
            minimal, left = cut, left - len(cut) // 2
            for link in sorted(cut):
                if not self.connected(minimal - {link}):
                    minimal -= {link}
            if minimal == cut:
                found[cut] = None
            for link in sorted(minimal - down):  # any other minimal cut spares one of these
                heappush(heap, (bound, True, next(turn), j, down, kept | {link}, none))
                down |= {link}
        return list(found), complete

    def _lightest(self, j: int, down: frozenset[int], kept: frozenset[int]) -> frozenset[int]:
        """The lightest cut between terminal `j` and those before it, or none."""
        weight, n = self.weight.copy(), self.n
        weight[list(kept)], weight[list(down)] = UNBREAKABLE, 0
        # Node n + 1 feeds the earlier terminals through node n, which caps the flow.
        tail = np.concatenate([self.tail, [n + 1], np.full(j, n)], dtype=np.int32)
        head = np.concatenate([self.head, [n], self.terminals[:j]], dtype=np.int32)
        capacity = np.append(weight[self.link], np.full(j + 1, UNBREAKABLE))
        crossing = minimum_cut(tail, head, capacity, n + 2, n + 1, self.terminals[j])
        if capacity[crossing].sum() >= UNBREAKABLE:
            return frozenset()
        return down | frozenset(self.link[crossing[: len(self.link)]].tolist())
