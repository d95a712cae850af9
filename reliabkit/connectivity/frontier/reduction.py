"""Reduce a network to a circuit of series gates, parallel gates and irreducible blocks.

Notes
-----
Nodes that cannot help to connect the terminals are removed. The rest is split into biconnected
components, which are in series, and each component undergoes series-parallel reduction. Whatever
remains of it is a `Block`, for the frontier method. The cost is about linear in the links.

Each reduction is recorded as a gate instead of being computed. So the circuit serves any
probabilities, and importance can be traced back to the original links. Its *parts* are numbered:
the links, then the nodes, then the gates. Each part feeds at most one gate, which is what makes the
inputs of a gate independent.

The exception is a two-way link in a directed network, whose one part serves both directions. A
search from the root, the first terminal, examines a link in one direction only. So the result has
the same probability whether the two arcs fail together or independently.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

import networkx as nx

from reliabkit.connectivity.search import distances
from reliabkit.core.network import Network, Structure

Pair = tuple[int, int]


class Series(NamedTuple):
    """A gate that works if both the parts a and b do."""

    a: int
    b: int


class Parallel(NamedTuple):
    """A gate that works if either of the parts a and b does."""

    a: int
    b: int


class Constant(NamedTuple):
    """A gate that always works, or always fails."""

    works: bool


class Block(NamedTuple):
    """A subnetwork that series-parallel reduction cannot simplify further.

    Its terminals, the root first, never fail here. Their failures are put in series with it.
    """

    links: dict[Pair, int]  # the part that joins each pair of nodes
    failing: dict[int, int]  # the part of each node that can fail
    terminals: list[int]
    directed: bool


Gate = Series | Parallel | Constant | Block


@dataclass
class Circuit:
    """Gates in an order of evaluation. Gate k is part `inputs` + k."""

    inputs: int
    gates: list[Gate]
    output: int = -1
    # If there are two-way links: the part of each series or parallel gate, by its kind and inputs.
    two_way: dict[tuple[type, int, int], int] | None = None

    def add(self, gate: Gate) -> int:
        """Add a gate and return its part. The two directions of a two-way link share a gate."""
        new = self.inputs + len(self.gates)
        if self.two_way is not None and isinstance(gate, Series | Parallel):
            known = self.two_way.setdefault((type(gate), min(gate), max(gate)), new)
            if known != new:
                return known
        self.gates.append(gate)
        return new

    def combine(self, kind: type[Series] | type[Parallel], parts: list[int]) -> int:
        """Join parts in a balanced tree, which keeps rounding errors and exact numbers small."""
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=False)
            parts = [self.add(kind(a, b)) for a, b in pairs] + parts[len(parts) // 2 * 2 :]
        return parts[0]

    def blocks(self) -> dict[int, Block]:
        """The blocks, by their parts."""
        return {
            self.inputs + k: gate for k, gate in enumerate(self.gates) if isinstance(gate, Block)
        }

    def used(self, top: int | None = None) -> list[int]:
        """The links and nodes that feed the output, or the part `top`, in depth-first order."""
        found, stack = [], [self.output if top is None else top]
        while stack:
            part = stack.pop()
            if part < self.inputs:
                found.append(part)
            elif isinstance(gate := self.gates[part - self.inputs], Block):
                stack += [*dict.fromkeys(gate.links.values()), *gate.failing.values()][::-1]
            elif not isinstance(gate, Constant):
                stack += gate[::-1]
        return found


def reduce(
    net: Structure, failing: Collection[int], twins: Mapping[int, int] | None = None
) -> Circuit:
    """The circuit that works exactly when the terminals of `net` are connected.

    `twins` gives, for some arcs, the opposite arc with which each makes one two-way link.
    """
    first_node = len(net.ends)
    circuit = Circuit(first_node + len(net.nodes), [], two_way={} if twins else None)
    root, needed = net.terminals[0], set(net.terminals)
    parallel_links: dict[Pair, list[int]] = defaultdict(list)
    for link, ends in enumerate(net.ends):
        parallel_links[_pair(*ends, net.directed)].append(twins.get(link, link) if twins else link)
    useful = _reached([root], parallel_links, net.directed)
    if not needed <= useful.keys():
        circuit.output = circuit.add(Constant(False))
        return circuit
    if net.directed:
        onward = _reached(needed, [(v, u) for u, v in parallel_links], True)
        useful = {node: depth for node, depth in useful.items() if node in onward}
    pairs = [(u, v) for u, v in parallel_links if u in useful and v in useful]
    depth = _reached([root], pairs, False)

    # A biconnected component's entry is its node nearest the root. The component is needed if it
    # holds a terminal, or the entry of another that is needed, so the deepest are examined first.
    blocks = []
    for edges in nx.biconnected_component_edges(nx.Graph(pairs)):
        nodes = {node for edge in edges for node in edge}
        blocks.append((min(nodes, key=depth.__getitem__), nodes, edges))
    parts = []
    for entry, nodes, edges in sorted(blocks, key=lambda block: -depth[block[0]]):
        if not (terminals_here := sorted((nodes & needed) - {entry})):
            continue
        needed.add(entry)
        links = {
            pair: circuit.combine(Parallel, sorted(parallel_links[pair]))
            for edge in edges
            for pair in (edge, edge[::-1])
            if pair in parallel_links and not (net.directed and pair[1] == entry)
        }
        failing_here = {node: first_node + node for node in nodes - needed if node in failing}
        parts.append(
            _series_parallel(
                Block(links, failing_here, [entry, *terminals_here], net.directed), circuit
            )
        )
    parts += [first_node + node for node in sorted(needed) if node in failing]
    circuit.output = circuit.combine(Series, parts or [circuit.add(Constant(True))])
    return circuit


def _series_parallel(block: Block, circuit: Circuit) -> int:
    """Bypass every node that has two neighbours and is no terminal. Return the block's part."""
    links, failing, terminals, directed = block
    neighbours: dict[int, set[int]] = defaultdict(set)
    for u, v in links:
        neighbours[u].add(v)
        neighbours[v].add(u)
    kept = set(terminals)
    pairs_of = permutations if directed else combinations
    queue = list(neighbours)
    for node in queue:
        if node in kept or not 0 < len(neighbours[node]) <= 2:
            continue
        others = sorted(neighbours[node])
        routes = []  # each way through the node: its ends, and the parts of its two links
        for u, v in pairs_of(others, 2):
            inward, outward = _pair(u, node, directed), _pair(node, v, directed)
            if inward in links and outward in links:
                routes.append((u, v, tuple(sorted((links[inward], links[outward])))))
        if node in failing and len({halves for *_, halves in routes}) > 1:
            continue  # the node would feed a gate for each direction, and be counted twice
        for u, v, (first, second) in routes:
            own = [failing[node]] if node in failing else []
            part = circuit.combine(Series, [first, *own, second])
            links[u, v] = circuit.add(Parallel(links[u, v], part)) if (u, v) in links else part
            neighbours[u].add(v)
            neighbours[v].add(u)
        failing.pop(node, None)
        for other in others:
            links.pop((node, other), None)
            links.pop((other, node), None)
            neighbours[other].remove(node)
        neighbours[node].clear()
        queue += others
    if len(links) == 1:
        return links.popitem()[1]
    return circuit.add(block)


def simplify(net: Network) -> Network:
    """A smaller network with the same reliability at these particular probabilities.

    Links that never work are deleted, and perfect links between perfect nodes are contracted.
    A directed network whose arcs all pair up into two-way links becomes undirected.
    """
    ends, directed = net.ends, net.directed
    live = net.live_links()
    if directed and 2 * len(twins := opposite_arcs(net, live)) == len(live):
        live, directed = [i for i in live if i not in twins], False
    merged = nx.utils.UnionFind()
    if not directed:
        for i in live:
            u, v = ends[i]
            if not (net.q[i] or net.node_q[u] or net.node_q[v]):
                merged.union(u, v)
    name = {node: merged[node] for node in list(merged)}
    if name:
        ends = tuple((name.get(u, u), name.get(v, v)) for u, v in ends)
        live = [i for i in live if ends[i][0] != ends[i][1]]
    return replace(
        net,
        links=tuple(net.links[i] for i in live),
        ends=tuple(ends[i] for i in live),
        p=tuple(net.p[i] for i in live),
        q=tuple(net.q[i] for i in live),
        directed=directed,
        terminals=tuple(dict.fromkeys(name.get(node, node) for node in net.terminals)),
    )


def opposite_arcs(net: Network, arcs: Iterable[int]) -> dict[int, int]:
    """Pair opposite arcs of equal probability. Map the later arc of each pair to the earlier."""
    single: dict[tuple[object, ...], list[int]] = defaultdict(list)
    twins = {}
    for i in arcs:
        (u, v), probability = net.ends[i], (net.p[i], net.q[i])
        if waiting := single.get((v, u, probability)):
            twins[i] = waiting.pop()
        else:
            single[u, v, probability].append(i)
    return twins


def _pair(u: int, v: int, directed: bool) -> Pair:
    return (u, v) if directed or u < v else (v, u)


def _reached(starts: Iterable[int], pairs: Iterable[Pair], directed: bool) -> dict[int, int]:
    """Each node that can be reached, with its distance. Lighter than building a networkx graph."""
    onward = defaultdict(list)
    for u, v in pairs:
        onward[u].append(v)
        if not directed:
            onward[v].append(u)
    return distances(starts, onward)
