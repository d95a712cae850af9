"""Evaluate an analysed network again: with one p for all links, or with a few links made perfect.

Both reuse the analysis's decision diagram if it has one. Otherwise each case needs a new bounded
pass or a new sample.
"""

from dataclasses import replace
from math import ceil

import numpy as np
import pandas as pd

from reliabkit.analysis.overview import RANKED, WORK, Analysis
from reliabkit.connectivity.frontier.bounded import bounded_importance
from reliabkit.connectivity.frontier.diagram import evaluate_cases, link_importance
from reliabkit.core.checks import check_whole
from reliabkit.core.network import Network
from reliabkit.core.progress import progress
from reliabkit.core.ranking import falling

_COARSE_Q = (0, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1)
_QUICK_DIAGRAM = 1_000_000  # states; a smaller diagram is fast enough for a finer curve
_SAMPLE_DIVISOR = 5  # there are many cases, so each gets a fifth of the analysis's samples


def reliability_curve(result: Analysis) -> pd.DataFrame:
    """The reliability and unreliability if every link had the same p, for p from 0 to 1.

    Returns
    -------
    DataFrame
        A row for each `p`, with `q`, `reliability` and `unreliability`. It is exact if the analysis
        found importance exactly. Otherwise it is sampled, and `unreliability_low` and
        `unreliability_high` give a 95% interval.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> curve = reliability_curve(analyse(nx.path_graph(3), p=0.9))
    >>> curve.set_index("p").reliability[0.5].item()
    0.25
    """
    net, q = result.network, np.array(_COARSE_Q, dtype=float)
    count = len(net.links)
    if result.diagram is None:
        rows = []
        for case, each in enumerate(progress(q.tolist(), "Reliability against p", "point")):
            uniform = replace(net, p=(1 - each,) * count, q=(each,) * count)
            rows.append(_sampled(result, uniform, case))
        table = pd.DataFrame(rows)
    else:
        if result.diagram.size < _QUICK_DIAGRAM:
            q = np.union1d(np.arange(41) / 40, np.geomspace(1e-4, 0.1, 16).round(6))
        cases = np.broadcast_to(q[:, None], (len(q), count))
        table = evaluate_cases(result.diagram, net, cases, are_q=True)
    table.insert(0, "p", 1 - q)
    table.insert(1, "q", q)
    return table[::-1].reset_index(drop=True)


def strengthen(result: Analysis, count: int = 5) -> pd.DataFrame:
    """Choose up to `count` links greedily, each time making perfect the one that gains most.

    Returns
    -------
    DataFrame
        A row for each step, with its `gain` in reliability and the `reliability` and
        `unreliability` after it. It ends early once no single link gains anything. Unless it is
        exact, the unreliability has an interval.

    Raises
    ------
    InputError
        If `count` is not a whole number above 0.

    Notes
    -----
    A link's gain is its q times its Birnbaum importance, and is computed again after each step.
    The greedy choice need not be the best set of `count` links. If the gains are sampled, the link
    is chosen on one run and measured on another, since the largest of many noisy estimates is
    biased upward.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> strengthen(analyse(nx.path_graph(3), p=0.9)).gain.round(2).tolist()
    [0.09, 0.1]
    """
    net, diagram = result.network, result.diagram
    p, q, rows = list(net.p), list(net.q), {}
    columns = ["gain", "reliability", "unreliability"]
    sampled = result.importance_method == "sampled"
    if sampled:
        columns.append("gain_stderr")
    if diagram is None:
        columns += ["unreliability_low", "unreliability_high"]
    gains = (result.importance.birnbaum * result.importance.q).sort_index().fillna(0)
    steps = min(check_whole(count, "count", 1), len(q))
    for step in progress(range(1, steps + 1), "Strengthening", "link"):
        if sampled:
            from reliabkit.analysis.pivotal import sampled_importance

            samples = ceil(result.samples / _SAMPLE_DIVISOR)
            choice, measure = sampled_importance(net, samples, (result.seed, step), runs=2)
            gains = choice.gain if step > 1 else gains
        best = int(falling(gains)[0])
        if not gains[best] > 0:
            break
        p[best], q[best] = 1.0, 0.0
        net = replace(net, p=tuple(p), q=tuple(q))
        if sampled:
            rows[best] = measure.loc[best].to_dict() | _sampled(result, net, 100 + step)
            continue
        if diagram is None:
            after = bounded_importance(net, RANKED, result.memory_gb, WORK)
        else:
            after = link_importance(diagram, net)
        low, high = after.attrs.get("unreliability_interval", (None, None))
        rows[best] = after.attrs | {
            "gain": gains[best],
            "unreliability_low": low,
            "unreliability_high": high,
        }
        gains = after.birnbaum * q
    numbers = pd.DataFrame(list(rows.values()), list(rows), columns, dtype=float)
    table = result.describe(rows).join(numbers)
    table.insert(0, "step", range(1, len(table) + 1))
    return table


def _sampled(result: Analysis, net: Network, case: int) -> dict[str, float]:
    """Estimate the reliability of `net`. Each `case` number gets a different seed."""
    from reliabkit.connectivity.sampling.estimation import estimate_network

    found = estimate_network(net, ceil(result.samples / _SAMPLE_DIVISOR), result.seed + 1 + case)
    low, high = found.unreliability_interval
    return {
        "reliability": found.reliability,
        "unreliability": found.unreliability,
        "unreliability_low": low,
        "unreliability_high": high,
    }
