"""Soghrat and Bastami, "A review of reliability analysis methods for urban lifeline networks".

The paper is in Persian, and that title is our translation.
"""

import networkx as nx

from reliabkit.papers import Verdict

VERDICT = Verdict(
    sentence="The review's methods are sound, but growth by random attachment, with a fixed number "
    "of links for each new node, does not give its random graph.",
    stands="Enumeration, decision diagrams, both degree laws and Monte Carlo are sound. A "
    "scale-free network does fall sooner than a random one when its hubs are attacked.",
    does_not_hold="If each new node brings equally many links, growth by random attachment gives "
    "geometric degrees, and not the Poisson degrees of the review's random graph.",
    misprints="Table 1 twice has $p$ for $q$. A complete graph's degree is halved, and a binomial "
    "coefficient is upside down. No conclusion rests on these.",
    undecided="Whether a scale-free network is the stronger under random loss depends on the "
    "measure, and the review names none. It keeps a small core for longer, but not always more "
    "of its nodes.",
)

# Our copy lacks figure 4. Table 1's working states fix the network, up to the names of its nodes.
LINKS = {"e1": ("s", "a"), "e2": ("a", "t"), "e3": ("a", "b"), "e4": ("s", "b"), "e5": ("b", "t")}
POSITIONS = {"s": (0.0, 0.0), "a": (1.0, 0.6), "b": (1.0, -0.6), "t": (2.0, 0.0)}

# Table 1 as our copy has it, without a stray comma. Each key is a working state of e1 to e5, and
# its value is the probability printed for it.
TABLE_1 = {
    "11000": "p1 p2 p3 p4 p5",
    "00011": "q1 q2 q3 p4 p5",
    "11100": "p1 p2 p3 q4 q5",
    "11010": "p1 p2 p3 p4 q5",
    "11001": "p1 p2 q3 q4 p5",
    "10101": "p1 q2 p3 q4 p5",
    "10011": "p1 q2 q3 p4 p5",
    "01110": "q1 p2 p3 p4 q5",
    "01011": "q1 p2 q3 p4 p5",
    "00111": "q1 q2 p3 p4 p5",
    "11110": "p1 p2 p3 p4 q5",
    "11101": "p1 p2 p3 q4 p5",
    "11011": "p1 p2 q3 p4 p5",
    "10111": "p1 q2 p3 p4 p5",
    "01111": "q1 p2 p3 p4 p5",
    "11111": "p1 p2 p3 p4 p5",
}
ROW_1_IN_PROSE = "p1 p2 q3 q4 q5"  # the text gives this for 11000, and so differs from the table

# Table 2: the value of f at each x1 x2 x3.
TABLE_2 = {"000": 0, "001": 0, "010": 0, "011": 1, "100": 0, "101": 1, "110": 0, "111": 1}

# Section 3-5 as our copy has it: a complete graph of N nodes, and how many graphs have n links.
COMPLETE_GRAPH = {"mean shortest path": "1", "links": "N*(N - 1)/2", "degree": "(N - 1)/2"}
NUMBER_OF_GRAPHS = "binomial(n, N*(N - 1)/2)"


def bridge() -> nx.Graph:
    """The network of figure 4, with the link attribute "name" and the node attribute "pos".

    Examples
    --------
    >>> bridge().edges["a", "b"]
    {'name': 'e3'}
    """
    G = nx.Graph()
    G.add_nodes_from((node, {"pos": xy}) for node, xy in POSITIONS.items())
    G.add_edges_from((u, v, {"name": name}) for name, (u, v) in LINKS.items())
    return G
