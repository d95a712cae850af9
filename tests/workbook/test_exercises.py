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
