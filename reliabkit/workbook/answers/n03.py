"""The key to notebook 03."""

from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from reliabkit.connectivity.classic.paths import bounds
from reliabkit.connectivity.exact import reliability
from reliabkit.papers.road_capacity import ROADS, VOLUMES
from reliabkit.transport import assign, capacity_reliability, connectivity_reliability
from reliabkit.workbook.matching import Answer


def _design_volume() -> float:
    normal = NormalDist(ROADS.capacity[0], ROADS.capacity_sd[0])
    low, high = normal.cdf(ROADS.capacity_min[0]), normal.cdf(ROADS.capacity_max[0])
    return 0.9 * normal.inv_cdf(low + 0.05 * (high - low))


def _excess_of_upper_bound() -> Any:
    import sympy

    p, G = sympy.Symbol("p"), ROADS.graph()
    return sympy.expand(bounds(G, 1, 4, p=p)[1] - reliability(G, [1, 4], p=p))


def _best_link_to_widen() -> int:
    def widened(i: int) -> float:
        growth = np.where(np.arange(len(VOLUMES)) == i, 1.2, 1)
        names = ("capacity", "capacity_sd", "capacity_min", "capacity_max")
        roads = replace(ROADS, **{name: growth * getattr(ROADS, name) for name in names})
        return connectivity_reliability(roads, VOLUMES)

    return 1 + max(range(len(VOLUMES)), key=widened)


def _largest_demand_factor() -> float:
    low, high = 0.0, 1.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        fits = capacity_reliability(ROADS, assign(ROADS.scaled(middle)).flows) >= 0.9
        low, high = (middle, high) if fits else (low, middle)
    return low


def _all_cope(flows: list[float], lows: list[float], highs: list[float], level: float) -> float:
    from scipy.stats import uniform

    return float(uniform(lows, np.subtract(highs, lows)).sf(np.divide(flows, level)).prod())


ANSWERS = {
    1: Answer(
        _design_volume,
        "Find the capacity that is exceeded 95% of the time, then use alpha.",
        digits=5,
    ),
    2: Answer(_excess_of_upper_bound, "A link that two paths share counts once in their union."),
    3: Answer(_best_link_to_widen, "Try each link. A wider link acts like a higher alpha on it."),
    4: Answer(
        _largest_demand_factor, "Assign the traffic again at every factor that you try.", digits=5
    ),
    5: Answer(
        lambda: _all_cope,
        "A link needs its flow divided by the service level. Keep its reliability between 0 and 1.",
        cases=[
            ([15, 8], [10, 5], [20, 10], 1),
            ([12], [10], [30], 0.8),
            ([4, 18, 9], [6, 12, 7.5], [10, 25, 15], 0.9),  # the first link always copes
            ([30, 16], [10, 5], [20, 10], 1),  # two negative shares must not cancel
            ([0, 22], [0, 10], [5, 20], 1.25),
        ],
    ),
}
