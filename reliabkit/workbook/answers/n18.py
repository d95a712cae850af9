"""The key to notebook 18. No answer here replaces the powers of a polynomial, as it does."""

from math import comb, exp, floor, inf, log

import sympy
from scipy.integrate import quad
from scipy.optimize import brentq

from reliabkit.workbook.matching import Answer


def _two_of_three_pumps() -> sympy.Expr:
    """The mean wait for the first of three failures, and then for the first of two."""
    lam = sympy.Symbol("lambda", positive=True)
    return 1 / (3 * lam) + 1 / (2 * lam)


def _life_from_signature(s: list[float]) -> float:
    """The area under R(t), with a binomial number of failures by the time t."""
    n = len(s)

    def reliability(t: float) -> float:
        p = exp(-t)
        return sum(sum(s[i:]) * comb(n, i) * (1 - p) ** i * p ** (n - i) for i in range(n))

    return quad(reliability, 0, inf)[0]


def _both_pumps_fail() -> float:
    """Laplace's rule of succession, for one pump and then, with it on record, for the other."""
    observed, failed = 10, 1
    return (failed + 1) / (observed + 2) * (failed + 2) / (observed + 3)


def _mains_without_a_failure() -> int:
    """After m mains and no failure, q exceeds x with the probability (1 - x)^(m + 1)."""
    highest_q = brentq(lambda q: 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5 - 0.01, 0, 1)
    return floor(log(0.025) / log(1 - highest_q))


ANSWERS = {
    1: Answer(_two_of_three_pumps, "Write the station's polynomial, and integrate each term."),
    2: Answer(
        lambda: _life_from_signature,
        "Add up the mean waits, each times the probability that the network lives through it.",
        cases=[
            ([1],),
            ([1, 0, 0],),
            ([0, 0, 1],),
            ([0.25, 0.25, 0.5, 0],),
            ([0, 0.2, 0.6, 0.2, 0],),
        ],
    ),
    3: Answer(_both_pumps_fail, "The mean of a square is not the square of the mean."),
    4: Answer(_mains_without_a_failure, "Try longer and longer records in shared_interval."),
}
