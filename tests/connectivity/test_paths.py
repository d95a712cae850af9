from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from oracle import brute_force, networks

import reliabkit as rk


def smallest_sets(G, holds):
    """The minimal sets of links with a monotone property, by trying every set."""
    found = []
    for k in range(len(G.edges) + 1):
        for links in map(frozenset, combinations(G.edges, k)):
            if not any(each <= links for each in found) and holds(links):
                found.append(links)
    return found


@settings(max_examples=150)
@given(networks())
def test_paths_and_cuts_match_their_definitions(case):
    G, s, t = case[0], 0, len(case[0]) - 1

    def survives(lost):
        return nx.has_path(nx.restricted_view(G, [], lost), s, t)

    for found, expected in [
        (rk.minimal_paths(G, s, t), smallest_sets(G, lambda up: survives(set(G.edges) - up))),
        (rk.minimal_cuts(G, s, t), smallest_sets(G, lambda down: not survives(down))),
    ]:
        assert set(map(frozenset, found)) == set(expected)
        assert [len(each) for each in found] == [len(each) for each in expected]


@given(networks())
def test_bounds_enclose_brute_force(case):
    G, s, t = case[0], 0, len(case[0]) - 1
    nx.set_node_attributes(G, 1, "p")
    lower, upper = rk.bounds(G, s, t)
    assert lower <= brute_force(G, [s, t]) <= upper


def test_counts_match_closed_forms_and_networkx():
    grid = nx.grid_2d_graph(5, 5)
    expected = sum(1 for _ in nx.all_simple_paths(grid, (0, 0), (4, 4)))
    assert len(rk.minimal_paths(grid, (0, 0), (4, 4))) == expected
    # In a complete graph each of the other nodes may be on either side.
    assert len(rk.minimal_cuts(nx.complete_graph(10), 0, 1)) == 2**8


def test_a_dense_dead_end_costs_nothing():
    G = nx.complete_graph(40, nx.DiGraph)
    G.add_edges_from([("s", 0), (0, "t"), ("t", 1)])
    assert rk.minimal_paths(G, "s", "t") == [(("s", 0), (0, "t"))]
    assert rk.minimal_cuts(G, "s", "t") == [((0, "t"),), (("s", 0),)]


def test_bounds_keep_the_kind_of_number_and_tiny_values():
    G, p = nx.path_graph(3), sympy.Symbol("p")  # in series, both bounds are p^2
    assert rk.bounds(G, 0, 2, p=p) == (p**2, p**2)
    assert rk.bounds(G, 0, 2, q=Fraction(1, 3)) == (Fraction(4, 9), Fraction(4, 9))
    assert rk.bounds(G, 0, 2, p=1e-20) == pytest.approx((1e-40, 1e-40), rel=1e-12, abs=0)
    assert rk.bounds(G, 0, 2, p=1.0) == (1.0, 1.0)


def test_bounds_refuse_a_huge_formula():
    G = nx.complete_graph(9)
    G.remove_edges_from([(0, 1), (0, 2), (0, 3), (0, 4)])
    with pytest.raises(rk.TooLargeError, match="fewer different symbols"):
        rk.bounds(G, 0, 1, p={link: sympy.Dummy() for link in G.edges})


@pytest.mark.parametrize("listing", [rk.minimal_paths, rk.minimal_cuts])
def test_refusals(listing):
    with pytest.raises(rk.TooLargeError, match="more than 2,222 minimal"):
        listing(nx.grid_2d_graph(10, 10), (0, 0), (9, 9))
    with pytest.raises(rk.InputError, match="7 is not a node"):
        listing(nx.path_graph(3), 0, 7)
