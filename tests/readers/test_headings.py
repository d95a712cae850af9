"""The record of columns. The expected entries are read off the files beside them."""

import copy
import pickle

import networkx as nx
import pytest

import reliabkit as rk
from reliabkit.readers.fragility import read_fragility
from reliabkit.readers.headings import Heading, headings_of, resembles
from reliabkit.readers.named import read_named_column
from reliabkit.readers.needs import read_needs


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / name

    return write


def record(read):
    return [entry[1:] for entry in headings_of(read)]


def test_links_and_nodes(write):
    links = "ID,From,To,Length,Units,MTTR (days),Status,Owner / P1,a,b,2,km,1,active,City"
    nodes = "Bus,Load [kW],Source,x,y,Zone / a,0,yes,0,0,N / b,5,no,1,1,S"
    G = rk.read_network(write("links.csv", links), nodes=write("nodes.csv", nodes))
    assert {entry.file for entry in headings_of(G)} == {"links.csv", "nodes.csv"}
    assert record(G) == [
        ("links", "ID", "name", "", "name"),
        ("links", "From", "from", "", ""),
        ("links", "To", "to", "", ""),
        ("links", "Length", "length", "km", "length"),
        ("links", "Units", "unit", "", ""),
        ("links", "MTTR (days)", "repair_hours", "days", "repair_hours"),
        ("links", "Status", "status", "", ""),
        ("links", "Owner", "", "", "Owner"),
        ("nodes", "Bus", "node", "", ""),
        ("nodes", "Load [kW]", "demand", "kW", "demand"),
        ("nodes", "Source", "is source", "", "source"),
        ("nodes", "x", "x", "", "pos"),
        ("nodes", "y", "y", "", "pos"),
        ("nodes", "Zone", "", "", "Zone"),
    ]


@pytest.mark.parametrize("suffix", ["graphml", "gml"])
def test_attributes_of_graphs(tmp_path, suffix):
    G = nx.Graph([("a", "b", {"mttr": 4, "owner": "City"})])
    G.add_node("b", customers=3, zone="S")
    getattr(nx, f"write_{suffix}")(G, tmp_path / f"net.{suffix}")
    assert set(record(rk.read_network(tmp_path / f"net.{suffix}"))) >= {
        ("links", "mttr", "repair_hours", "h", "repair_hours"),
        ("links", "owner", "", "", "owner"),
        ("nodes", "customers", "customers", "", "customers"),
        ("nodes", "zone", "", "", "zone"),
    }


@pytest.mark.filterwarnings("ignore")
def test_a_layer_records_only_its_own_fields(write):
    pytest.importorskip("pyogrio")
    line = '{"type": "LineString", "coordinates": [[10, 50], [10.01, 50]]}'
    feature = f'{{"type": "Feature", "properties": {{"Length": 3, "dia": 6}}, "geometry": {line}}}'
    layer = write("pipes.geojson", f'{{"type": "FeatureCollection", "features": [{feature}]}}')
    assert record(rk.read_network(layer)) == [
        ("links", "Length", "length_in_file", "", "Length_in_file"),
        ("links", "dia", "", "", "dia"),
    ]


def test_roads_and_assets(write):
    links = write("roads.csv", "from,to,cap (veh/h),time,speed / 1,2,900,5,50")
    roads = rk.transport.read_roads(links, write("trips.csv", "o,d,trips / 1,2,100"))
    assert ("roads", "cap (veh/h)", "capacity", "veh/h", "capacity") in record(roads)
    assert [entry.heading for entry in headings_of(roads) if not entry.read_as] == ["speed"]
    assets = write("assets.csv", "asset,mu,owner / A,0.1,City / B,0.2,City")
    G = rk.assets.read_assets(assets, write("needs.csv", "asset,needs,w / A,B,0.5"))
    assert ("dependencies", "w", "weight", "", "weight") in record(G)
    assert [entry.heading for entry in headings_of(G) if not entry.read_as] == ["owner"]


@pytest.mark.parametrize(
    ("read", "headings", "cells"),
    [
        (rk.read_devices, "link,node", "P1,a"),
        (read_fragility, "kind,median,beta", "pump,0.5,0.6"),
        (lambda path: read_needs(path, ("a", "b")), "node,needs", "pump,pole"),
    ],
)
def test_an_unused_column_of_a_small_table_is_warned_of(write, read, headings, cells):
    text = f"{headings},Asset ID,Notes,lon,lat,hours,NO / {cells},V7,by the mill,10,45,2,yes"
    with pytest.warns(UserWarning) as warned:
        table = read(write("table.csv", text))
    assert [str(each.message).split(": ")[-1] for each in warned] == [
        "the column 'hours' is not used.",
        "the column 'NO' is not used.",
    ]
    assert headings_of(table)[-2][2:] == ("hours", "", "", "")
    assert headings_of(pickle.loads(pickle.dumps(table))) == headings_of(table)


def test_a_graph_can_be_copied_and_written(write, tmp_path):
    G = rk.read_network(write("links.csv", "from,to,p / a,b,0.9"))
    nx.write_graphml(G, tmp_path / "out.graphml")
    nx.write_gml(G, tmp_path / "out.gml")
    for other in (G.copy(), copy.deepcopy(G), pickle.loads(pickle.dumps(G))):
        assert headings_of(other) == headings_of(G) != []
    assert headings_of(nx.path_graph(2)) == []


@pytest.mark.filterwarnings("ignore:.*units")
def test_a_named_column_under_a_row_of_units(write):
    G = rk.read_network(write("links.csv", "from,to,fix / ,,days / a,b,2 / b,c,1"))
    read = read_named_column(G, "FIX", "repair_hours")
    assert read == Heading("links.csv", "links", "fix", "repair_hours", "days", read.attribute)
    assert read in headings_of(G) and read_named_column(G, "fix", "repair_hours") == read
    assert [hours for *_, hours in G.edges(data=read.attribute)] == [48, 24]


@pytest.mark.filterwarnings("ignore:.*probability")
@pytest.mark.parametrize("text", ["Q (m3/s) / a,b,0.1", "P [p.u.] / a,b,0.1", "p / ,,MW / a,b,0.1"])
def test_a_heading_with_a_unit_is_no_probability(write, text):
    with pytest.warns(UserWarning) as warned:
        G = rk.read_network(write("links.csv", f"from,to,{text}"))
    assert "p" not in G.edges["a", "b", 0] and "has a unit" in str(warned[-1].message)


def test_units_that_stand_apart_are_not_passed_over_in_silence(write):
    with pytest.warns(UserWarning, match="'units' does not follow 'length'"):
        rk.read_network(write("links.csv", "from,to,units,length / a,b,m,900 / b,c,km,2"))


def test_a_bare_p_of_zero_is_doubted(write):
    nodes = write("nodes.csv", "bus,P / a,0 / b,0.3")
    with pytest.warns(UserWarning, match="whose P is 0 never works"):
        rk.read_network(write("links.csv", "from,to / a,b"), nodes=nodes)


# Headings in the style of OpenDSS, RTS-GMLC, pandapower and utilities' layers, labelled by a model.
ALIKE = {
    "failure_rate": "pctperm; Transformer_Failure_Rate [1/yr]; TempFailRate; BRK_RATE; NUM_BREAKS; "
    "lambda_p; MTTF Hr; FOR; Tran OutRate; Failrue rate; xyzzy (1/yr); mean time to 1st failure",
    "repair_hours": "repair; Transformer_Repair_Time [h]; Duration; RestorationTime; downtime; "
    "switching time (h); Replacement time",
    "length": "Cable length; SEG_LEN; Lenght; km",
    "customers": "NumCust; Customers_Res; connections; households; Custmers",
    "demand": "Winter load; P [pu]; kW; consumption",
    "is source": "slack; is_supply; SourceFlag",
    "p": "Prob. of survival; PoF; Reliabilty",
    "median": "Medain; LS1-Theta_0; moderate median PGA (g)",
    "beta": "moderate beta; sigma_ln",
    "vs30": "Vs30_mean; site class",
}
UNLIKE = (
    "diameter; material; owner; install date; YEAR_BUILT; roughness; elevation; Shape_Length; r; "
    "x; r_ohm_per_km; Cont Rating; flow rate; breaker; fault current (kA); last repair date; "
    "repair cost; max_loading_percent; Median income (dollars); demand pattern; customer class; "
    "data source; pressure zone; lining; depth; voltage; phases; medium; age (years); GlobalID; "
    "comments; permit; rateA; street; condition; district; created_user; normamps; linecode"
)


@pytest.mark.parametrize("quantity", ALIKE)
def test_resemblance(quantity):
    assert [each for each in ALIKE[quantity].split("; ") if not resembles(each, quantity)] == []
    assert [each for each in UNLIKE.split("; ") if resembles(each, quantity)] == []
