"""A network's reliability and the links that matter most: exact, bounded or else sampled."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from warnings import warn

import networkx as nx
import pandas as pd

from reliabkit.connectivity.frontier import policy
from reliabkit.connectivity.frontier.bounded import Bracket, bounded_importance
from reliabkit.connectivity.frontier.diagram import Diagram, build_diagram, link_importance
from reliabkit.connectivity.frontier.levels import MEMORY_GB, Budget
from reliabkit.connectivity.frontier.pruning import Bounds, TerminalPasses, passes_for_value
from reliabkit.core.errors import TooLargeError
from reliabkit.core.labels import Labelled
from reliabkit.core.meanings import barred_zones
from reliabkit.core.network import Network, Probabilities, check_network
from reliabkit.core.ranking import falling
from reliabkit.core.sampling import check_samples, check_seed
from reliabkit.core.wording import counted

_FORESEEN = 4e8  # predicted state-steps, up to which an exact pass is tried first
WORK = 60_000_000  # state-steps in any other attempt: a few seconds
_BOUNDED = 1e-6  # the relative error sought for the value
RANKED = 1e-4  # and for importance
_AS_SAMPLED = 0.02  # bounded importance with a larger relative error is no better than sampled


@dataclass(frozen=True)
class Analysis(Labelled):
    """What `analyse` returns.

    Attributes
    ----------
    reliability, unreliability : float
    method : str
        "exact", "bounded", or "sampled" with the `sampler` "crude" or "rare" of `estimate`.
    interval, unreliability_interval : (float, float) or None
        Certain to hold the true values if bounded, and 95% confidence intervals if sampled.
    importance : DataFrame
        A row a link, by falling `criticality`, indexed by the link's index in `network.links`.
    importance_method : str
        Likewise. It needs more memory, so it may be less sure than the value. If bounded, the
        table has `criticality_low` and `criticality_high`, and if sampled `criticality_stderr`.
    """

    graph: nx.Graph = field(repr=False)
    network: Network = field(repr=False)
    reliability: float
    unreliability: float
    samples: int
    seed: int
    method: str = "exact"
    sampler: str | None = None
    interval: tuple[float, float] | None = None
    unreliability_interval: tuple[float, float] | None = None
    importance: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    importance_method: str = "exact"
    diagram: Diagram | None = field(default=None, repr=False)
    memory_gb: float = field(default=MEMORY_GB, repr=False)

    @property
    def terminals(self) -> list[Hashable]:
        """The terminals, the root first."""
        return [self.network.nodes[k] for k in self.network.terminals]

    @property
    def node_p(self) -> dict[Hashable, float] | None:
        """Each node's probability of working, or None if all are perfect."""
        net = self.network
        return dict(zip(net.nodes, net.node_p, strict=True)) if any(net.node_q) else None


def analyse(
    G: nx.Graph,
    terminals: Iterable[Hashable] | None = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    samples: int = 100_000,
    seed: int | None = 0,
    memory_gb: float = MEMORY_GB,
) -> Analysis:
    """The reliability of a network and the importance of its links, in floats.

    The arguments are those of `reliabkit.reliability`. What cannot be solved exactly in some
    seconds and within `memory_gb` is bounded, or sampled with `samples` and `seed` if sharper.
    No route passes through one of `G.graph["zones"]`.

    Returns
    -------
    Analysis
        Its `graph` is `G`, or with zones a copy without the links that lead out of them.

    Raises
    ------
    InputError
        If a terminal is no node, or a probability is missing, symbolic or outside [0, 1].

    Examples
    --------
    >>> result = analyse(nx.cycle_graph("sta"), ["s", "t"], p=0.9)
    >>> result.method, round(result.reliability, 3), result.importance.link.iloc[0]
    ('exact', 0.981, 's - t')
    """
    samples, seed = check_samples(samples), check_seed(seed)
    net = check_network(G, terminals, p=p, q=q, node_p=node_p).in_floats("an analysis")
    if G.graph.get("zones"):
        terminals = [net.nodes[k] for k in net.terminals]
        G = _without_routes_through_zones(G, net, terminals)
        net = check_network(G, terminals, node_p=node_p).in_floats("an analysis")
    result = Analysis(G, net, 0.0, 0.0, samples, seed, memory_gb=memory_gb)
    passes = passes_for_value(net, memory_gb)
    return _with_importance(_with_value(result, passes), passes.unpruned_work() < _FORESEEN)


def _without_routes_through_zones(G: nx.Graph, net: Network, terminals: list[Hashable]) -> nx.Graph:
    """A copy of `G` with the probabilities of `net`, and no link out of a zone but the origin."""
    zones, G = barred_zones(G, terminals[:1]), G.copy()
    for link, p, q in zip(net.links, net.p, net.q, strict=True):
        G.edges[link].update(p=p, q=q)
    if not G.is_directed() and len(terminals) <= 2:
        zones -= set(terminals)  # no route between two nodes passes through either
    if not G.is_directed() and zones & set(terminals):
        G = G.to_directed()
        warn("Each direction of a link is ranked apart, as routes may end in zones.", stacklevel=3)
    if barred := list(G.edges(zones)):
        G.remove_edges_from(barred)
        links = counted(len(barred), "link")
        warn(f"No route passes through a zone, which leaves out {links}.", stacklevel=3)
    return G


def _with_value(result: Analysis, passes: TerminalPasses) -> Analysis:
    def exactly(bounds: Bounds) -> Analysis:
        R, U = bounds.estimates()
        return replace(result, reliability=R, unreliability=U)

    if passes.unpruned_work() < _FORESEEN:
        with suppress(TooLargeError):
            return exactly(policy.exact(passes, _FORESEEN))
    target = policy.relative(_BOUNDED)
    bounds = policy.bounded(passes, target, WORK, give_up=0.5)
    if policy.is_exact(finer := policy.sharpened(passes, bounds, target, WORK)):
        return exactly(finer)
    found: Any = Bracket(*bounds.estimates(), *bounds.intervals(), bounds.relative_width())
    result = replace(result, method="bounded")
    if not policy.meets(bounds, target):
        from reliabkit.connectivity.sampling.estimation import estimate_network

        sample = estimate_network(result.network, result.samples, result.seed)
        if _width(sample) < _width(found):
            found, result = sample, replace(result, method="sampled", sampler=sample.method)
    names = ("reliability", "unreliability", "interval", "unreliability_interval")
    return replace(result, **{name: getattr(found, name) for name in names})


def _width(found: Any) -> float:
    low, high = min(found.interval, found.unreliability_interval)
    return high - low


def _with_importance(result: Analysis, is_narrow: bool) -> Analysis:
    net, columns = result.network, ["birnbaum", "criticality"]
    if result.method == "exact" and is_narrow:
        with suppress(TooLargeError):
            budget = Budget(result.memory_gb, kept=4, work=WORK)
            diagram = build_diagram(result.graph, net, any(net.node_q), budget)
            table = link_importance(diagram, net)[columns]
            return replace(result, diagram=diagram, importance=_ranked(result, table))
    if result.method != "sampled":
        table = bounded_importance(net, RANKED, result.memory_gb, WORK)
        if table.attrs["relative_error"] <= _AS_SAMPLED:
            table = table[[*columns, "criticality_low", "criticality_high"]]
            return replace(result, importance=_ranked(result, table), importance_method="bounded")
    from reliabkit.analysis.pivotal import sampled_importance

    (table,) = sampled_importance(net, result.samples, (result.seed, 0))
    table = table[[*columns, "criticality_stderr"]]
    return replace(result, importance=_ranked(result, table), importance_method="sampled")


def _ranked(result: Analysis, measures: pd.DataFrame) -> pd.DataFrame:
    table = result.describe(range(len(measures))).join(measures.astype(float))
    table["criticality"] = table.criticality.fillna(0.0)  # 0/0 where nothing can fail
    table = table.iloc[falling(table.criticality)]
    table.insert(0, "rank", range(1, len(table) + 1))
    return table
