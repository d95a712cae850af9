"""Truncated normal capacities, and the chance that they carry given volumes."""

import warnings

import numpy as np
from scipy.special import ndtr, ndtri

from reliabkit.transport.roads import Floats, PerLink, Roads, per_link


def link_reliability(roads: Roads, flows: PerLink, alpha: PerLink = 1.0) -> Floats:
    """The chance for each link that its volume over its capacity is at most `alpha`.

    Parameters
    ----------
    roads : Roads
    flows : by link
        The volumes, such as ``assign(roads).flows``. They stay the same whatever the capacities.
    alpha : by link
        The service level: the highest acceptable ratio of volume to capacity.

    Examples
    --------
    >>> roads = Roads([(1, 2), (2, 3)], {}, 5, 20, capacity_sd=3, capacity_min=15, capacity_max=25)
    >>> link_reliability(roads, [12, 20])
    array([1. , 0.5])
    """
    need = needed_capacity(roads, flows, alpha)
    chance = (need <= roads.capacity).astype(float)  # right for the fixed capacities
    random = (roads.capacity_sd > 0) & (roads.capacity_min < roads.capacity_max)
    mean, sd = roads.capacity[random], roads.capacity_sd[random]
    low, high = roads.capacity_min[random], roads.capacity_max[random]

    def above(c: Floats) -> Floats:
        # Upper tails, so that a small reliability keeps its digits.
        return ndtr((mean - c) / sd) - ndtr((mean - high) / sd)

    chance[random] = above(np.clip(need[random], low, high)) / above(low)
    return np.clip(chance, 0, 1)


def capacity_reliability(roads: Roads, flows: PerLink, alpha: PerLink = 1.0) -> float:
    """The chance that every link meets its service level, the capacities being independent.

    The arguments are those of `link_reliability`.

    Examples
    --------
    >>> roads = Roads([(1, 2), (2, 3)], {}, 5, 20, capacity_sd=3, capacity_min=15, capacity_max=25)
    >>> round(capacity_reliability(roads, [20, 20]), 6)
    0.25
    """
    return float(link_reliability(roads, flows, alpha).prod())


def needed_capacity(roads: Roads, flows: PerLink, alpha: PerLink) -> Floats:
    """The least capacity at which each link meets its service level."""
    warn_of_placeholders(roads)
    with np.errstate(over="ignore"):
        return per_link(roads, flows, "flows") / per_link(roads, alpha, "alpha", strict=True)


def warn_of_placeholders(roads: Roads) -> None:
    """Say so where a result that rests on the capacities has no meaning."""
    if roads.placeholder_capacities:
        warnings.warn(
            "Every capacity is 1, which files use as a placeholder when b holds the real scale. "
            "If so, reserve capacity and link, capacity and connectivity reliability mean nothing.",
            stacklevel=3,
        )


def capacity_quantiles(roads: Roads, i: int, shares: Floats) -> Floats:
    """The capacities of the link at position `i` below which these shares of its draws lie."""
    mean, sd = roads.capacity[i], roads.capacity_sd[i]
    if sd == 0:
        return np.full(len(shares), mean)
    low, high = roads.capacity_min[i], roads.capacity_max[i]
    start, end = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    return np.clip(mean + sd * ndtri(start + shares * (end - start)), low, high)
