"""Devices that act as in the field. Each case is small, and its values are worked on paper."""

import json
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from oracle import SHARED, needs_shared

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.plots.outages import draw_segments

pytestmark = pytest.mark.filterwarnings("ignore:.*(left out|two-way link|no supply even)")
CASES = Path(__file__).with_name("device_cases")
# The folder, its table of devices, its source, and SAIFI and SAIDI with single failures.
RIGHT = [
    # Each of three faults trips the source. The customers lose 7, 11 and 15 hours.
    ("no-breaker", "disconnects.csv", "s", 3, 11),
    # The fuse spares a and b the fault on C, and its hour of switching.
    ("no-breaker", "one-fuse.csv", "s", 7 / 3, 31 / 3),
    # The tie restores A in an hour, after each of 0.2 faults.
    ("tie-on-open-line", "devices.csv", "Sub", 0.2, 0.2),
    # Both links are in the customers' one segment: 0.1 + 0.5 breaks, of 8 hours.
    ("loop-main", "devices.csv", "S", 0.6, 4.8),
    ("unnamed-two-way", "devices.csv", "S", 0.6, 4.8),
]


def command(capsys, *arguments):
    assert main(["outages", *map(str, arguments), "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out) | {"stderr": err}


def devices(*rows):
    return pd.DataFrame(rows, columns=["link", "node", "kind"])


@pytest.mark.parametrize("overlapping", [False, True])
@pytest.mark.parametrize(("case", "table", "source", "saifi", "saidi"), RIGHT)
def test_the_cases(capsys, tmp_path, case, table, source, saifi, saidi, overlapping):
    links, table = CASES / case / "links.csv", CASES / case / table
    nodes = next(links.parent.glob("nodes.csv"), None)
    G = rk.read_network(links, nodes=nodes)
    result = rk.outages(G, [source], devices=rk.read_devices(table), overlapping=overlapping)
    # No part is down for a thousandth of the time, so overlaps change little.
    tolerance = 2e-3 if overlapping else 1e-12
    assert (result.saifi, result.saidi) == pytest.approx((saifi, saidi), rel=tolerance)
    draw_segments(result)

    flags = ["--devices", table, "--sources", source, *(["--nodes", nodes] if nodes else [])]
    flags += ["--out", tmp_path] if overlapping else ["--single-failures"]
    found = command(capsys, links, *flags)
    assert (found["saifi"], found["saidi"]) == (result.saifi, result.saidi)
    assert "left out" not in found["stderr"] + str(found["assumptions"])


@pytest.mark.parametrize(("kind", "saifi"), [("valve", 1.5), ("disconnect", 2), ("fuse", 1.5)])
def test_the_result_says_when_a_source_has_its_own_protection(kind, saifi):
    options = {"failure_rate": 1, "repair_hours": 5, "overlapping": False}
    table = devices(("a - b", "a", kind))
    result = rk.outages(nx.path_graph("sab"), ["s"], devices=table, **options)
    assert result.saifi == saifi
    assert ("protection of its own" in str(result.assumptions)) == (kind != "valve")


def test_quick_switching_is_momentary(capsys):
    # Of the nine waits of three customers after three faults, three are for switching.
    folder = CASES / "no-breaker"
    flags = [folder / "links.csv", "--devices", folder / "disconnects.csv", "--sources", "s"]
    flags += ["--single-failures", "--switching-hours"]
    found = command(capsys, *flags, 0.05)
    assert (found["saifi"], found["maifi"], found["sustained_saifi"]) == (3, 1, 2)
    for hours, is_shown in [(0.05, True), (1, False)]:
        assert main(["outages", *map(str, [*flags, hours])]) == 0
        assert ("Sustained SAIFI  2 a year" in capsys.readouterr().out) == is_shown


TIED = [("L1", "S", "breaker"), ("L1", "A", "disconnect"), ("L2", "A", "tie")]


@pytest.mark.parametrize(
    ("heading", "usual", "cell", "saidi"),
    [
        ("status", "closed", "open", 0.2),
        ("status", "1", "0", 0.2),
        ("in_service", "True", "False", 0.2),
        ("status", "closed", "abandoned", 2),
        ("status", "closed", "planned", 2),
        ("status", "closed", "out of service", 2),
        ("out of service", "no", "yes", 2),
    ],
)
def test_a_tie_brings_back_only_a_link_that_is_switched_off(write, heading, usual, cell, saidi):
    # The 0.2 faults take an hour with the tie, and ten without. L2 has no rate, so never fails.
    rows = f"L1,S,A,0.2,{usual} / L2,S,A,,{cell}"
    G = rk.read_network(write(f"name,from bus,to bus,failure_rate,{heading} / {rows}"))
    result = rk.outages(G, ["S"], repair_hours=10, devices=devices(*TIED), overlapping=False)
    assert result.saidi == pytest.approx(saidi) and len(G.edges) == 1
    assert ("carries a tie is kept" in str(result.assumptions)) == (saidi == 0.2)


@pytest.mark.parametrize(
    ("way", "saidi"), [("A,N,no", 0.2), ("N,A,yes", 0.2), ("A,N,yes", 2), ("N,A,no", 0.2)]
)
@pytest.mark.parametrize("first", ["yes", "no"])
def test_a_tied_link_keeps_its_direction_and_needs_no_name(write, first, way, saidi):
    text = f"from bus,to bus,one way,status,failure_rate / S,A,{first},closed,0.2 / {way},open,0"
    table = devices(("S - A", "S", "breaker"), ("S - A", "A", "breaker"), ("N - A", "A", "tie"))
    options = {"repair_hours": 10, "devices": table, "customers": {"A": 1}, "overlapping": False}
    result = rk.outages(rk.read_network(write(text)), ["S", "N"], **options)
    assert result.saidi == pytest.approx(saidi) and len(result.segments) == 2


def test_the_command_reads_a_tied_links_columns_and_warns_only_of_the_others(write, capsys):
    # L2 trips the source 0.1 times a year for half a day, and L1 costs 0.2 hours of switching.
    rows = "L1,S,A,0.2,1,closed / L2,S,A,0.1,0.5,open / L3,S,A,9,9,open"
    links = write(f"circuit,from bus,to bus,failure_rate,mend (days),status / {rows}")
    table = write(" / ".join(map(",".join, [("link", "node", "kind"), *TIED])), "devices.csv")
    flags = ["--sources", "S", "--repair-hours", "mend (days)", "--single-failures"]
    found = command(capsys, links, "--devices", table, *flags)
    assert found["saidi"] == pytest.approx(0.1 * 12 + 0.2)
    assert "1 link closed or out of service was left out" in found["stderr"]
    assert "2 links" not in found["stderr"]


@needs_shared
def test_case33bw_with_its_five_open_ties():
    """Against the same file read with `keep_closed`. Any of 37 faults trips the one source."""
    path = SHARED / "matpower" / "case33bw.m"
    with warnings.catch_warnings(action="ignore"):
        G, whole = rk.read_network(path), rk.read_network(path, keep_closed=True)
    rows = [((u, v), u, "disconnect" if G.has_edge(u, v) else "tie") for u, v in whole.edges()]
    options = {"failure_rate": 0.1, "repair_hours": 5, "overlapping": False}
    found, expected = (rk.outages(each, devices=devices(*rows), **options) for each in (G, whole))
    assert found.nodes.hours.tolist() == pytest.approx(expected.nodes.hours.tolist())
    assert (len(found.segments), found.saifi) == (37, pytest.approx(3.7))


@pytest.mark.parametrize(("valves", "saifi"), [(None, 0.1), (0, 0.6), (1, 0.6), (2, 0.1)])
@pytest.mark.parametrize("directed", [False, True])
def test_a_self_loop_is_isolated_by_a_valve_at_each_end(valves, saifi, directed):
    G = rk.read_network(CASES / "loop-main" / "links.csv", directed=directed)
    table = None if valves is None else devices(*[("Crescent", "A", "valve")] * valves)
    result = rk.outages(G, ["S"], devices=table, overlapping=False)
    assert result.saifi == pytest.approx(saifi) and "Crescent" in result.segments


def test_a_self_loop_with_no_rate_never_fails():
    G = nx.Graph([("s", "a", {"failure_rate": 1}), ("a", "a", {})])
    result = rk.outages(G, ["s"], repair_hours=1, devices=devices(), overlapping=False)
    assert result.saifi == 1 and "never to fail: 1 link" in str(result.assumptions)


@pytest.mark.parametrize(
    ("rows", "links"),
    [
        ("A,B,no", 1),
        ("A,B,yes / B,A,yes", 2),
        ("A,B,no / A,B,no", 2),
        ("A,B,yes / B,A,yes / A,B,no", 3),
        ("A,A,no", 1),
    ],
)
def test_each_unnamed_row_fails_once(write, rows, links):
    G = rk.read_network(write(f"from,to,one way / S,A,yes / {rows}"))
    options = {"failure_rate": 1, "repair_hours": 1, "overlapping": False}
    assert rk.outages(G, ["S"], devices=devices(), **options).saifi == 1 + links


def test_unnamed_arcs_of_a_graph_are_one_link_unless_their_rates_differ():
    G, options = nx.DiGraph(["sa", "as"]), {"repair_hours": 1, "overlapping": False}
    for rate, saifi in [(1, 1), ({("a", "s"): 2}, 2), ({("s", "a"): 1, ("a", "s"): 2}, 3)]:
        result = rk.outages(G, ["s"], failure_rate=rate, devices=devices(), **options)
        assert result.saifi == saifi
        assert ("one two-way link" in str(result.assumptions)) == (saifi < 3)
