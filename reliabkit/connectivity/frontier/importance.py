"""Every link's importance, by reverse-mode differentiation of a circuit and its diagrams.

Notes
-----
A link's Birnbaum importance is dR/dp. R is linear in each p, so this is also R with the link
working, less R with it failed.

The forward pass gives the probability of reaching each state. The backward pass gives the
probability of ending in WORKS, and in FAILS, from each state. Their products, summed over a level,
are the block's R and U conditional on that level's part. The chain rule, `Effect.within`, then
takes these through the gates to the original links.

All links together cost a small multiple of one evaluation. But the forward masses of every level
must be kept, at 8 bytes a state in floats.

References
----------
Z. W. Birnbaum, "On the importance of different components in a multicomponent system", in P. R.
Krishnaiah (ed.), *Multivariate Analysis II*, Academic Press, 581-592, 1969.

W. Baur and V. Strassen, "The complexity of partial derivatives", *Theoretical Computer Science*
22(3), 317-330, 1983.
"""

from math import inf, nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reliabkit.connectivity.arithmetic import Weight
from reliabkit.connectivity.frontier.evaluation import as_list, branch_weights, evaluate
from reliabkit.connectivity.frontier.levels import Level
from reliabkit.connectivity.frontier.reduction import Block, Parallel, Series
from reliabkit.connectivity.frontier.solving import LevelledCircuit, check_work, inputs
from reliabkit.connectivity.frontier.transitions import CERTAIN
from reliabkit.core.errors import TooLargeError
from reliabkit.core.network import Network
from reliabkit.core.numbers import Number, is_symbolic
from reliabkit.core.progress import progress
from reliabkit.core.threads import compiled

if TYPE_CHECKING:
    import pandas as pd

MAX_SYMBOLIC_PARTS = 14


class Effect(NamedTuple):
    """The R and U of a system, conditional on one part working (up) and failing (down).

    `birnbaum` is the difference between the two cases. All five are stored, because recovering one
    from the others would subtract nearly equal numbers.
    """

    works_if_up: Number
    fails_if_up: Number
    works_if_down: Number
    fails_if_down: Number
    birnbaum: Number

    def within(self, outer: "Effect") -> "Effect":
        """The chain rule: the part's effect on a larger system, given its subsystem's, `outer`."""
        return Effect(
            self.works_if_up * outer.works_if_up + self.fails_if_up * outer.works_if_down,
            self.works_if_up * outer.fails_if_up + self.fails_if_up * outer.fails_if_down,
            self.works_if_down * outer.works_if_up + self.fails_if_down * outer.works_if_down,
            self.works_if_down * outer.fails_if_up + self.fails_if_down * outer.fails_if_down,
            self.birnbaum * outer.birnbaum,
        )


def importance_table(built: LevelledCircuit, net: Network) -> "pd.DataFrame":
    """The table of `reliabkit.importance`, with a row for each link of `net`, in its order."""
    import pandas as pd

    floats, symbolic = net.result is float, is_symbolic(net.result(1))
    if symbolic and (parts := len(built.circuit.used())) > MAX_SYMBOLIC_PARTS:
        raise TooLargeError(
            f"Symbolic importance is limited to {MAX_SYMBOLIC_PARTS} links and failing nodes, and "
            f"here {parts} matter. Give the probabilities as floats or Fractions."
        )
    if not floats:  # each state costs five sums of Fractions, which `bits` is inflated to cover
        check_work(built, bits=60_000 + 400 * len(built.circuit.used()))
    effects, (works, fails, _) = part_effects(built, inputs(net), floats)
    irrelevant = Effect(works, fails, works, fails, 0)

    def number(value: Number) -> Number:
        return net.result(value).expand() if symbolic else net.result(value)

    def ratio(above: Number, below: Number) -> Number:
        above, below = number(above), number(below)
        return above / below if below != 0 else inf if above != 0 else nan

    rows = []
    for part, link in enumerate(net.links):
        effect = effects.get(part, irrelevant)
        rows.append(
            (
                *link,
                number(effect.birnbaum),
                ratio(effect.birnbaum * net.q[part], fails),
                ratio(effect.fails_if_down, fails),
                ratio(fails, effect.fails_if_up),
            )
        )
    names = ["source", "target", "key"][: len(net.links[0]) if net.links else 2]
    measures = ["birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth"]
    # As objects first, or pandas would turn the node 1 into 1.0 beside a node called 2.5.
    table = pd.DataFrame(rows, columns=names + measures, dtype=object)
    table = table.astype(dict.fromkeys(measures, float)) if floats else table
    table.attrs = {"reliability": number(works), "unreliability": number(fails), "method": "exact"}
    return table


def part_effects(
    built: LevelledCircuit, given: list[Weight], floats: bool
) -> tuple[dict[int, Effect], Weight]:
    """The effect on the network of each part that matters, and the network's own weight."""
    circuit, history = built.circuit, dict[int, list[Any]]()
    bytes_per_mass = 8 if floats else 100 + 2 * len(given)
    built.budget.require(
        bytes_per_mass * (built.size + 4 * built.peak), "importance keeps every level"
    )
    weights = evaluate(circuit, built.levels, given, floats, history)
    effects = {circuit.output: Effect(1, 0, 0, 1, 1)}
    for part in reversed(range(circuit.inputs, len(weights))):
        if part not in effects:
            continue
        gate, outer = circuit.gates[part - circuit.inputs], effects.pop(part)
        if isinstance(gate, Series | Parallel):
            for one, other in (gate, gate[::-1]):
                p, q, _ = weights[other]
                own = Effect(p, q, 0, 1, p) if isinstance(gate, Series) else Effect(1, 0, p, q, q)
                effects[one] = own.within(outer)
        elif isinstance(gate, Block):
            # Subtract values of U if U is the smaller, and else of R, to limit cancellation.
            by_failure = not floats or weights[part][1] < 0.5
            inner = _block_effects(
                built.levels[part], history.pop(part), weights, floats, by_failure
            )
            effects |= {one: own.within(outer) for one, own in inner.items()}
    return effects, weights[circuit.output]


def _block_effects(
    levels: list[Level], masses: list[Any], weights: list[Weight], floats: bool, by_failure: bool
) -> dict[int, Effect]:
    """The effect of each of a block's parts on that block, from the last level to the first."""
    effects = {}
    works: Any = [0, 1]  # the probability of ending in WORKS, from each state of the level below
    fails: Any = [1, 0]
    for level in progress(levels[::-1], "Importance", "step"):
        p_apply, p_skip, _ = branch_weights(level, weights)
        flags, below = (level.part == CERTAIN, by_failure), (works, fails)
        if floats and not isinstance(level.target, list):
            works, fails = np.empty((2, len(level.target)))
            arrays = [np.asarray(each, dtype=float) for each in (masses.pop(), *below)]
            sums = compiled(_backward)(
                *arrays, works, fails, level.target, float(p_apply), float(p_skip), *flags
            )
        else:
            works, fails = [0] * len(level.target), [0] * len(level.target)
            sums = _backward(
                masses.pop(), *below, works, fails, as_list(level.target), p_apply, p_skip, *flags
            )
        applied, skipped, gain = sums[:2], sums[2:4], sums[4]
        if level.part != CERTAIN:
            up, down, gain = (
                (applied, skipped, gain) if level.if_works else (skipped, applied, -gain)
            )
            effects[level.part] = Effect(
                up[0], up[1], down[0], down[1], max(0.0, gain) if floats else gain
            )
    return effects


def _backward(
    mass: Any,
    works_below: Any,
    fails_below: Any,
    works: Any,
    fails: Any,
    target: Any,
    p_apply: Any,
    p_skip: Any,
    certain: bool,
    by_failure: bool,
) -> tuple[Any, Any, Any, Any, Any]:
    """Fill in `works` and `fails`, the probabilities of each result from one level's states.

    Return the block's R and U if the level's transition applies, its R and U if not, and the
    difference in R. Runs compiled on arrays, and as Python on lists.
    """
    works_applied = fails_applied = works_skipped = fails_skipped = gain = 0 * p_apply
    for s in range(len(target)):
        t = target[s]
        works[s], fails[s] = works_below[t], fails_below[t]
        if not certain:
            works_applied += mass[s] * works[s]
            fails_applied += mass[s] * fails[s]
            works_skipped += mass[s] * works_below[s]
            fails_skipped += mass[s] * fails_below[s]
            if t != s:
                change = fails_below[s] - fails[s] if by_failure else works[s] - works_below[s]
                gain += mass[s] * change
                works[s] = p_apply * works[s] + p_skip * works_below[s]
                fails[s] = p_apply * fails[s] + p_skip * fails_below[s]
    return works_applied, fails_applied, works_skipped, fails_skipped, gain
