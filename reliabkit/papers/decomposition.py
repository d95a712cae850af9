"""Suh and Choi, "Source to Terminal Reliability Evaluation by Network Decomposition" (1995).

Our copy lacks the figures, so the network is inferred from the printed terms. An outcome is
named by the separating nodes that the source reaches, and ē is a failed link.

The printed terms are copied with their slips, which may be our copy's and not the authors'.
A comment on each constant says where it differs from the computed terms.
"""

import networkx as nx

from reliabkit.papers import Verdict

VERDICT = Verdict(
    stands="The method is exact. On grids it about halves the exponent of the work, and even "
    "halves do best. A chain gains nothing: the paper's section III makes the saving conditional, "
    "though its abstract and conclusion omit the condition.",
    does_not_hold="We found no fault of substance.",
    misprints="The example lists one term of $T_1$ under the wrong separating node. In our copy, "
    "one spanning tree, two products and the end of the final sum also have slips. At $p = 0.9$ "
    "the printed sum gives 0.9766 for 0.9782, and no conclusion rests on it.",
    sentence="The method is exact, and on grids it saves the work that it promises; the worked "
    "example has slips on which no conclusion rests.",
)

TERMINALS = (1, 5)
SEPARATOR = (3, 4)
LINKS = {
    "e1": (1, 2),
    "e2": (1, 4),
    "e3": (2, 4),
    "e4": (2, 3),
    "e5": (3, 4),
    "e6": (3, 5),
    "e7": (4, 5),
}
POSITIONS = {1: (0.0, 0.0), 2: (0.8, 1.2), 3: (2.4, 1.2), 4: (1.6, 0.0), 5: (3.2, 0.0)}

# The 3 spanning trees. ē1ē2e3e4 should be e1ē2e3e4.
PRINTED_FIGURE_1_TREES = ("e1e2e4", "ē1ē2e3e4", "ē1e2e3e4")
# Kept for released notebooks. Its second term is corrected, and is not as printed.
PRINTED_SPANNING_TREES = ("e1e2e4", "e1ē2e3e4", "ē1e2e3e4")
# The 8 terms of G1. On the inferred network, ē1e2ē3e4 under outcome 3 should be ē1e2ē3 under
# outcome 4.
PRINTED_T1: dict[tuple[int, ...], tuple[str, ...]] = {
    (3, 4): ("e1e2e4", "e1ē2e3e4", "ē1e2e3e4"),
    (4,): ("e1e2ē4", "e1ē2e3ē4", "ē1e2e3ē4"),
    (3,): ("e1ē2ē3e4", "ē1e2ē3e4"),
}
# The 3 sums of G2, which are all correct.
PRINTED_T2: dict[tuple[int, ...], tuple[str, ...]] = {
    (3, 4): ("e6", "ē6e7"),
    (4,): ("e5e7", "e5ē7e6", "ē5e7"),
    (3,): ("e5e6", "e5ē6e7", "ē5e6"),
}
# Each term of T1, in the paper's order, with its printed products by T2: 21 in all.
# e1e2e4ē5e7 has ē5 for ē6, and e1ē2ē3e5e6 lacks e4.
PRINTED_PRODUCTS: dict[str, tuple[str, ...]] = {
    "e1e2e4": ("e1e2e4e6", "e1e2e4ē5e7"),
    "e1e2ē4": ("e1e2ē4e5e7", "e1e2ē4e5ē7e6", "e1e2ē4ē5e7"),
    "e1ē2e3e4": ("e1ē2e3e4e6", "e1ē2e3e4ē6e7"),
    "e1ē2e3ē4": ("e1ē2e3ē4e5e7", "e1ē2e3ē4e5ē7e6", "e1ē2e3ē4ē5e7"),
    "e1ē2ē3e4": ("e1ē2ē3e5e6", "e1ē2ē3e4e5ē6e7", "e1ē2ē3e4ē5e6"),
    "ē1e2e3e4": ("ē1e2e3e4e6", "ē1e2e3e4ē6e7"),
    "ē1e2e3ē4": ("ē1e2e3ē4e5e7", "ē1e2e3ē4e5ē7e6", "ē1e2e3ē4ē5e7"),
    "ē1e2ē3e4": ("ē1e2ē3e4e5e6", "ē1e2ē3e4e5ē6e7", "ē1e2ē3e4ē5e6"),
}
# The 19 terms of R. Term 11 lacks p4, and the last three stand where five products belong.
PRINTED_FINAL_SUM = (
    "p1p2p4p6", "p1p2p4q6p7",
    "p1p2q4p5p7", "p1p2q4p5q7p6", "p1p2q4q5p7",
    "p1q2p3p4p6", "p1q2p3p4q6p7",
    "p1q2p3q4p5p7", "p1q2p3q4p5q7p6", "p1q2p3q4q5p7",
    "p1q2q3p5p6", "p1q2q3p4p5q6p7", "p1q2q3p4q5p6",
    "q1p2p3p4p6", "q1p2p3p4q6p7", "q1p2p3q4p5p7",
    "q1p2p3q4p5p6", "q1p2p3q4p5q6p7", "q1p2q3p4q5p7",
)  # fmt: skip
PRINTED_TERM_COUNT = len(PRINTED_FINAL_SUM)  # kept for released notebooks


def network() -> nx.Graph:
    """The example, with "name" on its links and "pos" on its nodes.

    Examples
    --------
    >>> network().edges[3, 4]
    {'name': 'e5'}
    """
    G = nx.Graph()
    G.add_nodes_from((node, {"pos": xy}) for node, xy in POSITIONS.items())
    G.add_edges_from((u, v, {"name": name}) for name, (u, v) in LINKS.items())
    return G
