"""The key to notebook 11. No answer here uses the analysis that it checks."""

from itertools import combinations
from math import exp

import networkx as nx
import sympy

from reliabkit.workbook.matching import Answer


def _main_in_series() -> float:
    return exp(-0.05 * 2) * exp(-0.05 * 3) * exp(-0.05 * 1)


def _gain_from_a_twin() -> sympy.Expr:
    q, B = sympy.symbols("q B")
    return B * ((1 - q**2) - (1 - q))


def _pairs_that_cut_a_ladder() -> int:
    ladder = nx.ladder_graph(4)
    left = (nx.restricted_view(ladder, [], down) for down in combinations(ladder.edges, 2))
    return sum(not nx.is_connected(rest) for rest in left)


ANSWERS = {
    1: Answer(_main_in_series, "Every pipe must work, and exponents add."),
    2: Answer(
        _gain_from_a_twin,
        "R is linear in one link's p. What is the p of the pair?",
        shadowed={"q": None},
    ),
    3: Answer(_pairs_that_cut_a_ladder, "Look at the corners, and then between the rungs."),
}
