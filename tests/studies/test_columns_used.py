"""A study says which columns it used. The expected values are worked by hand, beside each test."""

import re
from math import exp
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from reliabkit.cli import main

ROOT = Path(__file__).parents[2]
FILES = "links.csv --nodes nodes.csv"
QUAKE = "--magnitude 7 --epicentre 0 1 --samples 50"
LINKS = {"length (km)": 2, "p": 0.9, "failure rate": 0.5, "repair time (days)": 2, "price": 3}
LINKS |= {"material": "PVC", "k1": 1, "owner": "<b>city</b>"}
NODES = "node,source,demand (L/s),customers,x (km),y (km) / S,yes,0,0,0,0 / A,no,5,9,2,0"


@pytest.fixture
def town(write):
    """One link from S to A, with these further columns."""
    write("nodes.csv", NODES)

    def with_columns(columns):
        values = ",".join(map(str, columns.values()))
        write("links.csv", f"from,to,{','.join(columns)} / S,A,{values}")

    return with_columns


@pytest.mark.parametrize(
    ("command", "used", "unused_of_nodes"),
    [
        ("analyze", ["p"], ["source", "demand (L/s)", "customers"]),
        ("analyze --q 0.1 --sources", [], ["customers"]),
        ("analyze --rate 0.1 --sources S", ["length (km)"], ["source", "customers"]),
        ("analyze --sources --budget 5 --cost price", ["p", "price"], ["customers"]),
        ("outages", ["length (km)", "failure rate", "repair time (days)"], []),
        ("outages --per-km PVC=1 --repair-hours 8", ["length (km)", "material"], []),
        (f"earthquake {QUAKE}", ["length (km)", "k1"], ["customers"]),
    ],
)
def test_what_is_unused_depends_on_the_question(town, run, command, used, unused_of_nodes):
    town(LINKS)
    name, _, flags = command.partition(" ")
    found = run(f"{name} {FILES} {flags}")
    assert found["unused_columns"]["links.csv"] == [each for each in LINKS if each not in used]
    assert found["unused_columns"].get("nodes.csv", []) == unused_of_nodes
    assert found["stderr"] == ""


@pytest.mark.parametrize(
    ("command", "is_warned_of"),
    [
        ("outages", True),
        ("outages --per-km 1", False),  # the flag gives every rate
        ("analyze", False),
        (f"earthquake {QUAKE}", False),
    ],
)
def test_a_second_rate_is_warned_of_only_where_rates_are_needed(town, run, command, is_warned_of):
    town(LINKS | {"Transformer failure rate": 0.1})
    name, _, flags = command.partition(" ")
    found = run(f"{name} {FILES} {flags}")
    assert found["stderr"].count("'Transformer failure rate'") == is_warned_of
    assert ("'Transformer failure rate'" in " ".join(found["assumptions"])) == is_warned_of
    assert "Transformer failure rate" in found["unused_columns"]["links.csv"]


def test_a_known_column_that_loses_to_another_is_warned_of(town, run):
    town(LINKS | {"per km": 7})
    found = run(f"outages {FILES} --single-failures")
    assert found["saifi"] == 0.5 and "'per km'" in found["stderr"]


@pytest.mark.parametrize(
    "command", ["analyze", "analyze --sources", "outages", f"earthquake {QUAKE}"]
)
def test_every_report_shows_what_was_read(town, capsys, command):
    town({"length (km)": 2, "Availability": 0.9, "lambda": 1, "mttr": 8, "<b>owner</b>": "city"})
    name, *flags = command.split()
    assert main([name, *FILES.split(), *flags, "--out", "out"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"nodes.csv +x \(km\) +x +km\n", text)
    assert re.search(r"Not used in links.csv: .*<b>owner</b>", text)
    page = BeautifulSoup(Path("out/report.html").read_text("utf-8"), "html.parser")
    read, unused = page.find("h2", string="What was read").find_all_next("table")
    rows = [[cell.text for cell in row(["th", "td"])] for row in read("tr")]
    assert rows[0] == ["file", "heading", "read as", "unit"]
    assert ["nodes.csv", "x (km)", "x", "km"] in rows and "<b>owner</b>" in unused.text


@pytest.mark.parametrize(
    "flags",
    [
        ["--per-km", "odd (per 100 km per year)", "--repair-hours", "wait (days)"],
        ["--failure-rate", "odd (per 100 km per year)", "--repair-hours", "wait"],
    ],
)
def test_a_named_column_keeps_its_unit(town, run, flags):
    # 10 failures in 100 km make 0.2 a year in 2 km, and each takes 48 hours.
    town({"length (km)": 2, "odd (per 100 km per year)": 10, "wait (days)": 2})
    found = run(f"outages {FILES} --single-failures", *flags)
    assert (found["saifi"], found["saidi"]) == pytest.approx((0.2, 9.6))
    assert found["unused_columns"] == {} and found["stderr"] == ""


@pytest.mark.parametrize(
    ("flags", "R"),
    [(["--p", "odd (%)"], 0.9), (["--q", "odd (%)"], 0.1), (["--rate", "other"], exp(-1))],
)
def test_a_named_probability_is_used(town, run, flags, R):
    town({"length (km)": 2, "p": 0.3, "odd (%)": 90, "other": 0.5})
    found = run("analyze links.csv", *flags)
    unused = found["unused_columns"]["links.csv"]
    assert found["reliability"] == pytest.approx(R) and "p" in unused and flags[1] not in unused


def test_named_columns_of_nodes_keep_their_units(town, write, run):
    # 1,000 ft/s is 304.8 m/s, so the column must shake the town as that number does.
    town({"length (km)": 2})
    write(
        "nodes.csv",
        "node,x (km),y (km),demand (L/s),July (m3/h),ground (ft/s) / S,0,0,0,0,1000 / "
        "A,2,0,5,7,1000",
    )
    command = f"earthquake {FILES} {QUAKE} --sources S"
    named = run(command, "--vs30", "ground (ft/s)", "--demand", "July (m3/h)")
    given = run(command, "--vs30", 304.8)
    assert named["customers"][0]["PGV"] == pytest.approx(given["customers"][0]["PGV"])
    assert (named["total_demand"], named["demand_unit"]) == (7, "m3/h")
    assert named["unused_columns"] == {"nodes.csv": ["demand (L/s)"]}


def test_a_net_supply_takes_the_place_of_sources_and_demands(town, write, run):
    town({"length (km)": 2})
    write(
        "nodes.csv",
        "node,x (km),y (km),source,demand (L/s),net (m3/h) / S,0,0,no,1,7 / A,2,0,yes,1,-7",
    )
    found = run(f"earthquake {FILES} {QUAKE} --net-supply net")
    assert (found["sources"], found["total_demand"], found["demand_unit"]) == (["S"], 7, "m3/h")
    assert found["unused_columns"] == {"nodes.csv": ["source", "demand (L/s)"]}


def test_a_generators_failure_does_not_open_its_bus(write, run):
    # The generator at Mid stands in for L1, so End waits only for L2: 0.1 times 10 hours.
    write("links.csv", "from,to,failure_rate,repair_hours / Grid,Mid,0.1,10 / Mid,End,0.1,10")
    write(
        "nodes.csv",
        "GEN UID,Bus ID,PMax MW,MTTF Hr,MTTR Hr,MW Load / G1,Grid,90,,,0 / G2,Mid,20,2190,20,0 / "
        ",End,0,,,5",
    )
    found = run(f"outages {FILES} --single-failures")
    assert found["saidi"] == pytest.approx(1) and found["stderr"].count("MTTF Hr") == 1
    assert "MTTF Hr" in found["unused_columns"]["nodes.csv"]


def test_the_readmes_examples_give_no_warning_of_a_column(run, monkeypatch):
    monkeypatch.chdir(ROOT)
    readme = (ROOT / "README.md").read_text("utf-8")
    examples = re.findall(r"reliabkit ((?:analyze|outages|earthquake) notebooks/.*?) --out", readme)
    assert len(examples) >= 3
    assert [each for each in examples if "column" in run(each)["stderr"]] == []
