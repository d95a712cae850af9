"""Small files that are easy to misread. Each value is a closed form at p = 0.9."""

import csv
import io
import json
import math
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.report.tables import csv_text

CASES = Path(__file__).with_name("cases")
SERIES, TRIANGLE = 0.81, 0.972


@pytest.fixture
def analyze(capsys):
    def analyze(file, *flags):
        status = main(["analyze", str(file), *map(str, flags), "--json"])
        out, err = capsys.readouterr()
        return (json.loads(out) if status == 0 else None), err

    return analyze


def read(*arguments, **options):
    """The graph, whose notes must be just what was warned of, each once."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        G = rk.read_network(*arguments, **options)
    assert G.graph.get("notes", []) == [str(each.message) for each in caught]
    return G


def said(G):
    return " ".join(G.graph.get("notes", []))


@pytest.mark.parametrize(
    ("file", "terminals", "R", "warning"),
    [
        ("osmnx-edges-doubled.csv", "1 3", SERIES, "both directions"),
        ("two-way-column-ignored.csv", "A C", 0, ""),
        ("in-service-ignored.csv", "0 2", SERIES, "Tie"),
        ("matpower-isolated-bus.m", "1 2", 0.9, "isolated"),
        ("epanet-closed-pipe.inp", "R J2", SERIES, "P3"),
        ("epanet-check-valve.inp", "R J2", SERIES, "taken as two-way"),
        ("zones-passed-through_net.tntp", "1 2", SERIES, "through a zone"),
        ("commented-out-row.csv", "", SERIES, "as a comment"),
        ("types-row.csv", "", SERIES, "row 2"),
        ("near-twin-names.csv", "Well Town", 0.9, "two names"),
        ("graphml-label-clash.graphml", "1 2", 0.99, "labelled"),
        ("nested-direction.graphml", "s t", 0, "group"),
        ("yed-group.graphml", "", SERIES, "group"),
        ("epanet-2.3.inp", "", SERIES, "P3"),
        ("epanet-segments.inp", "", SERIES, ""),
        ("epanet-units-si.inp", "", SERIES, ""),
        ("epanet-units-in-comment.inp", "", SERIES, ""),
        ("epanet-status-no-loss.inp", "", SERIES, "two-way"),
        ("epanet-quoted-id.inp", "", SERIES, ""),
        ("gmns-link.csv", "", SERIES, ""),
        ("pypsa-lines.csv", "", SERIES, ""),
        ("long-headings.csv", "", SERIES, "taken as the ends"),
        ("headerless.txt", "", TRIANGLE, "no header"),
        ("comment-header.txt", "", TRIANGLE, ""),
        ("inf-time_net.tntp", "", 0.9, ""),
        ("graphml-named-gml.gml", "", SERIES, "GraphML"),
        ("lines.geojson", "", 0.9, ""),
    ],
)
def test_the_right_value_and_what_was_assumed(analyze, file, terminals, R, warning):
    found, err = analyze(
        CASES / file, "--p", 0.9, *(f"--terminals {terminals}".split() * bool(terminals))
    )
    assert found["reliability"] == pytest.approx(R)
    assert warning in err and bool(warning) == bool(err)
    assert {line.removeprefix("reliabkit: warning: ") for line in err.splitlines()} < {
        *found["assumptions"]
    }


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("data-row-taken-as-header.csv", "row 3: Start, End, 0.8 reads as a header"),
        ("adjacency-read-as-links.csv", "adjacency matrix"),
        ("matpower-reassigned.m", "line 17: 'mpc.branch = mpc.branch(1:2, :)'"),
    ],
)
def test_a_refusal_names_the_cause(analyze, file, cause):
    found, err = analyze(CASES / file, "--p", 0.9)
    assert found is None and cause in err and err.count("\n") == 1


def test_lengths_that_differ_in_the_last_digit(analyze):
    found, err = analyze(
        CASES / "opposite-lengths-last-digit.graphml", "--undirected", "--rate", 1e-4
    )
    assert (found["links"], found["reliability"], err) == (1, pytest.approx(math.exp(-0.03003)), "")


def test_links_whose_ids_repeat_are_named_by_their_ends(analyze):
    found, _ = analyze(CASES / "osmnx-edge-ids.graphml", "--p", 0.9)
    assert [row["link"] for row in found["importance"]] == ["11 -> 12", "12 -> 13"]


def test_a_carriage_return_does_not_split_an_exported_row():
    names = list(read(CASES / "carriage-return.graphml"))
    rows = csv.reader(io.StringIO(csv_text(pd.DataFrame({"node": names})), newline=""))
    assert [name for (name,) in rows] == ["node", *names]


@pytest.mark.parametrize(
    "text",
    [
        "fromnode,tonode,linknwid / a,b,1 / b,c,2",
        "link_id,a_node,b_node,direction / 1,a,b,0 / 2,b,c,0",
        "name,from_junction,to_junction / 1,a,b / 2,b,c",
        "from,Head (m),to,V (kV) / a,5,b,11 / b,6,c,11",
        "source,from,to / survey,a,b / map,b,c",
        "start,end,bus0,bus1 / 1990,2030,a,b / 1990,2030,b,c",
        "Upstream Manhole ID,Downstream Manhole ID,Upstream X,Downstream X / a,b,1,2 / b,c,2,3",
        "# links from north to south / # a second remark / a b / b c",
        "# FromNodeId\tToNodeId / a\tb / # a remark / b\tc",
        "#,from,to / 1,a,b / 2,b,c",
        "id,from,to / P1,a,b / #P9,a,c / P2,b,c",
        "from,to,length / [-],[-],[m] / a,b,1 / b,c,2",
        "a b {'weight': 2} / b c {}",
        "a;b;0,9 / b;c;0,9",
        "a b 0,9 / b c 0,9",
        "from,to,status / a,b,Open / b,c, / a,c,Closed",
        "from bus,to bus,status / a,b,closed / b,c,closed / a,c,open",
        "from,to,bus lane,status / a,b,no,open / b,c,no,open / a,c,no,Abandoned",
        "from,to,p,active / a,b,0.9,1 / b,c,0.9,1 / a,c,,0",
        "from,to,status / a,b,0 / b,c,2",
        "from,to,directed,length / a,b,0,5.1 / b,a,0,5.1000000000001 / b,c,0,2",
        f"from,to,shape / a,b,{'x' * 200_000} / b,c,y",
    ],
    ids=lambda text: text[:50],
)
def test_tables_of_one_path(write, text):
    G = read(write(text))
    assert not G.is_directed() and list(G.edges()) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Start,End,0.8 / Start,A,0.9 / A,End,0.9", "row 1: .* reads as a header"),
        ("Start,A / A,B / Start,End / B,End / A,End", "row 3: .* reads as a header"),
        ("0 1 1 / 1 0 1 / 1 1 0", "matrix"),
        ("a,b,c / a,0,1,1 / b,1,0,1 / c,1,1,0", "matrix"),
        ("1,7,8 / 2,8,9 / 3,9,8", "--columns"),
        ("1 2 3 4 / 2 3 / 3 4", "--columns"),
        ("0.5 1.5 / 1.5 2.5", "--columns"),
        ("U (kV),V (kV),A,B / 11,11,1,2", "--columns"),
        ("from,to,length / node,other,km / 1,2,3 / 2,3,4", "row 2: it holds only words"),
        ("from,to,from / a,b,c", "both mean source"),
    ],
)
def test_tables_that_could_be_misread_are_refused(write, text, cause):
    with pytest.raises(rk.InputError, match=cause):
        rk.read_network(write(text))


def test_columns_name_the_ends(write, analyze):
    file = write("Von,Nach,from / a,b,x / b,c,y")
    assert list(read(file, columns=("nach", "Von"), directed=True).edges()) == [
        ("b", "a"),
        ("c", "b"),
    ]
    assert analyze(file, "--columns", "Von", "Nach", "--p", 0.9)[0]["reliability"] == SERIES
    G = read(write("1,7,8,0.5 / 2,8,9,0.5"), columns=(2, 3), p="column 4")
    assert rk.reliability(G, [7, 9]) == 0.25
    for bad in ("Von", ["Von"], ["Von", "Von"], ["Von", "Bis"]):
        with pytest.raises(rk.InputError, match="columns"):
            rk.read_network(file, columns=bad)


@pytest.mark.parametrize("pair", ["Ｗｅｌｌ,Well", "J-1,J1", "007,7", "Main  St,main st"])
def test_names_that_are_nearly_alike(write, pair):
    assert "two names" in said(read(write(f"from,to / {pair}")))


def test_names_that_are_not_alike_or_start_with_a_hash(write):
    assert not said(read(write("from,to / 1-11,11-1 / -1,1")))
    assert list(read(write("from,to / #1,#2 / #2,#3 / a,#1"))) == ["#1", "#2", "#3", "a"]


def test_closed_links_can_be_kept():
    for file in ("in-service-ignored.csv", "epanet-closed-pipe.inp", "matpower-isolated-bus.m"):
        G = read(CASES / file, keep_closed=True)
        assert (len(G), G.size(), said(G)) == (3, 3, "")


def test_a_graph_file_has_links_out_of_service_too(tmp_path):
    G = nx.Graph([("a", "b", {"in_service": True}), ("b", "c", {"in_service": False})])
    nx.write_graphml(G, tmp_path / "g.graphml")
    nx.write_gml(G, tmp_path / "g.gml")
    assert [read(tmp_path / name).size() for name in ("g.graphml", "g.gml")] == [1, 1]


def test_one_way_streets_among_doubled_ones(write):
    text = "u,v,oneway,length / a,b,no,1 / b,a,no,1 / b,c,-1,1 / a,b,no,9"
    assert sorted(read(write(text)).edges()) == [*[("a", "b")] * 2, *[("b", "a")] * 2, ("c", "b")]


def test_roads_by_the_same_rules(write):
    links = "A,B,oneway,capacity,time,status / a,b,no,10,1, / b,a,no,20,1,"
    links += " / b,c,no,5,1, / a,c,no,,,closed"
    with pytest.warns(UserWarning):
        roads = rk.transport.read_roads(
            write(links), write("o,d,trips / a,c,1", "d.csv"), columns=["A", "B"]
        )
    assert roads.links == (("a", "b"), ("b", "a"), ("b", "c"), ("c", "b"))
    assert roads.capacity.tolist() == [10, 20, 5, 5] and len(roads.notes) == 2


def test_assets_by_the_same_rules(write):
    assets = write("asset,value / str,float / a,1 / # b is new / b,2")
    needs = write("asset,depends on,weight,active / b,a,1,yes / #a,b,1,yes / a,b,1,no", "d.csv")
    with pytest.warns(UserWarning):
        G = rk.assets.read_assets(assets, needs)
    assert (list(G), list(G.edges), len(G.graph["notes"])) == (["a", "b"], [("a", "b")], 3)


def test_a_node_table(write, analyze):
    links = write("from_bus,to_bus / 0,1 / 1,2 / 2,3")
    rows = ",name,x,y,Demand (MW),source,p,in_service / 0,N,0,1,,yes,0.5,"
    rows += " / 1,M,2,3,4,,, / 3,S,,,,,,no / 9,Z,,,,,,"
    G = read(links, nodes=(nodes := write(rows, "nodes.csv")))
    assert dict(G.nodes("demand")) == {"0": 0, "1": 4, "2": None} and G.graph["demand_unit"] == "MW"
    assert [G.nodes["0"][key] for key in ("pos", "source", "p")] == [(0, 1), True, 0.5]
    assert all(
        part in said(G) for part in ("9 is on no link", "no row for the node 2", "never fail")
    )
    assert analyze(links, "--nodes", nodes, "--p", 0.9)[0]["reliability"] == 0.5 * SERIES
    with pytest.raises(rk.InputError, match="Head the column"):
        rk.read_network(links, nodes=write("id,x,y / a,1,1", "nodes.csv"))


def test_lines_and_transformers_from_two_files(write):
    lines = write("from_bus,to_bus,length_km / 0,1,2")
    G = read(lines, also=[write("hv_bus,lv_bus,length_km / 1,2,0", "trafo.csv")], rate=0.1)
    assert rk.reliability(G) == pytest.approx(math.exp(-0.2)) and G.size() == 2


def test_a_rate_in_the_wrong_unit(write):
    assert "lengths are in metres" in said(read(CASES / "epanet-segments.inp", rate=0.1))
    assert "lengths are in ft" in said(read(write("from,to,Length (ft) / a,b,900"), rate=0.1))
    assert not said(read(CASES / "epanet-segments.inp", rate=1e-4))


def test_a_label_is_a_terminal_and_is_shown(write, capsys):
    text = 'graph [ node [ id 0 label "UK" ] node [ id 1 label "FR" ] edge [ source 0 target 1 ] ]'
    assert main(["analyze", str(write(text, "g.gml")), "--p", "0.9", "--terminals", "UK", "1"]) == 0
    assert "0 (UK), 1 (FR)" in capsys.readouterr().out


@pytest.mark.parametrize(("terminals", "R"), [("1 2", SERIES), ("1 2 3", SERIES * 0.9)])
def test_zones_in_a_network_read_as_two_way(analyze, terminals, R):
    file = CASES / "zones-passed-through_net.tntp"
    found, _ = analyze(file, "--p", 0.9, "--undirected", "--terminals", *terminals.split())
    assert found["reliability"] == pytest.approx(R)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("% sym unweighted / % 2 3 3 / a b / b c", "no header"),
        ("a b # the main / b c", "no header"),
        ("a b {'p': 0.9} / b c {}", "in braces were left out"),
        ("from,to,length / ,,km / a,b,1 / b,c,2", "row 2 was left out"),
        ("id,from,to,length / 1,a,b,1.5 / 2,b,c,2 / Total,,,3.5", "row 4 was left out"),
        ("bus0,bus1,geometry / a,b,'LINESTRING (0 0, 1 1)' / b,c,'LINESTRING (1 1, 2 2)'", ""),
        ("bus0,bus1,under_construction / a,b,f / b,c,f / a,c,t", "row 4"),
        ("bus0,bus1,circuits / a,b,2 / b,c,1", "is one link"),
        ("hv_bus,mv_bus,lv_bus / a,x,b / b,y,c", "third winding"),
        ("from,to,status / a,b,1.00 / b,c,1.00 / a,c,0.00", "row 4"),
        ("from,to,status / a,b,Active / b,c,Active / a,c,Abandoned in place", "row 4"),
        ("from,to,type,status / a,b,Switch,closed / b,c,line,closed / a,c,Switch,open", "row 4"),
        ("from bus,to bus,status / a,b,NC / b,c,N.C. / a,c,NO", "row 4"),
        ("from,to,status / a,b,NO / b,c,Normally open / a,c,NC", "row 4"),
        ("from,to,active / a,b,x / b,c,", "empty count as in service"),
    ],
)
def test_one_path_and_what_is_said_of_it(write, text, warning):
    G = read(write(text))
    assert list(G.edges()) == [("a", "b"), ("b", "c")]
    assert warning in said(G) and bool(warning) == bool(said(G))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to / a,NULL / b,NULL", "missing one"),
        ("from,to / a,1.23457E+11 / b,1.23457E+11", "rounded by a spreadsheet"),
        ("id,from,to / P1,a,b / P1,a,b", "repeated rows of P1"),
        ("u,v,oneway,length / a,b,no,10.123 / b,a,no,10.124", "a to b and back differ"),
    ],
)
def test_two_links_that_may_not_be_what_they_seem(write, text, warning):
    G = read(write(text))
    assert G.size() == 2 and warning in said(G)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,oneway / a,b,F / b,c,T / c,d,B",
        "from,to,directed,direction / a,b,,1 / b,c,,-1 / c,d,,0",
    ],
)
def test_forward_backward_and_both(write, text):
    assert sorted(read(write(text)).edges()) == [("a", "b"), ("c", "b"), ("c", "d"), ("d", "c")]


def test_a_distance_is_a_length(write):
    G = read(write("a_node,b_node,distance / 1,2,100"), rate=1e-3)
    assert rk.reliability(G) == pytest.approx(math.exp(-0.1))
    assert G.edges["1", "2", 0]["length"] == 100


def test_a_total_is_no_asset_unless_it_adds_up_nothing(write):
    with pytest.warns(UserWarning, match="row 4 .* totals"):
        G = rk.assets.read_assets(write("asset,value / a,1 / b,2 / Total,3"))
    assert list(G) == ["a", "b"]
    assert len(rk.assets.read_assets(write("asset,value / a,1 / b,2 / Total,7"))) == 3


def test_a_point_among_decimal_commas_in_a_sheet(tmp_path):
    rows = {"from": ["a"], "to": ["b"], "p": ["0,9"], "capacity": ["1.200"]}
    pd.DataFrame(rows).to_excel(tmp_path / "links.xlsx", index=False)
    assert "a point in capacity" in said(read(tmp_path / "links.xlsx"))


def test_nodes_whose_source_is_that_of_the_data(write):
    nodes = write("id,type,source / a,Reservoirs,survey / b,Junctions,GPS", "nodes.csv")
    G = read(write("from,to / a,b"), nodes=nodes)
    assert dict(G.nodes("source")) == {"a": True, "b": False}
    assert G.nodes["b"]["source (other)"] == "GPS"


def test_two_columns_that_could_be_the_ids(write):
    G = read(write("from,to / 0,1"), nodes=write(",name,demand / 0,1,5 / 1,0,7", "nodes.csv"))
    assert G.nodes["1"]["demand"] == 5 and "'index' fits the links too" in said(G)


def test_roads_from_gmns(write):
    demand = write("o_zone_id,d_zone_id,volume / 1,2,100", "demand.csv")
    links = "from_node_id,to_node_id,lanes,capacity,{} / 1,2,2,1800,60"
    with pytest.raises(rk.InputError, match=r"columns free_time .*Add or rename"):
        rk.transport.read_roads(write(links.format("free_speed")), demand)
    with pytest.warns(UserWarning):
        roads = rk.transport.read_roads(write(links.format("free_flow_time")), demand)
    assert dict(roads.demand) == {("1", "2"): 100}
    assert all(part in " ".join(roads.notes) for part in ("per lane", "each zone"))
