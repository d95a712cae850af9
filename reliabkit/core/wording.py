"""Words for a message: real plurals, and an argument under the name by which its reader gave it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_A_COMMAND = ContextVar("in_a_command", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within the block, messages are for the user of a command, and so advise flags."""
    token = _IN_A_COMMAND.set(True)
    try:
        yield
    finally:
        _IN_A_COMMAND.reset(token)


def advice(python: str, command: str) -> str:
    """Whichever of the two wordings suits the reader."""
    return command if _IN_A_COMMAND.get() else python


def option(argument: str) -> str:
    """An argument's name, or within `naming_flags` its flag.

    Examples
    --------
    >>> with naming_flags():
    ...     option("per_km")
    '--per-km'
    """
    return advice(argument, f"--{argument.replace('_', '-')}")


def counted(count: float, one: str, many: str = "") -> str:
    """A count with the words that agree with it. By default the plural adds an s.

    Examples
    --------
    >>> counted(1200, "link"), counted(1, "tank counts", "tanks count")
    ('1,200 links', '1 tank counts')
    """
    words = one if count == 1 else many or f"{one}s"
    return f"{count:,.12g} {words}"
