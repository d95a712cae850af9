"""`sympy.latex` writes a decomposition in the paper's notation. Expected text is worked by hand."""

import networkx as nx
import pytest
from sympy import latex

from reliabkit.connectivity.classic.decomposition import decompose

SQUARE = decompose(nx.cycle_graph("satb"), ["s", "t"], ["a", "b"])


def test_a_decomposition_has_a_line_for_each_outcome():
    assert latex(SQUARE) == (
        r"\begin{aligned} \Psi &= e_{1} e_{2} \left(e_{3} + \bar{e}_{3} e_{4}\right) \\ "
        r"&\quad + e_{1} \bar{e}_{2} e_{3} \\ &\quad + \bar{e}_{1} e_{2} e_{4} \end{aligned}"
    )


def test_a_product_and_a_tree():
    assert latex(SQUARE.psi()[1]) == r"e_{1} e_{2} \bar{e}_{3} e_{4}"
    outcome, tree = next(iter(SQUARE.trees2.items()))
    assert latex(outcome) == r"\{\text{a b}\}"
    assert latex(tree) == r"e_{3} + \bar{e}_{3} \left(e_{4}\right)"


def test_no_part_shows_the_tuples_inside():
    for part in (SQUARE.psi(), SQUARE.t1(), SQUARE.t2(), SQUARE.tree1, SQUARE.trees2):
        assert "True" not in latex(part) and "False" not in latex(part)


def test_a_links_own_name_is_escaped():
    G = nx.MultiGraph([(1, 2, {"name": "A&B"}), (1, 2, {"name": "main_2"})])
    assert latex(decompose(G, [1, 2]).psi()[1]) == r"\,\overline{\text{A\&B}}\, \,\text{main\_2}\,"


@pytest.mark.parametrize(("terminals", "psi"), [([1, 4], "0"), ([1], "1")])
def test_a_network_that_never_or_always_works(terminals, psi):
    halves = decompose(nx.Graph([(1, 2), (3, 4)]), terminals)
    assert latex(halves) == rf"\begin{{aligned}} \Psi &= {psi} \end{{aligned}}"
