"""The width of the sampled interval for the unserved demand."""

from math import sqrt

import networkx as nx
import pytest
from scipy.stats import norm

import reliabkit as rk


def test_the_interval_is_the_normal_one_at_95_percent():
    # A demand of 5 behind one link is lost with probability 0.3: a scaled Bernoulli variable.
    found = rk.supply(nx.path_graph(2), [0], demand={1: 5}, p=0.7, method="sampled", samples=40_000)
    expected = norm.interval(0.95, found.unserved, 5 * sqrt(0.3 * 0.7 / 40_000))
    assert found.unserved_interval == pytest.approx(expected, abs=3e-4)  # 1% of the margin
