"""Check the counts, rates and size distributions that the cascade models take."""

from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliabkit.core.checks import check_list, check_number, check_probability, check_whole
from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.core.numbers import as_floats

Rate: TypeAlias = "float | Callable[[int], float] | Mapping[int, float] | pd.Series"
Sizes: TypeAlias = "Iterable[float] | Mapping[int, float] | pd.Series"

MAX_COMPONENTS = 5_000  # the joint distribution then takes 200 MB
MAX_SIZE = 1_000_000  # for one system alone, whose distribution is only a vector


def check_components(components: Any, limit: int = MAX_COMPONENTS) -> int:
    """The number of components, refused before any work if it is past `limit`."""
    m = check_whole(components, "components")
    if m > limit:
        raise TooLargeError(
            f"components is {m:,}, past the limit of {limit:,}. Use fewer: every probability of "
            "a smaller blackout stays the same, and the last size then means 'this many or more'."
        )
    return m


def check_start(start: Any, m: int) -> tuple[int, int]:
    """The lines and the communication components that have failed when a cascade begins."""
    counts = check_list(start, "start", "two counts, (x0, y0)")
    if len(counts) != 2 or isinstance(start, Mapping | Set):
        raise InputError(f"start is {start!r:.60}; give two counts in order, (x0, y0).")
    return (
        check_whole(counts[0], "x0, the failed lines in start,", 1, m),
        check_whole(counts[1], "y0, the failed communication components in start,", 0, m),
    )


def probability(value: Any, place: str) -> float:
    """Check one probability, and return it as a float. `place` names it in an error."""
    if isinstance(value, np.ndarray) and value.ndim == 0:  # as np.where returns
        value = value.item()
    return as_floats([check_probability(value, place)], "a cascade")[0]


def _floats_by_count(given: Any, counts: range) -> np.ndarray | None:
    """The values at `counts` of a Series such as this package returns, checked all at once.

    They must be finite floats of at least 0, at consecutive counts. For anything else the result
    is None, and the caller checks one value at a time, so that its error can name the bad one.
    """
    if not isinstance(given, pd.Series) or given.dtype != np.float64:
        return None
    index = given.index
    if not isinstance(index, pd.RangeIndex) or index.step != 1:
        return None
    if not index.start <= counts.start < counts.stop <= index.stop:
        return None
    values = given.to_numpy()[counts.start - index.start : counts.stop - index.start]
    return values if (np.isfinite(values) & (values >= 0)).all() else None


def tabulate(rate: Rate, name: str, counts: range) -> np.ndarray:
    """Evaluate `rate` at each of `counts`, into an array indexed by count.

    The array runs from 0 to ``counts.stop``, and is 0 outside `counts`.
    """
    table = np.zeros(counts.stop + 1)
    if (values := _floats_by_count(rate, counts)) is not None and (values <= 1).all():
        table[counts.start : -1] = values
        return table
    if isinstance(rate, Mapping | pd.Series):
        given = dict(rate.items())
        if (gap := next((n for n in counts if n not in given), None)) is not None:
            raise InputError(
                f"{name} has no value at {gap}; it needs one for each count from {counts[0]} to "
                f"{counts[-1]}. Extend it, or lower components."
            )
        rate = given.__getitem__
    if callable(rate):
        table[counts.start : -1] = [probability(rate(n), f"{name}({n})") for n in counts]
    elif isinstance(rate, list | tuple) or np.ndim(rate):
        raise InputError(
            f"{name} is a sequence, which does not say where its counts start; "
            "give a number, a function of the count, or a mapping or Series by count."
        )
    else:
        table[counts.start : -1] = probability(rate, name)
    return table


def rates(
    p: Rate, q: Rate, d: Rate, m: int, x0: int = 1, y0: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Tables of p, q and d, indexed by count from 0 to m.

    Each is evaluated only at the counts that a cascade from (x0, y0) can use, and is 0 elsewhere,
    so a caller's function need not be defined at the others.
    """

    def table(rate: Rate, name: str, first: int, last: int) -> np.ndarray:
        values = np.zeros(m + 1)
        values[: last + 1] = tabulate(rate, name, range(first, last + 1))[:-1]
        return values

    highest = min(y0 + m - x0, m)  # the largest y with which the last round can begin
    return (
        table(p, "p", x0, m - 1),
        table(q, "q", y0, min(highest, m - 1)),  # q(m) stays 0: nothing is left to fail
        table(d, "d", y0 + 1, highest),
    )


def check_sizes(sizes: Sizes, limit: int = MAX_SIZE) -> np.ndarray:
    """The probabilities of sizes 1, 2, ..., from weights in that order or by size."""
    weights = _weights(sizes, limit)
    if not weights.any():
        raise InputError("No size has any weight; give at least one a weight above 0.")
    weights = weights / weights.max()  # so that the sum cannot overflow
    return weights / weights.sum()


def _weights(sizes: Sizes, limit: int) -> np.ndarray:
    """The checked weights of sizes 1, 2, ..., which may be a view of the caller's own."""
    if isinstance(sizes, pd.Series) and len(sizes) <= limit:
        values = _floats_by_count(sizes, range(1, len(sizes) + 1))
        if values is not None:
            return values
    if isinstance(sizes, Mapping | pd.Series):
        pairs = [(check_whole(n, "A size"), weight) for n, weight in sizes.items()]
    elif isinstance(sizes, Iterable) and not isinstance(sizes, str):
        pairs = list(enumerate(sizes, 1))
    else:
        raise InputError(f"sizes is {sizes!r}; give a list, or a mapping or Series by size.")
    weights = np.zeros(check_components(max((n for n, _ in pairs), default=1), limit))
    for n, weight in pairs:
        weights[n - 1] += check_number(weight, f"The weight of size {n}", at_least=0)
    return weights


def tally(sizes: Iterable[int], components: int, initial: int = 1) -> np.ndarray:
    """How many cascades had each size from 0 to `components`."""
    m = check_components(components, MAX_SIZE)
    initial = check_whole(initial, "initial", most=m)
    if isinstance(sizes, Mapping | str) or not isinstance(sizes, Iterable):
        raise InputError(f"sizes is a {type(sizes).__name__}; give a list, one size a cascade.")
    listed = sizes.tolist() if isinstance(sizes, np.ndarray) else list(sizes)
    if not listed:
        raise InputError("sizes is empty; give the size of at least one cascade.")
    for k, size in enumerate(listed):
        if not (isinstance(size, (int, Real)) and initial <= float(size) <= m and size % 1 == 0):
            raise InputError(
                f"sizes[{k}] is {size}, but a size is a whole number from initial, {initial}, to "
                f"components, {m}. It includes the initial outages."
            )
    return np.bincount(np.array(listed, dtype=np.intp), minlength=m + 1)
