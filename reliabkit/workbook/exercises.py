"""Check the answer to an exercise against the key."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from math import isclose
from typing import Any

from reliabkit.errors import InputError
from reliabkit.workbook.recording import publish


@dataclass(frozen=True)
class Answer:
    """An entry in the key: how to compute the answer, a hint, and the tolerance for numbers."""

    compute: Callable[[], Any]
    hint: str
    rtol: float = 1e-4


def check(exercise: str, answer: Any) -> None:
    """Say whether an answer is right, wrong, or not yet given (None or ...).

    A SymPy answer may be in any equivalent form.

    Examples
    --------
    >>> check("01.1", None)  # doctest: +ELLIPSIS
    {...'Exercise 01.1: not yet. Hint: ...}
    """
    status = verdict(exercise, answer)
    hint = "" if status == "right" else f" Hint: {key(exercise).hint}"
    publish(
        "check", {"exercise": exercise, "status": status}, f"Exercise {exercise}: {status}.{hint}"
    )


def exercises_of(notebook: str) -> list[int]:
    """The numbers of the exercises in the notebook numbered like "03"."""
    module = f"reliabkit.workbook.answers.n{notebook}"
    return list(import_module(module).ANSWERS) if find_spec(module) else []


def key(exercise: str) -> Answer:
    """The key's entry for an exercise named like "03.1"."""
    notebook, _, number = str(exercise).partition(".")
    try:
        return import_module(f"reliabkit.workbook.answers.n{notebook}").ANSWERS[int(number)]
    except (ModuleNotFoundError, KeyError, ValueError):
        raise InputError(f"There is no exercise {exercise!r}; name one like '03.1'.") from None


def verdict(exercise: str, answer: Any) -> str:
    """One of "right", "wrong" and "not yet"."""
    entry = key(exercise)
    if answer is None or answer is ...:
        return "not yet"
    expected = entry.compute()
    try:
        return "right" if _same(answer, expected, entry.rtol) else "wrong"
    except (TypeError, ValueError):  # an answer of the wrong kind is a wrong answer
        return "wrong"


def _same(answer: Any, expected: Any, rtol: float) -> bool:
    from reliabkit.network import is_symbolic

    if isinstance(expected, str):
        return str(answer).strip().casefold() == expected.casefold()
    if isinstance(expected, set | frozenset):
        given = list(answer)
        found = all(any(_same(each, wanted, rtol) for each in given) for wanted in expected)
        return found and len(given) == len(expected)
    if isinstance(expected, list | tuple):
        return all(_same(each, wanted, rtol) for each, wanted in zip(answer, expected, strict=True))
    if any(is_symbolic(each) and each.free_symbols for each in (answer, expected)):
        return _same_expression(answer, expected)
    return isclose(float(answer), float(expected), rel_tol=rtol, abs_tol=0 if expected else 1e-12)


def _same_expression(answer: Any, expected: Any) -> bool:
    """Equal as functions of symbols matched by name, whatever was assumed about them."""
    import sympy

    if not (isinstance(answer, sympy.Expr) and isinstance(expected, sympy.Expr)):
        return False
    ours = {symbol.name: symbol for symbol in expected.free_symbols}
    answer = answer.xreplace({each: ours.get(each.name, each) for each in answer.free_symbols})
    exact = [
        each.xreplace({x: sympy.nsimplify(x, rational=True) for x in each.atoms(sympy.Float)})
        for each in (answer, expected)
    ]
    difference = sympy.expand((exact[0] - exact[1]).doit())
    return bool(difference == 0 or difference.equals(0))
