"""The ShakeMap of a scenario keeps a term that all sites share.

Eight like parts in parallel all fail with the probability ∫ φ(η) Φ((m + τη) / √(β² + σ²))⁸ dη,
where τ and σ are the two deviations, and m is ln(shaking / median). SciPy integrates that.
"""

from math import hypot, log

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from reliabkit.hazard import ShakeMap, simulate

TOTAL, PGA, MEDIAN, BETA, PARTS = 0.6, 0.3, 0.5, 0.4, 8
TAU, PHI = 0.348, 0.495  # for PGA above magnitude 5.5, from Boore and others (2014)


def all_fail(between):
    width = hypot(BETA, (TOTAL**2 - between**2) ** 0.5)
    return stats.norm.expect(
        lambda eta: stats.norm.cdf((log(PGA / MEDIAN) + between * eta) / width) ** PARTS
    )


def run(is_scenario, **options):
    G = nx.MultiGraph([("s", "t", {"median": MEDIAN, "beta": BETA})] * PARTS)
    nx.set_node_attributes(G, {"s": (10.4, 45.5), "t": (10.6, 45.5)}, "pos")
    medians, deviations = ({"PGA": np.full((2, 2), each)} for each in (PGA, TOTAL))
    grid = ShakeMap([10, 11], [45, 46], medians, deviations, is_scenario=is_scenario)
    return simulate(G, ["s"], shaking=grid, coordinates="lonlat", range_km=0, **options)


def test_a_scenario_loses_everything_far_more_often():
    between = TOTAL * TAU / hypot(TAU, PHI)
    imagined, recorded = run(True, samples=10**6), run(False, samples=10**6)
    assert imagined.scatter["between"] == pytest.approx(between)
    assert imagined.unserved == pytest.approx(all_fail(between), rel=0.08)  # 0.2%
    assert recorded.unserved == pytest.approx(all_fail(0), abs=1.5e-5)  # 0.001%
    assert imagined.importance.q.tolist() == pytest.approx(recorded.importance.q.tolist())


@pytest.mark.parametrize("between", [0, 0.2])
def test_a_given_between_leaves_the_rest_of_the_total(between):
    scatter = run(True, between=between, samples=100).scatter
    assert scatter["between"] == between
    assert hypot(between, scatter["within"]) == pytest.approx(TOTAL)
