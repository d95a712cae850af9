"""The operator behind a communication network: its limits, a grid worked by hand, and an oracle."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from power_cases import assert_physical, cases, make_case, reference_cascade
from scipy import stats

from reliabkit import InputError
from reliabkit.power import Communication, load_grid, simulate, trace
from reliabkit.power.cases import build

pytestmark = pytest.mark.filterwarnings("ignore:.*already overloaded")

UNRELIABLE = Communication(49, down=0.2, along_lines=0.5, operator_error=0.1)


@pytest.fixture(scope="module")
def ieee():
    return load_grid()


def run(grid, samples, communication, **options):
    return simulate(grid, samples, control=True, communication=communication, **options)


@pytest.mark.parametrize("options", [{}, {"loading": 1.2, "firm": 1.0, "outages": 4}])
def test_with_nothing_lost_the_operator_has_full_control(ieee, options):
    result, expected = (run(ieee, 40, each, **options) for each in (Communication(49), None))
    assert result.trips == expected.trips
    assert result.load_lost.tolist() == expected.load_lost.tolist()
    assert set(result.down) == {()}
    assert expected.down is expected.unreachable is None


@pytest.mark.parametrize(
    "lost", [{"down": range(1, 119)}, {"down": [49]}, {"operator_error": 1}], ids=str
)
def test_with_every_node_lost_there_is_no_control(ieee, lost):
    result, expected = run(ieee, 60, Communication(49, **lost)), simulate(ieee, 60)
    assert result.trips == expected.trips
    assert result.load_lost == pytest.approx(expected.load_lost, abs=1e-6)
    assert expected.sizes.max() > 20


@pytest.fixture(scope="module")
def valley():
    """The centre, bus 1, then a power station, 2, a town of 100 MW, 3, and its idle generator, 4.

    Rows 1 to 3 run side by side from the station to the town, and are rated 40 MW each. Row 0
    joins the centre to the station, and row 4 the town to its generator of 15 MW.
    """
    lines = [(1, 2, 0.1, 999), *[(2, 3, 0.1, 40)] * 3, (3, 4, 0.1, 999)]
    case = make_case({2: 0, 1: 0, 3: 100, 4: 0}, [(2, 100, 100), (4, 0, 15)], lines)
    return build(case, "valley")


@pytest.mark.parametrize(
    ("communication", "failed", "lost"),
    [  # after row 1 fails, the other two can carry 80 MW
        (Communication(1), (1,), 5),  # the idle generator gives 15 MW, and 5 MW are shed
        (Communication(1, along_lines=1), (1,), 5),  # two fibres are left beside the lost one
        (Communication(1, [4]), (1,), 20),  # the generator cannot be started
        (Communication(1, [3]), (1, 2, 3), 100),  # the overload is seen, but the town cannot shed
        (Communication(1, [2]), (1, 2, 3), 100),  # nothing is seen
        # From the town, the station is out of reach and must deliver its 100 MW. Once the town is
        # an island, its own generator saves 15 MW.
        (Communication(3, [2]), (1, 2, 3), 85),
        # From bus 4 alone, the generator can run but has nobody to serve: the town is already dark.
        (Communication(4, down=1.0), (1, 2, 3), 100),
    ],
    ids=str,
)
def test_a_valley_worked_by_hand(valley, communication, failed, lost):
    end = trace(valley, [1], loading=1, control=True, communication=communication)[-1]
    assert (end.failed, end.load_lost) == (failed, pytest.approx(lost, abs=1e-6))


def test_a_fibre_is_lost_with_its_line(valley):
    """Row 0 carries no power, but its fibre is the centre's only one."""
    ends = [
        trace(valley, [0, 1], loading=1, control=True, communication=Communication(1, **kind))[-1]
        for kind in ({}, {"along_lines": 1})
    ]
    assert [end.load_lost for end in ends] == pytest.approx([5, 100])
    assert valley.buses[ends[1].reachable].tolist() == [1]


@pytest.mark.parametrize(("down", "trip"), [([2], None), ([3], None), ([2, 3], 2)])
def test_an_overload_is_seen_from_either_end_and_else_not(down, trip):
    """A ring 1-2-3-4 sends half of 100 MW through row 2, from 2 to 3, which is rated 30 MW."""
    lines = [(1, 4, 0.3, 999), (1, 2, 0.1, 999), (2, 3, 0.1, 30), (3, 4, 0.1, 999)]
    grid = build(make_case({1: 0, 2: 0, 3: 0, 4: 100}, [(1, 100, 100)], lines), "ring")
    first = trace(grid, [], loading=1, control=True, communication=Communication(1, down))[0]
    assert first.next_trip == trip
    assert first.load_lost == pytest.approx(0 if trip else 40)


def test_the_operator_errs_independently_in_each_round(valley):
    """Acting in round 1, 2 or 3 leaves 80, 40 or 0 MW of lines, and 15 MW of local generation."""
    result = run(valley, 600, Communication(1, operator_error=0.4), outages=[1], loading=1)
    counts = pd.Series(result.load_lost.round(6)).value_counts()
    expected = {5: 0.6, 45: 0.4 * 0.6, 85: 0.4**2 * 0.6, 100: 0.4**3}
    assert set(counts.index) == set(expected)
    test = stats.chisquare(counts[list(expected)], 600 * np.array(list(expected.values())))
    assert test.pvalue > 0.001


def test_nodes_and_fibres_are_lost_with_their_probabilities(valley):
    """Bus 2 needs its node and the fibre of row 0, bus 3 its node too, and bus 4 likewise."""
    result = run(valley, 1500, Communication(1, 0.2, along_lines=0.3), outages=[0], loading=0.1)
    at_least = 0.7 * 0.8 ** np.arange(1, 4)  # the probability of reaching 1, 2 and 3 other buses
    expected = -np.diff([1, *at_least, 0])[::-1]
    counts = np.bincount([history[0] for history in result.unreachable])
    assert stats.chisquare(counts, 1500 * expected).pvalue > 0.001


@pytest.mark.parametrize(("firm", "down"), [(0, 0.3), (0.9, 0.15)])
def test_cascades_agree_with_a_plain_simulation(ieee, firm, down):
    """The oracle has networkx for routes, fresh solves, and every rating in one program."""
    result = run(ieee, 8, Communication(49, down, along_lines=1), firm=firm, seed=5)
    assert (result.sizes > 2).any()
    for trips, lost, nodes in zip(result.trips, result.load_lost, result.down, strict=True):
        expected = reference_cascade(ieee, trips[:2], firm=firm, centre=49, down=nodes)
        assert (trips, lost) == (expected[0], pytest.approx(expected[1], abs=1e-4))


@pytest.fixture(scope="module")
def relay():
    """The centre, bus 1, with its own 10 MW; a relay, 2, of 5 MW; a station, 3; and a town, 4.

    Rows 0 and 1 join the relay to the centre and to the station, and carry the centre's only route.
    Rows 2 to 4 run side by side from the station to the town of 100 MW, and are rated 40 MW each.
    The relay's bus has an idle generator of 5 MW.
    """
    lines = [(1, 2, 0.1, 999), (2, 3, 0.1, 999), *[(3, 4, 0.1, 40)] * 3]
    generators = [(3, 105, 105), (1, 10, 10), (2, 0, 5)]
    return build(make_case({3: 0, 1: 10, 2: 5, 4: 100}, generators, lines), "relay")


@pytest.mark.parametrize(
    ("centre", "outages", "needs_power", "failed", "lost", "reached"),
    [
        # The operator starts the relay's generator, and sheds the 20 MW that two lines can't carry.
        (1, [0, 1, 2], False, (0, 1, 2), 20, [1, 2, 3, 4]),
        # The relay goes dark first. Nobody sheds, so the town loses its lines: 5 + 100 MW.
        (1, [0, 1, 2], True, (0, 1, 2, 3, 4), 105, [1]),
        # Fed from the centre's bus, the relay's node keeps working.
        (1, [1, 2], True, (1, 2), 20, [1, 2, 3, 4]),
        # From the station, the town can shed, but the relay's generator cannot be started.
        (3, [0, 1, 2], True, (0, 1, 2), 25, [3, 4]),
        # A centre that is dark itself reaches nothing.
        (2, [0, 1, 2], True, (0, 1, 2, 3, 4), 105, []),
        # A station with no load left generates nothing, so its node is lost as well as the town's.
        (1, [1, 2, 3, 4], True, (1, 2, 3, 4), 100, [1, 2]),
    ],
    ids=str,
)
def test_nodes_that_need_power_worked_by_hand(
    relay, centre, outages, needs_power, failed, lost, reached
):
    network = Communication(centre, needs_power=needs_power)
    end = trace(relay, outages, loading=1, control=True, communication=network)[-1]
    assert (end.failed, end.load_lost) == (failed, pytest.approx(lost, abs=1e-6))
    assert sorted(relay.buses[end.reachable]) == reached


def test_a_node_is_lost_in_the_round_in_which_its_bus_goes_dark(valley):
    """The town cannot shed, and its last line trips in the third round."""
    network = Communication(1, operator_error=1, needs_power=True)
    result = run(valley, 1, network, outages=[1], loading=1)
    assert (result.trips, result.down) == (((1, 2, 3),), ((),))
    assert result.unreachable == ((0, 0, 4),)  # the station, with no load, then stops too


@pytest.mark.parametrize("along_lines", [False, True])
def test_nodes_that_need_power_agree_with_a_plain_simulation(along_lines):
    """The oracle keeps a set of dark nodes. Many outages on a small grid make many islands."""
    grid = load_grid("case30")
    result, without = (
        run(grid, 25, network, outages=12, seed=4)
        for needs in (True, False)
        for network in [Communication(10, 0.1, along_lines=int(along_lines), needs_power=needs)]
    )
    assert result.down == without.down and result.unreachable != without.unreachable
    options = {"centre": 10, "along_lines": along_lines, "needs_power": True}
    for k, trips in enumerate(result.trips):
        counts = []
        failed, lost = reference_cascade(
            grid, trips[:12], down=result.down[k], unreachable=counts, **options
        )
        assert (trips, result.unreachable[k]) == (failed, tuple(counts))
        assert result.load_lost[k] == pytest.approx(lost, abs=1e-4)


def test_where_fibres_fall_with_lines_a_dark_island_is_out_of_reach_already(ieee):
    result, without = (
        run(ieee, 40, Communication(49, 0.3, along_lines=1, needs_power=needs), outages=6)
        for needs in (True, False)
    )
    assert (result.trips, result.unreachable) == (without.trips, without.unreachable)


@pytest.mark.filterwarnings("ignore:.*no path to a generator")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(cases(), st.floats(0.1, 2), st.floats(0.5, 1.5), st.integers(0, 99))
def test_on_any_grid_a_dark_bus_stays_dark_and_out_of_reach(case, loading, threshold, seed):
    grid = build(case, "random")
    network = Communication(int(grid.buses[0]), operator_error=0.3, needs_power=True)
    options = {"loading": loading, "threshold": threshold, "seed": seed}
    steps = trace(grid, [0], control=True, communication=network, **options)
    assert_physical(grid, steps, loading, threshold)
    G = grid.graph()
    for before, step in pairwise(steps):
        assert not (step.reachable & ~before.reachable).any()
        G.remove_edges_from([edge for edge in G.edges if edge[2] in step.failed])
        for part in nx.connected_components(G):
            inside = np.isin(grid.buses, list(part))
            if not before.generation[inside].any():
                assert not step.reachable[inside].any() and not step.generation[inside].any()


@pytest.mark.filterwarnings("ignore:.*no path to a generator")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(cases(), st.floats(0, 2), st.floats(0.5, 1.5), st.floats(0, 1), st.integers(0, 99))
def test_any_grid_obeys_physics_and_its_routes(case, loading, threshold, firm, seed):
    grid = build(case, "random")
    centre = int(grid.buses[0])
    options = {"loading": loading, "threshold": threshold, "firm": firm, "seed": seed}
    communication = Communication(centre, 0.3, along_lines=1, operator_error=0.2)
    steps = trace(grid, [0], control=True, communication=communication, **options)
    assert_physical(grid, steps, loading, threshold)
    G = grid.graph()
    G.remove_nodes_from(run(grid, 1, communication, outages=[0], **options).down[0])
    for step in steps:
        G.remove_edges_from([edge for edge in G.edges if edge[2] in step.failed])
        assert set(grid.buses[step.reachable]) == nx.node_connected_component(G, centre)
    # A bus out of reach does just what it would with no operator.
    first, alone = steps[0], trace(grid, [0], **options)[0]
    out = ~first.reachable
    assert first.served[out] == pytest.approx(alone.served[out], abs=1e-6)
    assert first.generation[out] == pytest.approx(alone.generation[out], abs=1e-6)


def test_one_seed_gives_the_same_outages_in_every_setting(ieee):
    others = [None, Communication(49, 0.1), Communication(49, 0.3), UNRELIABLE]
    results = [simulate(ieee, 30, seed=7), *(run(ieee, 30, each, seed=7) for each in others)]
    assert len({tuple(trips[:2] for trips in result.trips) for result in results}) == 1
    assert all(set(a) < set(b) for a, b in zip(results[2].down, results[3].down, strict=True))


@pytest.mark.parametrize("communication", [None, UNRELIABLE], ids=["perfect", "unreliable"])
def test_one_seed_gives_one_result_on_any_number_of_threads(ieee, monkeypatch, communication):
    results = []
    for threads, samples, seed in [("1", 80, 3), ("3", 110, 3), ("1", 80, 4)]:
        monkeypatch.setenv("RELIABKIT_THREADS", threads)
        result = run(ieee, samples, communication, seed=seed)
        results.append((result.trips[:80], result.load_lost[:80].tolist()))
    assert results[0] == results[1] != results[2]


def test_trace_replays_any_cascade_of_a_run(ieee):
    result = run(ieee, 12, UNRELIABLE, seed=2)
    for k, trips in enumerate(result.trips):
        steps = trace(ieee, trips[:2], control=True, communication=UNRELIABLE, seed=2, sample=k)
        assert (steps[-1].failed, steps[-1].load_lost) == (
            trips,
            pytest.approx(result.load_lost[k]),
        )
        assert tuple((~step.reachable).sum() for step in steps) == result.unreachable[k]


def test_each_node_can_have_its_own_probability(ieee):
    for down in ({3: 1, 5: 0.5, 7: 0}, pd.Series({3: 1, 5: 0.5, 7: 0})):
        assert set(run(ieee, 20, Communication(49, down), outages=0).down) == {(3,), (3, 5)}


@pytest.mark.parametrize(
    "options",
    [{"centre": bad} for bad in (0, 119, "49", 4.5, True, None)]
    + [{"down": bad} for bad in (-0.1, 30, np.nan, "0.1", True, None, [119], [0.1], {3: 2})]
    + [{"down": np.array(0.1)[None]}, {"along_lines": 2}, {"operator_error": -1}]
    + [{"needs_power": bad} for bad in (1, 0.5, "false", None, [49])],
    ids=str,
)
def test_bad_input_is_named(ieee, options):
    with pytest.raises(InputError, match=next(iter(options))):
        run(ieee, 1, Communication(**{"centre": 49} | options))


def test_communication_needs_an_operator_and_its_own_class(ieee):
    with pytest.raises(InputError, match="control=True"):
        simulate(ieee, communication=Communication(49))
    with pytest.raises(InputError, match="rk.power.Communication"):
        trace(ieee, [1], control=True, communication=0.1)
