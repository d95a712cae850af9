"""Which parts fail at a given intensity.

Notes
-----
A *part* is a link or a node. One with a lognormal fragility curve fails with the probability
Φ(ln(intensity / median) / β). It is sampled by drawing a lognormal capacity, and fails if the
intensity exceeds that.

Breaks along a pipe are a Poisson process whose rate is proportional to the peak ground velocity
(PGV), and the pipe fails if it has any. Where breaks are rare they are sampled by thinning, which
needs random numbers only for the candidate breaks, and not for every pipe in every event.
`reliabkit.hazard.ground_failure` adds the breaks where the ground moves.

References
----------
American Lifelines Alliance, Seismic Fragility Formulations for Water Systems, Part 1, 2001.

P. A. W. Lewis and G. S. Shedler, "Simulation of nonhomogeneous Poisson processes by thinning",
Naval Research Logistics Quarterly 26(3), 403-413, 1979.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import networkx as nx
import numpy as np
from scipy.special import ndtr

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.core.near_misses import warn_of_near_misses
from reliabkit.core.network import Network
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import counted
from reliabkit.hazard.given import Part, part_name
from reliabkit.hazard.ground_failure import has_displacement, repairs_a_km
from reliabkit.hazard.kinds import Curve, attributes_of, kind_key, kinds_of, with_curve
from reliabkit.hazard.measures import standard_name

# The American Lifelines Alliance (2001): 0.00187 repairs in 1,000 ft for each in/s of PGV.
_ALA = 0.00187 / 0.3048 / 2.54
# This stands in for beta = 0. The curve is nearly a step, but wider than single-precision rounding.
_SMALLEST_BETA = 1e-4
# A q of 1 would mark the nodes behind a pipe as having no supply even before the event.
_NEARLY_CERTAIN = 1 - 1e-9
_PIPE_KINDS = ("pipe", "link")


@dataclass(frozen=True)
class Pipes:
    """Repairs at random along each link that has no `median`, in proportion to its PGV.

    A pipe with the attribute `pgd`, its permanent ground displacement, has further repairs from
    ground failure. Its `k2`, for its material and joints, multiplies those, and so does its
    `ground_failure_share`, the share of its length in failing ground. Both are 1 by default. The
    displacement is taken as given in every event, whatever the shaking.

    Parameters
    ----------
    break_share : float
        The share of repairs that break the pipe. The rest are leaks, which do not cut it.
    rate : float
        Repairs in a km for each cm/s. The default is the American Lifelines Alliance's. A link's
        attribute `k1`, for its material and joints, multiplies it.
    length_unit : {"m", "km", "ft", "mi"}, optional
        Of the attribute `length`. Needed unless the network's file gave it, and refused if it
        contradicts that. Lengths from EPANET files are always in metres.
    pgd_unit : str, optional
        Of the attribute `pgd`, such as "in" or "cm". Needed unless the pipe has its own attribute
        `pgd_unit`, which a reader takes from the column's heading.
    ground_break_share : float
        As `break_share`, for the repairs from ground failure. The default is that of Hazus.

    References
    ----------
    American Lifelines Alliance, Seismic Fragility Formulations for Water Systems, Part 1, 2001.

    Examples
    --------
    >>> round(Pipes().rate * 30, 3)  # repairs in a km at 30 cm/s
    0.072
    """

    break_share: float = 0.2
    rate: float = _ALA
    length_unit: str | None = None
    pgd_unit: str | None = None
    ground_break_share: float = 0.8


class Fragility:
    """The parts that shaking can break, and how easily.

    `parts` lists first the `curve_count` parts with a lognormal curve, and then the pipes. Arrays
    of intensities have their rows in that order. `indices` locates each part in the network: link
    k is k, and node v is v plus the number of links. `breaks` is each pipe's expected number of
    breaks at a PGV of 1 cm/s, and `ground_q` its probability of a break from ground failure.
    `kinds` is by index in the network.
    """

    def __init__(
        self, G: nx.Graph, net: Network, pipes: Pipes | None, curves: Mapping[str, Curve]
    ) -> None:
        if pipes is not None and not isinstance(pipes, Pipes):
            raise InputError(f"pipes is {pipes!r:.60}; give Pipes(), or None if none can break.")
        warn_of_near_misses(G, "median", "beta", *["k1"] * bool(pipes))
        every: list[Part] = [*net.links, *((node,) for node in net.nodes)]
        data, self.kinds = attributes_of(G, net), kinds_of(G, net)
        for k, kind in enumerate(self.kinds if curves else ()):
            if curve := curves.get(kind_key(kind)):
                data[k] = with_curve(data[k], curve)
        lognormal = [k for k, each in enumerate(data) if "median" in each or "beta" in each]
        piped = sorted(set(range(len(net.links))) - set(lognormal)) if pipes else []
        # A pump or a valve need have no length, but a pipe without one is an error.
        piped = [k for k in piped if "length" in data[k] or kind_key(self.kinds[k]) in _PIPE_KINDS]
        self.indices, self.curve_count = np.array(lognormal + piped, int), len(lognormal)
        self.parts = [every[k] for k in self.indices]
        self.measures = [standard_name(data[k].get("measure")) for k in lognormal]
        self.measures += ["PGV"] * len(piped)

        def column(indices: list[int], name: str, default: Any = None, **limits: Any) -> np.ndarray:
            values = (
                check_number(
                    data[k].get(name, default), f"{name} of {part_name(every[k])}", **limits
                )
                for k in indices
            )
            return np.array(list(values), float).reshape(-1, 1)

        self.medians = column(lognormal, "median", above=0)
        self.log_median = np.log(self.medians)
        self.beta = column(lognormal, "beta", at_least=0).clip(_SMALLEST_BETA)
        self.breaks = column(piped, "length", at_least=0) * column(piped, "k1", 1, at_least=0)
        if pipes and piped:
            self.breaks *= _length_unit_in_km(G, pipes) * check_number(
                pipes.rate, "rate", at_least=0
            )
            self.breaks *= check_number(pipes.break_share, "break_share", at_least=0, at_most=1)
        self._site_breaks = self.breaks

        self.ground_q = np.zeros_like(self.breaks)
        if pipes:
            self.ground_q[:, 0] = _ground_probabilities(G, pipes, every, data, piped)

    def divide(self, pieces: np.ndarray) -> None:
        """From now on, `draw` takes and gives a row for each of so many equal pieces of a pipe."""
        self._site_breaks = np.repeat(self.breaks / pieces[:, None], pieces, axis=0)

    def breakable(self) -> np.ndarray:
        """The `indices` that strong enough shaking would break: all but the pipes of no length."""
        return self.indices[np.append(np.ones(self.curve_count), self.breaks) > 0]

    def probabilities(self, logs: np.ndarray, spread: np.ndarray | None = None) -> np.ndarray:
        """Each part's probability of failure, if ln(intensity) is normal with the mean `logs`.

        `spread` is a column of standard deviations. The mean of a lognormal curve has a closed
        form, and that of a pipe is integrated by Gauss-Hermite quadrature.
        """
        lognormal, piped = np.split(logs, [self.curve_count])
        spread = np.zeros((len(logs), 1)) if spread is None else spread
        of_curves, of_pipes = np.split(spread, [self.curve_count])
        broken, intensities = np.zeros_like(piped), np.exp(piped)
        for point, weight in _normal_quadrature(80 if of_pipes.any() else 1):
            rates = (self.breaks * np.exp(of_pipes * point)).astype(piped.dtype)
            broken -= weight * np.expm1(-rates * intensities)
        if self.ground_q.any():
            broken = self.ground_q + (1 - self.ground_q) * broken
        width = np.hypot(self.beta, of_curves)
        return np.vstack([ndtr((lognormal - self.log_median) / width), broken])

    def draw(self, logs: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Sample whether each part fails. `logs` is ln(intensity), with a column for each event."""
        lognormal, piped = logs[: self.curve_count], logs[self.curve_count :]
        capacity = self.log_median + self.beta * random.standard_normal(lognormal.shape, np.float32)
        return np.vstack([lognormal > capacity, self._draw_breaks(piped, random)])

    def _draw_breaks(self, logs: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Sample whether each pipe breaks in each event, by thinning.

        Candidate breaks are drawn at the pipe's highest rate over these events. Each falls in a
        random event, and is kept with the ratio of that event's rate to the highest.
        """
        broken = np.zeros(logs.shape, bool)
        # The peak is rounded up, or its last digits, which vary by processor, would change draws.
        log_peak = np.ceil(8 * logs.max(axis=1).astype(float)) / 8
        peak_rate = self._site_breaks[:, 0] * np.exp(log_peak)
        frequent = peak_rate > 0.5  # for these pipes, one draw per event is quicker than thinning
        pipes = np.repeat(
            np.arange(len(logs)), random.poisson(np.where(frequent, 0, peak_rate) * logs.shape[1])
        )
        events = random.integers(logs.shape[1], size=len(pipes))
        kept = random.random(len(pipes)) < np.exp(logs[pipes, events] - log_peak[pipes])
        broken[pipes[kept], events[kept]] = True
        expected = self._site_breaks[frequent] * np.exp(logs[frequent], dtype=float)
        broken[frequent] = random.standard_exponential(expected.shape) < expected
        return broken


def _ground_probabilities(
    G: nx.Graph, pipes: Pipes, parts: list[Part], data: list[dict[str, Any]], piped: list[int]
) -> np.ndarray:
    """The probability that ground failure breaks each of the `piped` parts."""
    share = check_number(pipes.ground_break_share, "ground_break_share", at_least=0, at_most=1)
    moved = {row: k for row, k in enumerate(piped) if has_displacement(data[k])}
    if others := sum(map(has_displacement, data)) - len(moved):
        warnings.warn(
            f"The pgd of {counted(others, 'part')} is not used. Ground failure breaks only pipes, "
            "which are the links with a length and no median.",
            stacklevel=2,
        )
    firm = [k for k in piped if not has_displacement(data[k])]
    if doubtful := [k for k in firm if _has_share(data[k])]:
        warnings.warn(
            f"{counted(len(doubtful), 'pipe has', 'pipes have')} a ground failure share but no "
            f"pgd, such as {part_name(parts[doubtful[0]])}. The ground there is taken as firm.",
            stacklevel=2,
        )
    sought = ["k2", "ground_failure_share"] if moved else ["pgd"]
    warn_of_near_misses(G, *sought, nodes=False)
    breaks = np.zeros(len(piped))
    for row, k in moved.items():
        km = float(data[k]["length"]) * _length_unit_in_km(G, pipes)
        breaks[row] = share * km * repairs_a_km(data[k], part_name(parts[k]), pipes.pgd_unit)
    return np.minimum(-np.expm1(-breaks), _NEARLY_CERTAIN)


def _has_share(data: Mapping[str, Any]) -> bool:
    share = data.get("ground_failure_share")
    return isinstance(share, int | float) and share > 0


@cache
def _normal_quadrature(count: int) -> list[tuple[float, float]]:
    """The points and weights for a mean over the standard normal distribution."""
    points, weights = np.polynomial.hermite_e.hermegauss(count)
    return list(zip(points.tolist(), (weights / weights.sum()).tolist(), strict=True))


def _length_unit_in_km(G: nx.Graph, pipes: Pipes) -> float:
    """The size of the unit of the links' `length`, on which the file and `pipes` must agree."""
    of_file = G.graph.get("length_unit")
    unit = pipes.length_unit or of_file
    if not isinstance(unit, str) or kind_of(unit) != "length":
        raise InputError(
            f"The pipes' length_unit is {unit!r:.60}; give one such as 'm', 'km', 'ft' or 'mi'."
        )
    is_known = of_file and kind_of(of_file) == "length"
    if is_known and abs(conversion(unit, of_file) - 1) > 1e-4:  # the survey foot counts as a foot
        raise InputError(
            f"The pipes' length_unit is {unit!r}, but the network's lengths are in {of_file}, as "
            "read or converted from its file. Leave length_unit out."
        )
    return conversion(unit, "km")
