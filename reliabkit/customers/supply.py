"""`supply`, and the tables that it gives."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from math import inf
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.connectivity.frontier.levels import MEMORY_GB
from reliabkit.core.checks import check_choice, check_number
from reliabkit.core.errors import InputError
from reliabkit.core.labels import Labelled
from reliabkit.core.names import MISSING, Names, link_entry
from reliabkit.core.network import Network, Probabilities
from reliabkit.core.ranking import falling
from reliabkit.core.sampling import check_samples, check_seed
from reliabkit.customers.methods import METHODS, Effort, solve
from reliabkit.customers.planning import Plan, behind, best_plan
from reliabkit.customers.problem import Problem, Solution, check_problem

MOST_SAMPLES = 30_000_000  # each one's loss is kept


@dataclass(frozen=True)
class Supply(Labelled):
    """What `supply` returns.

    Attributes
    ----------
    nodes : DataFrame
        By node: `demand`, `cut_off` with `cut_off_low` and `cut_off_high`, and `reachable`, which
        is False if no source reaches the node even when all that can work does.
    unserved : float
        The expected demand without supply, with its `unserved_interval`.
    importance : DataFrame
        A row a link, in the order of `G.edges`: `birnbaum` is the derivative of `unserved` in the
        link's `q`, and `criticality` the share of `unserved` that a perfect link would remove.
        That has columns `_low` and `_high` if bounded, and `_stderr` if sampled.
    method, importance_method : str
        "exact", "bounded" or "sampled". Bounded intervals are certain, and sampled ones 95%.
        If bounded, `cut_off` and `unserved` are the lower ends, rounding apart.
    """

    graph: nx.Graph = field(repr=False)
    network: Network = field(repr=False)
    unserved: float
    unserved_interval: tuple[float, float]
    method: str
    importance_method: str
    nodes: pd.DataFrame = field(repr=False)
    importance: pd.DataFrame = field(repr=False)
    problem: Problem = field(repr=False)
    effort: Effort = field(repr=False)
    answer: Solution = field(repr=False)
    _plans: dict[tuple[float, ...], Plan] = field(default_factory=dict, repr=False)

    @property
    def sources(self) -> list[Hashable]:
        """The nodes that supply the others."""
        return [self.network.nodes[k] for k in self.network.terminals]

    def losses(self) -> pd.DataFrame:
        """The probability (`chance`) of losing at least each `loss`, by sampling.

        `share` is the loss over all demand. `chance_low` and `chance_high` are a 95% interval for
        each row by itself.

        Examples
        --------
        >>> supply(nx.path_graph(3), [0], q=0.1).losses()[["loss", "chance"]].round(2)
           loss  chance
        0   1.0    0.19
        1   2.0    0.10
        """
        from reliabkit.customers.sampling import draw, exceedance

        draws = draw(self.problem, self.effort.samples, (self.effort.seed, 0), repairs=False)
        return exceedance(draws.losses, sum(self.problem.demand))

    def single_points(self) -> pd.DataFrame:
        """The links and nodes whose loss alone cuts others off from every source, the worst first.

        A node's own demand is not counted, and parts that never fail are listed too.

        Examples
        --------
        >>> supply(nx.path_graph("sab"), ["s"], q=0.1).single_points().iloc[:, :3]
           kind   part  demand
        0  link  s - a     2.0
        1  node      s     2.0
        2  link  a - b     1.0
        3  node      a     1.0
        """
        net, n = self.network, len(self.network.nodes)
        rows = []
        cut_off = behind(self.problem)
        for part in sorted(cut_off, key=lambda part: (part < n, part)):  # the links first
            lost = cut_off[part]
            if part < n:
                rows.append(("node", self.node_label(net.nodes[part]), *lost, net.node_q[part]))
            else:
                rows.append(("link", self.label(part - n), *lost, net.q[part - n]))
        table = pd.DataFrame(rows, columns=["kind", "part", "demand", "customers", "q"])
        return table.iloc[falling(table.demand)].reset_index(drop=True)

    def plan(self, budget: float, cost: Any = 1.0) -> pd.DataFrame:
        """Links to make perfect within a budget, chosen greedily, with `unserved` after each.

        `cost` is one number, a link attribute's name or a mapping by link. At the default the
        budget is a number of links. `gain` is the demand that each link saves, with its standard
        error `gain_stderr` if it is sampled.

        Examples
        --------
        >>> supply(nx.path_graph("sab"), ["s"], q=0.1).plan(1)[["link", "gain", "unserved"]]
            link  gain  unserved
        0  s - a  0.19       0.1
        """
        budget, costs = check_number(budget, "budget", at_least=0), self._costs(cost)
        if (key := (budget, *costs)) not in self._plans:
            self._plans[key] = best_plan(self.problem, self.answer, self.effort, costs, budget)
        steps = self._plans[key]
        table = self.describe(step.link for step in steps)
        ends = np.array([step.after.unserved_interval for step in steps]).reshape(-1, 2)
        table["cost"] = np.array([costs[step.link] for step in steps])
        table["gain"] = np.array([step.gain for step in steps])
        table["unserved"] = np.array([step.after.unserved for step in steps])
        table["unserved_low"], table["unserved_high"] = ends.T
        if any(step.gain_stderr is not None for step in steps):
            table["gain_stderr"] = [step.gain_stderr or 0.0 for step in steps]
        return table

    def _costs(self, cost: Any) -> list[float]:
        G, links = self.graph, self.network.links
        if isinstance(cost, str):
            given = [G.get_edge_data(*link).get(cost, MISSING) for link in links]
        elif hasattr(cost, "items"):
            mapping = Names(G).by_link(cost)
            given = [link_entry(G, mapping, link) for link in links]
        else:
            given = [cost] * len(links)
        costs = []
        for k, value in enumerate(given):
            if value is MISSING:
                name = f" {cost!r}" if isinstance(cost, str) else ""
                raise InputError(
                    f"The link {self.label(k)} has no cost{name}; give every link one."
                )
            what = f"The cost of {self.label(k)}"
            costs.append(check_number(value, what, at_least=0, at_most=inf))
        return costs


def supply(
    G: nx.Graph,
    sources: Iterable[Hashable] | None = None,
    *,
    demand: Any = None,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    method: str = "auto",
    samples: int = 100_000,
    seed: int | None = 0,
    memory_gb: float = MEMORY_GB,
) -> Supply:
    """Every node's probability of being cut off from all the sources, and each link's importance.

    Parameters
    ----------
    G : networkx graph
        One-way links are obeyed, and so are a reader's marks on pumps, valves and zones.
    sources : list of nodes, optional
        By default those whose attribute "source" is true.
    demand : str or mapping, optional
        A node that it leaves out has none. By default the attribute "demand" if any node has one,
        and else 1 for each node that is not a source. For an EPANET file the default is each node's
        "mean_demand" under its patterns, unless you have replaced its "demand"; name "demand" for
        the base demand.
    p, q, node_p
        As for `reliability`, but without symbols. Sources fail as other nodes do.
    method : {"auto", "exact", "bounded", "sampled"}
        "auto" takes the first of these that is within reach and sharp. "bounded" never samples,
        however wide its intervals.
    samples, seed, memory_gb
        For whatever is sampled, and the most memory for the rest.

    Returns
    -------
    Supply
        The expected demand without supply, and the tables `nodes` and `importance`.

    Raises
    ------
    InputError
        If there is no source, or a probability or a demand is missing or out of range.
    TooLargeError
        If `method` is "exact", and the network is too wide for that.

    Notes
    -----
    The expected unserved demand is linear in each node's demand and in each link's q. It is found
    by series-parallel reduction and one forward pass of the frontier method. One backward pass
    then gives all its derivatives, which are the nodes' probabilities and the links' importance.
    So all customers together cost a small multiple of one. On a wide network, unlikely states are
    dropped, and their total probability bounds the error. If that bound is too loose, the network
    is sampled. `reliabkit.customers` has a map of the modules.

    References
    ----------
    J. M. Wagner, U. Shamir and D. H. Marks, "Water distribution reliability: analytical methods",
    Journal of Water Resources Planning and Management 114(3), 253-275, 1988.

    Examples
    --------
    >>> result = supply(nx.cycle_graph("sab"), ["s"], demand={"a": 10, "b": 30}, q=0.1)
    >>> result.method, round(result.nodes.cut_off["a"].item(), 3), round(result.unserved, 2)
    ('exact', 0.019, 0.76)
    """
    check_choice(method, "method", METHODS)
    samples = check_samples(samples, MOST_SAMPLES)
    memory_gb = check_number(memory_gb, "memory_gb", above=0, at_most=inf)
    effort = Effort(method, samples, check_seed(seed), memory_gb)
    return solved(G, check_problem(G, sources, demand, p, q, node_p), effort)


def solved(G: nx.Graph, problem: Problem, effort: Effort) -> Supply:
    """Solve a checked problem, and make its tables."""
    answer = solve(problem, effort)
    how = answer.method if answer.birnbaum_stderr is None else "sampled"
    totals = answer.unserved, answer.unserved_interval, answer.method, how
    tables = node_table(problem, answer), link_table(problem.net, answer)
    return Supply(G, problem.net, *totals, *tables, problem, effort, answer)


def node_table(problem: Problem, answer: Solution) -> pd.DataFrame:
    """The table `Supply.nodes`."""
    nodes = problem.net.nodes
    columns = {
        "demand": problem.demand,
        "cut_off": answer.cut_off,
        "cut_off_low": answer.low,
        "cut_off_high": answer.high,
        "reachable": ~problem.unreachable,
    }
    return pd.DataFrame(columns, pd.Index(nodes, dtype=object, name="node", tupleize_cols=False))


def link_table(net: Network, answer: Solution) -> pd.DataFrame:
    """The table `Supply.importance`."""
    names = ["source", "target", "key"][: len(net.links[0]) if net.links else 2]
    table = pd.DataFrame(list(net.links), columns=names, dtype=object)
    q = np.array(net.q, float)
    share = q / answer.unserved if answer.unserved else 0 * q
    table["q"], table["birnbaum"] = q, answer.birnbaum
    table["criticality"] = np.nan_to_num(answer.birnbaum * share)
    if answer.birnbaum_stderr is not None:
        table["criticality_stderr"] = np.nan_to_num(answer.birnbaum_stderr * share)
    elif answer.method == "bounded":
        # Dropped states hide an unserved demand of `missed` at most. In the worst cases all of it
        # arises while this link is down, or all while it is up.
        least, most = answer.unserved_interval
        missed, gain = most - least, answer.birnbaum * q
        with np.errstate(divide="ignore", invalid="ignore"):  # fmax and fmin pass over 0 / 0
            table["criticality_low"] = np.fmax((gain - missed * q / np.array(net.p)) / most, 0)
            table["criticality_high"] = np.fmin((gain + missed) / least, 1)
    return table
