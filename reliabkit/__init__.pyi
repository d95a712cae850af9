from . import analysis, assets, cascade, hazard, power, topology, transport, weighted
from .commands.sweep.answers import sensitivity
from .commands.sweep.driver import sweep
from .commands.sweep.table import read_sweep
from .connectivity.classic.paths import bounds, minimal_cuts, minimal_paths
from .connectivity.exact import reliability, unreliability
from .connectivity.frontier.bounded import bracket
from .connectivity.frontier.diagram import decision_diagram, importance
from .connectivity.sampling import estimate
from .core.errors import InputError, TooLargeError
from .customers.outages import outages
from .customers.supply import supply
from .readers.devices import read_devices
from .readers.network import read_network
from .weighted import cost_distribution, flow_distribution

__version__: str
__all__ = [
    "InputError",
    "TooLargeError",
    "analysis",
    "assets",
    "bounds",
    "bracket",
    "cascade",
    "cost_distribution",
    "decision_diagram",
    "estimate",
    "flow_distribution",
    "hazard",
    "importance",
    "minimal_cuts",
    "minimal_paths",
    "outages",
    "power",
    "read_devices",
    "read_network",
    "read_sweep",
    "reliability",
    "sensitivity",
    "supply",
    "sweep",
    "topology",
    "transport",
    "unreliability",
    "weighted",
]
