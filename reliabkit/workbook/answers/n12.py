"""The key to notebook 12."""

from dataclasses import replace

from scipy.optimize import brentq

from reliabkit.transport import Roads, assign, link_reliability, reserve_capacity
from reliabkit.workbook.matching import Answer


def _three_alike() -> float:
    return reserve_capacity(Roads([(1, 2)] * 3, {(1, 2): 32}, 5, [10, 15, 25]), 0.8, gap=1e-12)


def _quick_and_slow() -> float:
    return reserve_capacity(Roads([(1, 2)] * 2, {(1, 2): 30}, [10, 11.2], 20), gap=1e-12)


def _on_time() -> float:
    road = Roads([(1, 2)], {(1, 2): 20}, 1, 20, capacity_sd=3)
    longest = 1.1 * assign(road).times[0]
    least = brentq(lambda c: assign(replace(road, capacity=c)).times[0] - longest, 10, 20)
    return float(link_reliability(road, least)[0])


ANSWERS = {
    1: Answer(_three_alike, "At equilibrium, what do the three roads have in common?"),
    2: Answer(
        _quick_and_slow, "When the quick road is full, how long does each road take?", digits=5
    ),
    3: Answer(_on_time, "Turn the longest acceptable time into a least capacity.", digits=5),
}
