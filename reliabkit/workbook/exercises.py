"""Check the answer to an exercise against the answer key in `reliabkit.workbook.answers`."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.workbook import feedback
from reliabkit.workbook.matching import Answer, is_right
from reliabkit.workbook.recording import publish


def check(exercise: str, answer: Any, *, strict: bool = False) -> None:
    """Say whether an answer is right, wrong, or not yet given (None or ...).

    A SymPy answer may be in any equivalent form, and may write q for 1 - p. A function is tried on
    several inputs. If only the digits or the form of an answer are at fault, it is told just that,
    with no hint about the method. With `strict`, as in a grader's test, an answer that is not right
    also raises AssertionError.

    Examples
    --------
    >>> check("01.1", None)  # doctest: +ELLIPSIS
    {...'Exercise 01.1: not yet. Hint: ...}
    """
    status = verdict(exercise, answer)
    hint = ""
    if status == "not yet":
        hint = feedback.hint(key(exercise))
    elif status == "wrong":
        hint = feedback.on_wrong(answer, key(exercise))
    publish(
        "check", {"exercise": exercise, "status": status}, f"Exercise {exercise}: {status}.{hint}"
    )
    if strict and status != "right":
        raise AssertionError(f"Exercise {exercise}: {status}.")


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
    return "right" if is_right(answer, entry) else "wrong"


def log_verdict(path: str, exercise: str, answer: Any) -> None:
    """Append a verdict to the log of `reliabkit mark`, where it survives a crash of the kernel."""
    line = f"{exercise},{verdict(exercise, answer)}\n"
    with Path(path).open("a", encoding="utf-8") as file:
        file.write(line)
