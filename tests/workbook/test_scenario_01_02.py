"""The scenarios of notebooks 01 and 02, which take a reader's network in the same way."""

from itertools import compress, product
from math import prod

import networkx as nx
import pytest

import reliabkit as rk
from reliabkit.workbook.catalogue import find_notebook, read_notebook, tags

both = pytest.mark.parametrize("number", ["01", "02"])
CELLS = {number: read_notebook(find_notebook(number)).cells for number in ("01", "02")}


def scenario(number, **parameters):
    """What the cells that a sweep runs record."""
    names, results = {}, {}
    for cell in CELLS[number]:
        if tags(cell) & {"setup", "parameters", "scenario"}:
            exec(cell.source, names)
        if "parameters" in tags(cell):
            names.update(parameters, record=results.update)
    return results


def by_every_state(links, terminals, chances):
    total = 0
    for state in product([True, False], repeat=len(links)):
        G = nx.empty_graph(terminals)
        G.add_edges_from(compress(links, state))
        if nx.node_connected_component(G, terminals[0]).issuperset(terminals):
            total += prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
    return total


@pytest.mark.parametrize(("number", "expected"), [("01", 0.846), ("02", 0.499084)])
def test_a_list_follows_the_papers_order_of_links(number, expected):
    # Both values come from enumerating the states, in tests/papers.
    falling = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3][: 5 if number == "01" else 7]
    assert scenario(number, p=falling)["reliability"] == pytest.approx(expected)


@both
@pytest.mark.parametrize(
    ("links", "terminals"),
    [
        ([(1, 2)], [2, 1]),
        ([("well", "tank"), ("tank", "town"), ("tank", "well")], ["well", "town"]),
        ([[4, 5], [1, 2], [3, 4], [2, 3], [1, 3], [2, 4], [3, 5], [5, "x"]], [1, "x"]),
        (list(nx.wheel_graph(5).edges), [1, 3, 4]),
        (list(nx.complete_graph(5).edges), [0, 1]),  # no set of nodes separates the terminals
        (list(nx.grid_2d_graph(2, 3).edges), [(0, 0), (1, 2)]),
        ([(1, 2), (3, 4)], [1, 4]),
    ],
)
def test_a_readers_network_agrees_with_brute_force(number, links, terminals):
    chances = [0.95 - 0.07 * k for k in range(len(links))]
    found = scenario(number, links=links, terminals=terminals, p=chances)
    expected = by_every_state(links, terminals, chances)
    assert found["reliability"] == pytest.approx(expected)
    assert found["unreliability"] == pytest.approx(1 - expected)
    if number == "01" and len(terminals) == 2:
        assert found["lower_bound"] - 1e-12 <= expected <= found["upper_bound"] + 1e-12


@both
def test_terminals_alone_choose_nodes_of_the_papers_network(number):
    # The two nodes of the bridge are joined by a link and by two separate routes of two links.
    # Those of the second paper are joined by a link, a route of two, and e4 then a triangle.
    terminals, third = (["a", "b"], 0.25) if number == "01" else (["3", "4"], 0.5 * 0.625)
    expected = 1 - 0.5 * 0.75 * (1 - third)
    assert scenario(number, terminals=terminals, p=0.5)["reliability"] == pytest.approx(expected)


@pytest.mark.parametrize(("number", "left_out"), [("01", "lower_bound"), ("02", "separator")])
def test_a_large_network_is_solved_and_says_what_is_left_out(number, left_out, capsys):
    links = [(k, k + 1) for k in range(100)] * 2  # a hundred parallel pairs in series
    found = scenario(number, links=links, terminals=[0, 100])
    assert found["reliability"] == pytest.approx(0.99**100)
    assert found[left_out] is None and capsys.readouterr().out


@both
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"p": [0.9, 0.8]}, "p is a list of 2, but the network has"),
        ({"p": 1.5}, "p is 1.5"),
        ({"p": "0.9,0.8"}, "p is '0.9,0.8'"),
        ({"links": "[(1, 2)]"}, "links is .* give a list of pairs"),
        ({"links": [(1, 2)]}, "terminals is .* two or more"),
        ({"links": [(1, 2, 0.9)], "terminals": [1, 2]}, "links has .* give a pair"),
        ({"links": ["ab"], "terminals": ["a", "b"]}, "links has 'ab'"),
        ({"links": [(1, 2), (2, 2)], "terminals": [1, 2]}, "link 2; its ends must differ"),
        ({"links": [(1, 2), ("2", 3)], "terminals": [1, 3]}, "links has both 2 and '2'"),
        ({"links": [(1, 2)], "terminals": [1, 3]}, "terminals has '3'"),
        ({"links": [(1, 2)], "terminals": [1, "1"]}, "more than once"),
        ({"terminals": "st"}, "terminals is 'st'"),
    ],
)
def test_bad_input_names_its_parameter(number, given, message):
    with pytest.raises(rk.InputError, match=message):
        scenario(number, **given)
