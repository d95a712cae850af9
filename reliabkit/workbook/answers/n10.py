"""The key to the exercises of notebook 10."""

from typing import Any

import sympy

from reliabkit import cascade
from reliabkit.workbook.matching import Answer


def _upper_limit() -> float:
    return float(cascade.estimate_stop([2] * 20, components=3).loc[1, "high"])


def _coupled_risk() -> float:
    """Nine chances to stop, at counts 3 to 11, each scaled by 1 - q + qd."""
    return (1 - 0.2 * (1 - 0.5 + 0.5 * 0.6)) ** 9


def _two_more_lines() -> Any:
    """Two events by time t, from the Poisson law, neither of which stops the cascade."""
    p, r, t = sympy.symbols("p r t")
    return (1 - p) ** 2 * (1 - sympy.exp(-r * t) * (1 + r * t))


def _secure_rating() -> float:
    """The first line's flow is its susceptance times the angle that carries 120 MW."""
    angles = [120 / sum(live) for live in [(100, 200, 300), (100, 300), (100, 200)]]
    return 100 * max(angles)


ANSWERS = {
    1: Answer(_upper_limit, "The interval leaves 2.5% on each side. How likely is no stop at all?"),
    2: Answer(_coupled_risk, "The chain starts at one failure. Can it stop at one, or at two?"),
    3: Answer(_two_more_lines, "Two events must have come, and neither may be a stop."),
    4: Answer(_secure_rating, "The lines share the power by susceptance. Which outage is worst?"),
}
