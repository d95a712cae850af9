"""What a change to the devices would do to a result, for a report that sizes its assumptions.

Failures are taken one at a time, so each figure costs about linear time. Customers who never have
supply are left out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliabkit.customers.indices import Outages
from reliabkit.customers.single_failures import System, costs, single_repairs, waits_for_switching
from reliabkit.customers.valves import with_valve

_LINKS_VISITED = 2_000  # in all the draws of `saidi_with_fewer_valves`, if there are several
_MOST_DRAWS = 20


class Renewal(NamedTuple):
    """The hours of SAIDI that some links cause, before and after a valve is fitted."""

    before: float
    after: float


def saidi_of_single_failures(result: Outages) -> float:
    """SAIDI with the devices as they are."""
    return _saidi(result._system)


def saidi_with_every_valve(result: Outages) -> float:
    """SAIDI with a valve or a disconnect at both ends of every link."""
    system = result._system
    return _saidi(_with_devices(system, isolating=np.ones_like(system.devices.isolating)))


def saidi_with_fewer_valves(result: Outages, one_in: int) -> float | None:
    """SAIDI without one valve or disconnect in so many, or None if there is none to lose.

    It is the mean of a few seeded draws. A large network needs only one, as its many segments
    average out.
    """
    system = result._system
    devices = system.devices
    by_hand = np.flatnonzero(devices.isolating & ~devices.protective & ~devices.tie)
    if not len(by_hand):
        return None
    draws = int(np.clip(_LINKS_VISITED // len(devices.isolating), 1, _MOST_DRAWS))
    random, found = np.random.default_rng(0), []
    for draw in range(draws):
        # Within each round every valve is lost exactly once, which steadies the mean.
        if draw % one_in == 0:
            turn = (random.permutation(len(by_hand)) + random.integers(one_in)) % one_in
        isolating = devices.isolating.copy()
        isolating.flat[by_hand[turn == draw % one_in]] = False
        found.append(_saidi(_with_devices(system, isolating=isolating)))
    return float(np.mean(found))


def saifi_with_every_breaker(result: Outages) -> float:
    """SAIFI if every disconnect were a breaker."""
    system = result._system
    system = _with_devices(system, protective=system.devices.isolating & ~system.devices.tie)
    by_node = single_repairs(system).effects.interruptions
    by_node = by_node + waits_for_switching(system).interruptions
    return float(by_node @ system.parts.customers) / _supplied_customers(system)


def trips_a_source(result: Outages) -> bool:
    """Whether some link's fault is cleared only by the protection that a source is assumed to have.

    That is so in a power network, if no breaker or fuse lies between the two.
    """
    system = result._system
    if not system.devices.is_electric or (zones := system.zones) is None:
        return False
    n = system.parts.node_count
    at_a_source = np.isin(zones.of_part[n:], zones.of_part[system.topology.sources])
    return bool(system.parts.rate[n:][at_a_source].any())


def renewal_after_valve(result: Outages, links: list[int], link: int, node: object) -> Renewal:
    """The most that renewing `links` saves: now, and with a valve on `link` next to `node`."""
    system = result._system
    ends = result.network.links[link]
    is_first = ends[0] == node and not system.devices.isolating[link, 0]  # a loop has it at both
    after = with_valve(system, link, 0 if is_first else 1)
    renewed, customers = system.parts.node_count + np.array(links), system.parts.customers.sum()
    return Renewal(*(float(costs(each)[renewed].sum() / customers) for each in (system, after)))


def _with_devices(system: System, **changed: np.ndarray) -> System:
    return replace(system, devices=system.devices._replace(**changed))  # type: ignore[arg-type]


def _saidi(system: System) -> float:
    return float(costs(system).sum()) / _supplied_customers(system)


def _supplied_customers(system: System) -> float:
    return float(system.parts.customers @ system.segments.reachable) or np.inf
