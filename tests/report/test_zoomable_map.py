"""The zoomable map: its data, its geometry, and that its page stands alone."""

import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import example, given, settings
from hypothesis import strategies as st

import reliabkit as rk
from reliabkit.analysis import analyse, smallest_cuts
from reliabkit.plots.layout import positions
from reliabkit.plots.report import draw_weak_points
from reliabkit.plots.supply import draw_supply_links
from reliabkit.report.blocks import Map, Report
from reliabkit.report.maps import network_map, rows_on_map
from reliabkit.report.page import report_files
from reliabkit.report.supply_tables import supply_map
from reliabkit.workbook.report import notebook_outputs


def models(plot, kind):
    """The attributes of each Bokeh model of a kind, in a map's JSON."""
    found = []

    def visit(item):
        if item.get("name") == kind and "id" in item:
            found.append(item.get("attributes", {}))
        return item

    json.loads(plot, object_hook=visit)
    return found


def parts(plot, having):
    """The links (which have "xs") or the nodes ("size") of a map, by name."""
    tables = [dict(source["data"]["entries"]) for source in models(plot, "ColumnDataSource")]
    (data,) = [table for table in tables if having in table]
    return pd.DataFrame({k: v for k, v in data.items() if isinstance(v, list)}).set_index("name")


def mapped(G, source, **probabilities):
    return supply_map(rk.supply(G, [source], **(probabilities or {"q": 0.1})), positions(G))


def test_each_part_carries_its_own_figures():
    # By hand: a is cut off with probability 0.1, and b with 1 - 0.9 × 0.5. The loss is 0.65, and
    # would be 0.5 with s - a perfect, or 0.2 with a - b perfect.
    plot = mapped(nx.path_graph("sab"), "s", q={("s", "a"): 0.1, ("a", "b"): 0.5}).plot
    assert parts(plot, "size").column0.to_dict() == {"s, a source": "", "a": "0.1", "b": "0.55"}
    assert parts(plot, "xs").column0.to_dict() == {"s - a": "0.231", "a - b": "0.692"}
    assert len(models(plot, "ColorBar")) == 2


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.text(min_size=1))
@example("<img src=x onerror=alert(1)></script><!--<script> $$x$$ @{x} \u2028")
def test_names_and_headings_stay_text(text):
    G = nx.Graph([(0, text)])
    result, column = rk.supply(G, [0], q=0.1), pd.DataFrame({text: [0.5, np.nan]})
    block = network_map(
        result, positions(G), column, column[:1], node_colour=text, link_colour=text, caption=text
    )
    page = BeautifulSoup(report_files(Report("", [block, block]))["report.html"], "html.parser")
    assert len(page("script")) == 4  # each map's data, and then Bokeh and map.js once
    assert not page.select("link, [href], [src]:not([src^='data:image/png'])")
    assert "default-src 'none'" in page.find("meta", {"http-equiv": True})["content"]
    plot = page.find("script", type="application/json").string
    assert text in parts(plot, "size").index
    for hover in models(plot, "HoverTool"):
        assert hover["tooltips"][1] == [text, "@column0"]
    assert [bar["title"]["name"] for bar in models(plot, "ColorBar")] == ["PlainText"] * 2


@pytest.mark.parametrize("west, degrees", [(10, True), (179.5, True), (10, False)])
def test_the_aspect_is_true(west, degrees):
    G = nx.path_graph("sa")
    for node, (x, y) in {"s": (west, 59.5), "a": ((west + 181) % 360 - 180, 60.5)}.items():
        G.add_node(node, pos=(x, y), **({"longitude": x, "latitude": y} if degrees else {}))
    nodes = parts(mapped(G, "s").plot, "size")
    # At 60° a degree of longitude is cos 60° = 1/2 of a degree of latitude.
    assert nodes.x["a"] / nodes.y["a"] == pytest.approx(0.5 if degrees else 1)


def test_parallel_links_are_apart():
    first, second = parts(mapped(nx.MultiGraph(["sa", "sa"]), "s").plot, "xs").ys
    assert first[0] == second[0] and first[4] != second[4]


def test_a_map_with_no_risk_and_no_extent_is_grey():
    G = nx.path_graph(2)
    nx.set_node_attributes(G, (1, 1), "pos")
    plot = mapped(G, 0, q=0.0).plot
    assert not models(plot, "ColorBar") and parts(plot, "size").x.tolist() == [0, 0]


def test_a_share_that_is_rounding_error_is_zero():
    G = nx.path_graph("sabc")
    result, shares = rk.supply(G, ["s"], q=0.1), pd.DataFrame({"share": [0.6, 0.4, 1e-18]})
    columns = {"node_colour": "cut_off", "link_colour": "share", "caption": ""}
    plot = network_map(result, positions(G), result.nodes, shares, **columns).plot
    assert parts(plot, "xs").column0["b - c"] == "0" and not models(plot, "LogColorMapper")

    result.importance["criticality"] = shares.share
    ax = draw_supply_links(result)
    assert ax.collections[0].norm.vmin == 0 and len(ax.texts) == 2


def test_a_row_leads_to_the_part_of_its_own_kind():
    # As in EPANET, where the tank 1 and the pipe 1 are different things. Nodes are numbered first.
    G = nx.Graph([("s", "1", {"name": "1", "kind": "pipe"})])
    G.nodes["1"]["kind"] = "tank"
    shown = mapped(G, "s")
    rows = {
        "part": "1",
        "kind": ["tank", "pipe", "node", "tank"],
        "network": ["first"] * 3 + ["second"],
    }
    assert rows_on_map(pd.DataFrame(rows), shown) == ("part", [[1], [2], [1], []])
    assert rows_on_map(pd.DataFrame({"node": ["1"], "link": "1"}), shown) == ("link", [[2]])
    assert rows_on_map(pd.DataFrame({"file": ["1"]}), shown) is None


def test_a_large_map_of_weak_points_names_the_first():
    result = analyse(nx.path_graph(30), [0, 29], p=0.9)
    ax = draw_weak_points(result, range(29), range(1, 29), smallest_cuts(result))
    assert {"1", "link 0 - 1"} < {text.get_text() for text in ax.texts}


def test_a_missing_row_is_refused():
    result, table = rk.supply(nx.path_graph(3), [0], q=0.1), pd.DataFrame({"x": [1, 2]})
    with pytest.raises(ValueError, match="a row for each node"):
        network_map(result, {}, table, table, node_colour="x", link_colour="x", caption="")


def test_a_notebook_leaves_the_map_out():
    assert not list(notebook_outputs([Map("{}", "", "A map.")]))


def test_bokeh_is_not_loaded_until_a_map_is_built():
    code = "import sys, reliabkit.commands.analyze; sys.exit('bokeh' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
