"""Columns that are easily dropped or mistaken, through the commands.

The folders of `column_cases` are our own. Each expected value is worked by hand beside its test.
"""

import json
import shlex
import shutil
from math import log
from pathlib import Path
from statistics import NormalDist

import pytest

import reliabkit as rk
from reliabkit.cli import main

CASES = Path(__file__).with_name("column_cases")
OUTAGES = "outages links.csv --single-failures"
WITH_NODES = f"{OUTAGES} --nodes nodes.csv"
WITH_DEVICES = f"{WITH_NODES} --devices devices.csv"
QUAKE = (
    "earthquake links.csv --nodes nodes.csv --shakemap grid.xml --no-pipes --fragility kinds.csv"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command on a copy of a case, with some files replaced. Their rows end in " / "."""
    monkeypatch.chdir(tmp_path)

    def run(case, command, **files):
        shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        status = main([*shlex.split(command), "--json"])
        out, err = capsys.readouterr()
        return (None if status else json.loads(out)), err

    return run


def near(value):
    return pytest.approx(value, rel=2e-3)  # a part under repair cannot fail, which the hand omits


@pytest.mark.parametrize(
    ("case", "command", "index", "right"),
    [
        ("valve-cannot-shut", WITH_DEVICES, "saidi", 4),  # one segment: (0.1 + 0.3) × 10 h
        ("valve-kept-shut", WITH_DEVICES, "saifi", 0.25),  # Mill 0.2, and Farm 0.2 + 0.1
        ("kind-heading", WITH_DEVICES, "saifi", 0.5),  # either line trips the breaker
        ("trade-words", WITH_DEVICES, "saidi", 1.75),  # (30 × 1 h + 10 × 4 h) / 40
        ("link-id-heading", WITH_DEVICES, "saidi", 1),  # 0.2 × 5 h
        ("generator-rate", WITH_NODES, "saidi", 1),  # Mid generates, so only L2 counts: 0.1 × 10 h
        ("per-unit-p-and-q", f"{WITH_NODES} --sources 1", "saidi", 1),  # 0.2 × 5 h
        (
            "per-unit-load",
            "analyze links.csv --nodes nodes.csv --terminals 1 3",
            "reliability",
            0.81,
        ),
    ],
)
def test_right_values(run, case, command, index, right):
    assert run(case, command)[0][index] == near(right)


@pytest.mark.parametrize(
    ("case", "flags", "column"),
    [
        ("second-rate", "", "Transformer_Failure_Rate [1/yr]"),
        ("opendss-rate", "--repair-hours repair", "pctperm"),
        ("generator-rate", "", "MTTF Hr"),
    ],
)
def test_a_rate_that_is_left_unused_is_named(run, case, flags, column):
    found, warned = run(case, f"{WITH_NODES} {flags}")
    assert repr(column) in warned
    assert any(column in headings for headings in found["unused_columns"].values())


@pytest.mark.parametrize(
    ("heading", "working", "other"),
    [
        ("Operable", "1", "0"),
        ("can be closed", "Y", "N"),
        ("inoperable", "no", "yes"),
        ("in_service", "True", "False"),
        ("LIFECYCLE", "Active", "Abandoned"),
        ("zustand", "existing", "Planned"),
        ("condition", "Good", "Seized"),
        ("status", "open", "stuck open"),
    ],
)
def test_a_valve_that_cannot_shut_bounds_no_segment(run, heading, working, other):
    devices = f"link,node,{heading} / P1,Well,{working} / P2,Mill,{other}"
    found, warned = run("valve-cannot-shut", WITH_DEVICES, devices=devices)
    assert found["saidi"] == near(4) and "P2 at Mill" in warned  # as the case itself


@pytest.mark.parametrize(
    ("heading", "usual", "tie"),
    [
        ("Normally Open", "1", "0"),
        ("closed", "no", "yes"),
        ("stellung", "NO", "NC"),
        ("position,normal position", "shut,open", "open,shut"),
        ("kind,state", "disconnect,closed", "switch,open"),
        ("kind,closed", "isolator,True", "isolator,False"),
        ("type", "gate", "normally closed valve"),
        ("function", "Gate Valve", "Tie switch"),
    ],
)
def test_a_device_that_is_shut_to_flow_is_a_tie(run, heading, usual, tie):
    rows = [f"{place},{usual}" for place in ("P1,Well", "P1,Mill", "P2,Mill", "P2,Farm", "P3,Well")]
    devices = " / ".join([f"link,node,{heading}", *rows, f"P3,Farm,{tie}"])
    # Disconnects clear no fault, so with them every failure interrupts everyone.
    saifi = 0.6 if usual.startswith(("disconnect", "isolator")) else 0.25
    found = run("valve-kept-shut", WITH_DEVICES, devices=devices)[0]
    assert found["saifi"] == near(saifi)
    assert any(segment["ties"] == [["P3", "Farm"]] for segment in found["segments"])


@pytest.mark.parametrize("heading", ["device", "xyzzy", "description"])
@pytest.mark.parametrize("breaker", ["Recloser", "Circuit Breaker", "CB", "fused cutout"])
def test_kinds_are_known_by_their_cells(run, heading, breaker):
    devices = f"link,node,{heading} / L1,Sub,{breaker} / L2,A,Air-break switch"
    assert run("kind-heading", WITH_DEVICES, devices=devices)[0]["saifi"] == near(0.5)


def test_an_unknown_kind_is_refused_in_its_own_file(run):
    found, error = run("trade-words", WITH_DEVICES, devices="link,node,type / P1,Well,Widget")
    assert found is None and "devices.csv, row 2: type is 'Widget'" in error


def test_the_links_ids_are_where_the_devices_say(run):
    links = "name,xyzzy,from,to,failure_rate,repair_hours / High Street,L1,1,2,0.2,5"
    assert run("link-id-heading", WITH_DEVICES, links=links)[0]["saidi"] == near(1)


@pytest.mark.parametrize(
    ("headings", "cells", "flags"),
    [
        ("breaks/100 mi/yr,repair time (days)", "16.0934,2", "--repair-hours 'repair time (days)'"),
        ("breaks/100 mi/yr,repair time (days)", "16.0934,2", "--per-km 'breaks/100 mi/yr'"),
        ("breaks/100 mi/yr,repair time (days)", "16.0934,2", "--failure-rate 'breaks/100 mi/yr'"),
        ("per km,fix (days)", "0.1,2", "--repair-hours fix"),
        ("per km,fix_days", "0.1,2", "--repair-hours fix_days"),
        ("per km,fix", "0.1,2 days", "--repair-hours fix"),
        ("per km,fix,fix unit", "0.1,2,days", "--repair-hours fix"),
        (
            "per km,mttr,repair time (days)",
            "0.1,7,2",
            "--repair-hours 'repair time'",
        ),
        ("old (1/100 km/yr),mttr", "10,48", "--per-km old"),
        ("old (1/yr),mttr", "0.1,48", "--per-km old"),
        ("old (%/yr),mttr", "20,48", "--failure-rate old"),
        ("MTBF (years),failure rate,mttr", "5,9,48", "--failure-rate MTBF"),
    ],
)
def test_a_named_column_keeps_its_unit(run, headings, cells, flags):
    # 0.1 failures a km-year × 2 km × 48 h
    links = f"name,from,to,length (km),{headings} / P1,S,A,2,{cells}"
    found, _ = run("named-column", f"{OUTAGES} --sources S {flags}", links=links)
    assert found["saidi"] == near(9.6)


def test_a_named_column_in_another_kind_of_unit_is_refused(run):
    found, error = run("named-column", f"{OUTAGES} --sources S --repair-hours 'length (km)'")
    assert found is None and "'length (km)' holds no numbers in a unit of repair_hours" in error


@pytest.mark.parametrize("heading", ["failure rate", "failure_rate", "xyzzy"])
def test_a_named_rate_is_shared_among_the_pieces_of_a_line(run, heading):
    pytest.importorskip("pyogrio")
    layer = (CASES / "named-column/tee.geojson").read_text("utf-8")
    Path("lines.geojson").write_text(layer.replace("failure rate", heading), encoding="utf-8")
    flags = f"--single-failures --split --sources 'M start' --failure-rate '{heading}'"
    # The tee has half of M's rate of 1, the end of M all of it, and the end of T 0.5 + 0.5.
    assert run("named-column", f"outages lines.geojson {flags}")[0]["saifi"] == near(2.5 / 3)


def test_a_named_vs30_keeps_its_unit(run):
    command = "earthquake links.csv --nodes nodes.csv --no-pipes --fragility kinds.csv"
    command += " --magnitude 6.5 --epicentre 10.3 45.6 --samples 200 --vs30"
    nodes = "node,lon,lat,source,kind,soil (ft/s) / Well,10.2,45.5,yes,well,1000"
    nodes += " / Works,10.3,45.5,no,plant,1000 / Town,10.4,45.5,no,town,1000"
    named, _ = run("curve-unit-column", f"{command} soil", nodes=nodes)
    plain, _ = run("curve-unit-column", f"{command} 304.8", nodes=nodes)  # 1,000 ft/s in m/s
    assert named["customers"][0]["PGA"] == pytest.approx(plain["customers"][0]["PGA"])


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"kinds": "kind,median,beta,IM,IM-Unit / plant,4.9,0.6,Peak Ground Acceleration,m/s2"},
        {"kinds": "xyzzy,kind,beta,median / gal,plant,0.6,490"},
        {"kinds": "kind,median,units,beta / well,900,gal,0 / plant,49.966,%g,0.6"},
        {"kinds": "kind,median (peak ground acceleration),beta / plant,0.49966,0.6"},
    ],
)
def test_a_curve_in_a_unit_of_its_own(run, files):
    found, _ = run("curve-unit-column", f"{QUAKE} --samples 200", **files)
    fails = NormalDist().cdf(log(0.3 / (4.9 / 9.80665)) / 0.6)  # 0.1976, under 0.3 g
    assert found["importance"][0]["q"] == pytest.approx(fails, rel=1e-4)


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({}, "Spectral Acceleration|1.0"),
        ({"kinds": "kind,median (in),beta / plant,0.5,0.6"}, "'median (in)'"),
        ({"kinds": "kind,median (Sa 1 s),beta / plant,0.5,0.6"}, "Sa 1 s"),
        ({"kinds": "kind,median,beta,IM / plant,0.5,0.6,SA(1.0)"}, "SA(1.0)"),
        ({"kinds": "kind,median,beta,xyzzy / plant,0.5,0.6,PGD"}, "PGD"),
        ({"kinds": "kind,median,beta,unit / plant,0.5,0.6,inch"}, "inch"),
        ({"kinds": "kind,median (g),beta,unit / plant,0.5,0.6,m/s2"}, "m/s2"),
    ],
)
def test_a_curve_in_another_measure_is_refused(run, files, named):
    found, error = run("curve-in-another-measure", QUAKE, **files)
    assert found is None and named in error and "kinds.csv" in error


@pytest.mark.filterwarnings("ignore:.*lane")
@pytest.mark.parametrize(
    ("ends", "capacity", "total"),
    [
        ("from_node_id,to_node_id", "capacity", 4000),  # GMNS: 3 lanes and 1, of 1,000 each
        ("from,to", "capacity per lane", 4000),
        ("from,to", "Capacity (veh/h/ln)", 4000),
        ("from,to", "capacity (pcphpl)", 4000),
        ("from,to", "capacity", 2000),
        ("from_node_id,to_node_id", "capacity (all lanes)", 2000),
    ],
)
def test_capacity_per_lane(tmp_path, ends, capacity, total):
    folder = CASES / "capacity-per-lane"
    text = (folder / "roads.csv").read_text("utf-8")
    text = text.replace("from_node_id,to_node_id", ends).replace("capacity", capacity)
    (tmp_path / "roads.csv").write_text(text, encoding="utf-8")
    roads = rk.transport.read_roads(tmp_path / "roads.csv", folder / "trips.csv")
    # Two like roads fill together, so the reserve is their capacity over the 2,400 trips.
    assert rk.transport.reserve_capacity(roads) == near(total / 2400)
