"""A divided pipe's probability of failure, against an integral over the correlated shaking."""

import networkx as nx
import numpy as np
import pytest

from reliabkit.hazard import Pipes, simulate


@pytest.mark.parametrize("range_km", [10, 30])
def test_a_divided_pipe_feels_the_correlation_of_its_sites(range_km):
    G = nx.Graph([(0, 1, {"length": 20})])
    nx.set_node_attributes(G, {0: (0, 0), 1: (20, 0)}, "pos")
    shaking = {"shaking": 30, "measure": "PGV", "between": 0, "within": 0.7, "range_km": range_km}
    pipes = Pipes(1, 0.003, "km")
    found = simulate(G, [0], **shaking, pipes=pipes, coordinates="km", site_km=5, samples=64)

    # The model as `simulate` states it, drawn by NumPy: four pieces of 5 km, with Poisson breaks.
    km = np.arange(4) * 5.0
    covariance = 0.7**2 * np.exp(-3 * abs(km[:, None] - km) / range_km)
    logs = np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance, 400_000)
    survives = np.exp(-(0.003 * 5 * 30 * np.exp(logs)).sum(axis=1)).mean()
    # The tolerance is for Fenton and Wilkinson's approximation.
    assert 1 - found.importance.q[0] == pytest.approx(survives, rel=0.02)
