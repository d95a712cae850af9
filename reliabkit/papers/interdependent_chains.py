"""Inputs and printed formulae of R. A. Hosseini, "Modeling The Effects of Communication Network on
Power Grid Reliability Using The Interdependent Markov Chain Approach" (2021).

The formulae are as our copy prints them, right or wrong. Their p, q and d are functions of a
number of failures, which may be numeric or symbolic. Equations 3-8 and 3-10 to 3-12 return the
coefficients alpha 1 to alpha 5 of the recursion in Theorem 3-1.
"""

from collections.abc import Callable
from typing import Any

from reliabkit.papers import Verdict

Function = Callable[[Any], Any]

LINES = 186  # of the IEEE 118-bus system
BLACKOUT_EXPONENTS = (0.6, 1.9)  # quoted for North America, with size as energy not served
D_FIGURE_4_7 = 0.9
D_FIGURE_4_8 = 0.97
COMPONENTS_FIGURE_4_9 = 16
EXPONENT_FIGURE_4_9 = 2

VERDICT = Verdict(
    stands="The coupled chain is sound, and we prove Theorem 3-1. Dependence on communication "
    "makes large blackouts likelier. Our simulated grids show the bowl when stressed, and a chain "
    "fitted at one level of damage follows the trend at others, though somewhat high.",
    does_not_hold="With $q < 1$, two reliable systems give a heavy tail only over a finite range "
    "of sizes. The recursion's cost is quadratic, not linear. The example of eq. 3-1 is not "
    "Markov, though its point stands.",
    misprints="Eqs. 3-10 and 3-12 have wrong coefficients, and eqs. 3-11 to 3-14 need "
    "$y_0 < x_0$. The $d(y)$ of figure 4-9 leaves the range from 0 to 1.",
    undecided="We lack the figures and most of their inputs, so the size of the effects in "
    "figures 4-7 and 4-8 rests on our choices. A simulated grid's tail rests on our ratings.",
    sentence="The model and its theorem are sound, but two reliable systems give a heavy tail only "
    "over a finite range of sizes.",
)


def d_figure_4_9(y: Any) -> Any:
    """The dependence printed with figure 4-9.

    Examples
    --------
    >>> round(d_figure_4_9(2), 1)
    3.8
    """
    return 0.7 * y**2 + y - 1


def eq_3_8(p: Function, q: Function, d: Function, x: Any, y: Any) -> tuple[Any, ...]:
    """The general coefficients of Theorem 3-1.

    Examples
    --------
    >>> eq_3_8(*[lambda n: 0.5] * 3, x=4, y=2)
    (0.25, 0.375, 0.0, 1.0, 0.25)
    """
    before, both = p(x - 1), p(x) * d(y) * q(y - 1)
    return (
        p(x) * (1 - q(y)) * (1 - before) / before,
        both * (1 - before * d(y - 1)) / (before * d(y - 1)),
        (1 - q(y - 1)) * both * ((1 - before) - (1 - before * d(y - 1)) / d(y - 1))
        + q(y - 1) * p(x) * (1 - q(y)) * (1 - d(y)),
        (1 - before) / before,
        q(y - 1) * ((1 - before * d(y)) - d(y) * (1 - before)),
    )


def eq_3_9(p: Function, q: Function, d: Function, x0: Any = 1, y0: Any = 0) -> tuple[Any, Any]:
    """The boundary values F(x0, y0) and F(x0, y0 + 1).

    Examples
    --------
    >>> eq_3_9(*[lambda n: 0.5] * 3)
    (0.25, 0.125)
    """
    return (1 - q(y0)) * p(x0), q(y0) * p(x0) * d(y0 + 1)


def eq_3_10(p: Function, q: Function, d: Function, x: Any, y: Any) -> tuple[Any, ...]:
    """The special case y = 1.

    Examples
    --------
    >>> eq_3_10(*[lambda n: 0.5] * 3, x=3, y=1)
    (0.25, 0.125, 0.0625, 1.0, 0)
    """
    general = eq_3_8(p, q, d, x, y)
    return (
        general[0],
        p(x) * d(y) * q(y - 1) * (1 - p(x - 1)) / p(x - 1),
        q(y - 1) * p(x) * (1 - q(y)) * (1 - d(y)),
        general[3],
        0,
    )


def eq_3_11(p: Function, q: Function, d: Function, x: Any, y: Any) -> tuple[Any, ...]:
    """The special case y = x.

    Examples
    --------
    >>> eq_3_11(*[lambda n: 0.5] * 3, x=3, y=3)
    (0, 0.375, 0, 0, 0)
    """
    weakened = p(x - 1) * d(y - 1)
    return 0, d(y) * p(x) * q(y - 1) * (1 - weakened) / weakened, 0, 0, 0


def eq_3_12(p: Function, q: Function, d: Function, x: Any, y: Any) -> tuple[Any, ...]:
    """The special case y = x - 1.

    Examples
    --------
    >>> eq_3_12(*[lambda n: 0.5] * 3, x=3, y=2)
    (0.75, 0.5, -0.09375, 1.0, 0.25)
    """
    before, both = p(x - 1), p(x) * d(y) * q(y - 1)
    return (
        p(x) * (1 - q(y)) * (1 - before * d(y)) / (before * d(y)),
        both / (before * d(y - 1)),
        (1 - q(y - 1)) * both * ((1 - before) - 1 / d(y - 1)),
        (1 - before) / before,
        (1 - d(y)) * q(y - 1),
    )


def eq_4_1(stop: Function, n: Any) -> Any:
    """The ratio D(n + 1) / D(n) of successive blackout sizes, for one chain.

    Examples
    --------
    >>> eq_4_1(lambda n: 0.25, 1)
    0.75
    """
    return stop(n + 1) * (1 - stop(n)) / stop(n)
