"""Estimate reliability by Monte Carlo: crude sampling, and importance sampling of rare failures."""

from reliabkit.connectivity.sampling.estimation import estimate

__all__ = ["estimate"]
