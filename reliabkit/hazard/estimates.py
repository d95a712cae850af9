"""Run the samples, and turn their tally into the tables of `Losses`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.connectivity.frontier.levels import MEMORY_GB
from reliabkit.core.labels import Labelled
from reliabkit.core.network import Network
from reliabkit.core.ranking import falling
from reliabkit.customers.methods import Effort
from reliabkit.customers.problem import Problem, Solution
from reliabkit.customers.sampling import SupplyArcs, exceedance, supply_arcs
from reliabkit.customers.supply import link_table, node_table
from reliabkit.hazard.coupling import Coupling, rows_of_parts
from reliabkit.hazard.events import Events, GivenEvents
from reliabkit.hazard.exposure import Exposure
from reliabkit.hazard.groups import Cause
from reliabkit.hazard.intervals import Weights
from reliabkit.hazard.isolation import Isolation, with_segments
from reliabkit.hazard.kept import damage_table, event_table
from reliabkit.hazard.kinds import count_by_kind, kinds_of
from reliabkit.hazard.needs import Dependence, with_needs, with_probabilities
from reliabkit.hazard.result import Losses
from reliabkit.hazard.tally import Tally, tally


def sample_losses(
    G: nx.Graph,
    problem: Problem,
    exposures: Sequence[Exposure],
    events: Events,
    causes: Sequence[Cause],
    seed: int,
    second: Dependence | None = None,
    segments: np.ndarray | None = None,
    keep_damage: bool = False,
) -> Losses:
    """Find each part's marginal probability of failure, sample the events, and build the result."""
    own = _Parts(G, problem, exposures[0], events.probabilities[0], causes)
    searched, other = own.problem, None
    if segments is not None:
        searched = with_segments(searched, segments)
    if second:
        other = _Parts(second.graph, second.problem, exposures[1], events.probabilities[1], ())
        second = second._replace(problem=other.problem)
        searched = with_needs(searched, second)
    arcs, weights = supply_arcs(searched), Weights(events.weights, events.draws)
    coupling = Coupling(arcs, second) if second else None
    isolation = None if segments is None else Isolation(arcs, segments)
    found = tally(arcs, coupling, isolation, exposures, events, weights, causes, seed, keep_damage)

    parts = own.importance(arcs, found.gains, weights)
    answer = _solution(searched, found, weights, parts[: arcs.link_count])
    total, of_curve = sum(problem.demand), partial(weights.of_curve, found.losses)
    links = link_table(own.problem.net, answer).drop(columns="birnbaum")
    if segments is not None:
        links["segment"] = segments[links.index]
    nodes = parts[(parts.index >= arcs.link_count) & (parts.q > 0)]
    labels = [problem.net.nodes[k - arcs.link_count] for k in nodes.index]
    nodes.index = pd.Index(labels, dtype=object, name="node", tupleize_cols=False)
    cannot_fail, of_needs = own.cannot_fail(), {}
    if other and coupling:
        cannot_fail |= {f"{kind} (second network)": n for kind, n in other.cannot_fail().items()}
        through, (low, high) = weights.of_loss(searched, found.through)
        ranked = other.importance(coupling.second, found.second_gains, weights)
        of_needs = {
            "through_needs": through,
            "through_needs_interval": (low, min(high, answer.unserved_interval[1])),
            "needs_importance": other.ranking(_as_shares(ranked, answer.unserved)),
            "has_needs": True,
        }
    damage = by_event = None
    if found.damage is not None:
        damage = damage_table([each.net for each in exposures], found.damage, len(found.losses))
        by_event = event_table(weights, found.losses, isinstance(events, GivenEvents))
    return Losses(
        graph=G,
        network=own.problem.net,
        unserved=answer.unserved,
        unserved_interval=answer.unserved_interval,
        method="sampled",
        events=weights.count,
        rate=events.rate,
        nodes=node_table(searched, answer),
        importance=links,
        curve=exceedance(found.losses, total, weights.of_samples[0], of_curve),
        problem=own.problem,
        effort=Effort("auto", len(found.losses), seed, MEMORY_GB),
        node_importance=_as_shares(nodes, answer.unserved),
        cannot_fail=cannot_fail,
        scatter=events.scatter,
        correlation_error=events.correlation_error,
        damage=damage,
        by_event=by_event,
        **of_needs,
    )


@dataclass
class _Labels(Labelled):
    graph: nx.Graph
    network: Network


class _Parts:
    """One network's links and then its nodes: their kinds, and how likely each is to fail."""

    def __init__(
        self,
        G: nx.Graph,
        problem: Problem,
        exposure: Exposure,
        shaken_q: np.ndarray,
        causes: Sequence[Cause],
    ) -> None:
        fragility = exposure.fragility
        self.graph, self.kinds = G, fragility.kinds or kinds_of(G, problem.net)
        self.q = np.zeros(len(self.kinds))
        self.q[fragility.indices] = shaken_q
        for links, cause_q in causes:
            self.q[links] += (1 - self.q[links]) * cause_q
        self.can_fail = self.q > 0
        self.can_fail[fragility.breakable()] = True
        self.problem = with_probabilities(problem, self.q)

    def cannot_fail(self) -> dict[str, int]:
        return count_by_kind(self.kinds, ~self.can_fail)

    def importance(self, arcs: SupplyArcs, sums: np.ndarray, weights: Weights) -> pd.DataFrame:
        """The mean `gain` of repairing each part of `arcs`, by the part's index in the network."""
        rows, sums = rows_of_parts(arcs)[:-1], sums[..., :-1]
        columns = {"kind": [self.kinds[k] for k in rows], "q": self.q[rows]}
        return pd.DataFrame(columns | {"gain": sums[0, 0], "stderr": weights.stderr(sums)}, rows)

    def ranking(self, parts: pd.DataFrame) -> pd.DataFrame:
        """Those of `parts` that can fail, with their labels, the most critical first."""
        net, parts = self.problem.net, parts[parts.q > 0]
        names, m = _Labels(self.graph, net), len(net.links)
        labels = [
            names.label(k) if k < m else names.node_label(net.nodes[k - m]) for k in parts.index
        ]
        parts.insert(0, "part", labels)
        return parts.iloc[falling(parts.criticality)].reset_index(drop=True)


def _as_shares(parts: pd.DataFrame, unserved: float) -> pd.DataFrame:
    """Replace the gains of some parts by their shares of `unserved`."""
    shares = parts[["gain", "stderr"]] / (unserved or 1)
    return parts[["kind", "q"]].assign(criticality=shares.gain, criticality_stderr=shares.stderr)


def _solution(problem: Problem, found: Tally, weights: Weights, links: pd.DataFrame) -> Solution:
    """Estimates with 95% intervals. The weights sum to 1, so the tally's sums are means."""
    cut_off, (low, high) = found.cut_off[0].clip(0, 1), weights.of_probabilities(found.cut_off)
    cut_off[problem.unreachable] = low[problem.unreachable] = high[problem.unreachable] = 1
    high[problem.safe] = 0
    unserved, interval = weights.of_loss(problem, found.losses)
    q = np.where(links.q > 0, links.q, np.nan)
    birnbaum, stderr = links.gain.to_numpy() / q, links.stderr.to_numpy() / q
    return Solution("sampled", cut_off, low, high, unserved, interval, birnbaum, stderr)
