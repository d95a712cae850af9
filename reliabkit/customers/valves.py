"""Where one more valve would save the most customer-hours, with failures one at a time.

Notes
-----
A valve helps only if it splits a segment. Make each node and each link a vertex, and join a link to
each of its ends that has no device: the candidates are the bridges of that graph. Each is evaluated
exactly, by searching the network with either half of the segment out.

Branch and bound spares most of those searches. A failure in one half still cuts off the customers
inside that half, so the saving is at most what the segment costs now, less those customers' hours.
Candidates are tried in falling order of that bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliabkit.connectivity.dominators import dominators_of_parts
from reliabkit.core.progress import progress
from reliabkit.core.ranking import falling
from reliabkit.customers.single_failures import System, costs

_WORK = 20_000_000  # links visited in all evaluations: some seconds
_OVERHEAD = 3_000  # the fixed cost of one evaluation, counted as so many links


class Valve(NamedTuple):
    link: int
    end: int  # 0 or 1
    segment: int
    saved: float  # customer-hours a year


def best_valves(system: System, count: int) -> tuple[list[Valve], bool]:
    """The best valve in each of `count` segments, best first; and whether that is certain."""
    now = system.segments.totals(costs(system))
    best: dict[int, Valve] = {}
    ranked: list[Valve] = []
    left = max(_WORK // (len(system.topology.ends) + _OVERHEAD), 10 * count)
    for bound in progress(_candidates(system, now), "Trying valves", "valve"):
        if len(ranked) == count and bound.saved <= ranked[-1].saved:
            break
        to_beat = best[bound.segment].saved if bound.segment in best else 1e-9 * now[bound.segment]
        if bound.saved <= to_beat:
            continue
        if not left:
            return ranked, False
        left -= 1
        saved = now[bound.segment] - _cost_after(system, bound)
        if saved > to_beat * (1 + 1e-9):
            best[bound.segment] = bound._replace(saved=saved)
            ranked = sorted(best.values(), key=lambda valve: -valve.saved)[:count]
    return ranked, True


def _candidates(system: System, now: np.ndarray) -> list[Valve]:
    """The valves that would split a segment, by a falling upper bound on what they save."""
    parts, segments, n = system.parts, system.segments, system.parts.node_count
    link, end = np.nonzero(~system.devices.isolating)
    node = system.topology.ends[link, end]
    joints = list(zip(node.tolist(), (n + link).tolist(), range(len(link)), strict=True))
    arcs = joints + [(b, a, k) for a, b, k in joints]
    # Seen from any one part of a segment, a bridge dominates the half that lies beyond it.
    starts = np.unique(segments.of_part, return_index=True)[1].tolist()
    tree = dominators_of_parts(len(parts.rate), len(joints), arcs, starts)
    segment = segments.of_part[node]

    def halves(by_part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beyond = tree.sum_dominated(np.pad(by_part, (0, len(joints) + 1)))[len(by_part) : -1]
        return beyond, segments.totals(by_part)[segment] - beyond

    is_bridge = halves(np.ones(len(parts.rate)))[0] > 0
    customers = halves(np.pad(parts.customers * segments.reachable, (0, len(parts.rate) - n)))
    downtime = halves(parts.rate * parts.repair)
    bound = now[segment] - downtime[0] * customers[0] - downtime[1] * customers[1]
    order = [k for k in falling(bound).tolist() if is_bridge[k]]
    return [Valve(int(link[k]), int(end[k]), int(segment[k]), float(bound[k])) for k in order]


def with_valve(system: System, link: int, end: int) -> System:
    """The system with one more valve or disconnect."""
    isolating = system.devices.isolating.copy()
    isolating[link, end] = True
    return replace(system, devices=system.devices._replace(isolating=isolating))


def _cost_after(system: System, valve: Valve) -> float:
    """The customer-hours a year that the two halves of a segment cost, once `valve` splits it."""
    after = with_valve(system, valve.link, valve.end)
    parts, segments, zones = after.parts, after.segments, after.zones
    total = 0.0
    for part in (parts.node_count + valve.link, system.topology.ends[valve.link, valve.end]):
        inside = segments.of_part == segments.of_part[part]
        stranded = segments.cut_off_by(segments.of_part[part])
        total += (parts.rate * parts.repair)[inside].sum() * parts.customers[stranded].sum()
        if zones is not None:
            restored = zones.cut_off_by(zones.of_part[part]) & ~stranded
            switching = parts.rate[inside].sum() * system.switching_hours
            total += switching * parts.customers[restored].sum()
    return total
