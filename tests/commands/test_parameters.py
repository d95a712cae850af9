from fractions import Fraction

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliabkit import InputError
from reliabkit.commands.injection import literal
from reliabkit.commands.parameters import read_parameters

CELL = """
p: float = 0.9  # where p = 1 - q, in [0, 1]
n: int = 5  # in [1, inf)
alpha: float | list[float] = (
    1.0  # in (0, 2]
)
fast = True
name = "a#b"
names: list[str] = []
volumes: str = "printed"  # one of printed, equilibrium
rate: float | None = None
factor = 1
either: Union[float, list[float]] = 1.0
maybe: Optional[int] = None
rows: list[tuple] = []
weights: list[tuple[str, str, float]] = []
table: dict = {}
pair = (1, 2)
anything = None
"""
cell = nbformat.v4.new_code_cell(CELL, metadata={"tags": ["parameters"]})
PARAMETERS = read_parameters({"cells": [cell]})


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("p", "1e-6", 1e-6),
        ("p", "1", 1.0),
        ("n", "1e3", 1000),
        ("alpha", "0.5", 0.5),
        ("alpha", "[1,2]", [1.0, 2.0]),
        ("fast", "false", False),
        ("name", "007", "007"),
        ("names", "[007, 'a, b', O'Hare]", ["007", "a, b", "O'Hare"]),
        ("rate", "none", None),
        ("factor", "1.5", 1.5),
        ("factor", "2", 2),
        ("either", "[1,2]", [1.0, 2.0]),
        ("maybe", "none", None),
        ("maybe", "1e3", 1000),
        ("rows", "[(s, 1), (1, '2')]", [("s", 1), (1, "2")]),
        ("rows", "(s, a), (a, t)", [("s", "a"), ("a", "t")]),
        ("rows", [("1", np.int64(2)), ["a", 3]], [("1", 2), ["a", 3]]),
        ("weights", "[(1, b, 1)]", [("1", "b", 1.0)]),
        ("table", "{1: 5, '2': (3, '4')}", {1: 5, "2": (3, "4")}),
        ("table", "{pump: 0.3, 'a:b': 1}", {"pump": 0.3, "a:b": 1}),
        ("pair", "(3, 4)", (3, 4)),
        ("pair", "(3,)", (3,)),
    ],
)
def test_text_becomes_the_parameters_type(name, text, value):
    assert repr(PARAMETERS[name].convert(text)) == repr(value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p", "1.5", r"p is 1.5; it must be in \[0, 1\]"),
        ("p", "nan", "a number"),
        ("p", "print(1)", "a number"),
        ("n", "2.5", "a whole number"),
        ("alpha", "[1, 0]", r"in \(0, 2\]"),
        ("weights", "[(a, b)]", "a list of rows"),
        ("rows", {"a": 1}, "a list of rows"),
        ("anything", [Fraction(1, 3)], "a Fraction cannot be passed"),
        ("fast", "maybe", "true or false"),
        ("volumes", "equilibrum", "Did you mean 'equilibrium'"),
    ],
)
def test_a_bad_value_is_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        PARAMETERS[name].convert(text)


@given(st.floats(0, 1), st.text())
def test_values_survive_the_command_line(number, text):
    assert PARAMETERS["p"].convert(repr(number)) == number
    assert PARAMETERS["name"].convert(text) == text


KEYS = st.integers() | st.text() | st.tuples(st.integers(), st.text())
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | KEYS,
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)


@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_a_value_arrives_as_it_was_given(value):
    for name in ("table", "anything"):
        cell = {}
        exec(f"x = {literal(PARAMETERS[name].convert(value))}", cell)
        assert repr(cell["x"]) == repr(value)
