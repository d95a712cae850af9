"""The example of Evazabadian, Jamshidi, Rezayati and Mehdizadeh (2014).

"Developing a new model for critical assets analysis in vulnerable industries", in Persian.
"""

from collections.abc import Callable

import networkx as nx

from reliabkit.core.numbers import Number
from reliabkit.papers import Verdict

SOURCE = "S"
CONSUMERS = (2, 3)  # from eqs. 16 and 17
SOURCE_DAMAGE = "0.2"
DAMAGE = {1: "0.3", 2: "0.2", 3: "0", 4: "0.1"}
# Table 1 of our copy shows the digit 2 as 9; eq. 30 uses 0.2.
WEIGHTS = {(1, 2): "0.3", (1, 3): "0.3", (2, 3): "0.1", (2, 4): "0.2", (3, 4): "0.6"}
POSITIONS = {1: (0, 0), 2: (1.3, 0.8), 3: (1.3, -0.8), 4: (2.6, 0), SOURCE: (-1.3, 0)}

PRINTED_PERFORMANCE = {1: "0.7", 2: "0.58", 3: "0.69", 4: "0.65"}
PRINTED_LOSSES = {"total": "1.38", "direct": "0.6", "systemic": "0.78"}
PRINTED_RANKING = [1, 3, 2, 4]
PRINTED_CENTRALITY = {4: "0"}  # stated in words; eqs. 34-37 are missing from our copy

VERDICT = Verdict(
    stands="The model stands, and so does the ranking 1, 3, 2, 4. On the paper's plant, centrality "
    "is exactly the loss on removal, and no degree is. Counting only the final product, Leontief's "
    "model does miss intermediate nodes.",
    misprints="In our copy, eqs. 8 and 11 misplace a bracket, and eq. 18 has two wrong subscripts. "
    "Cutting each step to two decimals turns 0.660, 1.363 and 0.763 into the printed 0.65, 1.38 "
    "and 0.78.",
    undecided="Centrality overstates the loss on a cycle, or where we stop a performance at 0, but "
    "the paper treats neither case. Whether Leontief's model ignores sources and own damage "
    "depends on how it is set up.",
    sentence="The model and its ranking of the assets stand, apart from small misprints.",
)


def example(number: Callable[[str], Number] = float) -> nx.DiGraph:
    """The four assets and their source, with each value read by `number`.

    Examples
    --------
    >>> from fractions import Fraction
    >>> example(Fraction).edges[3, 4]
    {'weight': Fraction(3, 5)}
    """
    G = nx.DiGraph()
    G.add_nodes_from((j, {"damage": number(damage)}) for j, damage in DAMAGE.items())
    G.add_node(SOURCE, source=True, damage=number(SOURCE_DAMAGE))
    G.add_weighted_edges_from((i, j, number(weight)) for (i, j), weight in WEIGHTS.items())
    G.add_edges_from((SOURCE, j) for j in CONSUMERS)
    nx.set_node_attributes(G, POSITIONS, "pos")
    return G
