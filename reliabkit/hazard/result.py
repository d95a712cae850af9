"""`Losses`, the result of `simulate` and `shared_risks`.

It keeps a supply problem with each part's marginal probability of failure. Solving that gives the
comparison with independent failures.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import pandas as pd

from reliabkit.core.errors import InputError
from reliabkit.core.labels import Labelled
from reliabkit.core.network import Network
from reliabkit.customers.methods import Effort
from reliabkit.customers.problem import Problem
from reliabkit.customers.supply import Supply, solved


@dataclass(frozen=True)
class Losses(Labelled):
    """What `simulate` and `shared_risks` return, for one event. Sampled intervals are 95%.

    Attributes
    ----------
    nodes : DataFrame
        By node: `demand`, `cut_off` with `cut_off_low` and `cut_off_high`, and `reachable`.
    unserved : float
        The expected demand without supply.
    unserved_interval : (float, float)
        The interval around it.
    method : str
        "sampled", or from `shared_risks` also "exact" or "bounded".
    importance : DataFrame
        A row a link: its marginal probability `q` of failure, and its `criticality`, the share of
        `unserved` that would go if it never failed. If sampled, that has a `criticality_stderr`.
        With `devices` it also has the link's `segment`, numbered as in `reliabkit.outages`.
    curve : DataFrame
        The probability (`chance`) of losing at least each `loss`, or `share` of all demand, with
        `chance_low` and `chance_high`. It is always sampled.
    events : float
        The effective number of events behind the intervals: 1 / Σw² for events of weights w.
    rate : float or None
        Events in a unit of time, if the fields have rates. A probability times this is a rate.
    node_importance : DataFrame
        As `importance`, by node, for the nodes that can fail, with their `kind`.
    cannot_fail : dict
        For each kind of part, how many had no way to fail. The second network's kinds end in
        "(second network)".
    scatter : dict
        The `between`, `within` and `range_km` that were used, as means if they vary among the
        sites. `sources` maps each of those names to its origin, and `correlation` says how the
        field was drawn. It is empty for `Fields` and `shared_risks`.
    correlation_error : float
        The largest error in the within-event correlation of two sites, or 0 if that is exact. For
        a `cell_km` it is a bound. For "auto" it is computed from 64 sites to all the others.
    through_needs : float
        The part of `unserved` that would go if every need were met, with `through_needs_interval`.
    needs_importance : DataFrame
        The second network's parts that can fail, the most critical first: each `part`, its `kind`,
        its `q`, and its `criticality` to the first network, with `criticality_stderr`.
    has_needs : bool
        Whether there was a second network.
    damage : DataFrame or None
        With `keep_damage`: a row for each sampled event and a column for each part, True where it
        failed. `damage["link"]` has a column for each link, numbered as the rows of `importance`
        and as `network.links` are. `damage["node"]` has one for each node, under its name. A second
        network's parts are under "second link" and "second node". A part that is only shut off, or
        that lacks what it needs, has not failed.
    by_event : DataFrame or None
        With `keep_damage`, for the same rows: the `weight`, which sums to 1, and the `unserved`
        demand. `Fields` have several rows for each of their events, whose position is `field`.
    """

    graph: nx.Graph = field(repr=False)
    network: Network = field(repr=False)
    unserved: float
    unserved_interval: tuple[float, float]
    method: str
    events: float
    rate: float | None
    nodes: pd.DataFrame = field(repr=False)
    importance: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    problem: Problem = field(repr=False)
    effort: Effort = field(repr=False)
    node_importance: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    cannot_fail: dict[str, int] = field(default_factory=dict)
    scatter: dict[str, Any] = field(default_factory=dict, repr=False)
    correlation_error: float = field(default=0.0, repr=False)
    through_needs: float = field(default=0.0, repr=False)
    through_needs_interval: tuple[float, float] = field(default=(0.0, 0.0), repr=False)
    needs_importance: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    has_needs: bool = field(default=False, repr=False)
    damage: pd.DataFrame | None = field(default=None, repr=False)
    by_event: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def exceedance(self) -> pd.Series:
        """The probability of losing at least each amount, as a Series indexed by the loss."""
        return self.curve.set_index("loss").chance

    @cached_property
    def independent(self) -> Supply:
        """The answer if each part failed with the same marginal probability, but independently."""
        if self.has_needs:
            raise InputError(
                "With needs, parts that share a supplier fail together, so no supply problem has "
                "them independent. For shaking that is independent from site to site, simulate "
                "again with between=0, range_km=0 and the whole deviation as within."
            )
        if "segment" in self.importance:
            raise InputError(
                "With devices, the parts of a segment are shut off together, so no supply problem "
                "has them independent. For shaking that is independent from site to site, "
                "simulate again with between=0, range_km=0 and the whole deviation as within."
            )
        return solved(self.graph, self.problem, self.effort)

    def beside_independence(self) -> pd.DataFrame:
        """Each node's probability of being cut off, here and if failures were independent.

        Returns
        -------
        DataFrame
            The demands and probabilities of `nodes`, and the column `independent`.

        Examples
        --------
        >>> from reliabkit.hazard import Group, shared_risks
        >>> G, trench = nx.MultiGraph(["st", "st"]), {"trench": Group([("s", "t")], 0.1)}
        >>> shared_risks(G, ["s"], trench, q=0).beside_independence().loc["t"].round(2).tolist()
        [1.0, 0.1, 0.1, 0.1, 0.01]
        """
        return self.nodes.drop(columns="reachable").assign(
            independent=self.independent.nodes.cut_off
        )
