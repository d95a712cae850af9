"""Reserve capacity, re-routing and intervals, against closed forms and listed routes."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from road_cases import road_networks, routes

import reliabkit as rk
from reliabkit import transport
from reliabkit.papers.road_capacity import ROADS, VOLUMES
from reliabkit.plots.transport import draw_roads
from reliabkit.transport import Roads, assign, reserve_capacity, simulate_rerouting
from reliabkit.transport.capacity import capacity_quantiles

TWIN = Roads([(1, 2)] * 2, {(1, 2): 36}, 5, 20, capacity_sd=3)


def test_reserve_capacity_of_a_quick_and_a_slow_road():
    # By hand: the quick road is full at 11.5 minutes, and the slow one takes as long.
    slow = 20 * ((11.5 / 11.2 - 1) / 0.15) ** 0.25
    roads = Roads([(1, 2)] * 2, {(1, 2): 30}, [10, 11.2], 20)
    assert reserve_capacity(roads) == pytest.approx((20 + slow) / 30, rel=1e-5)
    assert reserve_capacity(roads.scaled(0)) == np.inf


def test_reserve_capacity_looks_past_an_overload_that_more_demand_relieves():
    # Braess's network. By hand the middle link peaks at 40/11 trips, above its 3, and empties at
    # 80/9. The outer links then share the demand, and reach their 6 when it is 12.
    links = [(1, 3), (1, 4), (3, 2), (3, 4), (4, 2)]
    time, slope = np.array([1e-6, 50, 50, 10, 1e-6]), np.array([10, 1, 1, 1, 10])
    capacity = np.array([6, 6, 6, 3, 6])
    roads = Roads(links, {(1, 2): 4}, time, capacity, b=slope * capacity / time, power=1)
    assert assign(roads).flows[3] > 3
    assert reserve_capacity(roads) == pytest.approx(3, rel=1e-5)


def test_twin_roads_pool_their_capacities():
    # Closed form: v/C is 36 over the sum of the capacities, which is normal.
    total = NormalDist(40, 3 * 2**0.5)
    least = 36 / ((1.02 * (1 + 0.15 * 0.9**4) - 1) / 0.15) ** 0.25
    run = simulate_rerouting(TWIN, tolerance=1.02, samples=1000, seed=1)
    assert run.capacity_interval[0] < 1 - total.cdf(36) < run.capacity_interval[1]
    assert run.travel_time_interval[0] < 1 - total.cdf(least) < run.travel_time_interval[1]
    assert run.pairs == {(1, 2): run.travel_time}


def test_a_draw_fits_when_its_reserve_capacity_reaches_the_demand():
    roads, rng = ROADS.scaled(0.75), np.random.default_rng(4)
    draws = np.transpose([capacity_quantiles(roads, i, rng.random(20)) for i in range(7)])
    share = np.mean([reserve_capacity(replace(roads, capacity=c)) >= 1 for c in draws])
    assert 0 < simulate_rerouting(roads, samples=20, seed=4).capacity == share < 1


@settings(max_examples=25)
@given(road_networks(routable=True))
def test_travel_times_match_the_quickest_listed_route(roads):
    def total(capacity):
        times = assign(replace(roads, capacity=capacity), 1e-6).times
        return sum(
            trips * min(times[route].sum() for route in routes(roads.links, roads.zones, *pair))
            for pair, trips in roads.demand.items()
        )

    rng = np.random.default_rng(1)
    draw = [capacity_quantiles(roads, i, rng.random(1))[0] for i in range(len(roads.links))]
    run = simulate_rerouting(roads, samples=1, seed=1)
    assert run.time_ratios == pytest.approx([total(draw) / total(roads.capacity)])


@settings(max_examples=40)
@given(road_networks())
def test_routable_keeps_the_pairs_with_a_listed_route(roads):
    kept = {pair for pair in roads.demand if routes(roads.links, roads.zones, *pair)}
    assert set(roads.routable().demand) == kept


@pytest.mark.parametrize("factor", [0.55, 0.8])
def test_the_connectivity_interval_covers_the_exact_value(factor):
    flows = factor * np.array(VOLUMES)
    exact = transport.connectivity_reliability(ROADS, flows)
    runs = [transport.simulate(ROADS, flows, samples=200, seed=seed) for seed in range(300)]
    low, high = np.transpose([run.connectivity_interval for run in runs])
    assert np.mean((low <= exact) & (exact <= high)) >= 0.93
    assert (high - low).max() < 0.15  # the widest binomial interval of 200 draws is 0.143


def test_nothing_to_route():
    stranded = Roads([(1, 2)], {(2, 1): 5}, 5, 20, capacity_sd=2).routable()
    run = simulate_rerouting(stranded, samples=3)
    assert (run.capacity, run.travel_time, run.pairs) == (1, 1, {})


@pytest.mark.parametrize(
    "bad", [{"tolerance": 0}, {"samples": 0}, {"samples": 10**9}, {"seed": -1}, {"alpha": 0}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(rk.InputError, match=next(iter(bad))):
        simulate_rerouting(TWIN, **bad)


def test_the_map_separates_links_and_keeps_names_as_text():
    ax = draw_roads(Roads([("$a_$", "b")] * 2 + [("b", "$a_$")], {}, 5, 20), [1, 2, 3], "volume")
    ax.figure.canvas.draw()
    assert len({tuple(line.mean(0).round(6)) for line in ax.collections[0].get_segments()}) == 3
    assert [text.get_text() for text in ax.texts] == ["$a_$", "b"]
