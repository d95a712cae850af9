"""`reliabkit outages` as a user runs it. Expected values are worked by hand unless a test says."""

import json
from pathlib import Path

import pandas as pd
import pytest
from oracle import SHARED, needs_shared

from reliabkit.cli import main

LINKS = "name,from,to,length (km),material\nP1,R,a,2,iron\nP2,a,<b>,1,PVC\nP3,<b>,T,4,PVC\n"
NODES = (
    "node,source,kind,demand (L/s),customers\n"
    "R,yes,reservoir,0,0\na,no,junction,10,30\n<b>,no,junction,5,10\nT,yes,tank,0,0\n"
)
RATES = ["--per-km", "iron=0.5,pvc=0.1", "--repair-hours", "10", "--single-failures"]


@pytest.fixture
def town(tmp_path):
    files = {"links": LINKS, "nodes": NODES, "valves": "link,node\nP1,R\nP3,<b>\n"}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    links, nodes, valves = (str(tmp_path / f"{name}.csv") for name in files)
    return ["outages", links, "--nodes", nodes, "--devices", valves]


def found(capsys, arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_indices_and_the_volume(town, capsys):
    # P1 and P2 are one segment with both customers, which fails 1.1 times a year.
    result = found(capsys, [*town, *RATES])
    assert (result["saifi"], result["saidi"]) == pytest.approx((1.1, 11))
    assert (result["not_supplied"], result["not_supplied_unit"]) == (pytest.approx(594), "m³")


def test_with_the_tanks_empty(town, capsys):
    # With a valve at each end, the tank covers any one break. Empty, it covers none.
    result = found(capsys, [*town[:4], *RATES])
    assert result["saidi"] == 0 and result["caidi"] is None
    assert result["tanks_empty"]["saidi"] == pytest.approx((30 * 10 + 10 * 11) / 40)


def test_the_report_opens_with_the_answer_and_names_stay_text(town, tmp_path):
    assert main([*town, *RATES, "--out", str(tmp_path / "out")]) == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    first = page.split("In brief")[1].split("</ul>")[0]
    for words in ("1.1 interruptions a year", "11 hours a year", "594 m³", "With it empty"):
        assert words in first
    assert "&lt;b&gt;" in first and "<b>" not in first
    valves = pd.read_csv(tmp_path / "out" / "valves.csv")
    # A valve between P1 and a lets the tank supply everyone through P1's repairs.
    assert valves.iloc[0].tolist() == ["P1", "a", 1, pytest.approx(10)]
    assert pd.read_csv(tmp_path / "out" / "links.csv").link.tolist() == ["P1", "P2", "P3"]


def test_customers_never_supplied_are_kept_out_of_the_headline(town, tmp_path, capsys):
    (tmp_path / "links.csv").write_text(f"{LINKS}P4,x,y,1,PVC\n", encoding="utf-8")
    (tmp_path / "nodes.csv").write_text(f"{NODES}x,no,junction,1,2\ny,no,,0,0\n", encoding="utf-8")
    assert main([*town, *RATES]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "for 11 hours a year" in text and "That leaves out 2 customers" in text
    assert found(capsys, [*town, *RATES])["saidi"] == pytest.approx((40 * 11 + 2 * 8760) / 42)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give --failure-rate or --per-km"),
        (["--repair-hours", "8"], "0.07 times a km-year"),
        (["--per-km", "0.1"], "Give --repair-hours"),
        (["--per-km", "0.1", "--failure-rate", "1"], "Both --failure-rate and --per-km"),
        (["--per-km", "-1"], "--per-km is -1"),
        ([*RATES, "--length-unit", "m"], "lengths were read in km"),
    ],
)
def test_bad_flags_are_named(town, capsys, flags, message):
    assert main([*town, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_report_never_overwrites_the_table_of_devices(tmp_path, town):
    (tmp_path / "in").mkdir()
    for k in (1, 3):
        town[k] = str(Path(town[k]).rename(tmp_path / "in" / f"{k}.csv"))
    assert main([*town, *RATES, "--out", str(tmp_path)]) == 0
    assert (tmp_path / "valves.csv").read_text(encoding="utf-8").startswith("link,node\nP1,R")


@needs_shared
def test_rbts_bus_2_from_its_files(capsys):
    """Case A of the shared data's README."""
    links, nodes, devices = (
        str(SHARED / "rbts" / f"bus2_{name}.csv") for name in ("links", "nodes", "devices")
    )
    flags = ["--nodes", nodes, "--devices", devices, "--single-failures"]
    result = found(capsys, ["outages", links, *flags])
    indices = [result[name] for name in ("saifi", "saidi", "not_supplied")]
    assert indices == pytest.approx([0.248211, 3.612587, 37.74568], abs=5e-6)
    assert result["not_supplied_unit"] == "MWh"


def brief(capsys, arguments):
    """The opening paragraph that is printed, and the items of the list after it."""
    assert main(arguments) == 0
    answer, doubts, *_ = capsys.readouterr().out.split("\n\n")
    return " ".join(answer.split()), [" ".join(item.split()) for item in doubts.split("\n- ")[1:]]


def test_the_answer_is_two_sentences_and_each_doubt_has_its_size(town, capsys):
    answer, (valves, tanks, rates, _) = brief(capsys, [*town, *RATES])
    assert answer.count(". ") == 1 and "at nodes a and <b>, lose 11 hours" in answer
    # With every valve the tank covers any one break. P1 and P2 cut off everyone with or without it.
    assert "SAIDI about 0 hours" in valves and "1.1 interruptions and 11 hours" in tanks
    assert "1.5 failures a year" in rates and "double" in rates


def test_with_no_devices_the_list_sizes_the_assumed_valves(tmp_path, capsys):
    # The one pipe cuts off its customer with any valves: 1 failure a year, of 1 hour.
    (tmp_path / "one.csv").write_text("from,to\ns,a\n", encoding="utf-8")
    flags = ["--sources", "s", "--failure-rate", "1", "--repair-hours", "1", "--single-failures"]
    answer, doubts = brief(capsys, ["outages", str(tmp_path / "one.csv"), *flags])
    assert "has 1 interruption a year, and is without supply for 1 hour a year" in answer
    assert "at both ends. With half of those" in doubts[0] and "about 1 hour." in doubts[0]


def test_no_assumption_is_lost_in_a_terminal(town, capsys):
    said = found(capsys, [*town, *RATES])["assumptions"]
    assert main([*town, *RATES]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert [each for each in said if each not in text] == []


def test_the_readmes_example_gives_no_warning(capsys, monkeypatch, tmp_path):
    root = Path(__file__).parents[2]
    lines = (root / "README.md").read_text(encoding="utf-8").splitlines()
    command = next(line for line in lines if line.startswith("    reliabkit outages")).split()
    monkeypatch.chdir(root)
    assert main([*command[1:], "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().err == ""


def test_the_report_says_that_its_lists_do_not_add(town, tmp_path):
    # P1 costs 10 h and P2 1 h. With a valve between P1 and a, P1 costs nothing.
    assert main([*town, *RATES, "--out", str(tmp_path / "out")]) == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "do not add" in page
    assert "P1 and P2 would save up to 11 hours a year now, but 1 hour once" in page


def test_a_long_segment_is_listed_in_full(tmp_path):
    # A comb: thirty mains with no valve between them, and a valve at the root of each tooth.
    mains = [f"M{k},n{k},n{k + 1},1" for k in range(30)]
    teeth = [f"T{k},n{k},end{k},0" for k in range(30)]
    files = {
        "pipes": ["name,from,to,failure_rate", *mains, *teeth],
        "devices": ["link,node", *(f"T{k},n{k}" for k in range(30))],
    }
    for name, rows in files.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(rows), encoding="utf-8")
    flags = ["--sources", "n0", "--repair-hours", "1", "--devices", str(tmp_path / "devices.csv")]
    assert main(["outages", str(tmp_path / "pipes.csv"), *flags, "--out", str(tmp_path / "o")]) == 0
    segments = pd.read_csv(tmp_path / "o" / "segments.csv")
    parts, valves = segments.parts[0], segments.valves[0]
    assert set(parts.split(", ")) == {f"M{k}" for k in range(30)} | {
        f"node n{k}" for k in range(31)
    }
    assert set(valves.split(", ")) == {f"T{k} at n{k}" for k in range(30)}
    assert len(segments) == 31  # the teeth cannot fail, but may have to be shut
    page = (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
    assert parts in page and valves in page


def test_more_than_a_year_with_the_tanks_empty_is_warned_of(town, capsys):
    # With the tank empty, a waits for P1: 1,000 failures a year, of 10 hours each.
    flags = ["--failure-rate", "1000", "--repair-hours", "10", "--single-failures", "--json"]
    assert main([*town[:4], *flags]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["saidi"] == 0 and "a year has only 8,760" in err


@needs_shared
def test_a_rate_for_pipes_alone_leaves_ky4s_pumps_unrated(capsys):
    """The pumps have a length of 0, so one rate for every link must give the same."""
    ky4 = ["outages", str(SHARED / "epanet" / "ky4.inp"), "--repair-hours", "8", RATES[-1]]
    pipes, every = (found(capsys, [*ky4, "--per-km", rate]) for rate in ("pipe=0.07", "0.07"))
    assert pipes["saidi"] == every["saidi"] > 0
    assert any("never to fail: 2 pumps" in said for said in pipes["assumptions"])
