"""Notebook 03's scenario on the reader's capacities, against closed forms and brute force."""

from itertools import product
from math import exp, prod, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reliabkit as rk
from reliabkit import transport
from reliabkit.papers.road_capacity import PATHS, ROADS, VOLUMES
from reliabkit.workbook.catalogue import read_notebook, series, tags

(NOTEBOOK,) = (read_notebook(path) for path in series() if path.name.startswith("03"))
MEAN, SD, NEED = ROADS.capacity, ROADS.capacity_sd, np.array(VOLUMES)
UNIFORM = stats.uniform(10, 20)


def run(**given):
    """What the scenario records, and its links' reliabilities as "links"."""
    names, results = {}, {}
    for cell in NOTEBOOK.cells:
        if cell.cell_type == "code" and tags(cell) & {"setup", "parameters", "scenario"}:
            exec(cell.source, names)
            if "parameters" in tags(cell):
                names.update(given, record=results.update)
    return results | {"links": names["my_R"]}


def brute_force(links):
    """Exact connectivity, from all 128 states and the paper's table 1."""
    total = 0
    for state in product([True, False], repeat=7):
        chance = prod(r if up else 1 - r for r, up in zip(links, state, strict=True))
        for pair, trips in ROADS.demand.items():
            total += chance * trips * any(all(state[i - 1] for i in P) for P in PATHS[pair])
    return total / 45


@pytest.mark.parametrize("volumes", ["printed", "incremental", "equilibrium"])
@pytest.mark.parametrize(("factor", "alpha"), [(0, 1), (0.8, [1] * 5 + [0.9] * 2), (1, 1), (9, 1)])
def test_released_parameters_give_the_released_calls_results(volumes, factor, alpha):
    roads, flows = ROADS.scaled(factor), factor * NEED
    if volumes != "printed":
        flows = transport.assign(roads, 1e-12, method=volumes).flows
    found = run(demand_factor=factor, alpha=alpha, volumes=volumes)
    capacity = transport.capacity_reliability(roads, flows, alpha)
    assert found["capacity_reliability"] == approx(capacity, rel=1e-12)
    methods = {"connectivity_reliability": "mean", "exact_connectivity": "exact"}
    for name, method in (methods | {"lower_bound": "lower", "upper_bound": "upper"}).items():
        expected = transport.connectivity_reliability(roads, flows, alpha, method=method)
        assert found[name] == approx(expected, rel=1e-12)


def test_a_spread_moves_the_limits_in_proportion():
    spread = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.25, 0.15])
    reach = (ROADS.capacity_max - MEAN) / SD
    expected = stats.truncnorm(-reach, reach, MEAN, spread * MEAN).sf(NEED)
    assert run(spread=spread.tolist())["links"] == approx(expected)


@pytest.mark.parametrize("distribution", ["norm", "logistic"])
def test_no_spread_fixes_the_capacities(distribution):
    assert run(spread=0, distribution=distribution)["links"].tolist() == [0, 0, 1, 1, 1, 0, 0]


def test_a_uniform_of_that_deviation_reaches_root_three_of_them():
    half = sqrt(3) * 0.3 * MEAN
    expected = np.clip((MEAN + half - NEED) / (2 * half), 0, 1)
    found = run(spread=0.3, distribution="uniform", truncate=False)
    assert found["links"] == approx(expected)
    assert found["capacity_reliability"] == approx(expected.prod())
    assert found["exact_connectivity"] == approx(brute_force(expected))


def test_a_skewed_distribution_is_matched_and_then_truncated():
    # A gamma of shape 1 is an exponential, which starts one deviation below its mean.
    def tail(c):
        return np.minimum(np.exp(-(c - MEAN + SD) / SD), 1)

    model = {"distribution": "gamma", "shapes": [1]}
    assert run(**model, truncate=False)["links"] == approx(tail(NEED))
    beyond = tail(ROADS.capacity_max)
    assert run(**model)["links"] == approx((tail(NEED) - beyond) / (1 - beyond))


def test_a_discrete_capacity_that_equals_the_volume_is_enough():
    # Link 5 carries its mean. P(X >= 2) for Poisson(2), and 3 of 4 for two fair coins.
    found = run(distribution="poisson", shapes=[2], truncate=False)
    assert found["links"][4] == approx(1 - 3 * exp(-2))
    assert run(distribution="binom", shapes=[2, 0.5])["links"][4] == approx(0.75)
    states = stats.rv_discrete(values=([0, 11.25, 30], [0.1, 0.2, 0.7]))()
    found = run(distribution=states, truncate=False)
    assert found["links"] == approx([0.7, 0.7, 0.9, 0.9, 0.9, 0.7, 0.7])


def test_an_empty_link_copes_although_its_distribution_reaches_below_zero():
    assert run(demand_factor=0, spread=0.5, truncate=False)["capacity_reliability"] == 1


def test_frozen_distributions_stand_as_given_and_traffic_is_assigned_at_their_means():
    laws = 2 * [UNIFORM] + 5 * [stats.expon(scale=40)]
    roads = transport.Roads(ROADS.links, ROADS.demand, ROADS.free_time, 2 * [20] + 5 * [40])
    flows = transport.assign(roads, 1e-12).flows
    expected = [*np.clip((30 - flows[:2]) / 20, 0, 1), *np.exp(-flows[2:] / 40)]
    found = run(distribution=laws, truncate=False, volumes="equilibrium")
    assert found["links"] == approx(expected)
    assert found["exact_connectivity"] == approx(brute_force(expected))


def test_parts_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="parts is 10, but has no effect"):
        run(parts=10)
    rough = run(parts=10, volumes="incremental")  # link 1 then carries its largest capacity, 25
    assert rough["links"][0] == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spread": 0.6}, r"spread is 0.6; it must be in \[0, 0.5\]"),
        ({"spread": [0.1, 0.2]}, "spread has 2 values"),
        ({"spread": "wide"}, "spread is 'wide'"),
        ({"alpha": [1, 1]}, "alpha has 2 values"),
        ({"alpha": 0}, "alpha is 0"),
        ({"volumes": "measured"}, "volumes is 'measured'"),
        ({"truncate": "false"}, "truncate is 'false'"),
        ({"distribution": "lognormal"}, "Did you mean 'lognorm'"),
        ({"distribution": "norm(0, 1)"}, "it must be a name in scipy.stats"),
        ({"distribution": "describe"}, "it must be a name in scipy.stats"),
        ({"distribution": "beta", "shapes": [2]}, "beta takes 2: a, b"),
        ({"shapes": [2]}, "norm takes none"),
        ({"distribution": "gamma", "shapes": [-1]}, "gamma does not allow"),
        ({"distribution": "t", "shapes": [2]}, "standard deviation is inf"),
        ({"distribution": UNIFORM}, "truncate to False"),
        ({"distribution": UNIFORM, "truncate": False, "spread": 0.1}, "set spread to None"),
        ({"distribution": [UNIFORM] * 3, "truncate": False}, "distribution has 3 items"),
        ({"distribution": stats.gamma, "truncate": False}, "not one frozen distribution"),
        ({"distribution": stats.norm(-1), "truncate": False}, "has the mean -1"),
    ],
)
def test_bad_input_is_refused_by_name(given, message):
    with pytest.raises(rk.InputError, match=message):
        run(**given)
