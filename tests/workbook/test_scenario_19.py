"""Notebook 19's scenario, on a reader's own network, against closed forms and brute force."""

from itertools import permutations
from math import exp, log, sqrt

import networkx as nx
import numpy as np
import pytest
import sympy
from pytest import approx

import reliabkit as rk
from reliabkit.commands.kernel import execute
from reliabkit.workbook.catalogue import find_notebook, read_notebook, tags
from reliabkit.workbook.exercises import verdict
from reliabkit.workbook.recording import MIME, figures, recorded, results_output

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
CELLS = read_notebook(find_notebook("19")).cells
SURE_TO_FAIL = [1e-6, 0.01]  # a fragility


def run(**parameters):
    """The names that the cells of a sweep leave, with what they record as `results`."""
    names, results = {}, {}
    for cell in CELLS:
        if tags(cell) & {"setup", "parameters", "scenario"}:
            exec(cell.source, names)
        if "parameters" in tags(cell):
            names.update({"samples": 20, **parameters}, record=results.update)
    return names | {"results": results_output(results)[MIME]["results"]}


@pytest.fixture
def streets(tmp_path):
    """Parameters for a source that feeds each street through a station of its own kind."""

    def parameters(demands, times, **others):
        links, nodes = tmp_path / "links.csv", tmp_path / "nodes.csv"
        links.write_text(
            "from,to,length (m)\n" + "".join(f"s,n{k},0\n" for k in range(len(demands)))
        )
        nodes.write_text(
            "node,kind,x (km),y (km),demand (L/s),source\ns,reservoir,0,0,0,yes\n"
            + "".join(f"n{k},kind{k},{k + 1},0,{each},no\n" for k, each in enumerate(demands))
        )
        return {
            "file": str(links),
            "node_file": str(nodes),
            "epicentre": [0, 5],
            "fragility": {f"kind{k}": SURE_TO_FAIL for k in range(len(demands))},
            "repair_days": {f"kind{k}": time for k, time in enumerate(times)},
        } | others

    return parameters


def test_one_crew_finds_the_best_of_all_orders_for_independent_repairs(streets):
    demands, times = np.array([5, 40, 10, 25, 20]), np.array([0.5, 9, 4, 2, 7])
    orders = map(list, permutations(range(5)))
    least = min(demands[order] @ np.cumsum(times[order] + 1) / 100 for order in orders)
    found = run(**streets(demands, [[t, 0] for t in times], crews=1, travel_days=1))["results"]
    assert found["demand_days"] == approx(least)
    assert found["last_day_95"] == approx(27.5) and found["immediate_loss"] == approx(1)


@pytest.mark.parametrize(("crews", "waves"), [(1, 6), (2, 3), (3, 2), (6, 1), (50, 1)])
def test_equal_repairs_end_in_waves(streets, crews, waves):
    # Each wave takes 2 days and restores an equal share, so the mean wait is waves + 1 days.
    found = run(**streets([1] * 6, [[2, 0]] * 6, crews=crews))["results"]
    assert (found["demand_days"], found["last_day_median"]) == approx((waves + 1, 2 * waves))


def test_a_repair_time_is_lognormal_with_the_given_mean_and_deviation(streets):
    found = run(**streets([7], [[13.5, 10]], samples=20_000))["results"]
    variance = log(1 + (10 / 13.5) ** 2)
    assert abs(found["demand_days"] - 13.5) < 3 * found["demand_days_stderr"]
    assert found["demand_days_stderr"] == approx(10 / sqrt(20_000), rel=0.05)
    quantile = 13.5 * exp(1.645 * sqrt(variance) - variance / 2)
    assert found["last_day_95"] == approx(quantile, rel=0.03)


def test_with_a_crew_for_every_part_a_customer_waits_for_its_quickest_route():
    # A route opens when its slowest repair ends, and a minimum spanning tree holds the best routes.
    names = run(crews=30, magnitude=8, epicentre=[12, 0], samples=60)
    G, place = names["your_network"], names["your_place"]
    for days, lost in zip(names["your_events"], names["your_losses"], strict=True):
        opens = nx.Graph()
        for k, (u, v, _) in enumerate(names["your_links"]):
            opens.add_edge(u, v, weight=max(days.get(each, 0) for each in (k, place[u], place[v])))
        for source in ("Reservoir", "Wells"):
            opens.add_edge("origin", source, weight=days.get(place[source], 0))
        tree = nx.minimum_spanning_tree(opens)
        waits = {"origin": 0}
        for u, v in nx.bfs_edges(tree, "origin"):
            waits[v] = max(waits[u], tree[u][v]["weight"])
        assert lost == approx(sum(waits[v] * share / 100 for v, share in G.nodes(data="demand")))
    assert names["your_losses"].mean() > 0.5


def test_a_pump_works_one_way_and_a_stranded_customer_is_left_out(tmp_path):
    # No water passes the pump backwards to c, or reaches d. The library says who else is cut off.
    file = tmp_path / "small.inp"
    file.write_text(
        "[JUNCTIONS]\na 0 1\nb 0 2\nc 0 4\nd 0 8\n[RESERVOIRS]\nr 10\n[PIPES]\n"
        "1 r a 9000 300 100\n2 a b 9000 300 100\n3 c d 9000 300 100\n[PUMPS]\n4 c b POWER 5\n"
        "[OPTIONS]\nUNITS LPS\n[COORDINATES]\nr 0 0\na 1 0\nb 2 0\nc 3 0\nd 4 0\n[END]\n"
    )
    names = run(file=str(file), coordinates="km", epicentre=[0, 1], samples=300)
    found = names["results"]
    assert (found["total_demand"], found["never_supplied"]) == approx((3, 12))
    assert 3 * found["immediate_loss"] + 12 == approx(names["your_result"].unserved)
    assert found["demand_days"] == approx(0.5 * found["immediate_loss"]) and found["demand_days"]


def test_an_earthquake_that_breaks_nothing_costs_nothing():
    found = run(magnitude=3, epicentre=[200, 0])["results"]
    assert found["demand_days"] == found["last_day_95"] == 0


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"crews": 0}, "crews is 0"),
        ({"crews": 1.5}, "crews is 1.5; it must be a whole number"),
        ({"samples": 1}, "samples is 1"),
        ({"break_days": 0}, "break_days is 0"),
        ({"travel_days": "long"}, "travel_days is 'long'"),
        ({"repair_days": [3, 1]}, "repair_days is .* a mapping"),
        ({"repair_days": {"pump": 3}}, "repair_days gives 'pump' 3; give .mean"),
        ({"repair_days": {"pump": [0, 1]}}, "mean of 'pump' in repair_days is 0"),
        ({"repair_days": {"pump": [3, -1]}}, "deviation of 'pump' in repair_days is -1"),
        ({"repair_days": {"pipe": [1, 0]}}, "as break_days"),
        ({"repair_days": {"tank": [9, 1]}}, "repair_days has 'tank', but no part"),
        ({"fragility": {"reservoir": [0.7, 0.6]}}, "repair_days has no time for .*'reservoir'"),
        ({"fragility": {"tank": [0.7, 0.6]}}, "fragility has the kind 'tank'"),
        ({"file": "data/example_mains.csv"}, "epicentre is empty"),
        ({"node_file": "data/example_junctions.csv"}, "node_file is .* but file is empty"),
        ({"sources": ["Lake"]}, "Lake"),
    ],
)
def test_bad_input_names_its_parameter(parameters, message):
    with pytest.raises(rk.InputError, match=message):
        run(**parameters)


def test_too_many_repairs_are_refused(streets):
    with pytest.raises(rk.TooLargeError, match=r"samples is 3,000.* Try [\d,]+ or fewer"):
        run(**streets([1] * 100, [[1, 0]] * 100, samples=3000))


def test_the_scenario_stands_alone_and_agrees_with_the_lesson(tmp_path):
    alone = read_notebook(find_notebook("19"))
    start, end = (
        next(k for k, cell in enumerate(CELLS) if f"## {heading}\n" in cell.source)
        for heading in ("Your scenario", "Summary")
    )
    top = [cell for cell in alone.cells if tags(cell) & {"setup", "parameters"}]
    alone.cells = top + alone.cells[start + 1 : end]
    executed, error = execute(alone, {}, tmp_path)
    assert error == "" and list(figures(executed)) == ["19_scenario.png"]
    # The lesson's own scheduler, which shares no code with the scenario's, prints this in a table.
    found = recorded(executed)
    assert f"{found['demand_days']:.2f} ± {found['demand_days_stderr']:.2f}" in str(CELLS[:start])


def test_the_key_refuses_the_usual_mistakes():
    def in_order(key):
        def loss(shares, times):
            shares, times = np.transpose(sorted(zip(shares, times, strict=True), key=key))
            return shares @ np.cumsum(times)

        return loss

    rules = [lambda job: -job[0] / job[1], lambda job: -job[0], lambda job: job[1]]
    assert [verdict("19.2", in_order(key)) for key in rules] == ["right", "wrong", "wrong"]
    assert verdict("19.1", 0.34 * 6 + 0.08 * 10) == "wrong"
    t_i, t_k, w_k = sympy.symbols("t_i t_k w_k")
    assert verdict("19.3", w_k * t_i / t_k) == "wrong"
    assert [verdict("19.4", days) for days in (5.88, 5 * 0.6 / 0.36)] == ["right", "wrong"]
