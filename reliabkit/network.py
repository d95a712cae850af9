"""Check a networkx graph and its probabilities, once, for every method."""

import sys
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral, Real
from typing import Any

import networkx as nx

from reliabkit.errors import InputError, suggestion

Link = tuple[Any, ...]  # (u, v), or (u, v, key) in a multigraph
Number = Any  # a float, a Fraction or a SymPy expression
Probabilities = Any  # one Number, the name of an attribute, or a mapping by link or node

MISSING = object()

# Arabic keyboards type another yeh and kaf than Persian ones, and each has its own digits.
_SAME_LETTER = str.maketrans("يىك۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩", "ییک" + "0123456789" * 2)


@dataclass(frozen=True)
class Structure:
    """A graph with numbered nodes and links, less its self-loops.

    `ends` and `terminals` hold positions in `nodes`. The first terminal is the root: in a
    directed network it must reach the others.
    """

    nodes: tuple[Hashable, ...]
    links: tuple[Link, ...]
    ends: tuple[tuple[int, int], ...]
    directed: bool
    terminals: tuple[int, ...]


@dataclass(frozen=True)
class Network(Structure):
    """A structure with the chances that each link and node works (p) and fails (q).

    Both are kept, so that a tiny q given by the user is never recovered as 1 - p.
    `result` casts a computed value to the user's kind of number.
    """

    p: tuple[Number, ...]
    q: tuple[Number, ...]
    node_p: tuple[Number, ...]
    node_q: tuple[Number, ...]
    result: Callable[[Number], Number] = float


def is_symbolic(value: object) -> bool:
    """Whether `value` is a SymPy expression, without importing SymPy to find out."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr)


def check_probability(value: Any, place: str) -> Number:
    """Return `value` as an int, float, Fraction or SymPy expression, if it can lie in [0, 1]."""
    if is_symbolic(value):
        if not value.is_number or (value.is_real and 0 <= value <= 1):
            return value
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number: Number = value
        if not isinstance(value, Fraction):
            number = int(value) if isinstance(value, Integral) else float(value)
        if 0 <= number <= 1:
            return number
    shown = repr(value) if isinstance(value, str) else value
    raise InputError(f"{place} is {shown}, but a probability is a number from 0 to 1.")


def find_node(G: nx.Graph, name: Hashable) -> Hashable:
    """The node called `name`. Names from files are text, so 1 also finds "1", and "1" finds 1.

    Failing that, Persian digits, Arabic yeh and kaf, and Unicode's other forms of a letter match.
    """
    if name in G:
        return name
    for node in G:
        if str(node) == str(name):
            return node
    wanted, where = _plain(name), G.graph.get("file", "the network")
    alike = [node for node in G if _plain(node) == wanted]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InputError(f"{name!r} could be {alike[0]!a} or {alike[1]!a} in {where}; name one.")
    some = ", ".join(map(repr, islice(G, 5))) + (", ..." if len(G) > 5 else "")
    labelled = (node for node, label in G.nodes(data="label") if label and _plain(label) == wanted)
    near = "".join(f" It is the label of the node {node!r}." for node in islice(labelled, 1))
    near = near or suggestion(name, islice(G, 20_000))
    raise InputError(f"{name!r} is not a node of {where}, whose nodes are {some}.{near}")


def _plain(name: object) -> str:
    return unicodedata.normalize("NFKC", str(name)).translate(_SAME_LETTER)


def check_structure(G: nx.Graph, terminals: Iterable[Hashable] | None = None) -> Structure:
    """Number the nodes and links of `G`, and find its terminals (all nodes for None)."""
    if not isinstance(G, nx.Graph):
        raise InputError(f"The network is a {type(G).__name__}; give a networkx graph.")
    if len(G) == 0:
        raise InputError("The network has no nodes; give a graph with at least one.")
    index = {node: i for i, node in enumerate(G)}
    if terminals is None:
        found = tuple(range(len(G)))
    elif isinstance(terminals, str) or not isinstance(terminals, Iterable):
        raise InputError(f"terminals is {terminals!r}; give a list of nodes, or None for all.")
    elif isinstance(terminals, set | frozenset) and G.is_directed() and len(terminals) > 1:
        raise InputError("terminals is a set, which has no first node to start from; give a list.")
    else:
        found = tuple(dict.fromkeys(index[find_node(G, name)] for name in terminals))
    if not found:
        raise InputError("terminals is empty; give at least one node, or None for all nodes.")
    links = tuple(link for link in G.edges if link[0] != link[1])
    ends = tuple((index[link[0]], index[link[1]]) for link in links)
    return Structure(tuple(index), links, ends, G.is_directed(), found)


def check_network(
    G: nx.Graph,
    terminals: Iterable[Hashable] | None = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
) -> Network:
    """Check `G`, its terminals and its probabilities, as `reliabkit.reliability` takes them."""
    structure = check_structure(G, terminals)
    if p is not None and q is not None:
        raise InputError("Both p and q were given; give the one or the other.")
    spec = p if q is None else q
    if spec is None:
        given, is_q = _own_probabilities(G, structure.links)
    else:
        given = look_up_probabilities(G, structure.links, spec, "p" if q is None else "q", "link")
        is_q = [q is not None] * len(given)
    nodes = (
        []
        if node_p is None
        else look_up_probabilities(G, structure.nodes, node_p, "node_p", "node")
    )

    cast = number_kind([spec, *given, *nodes])
    same = list(zip(map(cast, given), is_q, strict=True))
    up = tuple(1 - value if fails else value for value, fails in same)
    down = tuple(value if fails else 1 - value for value, fails in same)
    node_up = tuple(map(cast, nodes)) or (1,) * len(G)
    node_down = tuple(1 - value for value in node_up)
    return Network(**vars(structure), p=up, q=down, node_p=node_up, node_q=node_down, result=cast)


def number_kind(values: Sequence[Number]) -> Callable[[Number], Number]:
    """The cast to the one kind of number that can hold all of `values`."""
    samples = {type(value): value for value in values}
    if any(map(is_symbolic, samples.values())):
        return _to_sympy
    return Fraction if Fraction in samples and float not in samples else float


def _to_sympy(value: Number) -> Number:
    import sympy

    return sympy.S.One * value


def _own_probabilities(G: nx.Graph, links: Sequence[Link]) -> tuple[list[Number], list[bool]]:
    """Each link's "p", or its "q" where that stands alone or says the same in more digits."""
    is_q = []
    for link in links:
        data = G.get_edge_data(*link)
        p, q = data.get("p", MISSING), data.get("q", MISSING)
        finer = isinstance(q, float) and isinstance(p, float | int) and 0 <= q <= 1 and 1 - q == p
        is_q.append(finer or (p is MISSING and q is not MISSING))
    found = {}
    for fails, name in ((False, "p"), (True, "q")):
        chosen = [link for link, each in zip(links, is_q, strict=True) if each == fails]
        found[fails] = iter(look_up_probabilities(G, chosen, name, name, "link"))
    return [next(found[fails]) for fails in is_q], is_q


def look_up_probabilities(
    G: nx.Graph, items: Sequence[Any], spec: Probabilities, name: str, kind: str
) -> list[Number]:
    """One checked probability for each link or node in `items`."""
    if isinstance(spec, str):
        view = G.edges if kind == "link" else G.nodes
        values = [view[item].get(spec, MISSING) for item in items]
        lack = f"no attribute {spec!r}. Set it, or pass {name} as one number or a mapping"
    elif hasattr(spec, "items"):
        mapping = dict(spec.items())
        look_up = link_entry if kind == "link" else _node_entry
        values = [look_up(G, mapping, item) for item in items]
        lack = f"no entry in the mapping {name}. Give one for every {kind}"
    else:
        return [check_probability(spec, name)] * len(items)
    for i, value in enumerate(values):
        if value is MISSING:
            raise InputError(f"The {kind} {items[i]!r} has {lack}.")
        if type(value) is not float or not 0 <= value <= 1:
            values[i] = check_probability(value, f"{name} of {kind} {items[i]!r}")
    return values


def link_entry(G: nx.Graph, mapping: Mapping[Any, Any], link: Link) -> Any:
    """A link's entry, either way round if undirected. (u, v) stands for all its parallel links."""
    u, v, *key = link
    for rest in (key, []):
        names = [(u, v, *rest)] if G.is_directed() else [(u, v, *rest), (v, u, *rest)]
        found = [mapping[name] for name in names if name in mapping]
        if len(found) == 2 and found[0] != found[1]:
            raise InputError(
                f"The undirected link {link!r} is given both {found[0]} and {found[1]}; "
                "give it one value."
            )
        if found:
            return found[0]
    return MISSING


def _node_entry(G: nx.Graph, mapping: Mapping[Any, Any], node: Hashable) -> Any:
    return mapping.get(node, MISSING)
