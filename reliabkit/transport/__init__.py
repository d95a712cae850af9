"""Road networks whose capacities are random: equilibrium, closed forms and simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliabkit.transport.assignment import Assignment, assign
from reliabkit.transport.capacity import capacity_reliability, link_reliability
from reliabkit.transport.connectivity import connectivity_reliability, pair_reliability
from reliabkit.transport.rerouting import Rerouting, simulate_rerouting
from reliabkit.transport.reserve import reserve_capacity
from reliabkit.transport.roads import Roads
from reliabkit.transport.simulation import Simulation, simulate

if TYPE_CHECKING:
    from reliabkit.readers.roads import read_roads, read_tntp

__all__ = [
    "Assignment",
    "Rerouting",
    "Roads",
    "Simulation",
    "assign",
    "capacity_reliability",
    "connectivity_reliability",
    "link_reliability",
    "pair_reliability",
    "read_roads",
    "read_tntp",
    "reserve_capacity",
    "simulate",
    "simulate_rerouting",
]


def __getattr__(name: str) -> Any:
    # The readers build on the model, so they load only when asked for.
    if name in ("read_roads", "read_tntp"):
        return getattr(import_module("reliabkit.readers.roads"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
