"""Breaks from ground failure, against the American Lifelines Alliance's formula, in its units."""

from math import exp

import networkx as nx
import pandas as pd
import pytest

import reliabkit as rk
from reliabkit.hazard import Fields, Needs, Pipes, simulate

REPAIRS = 1.06 * 6**0.319  # in 1,000 ft, at six inches
INCHES = Pipes(pgd_unit="in")


def pipe(**data):
    G = nx.Graph([("s", "t", {"length": 1000} | data)], length_unit="ft")
    nx.set_node_attributes(G, {"s": (0, 0), "t": (1000, 0)}, "pos")
    return G


def run(G, pipes=INCHES, **options):
    still = {"shaking": 0, "between": 0, "within": 0, "range_km": 0}
    return simulate(G, ["s"], measure="PGV", pipes=pipes, samples=50_000, **still | options)


@pytest.mark.parametrize(
    ("data", "pipes", "breaks"),
    [
        ({"pgd": 6}, INCHES, 0.8 * REPAIRS),
        ({"pgd": 15.24}, Pipes(pgd_unit="cm"), 0.8 * REPAIRS),
        ({"pgd": 6, "k2": 0.5, "k1": 9, "ground_failure_share": 0.2}, INCHES, 0.08 * REPAIRS),
        ({"pgd": 6}, Pipes(pgd_unit="in", ground_break_share=0.1), 0.1 * REPAIRS),
        ({"pgd": 0}, INCHES, 0),
        ({"pgd": float("nan")}, Pipes(), 0),
    ],
)
def test_one_pipe_with_no_shaking(data, pipes, breaks):
    found = run(pipe(**data), pipes)
    assert found.importance.q[0] == pytest.approx(1 - exp(-breaks))
    assert found.unserved == pytest.approx(1 - exp(-breaks), abs=0.01)


def test_it_is_independent_of_the_scatter_and_of_the_sites():
    shaken = {"shaking": 200, "between": 1.0, "site_km": 0.05, "coordinates": "ft"}
    firm = run(pipe(), **shaken).importance.q[0]
    found = run(pipe(pgd=6, ground_failure_share=0.2), **shaken)
    expected = 1 - (1 - firm) * exp(-0.16 * REPAIRS)
    assert found.importance.q[0] == pytest.approx(expected)
    assert found.unserved == pytest.approx(expected, abs=0.01)


def test_it_applies_to_fields_and_to_a_second_network():
    expected = pytest.approx(1 - exp(-0.8 * REPAIRS), abs=0.01)
    calm = Fields(pd.DataFrame({"s": [0.0, 0.0], "t": [0.0, 0.0]}))
    assert run(pipe(pgd=6), shaking=calm).unserved == expected
    fuel = Needs(pipe(pgd=6), {"s": ["t"]}, ["s"], INCHES)
    assert run(pipe(), needs=fuel).through_needs == expected


def test_a_certain_break_is_not_a_lack_of_supply_beforehand():
    found = run(pipe(pgd=6, length=1e6))
    assert found.unserved == pytest.approx(1)
    assert found.nodes.reachable.all()


@pytest.mark.parametrize(
    ("data", "pipes", "message"),
    [
        ({"pgd": 6}, Pipes(), "has no unit of length"),
        ({"pgd": 6}, Pipes(pgd_unit="g"), "pgd_unit is 'g'"),
        ({"pgd": 150}, Pipes(pgd_unit="m"), "another unit"),
        ({"pgd": -1}, INCHES, "pgd of"),
        ({"pgd": "high"}, INCHES, "pgd of"),
        ({"pgd": 6, "k2": -1}, INCHES, "k2 of"),
        ({"pgd": 6, "ground_failure_share": 10}, INCHES, "ground_failure_share of"),
        ({"pgd": 6}, Pipes(pgd_unit="in", ground_break_share=2), "ground_break_share"),
    ],
)
def test_bad_input_is_refused(data, pipes, message):
    with pytest.raises(rk.InputError, match=message):
        run(pipe(**data), pipes)


def test_a_unit_that_contradicts_the_file_is_refused():
    G = pipe(pgd=0.15, pgd_unit="m")
    with pytest.raises(rk.InputError, match="Leave pgd_unit out"):
        run(G)


def test_a_displacement_that_is_not_used_is_warned_of():
    G = pipe()
    G.nodes["t"]["pgd"] = 6
    with pytest.warns(UserWarning, match="The pgd of 1 part is not used"):
        run(G)
    with pytest.warns(UserWarning, match="'PGD_in', which is not used"):
        run(pipe(PGD_in=6))
    with pytest.warns(UserWarning, match="1 pipe has a ground failure share but no pgd"):
        run(pipe(ground_failure_share=0.5))
