"""`reliabkit earthquake` as a user runs it, and notebook 15 on a user's file.

Most tests use a uniform ShakeMap with no scatter, so that each part fails independently with a
probability that can be worked by hand.
"""

import json
import re
import shlex
import warnings
from math import exp, log, sqrt
from pathlib import Path
from statistics import NormalDist

import pandas as pd
import pytest
from oracle import SHARED, needs_shared

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.hazard import correlation
from reliabkit.workbook import data_file
from reliabkit.workbook.catalogue import read_notebook
from reliabkit.workbook.example import mark_town, read_placed
from reliabkit.workbook.recording import recorded

FIELDS = "".join(
    f'<grid_field index="{k}" name="{name}"/>'
    for k, name in enumerate(["LON", "LAT", "PGA", "PGV", "STDPGA", "STDPGV"], start=1)
)
POINTS = "\n".join(f"{x} {y} 30 40 0 0" for y in (1, -1) for x in (-1, 1))
FILES = {
    "grid.xml": f"<shakemap_grid>{FIELDS}<grid_data>\n{POINTS}\n</grid_data></shakemap_grid>",
    # A reservoir and a pump on one side of the town, and a tank on the other.
    "links.csv": "name,from,to,length (km),kind\nU,R,a,0,pump\nP1,a,<b>,11,pipe\nP2,<b>,T,5.5,pipe",
    "nodes.csv": "node,lon,lat,source,kind,demand (L/s)\nR,0,0,yes,reservoir,0\n"
    "a,0,0,no,junction,0\n<b>,0.1,0,no,junction,50\nT,0.15,0,yes,Storage Tank,0",
    "kinds.csv": "kind,median,beta,class\nstorage tank,0.3,0.5,\n"
    "pump,,,small pumping plant anchored moderate",
    "lines.csv": "from,to,length (km)\nplant,a,30",
    "buses.csv": "node,lon,lat,source,median,beta\nplant,0.2,0.2,yes,,\na,0,0,no,0.3,0.4",
    "needs.csv": "pump,needs\nU,a",
}
TOWN = "links.csv --nodes nodes.csv"
MAPPED = f"{TOWN} --shakemap grid.xml"
POWER = "--second lines.csv --second-nodes buses.csv --needs needs.csv"
PUMP = NormalDist().cdf(log(0.3 / 0.36) / 0.65)


def pipe(km):
    """The Alliance's 0.00187 repairs in 1,000 ft for each in/s, of which a fifth are breaks."""
    return 1 - exp(-0.2 * 0.00187 * (40 / 2.54) * km / 0.3048)


def either(*q):
    return q[0] if len(q) == 1 else 1 - (1 - q[0]) * (1 - either(*q[1:]))


def about(share, samples=10_000):
    return pytest.approx(share, abs=4 * sqrt(share * (1 - share) / samples))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def run(line, *more):
    return main(["earthquake", *shlex.split(line), *map(str, more)])


@pytest.fixture
def found(capsys):
    def findings(line, *more):
        assert run(line, *more, "--json") == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return findings


def test_links_with_a_length_are_pipes_and_the_rest_is_named(found):
    result = found(MAPPED)
    assert result["share"] == about(pipe(11) * pipe(5.5))
    assert (result["unserved"], result["demand_unit"]) == (
        pytest.approx(50 * result["share"]),
        "L/s",
    )
    assert result["tanks_empty"]["share"] == about(pipe(11))
    assert result["cannot_fail"] == {"junction": 2, "pump": 1, "reservoir": 1, "Storage Tank": 1}
    for said in "pump (1)", "Storage Tank (1)", "Leaks and pressure are not modelled", "empty":
        assert said in result["summary"]


def test_a_table_gives_each_kind_its_curve(found):
    result = found(f"{MAPPED} --fragility kinds.csv")
    assert result["share"] == about(either(PUMP, pipe(11)) * either(0.5, pipe(5.5)))
    assert set(result["cannot_fail"]) == {"junction", "reservoir"}
    assert {row["part"] for row in result["importance"]} == {"U", "P1", "P2", "T"}
    assert "moderate damage" in result["summary"]
    assert any("second-hand" in said for said in result["assumptions"])
    assert found(f"{MAPPED} --fragility kinds.csv --no-pipes")["share"] == about(PUMP * 0.5)


def test_a_pump_needs_power_whose_lines_are_no_pipes(found):
    result = found(f"{MAPPED} {POWER}")
    assert result["share"] == about(either(0.5, pipe(11)) * pipe(5.5))
    assert result["through_needs"] / 50 == about(0.5 * (1 - pipe(11)) * pipe(5.5))
    assert ("a", "second") in [(row["part"], row["network"]) for row in result["importance"]]
    with_pipes = found(f"{MAPPED} {POWER} --second-pipes")["tanks_empty"]
    assert with_pipes["share"] == about(either(0.5, pipe(30), pipe(11)))


def test_it_is_the_pump_that_needs_power_if_a_node_shares_its_id(found):
    write("links.csv", FILES["links.csv"].replace("U,R", "T,R"))
    write("needs.csv", "pump,needs\nT,a")
    assert found(f"{MAPPED} {POWER}")["tanks_empty"]["share"] == about(either(0.5, pipe(11)))


def test_a_scenario_is_that_of_python_with_several_sites_on_a_long_pipe(found):
    result = found(f"{TOWN} --magnitude 7 --epicenter -0.05 0 --seed 3")
    G, quake = rk.read_network("links.csv", nodes="nodes.csv"), rk.hazard.Earthquake(7, (-0.05, 0))
    options = {"shaking": quake, "pipes": rk.hazard.Pipes(), "seed": 3}
    assert result["unserved"] == rk.hazard.simulate(G, **options, site_km=1).unserved
    assert result["unserved"] != rk.hazard.simulate(G, **options).unserved
    assert "Vs30 as 400 m/s" in result["summary"]
    assert any("25.7 km: Jayaram and Baker" in said for said in result["assumptions"])


def test_the_nodes_own_ground_is_used(found):
    rows = FILES["nodes.csv"].split("\n")
    quake = f"{TOWN} --magnitude 7 --epicentre 0 0.1"
    soft = found(f"{quake} --vs30 200")["unserved"]
    write("nodes.csv", "\n".join([f"{rows[0]},vs30", *(f"{row},200" for row in rows[1:])]))
    assert found(quake)["unserved"] == soft != found(f"{quake} --vs30 400")["unserved"]


def test_an_approximate_correlation_states_its_error(found, monkeypatch):
    monkeypatch.setattr(correlation, "MOST_AUTO_SITES", 30)
    result = found(f"{TOWN} --magnitude 7 --epicentre 0 0.1 --site-km 0.2 --samples 100")
    assert 0 < result["correlation_error"] < 0.05
    assert any(f"{result['correlation_error']:.2g}" in said for said in result["assumptions"])


def test_a_link_with_no_length_is_named(found):
    write("links.csv", FILES["links.csv"].replace("5.5", ""))
    result = found(MAPPED)
    assert result["unserved"] == 0 and result["cannot_fail"]["pipe"] == 1
    assert any("P2 has no length" in said for said in result["assumptions"])


def test_a_stray_customer_is_pointed_out(found):
    write("links.csv", FILES["links.csv"] + "\nP3,c,d,1,pipe")
    write("nodes.csv", FILES["nodes.csv"] + "\nc,0,0.1,no,junction,7\nd,0,0.11,no,junction,0")
    assert "includes 7 L/s with no supply even before" in found(MAPPED)["summary"]


def test_coordinates_are_never_guessed(capsys, found):
    rows = "R,0,0,yes\na,0,0,no\n<b>,36000,0,no\nT,54000,0,no"
    write("nodes.csv", f"node,x,y,source\n{rows}")
    quake = f"{TOWN} --magnitude 7 --epicentre 0 0"
    assert run(quake) == 2
    assert "The links' lengths suggest ft" in capsys.readouterr().err
    assert "Check the coordinates" not in found(f"{quake} --coordinates ft")["summary"]
    assert "is 3.3 times its stated length" in found(f"{quake} --coordinates m")["summary"]
    assert run(f"{MAPPED} --coordinates ft") == 2
    assert "--coordinates EPSG" in capsys.readouterr().err


def test_a_reference_system_puts_a_plane_on_the_shakemap(found):
    pytest.importorskip("pyproj")
    expected = found(MAPPED)["share"]
    rows = "R,0,0,yes,0\na,0,0,no,0\n<b>,11132,0,no,1\nT,16698,0,yes,0"  # in web Mercator
    write("nodes.csv", f"node,x,y,source,demand\n{rows}")
    assert found(f"{MAPPED} --coordinates epsg:3857")["share"] == about(expected)
    assert run(f"{MAPPED} --coordinates EPSG:1") == 2


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (TOWN, "Give either --magnitude"),
        (f"{MAPPED} --magnitude 7 --epicentre 0 0", "Give either --magnitude"),
        (f"{TOWN} --magnitude 7", "--magnitude goes with --epicentre"),
        (f"{TOWN} --magnitude 0 --epicentre 0 0", "--magnitude"),
        (f"{TOWN} --magnitude 7 --epicentre 40 0", "km from the epicentre"),
        (f"{MAPPED} --vs30 300", "--vs30 goes with --magnitude"),
        (f"{MAPPED} --second lines.csv", "--second goes with --needs"),
        (f"{MAPPED} --site-km 0", "--site-km"),
        (f"{MAPPED} --site-km 1e-6", "larger --site-km,"),
        (f"{MAPPED} --coordinates feet", "--coordinates is 'feet'"),
        (f"{MAPPED} --coordinates km", "--coordinates is 'km'"),
        (f"{MAPPED} --length-unit m", "were read in km"),
        (f"{MAPPED} --no-pipes", "Nothing can break.*--fragility"),
        (f"{MAPPED} --net-supply nothing", "no column 'nothing'"),
        (f"{MAPPED} --net-supply demand", "none consumes"),
        (f"{MAPPED} --fragility other.csv", "other.csv has the kinds dam.*Storage Tank"),
        (f"{MAPPED} --second lines.csv --needs needs.csv", "--second-sources"),
        ("links.csv --sources R --shakemap grid.xml", "no coordinates.*--nodes"),
        ("links.csv --nodes far.csv --shakemap grid.xml", "outside the ShakeMap"),
        ("bare.csv --nodes nodes.csv --shakemap grid.xml", "--length-unit"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(capsys, line, said):
    write("other.csv", "kind,median,beta\ndam,1,1")
    write("far.csv", FILES["nodes.csv"].replace("0.15", "1.5"))
    write("bare.csv", FILES["links.csv"].replace(" (km)", ""))
    assert run(line) == 2
    assert re.search(said, capsys.readouterr().err.splitlines()[-1])


def test_the_report_has_its_maps_and_tables_and_names_stay_text():
    assert run(f"{MAPPED} {POWER} --fragility kinds.csv --out out") == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    first = page.split("<h2", 2)[1]
    assert "could not fail" in first and "Leaks and pressure" in first and "L/s" in first
    assert "<bdi>&lt;b&gt;</bdi>" in page
    figures = {path.stem for path in Path("out/figures").iterdir()}
    assert figures == {"shaking", "customers", "losses"}
    town = pd.read_csv("out/nodes.csv").iloc[0]
    assert (town.node, town.PGA, town.PGV) == ("<b>", pytest.approx(0.3), pytest.approx(40))
    assert pd.read_csv("out/losses.csv").probability.tolist() == pytest.approx([town.cut_off])
    assert Path("out/links.geojson").is_file() and Path("out/second_network.csv").is_file()


def test_a_report_on_no_loss_at_all():
    assert run(f"{TOWN} --magnitude 3 --epicentre 2 0 --samples 50 --out out") == 0
    assert "No one lost supply" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_report_overwrites_no_input():
    Path("needs.csv").rename("parts.csv")
    line = f"{MAPPED} {POWER}".replace("needs.csv", "parts.csv")
    for old, new in ("links.csv", "mains.csv"), ("nodes.csv", "n.csv"):
        Path(old).rename(new)
        line = line.replace(old, new)
    assert run(line, "--out", ".") == 0
    assert Path("parts.csv").read_text(encoding="utf-8") == FILES["needs.csv"]


def test_the_example_in_the_docs_runs(found, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/earthquake.md").read_text(encoding="utf-8")
    (line,) = (each for each in page.splitlines() if "earthquake example_town" in each)
    monkeypatch.chdir(data_file("data/example_needs.csv").parent)
    assert 14 < found(line.split("earthquake")[1])["unserved"] < 17  # notebook 15 finds 15 L/s


@needs_shared
def test_shelby_county_gives_its_reference_value(found):
    """With q = 0.1 on every link, 0.7328 of its 34 customers are cut off, by 2 million samples."""
    median = 0.3 / exp(NormalDist().inv_cdf(0.1))
    write("kinds.csv", f"kind,median,beta\nlink,{median},1")
    points = "\n".join(f"{x} {y} 30 40 0 0" for y in (36, 34) for x in (-91, -89))
    write("grid.xml", FILES["grid.xml"].replace(POINTS, points))
    water, nodes, power, buses, needs = (
        SHARED / "shelby" / f"{name}.csv"
        for name in ("WaterArcs", "WaterNodes", "PowerArcs", "PowerNodes", "Interdep")
    )
    line = "--shakemap grid.xml --coordinates lonlat --fragility kinds.csv --top 99"
    first = [water, "--nodes", nodes]
    assert "give --net-supply" in found(line, *first)["summary"]
    second = ["--second", power, "--second-nodes", buses, "--needs", needs]
    result = found(f"{line} --net-supply Demand --samples 200000", *first, *second)
    assert len(result["customers"]) == 34
    assert sum(row["cut_off"] for row in result["customers"]) == pytest.approx(0.7328, abs=0.012)


@needs_shared
def test_an_epanet_file_and_its_layers_agree(found):
    pytest.importorskip("pyogrio")
    write("kinds.csv", "kind,median,beta\npump,0.5,0.6")
    line = "--magnitude 7 --epicentre 4970000 3900000 --fragility kinds.csv --samples 2000 --top 2"
    model = found(line, SHARED / "epanet/ky4.inp", "--coordinates", "ft", "--sources", "R-1")
    pipes, pumps = (SHARED / f"gis/ky4_{name}.geojson" for name in ("pipes", "pumps"))
    layers = found(line, pipes, "--also", pumps, "--sources", "R-1")
    assert layers["share"] == pytest.approx(model["share"], abs=0.05)
    assert [row["kind"] for row in layers["importance"]] == ["pump", "pump"]


def test_no_default_of_the_example_town_applies_to_another_file():
    write("plane.csv", "from,to,length (m),x1,y1,x2,y2\nR,a,3000,0,0,3,0")
    nodes, town = "data/example_junctions.csv", mark_town("km", [20.0, -5.0])
    with pytest.raises(rk.InputError, match="epicentre .* is that of the example town"):
        read_placed("plane.csv", nodes, "km", town[1])
    with pytest.raises(rk.InputError, match="town's km do not apply"):
        read_placed("plane.csv", nodes, town[0], [20.0, -5.0])
    for coordinates in "km", mark_town("kilometres", [])[0]:
        G, unit = read_placed("plane.csv", nodes, coordinates, [20.0, -5.0])
        assert (list(G), unit) == (["R", "a"], "km")
    with warnings.catch_warnings(action="error"):
        assert read_placed("data/example_mains.csv", nodes, *town)[1] == "km"


def test_notebook_15_takes_what_is_passed_and_refuses_what_is_left_over():
    write("plane.csv", "from,to,length (m),x1,y1,x2,y2\nR,a,3000,0,0,3,0")
    own = ["sweep", "15", "--jobs", "1", "-p", "file", "plane.csv", "-p", "sources", "R"]
    own += ["-p", "epicentre", "[20, -5]", "--grid", "samples=100"]
    assert main([*own, "--out", "left"]) == 1
    assert "km do not apply" in rk.read_sweep("left").error[0]
    assert main([*own, "-p", "coordinates", "km", "--out", "given"]) == 0
    (executed,) = Path("given/runs").glob("*.ipynb")
    assert recorded(read_notebook(executed))["cannot_fail"] == "source (1), node (1)"


RING = "ring.csv --nodes places.csv --sources Well --shakemap strong.xml --samples 200000"


def write_ring(heading="pgd (in)", pgd="6"):
    """The shared case quake-valves, under a PGV of 80 cm/s."""
    write(
        "ring.csv",
        f"name,from,to,length (m),{heading},ground failure share,K2\n"
        f"P1,Well,Mill,1000,,,\nP2,Mill,Farm,500,{pgd},0.2,0.5\nP3,Farm,Well,2000,,,",
    )
    write("places.csv", "node,lon,lat\nWell,0,0\nMill,0.009,0\nFarm,0.009,0.0045")
    write("valves.csv", "link,node\nP1,Well\nP3,Well\nP3,Farm")
    write("strong.xml", FILES["grid.xml"].replace(" 40 ", " 80 "))


@pytest.mark.parametrize(
    ("pgd", "flags", "expected"),  # the right values of that case
    [
        ("", "", 0.007681),
        ("", "--devices valves.csv", 0.112644),
        ("6", "", 0.030524),
        ("6", "--devices valves.csv", 0.524775),
    ],
)
def test_valves_and_ground_failure_count_and_are_stated(found, pgd, flags, expected):
    write_ring(pgd=pgd)
    answer = found(f"{RING} {flags}")
    assert answer["share"] == about(expected / 2, 200_000)
    assert (answer["has_devices"], answer["pipes_with_pgd"]) == (bool(flags), len(pgd))
    summary = answer["summary"]
    assert ("Every pipe is taken to have a valve at each end" in summary) == (not flags)
    assert ("displacement of 1 pipe is taken as given" in summary) == bool(pgd)
    assert ("is left out, and can multiply the loss" in summary) == (not pgd)
    assert "any source is taken to meet any demand" in summary
    assert any("greater of two horizontal components" in each for each in answer["assumptions"])
    if pgd:
        assert answer["unused_columns"] == {}


@pytest.mark.parametrize(
    ("heading", "pgd"),
    [
        ("PGD_cm", "15.24"),
        ("pgd_in", "6"),
        ("Permanent ground displacement [ft]", "0.5"),
        ("pgd", "6 in"),
        ("pgd (m)", "152.4 mm"),
        ("pgd,pgd unit", "6,in"),
    ],
)
def test_a_displacement_is_read_in_its_unit(found, heading, pgd):
    write_ring(heading, pgd)
    assert found(RING)["share"] == about(0.030524 / 2, 200_000)


def test_a_displacement_with_no_unit_is_refused(capsys):
    write_ring("pgd")
    assert run(RING) != 0
    assert "has no unit of length" in capsys.readouterr().err


def test_a_column_that_may_be_a_displacement_is_warned_of(found):
    write_ring("Lateral spread (in)")
    assert any("'Lateral spread (in)' is not used" in each for each in found(RING)["assumptions"])


def test_the_report_gives_each_link_its_segment():
    write_ring()
    assert run(f"{RING} --devices valves.csv --out out") == 0
    links = pd.read_csv("out/links.csv", index_col="link")
    assert links.segment["P1"] == links.segment["P2"] != links.segment["P3"]
