"""A power grid and its communication network, as interdependent Markov chains (IDMC).

Notes
-----
The model is Rahnamay-Naeini and Hayat's. Its state is x failed lines and y failed communication
components, of m each. A round either ends the cascade or adds one to x, so the distribution can be
found by a forward recursion over x.

At the start of round x, ``reached[y]`` is the probability that the cascade ever begins a round in
the state (x, y). Its sum and the probabilities of all smaller final sizes add up to 1. A round
costs O(m), so the whole takes O(m^2) time, and the joint distribution O(m^2) memory.

This is the recursion behind Hosseini's Theorem 3-1. It is written without the theorem's divisions,
so that probabilities of 0 and 1 need no special case.

References
----------
M. Rahnamay-Naeini and M. M. Hayat, "Cascading failures in interdependent infrastructures: an
interdependent Markov-chain approach", IEEE Transactions on Smart Grid 7(4), 2016.

R. A. Hosseini, *Modeling The Effects of Communication Network on Power Grid Reliability Using The
Interdependent Markov Chain Approach*, M.Sc. thesis (in Persian), Shahrood University of Technology,
2021.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliabkit.cascade.inputs import (
    MAX_COMPONENTS,
    Rate,
    Sizes,
    check_components,
    check_sizes,
    check_start,
    rates,
)
from reliabkit.core.errors import InputError
from reliabkit.core.sampling import Batch, check_samples, check_seed, generator, in_batches

BATCH = 100_000
MAX_SAMPLES = 10**9


@dataclass(frozen=True, eq=False)
class Cascade:
    """The distribution of the final sizes of a coupled cascade.

    Attributes
    ----------
    power : Series
        The probability of x failed lines, for x from 1 to m.
    communication : Series
        The probability of y failed communication components, for y from 0 to m.
    joint : DataFrame
        The probability of both, as ``joint.loc[x, y]``.

    Examples
    --------
    >>> float(idmc(0.5, 0.5, 0.5).joint.loc[1, 1])
    0.125
    """

    power: pd.Series
    communication: pd.Series
    joint: pd.DataFrame


def from_joint(table: np.ndarray) -> Cascade:
    """Label an array whose rows are x = 1..m and whose columns are y = 0..m."""
    x = pd.RangeIndex(1, len(table) + 1, name="x")
    y = pd.RangeIndex(len(table) + 1, name="y")
    return Cascade(
        pd.Series(table.sum(axis=1), x, name="power"),
        pd.Series(table.sum(axis=0), y, name="communication"),
        pd.DataFrame(table, x, y, copy=False),
    )


def idmc(
    p: Rate, q: Rate, d: Rate, components: int = 186, *, start: tuple[int, int] = (1, 0)
) -> Cascade:
    """The exact distribution of the sizes at which a coupled cascade ends.

    In each round one more communication component fails with probability q(y). Then the cascade
    stops with probability p(x) d(y) if one just did, at the new y, and p(x) if not. Otherwise
    one more line fails. When every line has failed the cascade stops for certain.

    Parameters
    ----------
    p, q, d : number, function of the count, mapping or Series
        The grid's own stop probability, the probability of a communication failure, and the
        factor by which that failure lowers the stop probability. Each lies in [0, 1]. From the
        default start, p is read at 1..m-1, q at 0..m-1, and d at 1..m-1. From another, each is
        read only at the counts that the cascade can reach, which include d(m) if x0 <= y0 < m.
    components : int
        m, the size of each system; at most 5,000. Time and memory grow as its square.
    start : (x0, y0)
        The failed lines, 1..m, and failed communication components, 0..m, before the first
        round. The sizes include them. Once all m components have failed, no more can.

    Notes
    -----
    The name stands for interdependent Markov chains. A forward recursion carries one vector over y
    from round to round. Any start is allowed, though Hosseini assumes y0 <= x0.

    References
    ----------
    M. Rahnamay-Naeini and M. M. Hayat, "Cascading failures in interdependent infrastructures: an
    interdependent Markov-chain approach", IEEE Transactions on Smart Grid 7(4), 2016.

    R. A. Hosseini, *Modeling The Effects of Communication Network on Power Grid Reliability Using
    The Interdependent Markov Chain Approach*, M.Sc. thesis (in Persian), Shahrood University of
    Technology, 2021.

    Examples
    --------
    >>> cascade = idmc(p=0.3, q=0.5, d=0.9)
    >>> cascade.power.loc[1:2].round(6).to_dict()
    {1: 0.285, 2: 0.203775}
    >>> idmc(0.5, 0.5, 0.5, components=3, start=(2, 1)).power.to_dict()
    {1: 0.0, 2: 0.375, 3: 0.625}
    """
    m = check_components(components)
    x0, y0 = check_start(start, m)
    ps, qs, ds = rates(p, q, d, m, x0, y0)
    stopped = np.zeros((m, m + 1))
    # This is `_communication_turn` on vectors of one length, with their views made once. At the
    # usual sizes, making and slicing arrays in each round would cost more than the arithmetic.
    reached, failed = np.zeros(m + 1), np.zeros(m + 1)
    reached[y0] = 1
    can_fail, one_more, q_fails, q_holds = reached[:-1], failed[1:], qs[:-1], 1 - qs
    for x, stop in enumerate(ps[x0:].tolist(), x0):
        no_failure = reached * q_holds
        np.multiply(can_fail, q_fails, out=one_more)
        if x == m:
            stopped[-1] = no_failure + failed
            break
        stop_if_failed = stop * ds
        np.add(no_failure * stop, failed * stop_if_failed, out=stopped[x - 1])
        np.add(no_failure * (1 - stop), failed * (1.0 - stop_if_failed), out=reached)
    return from_joint(stopped)


def _communication_turn(reached: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the probabilities `reached` by whether a communication component fails this round.

    Returns the part with no failure and the part with one. Both are indexed by the new y.
    """
    n = len(reached)
    no_failure, failed = np.zeros(n + 1), np.zeros(n + 1)
    no_failure[:-1] = reached * (1 - q[:n])
    failed[1:] = reached * q[:n]
    return no_failure[: len(q)], failed[: len(q)]  # y never passes m


def strengths(p: Rate, q: Rate, d: Rate, components: int = 186) -> pd.Series:
    """How strongly each system depends on the other: max p(x)(1 - d(y)), and max q(y).

    These are Hosseini's eqs. 3-5 and 3-6, over the counts at which `idmc` reads p, q and d.

    Examples
    --------
    >>> strengths(p=0.3, q=0.5, d=0.9).round(6).to_dict()
    {'power': 0.03, 'communication': 0.5}
    """
    m = check_components(components)
    ps, qs, ds = rates(p, q, d, m)
    power = ps.max() * (1 - ds[1:m].min(initial=1))
    return pd.Series({"power": power, "communication": qs.max()}, name="delta")


def solve_dependence(sizes: Sizes, p: Rate, q: Rate) -> pd.Series:
    """The d(y) that gives blackouts the distribution `sizes`, to a relative error of 1e-9.

    Where d(y) has no effect on size y, it is returned as 1.

    Parameters
    ----------
    sizes : list, mapping or Series
        Probabilities or observed counts, by size. The largest size is the number of components.
    p, q : number, function of the count, mapping or Series

    Raises
    ------
    InputError
        If a size needs a d(y) outside [0, 1], or depends on one that is undetermined.

    Notes
    -----
    The probability of size x involves only d(1), ..., d(x), and is linear in the last, so the
    values follow one at a time by forward substitution. Size y hardly depends on d(y) when p is 0,
    or when a communication failure in every round is very unlikely (small q, large y).

    Examples
    --------
    >>> solve_dependence([0.375, 0.625], p=0.5, q=0.5).round(9).to_dict()
    {1: 0.5}
    """
    target = check_sizes(sizes, MAX_COMPONENTS)
    m = len(target)
    ps, qs, ds = rates(p, q, 0, m)
    reached = np.ones(1)
    undetermined: list[int] = []  # counts y at which size y hardly depends on d(y)
    for x, wanted in enumerate(target[:-1], 1):
        no_failure, failed = _communication_turn(reached, qs)
        # As d(x) goes from 0 to 1, the probability of size x goes from least to least + span.
        least = ps[x] * (no_failure.sum() + failed @ ds[: x + 1])  # d(x) is still 0
        span = ps[x] * failed[x]
        if not least * (1 - 1e-9) <= wanted <= (least + span) * (1 + 1e-9):
            if y := next((y for y in undetermined if failed[y]), None):
                raise InputError(
                    f"Size {y} depends too little on d({y}) to determine it, and size {x} is then "
                    "missed. A solution may exist: try a larger q, or fit d by least squares."
                )
            raise InputError(
                f"No d({x}) in [0, 1] gives size {x} the probability {wanted:.6g}: with this p and "
                f"q it lies from {least:.6g} to {least + span:.6g}. Try another p or q."
            )
        if span <= 1e-5 * wanted:
            undetermined.append(x)
        ds[x] = np.clip(wanted - least, 0, span) / span if span else 1
        reached = no_failure * (1 - ps[x]) + failed * (1 - ps[x] * ds[: x + 1])
    return pd.Series(ds[1:m], pd.RangeIndex(1, m, name="y"), name="d")


def simulate(
    p: Rate,
    q: Rate,
    d: Rate,
    components: int = 186,
    *,
    start: tuple[int, int] = (1, 0),
    samples: int = 100_000,
    seed: int | None = None,
) -> Cascade:
    """The share of `samples` random cascades that end at each size. Arguments are as in `idmc`.

    A share f has the standard error sqrt(f (1 - f) / samples). Memory does not grow with `samples`.

    Examples
    --------
    >>> round(float(simulate(0.5, 0.5, 0.6, seed=1).power[1]), 2)
    0.4
    """
    m = check_components(components)
    x0, y0 = check_start(start, m)
    samples = check_samples(samples, MAX_SAMPLES, "idmc gives exact values.")
    rng = generator(check_seed(seed))
    ps, qs, ds = rates(p, q, d, m, x0, y0)
    counts = np.zeros((m, m + 1))

    def run_batch(batch: Batch) -> None:
        y = np.full(batch.size, y0, dtype=np.intp)  # one for each running cascade
        for x in range(x0, m + 1):
            failed = rng.random(len(y)) < qs[y]
            y += failed
            stops = (rng.random(len(y)) < ps[x] * np.where(failed, ds[y], 1)) | (x == m)
            counts[x - 1] += np.bincount(y[stops], minlength=m + 1)
            y = y[~stops]
            if not len(y):
                break

    # The batches share one random generator and one table of counts, so they run on one thread.
    list(in_batches(run_batch, samples, BATCH, "Cascades", threads=1))
    counts /= samples
    return from_joint(counts)
