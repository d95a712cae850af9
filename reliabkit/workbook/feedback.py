"""What to tell a student whose answer is wrong or missing.

An answer that is right but for its digits or its form is told just that. A hint about the method
would send its author looking for a mistake that is not there.
"""

from collections.abc import Iterable
from contextlib import suppress
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context
from itertools import product
from math import isclose
from numbers import Integral, Real
from typing import Any

from reliabkit.core.numbers import is_symbolic
from reliabkit.workbook.matching import (
    Answer,
    complements,
    fault_on,
    same,
    same_expression,
    symbols_of,
    unwrapped,
)

_FORM = " Only the form is at fault:"


def hint(entry: Answer) -> str:
    """The hint about the method, and what type of answer is wanted."""
    return f" Hint: {entry.hint}{_expected_form(entry)}"


def on_wrong(answer: Any, entry: Answer) -> str:
    """The sentences that follow the word "wrong"."""
    with suppress(Exception):  # an answer can be any object
        if entry.cases:
            return _first_fault(answer, entry)
        given = unwrapped(answer)
        near_miss = _near_formula if symbols_of(entry.value) else _near_number
        return near_miss(given, entry) or _on_method(given, entry)
    return hint(entry)


def _on_method(answer: Any, entry: Answer) -> str:
    """The hint, and what type of answer is wanted unless this one is of that type."""
    mistake = _form_mistake(answer, entry)
    if not mistake and symbols_of(answer) and symbols_of(entry.value):
        return f" Hint: {entry.hint}"
    return hint(entry) + mistake


def _first_fault(function: Any, entry: Answer) -> str:
    """The first arguments on which a function goes wrong, and how."""
    if not callable(function):
        return f" That is not a function.{hint(entry)}"
    faults = [(case, fault) for case in entry.cases if (fault := fault_on(case, function, entry))]
    case, fault = faults[0]
    return (
        f" It fails {len(faults)} of {len(entry.cases)} tests."
        f" Given ({', '.join(map(repr, case))}), it {fault.rstrip('.')}. Hint: {entry.hint}"
    )


def _near_formula(answer: Any, entry: Answer) -> str:
    """What to change if a wrong formula is right but for a symbol, or else ""."""
    wanted, given = symbols_of(entry.value), symbols_of(answer)
    one_each = len(given) == len(wanted) == 1
    if one_each and same(answer.subs(*given, *wanted), entry.value, entry):
        return f"{_FORM} write it in the symbol {_typed(wanted, entry)}, not {given.pop()}."
    for name, number in _parameter_values(entry).items():
        if not isinstance(answer, str) and same_expression(answer, entry.value, {name: number}):
            return (
                f"{_FORM} plain {name} is the number {number:g} here, and has got into your "
                f"formula. Type {name}_ in its place every time."
            )
    return ""


def _parameter_values(entry: Answer) -> dict[str, float]:
    """The number that each shadowed name holds in the running notebook, or else its default."""
    from IPython import get_ipython

    names = shell.user_ns if (shell := get_ipython()) else {}
    values = {name: names.get(name, default) for name, default in entry.shadowed.items()}
    return {name: value for name, value in values.items() if isinstance(value, int | float)}


def _near_number(answer: Any, entry: Answer) -> str:
    """What to change if a wrong number is right but for its digits or its form, or else ""."""
    expected = entry.value
    if not isinstance(expected, Real) and not is_symbolic(expected):
        return ""
    try:
        number = float(answer)
    except (TypeError, ValueError):
        return ""
    if 0 < float(expected) < 1 and same(number / 100, expected, entry):
        return f"{_FORM} give a number between 0 and 1, not a percentage."
    if not _is_shortened(number, float(expected)):
        return ""
    if isinstance(expected, Integral):
        return " Only the digits are at fault: give the whole number, without rounding it."
    return (
        f" Only the digits are at fault: give {entry.digits} significant digits or more, "
        "and round the last to the nearest."
    )


def _is_shortened(number: float, exact: float) -> bool:
    """Whether `number` is `exact` rounded or cut short, and near enough to be no mere guess."""
    if number == 1 or not isclose(number, exact, rel_tol=0.05):
        return False
    ways = product(range(1, 8), (ROUND_HALF_UP, ROUND_DOWN))
    shortened = (Context(digits, way).create_decimal(f"{exact:.12g}") for digits, way in ways)
    return any(isclose(number, float(each), rel_tol=1e-7) for each in shortened)


def _form_mistake(answer: Any, entry: Answer) -> str:
    """A hint if a wrong answer has the wrong form, such as a number for a formula, or else ""."""
    wanted = {symbol.name for symbol in symbols_of(entry.value)}
    given = {symbol.name for symbol in symbols_of(answer)}
    is_number = isinstance(answer, Real) or is_symbolic(answer) and answer.is_real and not given
    if wanted and is_number:
        return f" You gave the number {float(answer):.6g}, not a formula."
    if isinstance(answer, str) and not isinstance(entry.value, str):
        return " You gave text: leave out the quotation marks."
    if unexpected := sorted(given - wanted - set(complements(wanted))):
        return f" The answer has no {', '.join(unexpected)} in it."
    return ""


def _expected_form(entry: Answer) -> str:
    """A sentence that says what type of answer is wanted."""
    if entry.cases:
        return " Give the function itself, without calling it."
    if symbols := symbols_of(entry.value):
        return f" Give a SymPy expression in {_typed(symbols, entry)}."
    if isinstance(entry.value, Integral):
        return " Give a whole number."
    if isinstance(entry.value, str):
        return " Give a name, in quotation marks."
    if isinstance(entry.value, float):
        return f" Give a number, to {entry.digits} significant digits or more."
    return ""


def _typed(symbols: Iterable[Any], entry: Answer) -> str:
    """Some symbols, as a student types them in the notebook."""
    names = sorted(symbol.name for symbol in symbols)
    return ", ".join(f"{name}_" if name in entry.shadowed else name for name in names)
