"""Weighted and multi-state networks: the distributions of maximum flow and of least cost."""

from reliabkit.weighted.exact import cost_distribution, flow_distribution
from reliabkit.weighted.sampling import sample_cost, sample_flow

__all__ = ["cost_distribution", "flow_distribution", "sample_cost", "sample_flow"]
