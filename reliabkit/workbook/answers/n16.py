"""The key to notebook 16. No answer here uses `outages`, or the derivative for a frequency."""

import networkx as nx
import sympy

from reliabkit.papers.rbts import bus2
from reliabkit.workbook.matching import Answer


def _two_of_three_pumps() -> sympy.Expr:
    """From the birth-death chain of the number of pumps that are out."""
    lam, mu = sympy.symbols("lambda mu")
    weights = [sympy.Integer(1)]
    for out in range(3):
        weights.append(weights[-1] * (3 - out) * lam / ((out + 1) * mu))
    return sympy.factor(weights[1] / sum(weights) * 2 * lam)


def _feeder_without_fuses() -> float:
    # For M1, M2, L1 and L2: the failures a year, and the hours that A and B wait.
    failures = [(0.2, 4, 1), (0.3, 1, 4), (0.1, 2, 1), (0.2, 1, 2)]
    return sum(rate * (300 * at_a + 100 * at_b) for rate, at_a, at_b in failures) / 400


def _trunk_main_alone() -> float:
    km, breaks_a_km_year, hours = 9, 0.07, 8
    return km * breaks_a_km_year * hours


def _longest_replacement() -> float:
    """Follow each load point's feeder. With the ties, only its own two sections need repair."""
    G, _ = bus2("A")
    G.remove_edges_from([("B6", "B8"), ("B12", "B16")])
    rate = {frozenset(ends): each for *ends, each in G.edges(data="failure_rate")}
    customers = nx.get_node_attributes(G, "customers")
    line_hours = transformer_failures = 0.0
    for load_point, count in customers.items():
        route = nx.shortest_path(G, "B2", load_point)
        feeder = nx.dfs_edges(nx.restricted_view(G, ["B2", *customers], []), route[1])
        main = sum(rate[frozenset(ends)] for ends in [route[:2], *feeder])
        own_main, lateral = rate[frozenset(route[-3:-1])], rate[frozenset(route[-2:])]
        line_hours += count * (5 * (own_main + lateral) + 1 * (main - own_main))
        transformer_failures += count * G.nodes[load_point]["failure_rate"]
    return (sum(customers.values()) - line_hours) / transformer_failures


ANSWERS = {
    1: Answer(_two_of_three_pumps, "The station fails when one pump is out and another fails."),
    2: Answer(_feeder_without_fuses, "A fault on either lateral now opens the breaker."),
    3: Answer(_trunk_main_alone, "Which segments lie on every route to the hospital?"),
    4: Answer(_longest_replacement, "SAIDI is linear in that time, and two cases give two points."),
}
