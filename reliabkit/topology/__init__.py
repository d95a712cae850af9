"""The shape of a network, and how it breaks up as nodes or links are removed."""

from reliabkit.topology.generators import random_graph, scale_free_graph
from reliabkit.topology.measures import betweenness, clustering, degree_distribution, mean_path
from reliabkit.topology.removal import removal_curve, removal_curves, removal_order

__all__ = [
    "betweenness",
    "clustering",
    "degree_distribution",
    "mean_path",
    "random_graph",
    "removal_curve",
    "removal_curves",
    "removal_order",
    "scale_free_graph",
]
