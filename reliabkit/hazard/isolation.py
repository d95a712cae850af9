"""Shut the segment around each failed part, and find what each part's failures then cost.

Notes
-----
The segments are those of `reliabkit.customers.segments`, as in `reliabkit.outages`. Every link and
node of a segment is off while any of them has failed. A part that only lacks what it needs, such
as a pump with no power, shuts nothing. Every kind of device isolates, and a tie is taken as
closed, so the result is the state once the switching is done.

Had a part not failed, its segment would be open in just the samples where it was the segment's
only failure. So one search for each segment, from the supplied nodes next to it, gives the
importance of all its parts. As in `reliabkit.hazard.coupling`, a 64-bit word holds 64 samples.

References
----------
H. Jun and G. V. Loganathan, "Valve-controlled segments in water distribution systems", Journal of
Water Resources Planning and Management 133(2), 145-155, 2007.
"""

from typing import Any

import networkx as nx
import numpy as np

from reliabkit.connectivity.sampling.arcs import Adjacency
from reliabkit.connectivity.sampling.kernels import NONE, ONE, reach
from reliabkit.core.threads import compiled
from reliabkit.customers.devices import check_devices
from reliabkit.customers.parts import Parts, data_of_links, with_self_loops, without_second_arcs
from reliabkit.customers.problem import Problem
from reliabkit.customers.sampling import SupplyArcs
from reliabkit.customers.segments import SegmentGraph, Topology
from reliabkit.hazard.coupling import ends_of_parts, rows_of_parts, switch_on
from reliabkit.hazard.needs import with_probabilities


def find_segments(G: nx.Graph, problem: Problem, devices: Any) -> tuple[Problem, np.ndarray]:
    """The problem with its links as `outages` has them, and the segment of each link and node.

    So a two-way link is one part, and a self-loop is a part too. Segments are numbered from 1.
    """
    problem, link_data = without_second_arcs(problem, data_of_links(G), G)
    problem, link_data = with_self_loops(G, problem, link_data)
    nodes = len(problem.net.nodes)
    no_rates = np.zeros(nodes + len(link_data))  # placing a device needs only the links' names
    parts = Parts(problem, no_rates, no_rates, np.zeros(nodes), link_data)
    cuts = check_devices(G, parts, devices).isolating
    nodes_first = SegmentGraph(Topology(problem), cuts).numbers
    return problem, np.roll(nodes_first, -nodes)


def with_segments(problem: Problem, segments: np.ndarray) -> Problem:
    """`problem`, with a q above 0 for each part that can be shut off. See `needs.with_needs`."""
    q = np.array([*problem.net.q, *problem.net.node_q])
    can_be_shut = np.isin(segments, segments[q > 0])
    return with_probabilities(problem, np.where(can_be_shut, q.clip(0.5), q))


class Isolation:
    """The segments of the parts of `arcs`, laid out for the compiled search.

    The parts of segment s are `members[starts[s]:starts[s + 1]]`, and `segment` is by part.
    """

    def __init__(self, arcs: SupplyArcs, segments: np.ndarray) -> None:
        # The last part always works, and has a segment to itself.
        numbers = np.append(segments, 0)[rows_of_parts(arcs)]
        _, self.segment, sizes = np.unique(numbers, return_inverse=True, return_counts=True)
        self.members = np.argsort(self.segment, kind="stable")
        self.starts = np.append(0, sizes.cumsum())
        self.arcs, self.ends = arcs, ends_of_parts(arcs)

    def shut(self, intact: np.ndarray) -> np.ndarray:
        """Which parts are in open segments. `intact` has a row of bits for each 64 samples."""
        is_open = np.bitwise_and.reduceat(intact[:, self.members], self.starts[:-1], axis=1)
        return is_open.take(self.segment, axis=1)

    def gains(
        self, intact: np.ndarray, met: np.ndarray, working: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """What each part's failures cost, in the form of the gains of `count_batch`.

        `met` says whose needs are met, and `working` who is in an open segment as well.
        """
        network = self.arcs.forward, self.arcs.order, self.arcs.root, self.arcs.demand
        segments = self.members, self.starts, self.ends
        gains = np.zeros((2, self.arcs.part_count))
        compiled(_add_gains)(network, segments, intact, met, working, weights, gains)
        return gains


def _add_gains(
    network: tuple[Adjacency, np.ndarray, int, np.ndarray],
    segments: tuple[np.ndarray, np.ndarray, np.ndarray],
    intact: np.ndarray,
    met: np.ndarray,
    working: np.ndarray,
    weights: np.ndarray,
    gains: np.ndarray,
) -> None:
    """The compiled loop of `Isolation.gains`, which fills in the last array."""
    arcs, order, root, demand = network
    members, starts, ends = segments
    every_part = np.arange(len(members))
    reached, restored = np.zeros(len(order), np.uint64), np.zeros(len(order), np.uint64)
    for word in range(len(intact)):
        reach(arcs, order, root, working[word], reached)
        state = arcs, demand, every_part, ends, working[word], reached, restored
        here = weights[64 * word : 64 * word + 64]
        for segment in range(len(starts) - 1):
            parts = members[starts[segment] : starts[segment + 1]]
            once = twice = NONE
            for part in parts:
                twice |= once & ~intact[word, part]
                once |= ~intact[word, part]
            alone = once & ~twice  # the samples with exactly one failure in this segment
            if not alone:
                continue
            gain = switch_on(state, [(part, alone & met[word, part]) for part in parts])
            for part in parts:
                own = alone & ~intact[word, part]
                if not own:
                    continue
                for k in range(len(here)):
                    if (own >> np.uint64(k)) & ONE:
                        gains[0, part] += here[k] * gain[k]
                        gains[1, part] += here[k] * gain[k] ** 2
