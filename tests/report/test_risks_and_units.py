"""What `analyze` says of repairs, of units, and of parts that cannot fail."""

import networkx as nx
import pytest
from bs4 import BeautifulSoup

import reliabkit as rk
from reliabkit.analysis import analyse
from reliabkit.report import supply, terminals
from reliabkit.report.page import report_files
from reliabkit.workbook.findings import analyse_file
from reliabkit.workbook.supply import supply_file


def page_of(report):
    return BeautifulSoup(report_files(report)["report.html"], "html.parser")


def cells(page):
    return {cell.text for table in page("table") if table.thead for cell in table("td")}


@pytest.mark.parametrize("given", [{"rate": 0.1}, {"q": 0.1}])
@pytest.mark.parametrize("sources", [False, True])
def test_with_a_rate_the_opening_says_that_nothing_is_repaired(tmp_path, sources, given):
    path = tmp_path / "pipes.csv"
    path.write_text("from,to,length\ns,a,1\na,b,2\nb,c,1\nc,a,1\n", "utf-8")
    if sources:
        result = supply_file(path, ["s"], **given)
        page, text = page_of(supply.supply_report(result)), supply.as_text(result, 5, None)
    else:
        result = analyse_file(path, **given)
        page, text = page_of(terminals.terminals_report(result)), terminals.as_text(result, 5)
    assert page.p.text.startswith("If no break") == ("rate" in given)
    for first in (page.li.text, text.split("\n\n")[0]):
        says = "Nothing is repaired" in first and "reliabkit outages" in first
        assert says == ("rate" in given)
    assert "q is the probability" in page.text and "q is the probability" in text
    numeric = {th.text for th in page.select("thead th[style*=right]")}
    plain = {"rank", "step", "probability", "probability of being cut off", "terminals cut off"}
    assert {heading for heading in numeric if not heading.endswith(")")} <= plain


@pytest.mark.parametrize("sources", [False, True])
def test_a_part_that_cannot_fail_is_no_risk(sources):
    G = nx.Graph([("s", "a", {"name": "pump", "q": 0}), ("a", "b", {"name": "pipe", "q": 0.1})])
    G.add_edge("b", "c", name="spur", q=0.1)
    node_p = {"s": 1, "a": 1, "b": 0.9, "c": 1}
    if sources:
        result = rk.supply(G, ["s"], node_p=node_p)
        report, data = supply.supply_report(result), supply.as_json(result, 5, result.plan(5))
        points = report_files(report)["single_points.csv"].decode().splitlines()[1:]
        assert {line.split(",")[1] for line in points} == {"pipe", "b", "spur"}
        assert {"pump", "a"} < set(result.single_points().part)
    else:
        result = analyse(G, node_p=node_p)
        report, data = terminals.terminals_report(result), terminals.as_json(result, 5)
        nodes = page_of(report).find("th", string="node").find_parent("table")
        assert [row.td.text for row in nodes("tr") if row.td] == ["b"]
    shown = cells(page_of(report))
    assert "pipe" in shown and "pump" not in shown
    assert {row["link"] for row in data["importance"]} == {"pipe", "spur"}
    assert b"pump" in report_files(report)["importance.csv"]
