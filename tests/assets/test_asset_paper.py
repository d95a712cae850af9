"""The example of Evazabadian et al. Expected values are eq. 11 and eqs. 12-14 worked by hand."""

from fractions import Fraction as F
from math import floor

import networkx as nx
import pytest
import sympy

from reliabkit import assets
from reliabkit.papers import asset_centrality as paper
from reliabkit.workbook.exercises import verdict


@pytest.mark.parametrize("number", [float, F, sympy.Rational])
def test_example_in_each_kind_of_number(number):
    G = paper.example(number)
    loss = assets.losses(G)
    for found, expected in [
        (assets.performance(G).tolist(), "0.7 0.5824 0.694592 0.65991168"),
        ([loss.total, loss.direct, loss.systemic], "1.36309632 0.6 0.76309632"),
        (assets.centrality(G).tolist(), "0.888 0.36 0.6 0"),
        (assets.removal_loss(G).tolist(), "0.888 0.36 0.6 0"),
    ]:
        values = [number(text) for text in expected.split()]
        assert found == (pytest.approx(values, rel=1e-14) if number is float else values)
        assert all(isinstance(value, number) for value in found)


def test_ranking_is_the_printed_one():
    ranked = assets.centrality(paper.example()).sort_values(ascending=False)
    assert list(ranked.index) == paper.PRINTED_RANKING == [1, 3, 2, 4]


def test_cutting_each_step_to_two_decimals_gives_the_printed_values():
    G, uncut, cut = paper.example(F), {}, {}
    for j in paper.DAMAGE:
        uncut[j] = assets.performance(G)[j]
        cut[j] = F(floor(100 * uncut[j]), 100)
        G.remove_edges_from(list(G.in_edges(j)))
        G.nodes[j]["damage"] = 1 - cut[j]
    assert uncut[4] == F("0.657")
    assert cut == {j: F(text) for j, text in paper.PRINTED_PERFORMANCE.items()}
    assert (assets.losses(G).total, assets.losses(G).total - F("0.6")) == (F("1.38"), F("0.78"))


def test_leontief_two_sectors():
    # x = Ax + c with A = [[0, 0.8], [0.2, 0]] and c = (0, 0.6), solved by hand.
    G = nx.DiGraph([(1, 2, {"weight": F("0.2")}), (2, 1, {"weight": F("0.8")})])
    G.nodes[2]["damage"] = F("0.6")
    assert assets.leontief(G).tolist() == [F(4, 7), F(5, 7)]
    G.nodes[2]["damage"] = F("0.9")  # x2 would be 15/14, and is capped
    assert assets.leontief(G).tolist() == [F(4, 5), 1]


def test_exercise_keys():
    # Worked by hand in the notebook's solutions.
    w = sympy.Symbol("w")
    for number, answer in enumerate([2.8, 1, w / (1 - w), (5**0.5 - 1) / 2], start=1):
        assert verdict(f"04.{number}", answer) == "right"
        assert verdict(f"04.{number}", answer + 1) == "wrong"


def test_the_function_exercise_catches_the_usual_slips():
    def attempt(cap=1, own=0):
        def loss(rows, removed, j):
            load = sum(w * loss(rows, removed, i) for i, k, w in rows if k == j)
            return 1 if j == removed else min(cap, load)

        def total(rows, removed):
            return own + sum(loss(rows, removed, j) for j in {row[1] for row in rows} - {removed})

        return total

    def in_the_order_given(rows, removed):
        loss = {removed: 1}
        for i, j, w in rows:
            loss[j] = min(1, loss.get(j, 0) + w * loss.get(i, 0))
        return sum(loss.values()) - 1

    assert verdict("04.5", attempt()) == "right"
    for slip in (attempt(cap=9), attempt(own=1), in_the_order_given):
        assert verdict("04.5", slip) == "wrong"
