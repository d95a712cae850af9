"""Build and keep a circuit's diagrams, and evaluate them in floats, Fractions or symbols.

Notes
-----
Nothing is pruned here, so the levels hold for any probabilities. An evaluation takes a few
operations for each state of each level. In exact arithmetic those are on integers whose length
grows with the number of links, so `check_work` estimates their cost first.
"""

from dataclasses import dataclass
from typing import Any

from reliabkit.connectivity import arithmetic
from reliabkit.connectivity.arithmetic import Weight
from reliabkit.connectivity.frontier.evaluation import evaluate
from reliabkit.connectivity.frontier.levels import Budget, Level, build_levels
from reliabkit.connectivity.frontier.reduction import (
    Circuit,
    opposite_arcs,
    reduce,
)
from reliabkit.connectivity.frontier.transitions import plan
from reliabkit.core.errors import TooLargeError
from reliabkit.core.network import Network
from reliabkit.core.numbers import Number, is_symbolic

# A state-step is one state in one level. In Python, this many on short integers take a minute.
MAX_EXACT_WORK = 60_000_000


@dataclass(frozen=True)
class LevelledCircuit:
    """A circuit, with the levels of each block's diagram, keyed by the block's part."""

    circuit: Circuit
    levels: dict[int, list[Level]]
    budget: Budget
    width: int

    @property
    def size(self) -> int:
        """The states in all levels, apart from the final two."""
        return sum(len(level.target) - 2 for each in self.levels.values() for level in each)

    @property
    def peak(self) -> int:
        """The states in the largest level."""
        return max((level.size for each in self.levels.values() for level in each), default=0)

    def evaluate(self, inputs: list[Weight], floats: bool) -> Weight:
        """The weight of the whole network, given those of its links and nodes."""
        return evaluate(self.circuit, self.levels, inputs, floats)[self.circuit.output]


def build_all(circuit: Circuit, budget: Budget, order: list[int] | None = None) -> LevelledCircuit:
    """Build and keep the levels of each block."""
    plans = {part: plan(block, order) for part, block in circuit.blocks().items()}
    width = max((steps[0].change[-1] for steps in plans.values()), default=0)
    levels = {part: list(build_levels(steps, budget)) for part, steps in plans.items()}
    return LevelledCircuit(circuit, levels, budget, width)


def reduce_at(net: Network) -> Circuit:
    """The circuit of a simplified network, valid only at that network's probabilities.

    It assumes that the perfect nodes stay perfect, and that opposite arcs of equal probability stay
    equal.
    """
    twins = opposite_arcs(net, range(len(net.ends))) if net.directed else None
    return reduce(net, net.failing_nodes(), twins)


def inputs(net: Network) -> list[Weight]:
    """The weights of a circuit's inputs, in the user's own numbers."""
    return [(p, q, 1) for p, q in net.probabilities()]


def totals(built: LevelledCircuit, net: Network) -> tuple[Number, Number]:
    """Reliability and unreliability from kept levels."""
    given = inputs(net)
    if net.result is float:
        return built.evaluate(given, floats=True)[:2]
    used = built.circuit.used()
    probabilities = [given[part][:2] for part in used]
    if (
        len(set(probabilities)) == 1
        and is_symbolic(probabilities[0][0])
        and not probabilities[0][0].is_number
    ):
        return _in_one_symbol(built, *probabilities[0])

    check_work(built, bits=64 * len(used) * any(is_symbolic(p) for p, _ in probabilities))
    size = _FormulaSize(1)
    table, finish = arithmetic.weights(
        probabilities,
        built.size,
        lambda: sum(built.evaluate([(size, size, 1)] * len(given), False)[:2], 0),
    )
    check_work(built, bits=sum(denominator.bit_length() for *_, denominator in table))
    fast: list[Weight] = [(1, 0, 1)] * len(given)
    for part, weight in zip(used, table, strict=True):
        fast[part] = weight
    works, fails, _ = built.evaluate(fast, floats=False)
    return finish(works), finish(fails)


def state_counts(built: LevelledCircuit) -> tuple[list[int], list[int]]:
    """The numbers of working, and of failing, network states in which exactly k parts work.

    Only the links and nodes that feed the circuit's output are counted. With the weights p = x and
    q = 1, an evaluation gives the sum of count(k) x^k. If x is a power of two above any count, the
    counts are its digits in base x, so one pass in integers finds them all. This is Kronecker
    substitution.
    """
    parts = len(built.circuit.used())
    bits = parts + 1
    check_work(built, bits * bits)
    x = 1 << bits
    works, fails, _ = built.evaluate([(x, 1, x + 1)] * built.circuit.inputs, floats=False)

    def digits(total: int) -> list[int]:
        return [(total >> bits * k) & (x - 1) for k in range(parts + 1)]

    return digits(works), digits(fails)


def in_powers(counts: list[int]) -> list[int]:
    """The coefficients of 1, p, p^2... in the sum of counts[k] p^k (1 - p)^(m - k)."""
    coefficients: list[int] = []
    for count in counts:
        coefficients = [
            a - b for a, b in zip([*coefficients, count], [0, *coefficients], strict=True)
        ]
    return coefficients


def check_work(built: LevelledCircuit, bits: int) -> None:
    """Refuse exact arithmetic, on numbers of this length, that would be too slow or too large."""
    # Python multiplies two long integers in a time that grows as their length to the power 1.6.
    if built.size * (1 + bits / 2000) + (bits / 30) ** 1.6 / 100 > MAX_EXACT_WORK:
        raise TooLargeError(
            f"Exact arithmetic on {built.size:,} states, with numbers of {bits:,} bits, would "
            "take more than a minute or so. Give the probabilities as floats."
        )
    built.budget.require(
        built.peak * (2 * bits / 7 + 160), f"exact numbers have {bits:,} bits here"
    )


def _in_one_symbol(built: LevelledCircuit, p: Any, q: Any) -> tuple[Number, Number]:
    """R and U as expanded polynomials, when every part has the same symbolic p and q."""
    import sympy

    # In powers of whichever the user gave, which is the simpler of the two.
    unknown, direction = (p, 1) if sympy.count_ops(p) <= sympy.count_ops(q) else (q, -1)
    works, fails = (
        sympy.Add(*(c * unknown**k for k, c in enumerate(in_powers(counts[::direction]))))
        for counts in state_counts(built)
    )
    return works, fails


class _FormulaSize(int):
    """Stands in for a formula, and counts the factors that it would have if written out."""

    def __add__(self, other: int) -> "_FormulaSize":
        return _FormulaSize(int(self) + int(other) * isinstance(other, _FormulaSize))

    __radd__ = __mul__ = __rmul__ = __add__
