"""The key to the exercises of notebook 17."""

import networkx as nx
import numpy as np
from scipy.optimize import minimize_scalar

from reliabkit.connectivity.exact import reliability
from reliabkit.workbook.matching import Answer


def _reachable_on_a_ring() -> float:
    nodes = {0: 1.0} | dict.fromkeys(range(1, 5), 0.8)
    return float(reliability(nx.cycle_graph(5), [0, 2], p=1, node_p=nodes))


def _expected_loss(lines: int = 2) -> float:
    """The operator sheds what the lines cannot carry, or else errs and loses one more."""
    return 0.75 * (100 - 40 * lines) + 0.25 * _expected_loss(lines - 1) if lines else 100


def _threshold_of_three() -> float:
    return float(minimize_scalar(lambda z: z / (1 - np.exp(-z)) ** 3, bounds=(0.1, 10)).fun)


ANSWERS = {
    1: Answer(_reachable_on_a_ring, "The bus needs its own node, and either way round the ring."),
    2: Answer(_expected_loss, "How many lines are left when the operator first acts?"),
    3: Answer(_threshold_of_three, "A node now needs a neighbour in each of three graphs."),
}
