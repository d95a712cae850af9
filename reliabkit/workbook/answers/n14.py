"""The key to notebook 14. No answer here uses `supply`."""

from itertools import product

import networkx as nx
import sympy
from pypower.case118 import case118

from reliabkit.papers.ieee import ieee_grid
from reliabkit.workbook.matching import Answer


def _far_side_of_a_ring() -> sympy.Expr:
    p = 1 - sympy.Symbol("q")
    return (1 - p**2) * (1 - p**3)


def _line_fed_from_both_ends() -> float:
    total = 0.0
    for up in product([True, False], repeat=3):
        first, second = up[0] or (up[1] and up[2]), up[2] or (up[0] and up[1])
        total += 0.9 ** sum(up) * 0.1 ** (3 - sum(up)) * (10 * (not first) + 30 * (not second))
    return total


def _load_behind_one_line() -> float:
    grid, load = ieee_grid(118), {int(bus[0]): bus[2] for bus in case118()["bus"]}
    pieces = (
        piece
        for line in grid.edges
        for piece in nx.connected_components(nx.restricted_view(grid, [], [line]))
        if not piece & {10, 69, 89}
    )
    return float(sum(load[bus] for piece in pieces for bus in piece))


ANSWERS = {
    1: Answer(
        _far_side_of_a_ring,
        "Both ways round must be broken, and they share no link.",
        shadowed={"q": 0.02},
    ),
    2: Answer(_line_fed_from_both_ends, "Each customer has a short way and a long way."),
    3: Answer(_load_behind_one_line, "At first order only one line fails at a time."),
}
