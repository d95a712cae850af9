"""The frontier method for all customers at once: one pass forward, and one back.

Notes
-----
A *plain* state says which frontier nodes are connected by the links decided so far, and which are
fed by a source. Its mass is its probability, as in `connectivity.frontier`.

When a customer leaves the frontier unfed, its fate is still open. So each plain state also gives
rise to a *tracked* state, which marks the frontier nodes through which the customer could yet be
fed. Customers who wait on the same nodes share a tracked state, whose mass is their demand times
the probability of that state. It ends in WORKS when a marked node is fed, and in FAILS when the
last one leaves the frontier unfed. The mass that ends in FAILS is the expected unserved demand, U.

U is linear in each demand and in each p and q. So the derivative in a node's demand is the
probability that the node is cut off, and the derivative in a link's q, less that in its p, is the
link's Birnbaum importance. The backward pass finds all of these by reverse-mode differentiation.

With w nodes on an undirected frontier there are at most w tracked states to each plain one,
whatever the number of customers. The cost is linear in the steps, and exponential in w.

References
----------
K. Nakamura, T. Inoue, M. Nishino and N. Yasuda, "Efficient network reliability evaluation for
client-server model", IEEE Global Communications Conference, 2021. They too find every client's
reliability from one decision diagram.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliabkit.connectivity.frontier import states
from reliabkit.connectivity.frontier.levels import PlainTable, fastest, too_wide
from reliabkit.connectivity.frontier.ordering import states_at
from reliabkit.connectivity.frontier.pruning import Pruner
from reliabkit.core.progress import progress
from reliabkit.customers.autodiff import ONE
from reliabkit.customers.reduction import Component
from reliabkit.customers.steps import Action, Schedule


class SupplyLevel(NamedTuple):
    """How one step moves mass between states, of which there are `size` afterwards.

    Each branch has a weight, as an index in the component's expressions, and an array of targets.
    It sends the mass of state s, times the weight, to `target[s]`, or without targets to s.
    """

    branches: list[tuple[int, np.ndarray | None]]
    size: int


def build(
    schedule: Schedule, allowance: float, most: float, work: float
) -> tuple[list[SupplyLevel], float]:
    """The levels of a schedule, and the most that dropped states add to any node's probability.

    It drops a probability of `allowance`, and more if need be to keep to `most` states in a step
    and to `work` over all steps.
    """
    width, directed = schedule.width, schedule.directed
    values = [value.real for value in schedule.component.expressions.values]
    if width > states.MAX_WIDTH:
        raise too_wide(width)
    first = tuple(1 << k for k in range(width + 1)) if directed else states.separate_slots(width)
    table = PlainTable(first, directed)
    shares = sum(states_at(each, pruned=True) for each in schedule.widths)
    pruner = Pruner(allowance, shares, len(schedule.steps), most, work, by_width=True)
    levels, mass = [], np.array([0.0, 0.0, 1.0])

    def advance(
        action: Action, certain: bool = False, dropped: np.ndarray | None = None
    ) -> np.ndarray:
        return np.asarray(table.advance((*action, directed, False, width), certain, dropped))

    for k, step in enumerate(progress(schedule.steps, "Building the diagram", "step")):
        table = fastest(table, width, lambda _: None)
        certain = step.go is None and step.action is not None
        dropped = pruner.prune(schedule.widths, mass, k, table.size, certain)
        if dropped is not None:
            mass[dropped] = 0
        if certain or dropped is not None:
            target = advance(
                step.action if certain and step.action else (states.KEEP, 0, 0), True, dropped
            )
            levels.append(SupplyLevel([(ONE, target)], table.size))
            mass = np.bincount(target, mass, table.size)
        if certain:
            continue
        # Pruning must bound each customer's error. So in this pass a tracked state is weighted by
        # the largest probability that any one customer is in it, not by their total demand.
        count, tracks = table.size, {}
        branches: list[tuple[int, np.ndarray | None]] = [(step.stay, None)]
        probabilities = [values[step.stay]]
        if step.action and step.go is not None:
            moved = advance(step.action)
            for action in step.also:
                moved = advance(action)[moved]
            branches.append((step.go, moved))
            probabilities.append(values[step.go])
        onward = len(branches)
        for demand, action in step.waiting:
            tracks[action] = advance(action)
            branches.append((demand, tracks[action][:count].copy()))
            probabilities.append(probabilities[0])
        if step.joined:
            demand, action = step.joined
            branches.append(
                (demand, (tracks[action] if action in tracks else advance(action))[moved])
            )
            probabilities.append(probabilities[1])
        levels.append(SupplyLevel(branches, table.size))
        carried, new = (
            _forward(SupplyLevel(branches[part], table.size), mass, probabilities[part])
            for part in (slice(onward), slice(onward, None))
        )
        # A customer is either tracked already or starts here, so the larger weight covers both.
        mass = np.maximum(carried, new)
    return levels, pruner.dropped


def _forward(level: SupplyLevel, mass: np.ndarray, weights: Sequence[complex]) -> np.ndarray:
    after = np.zeros(level.size, mass.dtype)
    for (_, target), weight in zip(level.branches, weights, strict=True):
        if target is None:
            after[: len(mass)] += weight * mass
        else:
            after += _collect(target, weight * mass, level.size)
    after[:2] = 0  # later steps cannot change mass that has reached FAILS or WORKS
    return after


def _collect(target: np.ndarray, mass: np.ndarray, size: int) -> np.ndarray:
    """The total mass that arrives at each target."""
    if np.iscomplexobj(mass):  # bincount takes real weights only
        return _collect(target, mass.real, size) + 1j * _collect(target, mass.imag, size)
    return np.bincount(target, mass, size)


def derivatives(component: Component, levels: list[SupplyLevel]) -> list[complex]:
    """The derivative of the component's unserved demand in each of its expressions.

    Going backward, `loss` is the demand that a unit of mass in each state will lose from there on.
    The partial derivative in a branch's weight is the mass before it times the loss after it.
    """
    values = component.expressions.values
    kind = np.array(values).dtype

    def masses(stage: list[SupplyLevel], mass: np.ndarray) -> list[np.ndarray]:
        trail = [mass]
        for level in stage:
            weights = [values[index] for index, _ in level.branches]
            trail.append(_forward(level, trail[-1], weights))
        return trail

    # Checkpointing saves memory: masses are kept only at the start of each stage of levels, and
    # are computed again on the way back.
    stages, starts = _stages(levels), [np.array([0, 0, 1], kind)]
    for stage in stages[:-1]:
        starts.append(masses(stage, starts[-1])[-1])
    partials: dict[int, complex] = defaultdict(
        float, {component.expressions.sum(*component.lost): 1.0}
    )
    loss = np.zeros(levels[-1].size if levels else 2, kind)
    for stage in progress(stages[::-1], "Going back", "stage"):
        trail = masses(stage[:-1], starts.pop())
        for level in reversed(stage):
            mass, below = trail.pop(), loss
            below[states.FAILS], below[states.WORKS] = 1.0, 0.0
            loss = np.zeros(len(mass), kind)
            for index, target in level.branches:
                onward = below[: len(mass)] if target is None else below.take(target)
                # Not a dot product, whose last digits would depend on the number of threads.
                partials[index] += (mass * onward).sum()
                loss += values[index] * onward
    return component.expressions.derivatives(partials)


def _stages(levels: list[SupplyLevel], states_each: int = 10_000_000) -> list[list[SupplyLevel]]:
    stages, size = defaultdict(list), 0
    for level in levels:
        size += level.size
        stages[size // states_each].append(level)
    return list(stages.values())
