"""Headings, units and layers as utilities and public data sets write them.

Each value is worked by hand. A link that fails 0.5 times a year for 48 h gives a SAIDI of 24 h.
"""

import json
import math

import networkx as nx
import numpy as np
import pytest

import reliabkit as rk

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def with_nodes(write):
    def with_nodes(text):
        return rk.read_network(write("from,to / 1,2 / 2,3"), nodes=write(text, "nodes.csv"), p=0.9)

    return with_nodes


@pytest.fixture
def layer(write):
    """Write a GeoJSON file in UTM metres, from pairs of a point or a line, and its properties."""
    pytest.importorskip("pyogrio")

    def geometry(shape):
        if isinstance(shape, tuple):
            return {"type": "Point", "coordinates": [5e5 + shape[0], shape[1]]}
        return {"type": "LineString", "coordinates": [[5e5 + x, y] for x, y in shape]}

    def layer(name, *features):
        listed = [
            {"type": "Feature", "geometry": geometry(x), "properties": y} for x, y in features
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:32611"}}
        text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed})
        return write(text, f"{name}.geojson")

    return layer


def of_links(G, name):
    return [value for *_, value in G.edges(data=name)]


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("failure rate,Repair time in days", "0.5,2"),
        ("failure rate,Avg Repair Time (hours/failure)", "0.5,48"),
        ("failure rate,repair_time,repair_time_unit", "0.5,2,days"),
        ("MTTF Hr,MTTR Hr", "17520,48"),
        ("MTBF (years),mttr", "2,48"),
        ("Perm OutRate,mttr", "0.5,48"),
        ("per_mile,Length (LF),mttr", "0.5,5280,48"),
        ("per_km,Length in km,mttr", "0.5,1,48"),
        ("per_km,dist_km,mttr", "0.5,1,48"),
        ("per_km,Section length (US survey ft),mttr", "0.5,3280.8333,48"),
        ("per_km,Length,Units,mttr", "0.5,1000,m,48"),
        ("failure_rate,failure_rate_unit,length,mttr", "50,per 100 km per year,1 km,48"),
    ],
)
def test_rates_and_repair_times(write, headings, values):
    G = rk.read_network(write(f"from,to,{headings} / S,A,{values}"))
    assert rk.outages(G, ["S"], overlapping=False).saidi == pytest.approx(24)


def test_an_mttf_with_no_unit_gives_no_rate(write):
    with pytest.warns(UserWarning, match="no unit of time"):
        G = rk.read_network(write("from,to,MTTF / S,A,2"))
    assert of_links(G, "failure_rate") == [None]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length,units / 1,2,1,km / 2,3,1125,m",
        "from;to;Length Unit;Length / 1;2;km;1 / 2;3;m;1125",
        "from,to,length / 1,2,1 km / 2,3,1125m",
        'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 length 1 length_unit "km" ] '
        'edge [ source 1 target 2 length 1125 length_unit "m" ] ]',
    ],
)
def test_lengths_in_several_units_follow_the_first(write, text):
    G = rk.read_network(write(text), rate=0.1)
    assert (of_links(G, "length"), G.graph["length_unit"]) == ([1, 1.125], "km")
    assert of_links(G, "p") == pytest.approx([math.exp(-0.1), math.exp(-0.1125)])


def test_units_of_another_column_or_unknown_ones_convert_nothing(write):
    G = rk.read_network(write("from,to,length,diameter,units / 1,2,100,12,in"))
    assert "length_unit" not in G.graph
    with pytest.warns(UserWarning, match="m, rod, and converts no length"):
        G = rk.read_network(write("from,to,length,units / 1,2,100,m / 2,3,7,rod"))
    assert of_links(G, "length") == [100, 7]


def test_demands_in_several_units(write, with_nodes):
    drawn = (
        'graph [ node [ id 2 demand 1 demand_unit "MW" ] node [ id 3 demand 500 demand_unit "kW" ] '
        "edge [ source 2 target 3 ] ]"
    )
    for G in with_nodes("node,load / 2,1 MW / 3,500 kW"), rk.read_network(write(drawn, "a.gml")):
        assert (G.nodes["3"]["demand"], G.graph["demand_unit"]) == (0.5, "MW")


@pytest.mark.parametrize(
    "text",
    [
        "node,Peak Load (MW) / 2,1 / 3,2",
        "node,Peak load (MW),Average load (MW) / 2,7,1 / 3,9,2",
        "node,MW Load / 2,1 / 3,2",
        "OBJECTID,JCT_REF,Demand / 1,3,2 / 2,2,1 / 3,1,0",
    ],
)
def test_demands_under_other_headings(with_nodes, text):
    assert rk.supply(with_nodes(text), ["1"]).unserved == pytest.approx(0.1 + 2 * 0.19)


@pytest.mark.parametrize(
    "text", ["CUST_COUNT / 3,2000", "NumCust / 3,2000", "Customers (1000s) / 3,2"]
)
def test_customers_under_other_headings(with_nodes, text):
    assert with_nodes(f"node,{text}").nodes["3"]["customers"] == 2000


def test_a_synonym_of_demand_is_a_near_miss(with_nodes):
    G = with_nodes("node,Winter load (kW) / 3,2")
    with pytest.warns(UserWarning, match="If it means demand"):
        rk.supply(G, ["1"])


@pytest.mark.parametrize(
    "text",
    [
        "GEN_BUS,PG,GEN_STATUS,PMAX / 1,10,1,20 / 1,10,1,20 / 3,0,0,20",
        "Plant,Bus,Nameplate Capacity (MW) / G1,1,20 / G2,1,30",
        "id,purpose / 1,source / 2,both / 3,TAZ",
    ],
)
def test_the_only_source_is_node_1(with_nodes, text):
    assert rk.supply(with_nodes(text)).unserved == pytest.approx(0.1 + 0.19)


def test_kilowatts_beside_a_matpower_case(write):
    case = "mpc.bus = [1 3 0; 2 1 40]; / mpc.branch = [1 2 0.01 0.1 0 50 0 0 0 0 1];"
    more = write("from,to,Capacity (kW) / 2,3,20000")
    with pytest.warns(UserWarning, match="power factor of 1"):
        G = rk.read_network(write(case, "case.m"), also=[more])
    assert of_links(G, "capacity") == [50, 20]


@pytest.mark.parametrize(
    ("text", "pos"),
    [
        ("x (km),y (m) / 1,2,3000", (2, 3)),
        ("Lon (°W),Lat (°S) / 1,70.6,33.4", (-70.6, -33.4)),
        ("Lon (°W),Lat (°N) / 1,-122,37", (-122, 37)),
        ("longitude_deg,latitude_deg / 1,-122,37", (-122, 37)),
    ],
)
def test_coordinates_follow_their_headings(with_nodes, text, pos):
    assert with_nodes(f"node,{text}").nodes["1"]["pos"] == pos


def test_points_name_the_ends_of_lines(layer, write):
    # UTM zone 11 has its false easting of 500 km on the meridian 117° W.
    lines = layer("lines", ([(0, 0), (100, 0)], {"id": "P1"}))
    points = layer("points", ((0, 0), {"FACILITYID": "A"}), ((100, 0), {"FACILITYID": "B"}))
    tables = ["x,y / A,500000,0 / B,500100,0", "lon,lat / A,-117,0 / B,-116.9991013,0"]
    tables += [tables[1].replace("lon,lat", "x,y")]
    for nodes in [points, *(write(f"node,{x}", f"{k}.csv") for k, x in enumerate(tables))]:
        assert list(rk.read_network(lines, nodes=nodes).edges()) == [("A", "B")]


def test_an_abandoned_line_joins_no_two_that_cross(layer):
    lines = layer(
        "lines",
        ([(0, 50), (100, 50)], {"status": "active"}),
        ([(50, 0), (50, 100)], {"status": "active"}),
        ([(50, 50), (80, 80)], {"status": "abandoned"}),
    )
    assert rk.read_network(lines, split=True).number_of_edges() == 2
    assert nx.is_connected(rk.read_network(lines, split=True, keep_closed=True))


def test_a_layers_own_unit_of_length_is_not_that_of_the_map(layer):
    G = rk.read_network(layer("lines", ([(0, 0), (100, 0)], {"length": 328, "length_unit": "ft"})))
    assert (of_links(G, "length"), G.graph["length_unit"]) == ([100], "m")


def test_a_shapefile_may_have_cut_off_a_unit(tmp_path):
    raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
    line = shapely.to_wkb([shapely.LineString([(5e5, 0), (5e5, 100)])])
    path, days = tmp_path / "lines.shp", [np.array([2.0])]
    raw.write(str(path), line, days, ["RepairTime"], crs="EPSG:32611", geometry_type="LineString")
    with pytest.warns(UserWarning, match="taken in h, though its unit may have been cut off"):
        rk.read_network(path)
