"""Notebook 18's scenario, on a reader's own network, against closed forms and simulation."""

from fractions import Fraction
from math import gamma, log, prod

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import reliabkit as rk
from reliabkit.commands.kernel import execute
from reliabkit.papers.ieee import ieee_grid
from reliabkit.workbook.catalogue import find_notebook, read_notebook, tags
from reliabkit.workbook.exercises import verdict
from reliabkit.workbook.recording import MIME, figures, recorded, results_output

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
PATH = find_notebook("18")
CELLS = read_notebook(PATH).cells


def scenario(**parameters):
    """What the cells that a sweep runs record."""
    names, results = {}, {}
    for cell in CELLS:
        if tags(cell) & {"setup", "parameters", "scenario"}:
            exec(cell.source, names)
        if "parameters" in tags(cell):
            names.update(parameters, record=lambda **given: results.update(given))
    return results_output(results)[MIME]["results"]


def test_the_bridge_has_its_closed_forms():
    # From 2p^2 + 2p^3 - 5p^4 + 2p^5, term by term. With no failure in 8, p is Beta(9, 1).
    found = scenario(observed=8, failed=0, age=20, horizon=20, shape=1)
    assert found["life_ratio"] == approx(49 / 60)
    assert found["unreliability"] == approx(1 - 1923 / 2002)
    assert found["unreliability_if_separate"] == approx(1 - 0.97848)
    assert found["unreliability_low"] == approx(1.58e-5, rel=5e-3)
    assert found["unreliability_high"] == approx(0.2469, rel=5e-4)
    assert scenario(shape=2)["life_ratio"] * gamma(1.5) == approx(0.853739)


@pytest.mark.parametrize("shape", [0.2, 1, 3, 20])
@pytest.mark.parametrize("n", [1, 300])
def test_links_in_series_last_as_the_first_of_them_to_fail(n, shape):
    # The least of n Weibull lives is Weibull, and the quantile u of Beta(9, 1) is u^(1/9).
    links = list(nx.path_graph(n + 1).edges)
    found = scenario(links=links, terminals=[0, n], observed=8, failed=0, age=10, shape=shape)
    assert found["life_ratio"] == approx(n ** (-1 / shape), rel=1e-6, abs=0)
    for name, level in {"mean_life_low": 0.025, "mean_life": 0.5, "mean_life_high": 0.975}.items():
        scale = 10 / (-n * log(level) / 9) ** (1 / shape)
        assert found[name] == approx(scale * gamma(1 + 1 / shape), rel=1e-6, abs=0)
    power = n * 3**shape  # R at 30 years is p to this power, and E[p^k] is 9 / (9 + k)
    assert found["unreliability"] == approx(power / (9 + power))


@pytest.mark.parametrize(("observed", "failed"), [(10, 1), (1, 1), (10**6, 0)])
def test_links_in_parallel_keep_the_digits_of_a_tiny_risk(observed, failed):
    # Laplace's rule of succession, for six failures in a row.
    found = scenario(links=[("s", "t")] * 6, observed=observed, failed=failed)
    steps = [Fraction(failed + 1 + k, observed + 2 + k) for k in range(6)]
    assert found["unreliability"] == approx(float(prod(steps)), rel=1e-5, abs=0)
    assert found["unreliability_if_separate"] == approx(float(steps[0] ** 6), rel=1e-5, abs=0)


def test_a_grid_that_must_stay_whole_agrees_with_simulated_spanning_trees():
    # A network stays whole until the first link of its longest-lived spanning tree fails.
    G, random, lives = ieee_grid(14), np.random.default_rng(0), []
    for _ in range(3000):
        scale = 10 / (-log(random.beta(19, 3))) ** 0.5
        draws = dict(zip(G.edges, random.weibull(2, len(G.edges)), strict=True))
        nx.set_edge_attributes(G, draws, "weight")
        first = min(link[-1]["weight"] for link in nx.maximum_spanning_edges(G))
        lives.append((first / gamma(1.5), scale * first < 15))
    record = {"observed": 20, "failed": 2, "age": 10, "shape": 2, "horizon": 15}
    found = scenario(links=list(G.edges()), terminals=list(G), **record)
    errors = np.mean(lives, axis=0) - [found["life_ratio"], found["unreliability"]]
    assert (abs(errors) < 3 * np.std(lives, axis=0) / len(lives) ** 0.5).all()


def test_nothing_has_failed_at_the_start():
    assert scenario(horizon=0, observed=10**6, failed=10**6)["unreliability"] == 0


def test_papermills_lists_and_text_name_the_same_network():
    given = scenario(links=[[1, 2], ["2", 3], [1, 3]], terminals=["1", 3])
    assert given == scenario(links=[(1, 2), (2, 3), (1, 3)], terminals=[1, 3])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"failed": 41}, "failed is 41.* 40, the number observed"),
        ({"failed": 1.5}, "failed is 1.5; it must be a whole number"),
        ({"observed": 0}, "observed is 0"),
        ({"shape": 0}, "shape is 0"),
        ({"age": "old"}, "age is 'old'"),
        ({"horizon": -1}, "horizon is -1"),
        ({"links": [("s", "t", 0.9)]}, "links holds .* a pair of names"),
        ({"links": ["st"]}, "links holds 'st'"),
        ({"links": [("s", "t"), ("s", "s")]}, "links holds .* to itself"),
        ({"links": [("s", "a"), ("b", "t")]}, "links gives no route"),
        ({"links": [(1, 2)]}, "terminals is empty, which means s and t"),
        ({"terminals": ["s", "x"]}, "terminals .* no link ends at 'x'"),
        ({"terminals": ["s", "s"]}, "terminals .* two different nodes"),
        ({"terminals": "st"}, "terminals is 'st'"),
        ({"links": list(nx.complete_graph(30).edges), "terminals": [0, 1]}, "links is too wide"),
    ],
)
def test_bad_input_names_its_parameter(parameters, message):
    with pytest.raises(rk.InputError, match=message):
        scenario(**parameters)


def test_the_scenario_stands_alone_with_its_signature_and_figure(tmp_path):
    alone = read_notebook(PATH)
    start, end = (
        next(k for k, cell in enumerate(CELLS) if f"## {heading}\n" in cell.source)
        for heading in ("Your scenario", "Summary")
    )
    top = [cell for cell in alone.cells if tags(cell) & {"setup", "parameters"}]
    alone.cells = top + alone.cells[start:end]
    executed, error = execute(alone, {"links": [("s", "a"), ("s", "a"), ("a", "t")]}, tmp_path)
    assert error == "" and list(figures(executed)) == ["18_scenario.png"]
    assert recorded(executed).keys() == recorded({"cells": CELLS}).keys()
    # The lone link is the first to fail in a third of the orders. Any two failures are fatal.
    assert "Signature: 1/3, 2/3, 0" in str(executed)


def test_the_key_refuses_the_usual_mistakes():
    assert verdict("18.2", lambda s: sum((i + 1) * each for i, each in enumerate(s))) == "wrong"
    assert [verdict("18.3", each) for each in (1 / 26, 1 / 36, 0.01)] == ["right", "wrong", "wrong"]
    assert [verdict("18.4", m) for m in (50, 51, 52)] == ["wrong", "right", "wrong"]
