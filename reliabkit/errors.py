"""The errors that a user can cause, and so can mend."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """Bad input. The message names the value, its place and what would be valid."""


class TooLargeError(InputError):
    """A job past a stated limit. The message says what to try instead."""


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the known name nearest to `name`, or nothing if none is near."""
    texts = {str(each).casefold(): each for each in known}
    near = get_close_matches(str(name).casefold(), texts, n=1)
    return f" Did you mean {texts[near[0]]!r}?" if near else ""


def check_whole(value: object, name: str, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; it must be a whole number, at least {least}.")
    return int(value)
