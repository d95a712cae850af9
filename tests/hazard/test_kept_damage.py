"""`keep_damage`. Each kept event is searched again by networkx, which gives the expected losses."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import reliabkit as rk
from reliabkit.hazard import Fields, Group, Needs, simulate

SHAKING = {"shaking": 0.3, "between": 0.3, "within": 0.4, "range_km": 0}
CURVE = {"median": 0.5, "beta": 0.5}


def fragile(G):
    for data in [*G.nodes.values(), *G.edges.values()]:
        data.update(CURVE)
    return G


@pytest.mark.parametrize(
    "G", [nx.cycle_graph(5), nx.grid_2d_graph(2, 3), nx.MultiGraph([("s", 0), ("s", 0), (0, "t")])]
)
def test_each_event_loses_what_its_damage_cuts_off(G):
    source = next(iter(fragile(G)))
    found = simulate(G, [source], **SHAKING, samples=150, keep_damage=True)
    links, nodes = found.damage["link"], found.damage["node"]
    assert list(nodes.columns) == list(G)
    assert list(links.columns) == sorted(found.importance.index)
    for event, lost in found.by_event.unserved.items():
        left = G.copy()
        left.remove_edges_from(found.network.links[k] for k in links.columns[links.loc[event]])
        left.remove_nodes_from(nodes.columns[nodes.loc[event]])
        fed = nx.node_connected_component(left, source) if source in left else {source}
        assert lost == len(G) - len(fed)


def test_keeping_changes_no_result_over_several_batches():
    G, trench = fragile(nx.cycle_graph(5)), {"trench": Group([(0, 1)], 0.2)}
    plain, kept = (
        simulate(G, [0], **SHAKING, samples=40_001, groups=trench, keep_damage=keep)
        for keep in (False, True)
    )
    assert plain.damage is None and plain.by_event is None
    assert plain.unserved == kept.unserved
    for table in "nodes", "importance", "node_importance", "curve":
        pd.testing.assert_frame_equal(getattr(plain, table), getattr(kept, table))
    assert kept.damage.shape == (40_001, 10)
    # A damaged source loses all four customers, in whichever batch it falls.
    assert (kept.by_event.unserved[kept.damage["node", 0]] == 4).all()
    # q is the closed form, and the frequencies have a standard error below 0.0025.
    assert kept.damage["link"].mean().tolist() == pytest.approx(kept.network.q, abs=0.01)


def test_fields_keep_their_weights():
    G = nx.Graph([("s", "t")])
    G.nodes["t"].update(median=1, beta=0)
    floods = Fields(pd.DataFrame({"t": [0.5, 2], "rate": [0.3, 0.1]}), rates="rate")
    found = simulate(G, ["s"], shaking=floods, samples=6, keep_damage=True)
    assert found.by_event.field.tolist() == [0, 0, 0, 1, 1, 1]
    assert found.by_event.weight @ found.damage["node", "t"] == pytest.approx(0.1 / 0.4)


def test_a_part_without_power_has_not_failed():
    water, power = nx.Graph([("pumps", "town")]), fragile(nx.Graph([("plant", "pumps")]))
    needs = Needs(power, {"pumps": ["pumps"]}, sources=["plant"])
    found = simulate(water, ["pumps"], **SHAKING, needs=needs, samples=200, keep_damage=True)
    assert not found.damage[["link", "node"]].to_numpy().any()
    dark = found.damage[["second link", "second node"]].any(axis=1)
    assert np.array_equal(dark, found.by_event.unserved == 1)


def test_too_much_damage_to_keep_is_refused():
    with pytest.raises(rk.TooLargeError, match=r"2 GB.* at most 250,000 samples"):
        simulate(fragile(nx.cycle_graph(1000)), [0], **SHAKING, samples=10**6, keep_damage=True)
