"""A report opens with its answer in two sentences, and then what could change it severalfold."""

import re

import networkx as nx
import pytest

import reliabkit as rk
from reliabkit.analysis import analyse
from reliabkit.report.supply import supply_report
from reliabkit.report.terminals import terminals_report
from reliabkit.studies.connection import supply_file


def brief(report):
    heading, answer, _, caveats = report.blocks[:4]
    assert heading.text == "In brief" and answer.text.count(". ") <= 1
    return answer.text, " ".join(caveats.items)


@pytest.mark.parametrize(
    ("terminals", "q", "answer"),
    [
        # By hand: U = 1 - 0.99 × 0.98, which would be 0.01 with the second link perfect.
        (
            "sb",
            [0.01, 0.02],
            "The probability that b is cut off from s is 0.0298, or 1 in 33.6. Link a - b matters "
            "most: it accounts for 66% of that risk.",
        ),
        # U = 0.75, and 0.5 with either link perfect.
        (
            "sab",
            [0.5, 0.5],
            "The probability that the 3 nodes do not all stay connected is 0.75. The 2 links that "
            "matter most, such as s - a, each account for 33% of that risk.",
        ),
        ("sb", [0, 0], "The probability that b is cut off from s is 0."),
        ("s", [0.1, 0.1], "With one terminal there is nothing to connect."),
    ],
)
def test_the_answer_between_terminals(terminals, q, answer):
    G = nx.path_graph("sab")
    nx.set_edge_attributes(G, dict(zip(G.edges, q, strict=True)), "q")
    assert brief(terminals_report(analyse(G, list(terminals))))[0] == answer


@pytest.mark.parametrize("G", [nx.path_graph(4), nx.cycle_graph(4), nx.complete_graph(4)])
def test_the_effect_of_the_probabilities_is_that_of_solving_again(G):
    result = rk.supply(G, [0], q=0.01)
    (said,) = re.findall(r"adds about ([\d.]+)%", brief(supply_report(result))[1])
    rise = rk.supply(G, [0], q=0.011).unserved / result.unserved - 1
    assert float(said) == pytest.approx(100 * rise, abs=1)


def test_each_caveat_on_supply_has_its_size(tmp_path):
    links, nodes = tmp_path / "links.csv", tmp_path / "nodes.csv"
    links.write_text("name,from,to,q\npump,t,a,0\npipe,a,b,0.5\nstray,c,d,0.1\n", "utf-8")
    nodes.write_text("node,kind,demand\nt,tank,0\na,,5\nb,,4\nc,,1\nd,,0\n", "utf-8")
    answer, caveats = brief(supply_report(supply_file(links, ["t"], nodes=nodes)))
    # By hand: of a demand of 10, b loses 2 on average, and c always loses its 1.
    assert answer.startswith("On average 30%") and "pipe (a, b) matters most" in answer
    assert "33% of the loss is at 1 node that no source reaches" in caveats
    assert "link pump alone would cut off 90%" in caveats and "1 tank counts as a source" in caveats
