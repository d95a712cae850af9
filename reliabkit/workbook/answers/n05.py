"""The key to the exercises of notebook 05."""

from functools import cache
from math import prod
from typing import Any

import sympy
from scipy.optimize import brentq

from reliabkit.cascade import idmc
from reliabkit.workbook.matching import Answer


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


def _mean_from_two() -> float:
    """Backwards from the last line: the mean from n is n on a stop, or else the mean from n + 1."""
    mean = 4.0
    for n, stop in ((3, 0.5), (2, 0.2)):
        mean = stop * n + (1 - stop) * mean
    return mean


def _large_after_storm() -> float:
    """By conditioning on the first round, where `idmc` works forwards."""

    @cache
    def reaches_30(x: int, y: int) -> float:
        if x == 30:
            return 1.0
        p, d = x**-2 / sum(k**-2 for k in range(x, 187)), 0.95 ** (y + 1)
        return ((1 - p) * reaches_30(x + 1, y) + (1 - p * d) * reaches_30(x + 1, y + 1)) / 2

    return reaches_30(4, 2)


def _blackout_sizes(stops: list[float], q: float, d: float) -> list[float]:
    """By the coupled chain, where the solution reduces it to a single one."""
    return idmc(dict(enumerate(stops, 1)), q, d, len(stops)).power.tolist()


ANSWERS = {
    1: Answer(_uniform_stop, "How many sizes are still possible once n lines have failed?"),
    2: Answer(_large_blackout, "Build p from the Zipf sizes, and count size 50 itself."),
    3: Answer(_doubling_dependence, "The mean of a geometric size is the reciprocal of its rate."),
    4: Answer(
        _mean_communication,
        "Each round gives one chance to fail. How many rounds are there?",
        shadowed={"p": None, "q": 0.5, "d": 0.9},
    ),
    5: Answer(_mean_from_two, "Find the chances of sizes 2, 3 and 4 from the state 'running 2'."),
    6: Answer(_large_after_storm, "Give idmc a start and a function d, and count size 30 itself."),
    7: Answer(
        lambda: _blackout_sizes,
        "Find the probability that a round stops the cascade. The last round always does.",
        cases=[
            ([0.5, 0.25, 1], 0.5, 0.6),
            ([0.5, 0.2, 0.5, 1], 0.8, 0.3),
            ([0.6, 0.3, 0.1, 0.4, 1], 0, 0.5),
            ([0.9, 1, 1], 0.4, 0),
            ([0.7, 1], 1, 0.2),
            ([1], 0.5, 0.5),
        ],
    ),
}
