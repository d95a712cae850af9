"""`estimate`: check the request, choose a method, and stop at a sample count or a target error."""

from collections.abc import Hashable, Iterable
from itertools import count
from math import ceil, inf
from numbers import Real
from secrets import randbits
from typing import Any
from warnings import warn

import networkx as nx
import numpy as np

from reliabkit.connectivity.sampling import crude, rare
from reliabkit.connectivity.sampling.arcs import Arcs, as_arcs
from reliabkit.connectivity.sampling.batches import Seed
from reliabkit.connectivity.sampling.result import Estimate
from reliabkit.errors import InputError, TooLargeError
from reliabkit.network import Probabilities, check_network

_METHODS = {"crude": crude.solve, "rare": rare.solve}
_SAMPLES = 100_000
_FIRST_SAMPLES, _LAST_SAMPLES = 10_000, 10**8  # on the way to a target error
_MOST_SAMPLES = 10**13
_ENOUGH_FAILURES = 400  # a relative standard error of 5%
_NOT_RARE = 0.05


def estimate(
    G: nx.Graph,
    terminals: Iterable[Hashable] | None = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int | None = 0,
    error: float | None = None,
    relative_error: float | None = None,
    confidence: float = 0.95,
) -> Estimate:
    """Estimate the chance that the terminals stay connected, by Monte Carlo.

    Parameters
    ----------
    G, terminals, p, q, node_p
        As for `reliability`, but without symbols.
    method : {"auto", "crude", "rare"}
        "auto" takes "rare" if a separate pilot run finds that "crude" would see too few failures.
    samples : int, optional
        100,000 by default. With a target error it is the most to use, 10**8 by default.
    seed : int or None
        One seed gives one result, on any number of threads. None takes a fresh seed.
    error, relative_error : float, optional
        Stop once half the width of the interval is at most `error`, and at most
        `relative_error` times the unreliability. Warns if the samples run out first.
    confidence : float
        The level of the intervals.

    Returns
    -------
    Estimate
        With `reliability`, `unreliability`, `stderr`, `interval` (for the reliability),
        `unreliability_interval`, `method` and `samples`.

    Examples
    --------
    >>> result = estimate(nx.dodecahedral_graph(), [0, 15], q=1e-6)
    >>> result.method, f"{result.unreliability:.2e}"
    ('rare', '2.00e-18')
    """
    if method not in ("auto", *_METHODS):
        raise InputError(f"method is {method!r}; give 'auto', 'crude' or 'rare'.")
    confidence = _fraction(confidence, "confidence")
    absolute = inf if error is None else _fraction(error, "error")
    relative = inf if relative_error is None else _fraction(relative_error, "relative_error")
    has_target = min(absolute, relative) < inf
    default = _LAST_SAMPLES if has_target else _SAMPLES
    most = default if samples is None else _whole(samples, "samples", 1)
    if most > _MOST_SAMPLES:
        raise TooLargeError(
            f"samples is {samples}, but the limit is {_MOST_SAMPLES:.0e}. "
            "For rare failures, method='rare' needs far fewer."
        )
    seed = randbits(128) if seed is None else _whole(seed, "seed", 0)
    arcs = as_arcs(check_network(G, terminals, p=p, q=q, node_p=node_p))

    if (R := _certain(arcs)) is not None:
        name = "crude" if method == "auto" else method
        return Estimate(R, 1 - R, 0.0, (R, R), (1 - R, 1 - R), name, 0 if has_target else most)
    if method == "auto":
        method = _choose(arcs, min(most, _SAMPLES) if has_target else most, (seed, 0))

    # Each attempt starts afresh, so that it does not inherit the luck that set its size.
    size, attempts = min(most, _FIRST_SAMPLES) if has_target else most, count(1)
    while True:
        result = _METHODS[method](arcs, size, (seed, next(attempts)), confidence)
        low, high = result.unreliability_interval
        half = (high - low) / 2
        wanted = min(absolute, relative * result.unreliability if relative < inf else inf)
        if half <= wanted:
            return result
        if size == most:
            warn(
                f"The target error was not met in {most:,} samples: the interval is ±{half:.2g}. "
                "Raise samples, or loosen the target.",
                stacklevel=2,
            )
            return result
        shortfall = half / max(wanted, half / 10)
        size = min(most, ceil(1.2 * size * shortfall**2))


def _certain(arcs: Arcs) -> float | None:
    """The reliability, if chance has no say: the worst state works, or the best one fails."""
    states = np.empty((1, len(arcs.p)), np.uint64)
    for up, reliability in ((arcs.q == 0, 1.0), (arcs.p > 0, 0.0)):
        p = up.astype(float)
        works = not crude.failures(arcs, p, 1 - p, 1, (0,), states)[0]
        if works == reliability:
            return reliability
    return None


def _choose(arcs: Arcs, samples: int, seed: Seed) -> str:
    """The pilot's samples are thrown away, so the choice cannot bias the estimate."""
    pilot = max(samples // 10, 256)
    U = crude.count_failures(arcs, pilot, seed) / pilot
    return "rare" if U * samples < _ENOUGH_FAILURES and U < _NOT_RARE else "crude"


def _whole(value: Any, name: str, least: int) -> int:
    number: Any = value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= number < inf and number == int(number)):
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")
    return int(number)


def _fraction(value: Any, name: str) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"{name} is {value!r}; give a number between 0 and 1, both excluded.")
    return float(value)
