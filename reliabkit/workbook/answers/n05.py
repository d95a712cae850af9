"""The key to the exercises of notebook 05."""

from math import prod
from typing import Any

import sympy
from scipy.optimize import brentq

from reliabkit.cascade import idmc
from reliabkit.workbook.exercises import Answer


def _uniform_stop() -> Any:
    m, n = sympy.symbols("m n")
    return (1 / m) / (1 - (n - 1) / m)


def _large_blackout() -> float:
    """With constant q and d the grid is a chain by itself, whose Pstop is scaled by 1 - q + qd."""
    stops = (n**-1.5 / sum(k**-1.5 for k in range(n, 187)) for n in range(1, 50))
    return prod(1 - stop * (1 - 0.5 + 0.5 * 0.8) for stop in stops)


def _doubling_dependence() -> float:
    def mean(d: float) -> float:
        sizes = idmc(0.3, 0.8, d).power
        return sizes @ sizes.index

    return brentq(lambda d: mean(d) - 2 * mean(1), 0, 1)


def _mean_communication() -> Any:
    """By conditioning on the first round."""
    p, q, d, mean = sympy.symbols("p q d mean")
    return sympy.solve(q * (1 + (1 - p * d) * mean) + (1 - q) * (1 - p) * mean - mean, mean)[0]


ANSWERS = {
    1: Answer(_uniform_stop, "How many sizes are still possible once n lines have failed?"),
    2: Answer(_large_blackout, "Build p from the Zipf sizes, and count size 50 itself."),
    3: Answer(_doubling_dependence, "The mean of a geometric size is the reciprocal of its rate."),
    4: Answer(
        _mean_communication, "Each round gives one chance to fail. How many rounds are there?"
    ),
}
