"""User equilibrium. This is the only module that knows of pytraf."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from reliabkit.errors import InputError
from reliabkit.transport.roads import Floats, Roads

MIN_GAP = 1e-14  # below this a relative gap is rounding error
MAX_SWEEPS = 5_000


@dataclass(frozen=True, eq=False)
class Assignment:
    """An equilibrium: the volume of each link, the Beckmann objective and the relative gap."""

    flows: Floats
    objective: float
    gap: float


def assign(roads: Roads, gap: float = 1e-8) -> Assignment:
    """Find the volumes at which no driver can gain by changing route.

    Parameters
    ----------
    roads : Roads
        Travel times are taken at `roads.capacity`.
    gap : float
        The largest acceptable relative gap: the share of all travel time that drivers would
        save if each took a quickest route at the present times.

    Raises
    ------
    InputError
        If some trips have no route, or the gap is not reached.

    Examples
    --------
    >>> roads = Roads([(1, 2), (1, 2)], {(1, 2): 30}, free_time=5, capacity=[10, 20])
    >>> assign(roads).flows.round(3)
    array([10., 20.])
    """
    import pytraf

    if not isinstance(gap, Real) or not MIN_GAP <= float(gap) < 1:
        raise InputError(f"gap is {gap!r}; it must be at least {MIN_GAP:g} and below 1.")
    _check_times_are_finite(roads)
    nodes = roads.nodes
    index = {node: i for i, node in enumerate(nodes)}
    network = pytraf.Network(
        len(nodes),
        np.array([index[u] for u, _ in roads.links], dtype=np.int64),
        np.array([index[v] for _, v in roads.links], dtype=np.int64),
        np.array(roads.free_time),
        np.array(roads.capacity),
        b=np.array(roads.b),
        power=np.array(roads.power),
        is_centroid=np.array([node in roads.zones for node in nodes]),
    )
    demand = pytraf.Demand(
        len(nodes),
        np.array([index[s] for s, _ in roads.demand], dtype=np.int64),
        np.array([index[t] for _, t in roads.demand], dtype=np.int64),
        np.array(list(roads.demand.values()), dtype=float),
    )
    # "skip", because pytraf's own error would name the nodes by our numbers for them.
    result = network.assign(demand, gap=float(gap), max_iter=MAX_SWEEPS, unreachable="skip")
    if len(result.unrouted):
        lost = result.unrouted.arrays()
        s, t = nodes[lost["origin"][0]], nodes[lost["destination"][0]]
        raise InputError(
            f"There are {roads.demand[s, t]:g} trips from {s!r} to {t!r}, but no route. Links are "
            "one-way and routes cannot pass through zones; add a link or remove the demand."
        )
    if not result.converged:
        raise InputError(
            f"gap is {gap:g}, but {MAX_SWEEPS} sweeps reached only {result.relative_gap:.2g}; "
            "ask for a larger gap."
        )
    return Assignment(
        np.array(result.links.flow), float(result.diagnostics.objective), float(result.relative_gap)
    )


def _check_times_are_finite(roads: Roads) -> None:
    """Refuse a demand so large that the total time could overflow."""
    trips = sum(roads.demand.values())
    with np.errstate(over="ignore", invalid="ignore"):
        worst = trips * roads.free_time @ (1 + roads.b * (trips / roads.capacity) ** roads.power)
    if not np.isfinite(worst):
        raise InputError(
            f"The demand is {trips:g} trips, at which travel times overflow; give demand and "
            "capacity in the same unit."
        )
