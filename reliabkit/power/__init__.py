"""Cascades of overloaded lines in a power grid, under DC power flow."""

from reliabkit.power.cases import load_grid
from reliabkit.power.grid import Grid
from reliabkit.power.simulation import Cascades, simulate
from reliabkit.power.steps import Step, flows, trace

__all__ = ["Cascades", "Grid", "Step", "flows", "load_grid", "simulate", "trace"]
