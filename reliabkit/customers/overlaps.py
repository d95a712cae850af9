"""Interruptions and hours without supply when repairs may overlap.

Notes
-----
A part that fails at the rate λ while it works, and is repaired at the rate μ, is down with the
probability λ / (λ + μ) in the long run. A segment is up if all its parts are. If that has the
probability P, the segment goes down P Σλ times a year, which we call its frequency ν.

Segments share no parts, so they are independent, and are the failing nodes and links of a question
of supply. A customer's probability c of being cut off gives its hours a year. It is interrupted
whenever a segment goes down while critical to it, so its frequency is Σ (∂c/∂qᵢ) νᵢ. That is one
directional derivative. The complex-step method finds it for all customers in the same pass: with
qᵢ + i h νᵢ in place of each qᵢ, the imaginary part of c is h times the frequency.

On a wide network unlikely states are dropped, as in `bounding`, until SAIDI has four sure digits.
If so much is dropped that SAIDI falls below the lower bound from single failures, the results of
single failures are returned instead.

References
----------
R. Billinton and R. N. Allan, Reliability Evaluation of Power Systems, 2nd edition, Plenum, 1996.

W. Squire and G. Trapp, "Using complex variables to estimate derivatives of real functions", SIAM
Review 40(1), 110-112, 1998.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from reliabkit.connectivity.frontier import policy
from reliabkit.connectivity.frontier.levels import MEMORY_GB
from reliabkit.core.errors import TooLargeError
from reliabkit.core.network import Network
from reliabkit.customers.bounding import GIVE_UP, ComponentBounds, SupplyPasses
from reliabkit.customers.parts import HOURS_A_YEAR
from reliabkit.customers.problem import Problem
from reliabkit.customers.reduction import Failures, components
from reliabkit.customers.single_failures import Effects, Repairs, System, single_repairs

_STEP = 2.0**-80  # h: so small that its square is lost in rounding
_RELATIVE = 2.5e-5  # half the width sought for SAIDI; see `_solve`
_WORK = 150_000_000  # state-steps in a pass: some seconds
_EXACT_WORK = 16_000_000  # and in an attempt at every customer's exact result


class Availability(NamedTuple):
    """Each segment's failures a year while it is up, and the logarithm of its availability."""

    rate: np.ndarray
    log_p: np.ndarray

    @property
    def p(self) -> np.ndarray:
        return np.exp(self.log_p)

    @property
    def q(self) -> np.ndarray:
        return -np.expm1(self.log_p)

    @property
    def frequency(self) -> np.ndarray:
        """How often a year it goes down."""
        return self.p * self.rate


def _availability(system: System) -> Availability:
    parts, segments = system.parts, system.segments
    log_p = -segments.totals(np.log1p(parts.rate * parts.repair / HOURS_A_YEAR))
    return Availability(segments.totals(parts.rate), log_p)


def overlapping_repairs(system: System, single: Repairs) -> Repairs:
    """The effects of all repairs, or if the network is too wide, the `single` ones with bounds."""
    up = _availability(system)
    single = _with_bounds(single, system, up)
    least = np.average(single.hours_range[0], weights=system.parts.customers)
    with suppress(TooLargeError):
        found = _by_frontier(system, up, float(least) / HOURS_A_YEAR)
        if np.average(found.effects.hours, weights=system.parts.customers) >= 0.999 * least:
            return found
    return single


def interruptions_begun_by(system: System, rate: np.ndarray) -> np.ndarray:
    """By node: the interruptions a year that begin with some failures, whose `rate` is by part.

    This is the same derivative in another direction, so it takes the passes once more.
    """
    up = _availability(system)
    single = _with_bounds(single_repairs(system), system, up)
    least = np.average(single.hours_range[0], weights=system.parts.customers)
    some = up._replace(rate=system.segments.totals(rate))
    return _by_frontier(system, some, float(least) / HOURS_A_YEAR).effects.interruptions


def _with_bounds(single: Repairs, system: System, up: Availability) -> Repairs:
    """Single failures, with ranges that hold the results with overlaps.

    A customer is cut off whenever one of the segments that dominate it is down. Otherwise it takes
    two segments down at once, which has a probability of at most (Σq)² / 2.
    """
    segments = system.segments
    certain = -np.expm1(segments.exposure(up.log_p))
    rest = np.minimum(up.q.sum() ** 2 / 2, 1 - certain) * segments.reachable
    frequency = (1 - certain) * single.effects.interruptions
    return single._replace(
        hours_range=(HOURS_A_YEAR * certain, HOURS_A_YEAR * (certain + rest)),
        interruptions_range=_frequency_range(frequency, rest, up),
    )


def _by_frontier(system: System, up: Availability, least_mean: float) -> Repairs:
    """`least_mean` is a lower bound on the average customer's probability of being cut off."""
    parts, segments = system.parts, system.segments
    problem, failures, segment_of_link = _as_supply(system, up)
    cut_off = np.zeros(segments.cell_count, complex)
    dropped, rounding = np.zeros((2, segments.cell_count))
    birnbaum = np.zeros(segments.count)
    for component in components(problem, failures, twins={}):
        cells = list(component.own_demand)
        weights = np.array([problem.demand[cell] for cell in cells])
        found = _solve(SupplyPasses(component, MEMORY_GB * 1e9), weights, least_mean)
        cut_off[cells], dropped[cells] = found.by_node(), found.dropped
        rounding[cells] = found.rounding()
        birnbaum[segment_of_link[list(component.links)]] = found.birnbaum(component.links)
        birnbaum[list(component.causes)] = found.birnbaum(component.causes)
    dropped[problem.safe] = 0

    cut_off, dropped, rounding = (each[segments.cell] for each in (cut_off, dropped, rounding))
    is_exact = bool((dropped <= policy.EXACT * cut_off.real).all())
    if is_exact:
        dropped = rounding = 0 * dropped
    hours, interruptions = HOURS_A_YEAR * cut_off.real, np.maximum(cut_off.imag / _STEP, 0)
    # If one part never failed, its segment's q would fall by p λ r, with λ r in years.
    saved = (birnbaum * up.p)[segments.of_part] * parts.rate * parts.repair
    most_hours = np.minimum((hours + HOURS_A_YEAR * dropped) * (1 + rounding), HOURS_A_YEAR)
    fewest, most = _frequency_range(interruptions, dropped, up)
    return Repairs(
        "exact" if is_exact else "bounded",
        Effects(interruptions, hours, saved),
        saved_by_segment=HOURS_A_YEAR * birnbaum * up.q,
        hours_range=(hours * (1 - rounding), most_hours),
        interruptions_range=(fewest * (1 - rounding), most * (1 + rounding)),
    )


def _as_supply(system: System, up: Availability) -> tuple[Problem, Failures, np.ndarray]:
    """The question of supply on the cells, with customers for demand; and its links' segments."""
    topology, segments = system.topology, system.segments
    step = 1j * _STEP * up.frequency
    p, q = (up.p - step).tolist(), (up.q + step).tolist()
    events = {k: (p[k], q[k]) for k in np.flatnonzero(up.q).tolist()}
    ends = segments.cell[topology.ends]
    between = ends[:, 0] != ends[:, 1]
    of_link = segments.of_part[topology.node_count :][between]
    of_cell = segments.of_vertex[: segments.cell_count]
    # Any link but a lone one fails with a cell at one of its ends, so is perfect in itself.
    is_lone = segments.is_lone[between]
    link_q = np.where(is_lone, up.q[of_link], 0.0)
    pairs = tuple((u, v) for u, v in ends[between].tolist())
    net = Network(
        nodes=tuple(range(segments.cell_count)),
        links=pairs,
        ends=pairs,
        directed=False,
        terminals=tuple(np.unique(segments.cell[topology.sources]).tolist()),
        p=tuple((1 - link_q).tolist()),
        q=tuple(link_q.tolist()),
        node_p=tuple(up.p[of_cell].tolist()),
        node_q=tuple(up.q[of_cell].tolist()),
    )
    customers = np.bincount(segments.cell, system.parts.customers)
    ways = tuple((forward, back) for forward, back in topology.ways[between].tolist())
    failures = Failures(
        links=[events.get(k) for k in np.where(is_lone, of_link, -1).tolist()],
        causes=events,
        cause_of={cell: k for cell, k in enumerate(of_cell.tolist()) if k in events},
    )
    return Problem(net, tuple(customers.tolist()), ways), failures, of_link


def _solve(passes: SupplyPasses, customers: np.ndarray, least_mean: float) -> ComponentBounds:
    def target(found: ComponentBounds) -> float:
        # Summed over the components, their own means allow an error of _RELATIVE times SAIDI, and
        # so does `least_mean`. That spares a very reliable component from needless digits.
        mean = np.average(found.low, weights=customers if customers.any() else None)
        return _RELATIVE * (float(mean) + least_mean)

    found = policy.bounded(passes, target, _WORK, GIVE_UP, whole_if_small=True)
    return policy.sharpened(passes, found, target, _EXACT_WORK)


def _frequency_range(
    found: np.ndarray, dropped: np.ndarray, up: Availability
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on a frequency that was `found` without states of total probability `dropped`.

    A state in which a customer is cut off adds its probability times a balance: the repair rates of
    the segments that are down, less the failure rates of those that are up. So the dropped states
    take away at most their probability times all failure rates. They add at most the fastest repair
    rate times the expected number down. For any k, the states with up to k down contribute at most
    k times `dropped` to that number, and the others at most s^(k+1) / k!, where s is Σq.
    """
    failing = up.q > 0
    if not dropped.any():
        return found, found
    fastest_repair = (up.frequency[failing] / up.q[failing]).max()
    k = np.arange(1, 50 + 4 * up.q.sum())
    tails = np.exp(np.minimum((k + 1) * np.log(up.q.sum()) - gammaln(k + 1), 600))
    values, which = np.unique(dropped, return_inverse=True)
    down = np.array([(k * each + tails).min() if each else 0.0 for each in values])[which]
    return np.maximum(found - dropped * up.rate.sum(), 0), found + fastest_repair * down
