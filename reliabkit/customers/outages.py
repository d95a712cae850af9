"""`outages`: how often each customer loses supply, and for how long.

`parts` and `devices` check the inputs, and `segments` cuts the network at its devices.
`single_failures` then adds up the failures one at a time, and `overlaps` lets repairs overlap.
The result is an `indices.Outages`, of which `valves` and `what_if` ask further questions.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from math import nan
from typing import Any
from warnings import warn

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.core.garbage import gc_paused
from reliabkit.core.meanings import tanks_among
from reliabkit.core.wording import counted
from reliabkit.customers.devices import check_devices, with_tied_links
from reliabkit.customers.indices import Outages
from reliabkit.customers.overlaps import interruptions_begun_by, overlapping_repairs
from reliabkit.customers.parts import HOURS_A_YEAR, KEPT_FOR_TIE, check_parts
from reliabkit.customers.segments import Topology
from reliabkit.customers.single_failures import (
    SINGLE,
    Repairs,
    System,
    single_repairs,
    waits_for_switching,
)

TANKS = "Tanks are sources, and never run dry."
NEVER_SUPPLIED = "have no supply even when nothing has failed"
NO_DEVICES = (
    "No devices were given, so each link is a segment by itself, as if it had a valve or a "
    "switch at both ends. With fewer, customers can lose many times as many hours."
)
OWN_PROTECTION = (
    "Each source has protection of its own, which opens for any fault that no breaker or fuse "
    "clears first. A disconnect cannot clear a fault."
)
NEVER_FAIL = "These are taken never to fail"
ONE_CUSTOMER = "Each node with demand counts as one customer, however many people it serves."
_MOMENTARY_HOURS = 5 / 60 * (1 + 1e-3)  # IEEE 1366's five minutes, even if typed as 0.0834


def outages(
    G: nx.Graph,
    sources: Iterable[Hashable] | None = None,
    *,
    failure_rate: Any = None,
    per_km: Any = None,
    repair_hours: Any = None,
    devices: pd.DataFrame | None = None,
    switching_hours: float = 1.0,
    demand: Any = None,
    customers: Any = None,
    overlapping: bool = True,
) -> Outages:
    """How often each customer loses supply in a year, and for how many hours.

    Parameters
    ----------
    G, sources, demand
        As for `supply`. One-way links, pumps and check valves are obeyed.
    failure_rate, repair_hours : number, str or mapping, optional
        A link's failures a year while it works, and the hours that its repair takes: one number,
        an attribute's name, or a mapping by link, name, "material" or "kind". A link that they do
        not cover uses its own attribute of that name. A node fails only if it has the attribute
        "failure_rate", and its own "repair_hours" comes before the argument.
    per_km : number, str or mapping, optional
        Failures a km-year instead, which needs lengths and `G.graph["length_unit"]`. A pump or a
        valve with no length and no rate of its own then never fails.
    devices : DataFrame, optional
        The columns `link` (its name), `node` and, if wanted, `kind`: "valve" (the default) or
        "disconnect"; "breaker" or "fuse"; "tie". By default each link can be isolated by itself.
        A link that `read_network` left out as open is put back if it carries a tie, and the
        result's `graph` is then a copy of `G`.
    switching_hours : float
        The wait of a customer who loses supply, but gets it back before the repair.
    customers : str or mapping, optional
        By default the attribute "customers" if any node has one, and else 1 for each node with
        demand.
    overlapping : bool
        If False, failures come one at a time and their rates add, as in the textbooks.

    Returns
    -------
    Outages
        The indices, each node's interruptions and hours, and what was assumed.

    Raises
    ------
    InputError
        If there is no source or no customer, a link has no rate, a part that fails has no repair
        time, or a device is not at an end of a link.

    Notes
    -----
    Each part alternates between working and under repair, independently of the others. A failure
    shuts its *segment* until the repair ends: everything that it reaches without passing a device.
    Customers inside it, or stranded behind it even with the ties closed, wait for the repair.
    Where there is any disconnect, breaker or fuse, the failure first takes out its *protection
    zone*: everything that it reaches without passing a breaker, a fuse or a tie, and so any source
    there. Whoever else loses supply with the ties open waits `switching_hours`. That is always
    counted one failure at a time.

    A break in a self-loop shuts its segment. In a directed graph, opposite arcs with the same
    attributes are one two-way link, unless they have no name and a file lists them as one-way.

    Single failures take about linear time, by dominators, and one more search for each segment
    that a one-way link divides. Overlaps are solved by the frontier method of `supply`: exactly, or
    on a wide network with SAIDI to four sure digits. A network too wide for that gets wider bounds,
    or single failures, with a warning. Nothing is sampled.

    References
    ----------
    R. Billinton and R. N. Allan, Reliability Evaluation of Power Systems, 2nd edition, Plenum,
    1996.

    Examples
    --------
    >>> feeder = nx.path_graph(["source", "a", "b"])
    >>> result = outages(feeder, ["source"], failure_rate=0.5, repair_hours=4, overlapping=False)
    >>> result.nodes.hours.to_dict(), result.saifi, result.saidi
    ({'source': 0.0, 'a': 2.0, 'b': 4.0}, 0.75, 3.0)
    """
    if overlapping not in (True, False):
        raise InputError(f"overlapping is {overlapping!r}; it must be True or False.")
    switching_hours = check_number(switching_hours, "switching_hours", at_least=0)
    with gc_paused():
        G = with_tied_links(G, devices)
        parts = check_parts(G, sources, failure_rate, per_km, repair_hours, demand, customers)
        placed = check_devices(G, parts, devices)
        system = System(parts, Topology(parts.problem), placed, switching_hours)
        repairs = single_repairs(system)
    if overlapping:
        repairs = overlapping_repairs(system, repairs)
    result = _result(G, system, repairs, _assumptions(G, system, devices is not None))
    surprises = _surprises(result, overlapping)
    for message in surprises:
        warn(message, stacklevel=2)
    said = (*surprises, *result.assumptions, *_on_momentary(result))
    return replace(result, assumptions=said, _warnings=tuple(surprises))


def _result(G: nx.Graph, system: System, repairs: Repairs, assumptions: list[str]) -> Outages:
    parts, net, reachable = system.parts, system.parts.problem.net, system.segments.reachable
    switching = waits_for_switching(system)

    def with_switching(hours: np.ndarray) -> np.ndarray:
        return np.where(reachable, hours + switching.hours, HOURS_A_YEAR)

    def average(by_node: np.ndarray) -> float:
        return float(np.average(by_node, weights=parts.customers))

    hours = with_switching(repairs.effects.hours)
    interruptions = repairs.effects.interruptions + switching.interruptions
    low, high = map(with_switching, repairs.hours_range)
    fewest, most = (each + switching.interruptions for each in repairs.interruptions_range)
    columns = {
        "customers": parts.customers,
        "demand": np.array(parts.problem.demand),
        "interruptions": interruptions,
        "hours": hours,
        **({"hours_low": low, "hours_high": high} if (low < high).any() else {}),
        "segment": system.segments.numbers[: parts.node_count],
        "reachable": reachable,
    }
    index = pd.Index(net.nodes, dtype=object, name="node", tupleize_cols=False)
    by_segment = repairs.saved_by_segment + system.segments.totals(switching.saved)
    saifi, saidi = average(interruptions), average(hours)
    momentary = _momentary_repairs(system, repairs)
    if system.switching_hours <= _MOMENTARY_HOURS:
        momentary = momentary + switching.interruptions
    return Outages(
        saifi=saifi,
        saidi=saidi,
        caidi=saidi / saifi if saifi else nan,
        asai=1 - saidi / HOURS_A_YEAR,
        unserved=float((columns["demand"] * hours).sum()),
        method=repairs.method,
        saifi_interval=(average(fewest), average(most)),
        saidi_interval=(average(low), average(high)),
        assumptions=tuple(assumptions),
        nodes=pd.DataFrame(columns, index),
        graph=G,
        network=net,
        _system=system,
        _saved=(repairs.effects.saved + switching.saved) / parts.customers.sum(),
        _saved_by_segment=by_segment / parts.customers.sum(),
        maifi=min(average(momentary), saifi),  # against rounding, and passes that dropped less
    )


def _momentary_repairs(system: System, repairs: Repairs) -> np.ndarray:
    """By node: the interruptions that begin with a failure repaired in five minutes or less."""
    parts, segments = system.parts, system.segments
    quick = np.where(parts.repair <= _MOMENTARY_HOURS, parts.rate, 0.0)
    if not quick.any():
        return np.zeros(parts.node_count)
    if np.array_equal(quick, parts.rate):
        return repairs.effects.interruptions
    if repairs.method == SINGLE:
        return segments.exposure(segments.totals(quick))
    return interruptions_begun_by(system, quick)


def _on_momentary(result: Outages) -> list[str]:
    if not result.maifi:
        return []
    momentary = counted(float(f"{result.maifi:.4g}"), "interruption")
    return [
        f"SAIFI counts {momentary} a year of five minutes or less (MAIFI). IEEE 1366 counts those "
        f"apart, which leaves a sustained SAIFI of {result.saifi - result.maifi:.4g}."
    ]


def _assumptions(G: nx.Graph, system: System, has_devices: bool) -> list[str]:
    """What the inputs leave to be assumed."""
    parts, devices, n = system.parts, system.devices, system.parts.node_count
    said = []
    if not has_devices:
        said.append(NO_DEVICES)
    if devices.is_electric:
        said.append(OWN_PROTECTION)
    if devices.skipped:
        said.append(
            f"{counted(devices.skipped, 'device was', 'devices were')} left out, for being on a "
            "link that is out of service."
        )
    if kept := sum(KEPT_FOR_TIE in data for data in parts.link_data):
        links = counted(kept, "link that carries a tie is", "links that carry ties are")
        said.append(f"{links} kept, although marked as carrying nothing.")
    if parts.guessed_two_way:
        pairs = counted(parts.guessed_two_way, "pair")
        said.append(
            f"Opposite arcs with no name and the same attributes fail as one two-way link: {pairs} "
            "here. Arcs with different names fail apart."
        )
    perfect = Counter(
        str(data.get("kind") or "link")
        for data, rate in zip(parts.link_data, parts.rate[n:].tolist(), strict=True)
        if not rate
    )
    never = [counted(count, kind) for kind, count in perfect.items()]
    if not parts.rate[:n].any():
        never.append("every node and source")
    if never:
        said.append(f"{NEVER_FAIL}: {', '.join(never)}.")
    net = parts.problem.net
    if tanks_among(G, (net.nodes[k] for k in net.terminals)):
        said.append(TANKS)
    if np.isin(parts.customers, (0, 1)).all():
        said.append(ONE_CUSTOMER)
    if (zones := system.zones) is not None:
        if (parts.repair[parts.rate > 0] < system.switching_hours).any():
            said.append(
                f"Switching always takes {system.switching_hours:g} h, although some repairs are "
                "quicker. That overstates the hours lost to those failures."
            )
        behind_ties = (parts.customers > 0) & system.segments.reachable & ~zones.reachable
        if behind_ties.any():
            said.append(
                f"The customers at {counted(behind_ties.sum(), 'node')} are fed only through a "
                "tie. It is taken as closed for them, and they wait for no switching."
            )
    return said


def _surprises(result: Outages, overlapping: bool) -> list[str]:
    """What the user did not ask for, and must be warned of."""
    said, nodes, (low, high) = [], result.nodes, result.saidi_interval
    stranded = ~nodes.reachable.to_numpy() & (nodes.customers.to_numpy() > 0)
    added = HOURS_A_YEAR * nodes.customers[stranded].sum() / nodes.customers.sum()
    if stranded.any():
        said.append(
            f"The customers at {counted(stranded.sum(), 'node')}, such as "
            f"{nodes.index[stranded][0]!r}, {NEVER_SUPPLIED}. They count as out all year, which is "
            f"{added:.4g} h of SAIDI, and raises CAIDI too."
        )
    bounds = f"SAIDI is certain to lie between {low:.4g} and {high:.4g} h a year."
    if overlapping and result.method == SINGLE:
        said.append(
            "The network is too wide to solve with overlapping repairs, so failures are taken one "
            f"at a time. That gives nothing for a customer who has two separate routes. {bounds}"
        )
    elif high - low > 1e-4 * abs(low - added):
        said.append(f"The network is too wide to solve exactly, and the results are low. {bounds}")
    return said + too_many_hours(result)


def too_many_hours(result: Outages) -> list[str]:
    """A warning, if hours that were added one failure at a time are too many to be believed."""
    nodes = result.nodes
    longest = nodes.hours.to_numpy()[nodes.reachable.to_numpy()].max()
    if result.method != SINGLE and "hours_high" in nodes:
        longest = nodes.hours_high.max()  # no more than a year for a node never supplied
    what = "them" if result.method == SINGLE else "the waits for switching"
    why = f"Failures this common overlap, so adding {what} one at a time overstates their effect."
    if longest > HOURS_A_YEAR:
        return [
            f"A node is out for {longest:,.0f} h a year, but a year has only {HOURS_A_YEAR:,}. "
            f"{why} Check the units of the rates and the times."
        ]
    if result.method == SINGLE and longest > HOURS_A_YEAR / 10:
        return [f"A node is out for {longest:,.0f} h a year. {why}"]
    return []
