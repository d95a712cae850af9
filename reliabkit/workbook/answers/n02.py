"""The key to notebook 02. No answer here uses decomposition."""

from itertools import product

import networkx as nx
import sympy

from reliabkit.connectivity.exact import reliability
from reliabkit.papers.decomposition import LINKS, TERMINALS, network
from reliabkit.workbook.matching import Answer


def _only_node_4() -> sympy.Expr:
    p = sympy.Symbol("p")
    links = [LINKS[name] for name in ("e1", "e2", "e3", "e4")]
    total = sympy.S.Zero
    for state in product((0, 1), repeat=len(links)):
        G = nx.empty_graph([1, 2, 3, 4])
        G.add_edges_from(link for link, up in zip(links, state, strict=True) if up)
        if nx.has_path(G, 1, 4) and not nx.has_path(G, 1, 3):
            total += p ** sum(state) * (1 - p) ** (len(links) - sum(state))
    return total


def _perfect_e5() -> float:
    p = {link: 1.0 if name == "e5" else 0.9 for name, link in LINKS.items()}
    return reliability(network(), TERMINALS, p=p, method="enumeration")


def _outcomes_of_four() -> int:
    # Partitions of the four nodes and the source, less those that leave the source alone.
    return int(sympy.bell(5) - sympy.bell(4))


ANSWERS = {
    1: Answer(_only_node_4, "Terms of one outcome are mutually exclusive. Use the corrected ones."),
    2: Answer(
        _perfect_e5, "With e5 always up, what happens to the three versions of G2?", 1e-6, digits=6
    ),
    3: Answer(_outcomes_of_four, "Choose N first, then group the nodes that are left over."),
}
