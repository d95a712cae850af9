"""GIS layers. Expected values come from the coordinates written, or from ky4's EPANET file."""

import json
import sys
from collections import defaultdict
from zipfile import ZipFile

import networkx as nx
import pytest
from oracle import SHARED, needs_shared

import reliabkit as rk

pyogrio = pytest.importorskip("pyogrio")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X, Y = 500_000, 4_000_000  # on the meridian of a UTM zone
TRIANGLE = [[(0, 0), (30, 0)], [(30, 0.05), (30, 40)], [(30, 40), (0, 0)]]


@pytest.fixture
def layer(tmp_path):
    def layer(shapes, rows=None, crs="EPSG:32617", name="pipes.geojson", origin=(X, Y)):
        def geometry(shape):
            if isinstance(shape, tuple):
                return {
                    "type": "Point",
                    "coordinates": [shape[0] + origin[0], shape[1] + origin[1]],
                }
            return {
                "type": "LineString",
                "coordinates": [geometry(xy)["coordinates"] for xy in shape],
            }

        rows = rows or [{"name": f"P{k + 1}"} for k in range(len(shapes))]
        features = [
            {"type": "Feature", "properties": row, "geometry": geometry(shape)}
            for shape, row in zip(shapes, rows, strict=True)
        ]
        system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
        text = json.dumps({"type": "FeatureCollection", **system, "features": features})
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return layer


def saved_as(source, target, **options):
    meta, _, shapes, fields = pyogrio.raw.read(source)
    pyogrio.raw.write(
        target,
        shapes,
        fields,
        meta["fields"],
        crs=meta["crs"],
        geometry_type=meta["geometry_type"],
        **options,
    )
    return target


def said(G):
    return " ".join(G.graph["notes"])


@pytest.mark.parametrize("suffix", ["geojson", "shp", "zip", "gpkg"])
def test_each_format(layer, tmp_path, suffix):
    file = layer(TRIANGLE)
    if suffix != "geojson":
        file = saved_as(file, tmp_path / ("pipes.gpkg" if suffix == "gpkg" else "pipes.shp"))
    if suffix == "zip":
        with ZipFile(file := tmp_path / "all pipes!.zip", "w") as archive:
            for part in tmp_path.glob("pipes.*"):
                archive.write(part, f"export/{part.name}")
    G = rk.read_network(file, p=0.9)
    assert rk.reliability(G) == pytest.approx(0.972) and G.graph["crs"] == "EPSG:32617"
    assert sorted(length for *_, length in G.edges(data="length")) == pytest.approx([30, 39.95, 50])
    assert G.nodes["P1 start"]["pos"] == (X, Y) and "1 were moved" in said(G)


def test_the_tolerance_and_the_components_that_it_leaves(layer):
    file = layer([[(0, 0), (10, 0)], [(11, 0), (11.5, 0)], [(11.5, 0), (20, 0)]])
    assert "1 component is not connected" in said(rk.read_network(file))
    G = rk.read_network(file, tolerance=2)
    assert nx.is_isomorphic(G, nx.MultiGraph(nx.path_graph(4)))  # the short line is not swallowed


def test_lines_that_meet_without_a_node(layer):
    G = rk.read_network(layer([[(0, 0), (10, 0)], [(5, 0), (5, 9)], [(8, -1), (8, 1)]]))
    assert "P2 ends on P1" in said(G) and "P1 crosses P3" in said(G) and len(G) == 6


@pytest.mark.parametrize(
    ("crs", "origin", "step", "metres"),
    [
        (None, (0, 0), 1, 111_319.49),  # a degree of the equator
        ("EPSG:3857", (0, 8_399_737.89), 1000, 501.26),  # at 60 N, Mercator doubles lengths
        ("EPSG:3089", (4_921_250, 3_900_000), 1000, 304.8006),  # US survey feet
        (None, (X, Y), 1000, 1000),
    ],
)
def test_lengths_are_metres(layer, crs, origin, step, metres):
    G = rk.read_network(layer([[(0, 0), (step, 0)]], [{"Length": 7}], crs, origin=origin))
    ((*_, data),) = G.edges(data=True)
    assert data["length"] == pytest.approx(metres, rel=1e-4) and data["Length_in_file"] == 7


def test_layers_of_one_package_and_named_nodes(layer, tmp_path):
    package = saved_as(layer(TRIANGLE[:2]), tmp_path / "town.gpkg", layer="mains")
    rows = [
        {"id": "Well", "demand": 0, "kind": "reservoir"},
        {"id": "Farm", "demand": 3, "kind": ""},
    ]
    saved_as(layer([(0, 0), (30, 40)], rows), package, layer="nodes")
    G = rk.read_network(package, nodes=package, also=[layer(TRIANGLE[2:])], p=0.9)
    assert rk.reliability(G, ["Well", "Farm"]) == pytest.approx(0.981)
    assert G.nodes["Well"]["source"] and G.nodes["Farm"]["demand"] == 3
    saved_as(layer(TRIANGLE), package, layer="roads")
    with pytest.raises(rk.InputError, match="mains, .*name one with --sheet"):
        rk.read_network(package)
    assert rk.read_network(package, sheet="roads").size() == 3


def test_a_table_s_rules_hold_in_a_layer(layer):
    ends = [{"A": 1, "B": 2}, {"A": 2, "B": 3}, {"A": 3, "B": 1, "status": "Abandoned"}]
    G = rk.read_network(layer(TRIANGLE, [row | {"p (%)": 90} for row in ends]), columns=("A", "B"))
    assert rk.reliability(G, [1, 3]) == pytest.approx(0.81)


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.zip", "a.gpkg"])
@pytest.mark.parametrize("content", [b"", b"{", b"<OGRVRTDataSource/>", b"SQLite format 3\0 cut"])
def test_damaged_layers(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rk.InputError, match=name):
        rk.read_network(tmp_path / name)


def test_the_missing_extra_is_named(layer, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(rk.InputError, match=r"\[gis\]"):
        rk.read_network(layer(TRIANGLE))


def links_at_nodes(G):
    at = defaultdict(set)
    for u, v, name in G.edges(data="name"):
        at[u].add(name), at[v].add(name)
    return {frozenset(names) for names in at.values()}


@needs_shared
@pytest.mark.parametrize("pipes", ["ky4_pipes", "ky4_disconnected_pipes"])
def test_ky4_from_its_columns(pipes):
    G = rk.read_network(SHARED / f"gis/{pipes}.geojson", also=[SHARED / "gis/ky4_pumps.geojson"])
    assert links_at_nodes(G) == links_at_nodes(rk.read_network(SHARED / "epanet/ky4.inp"))
    assert rk.reliability(G, ["R-1", "I-Pump-2"], p=0.99) == pytest.approx(0.99876134762975)


@needs_shared
@pytest.mark.parametrize(
    ("pipes", "tolerance", "wrong"), [("ky4_pipes", 0.1, 2), ("ky4_disconnected_pipes", 25, 30)]
)
def test_ky4_from_its_geometry(tmp_path, pipes, tolerance, wrong):
    # Two pairs of nodes coincide. Moved ends are up to 12 m off, and some pipes are shorter.
    file = SHARED / f"gis/{pipes}.geojson"
    bare = json.loads(file.read_text("utf-8"))
    for feature in bare["features"]:
        feature["properties"] = {"name": feature["properties"]["name"]}
    (tmp_path / "bare.geojson").write_text(json.dumps(bare), encoding="utf-8")
    G = rk.read_network(tmp_path / "bare.geojson", tolerance=tolerance)
    assert G.size() == 1156
    assert len(links_at_nodes(G) - links_at_nodes(rk.read_network(file))) <= wrong


@pytest.mark.parametrize("blank", [None, 0])
def test_columns_of_ends_that_were_never_filled_in(layer, blank):
    rows = [{"name": f"Main\n{k}", "FNODE_": blank, "TNODE_": blank} for k in range(3)]
    G = rk.read_network(layer(TRIANGLE, rows), p=0.9)
    assert rk.reliability(G) == pytest.approx(0.972) and "not filled in" in said(G)


def test_columns_that_join_lines_which_lie_apart(layer):
    rows = [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]
    G = rk.read_network(layer([[(0, 0), (9, 0)], [(0, 50), (9, 50)]], rows))
    assert "join lines at b that do not meet" in said(G)
    assert "notes" not in rk.read_network(layer([[(0, 0), (9, 0)], [(9, 9), (9, 0)]], rows)).graph


def test_a_guessed_code_page_is_warned_of(layer):
    file = layer(TRIANGLE)
    file.write_bytes(file.read_bytes().replace(b"P1", "Château".encode("cp1252")))
    with pytest.warns(UserWarning) as caught:
        G = rk.read_network(file)
    assert [str(each.message) for each in caught] == G.graph["notes"]
    assert "cp1252" in said(G) and "Château start" in G
