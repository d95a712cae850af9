"""Exact reliability by network decomposition: split at a vertex separator, and factor each half.

This is Suh and Choi's method, extended to directed links, failing nodes and any number of
terminals. `separator` splits the network, `halves` factors it, and `terms` holds the trees.

Notes
-----
The names are the paper's. G1 is the half with the source, and G2 is the other. G1 is factored into
mutually exclusive terms, which are grouped by their outcome: the way in which they connect the
separating nodes. T1 is the sum of one outcome's terms. G2 depends on G1 only through the outcome,
so it is factored once for each, and T2 is the sum of its working terms. The network works on the
event Ψ, the sum of T1 T2 over the outcomes, and so R = Σ Pr(T1) Pr(T2).

With B elements in G1, m in G2 and K outcomes, the trees have at most 2^B + K 2^m leaves, against
2^(B + m) without the split. K grows at least exponentially with the size of the separator.

References
----------
H. J. Suh and J. S. Choi, "Source to Terminal Reliability Evaluation by Network Decomposition",
1995 (in Korean).

A. M. Rushdi, "On reliability evaluation by network decomposition", IEEE Transactions on
Reliability R-33(5), 379-384, 1984.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from reliabkit.connectivity.classic.halves import factor_first, factor_second
from reliabkit.connectivity.classic.separator import (
    Half,
    Split,
    candidates,
    outcome_bound,
    split_at,
)
from reliabkit.connectivity.classic.terms import (
    Leaf,
    Outcome,
    Term,
    Tree,
    leaf_probabilities,
    leaves,
    terms,
)
from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.core.names import Link, Names
from reliabkit.core.network import Network, Probabilities, Structure, check_network, check_structure
from reliabkit.core.numbers import Number, is_symbolic

__all__ = ["Decomposition", "Work", "decompose", "undivided_work"]

MAX_HALF = 16  # links and failing nodes in either half
MAX_OUTCOMES = 2**13
MAX_LEAVES = 2**20  # in all the trees together
MAX_SYMBOLIC_LEAVES = 2**16
MAX_UNDIVIDED = 22  # links

_INSTEAD = 'Try method="auto", or reliabkit.bounds.'


class Work(NamedTuple):
    """The size of a factoring. Terms in which the network fails are not counted.

    Attributes
    ----------
    steps : int
        How many times the method factored on a link or a node.
    stored_terms : int
        The terms of G1, plus the terms of G2 once for each outcome.
    expanded_terms : int
        The terms of the whole network, once every product T1 T2 is multiplied out.
    steps_unstored : int
        What `steps` would be if G2 were factored again for every term of G1.
    """

    steps: int
    stored_terms: int
    expanded_terms: int
    steps_unstored: int


@dataclass(frozen=True)
class Decomposition:
    """A network's two halves and their factoring trees, as `decompose` returns them.

    `links1` are the links of G1, the half with the source, and `links2` are those of G2. The halves
    share only the nodes of `separator`.
    `tree1` is the tree of G1, and `trees2` holds the tree of G2 for each of its outcomes.
    Where G1 connects all the terminals by itself, the outcome is True and T2 is 1.

    `sympy.latex` of a decomposition is the formula for Ψ, with a line for each outcome's T1 T2.
    """

    graph: nx.Graph = field(repr=False)
    terminals: tuple[Hashable, ...]
    failing_nodes: tuple[Hashable, ...]
    separator: tuple[Hashable, ...]
    links1: tuple[Link, ...]
    links2: tuple[Link, ...]
    tree1: Tree = field(repr=False)
    trees2: Mapping[Leaf, Tree] = field(repr=False)

    def t1(self) -> dict[Leaf, list[Term]]:
        """The terms of G1, by outcome."""
        return {leaf: found for leaf, found in terms(self.tree1).items() if leaf}

    def t2(self) -> dict[Leaf, list[Term]]:
        """The working terms of G2, by outcome."""
        return {leaf: terms(tree).get(True, []) for leaf, tree in self.trees2.items()}

    def psi(self) -> list[Term]:
        """Every product of a T1 term and a T2 term. They are mutually exclusive."""
        t2 = self.t2()
        return [a + b for leaf, found in self.t1().items() for a in found for b in t2[leaf]]

    def work(self) -> Work:
        """Count the steps and the terms, without multiplying anything out."""
        first = Counter(leaves(self.tree1))
        steps = unstored = first.total() - 1
        stored, expanded = first.total() - first[False], 0
        for leaf, tree in self.trees2.items():
            second = Counter(leaves(tree))
            steps += second.total() - 1
            unstored += first[leaf] * (second.total() - 1)
            stored += 0 if leaf is True else second[True]
            expanded += first[leaf] * second[True]
        return Work(steps, stored, expanded, unstored)

    def reliability(
        self, *, p: Probabilities = None, q: Probabilities = None, node_p: Probabilities = None
    ) -> Number:
        """Evaluate the stored trees. The arguments are those of `reliabkit.reliability`."""
        net = self._check(p, q, node_p)
        works = net.result(_evaluate(self.tree1, self.trees2, net)[0])
        return min(works, 1.0) if net.result is float else works

    def shares(
        self, *, p: Probabilities = None, q: Probabilities = None, node_p: Probabilities = None
    ) -> dict[Leaf, Number]:
        """Pr(T1) Pr(T2) for each outcome. They add up to the reliability."""
        net = self._check(p, q, node_p)
        t1 = leaf_probabilities(self.tree1, net)
        return {
            leaf: net.result(t1[leaf] * leaf_probabilities(tree, net).get(True, 0))
            for leaf, tree in self.trees2.items()
        }

    def _latex(self, printer: Any) -> str:
        def factor(summands: list[Term]) -> str:
            text = " + ".join(term._latex(printer) for term in summands)
            return rf"\left({text}\right)" if len(summands) > 1 else text

        t2, products = self.t2(), []
        for leaf, first in self.t1().items():
            if t2[leaf]:
                factors = [each for each in (factor(first), factor(t2[leaf])) if each != "1"]
                products.append(" ".join(factors) or "1")
        lines = r" \\ &\quad + ".join(products) or "0"
        return rf"\begin{{aligned}} \Psi &= {lines} \end{{aligned}}"

    def _check(self, p: Probabilities, q: Probabilities, node_p: Probabilities) -> Network:
        net = check_network(self.graph, self.terminals, p=p, q=q, node_p=node_p)
        for node, probability in zip(net.nodes, net.node_q, strict=True):
            if probability != 0 and node not in self.failing_nodes:
                raise InputError(
                    f"node_p lets node {node!r} fail, but these trees take it to be perfect; "
                    "name it in failing_nodes when you call decompose."
                )
        return net


def decompose(
    G: nx.Graph,
    terminals: Iterable[Hashable] | None = None,
    separator: Iterable[Hashable] | None = None,
    *,
    failing_nodes: Iterable[Hashable] = (),
) -> Decomposition:
    """Split a network at a separating set, and factor both halves.

    Parameters
    ----------
    G : networkx graph
        A link is labelled by its attribute "name", or else as e1, e2, ... in the order of G.edges.
    terminals : list of nodes, optional
        The source first. All nodes if left out.
    separator : list of nodes, optional
        Nodes whose removal disconnects the network. If left out, a small set with balanced
        halves is found.
    failing_nodes : list of nodes, optional
        The nodes that may fail. Node x appears in terms as vx.

    Raises
    ------
    InputError
        If the separator does not disconnect the network.
    TooLargeError
        Before any factoring, if a half has more than 16 links and failing nodes, or if there
        could be more than 2^13 outcomes or 2^20 leaves.

    Notes
    -----
    The half with the source, G1, is factored into mutually exclusive terms, grouped by how they
    connect the separating nodes. The other half, G2, is factored once for each such outcome.

    Removing the separator must leave at least two components, where a link between two separating
    nodes counts as one. The source's component goes to G1 and, with two terminals, the sink's goes
    to G2. The rest go, largest first, to the smaller half.

    With no separator given, the candidates are every set of up to two nodes, and the frontiers of
    a breadth-first search from each node. Of those within the limits, the one chosen has the least
    sum of its own size and the larger half's size.

    References
    ----------
    H. J. Suh and J. S. Choi, "Source to Terminal Reliability Evaluation by Network
    Decomposition", 1995 (in Korean).

    Examples
    --------
    >>> from reliabkit.connectivity.classic.terms import spell
    >>> halves = decompose(nx.cycle_graph("satb"), ["s", "t"], ["a", "b"])
    >>> {str(outcome): spell(*found) for outcome, found in halves.t2().items()}
    {'a b': 'e3 + ē3e4', 'a': 'e3', 'b': 'e4'}
    >>> round(halves.reliability(p=0.9), 4)
    0.9639
    """
    G = (
        G.copy() if isinstance(G, nx.Graph) else G
    )  # the trees index its links, so it must not change
    net = check_structure(G, terminals)
    failing = _positions(G, failing_nodes, "failing_nodes")
    given = None if separator is None else _positions(G, separator, "separator")
    split = _choose_split(net, given, frozenset(failing), MAX_LEAVES)
    labels = [str(G.edges[link].get("name", f"e{i}")) for i, link in enumerate(net.links, 1)]
    return Decomposition(
        G,
        tuple(net.nodes[v] for v in net.terminals),
        tuple(net.nodes[v] for v in failing),
        tuple(net.nodes[v] for v in split.separator),
        tuple(net.links[i] for i in split.first.links),
        tuple(net.links[i] for i in split.second.links),
        *_factor(net, split, labels),
    )


def undivided_work(G: nx.Graph, terminals: Iterable[Hashable] | None = None) -> Work:
    """The work of factoring the network without a split, to compare with `Decomposition.work`.

    Examples
    --------
    >>> undivided_work(nx.path_graph(4), [0, 3])
    Work(steps=3, stored_terms=1, expanded_terms=1, steps_unstored=3)
    """
    net = check_structure(G, terminals)
    count, root, none = len(net.links), net.terminals[0], frozenset[int]()
    if count > MAX_UNDIVIDED:
        raise TooLargeError(
            f"The network has {count} links, and is factored whole only up to {MAX_UNDIVIDED}. "
            "Try decompose(G, terminals).work()."
        )
    # An empty G1, with the source as the separator, makes G2 the whole network.
    whole = Half(tuple(range(count)), frozenset(range(len(G))) - {root}, none)
    split = Split((root,), Half((), none, none), whole, components=1)
    found = Counter(leaves(factor_second(net, split, [""] * count, Outcome((net.nodes[root],)))))
    return Work(found.total() - 1, found[True], found[True], found.total() - 1)


def solve(net: Network) -> tuple[Number, Number]:
    """The probabilities that the network works and that it fails, each summed directly."""
    if len(net.terminals) == 1:
        return net.node_p[net.terminals[0]], net.node_q[net.terminals[0]]
    if not {v for ends in net.ends for v in ends}.issuperset(net.terminals):
        return 0, 1  # a terminal has no link
    failing = frozenset(net.failing_nodes())
    limit = MAX_SYMBOLIC_LEAVES if any(map(is_symbolic, net.p[:1])) else MAX_LEAVES
    split = _choose_split(net, None, failing, limit)
    return _evaluate(*_factor(net, split, [""] * len(net.links)), net)


def _positions(G: nx.Graph, names: Iterable[Hashable], argument: str) -> tuple[int, ...]:
    found = set(Names(G).nodes(names, argument))
    return tuple(i for i, node in enumerate(G) if node in found)


def _choose_split(
    net: Structure, separator: tuple[int, ...] | None, failing: frozenset[int], limit: int
) -> Split:
    """Split at `separator`, or at the best candidate if it is None, and check the size limits."""
    if len(net.links) > 2 * MAX_HALF:
        raise TooLargeError(
            f"The network has {len(net.links):,} links, but decomposition takes at most "
            f"{2 * MAX_HALF}, {MAX_HALF} in each half. {_INSTEAD}"
        )

    def cost(split: Split) -> tuple[int, ...]:
        # `excess` is the same for all splits within the limits, and sorts them first. Among those,
        # one more separating node costs about as much as one more link in the larger half.
        larger, outcomes = max(split.first.size, split.second.size), outcome_bound(net, split)
        bound = 2**split.first.size + outcomes * 2**split.second.size
        excess = max(larger, MAX_HALF), max(bound, limit), max(outcomes, MAX_OUTCOMES)
        return *excess, larger + len(split.separator), bound

    choices = dict.fromkeys(candidates(net)) if separator is None else [separator]
    split = min((split_at(net, choice, failing) for choice in choices), key=cost)
    names = [net.nodes[v] for v in split.separator]
    if separator is not None and split.components < 2:
        raise InputError(
            f"The separator {names} leaves the network connected; give nodes whose removal "
            "cuts it apart, or None to have them found."
        )
    larger, bound, outcomes, *_ = cost(split)
    where = f"Split at {names}" + (", the best set found," if separator is None else ",")
    if larger > MAX_HALF:
        raise TooLargeError(
            f"{where} one half has {larger} links and failing nodes, but decomposition takes "
            f"at most {MAX_HALF}. {_INSTEAD}"
        )
    if bound > limit:
        raise TooLargeError(
            f"{where} the trees could have {bound:,} leaves, but decomposition takes at most "
            f"{limit:,}. {_INSTEAD}"
        )
    if outcomes > MAX_OUTCOMES:
        raise TooLargeError(
            f"{where} G1 could have {outcomes:,} outcomes, but decomposition takes at most "
            f"{MAX_OUTCOMES:,}. {_INSTEAD}"
        )
    return split


def _factor(net: Structure, split: Split, labels: Sequence[str]) -> tuple[Tree, dict[Leaf, Tree]]:
    """The tree of G1, and the tree of G2 for each outcome in which the network can still work."""
    tree1 = factor_first(net, split, labels)
    return tree1, {
        leaf: factor_second(net, split, labels, leaf) if isinstance(leaf, Outcome) else leaf
        for leaf in dict.fromkeys(leaves(tree1))
        if leaf
    }


def _evaluate(tree1: Tree, trees2: Mapping[Leaf, Tree], net: Network) -> tuple[Number, Number]:
    works = fails = 0
    for leaf, t1 in leaf_probabilities(tree1, net).items():
        t2 = leaf_probabilities(trees2[leaf] if leaf else False, net)
        works += t1 * t2.get(True, 0)
        fails += t1 * t2.get(False, 0)
    return works, fails
