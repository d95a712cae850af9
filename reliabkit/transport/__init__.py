"""Road networks whose capacities are random: equilibrium, closed forms and simulation."""

from reliabkit.transport.assignment import Assignment, assign
from reliabkit.transport.capacity import capacity_reliability, link_reliability
from reliabkit.transport.connectivity import connectivity_reliability, pair_reliability
from reliabkit.transport.roads import Roads
from reliabkit.transport.simulation import Simulation, simulate

__all__ = [
    "Assignment",
    "Roads",
    "Simulation",
    "assign",
    "capacity_reliability",
    "connectivity_reliability",
    "link_reliability",
    "pair_reliability",
    "simulate",
]
