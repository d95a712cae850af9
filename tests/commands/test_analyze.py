"""`reliabkit analyze` as a user runs it. Expected values are closed forms unless a test says."""

import csv
import json
import subprocess
import sys
from math import exp
from pathlib import Path

import nbformat
import networkx as nx
import pytest
from oracle import SHARED, needs_shared

from reliabkit.cli import main
from reliabkit.commands import network_flags
from reliabkit.commands.kernel import execute
from reliabkit.workbook.catalogue import data_file, read_notebook
from reliabkit.workbook.recording import recorded

NAMES = ["<b>x</b>", "$a_b$", "=1+1", "007", "تهران", "서울"]
TABLES = {"importance", "curve", "single_links", "single_nodes", "cuts", "strengthen", "columns"}


@pytest.fixture
def links(tmp_path):
    def write(text, name="links.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return str(tmp_path / name)

    return write


def found(capsys, *arguments):
    assert main(["analyze", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("flags", "U"),
    [
        ("--p 0.9", 0.028),
        ("--terminals a b --p 0.9", 0.1 * 0.19),
        ("--terminals a b --q 1e-20", 2e-40),
        ("--terminals b a --p 0.9 --directed", 0.19),
        ("--terminals a b --p 1 --node-p 0.9", 0.19),
        ("--terminals a c --rate 0.1 --length km --directed", 1 - exp(-0.3)),
        ("--p 1", 0),
        ("--p 0", 1),
    ],
)
def test_a_triangle(links, capsys, flags, U):
    result = found(capsys, links("from,to,km\na,b,1\nb,c,2\nc,a,3"), *flags.split())
    assert result["unreliability"] == pytest.approx(U, rel=1e-9, abs=0)
    assert (result["method"], result["nodes"], result["links"]) == ("exact", 3, 3)


def test_a_network_in_two_components_names_what_is_cut_off(links, capsys):
    result = found(capsys, links("from,to\na,b\nc,d"), "--p", "0.9")
    assert result["reliability"] == 0 and result["note"].endswith("from a to c, d")


def test_a_bounded_answer_is_announced_and_worked_out_once(links, capsys, tmp_path, monkeypatch):
    rows = [f"{a} {b},{c} {d}" for (a, b), (c, d) in nx.grid_2d_graph(24, 24).edges]
    file = links("\n".join(["from,to", *rows]))
    flags = [file, "--terminals", "0 0", "23 23", "--q", "0.01", "--top", "1", "--samples", "2000"]
    result = found(capsys, *flags)
    assert result["method"] == result["importance_method"] == "bounded"
    assert result["samples"] is result["sampler"] is None
    low, high = result["unreliability_interval"]
    assert 2.0403e-4 < low < high < 2.0412e-4  # the shared data's range for any large square
    (first,) = result["importance"]
    assert first["criticality_low"] <= first["criticality"] <= first["criticality_high"]

    def without_the_file(*arguments):
        Path(file).unlink()
        return save_report(*arguments)

    save_report = network_flags.save_report
    monkeypatch.setattr(network_flags, "save_report", without_the_file)
    assert main(["analyze", *flags, "--out", str(tmp_path / "out")]) == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "certain to lie from" in page and "certain to lie from" in capsys.readouterr().out


WATER = """[JUNCTIONS]
a 0 10
b 0 30
<b>c</b> 0 5
[RESERVOIRS]
R 9
[PIPES]
1 R a 1000 1 1
2 a b 1000 1 1
3 <b>c</b> b 1000 1 1 CV
[OPTIONS]
Units LPS
"""


def test_who_loses_supply_from_the_files_own_sources(links, capsys):
    file = links(WATER, "town.inp")
    result = found(capsys, file, "--sources", "--q", "0.1", "--budget", "1")
    assert result["unserved"] == pytest.approx(10 * 0.1 + 30 * 0.19 + 5)
    assert (result["demand_unit"], result["never_supplied"]) == ("LPS", ["<b>c</b>"])
    assert [row["link"] for row in result["plan"]] == ["1"]
    assert found(capsys, file, "--sources", "R", "<b>c</b>", "--q", "0.1")[
        "unserved"
    ] == pytest.approx(0.76)
    assert "--sources" in found(capsys, file, "--q", "0.1")["hint"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sources", "marks no node as a source"),
        ("--demand load", "needs --sources"),
        ("--sources a --demand load", "'load'"),
        ("--sources a --budget 1 --cost price", "no cost 'price'"),
    ],
)
def test_bad_questions_of_supply(links, capsys, flags, cause):
    assert main(["analyze", links("from,to\na,b"), "--q", "0.1", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_report_on_supply(links, tmp_path):
    nodes = links(
        "node,lon,lat,demand,source\nW,10,50,0,yes\n<b>a</b>,11,50,4,\n=b,11,51,4,", "n.csv"
    )
    file, out = links("from,to,length\nW,<b>a</b>,1\nW,=b,1"), tmp_path / "out"
    assert (
        main(["analyze", file, "--nodes", nodes, "--sources", "--rate", "0.1", "--out", str(out)])
        == 0
    )
    page = (out / "report.html").read_text("utf-8")
    assert "<b>a</b>" not in page and "terminals" not in page
    assert page.index("on average 9.5%") < page.index("<img") < page.rindex("pressure or capacity")
    with (out / "nodes.csv").open(encoding="utf-8", newline="") as rows:
        assert [(row["rank"], row["node"]) for row in csv.DictReader(rows)] == [
            ("1", "<b>a</b>"),
            ("1", "'=b"),
            ("3", "W"),
        ]
    point = json.loads((out / "nodes.geojson").read_text("utf-8"))["features"][0]
    assert point["geometry"]["coordinates"] == [11, 50]
    assert point["properties"]["cut_off"] == pytest.approx(1 - exp(-0.1))


def test_sampling_is_announced_with_its_interval(links, capsys):
    rows = [f"{a},{b}" for a in range(40) for b in range(a)]
    flags = [links("\n".join(["from,to", *rows])), "--terminals", "0", "1", "--p", "0.15"]
    result = found(capsys, *flags, "--samples", "5000")
    low, high = result["unreliability_interval"]
    # In a complete graph, failure is nearly always the isolation of one terminal.
    assert result["method"] == "sampled" and low < 2 * 0.85**39 * 1.03 < high * 1.1
    main(["analyze", *flags, "--samples", "5000"])
    text = capsys.readouterr().out
    assert "sampled" in text and "95% interval" in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--p 0.9"),
        ("--p 1.5", "--p is 1.5"),
        ("--p nan", "--p is nan"),
        ("--p 0.9 --terminals a z", "links.csv: 'z' is not a node"),
        ("--p 0.9 --top 0", "--top"),
        ("--p 0.9 --memory-gb 0", "--memory-gb"),
    ],
)
def test_bad_input_is_one_line(links, capsys, flags, cause):
    assert main(["analyze", links("from,to\na,b"), *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1


def test_a_report_never_replaces_its_input(links, tmp_path, capsys):
    file = links("from,to\na,b", "cuts.csv")
    assert main(["analyze", file, "--p", "0.9", "--out", str(tmp_path)]) == 0
    assert "cuts.report.csv" in capsys.readouterr().err
    assert (tmp_path / "cuts.csv").read_text() == "from,to\na,b"


def shown(notebook):
    """Each code cell's outputs. Images are left out, as they depend on the figure backend."""
    return [
        [{k: v for k, v in each.get("data", {}).items() if k != "image/png"} for each in outputs]
        for cell in notebook.cells
        if (outputs := [each for each in cell.get("outputs", []) if "data" in each])
    ]


@pytest.mark.parametrize("question", ["--terminals Reservoir Hospital", "--sources Reservoir"])
def test_the_notebook_is_written_without_a_kernel_as_a_run_would_leave_it(question, tmp_path):
    code = (
        "import sys; from reliabkit.cli import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'papermill', 'jupyter_client'} & set(sys.modules)"
    )
    file = data_file("data/example_pipes.csv").resolve()
    flags = [file, *question.split(), "--q", "0.05", "--top", "3", "--out", tmp_path]
    subprocess.run([sys.executable, "-c", code, "analyze", *flags], check=True)
    path = tmp_path / "11_your_network.ipynb"
    written = read_notebook(path)
    nbformat.validate(written)
    executed, error = execute(written, {}, tmp_path)
    assert not error and recorded(written) == recorded(executed)
    assert shown(written) == shown(executed)


def test_json_needs_no_kernel_and_warnings_stay_out_of_it(links):
    file = links("from,to,p\nZürich,Genève,0.9", encoding="cp1252")
    code = (
        "import sys; from reliabkit.cli import main; main(sys.argv[1:]);"
        "assert not {'papermill', 'jupyter_client', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "analyze", file, "--json"], capture_output=True, check=True
    )
    assert json.loads(done.stdout)["reliability"] == 0.9
    assert done.stderr.startswith(b"reliabkit: warning: ") and done.stderr.count(b"\n") == 1


def test_a_report_keeps_names_as_text(links, tmp_path):
    rows = [f"{a},{b}" for a, b in zip(NAMES, NAMES[1:], strict=False)]
    file, out = links("\n".join(["from,to", *rows])), tmp_path / "out"
    assert main(["analyze", file, "--terminals", *NAMES, "--p", "0.9", "--out", str(out)]) == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<b>x" not in page and "<script" not in page
    assert all(f"<bdi>{name}</bdi>" in page for name in ["&lt;b&gt;x&lt;/b&gt;", *NAMES[1:]])
    assert "0.59049" in page and "Exercise" not in page and "import " not in page
    assert '"stderr"' not in (out / "11_your_network.ipynb").read_text(encoding="utf-8")
    assert {file.stem for file in out.glob("*.csv")} == TABLES
    with (out / "single_nodes.csv").open(encoding="utf-8-sig") as table:
        assert [row["node"] for row in csv.DictReader(table)] == ["$a_b$", "'=1+1", "007", "تهران"]


@needs_shared
def test_a_published_network(capsys):
    # Computed with Graphillion 2.1.
    flags = "--terminals", "0", "39", "--p", "0.9"
    result = found(capsys, str(next(SHARED.glob("zoo/Geant2012.g*"))), *flags)
    assert result["reliability"] == pytest.approx(0.98058520712224, abs=1e-12)
