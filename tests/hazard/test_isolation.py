"""`devices`: a failure shuts its segment.

The oracle floods outward from each failed part until it meets a valve, and then searches what is
left with networkx. It shares no code with the package.
"""

from itertools import compress, product
from math import prod

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reliabkit as rk
from reliabkit.hazard import Group, Needs, Pipes, simulate

STILL = {"between": 0, "within": 0, "range_km": 0}
EVEN_ODDS = {"median": 1, "beta": 1}  # under a shaking of 1


def cut_off(G, valves, failed, unpowered=()):
    """The nodes that node 0 does not supply. Links go by name, and `valves` are (link, node)."""
    touching = nx.Graph()
    for u, v, name in G.edges(data="name"):
        touching.add_edges_from((name, end) for end in (u, v) if (name, end) not in valves)
    off = {*failed, *unpowered}
    for part in set(failed) & set(touching):
        off |= nx.node_connected_component(touching, part)
    left = nx.DiGraph()
    left.add_node(0)
    for u, v, data in G.edges(data=True):
        for tail, head in (u, v), (v, u):
            if not off & {data["name"], u, v} and data.get("flows_from", tail) == tail:
                left.add_edge(tail, head)
    return set(G) - (set() if 0 in off else {0} | nx.descendants(left, 0))


def lost(G, *state):
    return sum(G.nodes[node]["demand"] for node in cut_off(G, *state))


@st.composite
def networks(draw):
    """Small networks with parallel and one-way links, fragile nodes, and valves anywhere."""
    n = draw(st.integers(2, 5))
    G, valves = nx.MultiGraph(), set()
    for node in range(n):
        G.add_node(node, demand=node + 1, **(EVEN_ODDS if draw(st.integers(0, 3)) == 3 else {}))
    pairs = [(draw(st.integers(0, v - 1)), v) for v in range(1, n)]
    pairs += draw(st.lists(st.permutations(range(n)).map(lambda each: each[:2]), max_size=3))
    for k, (u, v) in enumerate(pairs):
        data = dict(EVEN_ODDS) if k == 0 or draw(st.booleans()) else {}
        if draw(st.integers(0, 3)) == 3:
            data["flows_from"] = u
        G.add_edge(u, v, name=f"P{k}", **data)
        valves |= {(f"P{k}", end) for end in (u, v) if draw(st.booleans())}
    return G, valves


def table(valves):
    return pd.DataFrame(sorted(valves), columns=["link", "node"])


def by_name(found, column):
    return {found.label(k): value for k, value in found.importance[column].items()}


def criticalities(found):
    return by_name(found, "criticality") | found.node_importance.criticality.to_dict()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(networks())
def test_losses_and_importance_agree_with_enumeration(case):
    G, valves = case
    fragile = [node for node, median in G.nodes("median") if median]
    fragile += [data["name"] for *_, data in G.edges(data=True) if "median" in data]
    states = [set(compress(fragile, bits)) for bits in product((0, 1), repeat=len(fragile))]
    loss = {frozenset(failed): lost(G, valves, failed) for failed in states}
    samples = 40_000
    found = simulate(G, [0], shaking=1, **STILL, devices=table(valves), samples=samples)
    margin = 5 * max(loss.values()) / 2 / samples**0.5  # five standard errors at the least
    assert found.unserved == pytest.approx(np.mean(list(loss.values())), abs=margin)
    for part in fragile:
        saved = np.mean([loss[failed] - loss[failed - {part}] for failed in loss])
        assert criticalities(found)[part] * found.unserved == pytest.approx(saved, abs=margin)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(networks(), st.sampled_from([None, "P0", 0, 1]))
def test_every_sampled_event_agrees_with_the_oracle(case, pump):
    """With the damage kept, nothing is left to chance. A `pump` needs power."""
    G, valves = case
    power = nx.Graph([("plant", "feeder", EVEN_ODDS)])
    needs = None if pump is None else Needs(power, {pump: ["feeder"]}, ["plant"])
    options = {"devices": table(valves), "needs": needs, "samples": 70, "keep_damage": True}
    found = simulate(G, [0], shaking=1, **STILL, **options)
    names = [G.edges[link]["name"] for link in found.network.links] + list(G)
    events = []
    for row in found.damage.to_numpy():
        unpowered = [pump] if needs and row[len(names)] else []
        events.append((set(compress(names, row)), unpowered))
    losses = [lost(G, valves, *event) for event in events]
    assert found.by_event.unserved.tolist() == losses
    for node, share in found.nodes.cut_off.items():
        assert share == pytest.approx(np.mean([node in cut_off(G, valves, *x) for x in events]))
    for part, share in criticalities(found).items():
        without = np.mean([lost(G, valves, failed - {part}, dark) for failed, dark in events])
        assert np.nan_to_num(share) * found.unserved == pytest.approx(np.mean(losses) - without)
    powered = np.mean([lost(G, valves, failed) for failed, _ in events])
    assert found.through_needs == pytest.approx(np.mean(losses) - powered)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(networks())
def test_a_valve_at_each_end_is_the_same_as_no_devices(case):
    G, _ = case
    valves = {(name, end) for *ends, name in G.edges(data="name") for end in ends}
    plain, valved = (
        simulate(G, [0], shaking=1, **STILL, samples=500, devices=devices)
        for devices in (None, table(valves))
    )
    pd.testing.assert_frame_equal(plain.nodes, valved.nodes)
    assert criticalities(valved) == pytest.approx(criticalities(plain), nan_ok=True)


def ring(**of_p2):
    G = nx.Graph(length_unit="m")
    G.add_edge("Well", "Mill", name="P1", length=1000)
    G.add_edge("Mill", "Farm", name="P2", length=500, **of_p2)
    G.add_edge("Farm", "Well", name="P3", length=2000)
    return G


RING_VALVES = table({("P1", "Well"), ("P3", "Well"), ("P3", "Farm")})
MOVED = {"pgd": 6, "ground_failure_share": 0.1}


@pytest.mark.parametrize(
    ("ground", "devices", "expected"),  # from the shared case quake-valves
    [
        ({}, None, 0.007681),
        ({}, RING_VALVES, 0.112644),
        (MOVED, None, 0.030524),
        (MOVED, RING_VALVES, 0.524775),
    ],
)
def test_the_ring_fed_from_a_well(ground, devices, expected):
    G = ring(**ground)
    options = {"measure": "PGV", "pipes": Pipes(pgd_unit="in"), "devices": devices}
    found = simulate(G, ["Well"], shaking=80, **STILL, **options, samples=10**6)
    low, high = found.unserved_interval
    assert abs(found.unserved - expected) < high - low
    # Enumeration with the result's own probabilities gives every printed digit.
    q = by_name(found, "q")
    G = nx.relabel_nodes(G, {"Well": 0})
    valves = {("P1", 0), ("P3", 0), ("P3", "Farm")}
    if devices is None:
        valves = set(product(q, G))
    exact = 0
    for bits in product((0, 1), repeat=3):
        failed = set(compress(q, bits))
        chance = prod(q[name] if name in failed else 1 - q[name] for name in q)
        exact += chance * len(cut_off(G, valves, failed))
    assert exact == pytest.approx(expected, abs=5e-7)


def on_ring(G, **options):
    return simulate(G, ["Well"], measure="PGV", pipes=Pipes(), **STILL, **options)


def test_segments_are_numbered_as_in_outages():
    found = on_ring(ring(), shaking=80, devices=RING_VALVES)
    outages = rk.outages(ring(), ["Well"], failure_rate=1, repair_hours=1, devices=RING_VALVES)
    assert by_name(found, "segment") == outages.segments.to_dict()
    with pytest.raises(rk.InputError, match="With devices"):
        found.beside_independence()


@pytest.mark.parametrize("G", [ring(), ring().to_directed()])
def test_a_group_shuts_its_segments(G):
    trench = {"trench": Group([("Farm", "Mill")], 0.25)}
    found = on_ring(G, shaking=0, devices=RING_VALVES, groups=trench)
    assert found.unserved == pytest.approx(2 * 0.25, abs=0.04)


def test_a_two_way_link_of_a_directed_network_breaks_once():
    found = on_ring(ring().to_directed(), shaking=80, devices=RING_VALVES, samples=200_000)
    assert found.unserved == pytest.approx(0.112644, abs=0.005)  # as for the undirected ring


def test_a_break_in_a_self_loop_shuts_its_segment():
    G = nx.MultiGraph([("s", "t", {"name": "main"}), ("t", "t", {"name": "loop"} | EVEN_ODDS)])
    found = simulate(G, ["s"], shaking=1, **STILL, devices=table({("main", "s")}))
    assert found.unserved == pytest.approx(0.5, abs=0.02)
    assert criticalities(found) == pytest.approx({"main": 0, "loop": 1})


def test_a_tie_on_an_open_link_restores_supply(tmp_path):
    file = tmp_path / "links.csv"
    file.write_text("name,from,to,in service,median,beta\nA,s,t,yes,1,1\nB,s,t,no,1,1\n")
    with pytest.warns(UserWarning, match="left out"):
        G = rk.read_network(file)
    devices = table({("A", "s"), ("A", "t"), ("B", "s"), ("B", "t")})
    devices["kind"] = ["breaker", "disconnect", "breaker", "tie"]
    found = simulate(G, ["s"], shaking=1, **STILL, devices=devices)
    assert found.unserved == pytest.approx(0.5**2, abs=0.02)


def test_a_device_on_no_link_is_refused():
    with pytest.raises(rk.InputError, match="'P9', which is not in the network"):
        on_ring(ring(), shaking=80, devices=table({("P9", "Well")}))
