"""An entry in the answer key, and whether a student's answer matches it."""

from cmath import isclose
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from random import Random
from typing import Any

from reliabkit.core.numbers import is_symbolic


@dataclass(frozen=True)
class Answer:
    """An entry in the key: how to compute the answer, a hint, and the tolerance for numbers.

    A number is right within `rtol`, or if correctly rounded to `digits` significant digits or more.
    Asking for more than three digits narrows the tolerance to match.

    If the exercise asks for a function, `compute` returns the key's own function, and `cases` lists
    the tuples of arguments on which the two must agree.

    `shadowed` names the symbols that the notebook types with an underscore, such as `p_`, because
    plain `p` is one of its parameters. Each maps to that parameter's default, if it is a number.
    """

    compute: Callable[[], Any]
    hint: str
    rtol: float = 1e-4
    digits: int = 3
    cases: Sequence[tuple[Any, ...]] = ()
    shadowed: Mapping[str, float | None] = field(default_factory=dict)

    @cached_property
    def value(self) -> Any:
        return self.compute()


def is_right(answer: Any, entry: Answer) -> bool:
    """Whether `answer` matches the key. An answer that cannot be compared does not."""
    if entry.cases:
        return callable(answer) and not any(fault_on(case, answer, entry) for case in entry.cases)
    return _same_or_false(answer, entry.value, entry)


def fault_on(case: tuple[Any, ...], function: Callable[..., Any], entry: Answer) -> str:
    """What a student's function does wrong on one tuple of arguments, or "" if it is right."""
    expected = entry.value(*deepcopy(case))
    try:
        given = function(*deepcopy(case))  # it may change its arguments
    except Exception as error:
        return f"raises {type(error).__name__}: {error}"
    if given is None:
        return "returns nothing: end it with a return statement"
    if _same_or_false(given, expected, entry):
        return ""
    return f"gives {_briefly(given)}, and should give {_briefly(expected)}"


def _briefly(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_briefly, value[:12]))}{', ...' * (len(value) > 12)}]"
    return f"{value:.6g}" if isinstance(value, float) else f"{value!r:.200}"


def _same_or_false(answer: Any, expected: Any, entry: Answer) -> bool:
    try:
        return same(answer, expected, entry)
    except Exception:  # an answer can be any object
        return False


def same(answer: Any, expected: Any, entry: Answer) -> bool:
    """Whether an answer matches. Sets match in any order, lists by item, and mappings by key."""
    if isinstance(expected, Mapping):
        return set(answer.keys()) == set(expected) and all(
            same(answer[name], wanted, entry) for name, wanted in expected.items()
        )
    if isinstance(expected, set | frozenset):
        return len(answer) == len(expected) and all(
            any(same(each, wanted, entry) for each in answer) for wanted in expected
        )
    if isinstance(expected, list | tuple):
        pairs = zip(answer, expected, strict=True)
        return all(same(each, wanted, entry) for each, wanted in pairs)
    answer = unwrapped(answer)
    if isinstance(expected, str):
        return _plain_name(str(answer)) == _plain_name(expected)
    if symbols_of(answer) or symbols_of(expected):
        return same_expression(answer, expected)
    if isinstance(answer, bool):
        return False
    given, wanted = complex(answer), float(expected)
    rtol = min(entry.rtol, 10.0**-entry.digits) if entry.digits > 3 else entry.rtol
    if isclose(given, wanted, rel_tol=rtol, abs_tol=0 if wanted else 1e-12):
        return True
    roundings = (float(f"{wanted:.{digits}g}") for digits in range(entry.digits, 8))
    return not isinstance(expected, Integral) and any(
        isclose(given, each, rel_tol=1e-7) for each in roundings
    )


def _plain_name(name: str) -> str:
    """A name without its case or the markup of a subscript, so that "$e_{2}$" is "e2"."""
    return "".join(letter for letter in name.casefold() if letter not in "_{}$").strip()


def unwrapped(answer: Any) -> Any:
    """Extract the value from a one-item array, Series, table or list, as from `sympy.solve`."""
    for _ in range(2):  # a table has two levels
        if hasattr(answer, "to_numpy"):
            answer = answer.to_numpy()
        if hasattr(answer, "tolist"):
            answer = answer.tolist()
        if isinstance(answer, list | tuple | set) and len(answer) == 1:
            (answer,) = answer
    return answer


def symbols_of(value: Any) -> set[Any]:
    return value.free_symbols if is_symbolic(value) else set()


def complements(names: Collection[str]) -> dict[str, str]:
    """Map q to p if the expected formula has only p, so that an answer may write q for 1 - p.

    The reverse holds if it has only q.
    """
    return {a: b for a, b in ("qp", "pq") if b in names and a not in names}


def same_expression(answer: Any, expected: Any, fixed: Mapping[str, float] | None = None) -> bool:
    """Randomised identity testing: compare two formulas at eight seeded points in (0, 1).

    Symbols are matched by name, and those in `fixed` keep that value at every point. We do not
    simplify the difference, since that can take very long, or fail to show that it is zero.
    """
    import sympy

    # Multiplying by one turns a plain number into an expression, and raises an error for text.
    forms = [(sympy.S.One * each).as_expr().doit() for each in (answer, expected)]
    names = sorted({symbol.name for form in forms for symbol in form.free_symbols})
    complement_of = complements({symbol.name for symbol in forms[1].free_symbols})
    random = Random(0)
    for _ in range(8):
        values = {name: random.uniform(0.05, 0.95) for name in names} | dict(fixed or {})
        point = {name: sympy.Float(value, 30) for name, value in values.items()}
        point |= {name: 1 - point[other] for name, other in complement_of.items()}
        given, wanted = (
            complex(form.xreplace({symbol: point[symbol.name] for symbol in form.free_symbols}))
            for form in forms
        )
        if not isclose(given, wanted, rel_tol=1e-9):
            return False
    return True
