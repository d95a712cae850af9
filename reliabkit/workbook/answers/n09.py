"""The key to notebook 09. No answer here uses `rk.topology`."""

import networkx as nx
import sympy

from reliabkit.papers.ieee import ieee_grid
from reliabkit.workbook.matching import Answer


def _ring_path() -> float:
    return float(nx.average_shortest_path_length(nx.cycle_graph(21)))


def _share_at_least_degree() -> sympy.Expr:
    # Each step adds one node of degree m, and promotes m/2 times their share.
    m, share = sympy.symbols("m share")
    return sympy.solve(1 - m * share / 2 - share, share)[0]


def _worst_bus() -> int:
    grid = ieee_grid(118)
    return min(
        max(map(len, nx.connected_components(nx.restricted_view(grid, [bus], [])))) for bus in grid
    )


def _random_threshold() -> float:
    # The survivors form a random graph of mean degree 5(1 - f), which is critical at 1.
    f = sympy.Symbol("f")
    return float(sympy.solve(5 * (1 - f) - 1, f)[0])


ANSWERS = {
    1: Answer(_ring_path, "From any one node, how many others lie at each distance?"),
    2: Answer(_share_at_least_degree, "Which degree does a node have when it arrives?"),
    3: Answer(_worst_bus, "Try every bus. An order may have just one entry."),
    4: Answer(_random_threshold, "For Poisson degrees, what is the mean of k(k - 1)?"),
}
