"""Notes: the warnings in which a reader says what it dropped, merged or assumed.

A note is a `UserWarning`, and that is how it travels: a study collects the warnings of its run.
Within `kept_notes` each distinct note is warned of once, and listed. A reader leaves that list in
``G.graph["notes"]`` or `Roads.notes` for the user, to whom the docs promise it. Nothing in the
package should read it from there, or add to it.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
Result = TypeVar("Result")

_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_NAMED = 5


def note(path: Path, what: str, place: str = "") -> None:
    """Warn of what was done with the file, unless the same note was already collected."""
    where = f"{path}, {place}" if place else path
    stop = "" if what.endswith("?") else "."
    text, notes = f"{where}: {what}{stop}", _NOTES.get()
    if notes is None or text not in notes:
        warnings.warn(text, stacklevel=2)
        if notes is not None:
            notes.append(text)


@contextmanager
def kept_notes() -> Iterator[list[str]]:
    """Collect the notes that are made within the block, in the list that is yielded."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def with_notes(read: Callable[P, Result]) -> Callable[P, Result]:
    """Let a reader that returns a dataclass put its notes in the field `notes`."""

    @wraps(read)
    def reading(*args: P.args, **options: P.kwargs) -> Result:
        with kept_notes() as notes:
            result = read(*args, **options)
        vars(result)["notes"] = tuple(notes)  # a copy would lose the record of columns
        return result

    return reading


def some_of(items: Sequence[object], one: str, many: str) -> str:
    """The first few of a list, at the {} in whichever wording agrees with their number.

    Examples
    --------
    >>> some_of([4, 7], "row {} is empty", "rows {} are empty")
    'rows 4, 7 are empty'
    """
    return (one if len(items) == 1 else many).format(some(items))


def some(items: Sequence[object]) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else ""
    return ", ".join(f"{item!s:.60}" for item in items[:_NAMED]) + more
