"""Cascading failures as Markov chains: one system alone, and systems that depend on each other."""

from reliabkit.cascade.coupled import Cascade, idmc, solve_dependence, strengths
from reliabkit.cascade.dependence import delta, kappa
from reliabkit.cascade.interleaving import System, interleave
from reliabkit.cascade.simulation import simulate
from reliabkit.cascade.sizes import size_distribution, stop_probabilities, zipf

__all__ = [
    "Cascade",
    "System",
    "delta",
    "idmc",
    "interleave",
    "kappa",
    "simulate",
    "size_distribution",
    "solve_dependence",
    "stop_probabilities",
    "strengths",
    "zipf",
]
