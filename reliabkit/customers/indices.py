"""The result of `outages`: the reliability indices of IEEE 1366, and the tables behind them."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.checks import check_whole
from reliabkit.core.labels import Labelled
from reliabkit.core.network import Network
from reliabkit.core.ranking import falling
from reliabkit.customers.single_failures import System
from reliabkit.customers.valves import best_valves


@dataclass(frozen=True)
class Outages(Labelled):
    """What `outages` returns. The indices are those of IEEE 1366.

    Attributes
    ----------
    saifi, saidi : float
        Interruptions a year, and hours without supply a year, for the average customer.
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
    def segments(self) -> pd.Series:
        """Each link's isolation segment, numbered from 1, by the link's name."""
        index = pd.Index(list(map(self.label, range(len(self.network.links)))), object, name="link")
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
        links = self.segments.index.tolist()
        nodes = self.network.nodes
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

    def worst_segments(self) -> pd.DataFrame:
        """The segments that can fail, by falling share of SAIDI.

        `customers_inside` are in the segment; `customers_cut_off` adds those stranded behind it.

        Examples
        --------
        >>> from reliabkit import outages
        >>> result = outages(nx.path_graph("sab"), ["s"], failure_rate=0.5, repair_hours=4)
        >>> result.worst_segments().share.round(2).to_dict()
        {1: 0.67, 2: 0.33}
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
        table = pd.DataFrame(columns, pd.Index(numbers, name="segment")).sort_index()
        table = table[table.failure_rate > 0]
        return table.iloc[falling(table.saidi)]

    def next_valves(self, count: int = 5) -> pd.DataFrame:
        """Where one more valve or disconnect would save most: the best in each of `count` segments.

        `saidi_saved` is in hours a year, for that valve alone, with failures one at a time. The
        work is capped: if `attrs["complete"]` is False, a better place may have been missed.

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
        return table


def link_attributes_used(result: Outages) -> frozenset[str]:
    """The attributes that gave some link its failure rate or its repair time."""
    return result._system.parts.link_attributes
