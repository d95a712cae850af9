"""Series-parallel reduction that keeps track of the customers inside each reduced link.

Notes
-----
Sources that never fail are merged into one root, which often splits the network into components
that can be solved apart. In each, three reductions are repeated until none applies: a pendant node
is absorbed by its neighbour, two links in series become one, and so do two links in parallel. That
takes linear time, and solves a radial network outright.

The classical reductions keep only a link's probability of working. Here a removed node may be a
customer, so a `ReducedLink` also keeps the expected demand inside it that is connected to each end.
The invariant is that the expected unserved demand of the original component equals the demand in
`Component.lost`, plus the expected unserved demand of what is left.

Every number is a node of an `ExpressionGraph`, so that derivatives can be carried back to the
original links and nodes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from reliabkit.core.network import Network
from reliabkit.customers.autodiff import ONE, ZERO, ExpressionGraph, Product
from reliabkit.customers.problem import Problem

ROOT = -1  # all the sources that never fail, as one node


class Failures(NamedTuple):
    """The independent events that fail links and nodes, each as its p and q.

    Nodes that share a cause fail together, as those of one isolation segment do.
    """

    links: Sequence[tuple[complex, complex] | None]  # None: it never fails, and has no importance
    causes: Mapping[int, tuple[complex, complex]]
    cause_of: Mapping[int, int]  # by failing node

    @classmethod
    def independent(cls, net: Network) -> "Failures":
        """Every link and every failing node by itself."""
        causes = {v: (net.node_p[v], net.node_q[v]) for v in net.failing_nodes()}
        return cls(list(zip(net.p, net.q, strict=True)), causes, {v: v for v in causes})

    def groups(self, nodes: list[int]) -> dict[int, list[int]]:
        """The failing ones among `nodes`, by cause."""
        groups = defaultdict(list)
        for v in nodes:
            if v in self.cause_of:
                groups[self.cause_of[v]].append(v)
        return groups


class ReducedLink(NamedTuple):
    """A link, or a subnetwork that meets the rest only at the nodes `a` and `b`.

    The numbers are indices in the component's expression graph. `p` is the probability that the
    subnetwork connects its ends, and `q` that it does not. `only_a` is the expected demand inside
    it that it connects to `a` but not to `b`, which can only happen while it is down. `only_b` is
    the reverse. `both` is the expected demand connected to both ends, while it is up.
    """

    a: int
    b: int
    one_way: bool
    p: int
    q: int
    only_a: int = ZERO
    only_b: int = ZERO
    both: int = ZERO

    @property
    def has_demand(self) -> bool:
        """Whether any customer lies inside it."""
        return self.only_a != ZERO or self.only_b != ZERO or self.both != ZERO

    def starting_at(self, node: int) -> "ReducedLink":
        a, b, one_way, p, q, only_a, only_b, both = self
        return self if node == a else ReducedLink(b, a, one_way, p, q, only_b, only_a, both)


class Component:
    """Nodes that meet the others only at sources that never fail, so are solved on their own.

    Demands and probabilities are indices in `expressions`.
    """

    def __init__(self, problem: Problem, failures: Failures, nodes: list[int]) -> None:
        self.expressions = ExpressionGraph()
        given = self.expressions.input
        self.own_demand = {v: given(problem.demand[v]) for v in nodes}
        self.demand = dict(self.own_demand)  # of the nodes left, with the demand they absorbed
        self.causes: dict[int, tuple[int, int]] = {}  # p and q of each cause of node failures
        self.failing: dict[int, tuple[int, int]] = {}  # the same, by each failing node that is left
        self.together: dict[int, list[int]] = {}  # the group of each node that fails with others
        for cause, group in failures.groups(nodes).items():
            p, q = failures.causes[cause]
            self.causes[cause] = given(p), given(q)
            self.failing |= dict.fromkeys(group, self.causes[cause])
            if len(group) > 1:
                self.together |= dict.fromkeys(group, group)
        self.links: dict[int, tuple[int, int]] = {}  # p and q of each original link
        self.reduced: dict[int, ReducedLink] = {}
        self.at: dict[int, dict[int, None]] = defaultdict(dict)  # the reduced links at each node
        self.lost: list[Product] = []  # demand that is cut off whatever the rest does
        self._between: dict[tuple[int, int, bool], int] = {}
        self._count = 0

    def add_link(
        self, link: int, u: int, v: int, one_way: bool, pq: tuple[complex, complex] | None
    ) -> None:
        if pq is not None:
            self.links[link] = self.expressions.input(pq[0]), self.expressions.input(pq[1])
        self.add(ReducedLink(u, v, one_way, *self.links.get(link, (ONE, ZERO))))

    def add(self, new: ReducedLink) -> None:
        if new.a == new.b:
            self._add_demand(new.a, (new.only_a,), (new.only_b,), (new.both,))
            return
        if not new.one_way:
            new = new.starting_at(max(new.a, new.b))  # so that the root is always b
        ends = new.a, new.b, new.one_way
        number = self._between.get(ends, -1)
        old = self.reduced.get(number)
        # A customer inside one link reaches the other through an end. If that end can fail, the
        # parallel rule would overrate the customer, so the two links are kept apart.
        has_failing_end = new.a in self.failing or new.b in self.failing
        if old and not (has_failing_end and (old.has_demand or new.has_demand)):
            self.reduced[number] = self._in_parallel(old, new)
            return
        self._count += 1
        self.reduced[self._count], self._between[ends] = new, self._count
        self.at[new.a][self._count] = self.at[new.b][self._count] = None

    def reduce(self) -> None:
        """Remove every node that has one reduced link, or two that are both two-way."""
        queue = list(self.demand)
        for v in queue:
            numbers = list(self.at[v]) if v in self.demand else []
            if len(numbers) not in (1, 2) or v in self.together:  # the rules need independence
                continue
            if len(numbers) == 2 and any(self.reduced[k].one_way for k in numbers):
                continue
            sides = [self.reduced.pop(k).starting_at(v) for k in numbers]
            for k, side in zip(numbers, sides, strict=True):
                del self.at[side.b][k]
                queue.append(side.b)
            own = self.demand.pop(v), *self.failing.pop(v, (ONE, ZERO))
            if len(sides) == 1:
                self._remove_pendant(*own, *sides)
            else:
                self.add(self._in_series(*own, *sides))

    def _add_demand(self, node: int, *demands: Product) -> None:
        if node != ROOT:
            self.demand[node] = self.expressions.sum((self.demand[node],), *demands)

    def _remove_pendant(self, demand: int, up: int, down: int, pendant: ReducedLink) -> None:
        self._add_demand(pendant.b, (pendant.only_b,), (pendant.both,), (demand, up, pendant.p))
        self.lost += [(pendant.only_a,), (demand, down), (demand, up, pendant.q)]

    def _in_series(
        self, demand: int, up: int, down: int, x: ReducedLink, y: ReducedLink
    ) -> ReducedLink:
        """The link from x's far end to y's, through the node at which both start.

        That node has this `demand`, works with the probability `up`, and fails with `down`.
        """
        total = self.expressions.sum
        # A side is open if both it and the middle node work, and shut otherwise.
        x_open, y_open = (side.p if up == ONE else total((up, side.p)) for side in (x, y))
        x_shut, y_shut = (side.q if up == ONE else total((down,), (up, side.q)) for side in (x, y))
        self.lost += [
            (x.only_a, y_shut),
            (y.only_a, x_shut),
            (demand, down),
            (demand, up, x.q, y.q),
        ]
        return ReducedLink(
            x.b,
            y.b,
            False,
            p=total((x.p, y_open)),
            q=total((x.q,), (x.p, y_shut)),
            only_a=total((x.only_b,), (x.both, y_shut), (y.only_a, x_open), (demand, x_open, y.q)),
            only_b=total((y.only_b,), (y.both, x_shut), (x.only_a, y_open), (demand, y_open, x.q)),
            both=total((x.both, y_open), (y.both, x_open), (demand, x_open, y.p)),
        )

    def _in_parallel(self, x: ReducedLink, y: ReducedLink) -> ReducedLink:
        total = self.expressions.sum
        by_the_other = (x.only_a, y.p), (x.only_b, y.p), (y.only_a, x.p), (y.only_b, x.p)
        return x._replace(
            p=total((x.p,), (x.q, y.p)),
            q=total((x.q, y.q)),
            only_a=total((x.only_a, y.q), (y.only_a, x.q)),
            only_b=total((x.only_b, y.q), (y.only_b, x.q)),
            both=total((x.both,), (y.both,), *by_the_other),
        )


def components(
    problem: Problem, failures: Failures, twins: Mapping[int, int]
) -> Iterator[Component]:
    """The reduced components. `twins` maps an arc to its opposite, to make one two-way link."""
    net, reached = problem.net, dict.fromkeys(problem.reached())
    sure = {v for v in net.terminals if not net.node_q[v]}
    ends: dict[int, tuple[int, int, bool]] = {}
    for u, v, k in problem.arcs(range(len(net.ends))):
        if u in reached and v not in sure:
            link = twins.get(k, k)
            # Nothing needs to flow into the root, so a link from it may as well be two-way.
            ends[link] = (ROOT, v, False) if u in sure else (u, v, link not in ends)
    inner = nx.empty_graph(v for v in reached if v not in sure)
    inner.add_edges_from((u, v) for u, v, _ in ends.values() if u != ROOT)
    for group in failures.groups(list(inner)).values():
        nx.add_path(inner, group)
    component_of: dict[int, Component] = {}
    for nodes in nx.connected_components(inner):
        component_of |= dict.fromkeys(nodes, Component(problem, failures, sorted(nodes)))
    for k, (u, v, one_way) in ends.items():
        component_of[v].add_link(k, u, v, one_way, failures.links[k])
    for source in net.terminals:
        if source not in sure:
            component_of[source].add(ReducedLink(source, ROOT, False, ONE, ZERO))
    for component in dict.fromkeys(component_of.values()):
        component.reduce()
        yield component
