"""The reliability of infrastructure networks: the package under the notebooks.

Every name loads on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reliabkit import analysis, assets, cascade, power, topology, transport, weighted
    from reliabkit.connectivity.diagram import decision_diagram, importance
    from reliabkit.connectivity.exact import reliability, unreliability
    from reliabkit.connectivity.paths import bounds, minimal_cuts, minimal_paths
    from reliabkit.connectivity.sampling import estimate
    from reliabkit.errors import InputError, TooLargeError
    from reliabkit.readers.network import read_network
    from reliabkit.weighted import cost_distribution, flow_distribution
    from reliabkit.workbook.sweeping.driver import sweep
    from reliabkit.workbook.sweeping.folder import read_sweep

__all__ = [
    "InputError",
    "TooLargeError",
    "analysis",
    "assets",
    "bounds",
    "cascade",
    "cost_distribution",
    "decision_diagram",
    "estimate",
    "flow_distribution",
    "importance",
    "minimal_cuts",
    "minimal_paths",
    "power",
    "read_network",
    "read_sweep",
    "reliability",
    "sweep",
    "topology",
    "transport",
    "unreliability",
    "weighted",
]

_HOMES = {
    "InputError": "errors",
    "TooLargeError": "errors",
    "bounds": "connectivity.paths",
    "cost_distribution": "weighted",
    "decision_diagram": "connectivity.diagram",
    "estimate": "connectivity.sampling",
    "flow_distribution": "weighted",
    "importance": "connectivity.diagram",
    "minimal_cuts": "connectivity.paths",
    "minimal_paths": "connectivity.paths",
    "read_network": "readers.network",
    "read_sweep": "workbook.sweeping.folder",
    "reliability": "connectivity.exact",
    "sweep": "workbook.sweeping.driver",
    "unreliability": "connectivity.exact",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"reliabkit.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"reliabkit.{name}")
    raise AttributeError(f"module 'reliabkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
