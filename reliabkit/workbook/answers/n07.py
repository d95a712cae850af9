"""The key to notebook 07. No answer here is sampled."""

from itertools import combinations, count

import networkx as nx
import sympy

from reliabkit.workbook.matching import Answer


def _clean_runs() -> int:
    return next(n for n in count(1) if 0.999**n <= 0.025)


def _runs_needed() -> sympy.Expr:
    U, e = sympy.symbols("U e")
    return (1 / U - 1) / e**2


def _smallest_cuts_of_the_cube() -> int:
    cube = nx.cubical_graph()
    left = (nx.restricted_view(cube, [], down) for down in combinations(cube.edges, 3))
    return sum(not nx.is_connected(rest) for rest in left)


ANSWERS = {
    1: Answer(_clean_runs, "If U were 0.001, how likely would n runs without a failure be?"),
    2: Answer(
        _runs_needed,
        "Set the variance equal to the square of the standard error that you want.",
        shadowed={"U": None, "e": None},
    ),
    3: Answer(_smallest_cuts_of_the_cube, "Divide an estimate of U by the cube of a tiny q."),
}
