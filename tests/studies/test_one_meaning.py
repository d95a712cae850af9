"""A command, a notebook and a Python call give one answer, and each hears of errors in its words.

The expected values are worked by hand, beside each test.
"""

import warnings

import networkx as nx
import pytest

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.customers.outages import TANKS
from reliabkit.studies.outages import outages_file
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, tags
from reliabkit.workbook.findings import analyse_file, assumptions
from reliabkit.workbook.supply import supply_file

# From zone 1 to zone 3 there is a route through zone 2, which is barred, and one through node 4.
ZONES = (
    "<NUMBER OF ZONES> 3 / <NUMBER OF NODES> 4 / <FIRST THRU NODE> 4 / <NUMBER OF LINKS> 4 / "
    "<END OF METADATA> / ~ init term capacity length fft b power speed toll type ; / "
    + " / ".join(f"{ends} 100 1 1 0.15 4 0 0 1 ;" for ends in ("1 2", "2 3", "1 4", "4 3"))
)


def scenario(name, **parameters):
    """The variables that a notebook's scenario leaves, as a sweep runs it."""
    variables = {}
    for cell in read_notebook(notebook_folder() / name).cells:
        if {"setup", "parameters", "scenario"} & set(tags(cell)):
            exec(cell.source, variables)
        if "parameters" in tags(cell):
            variables.update(parameters)
    return variables


def test_no_route_crosses_a_zone_whoever_asks(write, run):
    file = write("z_net.tntp", ZONES).resolve()
    G = rk.read_network(file)
    with pytest.warns(UserWarning, match="through a zone, which leaves out 1 link"):
        in_python = rk.analysis.analyse(G, ["1", "3"], p=0.9)
    notebook = scenario("11_your_network.ipynb", file=str(file), terminals=["1", "3"], p=0.9)
    answers = [
        run("analyze z_net.tntp --terminals 1 3 --p 0.9")["reliability"],
        notebook["result"].reliability,
        in_python.reliability,
        1 - rk.supply(G, ["1"], p=0.9).nodes.cut_off["3"],
    ]
    assert answers == pytest.approx([0.9**2] * 4)
    assert G.number_of_edges() == 4 and "p" not in G.edges["1", "2", 0]


@pytest.mark.filterwarnings("ignore:.*zone")
def test_probabilities_by_link_serve_both_ways_where_routes_end_in_zones():
    # The zones a, b and c hang from a hub, and the link from b to c is of no use to a.
    G = nx.Graph([("hub", "a"), ("hub", "b"), ("hub", "c"), ("b", "c")], zones=["a", "b", "c"])
    q = {("hub", "a"): 1e-18, ("hub", "b"): 2e-18, ("hub", "c"): 4e-18, ("b", "c"): 0}
    result = rk.analysis.analyse(G, ["a", "b", "c"], q=q)
    assert result.unreliability == pytest.approx(7e-18, rel=1e-9, abs=0)


@pytest.mark.parametrize("kind", ["tank", "Storage Tank", "WaterTower", "standpipe", "reservoir"])
def test_a_tank_is_a_tank_whoever_asks(write, run, kind):
    links = write("links.csv", "from,to,length (km) / S,A,1 / A,B,1").resolve()
    nodes = write(
        "nodes.csv",
        "node,kind,demand,source,x (km),y (km) / S,reservoir,0,yes,0,0 / A,junction,1,no,1,0 / "
        f"B,{kind},0,yes,2,0",
    ).resolve()
    files, rates = "links.csv --nodes nodes.csv", {"per_km": 1.0, "repair_hours": 8.0}
    outages = run(f"outages {files} --per-km 1 --repair-hours 8")
    notebook = scenario("16_outages.ipynb", file=str(links), node_file=str(nodes), **rates)
    supply = run(f"analyze {files} --sources --q 0.1")
    quake = run(f"earthquake {files} --magnitude 7 --epicentre 0 1 --samples 50")
    sees_a_tank = [
        outages["tanks_empty"] is not None,
        TANKS in notebook["yours"].assumptions,
        TANKS in rk.outages(rk.read_network(links, nodes=nodes), **rates).assumptions,
        TANKS in " ".join(supply["assumptions"]),
        quake["tanks_empty"] is not None,
    ]
    assert sees_a_tank == [kind != "reservoir"] * 5
    down = 8 / (8760 + 8)  # each link's share of the time under repair
    assert [outages["saidi"], notebook["yours"].saidi] == pytest.approx([8760 * down**2] * 2)
    if outages["tanks_empty"]:
        in_python = outages_file(links, nodes=nodes, **rates).tanks_empty.saidi
        assert [outages["tanks_empty"]["saidi"], in_python] == pytest.approx([8760 * down] * 2)


def test_assumptions_travel_with_the_result_and_not_in_the_graph(write):
    result = supply_file(write("links.csv", "from,to,length (km) / S,A,1"), ["S"], rate=0.1)
    said = " ".join(assumptions(result))
    assert "at the rate 0.1 per km" in said and "one customer" in said
    assert set(result.graph.graph) == {"file", "headings", "length_unit", "demand_unit"}


def test_a_warning_reaches_the_caller_and_the_report(write):
    file = write("links.csv", "from,to,p,status / a,b,0.9,open / a,b,0.9,abandoned")
    with pytest.warns(UserWarning, match="left out") as caught:
        analyse_file(file)
    with warnings.catch_warnings(action="ignore"):
        assert str(caught[0].message) in assumptions(analyse_file(file))


def test_an_error_names_a_flag_in_a_command_and_an_argument_in_python(write, capsys):
    # The link's name looks like advice, and must stay as it is.
    file = write("links.csv", "name,from,to / A or per_km,S,A")
    assert main(["outages", "links.csv", "--sources", "S"]) == 2
    error = capsys.readouterr().err
    assert "Give --failure-rate or --per-km as" in error and "'A or per_km'" in error
    with pytest.raises(rk.InputError, match="Give failure_rate or per_km as"):
        outages_file(file, ["S"])
    with pytest.raises(rk.InputError, match=r"sources=\['A', 'B'\]"):
        supply_file(file, p=0.9)
