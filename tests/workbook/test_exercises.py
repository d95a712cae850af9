import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
import sympy

from reliabkit.workbook import exercises

x = sympy.Symbol("x", positive=True)
plain_x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("expected", "answer", "status"),
    [
        (0.25, sympy.Rational(1, 4), "right"),
        (2e-18, 0.0, "wrong"),
        (0.25, "a quarter", "wrong"),
        (0.25, ..., "not yet"),
        (2 * x - x**2, 1 - (1 - plain_x) ** 2, "right"),
        (x / 10, 0.1 * plain_x, "right"),
        (1 / (1 - x), (1 + x) / (1 - x**2), "right"),
        (2 * x - x**2, 2 * y - y**2, "wrong"),
        (2 * x, "2*x", "wrong"),
        ({"a", "b"}, ["B", "a"], "right"),
        ({"a", "b"}, ["a", "b", "c"], "wrong"),
        ([1, 2], (2, 1), "wrong"),
        ([1, 2], [1], "wrong"),
    ],
)
def test_verdicts(expected, answer, status, monkeypatch):
    monkeypatch.setattr(exercises, "key", lambda _: exercises.Answer(lambda: expected, "Think."))
    assert exercises.verdict("01.1", answer) == status


def test_a_check_says_what_is_amiss_with_the_form(monkeypatch):
    said, (p, q, x) = [], sympy.symbols("p q x")
    monkeypatch.setattr(exercises, "publish", lambda _, payload, text: said.append(text))
    for answer in (3 * p**2 * q + p**3, 0.81, 3 * x**2 - x**3, "p", ...):
        exercises.check("01.1", answer)  # two of three: 3 p^2 q + p^3
    assert said[0].endswith("right.")
    assert "the number 0.81" in said[1]
    assert "no x" in said[2] and "text" in said[3]
    assert all("a SymPy expression in p_." in text for text in said[1:])
    exercises.check("01.1", p**3)
    assert "Hint" in said[-1] and "SymPy" not in said[-1]  # it has that form already
    assert not any(re.search(r"\bp\b", text) for text in said)  # the symbol has one name


def test_a_right_formula_with_a_plain_parameter_in_it_is_told_so(monkeypatch):
    said, p_ = [], sympy.Symbol("p")
    monkeypatch.setattr(exercises, "publish", lambda _, payload, text: said.append(text))
    exercises.check("01.1", 3 * p_**2 * (1 - 0.9) + p_**3)
    exercises.check("01.1", 3 * 0.9**2 * 0.1 + 0.9**3)
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(user_ns={"p": 0.7}))
    exercises.check("01.1", 3 * p_**2 * (1 - 0.7) + p_**3)
    exercises.check("01.1", 2 * p_**2 * (1 - 0.7) + p_**3)
    assert all("wrong. Only the form" in text and "Type p_" in text for text in said[:3])
    assert "the number 0.7" in said[2] and "Hint" in said[3]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda ps: np.prod(ps), "right."),
        (lambda ps: ps.pop() * math.prod(ps), "right."),
        (min, "It fails 1 of 2 tests. Given ([0.5, 0.4]), it gives 0.4, and should give 0.2."),
        (lambda ps: ps[0] * ps[1], "Given ([0.9]), it raises IndexError"),
        (lambda ps: None, "returns nothing"),
        (0.9, "That is not a function."),
    ],
)
def test_a_function_is_tried_on_every_case(answer, words, monkeypatch):
    said, cases = [], [([0.9],), ([0.5, 0.4],)]
    entry = exercises.Answer(lambda: math.prod, "Think.", cases=cases)
    monkeypatch.setattr(exercises, "key", lambda _: entry)
    monkeypatch.setattr(exercises, "publish", lambda _, payload, text: said.append(text))
    exercises.check("01.1", answer)
    assert words in said[0] and cases == [([0.9],), ([0.5, 0.4],)]


@pytest.mark.parametrize(
    ("expected", "answer", "fault"),
    [
        (0.09208, 0.092, "digits"),
        (0.09208, np.float32(0.09), "digits"),
        (0.65991, 0.659, "digits"),
        (-1234.5, [-1200], "digits"),
        (3688, 3700, "digits"),
        (0.09208, "0.092", "digits"),
        (0.09208, 9.21, "form"),
        (2 * x - x**2, 1 - (1 - y) ** 2, "form"),
        (0.09208, 0.0925, None),
        (0.09208, 0.1, None),
        (0.09208, "0.5", None),
        (0.98, 1, None),
        (3688, 3687, None),
        (2 * x, 3 * y, None),
    ],
)
def test_a_near_miss_gets_no_hint_about_the_method(expected, answer, fault, monkeypatch):
    said = []
    monkeypatch.setattr(exercises, "key", lambda _: exercises.Answer(lambda: expected, "Think."))
    monkeypatch.setattr(exercises, "publish", lambda _, payload, text: said.append(text))
    exercises.check("01.1", answer)
    start = f"Only the {fault}" if fault else "Hint: Think."
    assert said[0].startswith(f"Exercise 01.1: wrong. {start}")
    assert ("Think." in said[0]) == (fault is None)


def test_q_is_no_complement_where_the_answer_has_its_own(monkeypatch):
    p, q = sympy.symbols("p q")
    monkeypatch.setattr(exercises, "key", lambda _: exercises.Answer(lambda: p * q, "Think."))
    assert exercises.verdict("01.1", p * (1 - p)) == "wrong"
