"""What a study's answer rests on, as data, and how its warnings and errors reach the user."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import networkx as nx

from reliabkit.core.errors import InputError
from reliabkit.core.labels import Labelled
from reliabkit.studies.columns import Column
from reliabkit.studies.customers import Demand


class BreakRate(NamedTuple):
    """The rate from which the links' probabilities came."""

    rate: float | str  # a number, or a column
    length: str  # the column of lengths
    unit: str | None  # of those, if it is known


class Basis(NamedTuple):
    """What a study read and assumed."""

    columns: Sequence[Column] = ()
    warnings: Sequence[str] = ()  # all that was dropped, merged or doubted on the way
    demand: Demand | None = None
    tanks: int = 0  # how many of the sources are tanks
    break_rate: BreakRate | None = None


def basis_of(result: Labelled) -> Basis:
    """The basis of a study's result.

    A result straight from a model has only the notes that `read_network` left for its caller.
    """
    return getattr(result, "basis", Basis(warnings=result.graph.graph.get("notes", ())))


@contextmanager
def kept_warnings() -> Iterator[list[str]]:
    """Keep each warning meant for a user in the list that is yielded, as a line.

    They are warned of too, once each, as the block ends. That is so even if it ends in an error,
    which a warning may explain.
    """
    try:
        with caught_warnings() as lines:
            yield lines
    finally:
        for line in lines:
            warnings.warn(line, stacklevel=4)


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Collect the warnings meant for a user, as a line each, and show none of them.

    Examples
    --------
    >>> with caught_warnings() as lines:
    ...     warnings.warn("A pump is closed.")
    >>> lines
    ['A pump is closed.']
    """
    lines: list[str] = []

    def keep(message: object, *_: object, **__: object) -> None:
        if (line := one_line(message)) not in lines:
            lines.append(line)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = keep
        yield lines


def one_line(text: object) -> str:
    """Text with no line break, and no control character for a terminal to act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", str(text)).strip()


@contextmanager
def errors_naming_the_file(G: nx.Graph) -> Iterator[None]:
    """Put the name of the graph's file before the message of any `InputError` in the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{G.graph['file']}: {error}") from None
