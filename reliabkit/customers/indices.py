"""The result of `outages`: the reliability indices of IEEE 1366, and the tables behind them."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import inf
from warnings import warn

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.checks import check_whole
from reliabkit.core.garbage import gc_paused
from reliabkit.core.labels import Labelled
from reliabkit.core.network import Network
from reliabkit.core.ranking import falling
from reliabkit.customers.parts import HOURS_A_YEAR
from reliabkit.customers.single_failures import System
from reliabkit.customers.valves import best_valves


@dataclass(frozen=True)
class Outages(Labelled):
    """What `outages` returns. The indices are those of IEEE 1366.

    Attributes
    ----------
    saifi, saidi : float
        Interruptions a year, and hours without supply a year, for the average customer.
    maifi : float
        The part of `saifi` that lasts five minutes or less. IEEE 1366 counts it apart, so the
        standard's own, sustained SAIFI is ``saifi - maifi``.
    caidi, asai : float
        The hours that an interruption lasts on average, and the share of time with supply.
    unserved : float
        Demand times hours, a year, in `G.graph["demand_unit"]` times hours: MWh for MW.
    method : str
        "exact"; "bounded", if unlikely states were dropped; or "single failures".
    saifi_interval, saidi_interval : (float, float)
        Certain to hold the model's true values. If bounded, `saidi` is the lower end.
    assumptions : tuple of str
        What was assumed that could change the answer severalfold.
    nodes : DataFrame
        By node: `customers`, `demand`, `interruptions` and `hours` a year, its `segment`, and
        `reachable`, which is False if it has no supply even when nothing has failed. Where hours
        are only bounded, `hours_low` and `hours_high` are certain to hold them.
    """

    saifi: float
    saidi: float
    caidi: float
    asai: float
    unserved: float
    method: str
    saifi_interval: tuple[float, float] = field(repr=False)
    saidi_interval: tuple[float, float] = field(repr=False)
    assumptions: tuple[str, ...]
    nodes: pd.DataFrame = field(repr=False)
    graph: nx.Graph = field(repr=False)
    network: Network = field(repr=False)
    _system: System = field(repr=False)
    _saved: np.ndarray = field(repr=False)  # by part: hours of SAIDI
    _saved_by_segment: np.ndarray = field(repr=False)
    maifi: float = 0.0
    _warnings: tuple[str, ...] = field(default=(), repr=False)  # those of the `assumptions`

    @property
    def sources(self) -> list[Hashable]:
        """The nodes that supply the others."""
        return [self.network.nodes[k] for k in self.network.terminals]

    @cached_property
    def _saidi_of_failures(self) -> float:
        """The whole of which shares are taken: SAIDI without the customers never supplied."""
        nodes = self.nodes
        return float(np.average(nodes.hours * nodes.reachable, weights=nodes.customers)) or inf

    @cached_property
    def _names(self) -> Counter[str]:
        # Not from the graph, where a two-way link may be two arcs of one name.
        return Counter(str(data.get("name")) for data in self._system.parts.link_data)

    @cached_property
    def _link_labels(self) -> list[str]:
        names = (data.get("name") for data in self._system.parts.link_data)
        # A name of its own is a link's label, and taking it here spares a look into the graph.
        return [
            name if isinstance(name, str) and name and self._names[name] == 1 else self.label(k)
            for k, name in enumerate(names)
        ]

    @cached_property
    def segments(self) -> pd.Series:
        """Each link's isolation segment, numbered from 1, by the link's name."""
        index = pd.Index(self._link_labels, object, name="link")
        return pd.Series(self._system.segments.numbers[len(self.nodes) :], index, name="segment")

    @cached_property
    def importance(self) -> pd.DataFrame:
        """The links and nodes that can fail, by falling share of SAIDI.

        `saidi` is the hours a year that the average customer would be spared if the part never
        failed, and `share` is that over SAIDI. With single failures the shares add up to 1. With
        overlaps they add up to more where parts back each other up, and slightly less in series.
        The index is the part's position among the nodes and then the links.
        """
        parts, n = self._system.parts, len(self.nodes)
        failing = np.flatnonzero(parts.rate)
        order = failing[falling(self._saved[failing])]
        links, nodes = self._link_labels, self.network.nodes
        columns = {
            "kind": np.where(order < n, "node", "link"),
            "part": [self.node_label(nodes[k]) if k < n else links[k - n] for k in order.tolist()],
            "segment": self._system.segments.numbers[order],
            "failure_rate": parts.rate[order],
            "repair_hours": parts.repair[order],
            "saidi": self._saved[order],
            "share": self._saved[order] / self._saidi_of_failures,
        }
        return pd.DataFrame(columns, order)

    def worst_segments(self, everything: bool = False) -> pd.DataFrame:
        """The segments by falling share of SAIDI, each with its parts and the valves to shut.

        Parameters
        ----------
        everything : bool
            Also list the segments that cannot fail, which may still be shut for planned work.

        Returns
        -------
        DataFrame
            `customers_inside` are in the segment; `customers_cut_off` adds those stranded behind
            it. `parts` lists its links and then its nodes. `valves` lists the (link, node) of each
            device to shut around it, and `ties` those there that must stay as they normally are.

        Examples
        --------
        >>> from reliabkit import outages
        >>> result = outages(nx.path_graph("sab"), ["s"], failure_rate=0.5, repair_hours=4)
        >>> result.worst_segments().share.round(2).to_dict()
        {1: 0.67, 2: 0.33}
        >>> result.worst_segments().loc[1, ["parts", "valves"]].tolist()
        [['s - a'], [('s - a', 's'), ('s - a', 'a')]]
        """
        parts, segments, n = self._system.parts, self._system.segments, len(self.nodes)
        numbers = np.empty(segments.count, int)
        numbers[segments.of_part] = self._system.segments.numbers
        saved = self._saved_by_segment
        columns = {
            "links": np.bincount(segments.of_part[n:], minlength=segments.count),
            "failure_rate": segments.totals(parts.rate),
            "customers_inside": np.bincount(segments.of_part[:n], parts.customers, segments.count),
            "customers_cut_off": segments.behind(parts.customers),
            "saidi": saved,
            "share": saved / self._saidi_of_failures,
        }
        table = pd.DataFrame(columns, pd.Index(numbers, name="segment"))
        is_listed = (table.failure_rate > 0).to_numpy() | everything
        with gc_paused():
            table = table[is_listed].assign(
                parts=self._parts_of(is_listed),
                valves=self._devices_around(is_listed, ~self._system.devices.tie),
                ties=self._devices_around(is_listed, self._system.devices.tie),
            )
        table = table.sort_index()
        return table.iloc[falling(table.saidi.where(table.failure_rate > 0))]

    def _parts_of(self, is_listed: np.ndarray) -> np.ndarray:
        """For each listed segment, the labels of its links and then of its nodes."""
        of_part, nodes = self._system.segments.of_part, self.network.nodes
        inside = np.flatnonzero(is_listed[of_part[: len(nodes)]])
        labels = self._link_labels + [f"node {self.node_label(nodes[k])}" for k in inside.tolist()]
        segment = np.concatenate([of_part[len(nodes) :], of_part[inside]])
        return _grouped(np.array(labels, object), segment, is_listed)

    def _devices_around(self, is_listed: np.ndarray, among: np.ndarray) -> np.ndarray:
        """For each listed segment, the (link, node) of those devices that are on its boundary."""
        of_part, nodes = self._system.segments.of_part, self.network.nodes
        link, end = np.nonzero(among)
        node = self._system.topology.ends[link, end]
        sides = np.column_stack([of_part[len(nodes) + link], of_part[node]])
        # A valve with the same segment on both sides isolates nothing.
        bounds = sides[:, 0] != sides[:, 1]
        labels, ids = np.array(self._link_labels, object), np.fromiter(nodes, object)
        places = zip(labels[link[bounds]], ids[node[bounds]], strict=True)
        on_both_sides = np.fromiter(places, object).repeat(2)
        return _grouped(on_both_sides, sides[bounds].ravel(), is_listed)

    def next_valves(self, count: int = 5) -> pd.DataFrame:
        """Where one more valve or disconnect would save most: the best in each of `count` segments.

        `saidi_saved` is in hours a year, for that valve alone, with failures one at a time, so
        it cannot be added to another valve's, or to a part's in `importance`. The work is capped:
        if `attrs["complete"]` is False, a better place may have been missed.

        Examples
        --------
        >>> from reliabkit import outages
        >>> G, none = nx.path_graph("sab"), pd.DataFrame(columns=["link", "node"])
        >>> outages(G, ["s"], failure_rate=0.5, repair_hours=4, devices=none).next_valves()
            link node  segment  saidi_saved
        0  a - b    a        1          1.0
        """
        valves, is_complete = best_valves(self._system, check_whole(count, "count"))
        links, customers = self.network.links, self.nodes.customers.sum()
        rows = [
            (self.label(k), links[k][end], self.segments.iloc[k], saved / customers)
            for k, end, _, saved in valves
        ]
        table = pd.DataFrame(rows, columns=["link", "node", "segment", "saidi_saved"])
        table.attrs = {"complete": is_complete}
        if (table.saidi_saved > HOURS_A_YEAR).any():
            warn(
                f"A valve saves more than the {HOURS_A_YEAR:,} hours of a year. Failures this "
                "common overlap, so adding them one at a time overstates the saving.",
                stacklevel=2,
            )
        return table


def _grouped(items: np.ndarray, segment: np.ndarray, is_listed: np.ndarray) -> np.ndarray:
    """A list for each listed segment: those of the items that are in it, in their order."""
    chosen = np.flatnonzero(is_listed[segment])
    in_order = items[chosen[np.argsort(segment[chosen], kind="stable")]].tolist()
    stops = np.bincount(segment, minlength=len(is_listed))[is_listed].cumsum().tolist()
    lists = (in_order[start:stop] for start, stop in pairwise([0, *stops]))
    return np.fromiter(lists, object, len(stops))


def warnings_of(result: Outages) -> tuple[str, ...]:
    """Those of the assumptions that were also warned of."""
    return result._warnings


def is_electric(result: Outages) -> bool:
    """Whether there is any disconnect, breaker or fuse."""
    return result._system.devices.is_electric


def link_attributes_used(result: Outages) -> frozenset[str]:
    """The attributes that gave some link its failure rate or its repair time."""
    return result._system.parts.link_attributes
