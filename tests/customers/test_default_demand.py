"""Which demand a model uses. Each mean is the base demand times the pattern's mean of 3."""

import json
import pickle

import pytest

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.customers.problem import default_demand
from reliabkit.report.supply import headline

pytestmark = pytest.mark.filterwarnings("ignore")
TOWN = """[JUNCTIONS]
a 0 1 day
b 0 10 day
[RESERVOIRS]
R 9
[PIPES]
1 R a 1000 100 100
2 a b 1000 100 100
[PATTERNS]
day 2 4
[OPTIONS]
Units LPS
"""


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.inp").write_text(TOWN, encoding="utf-8")
    return tmp_path / "town.inp"


def demands(G, **options):
    return rk.supply(G, q=0.1, **options).nodes.demand.drop("R").tolist()


def test_every_model_takes_the_mean(town):
    G = rk.read_network(town)
    assert default_demand(G) == "mean_demand"
    assert demands(G) == demands(pickle.loads(pickle.dumps(G))) == [3, 30]
    assert demands(G, demand="demand") == [1, 10]
    still = {"between": 0, "within": 0, "range_km": 0, "pipes": rk.hazard.Pipes()}
    assert rk.hazard.simulate(G, shaking=50, measure="PGV", **still).nodes.demand.sum() == 33
    assert rk.hazard.shared_risks(G, None, {}, q=0.1, samples=100).nodes.demand.sum() == 33


def test_a_demand_set_on_the_graph_wins(town):
    G = rk.read_network(town)
    G.nodes["a"]["demand"] = 7
    G.add_edge("b", "new")
    G.nodes["new"]["demand"] = 2
    assert demands(G) == [7, 30, 2]


@pytest.mark.parametrize(
    ("table", "expected", "name"),
    [
        ("node,demand\na,5\nb,6", [5, 6], "demand"),
        ("node,Base Demand\na,5\nb,0", [5, 0], "demand"),
        ("node,demand\na,5", [5, 30], "mean_demand"),
        ("node,demand\na,5\nb,10", [5, 10], "demand"),  # the table repeats b's base demand
        ("node,elevation\na,5\nb,6", [3, 30], "mean_demand"),
    ],
)
def test_a_table_of_nodes_wins(town, table, expected, name):
    town.with_name("nodes.csv").write_text(table, encoding="utf-8")
    G = rk.read_network(town, nodes=town.with_name("nodes.csv"))
    assert (demands(G), default_demand(G)) == (expected, name)
    assert demands(G, demand="mean_demand") == [3, 30]


@pytest.mark.parametrize(
    ("demand", "total", "kind"), [(None, 33, "mean demand"), ("demand", 11, "base demand")]
)
def test_the_report_says_which_demand_it_used(town, capsys, demand, total, kind):
    result = rk.supply(rk.read_network(town), q=0.1, demand=demand)
    assert f"{total} LPS at 2 nodes: the {kind}" in headline(result)["Demand"]
    flags = ["--demand", demand] if demand else []
    main(["analyze", str(town), "--sources", "--q", "0.1", "--json", *flags])
    found = json.loads(capsys.readouterr().out)
    assert (found["demand"], found["demand_attribute"]) == (total, demand or "mean_demand")
    assert any(kind in sentence for sentence in found["assumptions"])
