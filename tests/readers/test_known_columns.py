"""Headings, units, coordinates and directions that are easy to misread.

Links have p = 0.9. Expected values are closed forms, or what the same network gives when it is
written in the plainest way.
"""

import json
import math
import warnings
from pathlib import Path

import networkx as nx
import pytest
from oracle import SHARED, needs_shared
from scipy.special import ndtr

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.core.errors import InputError
from reliabkit.core.positions import longitudes_and_latitudes

CASES = Path(__file__).with_name("cases")
NO_SCATTER = {"between": 0, "within": 0, "range_km": 0, "samples": 1000}
LITRES = (
    "[JUNCTIONS]\nA 0 2\nB 0 3\n[RESERVOIRS]\nR 9\n[PIPES]\nP R A 1000 99 99\nQ A B 500 99 99\n"
)
LITRES += "[OPTIONS]\nUnits LPS\n[COORDINATES]\nR 5000 5000\nA 5010 5000\nB 5020 5000\n[END]"


def read(links, nodes=None, **options):
    if Path(links).suffix in (".geojson", ".shp") or str(nodes).endswith(".geojson"):
        pytest.importorskip("pyogrio")
    with warnings.catch_warnings(action="ignore"):
        return rk.read_network(CASES / links, nodes=nodes and CASES / nodes, **options)


def said(G):
    return " ".join(G.graph.get("notes", []))


def link(G):
    return next(iter(G.edges(data=True)))[2]


def lengths(G):
    return sorted(x for *_, x in G.edges(data="length"))


def unserved(G, *sources):
    return rk.supply(G, sources or None, p=0.9).unserved


# Headings and units


@pytest.mark.parametrize(
    "headings",
    ["median,beta", "Median,Beta", "median (g),beta", "Median PGA (g),Dispersion", "MEDIAN_G,β"],
)
def test_a_fragility_under_any_heading(write, headings):
    text = (CASES / "quake-nodes.csv").read_text("utf-8").replace("median,beta", headings)
    G, quake = read("quake-links.csv", write(text)), rk.hazard.Earthquake(7, (5, 0))
    pga = rk.hazard.median_shaking(G, quake, "PGA", "km")["A"]
    found = rk.hazard.simulate(G, shaking=quake, coordinates="km", **NO_SCATTER)
    assert found.independent.unserved == pytest.approx(ndtr(math.log(pga / 0.5) / 0.6))
    assert G.nodes["A"][headings.split(",")[0]] == 0.5  # the file's own heading stays


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("K1", "0.15", {"k1": 0.15}),
        ("Median (%g)", "50", {"median": 0.5}),
        ("median (gal)", "980.665", {"median": 1}),
        ("Median (m/s)", "0.3", {"median": 30, "measure": "PGV"}),
        ("median_pgv", "30", {"median": 30, "measure": "PGV"}),
        ("Median (PGV, in/s)", "10", {"median": 25.4, "measure": "PGV"}),
        ("Median (m)", "1.5", {"median": 1.5}),  # a flood's depth
        ("λ (f/yr)", "2", {"failure_rate": 2}),
        ("Failure rate (1/h)", "0.001", {"failure_rate": 8.76}),
        ("Failure rate (%/year)", "5", {"failure_rate": 0.05}),
        ("Break rate (breaks/100 mi/yr)", "160.9344", {"per_km": 1}),
        ("failures_per_km (1/yr)", "2", {"per_km": 2}),
        ("FailureRatePerKm", "2", {"per_km": 2}),
        ("per_km", "2", {"per_km": 2}),
        ("per_km (1/month)", "2", {"per_km": 24}),
        ("MTTR [min]", "90", {"repair_hours": 1.5}),
        ("repair_days", "2", {"repair_hours": 48}),
        ("REPAIR_DAY", "2", {"repair_hours": 48}),
        ("Repair times", "2", {"repair_hours": 2}),
        ("repair_tim", "2", {"repair_hours": 2}),
        ("MTTR", "2 days", {"repair_hours": 48}),
        ("Length (m)", "1.5 km", {"length": 1500}),
        ("Median", "50 %g", {"median": 0.5}),
        ("Median", "30 cm/s", {"median": "30 cm/s"}),  # for the model to refuse
        ("PIPE_MATER", "PVC", {"material": "PVC"}),
        ("Capacity_MW", "7", {"capacity": 7}),
        ("Median", "yes", {}),  # of a road
        ("Median income (dollars)", "9", {}),
        ("repair_year", "1998", {}),
        ("Repair time (shifts)", "2", {}),
        ("Break rate", "2", {}),
        ("median (cm", "30", {}),
        ("Failure rate", "NULL", {}),
    ],
)
def test_a_heading_and_its_unit(write, heading, cell, expected):
    data = link(read(write(f"from;to;{heading} / a;b;{cell}"), decimal="."))
    found = {key: value for key, value in data.items() if key != heading or key in expected}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Median PGA (cm/s) / a,b,1", "is a PGA, in a unit of velocity"),
        ("median (g),measure / a,b,1,pgv", "row 2: the measure is PGV"),
        ("length_km (m) / a,b,1", "states two units"),
    ],
)
def test_units_that_contradict_each_other(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read(write(f"from,to,{text}"))


def test_a_row_of_units_is_as_good_as_brackets(write):
    G = read(write("from,to,length,failure_rate,MTTR,p / ,,ft,1/km/yr,days,% / a,b,1,2,3,90"))
    assert G.graph["length_unit"] == "ft" and "failure_rate" not in link(G)
    assert [link(G)[key] for key in ("per_km", "repair_hours", "p")] == [2, 72, 0.9]


@pytest.mark.parametrize("heading", ["LENGTH (M)", "length（m）", "Length [Metres]", "lengthM"])
def test_k1_and_metres(write, heading):
    G = read(write(f"from,to,{heading},K1 / S,A,1000,0.15"))
    options = {"shaking": 50, "measure": "PGV", "pipes": rk.hazard.Pipes()} | NO_SCATTER
    breaks = 0.2 * 0.15 * 0.00187 * (1000 / 304.8) * (50 / 2.54)  # the ALA's formula
    found = rk.hazard.simulate(G, ["S"], **options).independent.unserved
    assert G.graph["length_unit"] == "m" and found == pytest.approx(-math.expm1(-breaks), 1e-5)


def test_headings_cut_to_ten_letters(write):
    G = read("short-headings.shp")
    assert list(G.edges(data="q")) == [("A", "B", 0.1)] and "'failure_pr' was taken as q" in said(G)
    assert list(read(write("fromInters,toIntersec / 1,2")).edges()) == [("1", "2")]
    with pytest.raises(InputError, match="unclear whether 'probabilit'"):
        read(write("from,to,probabilit / a,b,0.1"))


@pytest.mark.parametrize(
    ("key", "name"), [("Medain", "median"), ("demnd", "demand"), ("Winter demand", "demand")]
)
def test_a_heading_that_nearly_matches(write, key, name):
    G = read("quake-links.csv", write(f"node,{key} / S, / A,0.5"))
    with pytest.warns(UserWarning, match=f"have '{key}', which is not used. If it means {name},"):
        rk.hazard.simulate(
            G, ["S"], shaking=50, measure="PGV", pipes=rk.hazard.Pipes(), **NO_SCATTER
        )


def test_a_near_miss_that_the_run_does_not_need(write):
    G = read("quake-links.csv", write("node,Medain,mean,Median income / S,,, / A,0.5,1,2"))
    with warnings.catch_warnings(action="error"):
        unserved(G, "S")


def test_files_agree_on_the_unit_of_length(write):
    G = read("lengths-km.csv", also=[CASES / "lengths-m.csv"], rate=0.1)
    assert lengths(G) == [1, 1] and G.graph["length_unit"] == "km"
    assert [p for *_, p in G.edges(data="p")] == pytest.approx([math.exp(-0.1)] * 2)
    G = read(write(LITRES, "a.inp"), also=[write("from,to,length_km / B,C,2")])
    assert lengths(G) == [500, 1000, 2000] and G.graph["length_unit"] == "m"
    G = read("lengths-km.csv", also=[write("from,to,length / t,u,3")])
    assert lengths(G) == [1, 3] and "has no unit, and was taken in km" in said(G)
    with pytest.raises(InputError, match=r"length in rods, and .* in km"):
        read("lengths-km.csv", also=[write("from,to,length (rods) / t,u,3")])


def test_a_column_of_rates_goes_with_its_own_lengths(write):
    km = write("from,to,length (km),r / a,b,1,0.1", "km.csv")
    G = read(km, also=[write("from,to,length (m),r / b,c,1000,0.0001")], rate="r")
    assert [p for *_, p in G.edges(data="p")] == pytest.approx([math.exp(-0.1)] * 2)
    G = read(write("from,to,length (m),r (per km) / b,c,2,0.1"), rate="r")
    assert link(G)["p"] == pytest.approx(math.exp(-0.2)) and "was taken per m" in said(G)


def test_a_named_column_is_the_length(write):
    G = read(write("from,to,Span (ft) / a,b,9"), length="span")
    assert lengths(G) == [9] and G.graph["length_unit"] == "ft"


def test_files_agree_on_the_unit_of_demand(write):
    network = write(LITRES, "a.inp")
    G = read(network, write("node,demand (m3/h) / A,2 / B,"))
    assert G.graph["demand_unit"] == "m3/h"
    assert unserved(G) == pytest.approx(2 * 0.1 + 3 * 3.6 * 0.19)
    with pytest.raises(InputError, match=r"demand in LPS, and .* in MW"):
        read(network, write("node,demand (MW) / A,2"))
    assert unserved(read(network, write("node,demand (MW) / A,2 / B,0"))) == pytest.approx(0.2)


@needs_shared
def test_the_rbts_tables():
    G = read(SHARED / "rbts/bus2_links.csv", SHARED / "rbts/bus2_nodes.csv")
    assert (G.graph["length_unit"], G.graph["demand_unit"]) == ("km", "MW")
    names = ("demand", "customers", "failure_rate", "repair_hours")
    assert [repr(G.nodes["LP1"][name]) for name in names] == ["0.535", "210.0", "0.015", "200.0"]


# Coordinates


@pytest.mark.parametrize("axes", ["lon,lat", "x,y", "Longitude (deg),Latitude (deg)"])
def test_a_table_in_degrees_beside_a_projected_layer(write, axes):
    text = (CASES / "state-plane-nodes.csv").read_text("utf-8").replace("lon,lat", axes)
    G = read("state-plane.geojson", write(text))
    assert G.nodes["A"]["pos"] == pytest.approx((6_000_000, 2_100_000), abs=0.1)
    assert longitudes_and_latitudes(G)["A"] == pytest.approx((-122.4427, 37.7462), abs=1e-4)


def test_an_epicentre_in_feet_or_in_degrees():
    G = read("state-plane.geojson", "state-plane-nodes.csv")
    from pyproj import Transformer

    feet = (6_000_000, 2_130_000)
    for epicentre in (feet, Transformer.from_crs(2227, 4326, always_xy=True).transform(*feet)):
        pgv = rk.hazard.median_shaking(G, rk.hazard.Earthquake(7, epicentre))
        assert pgv["A"] == pytest.approx(36.04, abs=0.02)  # pyGMM, at 9.144 km


def test_coordinates_that_do_not_fit_are_not_mixed_in(write):
    G = read("state-plane.geojson", write("node,x,y / A,1,2 / B,3,4"))
    assert G.nodes["A"]["pos"] == (6_000_000, 2_100_000) and "do not fit" in said(G)
    G = read(write(LITRES, "a.inp"), write("node,lon,lat / A,10,45"))
    assert G.nodes["A"]["pos"] == (5010, 5000) and longitudes_and_latitudes(G) == {"A": (10, 45)}
    G = read("state-plane.geojson", write("node,lon,lat / A,37.7,-122.4"))
    assert G.nodes["A"]["pos"] == (6_000_000, 2_100_000) and "swapped" in said(G)


def test_a_layer_of_points_gives_a_table_its_system(write):
    point = {"type": "Point", "coordinates": [500_000, 0]}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:32633"}},
    }
    layer["features"] = [{"type": "Feature", "properties": {"Tag": "1"}, "geometry": point}]
    G = read("plain-links.csv", write(json.dumps(layer), "nodes.geojson"))
    assert longitudes_and_latitudes(G) == {"1": pytest.approx((15, 0))}  # the zone's meridian


def test_geojson_is_in_degrees(tmp_path):
    flags = ["--p", "0.9", "--sources", "1", "--nodes", CASES / "nodes-both-coordinates.csv"]
    assert main(["analyze", *map(str, [CASES / "plain-links.csv", *flags, "--out", tmp_path])]) == 0
    features = json.loads((tmp_path / "nodes.geojson").read_text("utf-8"))["features"]
    assert {x["properties"]["node"]: x["geometry"]["coordinates"] for x in features}["1"] == [
        -122,
        37,
    ]


def test_a_local_system_in_feet(tmp_path):
    pytest.importorskip("pyogrio")
    import pyogrio.raw
    import shapely

    line = shapely.to_wkb([shapely.LineString([(0, 0), (1000, 0)])])
    crs = 'LOCAL_CS["Site grid",LOCAL_DATUM["Site",0],UNIT["Foot_US",0.3048006096012192]]'
    pyogrio.raw.write(tmp_path / "a.shp", line, [], [], crs=crs, geometry_type="LineString")
    G, quake = read(tmp_path / "a.shp"), rk.hazard.Earthquake(7, (0, 30_000))
    assert lengths(G) == [pytest.approx(304.8, abs=1e-3)] and not longitudes_and_latitudes(G)
    assert rk.hazard.median_shaking(G, quake).max() == pytest.approx(36.04, rel=2e-3)
    with pytest.raises(InputError, match="coordinates is 'm', but the file's are in ft"):
        rk.hazard.median_shaking(G, quake, coordinates="m")


# Direction


def test_most_links_have_an_opposite(write):
    assert "67% of the links are listed in both directions" in said(read("mostly-paired.csv"))
    assert unserved(read("mostly-paired.csv", directed=True), "1") == pytest.approx(0.561)
    assert not said(read(write("from,to / a,b / b,a / b,c / c,d / d,d / d,d")))
    rows = [f"{k},{k + 1}" + f" / {k + 1},{k}" * (k >= 1500) for k in range(3000)]
    assert "67% of the links" in said(read(write("from,to / " + " / ".join(rows))))


@pytest.mark.parametrize("directed", [None, True])
def test_dir_flag_reverses_no_link(directed):
    assert unserved(read("gmns-dir-flag.csv", directed=directed), "3") == pytest.approx(0.29)


def test_openquake(write):
    assert unserved(read("openquake-edges.csv", "openquake-nodes.csv")) == pytest.approx(0.19)
    both = write(
        "id,type,start_node,end_node,purpose,graphtype / S,node,,,source,directed / A,node,,,, / "
        "B,node,,,demand, / 1,edge,S,A,, / 2,edge,A,B,, / 3,edge,B,S,,"
    )
    assert unserved(read(both, both)) == pytest.approx(0.19)


# Tables of nodes


@pytest.mark.parametrize("name", ["object-id", "no-header", "generators"])
def test_ordinary_tables_of_nodes(name):
    assert unserved(read("plain-links.csv", f"nodes-{name}.csv"), "1") == pytest.approx(0.29)


@pytest.mark.parametrize(
    "text",
    [
        "Code,Type,Demand / 1,Tank,0 / 2,Junction,2 / 3,Junction,1",
        "Our nodes / Code;Demand / 1.0;0 / 2.0;2 / 3.0;1",
        "Type,Demand,Code / Tank,0,1 / Junction,2,2 / Junction,1,3",
        "Code, Type, Demand / 1, Tank, 0 / 2, Junction, 2 / 3, Junction, 1",
        "Code,Type,Demand / 1,Tank,0 / 2, Junction ,2 / 3, Junction ,1",
        "node,1,2,demand / 1,5,5,0 / 2,5,5,2 / 3,5,5,1",
        "id,Tag,demand / 0,1,0 / 1,2,2 / 2,3,1",
        "FID,NODE_NO,demand / 1,3,1 / 2,1,0 / 3,2,2",
        "node,x,y,demand / ,km,km,L/s / 1,0,0,0 / 2,1,0,2 / 3,2,0,1",
        "node,demand / -,[L/s] / 1, / 2,2 / 3,1",
        ",name,bus,p_mw,in_service / 0,a,2,1.5,1 / 1,b,2,0.5,1 / 2,c,3,1,1 / 3,d,3,9,0",
    ],
)
def test_the_ids_are_found(write, text):
    assert unserved(read("plain-links.csv", write(text)), "1") == pytest.approx(0.39)


def test_a_row_of_units_in_a_table_of_nodes():
    graph = read("plain-links.csv", "nodes-units-row.csv").graph
    assert (graph["demand_unit"], graph["pos_unit"]) == ("L/s", "km")


def test_naming_the_ids(write, capsys):
    nodes = write("Old,New,demand / 1,3,1 / 2,1,0 / 3,2,2")
    with pytest.raises(InputError, match=r"both 'Old' and 'New' match .* --node-id"):
        read("plain-links.csv", nodes)
    for given in ("new", 2):
        assert unserved(read("plain-links.csv", nodes, node_id=given), "1") == pytest.approx(0.39)
    flags = ["--p", "0.9", "--sources", "1", "--nodes", str(nodes), "--node-id", "New", "--json"]
    assert main(["analyze", str(CASES / "plain-links.csv"), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["unserved"] == pytest.approx(0.39)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("name,bus,p_nom,availability / G1,1,100,0.5 / G2,1,50,0.5 / G3,3,0,", "a.csv"),
        ("id,bus,Pmax (MW),status / 1,1,9,1 / 2,1,9,0 / 3,2,9,0", "a.csv"),
        (",name,bus,p_mw / 0,,1,40", "gen.csv"),
    ],
)
def test_a_list_of_generators(write, text, name):
    G = read("plain-links.csv", write(text, name))
    assert len(G) == 3 and "p" not in G.nodes["1"] and unserved(G) == pytest.approx(0.29)


def test_a_pressure_makes_no_source(write):
    G = read("plain-links.csv", write("node,type,Pmax / 1,tank,0 / 2,junction,60 / 3,junction,60"))
    assert unserved(G) == pytest.approx(0.29)


def test_a_repeated_node_is_still_an_error(write):
    with pytest.raises(InputError, match="'2' is already in row 2"):
        read("plain-links.csv", write("node,name,demand / 2,a,1 / 2,b,1"))


def test_an_odd_attribute_of_graphml_is_only_a_warning(tmp_path):
    G = nx.path_graph(2)
    nx.set_node_attributes(G, "high", "Load")
    nx.write_graphml(G, tmp_path / "a.graphml")
    found = read(tmp_path / "a.graphml")
    assert found.nodes["0"] == {"Load": "high"} and "left as it is" in said(found)


# GIS lines


def test_ends_in_camel_case():
    assert rk.reliability(read("ends-camel-case.geojson", p=0.9)) == pytest.approx(0.81)


def test_a_tee_is_split_on_request():
    assert "b ends on a. --split joins them" in said(read("tee.geojson"))
    G = read("tee.geojson", p=0.9, split=True)
    assert rk.reliability(G) == pytest.approx(0.729) and lengths(G) == [80, 100, 100]
    assert "not joined" not in said(G) and "not connected" not in said(G)
    with pytest.raises(InputError, match="no GIS layer"):
        read("plain-links.csv", split=True)


def test_the_pieces_share_what_the_line_had(write):
    def line(u, v, *points, **more):
        shape = {"type": "LineString", "coordinates": [[5e5 + x, 4e6 + y] for x, y in points]}
        row = {"from": u, "to": v, "p": 0.81, "failure_rate": 4} | more
        return {"type": "Feature", "properties": row, "geometry": shape}

    layer = json.loads((CASES / "tee.geojson").read_text("utf-8"))
    layer["features"] = [
        line("A", "B", (400, 0), (0, 0)),  # drawn from its target
        line("S", "A", (-50, 0), (0, 0)),
        line("T", "C", (100, 0.05), (100, 80)),
        line("U", "D", (200, 0), (200, -80)),
        line("E", "F", (300, -9), (300, 9)),  # it only crosses
    ]
    G = read(write(json.dumps(layer), "a.geojson"), split=True)
    main_line = [G.edges[u, v, 0] for u, v in ("AT", "TU", "UB")]
    assert [data["length"] for data in main_line] == pytest.approx([100, 100, 200])
    assert [data["failure_rate"] for data in main_line] == pytest.approx([1, 1, 2])
    assert rk.reliability(G, ["A", "B"]) == pytest.approx(0.81) and not nx.has_path(G, "A", "E")
