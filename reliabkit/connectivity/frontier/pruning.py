"""Drop the unlikely states of a frontier, and bound the error by their probability.

Notes
-----
The *mass* of a state is the probability of reaching it. A dropped state would have ended in success
or in failure. So the unreliability U lies between the mass that failed and that plus the mass
dropped, and so does the reliability R with the mass that worked. These bounds are certain.

`policy` gives a pass an allowance of mass to drop. `Pruner` shares it among the steps, in
proportion to the states that each step's width predicts. A step drops its lightest states up to its
share, and hands on what it does not use. Where failures are rare, the states that survive are those
with few failed links, whose number grows as a power of the frontier's width and not exponentially.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf, nextafter
from typing import Any

import numpy as np

from reliabkit.connectivity.arithmetic import Weight
from reliabkit.connectivity.frontier.evaluation import masses_after, weigh_gates
from reliabkit.connectivity.frontier.levels import Budget, Level, build_levels, too_wide
from reliabkit.connectivity.frontier.ordering import states_at
from reliabkit.connectivity.frontier.reduction import Circuit, simplify
from reliabkit.connectivity.frontier.solving import LevelledCircuit, inputs, reduce_at
from reliabkit.connectivity.frontier.states import MAX_WIDTH, separate_slots
from reliabkit.connectivity.frontier.transitions import Transition, plan
from reliabkit.core.network import Network

WORK = 1_000_000_000  # state-steps: about a minute
_SMALL = 2_000_000  # predicted state-steps, below which pilots cost more than they save
_FEW = 64  # a table with no more states than this is not worth pruning
_GROWN = 1.5  # a table that grew by this factor since it was pruned is rebuilt to prune it again
_ROUNDING = 1.01 * 2**-53  # the largest relative error of one floating-point operation
_UNDERFLOW = 2**-1074  # and its largest absolute error from underflow


@dataclass(frozen=True)
class Bounds:
    """The masses that a pass found to work, found to fail, and dropped."""

    works: float
    fails: float
    dropped: float
    roundings: float  # the most operations between a given probability and these sums
    work: int = 0  # state-steps
    built: LevelledCircuit | None = None

    def estimates(self) -> tuple[float, float]:
        """R and U, if the dropped states fare as the others did. Each is inside its interval."""
        decided = self.works + self.fails
        if not self.dropped:
            guesses = self.works, self.fails
        else:
            guesses = (self.works / decided, self.fails / decided) if decided else (0.5, 0.5)
        # The larger one carries more rounding than its interval, which comes from the smaller.
        R, U = (
            min(max(guess, low), high)
            for guess, (low, high) in zip(guesses, self.intervals(), strict=True)
        )
        return R, U

    def intervals(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Intervals that hold R and U, rounding allowed for."""
        relative = self.roundings * _ROUNDING
        absolute = self.roundings * 2**32 * _UNDERFLOW  # no level has more states
        smaller = min(self.works, self.fails)
        low = max(smaller * (1 - relative) - absolute, 0.0)
        high = min((smaller + self.dropped) * (1 + relative) + absolute, 1.0)
        if not self.roundings:
            other = 1 - high, 1 - low
        else:  # the larger is 1 minus the smaller, rounded outwards
            other = max(nextafter(1 - high, -1), 0.0), min(nextafter(1 - low, 2), 1.0)
        return (other, (low, high)) if self.fails <= self.works else ((low, high), other)

    def smallest(self) -> float:
        return min(self.works, self.fails)

    def ends_pilots(self, is_first: bool) -> bool:
        """Whether the smaller of R and U has shown its size, or no pilot is likely to show it."""
        if self.dropped <= 100 * self.smallest():
            return True
        return not is_first and (self.smallest() > 0 or self.dropped > 0.5)

    def relative_width(self) -> float:
        """The width of the intervals, as a share of the smaller of R and U."""
        low, high = min(self.intervals())
        if low:
            return (high - low) / low
        return inf if self.dropped else 0.0


class Pruner:
    """Chooses the states to drop in one pass, and adds up their mass.

    Parameters
    ----------
    allowance : float
        The mass that the whole pass may drop by choice.
    shares : float
        The predicted number of states, summed over its `steps`. Each step's own prediction is its
        share of the allowance.
    most, work : float
        Limits on the states of one step and of all steps. They come before the allowance.
    by_width : bool
        Whether a wide step may take more than an even part of the work.
    """

    def __init__(
        self,
        allowance: float,
        shares: float,
        steps: int,
        most: float,
        work: float,
        by_width: bool = False,
    ) -> None:
        self.allowance, self.most, self.work, self.by_width = allowance, most, work, by_width
        self.shares_left, self.steps_left = shares, steps
        self.dropped = self.share = 0.0
        self.last_size = 0

    def prune(
        self, widths: list[int], mass: Any, k: int, size: int, is_free: bool
    ) -> np.ndarray | None:
        """The states to drop before transition k, if any. The caller takes out their `mass`.

        Dropping states means rebuilding the table. `is_free` says that it will be rebuilt anyway.
        """
        expected = states_at(widths[k], pruned=True)
        self.share += expected
        # The work left is split evenly among the steps or, with `by_width`, by predicted states.
        affordable = max(self.work / self.steps_left, _FEW)
        if self.by_width:
            affordable = max(affordable, expected / max(self.shares_left, self.share) * self.work)
        most = 0 if widths[k] > MAX_WIDTH else min(self.most, affordable)
        self.work, self.steps_left = self.work - size, self.steps_left - 1
        self.last_size = min(self.last_size, size)
        is_due = is_free or size > _GROWN * self.last_size
        undecided = size - 2  # all but FAILS and WORKS
        if undecided <= most and not (self.allowance and size > _FEW and is_due):
            return None

        masses = np.asarray(mass, dtype=float)[2:]
        fraction = self.share / max(self.shares_left, self.share)
        light = masses < _threshold(masses, fraction * (self.allowance - self.dropped))
        if undecided - np.count_nonzero(light) > most:
            # Go well below the limit, or the very next step would have to prune again.
            light = _all_but_heaviest(masses, int(most / _GROWN))
        elif not is_free and undecided <= most and np.count_nonzero(light) < size / 8:
            self.last_size = int(size / 1.2)  # not worth a rebuild: look again a little later
            return None
        chosen = np.flatnonzero(light)
        self.dropped += float(masses[chosen].sum())
        self.shares_left, self.share = self.shares_left - self.share, 0.0
        self.last_size = size - len(chosen)
        return chosen + 2


def _threshold(masses: np.ndarray, allowance: float) -> float:
    """A mass such that all lighter ones add up to at most `allowance`."""
    # A histogram is quicker than sorting. A float's leading bits are its exponent, so shifting the
    # rest away gives logarithmic bins, four to each factor of two.
    by_bin = np.bincount(masses.view(np.int64) >> 50, masses)
    first_kept = np.searchsorted(by_bin.cumsum(), allowance, side="right")
    return float((np.int64(first_kept) << 50).view(float))


def _all_but_heaviest(masses: np.ndarray, count: int) -> np.ndarray:
    """Mark all but `count` masses. Of equal ones the first are kept, on any processor."""
    light = np.ones(len(masses), bool)
    if count:
        least = np.partition(masses, -count)[-count]
        light = masses <= least
        light[np.flatnonzero(masses == least)[: count - np.count_nonzero(~light)]] = False
    return light


class _PrunedPass:
    """Builds and evaluates each block's levels together, since the masses decide what to drop."""

    def __init__(
        self, plans: dict[int, list[Transition]], pruner: Pruner, budget: Budget, certify: bool
    ) -> None:
        self.plans, self.pruner, self.budget, self.certify = plans, pruner, budget, certify
        self.kept: dict[int, list[Level]] = {part: [] for part in plans}
        self.roundings = 0
        self.mass: Any = []  # by state, in the present level

    def weigh_block(self, part: int, weights: Sequence[Weight]) -> Weight:
        self.mass = [0, 0, 1]
        drop = partial(self._drop, [step.occupied for step in self.plans[part]])
        for level in build_levels(self.plans[part], self.budget, drop):
            if self.certify:  # a mass is a sum, with a term for each state that leads to it
                terms = np.bincount(level.target)[2:].max(initial=0)
                self.roundings += int(terms) + 4 + len(level.target) // 1024
            if self.budget.kept:
                self.kept[part].append(level)
            self.mass, _ = masses_after(level, self.mass, weights, floats=True)
        return self.mass[1], self.mass[0], 1

    def _drop(self, widths: list[int], k: int, size: int, is_free: bool) -> np.ndarray | None:
        dropped = self.pruner.prune(widths, self.mass, k, size, is_free)
        if dropped is not None:  # the level sends them to WORKS, where their mass must not count
            is_list = isinstance(self.mass, list)
            mass = np.asarray(self.mass, dtype=float)
            mass[dropped] = 0
            self.mass = mass.tolist() if is_list else mass  # plain Python is quicker on lists
        return dropped


class TerminalPasses:
    """The `policy.Passes` that find R and U, for a network in floats."""

    def __init__(
        self, net: Network, circuit: Circuit, memory_gb: float, keep: bool = False
    ) -> None:
        """With `keep`, a pass keeps its levels, for importance."""
        self.net, self.circuit = net, circuit
        self.budget = Budget(memory_gb, kept=4 * keep)
        self.plans = {part: plan(block, pruned=True) for part, block in circuit.blocks().items()}
        self.every_width = [step.occupied for steps in self.plans.values() for step in steps]
        self.steps = len(self.every_width)

    def unpruned_work(self) -> float:
        """Roughly the state-steps of a pass that drops nothing."""
        return sum(states_at(width, pruned=False) for width in self.every_width)

    def is_small(self) -> bool:
        return self.unpruned_work() < _SMALL

    def strict(self, allowance: float, work: float) -> Bounds:
        """A pass that is refused as soon as it is plainly heading past its memory or `work`."""
        found = self._run(allowance, replace(self.budget, work=work))
        if found.dropped > allowance and max(self.every_width) > MAX_WIDTH:
            raise too_wide(max(self.every_width))
        return found

    def capped(self, allowance: float, most: float, work: float, certify: bool) -> Bounds:
        """A pass that drops whatever it must to stay within its memory and its work."""
        slots = min(max(self.every_width, default=0), MAX_WIDTH)
        row = 8 * (slots + 2) if self.net.directed else 8 * len(separate_slots(slots))
        memory = self.budget.memory_gb * 1e9
        if self.budget.kept:  # importance adds a mass to each state that is kept
            memory, work = memory / 2, min(work, memory / 2 / 20)
        # A table can double in one step, and is then copied into one with room to spare.
        most = max(min(most, memory / (2 * (3 * row + 48))), 2)
        return self._run(allowance, replace(self.budget, limited=False), most, work, certify)

    def _run(
        self,
        allowance: float,
        budget: Budget,
        most: float = inf,
        work: float = inf,
        certify: bool = False,
    ) -> Bounds:
        """One pass. With `certify`, it counts the operations that round."""
        shares = sum(states_at(width, pruned=True) for width in self.every_width)
        pruner = Pruner(allowance, shares, self.steps, most, work)
        run = _PrunedPass(self.plans, pruner, budget, certify)
        weights = weigh_gates(self.circuit, inputs(self.net), run.weigh_block)
        works, fails, _ = weights[self.circuit.output]
        # The reductions and the final sums round too.
        roundings = run.roundings + 8 * len(self.circuit.used()) + (1200 if self.plans else 0)
        budget = replace(budget, limited=False)
        built = LevelledCircuit(self.circuit, run.kept, budget, 0) if budget.kept else None
        return Bounds(float(works), float(fails), pruner.dropped, roundings, budget.states, built)


def passes_for_value(net: Network, memory_gb: float) -> TerminalPasses:
    """Passes for R and U alone, which may simplify the network at its own probabilities."""
    net = simplify(net)
    return TerminalPasses(net, reduce_at(net), memory_gb)
