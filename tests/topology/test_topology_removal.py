import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import networks

from reliabkit import InputError, TooLargeError, topology
from reliabkit.papers.ieee import ieee_grid


def plain_loop(G, order, of):
    """The expected curve: networkx searches the whole graph again after every removal."""
    H = G.copy()
    components = nx.weakly_connected_components if G.is_directed() else nx.connected_components
    sizes = [max(map(len, components(H)))]
    for part in order:
        H.remove_node(part) if of == "nodes" else H.remove_edge(*part)
        sizes.append(max(map(len, components(H)), default=0))
    return [size / len(G) for size in sizes]


PARTS = st.sampled_from(["nodes", "links"])
ORDERS = st.sampled_from(["random", "degree", "betweenness"])


@given(networks(), ORDERS, PARTS, st.integers(0, 9), st.integers(0, 9))
def test_curves_match_a_networkx_loop(network, by, of, seed, stop):
    G = network[0]
    before = G.copy()
    order = topology.removal_order(G, by, of=of, seed=seed)
    expected = plain_loop(G, order, of)
    assert len(order) == (len(G) if of == "nodes" else G.size() - nx.number_of_selfloops(G))
    assert topology.removal_curve(G, order, of=of).tolist() == expected
    assert topology.removal_curve(G, order[:stop], of=of).tolist() == expected[: stop + 1]
    assert topology.removal_curves(G, by, of=of, seeds=[10, seed])[seed].tolist() == expected
    assert nx.utils.graphs_equal(G, before)


@pytest.mark.parametrize("of", ["nodes", "links"])
def test_a_real_grid_with_sampled_betweenness(of):
    G = ieee_grid(118)
    table = topology.removal_curves(G, "betweenness", of=of, seeds=2, sources=5)
    for seed in table:
        order = topology.removal_order(G, "betweenness", of=of, seed=seed, sources=5)
        assert table[seed].tolist() == plain_loop(G, order, of)


def test_each_seed_gets_its_own_generated_graph():
    def make(seed):
        return topology.random_graph(30, 40, seed=seed)

    table = topology.removal_curves(make, "degree", seeds=3)
    for seed in table:
        order = topology.removal_order(make(seed), "degree", seed=seed)
        assert table[seed].tolist() == plain_loop(make(seed), order, "nodes")


def test_attacks_take_the_highest_score_first():
    G = nx.karate_club_graph()
    between, link_between = nx.betweenness_centrality(G), nx.edge_betweenness_centrality(G)
    for by, of, score in [
        ("degree", "nodes", G.degree),
        ("degree", "links", {(u, v): G.degree[u] * G.degree[v] for u, v in G.edges}),
        ("betweenness", "nodes", between),
        ("betweenness", "links", link_between),
    ]:
        assert np.diff([score[part] for part in topology.removal_order(G, by, of=of)]).max() < 1e-12


@pytest.mark.parametrize("by", ["random", "degree", "betweenness"])
def test_the_seed_breaks_ties_and_rounding_does_not(by):
    G = nx.hypercube_graph(4)  # all nodes are alike, and betweenness sums inexact thirds
    assert {topology.removal_order(G, by, seed=seed)[0] for seed in range(100)} == set(G)
    assert topology.removal_order(G, by, seed=3) == topology.removal_order(G, by, seed=3)


def test_a_large_random_graph_follows_percolation_theory():
    # Half the links of mean degree 4 leave mean degree 2, and S = 1 - exp(-2S) at 0.7968.
    table = topology.removal_curves(topology.random_graph(10_000, 20_000), of="links", seeds=3)
    assert table.loc[0.5].mean() == pytest.approx(0.7968, abs=0.015)


def test_an_undirected_link_has_two_names():
    assert topology.removal_curve(nx.path_graph(2), [(1, 0)], of="links").tolist() == [1, 0.5]


PATH = nx.path_graph(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: topology.removal_order(PATH, "degre"), "Did you mean 'degree'"),
        (lambda: topology.removal_order(PATH, of="edges"), "'nodes', 'links'"),
        (lambda: topology.removal_order(PATH, seed=-1), "seed is -1"),
        (lambda: topology.removal_order(nx.Graph()), "no nodes"),
        (lambda: topology.removal_curve(PATH, "degree"), "removal_order"),
        (lambda: topology.removal_curve(PATH, [0, 7]), r"order\[1\] is 7"),
        (lambda: topology.removal_curve(PATH, [(0, 1), (1, 0)], of="links"), "only once"),
        (lambda: topology.removal_curve(nx.MultiGraph(PATH), [(0, 1)], of="links"), "key"),
        (lambda: topology.removal_curve(nx.DiGraph([(0, 1)]), [(1, 0)], of="links"), "a link"),
        (lambda: topology.removal_curves([(0, 1)]), "is a list"),
        (lambda: topology.removal_curves(PATH, seeds=0), "seeds is 0"),
        (lambda: topology.removal_curves(PATH, seeds=[1, 1]), "different seeds"),
        (lambda: topology.removal_curves(lambda seed: nx.path_graph(seed + 2)), "must be fixed"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_too_many_curves_are_refused():
    with pytest.raises(TooLargeError, match="seeds at a time"):
        topology.removal_curves(PATH, seeds=10**9)
