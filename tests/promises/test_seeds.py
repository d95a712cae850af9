"""A seed gives what it gave in each release. The expected values were printed by that release."""

import networkx as nx
import pandas as pd
import pytest

import reliabkit as rk
from reliabkit.hazard import Earthquake, Fields, Group, Needs, Pipes
from reliabkit.papers.asset_centrality import example
from reliabkit.papers.road_capacity import ROADS, VOLUMES

GRID, CORNERS = nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)]
STATES = {0: 0.1, 1: 0.2, 2: 0.7}


def town():
    """A grid of pipes 1 km long, with one fragile node."""
    G = GRID.copy()
    nx.set_node_attributes(G, {node: node for node in G}, "pos")
    nx.set_edge_attributes(G, 1.0, "length")
    G.nodes[2, 2].update(median=0.3, beta=0.5)
    return G


def sampled_supply():
    return rk.supply(GRID, CORNERS, q=0.3, node_p=0.95, method="sampled", seed=3)


def earthquake():
    scatter = {"between": 0.3, "within": 0.5, "range_km": 3}
    pipes = Pipes(break_share=1, rate=0.01, length_unit="km")
    shaking = Earthquake(7, (1, -3))
    return rk.hazard.simulate(
        town(), CORNERS, shaking=shaking, pipes=pipes, coordinates="km", seed=3, **scatter
    )


def given_fields():
    G = nx.path_graph("sab")
    nx.set_node_attributes(G, {"a": {"median": 0.3, "beta": 0.5}, "b": {"median": 1, "beta": 1}})
    table = pd.DataFrame({"a": [0.1, 0.4, 0.8], "b": [0.2, 0.3, 0.9], "w": [0.6, 0.3, 0.1]})
    return rk.hazard.simulate(G, ["s"], shaking=Fields(table, weights="w"), samples=10**5, seed=3)


def trenches():
    groups = {f"trench {k}": Group(list(GRID.edges)[3 * k :][:3], 0.05) for k in range(10)}
    return rk.hazard.shared_risks(GRID, CORNERS, groups, q=0.1, seed=3)


def shaken_with_needs():
    power = nx.Graph([("plant", "feeder")])
    power.nodes["plant"].update(pos=(0, 1))
    power.nodes["feeder"].update(pos=(1, 1), median=0.3, beta=0.5)
    needs = Needs(power, {(0, 0): ["feeder"]}, sources=["plant"])
    scatter = {"between": 0.3, "within": 0.5, "range_km": 3}
    return rk.hazard.simulate(
        town(), [(0, 0)], shaking=0.3, needs=needs, coordinates="km", seed=3, **scatter
    )


def partly_blind_operator():
    fibres = rk.power.Communication(49, 0.3, along_lines=0.5, operator_error=0.1)
    return rk.power.simulate(
        rk.power.load_grid(), 40, outages=6, control=True, communication=fibres, seed=3
    )


# Each is large enough to take several batches.
SAMPLERS = {
    "crude": lambda: rk.estimate(GRID, CORNERS, p=0.8, samples=10**6, seed=3).unreliability,
    "rare": lambda: rk.estimate(GRID, CORNERS, q=1e-3, samples=10**6, seed=3).unreliability,
    "flow": lambda: rk.weighted.sample_flow(GRID, *CORNERS, STATES, seed=3).at_least(3).estimate,
    "cost": lambda: rk.weighted.sample_cost(GRID, *CORNERS, STATES, seed=3).at_most(9).estimate,
    "roads": lambda: rk.transport.simulate(ROADS, VOLUMES, 1.3, seed=3).connectivity,
    "rerouting": lambda: rk.transport.simulate_rerouting(
        ROADS, samples=9, seed=3
    ).time_ratios.sum(),
    "chain": lambda: rk.cascade.simulate(0.3, 0.5, 0.9, samples=250_000, seed=3).power[4],
    "power": lambda: rk.power.simulate(rk.power.load_grid(), 1200, seed=3).load_lost.mean(),
    "attack": lambda: rk.topology.removal_curves(GRID, "betweenness", sources=9).sum().sum(),
    "one-way": lambda: rk.estimate(GRID.to_directed(), CORNERS, p=0.8, seed=3).unreliability,
    "supply": lambda: sampled_supply().unserved,
    "supply by node": lambda: sampled_supply().nodes.cut_off_high.sum(),
    "supply by link": lambda: sampled_supply().importance.criticality_stderr.sum(),
    "supply curve": lambda: rk.supply(GRID, CORNERS, q=0.3, seed=3).losses().chance.sum(),
    "earthquake": lambda: earthquake().unserved_interval[1],
    "earthquake by link": lambda: earthquake().importance.criticality.sum(),
    "fields": lambda: given_fields().unserved,
    "trenches": lambda: trenches().unserved,
    "ranks": lambda: rk.assets.rank_stability(example(), top=2, seed=3).table.in_top.iloc[1],
    "operator": lambda: rk.power.simulate(
        rk.power.load_grid(), 40, outages=6, control=True, seed=3
    ).load_lost.mean(),
    "needs": lambda: shaken_with_needs().through_needs,
    "communication": lambda: partly_blind_operator().load_lost.mean(),
}
RELEASED = {
    # 48e8f20
    "crude": 0.121275,
    "rare": 2.00389616377e-06,
    "flow": 0.5443,
    "cost": 0.5437,
    "roads": 0.778488888889,
    "rerouting": 9.29386935665,
    "chain": 0.104672,
    "power": 220.972293769,
    "attack": 228.44,
    # 07a9c36
    "one-way": 0.12184,
    "supply": 4.29722,
    "supply by node": 4.45523937277,
    "supply by link": 0.0378138504103,
    "supply curve": 1.89997,
    "earthquake": 7.90246717789,
    "earthquake by link": 2.15237923437,
    "fields": 0.687330873309,
    "trenches": 0.30138,
    "ranks": 0.99,
    "operator": 9.2,
    # d30b249
    "needs": 11.804,
    "communication": 251.810253309,
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_seed_keeps_its_result(name):
    assert SAMPLERS[name]() == pytest.approx(RELEASED[name], rel=1e-9, abs=0)
