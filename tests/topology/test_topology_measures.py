import math
from collections import Counter
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import networks

from reliabkit import InputError, TooLargeError, topology


@given(networks())
def test_path_measures_match_a_list_of_all_shortest_paths(network):
    G = network[0]
    simple = nx.DiGraph(G) if G.is_directed() else nx.Graph(G)
    through, over, lengths = Counter(), Counter(), []
    for s, t in (permutations if G.is_directed() else combinations)(G, 2):
        if nx.has_path(G, s, t):
            paths = list(nx.all_shortest_paths(simple, s, t))
            lengths.append(len(paths[0]) - 1)
            for path in paths:
                through.update(dict.fromkeys(path[1:-1], 1 / len(paths)))
                over.update(dict.fromkeys(pairwise(path), 1 / len(paths)))
    assert topology.betweenness(G).to_dict() == pytest.approx({v: through[v] for v in G})
    links = topology.betweenness(G, of="links")
    assert links.sum() == pytest.approx(sum(lengths))
    for (u, v, *_), load in links.items():
        expected = over[u, v] + (0 if G.is_directed() else over[v, u])
        assert load * G.number_of_edges(u, v) == pytest.approx(expected)
    expected = np.mean(lengths) if lengths else math.nan
    assert topology.mean_path(G) == pytest.approx(expected, nan_ok=True)


@given(networks())
def test_degrees_and_clustering_match_networkx(network):
    G = network[0]
    H = G.copy()
    H.remove_edges_from(list(nx.selfloop_edges(G)))
    views = {"all": H.degree} | (
        {"in": H.in_degree, "out": H.out_degree} if H.is_directed() else {}
    )
    table = topology.degree_distribution(G)
    assert list(table) == list(views)
    for name, view in views.items():
        counts = Counter(degree for _, degree in view)
        assert table[name].tolist() == [counts[k] / len(G) for k in table.index]
        assert table[name].sum() == pytest.approx(1)
    assert topology.clustering(G).to_dict() == pytest.approx(nx.clustering(nx.Graph(H)))


def test_samples_are_scaled_to_the_whole():
    # Every node of a ring sees the same paths, so any sample gives the exact totals.
    ring = nx.cycle_graph(25)
    assert topology.mean_path(ring, sources=3) == 6.5
    for of in ("nodes", "links"):
        exact = topology.betweenness(ring, of=of)
        assert topology.betweenness(ring, of=of, sources=3).sum() == pytest.approx(exact.sum())
        assert topology.betweenness(ring, of=of, sources=99).equals(exact)


def test_betweenness_over_several_batches_matches_networkx():
    G = topology.random_graph(200, 400)
    expected = nx.betweenness_centrality(G, normalized=False)
    assert topology.betweenness(G).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("measure", [topology.betweenness, topology.mean_path])
def test_a_huge_exact_search_is_refused(measure):
    with pytest.raises(TooLargeError, match="try sources=100"):
        measure(nx.path_graph(10_000))


@given(st.integers(1, 25), st.floats(0, 1), st.integers(0, 99))
def test_both_models_have_exactly_the_size_asked_for(nodes, density, seed):
    links = nodes - 1 + round(density * math.comb(nodes - 1, 2))
    for make in (topology.random_graph, topology.scale_free_graph):
        G = make(nodes, links, seed=seed)
        assert (len(G), G.size(), nx.number_of_selfloops(G)) == (nodes, links, 0)
        assert nx.utils.graphs_equal(G, make(nodes, links, seed=seed))
    assert nx.is_connected(G)


def test_scale_free_degrees_match_the_law_and_networkx():
    ours = topology.degree_distribution(topology.scale_free_graph(10_000, 20_000))["all"]
    theirs = nx.degree_histogram(nx.barabasi_albert_graph(10_000, 2, seed=1))
    for k in range(2, 10):  # the master equation gives 2m(m + 1) / (k(k + 1)(k + 2))
        assert ours[k] == pytest.approx(12 / (k * (k + 1) * (k + 2)), abs=0.012)
        assert ours[k] == pytest.approx(theirs[k] / 10_000, abs=0.017)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: topology.random_graph(4, 7), r"in \[0, 6\]"),
        (lambda: topology.scale_free_graph(4, 2), r"in \[3, 6\]"),
        (lambda: topology.scale_free_graph(4.5, 5), "nodes is 4.5"),
        (lambda: topology.random_graph(10**9, 10**9), "smaller graph"),
        (lambda: topology.mean_path(nx.path_graph(3), sources=0), "sources is 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
