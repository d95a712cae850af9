"""Interruptions and hours without supply when failures come one at a time, so that rates add.

Notes
-----
This is the failure modes and effects analysis of the textbooks, on a network that may be meshed. A
part that fails λ times a year and takes r hours to repair costs λ interruptions and λ r hours to
everyone whom the loss of its segment cuts off, with the ties closed. It costs λ interruptions and
λ s hours, for a switching time s, to anyone else whom the loss of its protection zone cuts off with
the ties open. `segments` finds both sets for all parts at once, in about linear time.

A disconnect cannot clear a fault. In a power network a zone that reaches a source takes that source
out, as if it had protection of its own, whether or not any breaker is listed.

References
----------
R. Billinton and R. N. Allan, Reliability Evaluation of Power Systems, 2nd edition, Plenum, 1996.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliabkit.customers.devices import Devices
from reliabkit.customers.parts import Parts
from reliabkit.customers.segments import SegmentGraph, Topology

SINGLE = "single failures"


class Effects(NamedTuple):
    """What one kind of wait, for repairs or for switching, costs in a year."""

    interruptions: np.ndarray  # by node
    hours: np.ndarray  # by node
    saved: np.ndarray  # by part: the customer-hours that would be saved if it never failed


class Repairs(NamedTuple):
    """The effects of repairs by some method, with ranges that are certain to hold the true ones."""

    method: str
    effects: Effects
    saved_by_segment: np.ndarray  # the customer-hours saved if a whole segment never failed
    hours_range: tuple[np.ndarray, np.ndarray]
    interruptions_range: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class System:
    """A network with its parts and devices."""

    parts: Parts
    topology: Topology
    devices: Devices
    switching_hours: float

    @cached_property
    def segments(self) -> SegmentGraph:
        """The isolation segments, with the ties closed."""
        return SegmentGraph(self.topology, self.devices.isolating)

    @cached_property
    def zones(self) -> SegmentGraph | None:
        """What a failure takes out at first, with the ties open. None if nothing is switched."""
        devices = self.devices
        if devices.is_electric:
            cuts = devices.protective | devices.tie
        elif devices.tie.any():  # among valves, a break takes out only its own segment
            cuts = devices.isolating
        else:
            return None
        return SegmentGraph(self.topology, cuts, carrying=devices.tie.sum(axis=1) == 0)


def single_repairs(system: System) -> Repairs:
    """The effects of the segments that are under repair, one at a time."""
    parts, segments = system.parts, system.segments
    downtime = parts.rate * parts.repair
    interruptions = segments.exposure(segments.totals(parts.rate))
    hours = segments.exposure(segments.totals(downtime))
    saved = downtime * segments.behind(parts.customers)[segments.of_part]
    effects = Effects(interruptions, hours, saved)
    ranges = (hours, hours), (interruptions, interruptions)
    return Repairs(SINGLE, effects, segments.totals(saved), *ranges)


def waits_for_switching(system: System) -> Effects:
    """The effects on those who lose supply at first, but need not wait for the repair."""
    parts, segments, zones = system.parts, system.segments, system.zones
    if zones is None:
        nothing = np.zeros(parts.node_count)
        return Effects(nothing, nothing, np.zeros(len(parts.rate)))
    # A segment lies inside its zone, so whoever waits for a repair was cut off with the zone too.
    at_first = zones.exposure(zones.totals(parts.rate))
    interruptions = _excess(at_first, segments.exposure(segments.totals(parts.rate)))
    fed = parts.customers * zones.reachable
    restored = _excess(zones.behind(fed)[zones.of_part], segments.behind(fed)[segments.of_part])
    hours = system.switching_hours
    return Effects(interruptions, hours * interruptions, hours * parts.rate * restored)


def costs(system: System) -> np.ndarray:
    """By part: the customer-hours a year that its failures cost, in repairs and in switching."""
    return single_repairs(system).effects.saved + waits_for_switching(system).saved


def _excess(total: np.ndarray, part: np.ndarray) -> np.ndarray:
    """`total - part`, but 0 where they are one sum that was rounded in two ways."""
    return np.where(total - part > 1e-12 * total, total - part, 0.0)
