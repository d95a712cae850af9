"""Factoring trees, and the sums of disjoint products that they represent.

A tree branches on whether one element, a link or a node, works. The decisions on the way from its
root to a leaf form a product term. Any two terms disagree about some element, so they are mutually
exclusive and their probabilities add. `decomposition` defines the halves G1 and G2.

`sympy.latex` calls an object's `_latex` method. Without one, it would print the tuples inside.
"""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from unicodedata import normalize

from reliabkit.core.network import Network
from reliabkit.core.numbers import Number

__all__ = ["Branch", "Element", "Outcome", "spell", "terms"]


class Element(NamedTuple):
    """A link, or a node that may fail: its index in the network's links or nodes, and its label."""

    is_link: bool
    position: int
    label: str

    def _latex(self, printer: Any, works: bool = True) -> str:
        if numbered := re.fullmatch(r"([A-Za-z])([0-9]+)", self.label):
            letter, number = numbered.groups()
            return f"{letter}_{{{number}}}" if works else rf"\bar{{{letter}}}_{{{number}}}"
        name = _latex_text(self.label)
        return rf"\,{name}\," if works else rf"\,\overline{{{name}}}\,"


@dataclass(frozen=True)
class Outcome:
    """How a state of the first half, G1, connects the separating nodes.

    States of G1 with the same outcome leave the same problem to solve in the second half, G2.

    Attributes
    ----------
    reached : tuple
        The separating nodes that the source reaches: the paper's N.
    joined : tuple of tuples
        Groups of the other separating nodes that are joined inside G1. In a directed network,
        the first node of a group reaches the rest.
    needed : tuple of tuples
        For each terminal inside G1 that is not yet reached, the separating nodes that lead to it.
        The source must reach a node of each group through G2.
    failed : tuple
        The separating nodes that have failed.

    Examples
    --------
    >>> print(Outcome(reached=("a",), joined=(("b", "c"),)))
    a | b c
    """

    reached: tuple[Hashable, ...]
    joined: tuple[tuple[Hashable, ...], ...] = ()
    needed: tuple[tuple[Hashable, ...], ...] = ()
    failed: tuple[Hashable, ...] = ()

    def __str__(self) -> str:
        groups = [("", self.reached), *(("", group) for group in self.joined)]
        groups += [("needs ", group) for group in self.needed]
        groups += [("failed ", self.failed)] if self.failed else []
        return " | ".join(word + " ".join(map(str, group)) for word, group in groups)

    def _latex(self, printer: Any) -> str:
        # In LaTeX's default font encoding, a bar in text is typeset as a dash.
        return r"\{" + r" \mid ".join(map(_latex_text, str(self).split(" | "))) + r"\}"


class Branch(NamedTuple):
    """An inner node of a factoring tree, with the subtrees in which `element` works and fails.

    A leaf is True (the network works), False (it fails) or an `Outcome`.
    """

    element: Element
    up: Any
    down: Any

    def _latex(self, printer: Any) -> str:
        """The factoring formula, nested as the tree is, without the branches that fail."""
        summands = []
        for works, child in ((True, self.up), (False, self.down)):
            factor = self.element._latex(printer, works)
            if isinstance(child, Branch):
                summands.append(rf"{factor} \left({child._latex(printer)}\right)")
            elif isinstance(child, Outcome):
                summands.append(f"{factor} {child._latex(printer)}")
            elif child:
                summands.append(factor)
        return " + ".join(summands) or "0"


class Term(tuple[tuple[Element, bool], ...]):
    """A product of events, as (element, works) pairs. Joining two with + gives their product."""

    __slots__ = ()

    def __add__(self, other: Any) -> "Term":
        return Term(tuple.__add__(self, other))

    def _latex(self, printer: Any) -> str:
        return " ".join(element._latex(printer, works) for element, works in self) or "1"


Leaf = Outcome | bool
Tree = Branch | Leaf


def _latex_text(text: str) -> str:
    from sympy.printing.latex import latex_escape

    return rf"\text{{{latex_escape(text)}}}"


def terms(tree: Tree) -> dict[Leaf, list[Term]]:
    """The terms of a tree, by the leaf that they end in. A term is (element, works) pairs.

    Examples
    --------
    >>> e1, e2 = Element(True, 0, "e1"), Element(True, 1, "e2")
    >>> spell(*terms(Branch(e1, True, Branch(e2, True, False)))[True])
    'e1 + ē1e2'
    """
    found: dict[Leaf, list[Term]] = {}
    stack: list[tuple[Tree, tuple[tuple[Element, bool], ...]]] = [(tree, ())]
    while stack:
        tree, term = stack.pop()
        if isinstance(tree, Branch):
            stack.append((tree.down, (*term, (tree.element, False))))
            stack.append((tree.up, (*term, (tree.element, True))))
        else:
            found.setdefault(tree, []).append(Term(term))
    return found


def spell(*summands: Term) -> str:
    """A term, or a sum of terms, as the paper writes it. A bar marks a failed element.

    Examples
    --------
    >>> spell(((Element(True, 0, "e1"), True), (Element(True, 1, "e2"), False)))
    'e1ē2'
    """
    words = ("".join(literal(*pair) for pair in term) or "1" for term in summands)
    return " + ".join(words) or "0"


def literal(element: Element, works: bool) -> str:
    """An element's label, with a bar on its first letter if it has failed."""
    label = element.label
    return label if works else normalize("NFC", f"{label[:1]}\N{COMBINING MACRON}") + label[1:]


def leaves(tree: Tree) -> Iterator[Leaf]:
    """Yield every leaf, depth first, taking the working branch before the failed one."""
    stack = [tree]
    while stack:
        tree = stack.pop()
        if isinstance(tree, Branch):
            stack += [tree.down, tree.up]
        else:
            yield tree


def leaf_probabilities(tree: Tree, net: Network) -> dict[Leaf, Number]:
    """The total probability of each distinct leaf value."""
    if not isinstance(tree, Branch):
        return {tree: 1}
    is_link, i, _ = tree.element
    p, q = (net.p[i], net.q[i]) if is_link else (net.node_p[i], net.node_q[i])
    # Summing from the leaves up keeps a symbolic result nested, and so much smaller than expanded.
    total = {
        leaf: p * probability for leaf, probability in leaf_probabilities(tree.up, net).items()
    }
    for leaf, probability in leaf_probabilities(tree.down, net).items():
        total[leaf] = total.get(leaf, 0) + q * probability
    return total
