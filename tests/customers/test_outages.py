"""Outages, against enumeration, a chronological simulation, WNTR, and the shared data's values."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import SHARED, needs_shared
from outage_oracle import FIVE_MINUTES, Model, parts_of, random_system, spread

import reliabkit as rk
from reliabkit.connectivity.frontier import policy, pruning
from reliabkit.customers import bounding, overlaps, valves

pytestmark = pytest.mark.filterwarnings("ignore:.*(no supply even|this common)")
SEEDS = st.integers(0, 10**6)
COLUMNS = ["interruptions", "hours"]


def table(*rows):
    return pd.DataFrame(rows, columns=["link", "node", "kind"][: len(rows[0])])


def feeder():
    G = nx.MultiGraph(length_unit="m")
    G.add_edge("s", "a", name="P1", length=2000, material="Cast iron", kind="pipe")
    G.add_edge("a", "b", name="P2", length=500, material="PVC", kind="pipe")
    return G


def hours(G, **options):
    options = {"repair_hours": 1, "overlapping": False} | options
    return rk.outages(G, ["s"], **options).nodes.hours.tolist()[1:]


@pytest.mark.parametrize("overlapping", [False, True])
@settings(max_examples=150)
@given(SEEDS)
def test_random_networks_against_enumeration(overlapping, seed):
    G, sources, devices = random_system(seed, most_failing=6, awkward=True)
    expected = Model(G, sources, devices, 0.7).table(overlapping)
    found = rk.outages(G, sources, devices=devices, switching_hours=0.7, overlapping=overlapping)
    assert found.method == ("exact" if overlapping else "single failures")
    assert found.nodes[COLUMNS].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-10)
    averages = np.average(expected, axis=0, weights=[count for _, count in G.nodes("customers")])
    assert (found.saifi, found.saidi) == pytest.approx(tuple(averages))


@pytest.mark.parametrize("overlapping", [False, True])
@settings(max_examples=25)
@given(SEEDS)
def test_importance_is_what_a_perfect_part_would_save(overlapping, seed):
    G, sources, devices = random_system(seed, awkward=True)
    found = rk.outages(G, sources, devices=devices, overlapping=overlapping)
    for row in found.importance.itertuples():
        better = G.copy()
        parts_of(better)[row.part if row.kind == "link" else int(row.part)]["failure_rate"] = 0
        after = rk.outages(better, sources, devices=devices, overlapping=overlapping)
        assert row.saidi == pytest.approx(found.saidi - after.saidi, abs=1e-9)
    if not overlapping and found.saifi:
        assert found.importance.share.sum() == pytest.approx(1)
        assert found.worst_segments().share.sum() == pytest.approx(1)


@settings(max_examples=40)
@given(SEEDS)
def test_the_next_valves_are_the_best_of_all_places(seed):
    G, sources, devices = random_system(seed, most_failing=12, awkward=True)
    now = rk.outages(G, sources, devices=devices, overlapping=False)
    best = {}
    for u, v, name in G.edges(data="name") if devices is not None else ():
        for end in (u, v):
            more = pd.concat([devices, table((name, end, "valve"))])
            saved = now.saidi - rk.outages(G, sources, devices=more, overlapping=False).saidi
            segment = now.segments[name]
            best[segment] = max(best.get(segment, 0), saved)
    expected = sorted((saved for saved in best.values() if saved > 1e-9), reverse=True)[:2]
    assert now.next_valves(2).saidi_saved.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("overlapping", [False, True])
@settings(max_examples=100)
@given(SEEDS, st.integers(0, 99), st.sampled_from(["fuse", "breaker"]))
def test_a_fuse_or_a_breaker_for_a_disconnect_never_raises_saifi(overlapping, seed, which, kind):
    G, sources, devices = random_system(seed, awkward=True)
    if devices is None or devices.empty:
        devices = table(("L0", 0, "disconnect"))
    found = []
    for each in ("disconnect", kind):
        devices.loc[which % len(devices), "kind"] = each
        found.append(rk.outages(G, sources, devices=devices, overlapping=overlapping))
    before, after = found
    assert after.saifi <= before.saifi * (1 + 1e-12)
    assert (after.nodes.interruptions <= before.nodes.interruptions * (1 + 1e-12)).all()


@pytest.mark.parametrize("overlapping", [False, True])
@settings(max_examples=60)
@given(SEEDS, st.sampled_from([0, FIVE_MINUTES, 0.1]))
def test_maifi_against_enumeration(overlapping, seed, switching):
    G, sources, devices = random_system(seed, most_failing=6, awkward=True)
    brief = Model(G, sources, devices, switching).table(overlapping, longest=FIVE_MINUTES)
    expected = np.average(brief.interruptions, weights=[n for _, n in G.nodes("customers")])
    options = {"devices": devices, "switching_hours": switching, "overlapping": overlapping}
    found = rk.outages(G, sources, **options)
    assert found.maifi == pytest.approx(expected, rel=1e-9)
    assert any("sustained SAIFI" in said for said in found.assumptions) == (expected > 0)


@settings(max_examples=60)
@given(SEEDS)
def test_each_segment_lists_its_parts_and_its_valves(seed):
    """Against the oracle's search from each part."""
    G, sources, devices = random_system(seed, awkward=True)
    model, result = Model(G, sources, devices), rk.outages(G, sources, devices=devices)
    ties = [] if devices is None else devices.query("kind == 'tie'")[["link", "node"]].to_numpy()
    every, listed = result.worst_segments(everything=True), []
    for row in every.itertuples():
        parts = [int(part[5:]) if part.startswith("node ") else part for part in row.parts]
        assert set(parts) == spread(G, parts[0], model.every)
        assert sorted(row.valves + row.ties) == model.boundary(parts)
        assert set(row.ties) == set(model.boundary(parts)) & set(map(tuple, ties))
        listed += parts
    assert sorted(listed, key=str) == sorted(parts_of(G), key=str)
    assert result.worst_segments().equals(every[every.failure_rate > 0])


@pytest.mark.parametrize("overlapping", [False, True])
@settings(max_examples=40)
@given(SEEDS)
def test_two_arcs_for_each_link_change_nothing(overlapping, seed):
    G, sources, devices = random_system(seed, awkward=True)
    G = nx.MultiGraph(G.edges(data=True)) if G.is_directed() else G
    options = {"devices": devices, "overlapping": overlapping, "customers": {1: 1}}
    whole, arcs = (rk.outages(each, sources, **options) for each in (G, G.to_directed()))
    assert arcs.nodes[COLUMNS].to_numpy() == pytest.approx(whole.nodes[COLUMNS].to_numpy())


@pytest.mark.parametrize("overlapping", [False, True])
def test_more_hours_than_a_year_has_are_warned_of(overlapping):
    # Each of b's 100 faults costs a 100 hours of switching.
    options = {"failure_rate": {"P1": 0, "P2": 100}, "repair_hours": 1, "switching_hours": 100}
    devices = table(("P2", "a", "disconnect"))
    with pytest.warns(UserWarning, match="10,000 h a year, but a year has only 8,760"):
        rk.outages(feeder(), ["s"], devices=devices, overlapping=overlapping, **options)


def test_a_valve_that_saves_more_than_a_year_is_warned_of():
    none = pd.DataFrame(columns=["link", "node"])
    result = rk.outages(feeder(), ["s"], failure_rate=1000, repair_hours=100, devices=none)
    with pytest.warns(UserWarning, match="more than the 8,760 hours"):
        result.next_valves()


def test_a_search_for_valves_that_is_cut_short_says_so(monkeypatch):
    G, none = nx.path_graph(60), pd.DataFrame(columns=["link", "node"])
    result = rk.outages(G, [0], failure_rate=0.1, repair_hours=1, devices=none)
    assert result.next_valves(1).attrs["complete"]
    monkeypatch.setattr(valves, "_WORK", 0)
    assert not result.next_valves(1).attrs["complete"]


def test_against_a_chronological_simulation():
    G = nx.MultiGraph()
    for k, (u, v) in enumerate(["sa", "sb", "ab", "ac", "bd", "cd", "de"]):
        G.add_edge(u, v, name=f"L{k}", failure_rate=3.0 + k, repair_hours=100.0 + 20 * k)
    places = [("L0", "s"), ("L1", "s"), ("L2", "b"), ("L3", "c"), ("L4", "b"), ("L6", "d")]
    devices = table(*((*place, "valve") for place in places))
    simulated = Model(G, ["s"], devices).simulate(years=3000, seed=0)
    found = rk.outages(G, ["s"], devices=devices).nodes[COLUMNS]
    # Each figure rests on more than 15,000 interruptions, so its standard error is below 1%.
    assert found.to_numpy() == pytest.approx(simulated.to_numpy(), rel=0.03)


def test_the_bridge():
    """The values are those of the shared data's README, by enumeration."""
    G = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    nodes = rk.outages(G, ["s"], failure_rate=2, repair_hours=240).nodes[COLUMNS]
    assert nodes.loc["t"].tolist() == pytest.approx([0.4195184714168548, 49.42320731929717], 1e-13)
    assert nodes.loc["a"].tolist() == pytest.approx([0.2245780959031969, 25.90774484128917], 1e-13)


def test_rare_overlaps_keep_their_digits():
    """Three links in parallel are down together with q³, and then are repaired at 3μ."""
    result = rk.outages(nx.MultiGraph(["st"] * 3), ["s"], failure_rate=1e-4, repair_hours=0.876)
    q = 1e-8 / (1 + 1e-8)
    assert (result.saidi, result.saifi) == pytest.approx((8760 * q**3, 3e4 * q**3), 1e-12, abs=0)


def test_bounds_hold_when_much_is_dropped(monkeypatch):
    systems = [random_system(seed, most_failing=30, size=16) for seed in range(40)]
    exact = [rk.outages(G, sources, devices=devices) for G, sources, devices in systems]
    monkeypatch.setattr(pruning, "_FEW", 2)
    monkeypatch.setattr(policy, "PILOTS", (4, 16))
    monkeypatch.setattr(bounding, "_SMALL", 0)
    monkeypatch.setattr(overlaps, "_RELATIVE", 0.05)
    monkeypatch.setattr(overlaps, "_EXACT_WORK", 0)
    warnings.simplefilter("ignore", UserWarning)
    methods = []
    for (G, sources, devices), truth in zip(systems, exact, strict=True):
        found = rk.outages(G, sources, devices=devices)
        methods.append(found.method)
        for name in ("saidi", "saifi"):
            low, high = getattr(found, f"{name}_interval")
            assert low * (1 - 1e-12) <= getattr(truth, name) <= high * (1 + 1e-12)
        if "hours_low" in (nodes := found.nodes):
            assert truth.nodes.hours.between(nodes.hours_low - 1e-9, nodes.hours_high + 1e-9).all()
    assert methods.count("bounded") > 3 and methods.count("single failures") > 3


def test_a_network_too_wide_gets_single_failures_and_says_so():
    G = nx.complete_graph(70)
    G.add_edge(1, "end")
    with pytest.warns(UserWarning, match="too wide.*one at a time"):
        result = rk.outages(G, [0], failure_rate=0.001, repair_hours=2)
    assert result.method == "single failures" and result.nodes.hours["end"] == pytest.approx(0.002)
    assert "too wide" in result.assumptions[0]


def test_rates_by_length_material_kind_name_and_column():
    G = feeder()
    assert hours(G, per_km=0.1) == pytest.approx([0.2, 0.25])
    assert hours(G, per_km={"cast IRON": 0.2, "pipe": 0.02}) == pytest.approx([0.4, 0.41])
    assert hours(G, failure_rate={"P1": 1, ("b", "a"): 2}) == [1, 3]
    assert hours(G, failure_rate={"P2": 2}, per_km=0.5) == [1, 3]
    assert hours(G, failure_rate=1, repair_hours={"PVC": 2, "cast iron": 8}) == [8, 10]
    nx.set_edge_attributes(G, 3, "breaks")
    assert hours(G, failure_rate="breaks") == [3, 6]


def test_a_pump_with_no_length_never_fails_and_the_result_says_so():
    G = feeder()
    G.add_edge("b", "c", kind="pump")
    said = rk.outages(G, ["s"], per_km=0.1, repair_hours=8).assumptions
    assert "each link is a segment by itself" in said[0] and "1 pump," in said[1]
    assert hours(G, per_km=0.1, failure_rate={"pump": 1}) == pytest.approx([0.2, 0.25, 1.25])


def test_a_pump_of_length_zero_needs_no_rate_by_length():
    G = feeder()
    G.add_edge("b", "c", kind="pump", length=0.0)
    assert hours(G, per_km={"pipe": 0.1}) == pytest.approx([0.2, 0.25, 0.25])


def test_a_two_way_link_in_a_directed_graph_fails_once():
    options = {"failure_rate": 1, "devices": table(("P2", "a"))}
    assert hours(feeder().to_directed(), **options) == hours(feeder(), **options) == [1, 2]


def test_customers_weight_the_indices_and_demand_the_energy():
    G = feeder()
    options = {"failure_rate": 1, "repair_hours": 4, "overlapping": False}
    result = rk.outages(G, ["s"], demand={"a": 2, "b": 5}, customers={"a": 3, "b": 1}, **options)
    assert (result.saifi, result.saidi, result.caidi) == (1.25, 5, 4)
    assert (result.unserved, result.asai) == (2 * 4 + 5 * 8, 1 - 5 / 8760)
    assert rk.outages(G, ["s"], demand={"b": 5}, **options).saidi == 8


def test_a_customer_with_no_route_is_out_all_year_with_a_warning():
    G = feeder()
    G.add_node("island")
    with pytest.warns(UserWarning, match="'island', have no supply even when nothing has failed"):
        result = rk.outages(G, ["s"], failure_rate=1, repair_hours=4)
    assert result.nodes.loc["island", [*COLUMNS, "reachable"]].tolist() == [0, 8760, False]


def test_a_network_with_no_links():
    G = nx.empty_graph(["s"])
    G.nodes["s"].update(failure_rate=2, repair_hours=4380, customers=1)
    result = rk.outages(G, ["s"])
    assert (result.saifi, result.saidi) == pytest.approx((1, 4380))
    assert result.segments.empty and result.next_valves().empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failure_rate": None}, "no failure rate for the link 'P1'.*0.07 times a km-year"),
        ({"repair_hours": None}, "no repair time for the link 'P1'"),
        ({"failure_rate": {"PVC": 1}}, "'P1' from 's' to 'a' .its material is 'Cast iron'"),
        ({"failure_rate": "lenght"}, "No link has the attribute 'lenght'. Did you mean 'length'"),
        ({"failure_rate": -1}, "failure_rate is -1"),
        ({"failure_rate": {"pipe": "often"}}, "failure_rate of the link 'P1'.* is 'often'"),
        ({"repair_hours": 0}, "repair_hours of the link 'P1'.* above 0"),
        ({"per_km": 1}, "Both failure_rate and per_km"),
        ({"switching_hours": -1}, "switching_hours is -1"),
        ({"customers": {"a": 0}}, "No node has a customer"),
        ({"customers": "people"}, "No node has the attribute 'people'"),
        ({"devices": table(("P9", "a"))}, "the link 'P9', which is not in the network"),
        ({"devices": table(("P1", "b"))}, "node 'b', which is not an end of it"),
        ({"devices": table(("P1", "a", "braker"))}, "Did you mean 'breaker'"),
        ({"devices": pd.DataFrame({"link": []})}, "no column 'node'"),
        ({"devices": "valves.csv"}, "read_devices"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(rk.InputError, match=message):
        rk.outages(feeder(), ["s"], **{"failure_rate": 1, "repair_hours": 8} | options)


def test_a_rate_by_length_needs_lengths_and_their_unit():
    G = feeder()
    del G.graph["length_unit"]
    with pytest.raises(rk.InputError, match="unit of the lengths"):
        hours(G, per_km=0.1)
    with pytest.raises(rk.InputError, match="per_km needs lengths"):
        hours(nx.Graph(["sa"]), per_km=0.1)


# The cases and their values are from the shared data's README, where two other programs gave them.
RBTS = {
    "A": ((), 200, (0.248211, 3.612587, 37.74568)),
    "B": (("disconnect", "fuse", "tie"), 200, (0.602353, 22.496435, 231.26335)),
    "C": (("disconnect", "tie"), 200, (0.248211, 4.162989, 43.82444)),
    "D": (("fuse",), 200, (0.602353, 6.749831, 67.28607)),
    "E": ((), 10, (0.248211, 0.765575, 8.84383)),
    "F": (("fuse", "tie"), 200, (0.602353, 9.934076, 149.18765)),
}


@needs_shared
@pytest.mark.parametrize("case", RBTS)
def test_rbts_bus_2(case):
    absent, transformer_hours, expected = RBTS[case]
    folder = SHARED / "rbts"
    G = rk.read_network(folder / "bus2_links.csv", nodes=folder / "bus2_nodes.csv")
    devices = rk.read_devices(folder / "bus2_devices.csv")
    nx.set_node_attributes(G, transformer_hours, "repair_hours")
    gone = set(devices.link[devices.kind == "tie"]) if "tie" in absent else set()
    G.remove_edges_from([link[:3] for link in G.edges(keys=True, data="name") if link[3] in gone])
    devices = devices[~devices.kind.isin(absent) & ~devices.link.isin(gone)]
    result = rk.outages(G, devices=devices, overlapping=False)
    assert (result.saifi, result.saidi) == pytest.approx(expected[:2], abs=5e-7)
    assert result.unserved == pytest.approx(expected[2], abs=5e-6)


def net3():
    G = rk.read_network(SHARED / "epanet" / "Net3.inp", keep_closed=True)
    for *_, data in G.edges(data=True):
        data.pop("flows_from", None)
    return G


@needs_shared
@pytest.mark.parametrize(
    ("layer", "segments", "saifi", "saidi"),
    [
        (None, 216, 0.01421958, 0.11375666),
        (141, 119, 0.07489592, 0.59916736),
        (60, 38, 0.29524962, 2.36199698),
    ],
)
def test_net3_with_valves(layer, segments, saifi, saidi):
    """The values are from the shared data's README. With no layer, each part is a segment."""
    G = net3()
    devices = layer and pd.read_csv(SHARED / "valves" / f"Net3_valves_{layer}.csv")
    customers = {node: 1 for node, kind in G.nodes("kind") if kind == "junction"}
    options = {"devices": devices, "customers": customers, "overlapping": False}
    result = rk.outages(G, per_km=0.1, repair_hours=8, **options)
    assert (result.saifi, result.saidi) == pytest.approx((saifi, saidi), abs=5e-9)
    assert len({*result.segments, *result.nodes.segment}) == segments


@needs_shared
@pytest.mark.parametrize("count", [20, 90])
def test_segments_are_those_of_wntr(count):
    wntr = pytest.importorskip("wntr")
    model = wntr.network.WaterNetworkModel(str(SHARED / "epanet" / "Net3.inp"))
    layer = wntr.network.generate_valve_layer(model, "random", count, seed=1)
    by_node, by_link, _ = wntr.metrics.valve_segments(model.to_graph(), layer)
    result = rk.outages(net3(), per_km=0.1, repair_hours=8, devices=layer, overlapping=False)
    ours = [*result.nodes.segment[by_node.index], *result.segments[by_link.index]]
    theirs = [*by_node, *by_link]
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))


@needs_shared
def test_a_valve_on_a_closed_link_is_left_out_and_counted():
    G = rk.read_network(SHARED / "epanet" / "Net3.inp")
    G.remove_edges_from([link[:3] for link in G.edges(keys=True, data="name") if link[3] == "330"])
    G.graph["out_of_service"] = ["330"]
    result = rk.outages(G, per_km=0.1, repair_hours=8, devices=table(("330", "60")))
    assert any("1 device was left out" in each for each in result.assumptions)


def test_a_key_that_matches_nothing_gets_a_warning():
    G = feeder()
    nx.set_edge_attributes(G, 1, "failure_rate")
    with pytest.warns(UserWarning, match="such as 'P01'. Did you mean 'P1'"):
        assert hours(G, failure_rate={"P01": 5, "pvc": 2, ("s", "a"): 3}) == [3, 5]


def test_opposite_arcs_with_different_rates_stay_two_links():
    G = nx.DiGraph()
    G.add_edge("a", "s", name="P", failure_rate=5)
    G.add_edge("s", "a", name="P", failure_rate=1)
    assert rk.outages(G, ["s"], repair_hours=1, overlapping=False).saifi == 1


def test_the_only_segment_has_all_of_saidi():
    none = pd.DataFrame(columns=["link", "node"])
    result = rk.outages(feeder(), ["s"], failure_rate=5, repair_hours=100, devices=none)
    assert result.worst_segments().share.tolist() == pytest.approx([1])
