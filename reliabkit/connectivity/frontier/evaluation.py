"""Propagate probabilities forward through a circuit, and through the levels of its blocks.

Notes
-----
The *mass* of a state is the total probability of the outcomes, of the parts decided so far, that
lead to it. The masses of a level, with those of the two final states, add up to 1. After the last
level all the mass is in the final states, and is the block's R and U. The cost is at most two
multiplications for each state of each level, and only two levels of masses are held at once.

A part's *weight* is (p, q, denominator), which lets exact arithmetic run on integers: see
`reliabkit.connectivity.arithmetic`. For floats the denominator is 1. Nothing here subtracts, so a
tiny unreliability keeps its digits.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from reliabkit.connectivity.arithmetic import Weight
from reliabkit.connectivity.frontier.levels import Level
from reliabkit.connectivity.frontier.reduction import Block, Circuit, Parallel, Series
from reliabkit.connectivity.frontier.transitions import CERTAIN
from reliabkit.core.progress import progress
from reliabkit.core.threads import compiled


def evaluate(
    circuit: Circuit,
    levels: Mapping[int, list[Level]],
    inputs: Sequence[Weight],
    floats: bool,
    history: dict[int, list[Any]] | None = None,
) -> list[Weight]:
    """The weight of every part, given those of the links and nodes in `inputs`.

    `levels` are by block. If `history` is given, it receives the masses before each level of each
    block, by the block's part. The backward pass of `importance` needs them.
    """

    def weigh_block(part: int, weights: Sequence[Weight]) -> Weight:
        mass, scale = [0, 0, 1], 1
        for level in progress(levels[part], "Evaluating", "step"):
            if history is not None:
                history.setdefault(part, []).append(mass)
            mass, denominator = masses_after(level, mass, weights, floats)
            scale = scale * denominator
        return mass[1], mass[0], scale

    return weigh_gates(circuit, inputs, weigh_block)


def weigh_gates(
    circuit: Circuit,
    inputs: Sequence[Weight],
    weigh_block: Callable[[int, Sequence[Weight]], Weight],
) -> list[Weight]:
    """The weight of every part. `weigh_block` gets a block's part and the weights before it."""
    weights = list(inputs)
    for gate in circuit.gates:
        if isinstance(gate, Series | Parallel):
            (p1, q1, d1), (p2, q2, d2) = weights[gate.a], weights[gate.b]
            if isinstance(gate, Series):
                weights.append((p1 * p2, q1 * d2 + p1 * q2, d1 * d2))
            else:
                weights.append((p1 * d2 + q1 * p2, q1 * q2, d1 * d2))
        elif isinstance(gate, Block):
            weights.append(weigh_block(len(weights), weights))
        else:
            weights.append((int(gate.works), int(not gate.works), 1))
    return weights


def branch_weights(level: Level, weights: Sequence[Weight]) -> Weight:
    """The weights with which a level's transition applies and does not, and their denominator."""
    if level.part == CERTAIN:
        return 1, 0, 1
    p, q, denominator = weights[level.part]
    return (p, q, denominator) if level.if_works else (q, p, denominator)


def masses_after(
    level: Level, before: Any, weights: Sequence[Weight], floats: bool
) -> tuple[Any, Any]:
    """The masses after a level, in a new list or array, and the factor that scales them."""
    p_apply, p_skip, denominator = branch_weights(level, weights)
    target, certain = level.target, level.part == CERTAIN
    after: Any
    if floats and not isinstance(target, list):
        before, after = np.asarray(before, dtype=float), np.zeros(level.size)
        compiled(_forward)(before, after, target, float(p_apply), float(p_skip), 1.0, certain)
    else:
        after = [0] * level.size
        _forward(before, after, as_list(target), p_apply, p_skip, denominator, certain)
    return after, denominator


def as_list(target: Any) -> list[int]:
    """A level's targets as a list, whichever table made them."""
    return target if isinstance(target, list) else target.tolist()


def _forward(
    before: Any, after: Any, target: Any, p_apply: Any, p_skip: Any, denominator: Any, certain: bool
) -> None:
    """Fill in the masses `after` a level. Runs compiled on arrays, and as Python on lists."""
    fails, works = before[0] * denominator, before[1] * denominator
    # Millions of terms may go to the two final states. Blocked summation limits their rounding.
    for start in range(2, len(target), 1024):
        after[0] = after[1] = 0
        for s in range(start, min(start + 1024, len(target))):
            if certain:
                after[target[s]] += before[s]
            elif target[s] == s:
                after[s] += before[s] * denominator
            else:
                after[s] += before[s] * p_skip
                after[target[s]] += before[s] * p_apply
        fails, works = fails + after[0], works + after[1]
    after[0], after[1] = fails, works
