"""Check an asset graph, and split it into its strongly connected parts."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from reliabkit.errors import InputError, TooLargeError
from reliabkit.network import Number, check_probability, is_symbolic, number_kind

Rows = list[dict[int, Number]]  # a sparse matrix: for each row, its entries by column

MAX_SYMBOLIC_NODES = 60  # expressions nest once a link, and SymPy walks them recursively


@dataclass(frozen=True)
class Model:
    """An asset graph with numbered nodes, less its self-loops and links of weight 0.

    `weights[i][j]` is how far a loss at i lowers j, and is 1 where i is a source. `parts` are the
    strongly connected components, suppliers first. `cast` gives the user's kind of number.
    """

    nodes: tuple[Hashable, ...]
    is_source: tuple[bool, ...]
    damage: tuple[Number, ...]
    weights: Rows
    parts: list[list[int]]
    cast: Callable[[Number], Number]

    @property
    def assets(self) -> list[int]:
        """The nodes that are not sources."""
        return [i for i, source in enumerate(self.is_source) if not source]

    def series(self, values: Any, name: str, among: Sequence[int] | None = None) -> pd.Series:
        """`values[i]` for each asset, or for each node in `among`."""
        among = self.assets if among is None else among
        index = pd.Index([self.nodes[i] for i in among], name="asset", tupleize_cols=False)
        dtype = float if self.cast is float else object
        return pd.Series([self.cast(values[i]) for i in among], index, dtype, name)


def has_symbols(value: Number) -> bool:
    """Whether `value` holds a free symbol, and so cannot be compared with a number."""
    return type(value) is not float and is_symbolic(value) and bool(value.free_symbols)


def check_assets(G: nx.DiGraph, *, damaged: bool = True) -> Model:
    """Check `G`. With `damaged` false, its damage is not read and is taken as 0."""
    if not isinstance(G, nx.DiGraph):
        raise InputError(
            f"The asset graph is a {type(G).__name__}; give a networkx DiGraph, "
            "with a link from each supplier to what depends on it."
        )
    if len(G) == 0:
        raise InputError("The asset graph has no nodes; give a graph with at least one.")
    index = {node: i for i, node in enumerate(G)}
    is_source = tuple(_flag(flag, node) for node, flag in G.nodes(data="source", default=False))
    damage = [
        _share(value, "damage of node", node) if damaged else 0
        for node, value in G.nodes(data="damage", default=0)
    ]
    links = [
        (index[u], index[v], _weight(weight, (u, v), is_source[index[u]]))
        for u, v, weight in G.edges(data="weight")
        if u != v
    ]
    numbers = [*damage, *(weight for _, _, weight in links)]
    if len(G) > MAX_SYMBOLIC_NODES and any(map(has_symbols, numbers)):
        raise TooLargeError(
            f"The asset graph has symbols and {len(G):,} nodes, past the limit of "
            f"{MAX_SYMBOLIC_NODES}; give floats or Fractions instead."
        )
    cast = number_kind(numbers)
    weights: Rows = [{} for _ in index]
    for i, j, weight in links:
        if weight := cast(weight):
            # Parallel links add up, but a source feeds a consumer only once.
            weights[i][j] = weight if is_source[i] else weights[i].get(j, 0) + weight
    return Model(tuple(index), is_source, tuple(map(cast, damage)), weights, _parts(weights), cast)


def transpose(rows: Rows) -> Rows:
    """The same entries, by column."""
    columns: Rows = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, value in row.items():
            columns[j][i] = value
    return columns


def restrict(rows: Sequence[dict[int, Number]], part: Sequence[int]) -> Rows:
    """The rows of the nodes in `part`, cut down to their columns and numbered from 0."""
    place = {node: k for k, node in enumerate(part)}
    return [{place[j]: value for j, value in row.items() if j in place} for row in rows]


def to_sparse(rows: Rows) -> csr_array:
    """The matrix in floats."""
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([j for row in rows for j in row], dtype=int)
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    return csr_array((values, columns, starts), shape=(len(rows), len(rows)))


def reached(rows: Rows, starts: Iterable[int]) -> dict[int, int]:
    """The nodes that `starts` lead to, each with its place in a breadth-first search."""
    order = list(starts)
    place = {node: k for k, node in enumerate(order)}
    for i in order:
        for j in rows[i]:
            if j not in place:
                place[j] = len(order)
                order.append(j)
    return place


def _parts(rows: Rows) -> list[list[int]]:
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(rows)))
    graph.add_edges_from((i, j) for i, row in enumerate(rows) for j in row)
    condensed = nx.condensation(graph)
    return [sorted(condensed.nodes[k]["members"]) for k in nx.topological_sort(condensed)]


def _flag(flag: Any, node: Hashable) -> bool:
    if isinstance(flag, int | float | np.bool_ | np.number) and flag in (0, 1):
        return bool(flag)
    raise InputError(f"The attribute 'source' of node {node!r} is {flag!r}; give True or False.")


def _weight(weight: Any, link: tuple[Hashable, Hashable], from_source: bool) -> Number:
    if weight is None:
        if from_source:
            return 1
        raise InputError(
            f"The link {link!r} has no attribute 'weight'. Give it one from 0 to 1, "
            f"or mark {link[0]!r} with source=True."
        )
    weight = _share(weight, "weight of link", link)
    if from_source and weight - 1:
        warnings.warn(
            f"The weights of links out of the source {link[0]!r} are ignored: consumers depend on "
            "a source fully. For partial dependence, make it an ordinary asset.",
            stacklevel=2,
        )
    return 1 if from_source else weight


def _share(value: Any, what: str, where: Hashable) -> Number:
    if type(value) in (float, int) and 0 <= value <= 1:
        return value
    try:
        return check_probability(value, what)
    except InputError:
        shown = repr(value) if isinstance(value, str) else value
        raise InputError(f"The {what} {where!r} is {shown}; give a number from 0 to 1.") from None
