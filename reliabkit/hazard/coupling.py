"""Apply the needs to sampled states of two networks, and find the losses that they cause.

Notes
-----
The dependence runs one way, so the second network is searched first. It has an added *gate* node
for each dependent part of the first, with an arc from each of that part's suppliers. The part works
if it is undamaged and its gate is reached.

Three results come from one operation, `switch_on`, which finds the demand that would be restored
if some dependent parts began to work:

- The loss through the needs switches on every undamaged part whose gate is not reached.
- Repairing a part of the second network switches on those whose gates that repair would reach.
- Repairing a dependent part switches it on, but only where its gate is reached.

Each searches only nodes that are cut off. As in `reliabkit.connectivity.sampling.kernels`, a 64-bit
word holds 64 samples.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from reliabkit.connectivity.sampling.arcs import Adjacency, adjacency
from reliabkit.connectivity.sampling.kernels import ALL, NONE, ONE, reach
from reliabkit.core.threads import compiled
from reliabkit.customers.sampling import SupplyArcs, supply_arcs
from reliabkit.hazard.needs import Dependence


class Coupled(NamedTuple):
    """What the needs do to a batch. States and gains have the form of those of `count_batch`."""

    working: np.ndarray  # the first network's states
    met: np.ndarray  # in the same form: whether each part has what it needs
    through: np.ndarray  # by sample: the loss through the needs
    own_gains: np.ndarray  # of repairing each dependent part
    second_gains: np.ndarray  # of repairing each part of the second network


class Coupling:
    """The two networks, laid out for the compiled search.

    `parts` are the dependent parts, by their index in `first`. `ends` is their `ends_of_parts`.
    """

    def __init__(self, first: SupplyArcs, dependence: Dependence) -> None:
        self.first, self.second = first, supply_arcs(dependence.problem)
        # A node that is no part of `first` never fails, and has a supplier that never does.
        index = {row: k for k, row in enumerate(rows_of_parts(first))}
        suppliers = {index[k]: nodes for k, nodes in dependence.suppliers.items() if k in index}
        self.parts = np.array(list(suppliers), np.int64)
        self.ends = ends_of_parts(first)[self.parts]

        gates = self.second.root + 1 + np.arange(len(suppliers))
        always_works = self.second.part_count - 1
        pairs = zip(gates, suppliers.values(), strict=True)
        added = [(node, gate, always_works) for gate, nodes in pairs for node in nodes]
        rows: list[Any] = [_columns(self.second.forward), *added]
        tail, head, part = np.vstack(rows).T
        self.gated = adjacency(tail, head, part, self.second.root + 1 + len(gates))
        self.order = np.append(self.second.order, gates).astype(np.uint32)

    def apply(self, states: np.ndarray, second_states: np.ndarray, weights: np.ndarray) -> Coupled:
        """The first network's states once the needs apply, and what those cost."""
        first = self.first.forward, self.first.order, self.first.root, self.first.demand
        second = self.gated, self.order, self.second.root
        found = Coupled(
            working=states.copy(),
            met=np.full_like(states, ALL),
            through=np.zeros(len(weights)),
            own_gains=np.zeros((2, len(self.parts))),
            second_gains=np.zeros((2, self.second.part_count)),
        )
        compiled(_apply)(first, second, self.parts, self.ends, second_states, weights, *found)
        return found


def rows_of_parts(arcs: SupplyArcs) -> list[int]:
    """Where each part of `arcs` is among the links, all the nodes, and one that never fails."""
    m = arcs.link_count
    return [*range(m), *(m + v for v in arcs.failing_nodes), m + arcs.node_count]


def ends_of_parts(arcs: SupplyArcs) -> np.ndarray:
    """By part: the tail and head of its two arcs. An absent arc runs from the root to itself."""
    ends = np.full((arcs.part_count, 2, 2), arcs.root)
    rows = _columns(arcs.forward)
    rows = rows[rows[:, 2] < arcs.part_count - 1]  # the last part has all the arcs of the root
    is_second = np.ones(len(rows), int)
    is_second[np.unique(rows[:, 2], return_index=True)[1]] = 0
    ends[rows[:, 2], is_second] = rows[:, :2]
    return ends


def _columns(arcs: Adjacency) -> np.ndarray:
    """A row for each arc: its tail, its head and its part."""
    start, head, part = (column.astype(np.int64) for column in arcs)
    return np.column_stack([np.repeat(np.arange(len(start) - 1), np.diff(start)), head, part])


def _apply(
    first: tuple[Adjacency, np.ndarray, int, np.ndarray],
    second: tuple[Adjacency, np.ndarray, int],
    parts: np.ndarray,
    ends: np.ndarray,
    second_states: np.ndarray,
    weights: np.ndarray,
    states: np.ndarray,
    met: np.ndarray,
    through: np.ndarray,
    own_gains: np.ndarray,
    second_gains: np.ndarray,
) -> None:
    """The compiled loop of `Coupling.apply`, which fills in the last five arrays."""
    (arcs, order, root, demand), (gated, gated_order, gated_root) = first, second
    (start, head, part), gate = gated, gated_root + 1
    reached, restored = np.zeros(len(order), np.uint64), np.zeros(len(order), np.uint64)
    fed, refed = np.zeros(len(gated_order), np.uint64), np.zeros(len(gated_order), np.uint64)
    for word in range(len(states)):
        up, intact = states[word], states[word][parts]
        reach(gated, gated_order, gated_root, second_states[word], fed)
        for d in range(len(parts)):
            met[word, parts[d]] = fed[gate + d]
            up[parts[d]] &= fed[gate + d]
        reach(arcs, order, root, up, reached)
        network = arcs, demand, parts, ends, up, reached, restored
        here = weights[64 * word : 64 * word + 64]

        unfed = [(d, intact[d] & ~fed[gate + d]) for d in range(len(parts))]
        through[64 * word : 64 * word + 64] = switch_on(network, unfed)[: len(here)]
        for d in range(len(parts)):
            samples = fed[gate + d] & ~intact[d]
            if samples:
                _add_gain(own_gains, d, switch_on(network, [(d, samples)]), here)
        for tail in range(gate):
            for arc in range(start[tail], start[tail + 1]):
                samples = fed[tail] & ~fed[head[arc]]
                if samples:
                    seed = [(np.int64(head[arc]), samples)]
                    found = _search(gated, second_states[word], fed, refed, seed)
                    gates = [(v - gate, new & intact[v - gate]) for v, new in found if v >= gate]
                    if gates:
                        _add_gain(second_gains, part[arc], switch_on(network, gates), here)


@register_jitable
def switch_on(network: tuple, switched: list[tuple[int, np.uint64]]) -> np.ndarray:
    """The demand restored in each of 64 samples, if some dependent parts that are off came on.

    `switched` pairs each such part with its samples. The network is left as it was.
    """
    arcs, demand, parts, ends, up, reached, restored = network
    seeds = []
    for d, samples in switched:
        up[parts[d]] |= samples
        for arc in range(2):
            tail, head = ends[d, arc, 0], ends[d, arc, 1]
            seeds.append((np.int64(head), samples & reached[tail]))
    gain = np.zeros(64)
    for node, samples in _search(arcs, up, reached, restored, seeds):
        if demand[node]:
            for k in range(64):
                gain[k] += demand[node] * ((samples >> np.uint64(k)) & ONE)
    for d, samples in switched:
        up[parts[d]] &= ~samples
    return gain


@register_jitable
def _search(
    arcs: Adjacency,
    up: np.ndarray,
    reached: np.ndarray,
    marks: np.ndarray,
    seeds: list[tuple[int, np.uint64]],
) -> list[tuple[int, np.uint64]]:
    """The unreached nodes that the `seeds` lead to, each paired with some samples.

    A node may be listed more than once, but never twice for one sample. `marks` is all zeros,
    before and after.
    """
    start, head, part = arcs
    found, waiting = seeds[:0], seeds.copy()
    while waiting:
        u, offered = waiting.pop()
        new = np.uint64(offered & ~reached[u] & ~marks[u])
        if new:
            marks[u] |= new
            found.append((u, new))
            for arc in range(start[u], start[u + 1]):
                waiting.append((np.int64(head[arc]), new & up[part[arc]]))  # type: ignore[arg-type]
    for node, _ in found:
        marks[node] = NONE
    return found


@register_jitable
def _add_gain(gains: np.ndarray, part: int, gain: np.ndarray, weights: np.ndarray) -> None:
    """Add the weighted sums of `gain` and of its square to a column of `gains`."""
    for k in range(len(weights)):
        gains[0, part] += weights[k] * gain[k]
        gains[1, part] += weights[k] * gain[k] ** 2
