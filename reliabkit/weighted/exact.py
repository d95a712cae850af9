"""The exact distributions of maximum flow and least cost."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import pandas as pd

from reliabkit.network import Number, Probabilities
from reliabkit.weighted.classes import Classes
from reliabkit.weighted.cost import sweep_cost
from reliabkit.weighted.flow import sweep_flow
from reliabkit.weighted.links import WeightedNetwork, check_weighted
from reliabkit.weighted.plan import plan


def flow_distribution(
    G: nx.Graph,
    s: Hashable,
    t: Hashable,
    capacity: Any = "capacity",
    p: Probabilities = None,
    *,
    q: Probabilities = None,
) -> pd.Series:
    """The exact distribution of the maximum flow from `s` to `t`, with independent links.

    Parameters
    ----------
    G : networkx graph
    s, t : nodes
    capacity : str, number or mapping
        A link attribute, one capacity for all links, or a mapping by link. A capacity is a number
        (a two-state link, which carries 0 when down) or a mapping from value to probability.
    p, q : number, str or mapping, optional
        The chance that a two-state link works, or that it fails. By default the attribute "p".

    Returns
    -------
    Series
        Probability by flow, in rising order, for the flows that can occur. Floats give floats,
        Fractions give Fractions and SymPy values give expressions.

    Raises
    ------
    TooLargeError
        Past the limits of memory or work. `sample_flow` has none.

    Examples
    --------
    >>> flow_distribution(nx.path_graph(3), 0, 2, {0: 0.25, 5: 0.25, 10: 0.5}).to_dict()
    {0: 0.4375, 5: 0.3125, 10: 0.25}
    """
    return _solve(check_weighted(G, s, t, "flow", capacity, p, q))


def cost_distribution(
    G: nx.Graph,
    s: Hashable,
    t: Hashable,
    cost: Any = "cost",
    p: Probabilities = None,
    *,
    q: Probabilities = None,
) -> pd.Series:
    """The exact distribution of the cost of the cheapest route from `s` to `t`.

    The arguments and result are those of `flow_distribution`, with `cost` for `capacity`. A link
    that is down costs infinity, and so does having no route. Past the limits, use `sample_cost`.

    Examples
    --------
    >>> cost_distribution(nx.cycle_graph(3), 0, 1, cost=1, p=0.5).to_dict()
    {1.0: 0.5, 2.0: 0.125, inf: 0.375}
    """
    return _solve(check_weighted(G, s, t, "cost", cost, p, q))


def by_value(net: WeightedNetwork, amounts: Iterable[tuple[int, Number]], name: str) -> pd.Series:
    """Add up `amounts` by flow or cost, in the user's units."""
    totals: dict[Number, Number] = {}
    for whole, amount in sorted(amounts, key=lambda pair: pair[0]):
        value = net.value(whole)
        totals[value] = totals[value] + amount if value in totals else amount
    return pd.Series(list(totals.values()), pd.Index(list(totals), name=net.quantity), name=name)


def _solve(net: WeightedNetwork) -> pd.Series:
    sweep, cut_off = (sweep_flow, 0) if net.quantity == "flow" else (sweep_cost, net.infinity)
    if not (steps := plan(net)):
        return by_value(net, [(cut_off, net.result(1))], "probability")
    classes = Classes(net, [step.link for step in steps])
    values = sweep(net, steps, classes)
    return by_value(net, zip(values, classes.probabilities(), strict=True), "probability")
