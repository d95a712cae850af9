"""The key to notebook 06. No answer here uses a decision diagram."""

import networkx as nx
import sympy

from reliabkit.connectivity.exact import reliability
from reliabkit.papers.ieee import ieee_grid
from reliabkit.papers.lifeline import LINKS, bridge
from reliabkit.workbook.matching import Answer


def _three_of_five() -> int:
    # A node for each count of working and of failed pumps that leaves the result open.
    return sum(up < 3 and down < 3 for up in range(6) for down in range(6 - up))


def _birnbaum_of_e3() -> sympy.Expr:
    p = dict.fromkeys(LINKS.values(), sympy.Symbol("p"))
    up, down = (
        reliability(bridge(), ["s", "t"], p=p | {LINKS["e3"]: x}, method="enumeration")
        for x in (1, 0)
    )
    return sympy.expand(up - down)


def _lone_lines() -> int:
    return len(list(nx.bridges(ieee_grid(118))))


ANSWERS = {
    1: Answer(_three_of_five, "Part of the way down, what must be remembered of the pumps above?"),
    2: Answer(
        _birnbaum_of_e3,
        "In which states of the other four links does e3 decide?",
        shadowed={"p": 0.9},
    ),
    3: Answer(_lone_lines, "Divide U by a very small q. All buses are terminals."),
}
