"""Estimate a road network's reliabilities by drawing its capacities.

A set of draws is held as the bits of one integer, so a single search follows all draws at once.
"""

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from operator import and_

import numpy as np

from reliabkit.errors import InputError, TooLargeError
from reliabkit.progress import progress
from reliabkit.transport.capacity import capacity_quantiles, needed_capacity
from reliabkit.transport.connectivity import check_method, pair_weights, weighted_mean
from reliabkit.transport.roads import Pair, PerLink, Roads

METHODS = ("monte_carlo", "latin_hypercube")
MAX_SAMPLES = 10**7  # one link's draws are in memory at a time
MAX_DRAWS = 10**9  # samples times links, each kept as a bit


@dataclass(frozen=True)
class Simulation:
    """Estimates of capacity reliability, and of connectivity for the network and by pair."""

    capacity: float
    connectivity: float
    pairs: dict[Pair, float]
    samples: int


def simulate(
    roads: Roads,
    flows: PerLink,
    alpha: PerLink = 1.0,
    *,
    method: str = "monte_carlo",
    samples: int = 5000,
    seed: int | None = None,
) -> Simulation:
    """Estimate capacity and connectivity reliability, with the volumes held fixed.

    Both methods are unbiased. The standard error of an estimate of R is at most
    ``sqrt(R * (1 - R) / (samples - 1))``.

    Parameters
    ----------
    roads, flows, alpha
        As for `link_reliability`.
    method : {"monte_carlo", "latin_hypercube"}
        Independent draws, or one draw from each of `samples` equally likely slices of every
        link's distribution, matched between links at random.
    samples : int
    seed : int, optional
        The same seed gives the same capacities, whatever the volumes.

    Examples
    --------
    >>> roads = Roads([(1, 2)], {(1, 2): 20}, 5, 20, capacity_sd=2)
    >>> simulate(roads, [20], method="latin_hypercube", samples=100, seed=1)
    Simulation(capacity=0.5, connectivity=0.5, pairs={(1, 2): 0.5}, samples=100)
    """
    check_method(method, METHODS)
    samples = _whole(samples, "samples", least=1)
    if samples > (most := min(MAX_SAMPLES, MAX_DRAWS // len(roads.links))):
        raise TooLargeError(
            f"samples is {samples:,}, and the limit for {len(roads.links):,} links is {most:,}; "
            "average several smaller runs with different seeds."
        )
    rng = np.random.default_rng(None if seed is None else _whole(seed, "seed", least=0))
    need = needed_capacity(roads, flows, alpha)
    pairs = dict.fromkeys(pair_weights(roads), 0.0)

    works = []
    for i in progress(range(len(roads.links)), "Drawing", "link"):
        shares = rng.random(samples)
        if method == "latin_hypercube":
            shares = (rng.permutation(samples) + shares) / samples
        enough = capacity_quantiles(roads, i, shares) >= need[i]
        works.append(int.from_bytes(np.packbits(enough, bitorder="little").tobytes(), "little"))

    leaving, destinations = defaultdict(list), defaultdict(list)
    for (u, v), draws in zip(roads.links, works, strict=True):
        leaving[u].append((v, draws))
    for s, t in pairs:
        destinations[s].append(t)
    for s in progress(destinations, "Searching", "origin"):
        reached = _reached(roads, leaving, s, samples)
        for t in destinations[s]:
            pairs[s, t] = reached[t].bit_count() / samples
    capacity = reduce(and_, works).bit_count() / samples
    return Simulation(capacity, weighted_mean(roads, pairs), pairs, samples)


def _reached(
    roads: Roads, leaving: dict[Hashable, list[tuple[Hashable, int]]], s: Hashable, samples: int
) -> dict[Hashable, int]:
    """For each node, the draws in which working links lead to it from `s`."""
    reached = defaultdict(int, {s: (1 << samples) - 1})
    queue, waiting = deque([s]), {s}
    while queue:
        waiting.remove(u := queue.popleft())
        for v, draws in leaving[u]:
            more = reached[v] | (reached[u] & draws)
            if more != reached[v]:
                reached[v] = more
                if v not in waiting and v not in roads.zones:
                    queue.append(v)
                    waiting.add(v)
    return reached


def _whole(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; it must be a whole number of {least} or more.")
    return int(value)
