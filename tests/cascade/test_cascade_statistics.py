"""Pstop from data, the tail test and the chain in time, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

from reliabkit import InputError, TooLargeError, cascade


def draw(law, count, seed):
    return np.random.default_rng(seed).choice(law.index, count, p=law)


def test_intervals_equal_scipys_exact_binomial_ones():
    sizes = np.array([3] * 9 + [4] * 4 + [7, 7, 8])
    table = cascade.estimate_stop(sizes, 12, initial=3, confidence=0.9)
    assert table.index.tolist() == list(range(3, 12))
    for n in range(3, 9):
        test = stats.binomtest(int((sizes == n).sum()), int((sizes >= n).sum()))
        expected = [test.statistic, *test.proportion_ci(0.9)]
        assert table.loc[n, ["stop", "low", "high"]].tolist() == pytest.approx(expected, abs=1e-9)
    unseen = table.loc[9:]
    assert unseen.stop.isna().all() and (unseen.low == 0).all() and (unseen.high == 1).all()


def test_bands_cover_a_known_pstop_together_and_invent_no_bowl():
    covered = bowls = 0
    for seed in range(150):
        sizes = np.minimum(1 + np.random.default_rng(seed).geometric(0.15, 300), 60)
        bands = cascade.estimate_stop(sizes, 60, initial=2, width=5, simultaneous=True)
        covered += ((bands.low <= 0.15) & (bands.high >= 0.15)).all()
        bowls += cascade.stop_shape(sizes, 60, initial=2)["shape"] != "unresolved"
    assert covered >= 0.95 * 150 and bowls <= 2


@pytest.mark.parametrize(
    ("stop", "shape"),
    [
        (cascade.stop_probabilities(cascade.zipf(1.2, 40)), "bowl"),
        (lambda n: 0.3 if n <= 5 else 0.05, "falls"),
        (lambda n: 0.02 * n, "rises"),
    ],
)
def test_shape_of_a_known_chain(stop, shape):
    sizes = draw(cascade.size_distribution(stop, 40), 5000, 1)
    assert cascade.stop_shape(sizes, 40)["shape"] == shape


@given(st.lists(st.integers(3, 12), min_size=1, max_size=40), st.integers(1, 6))
def test_fitted_chain_starts_at_the_initial_outages_and_keeps_the_mean(sizes, pool):
    stop = cascade.fit_stop(sizes, 400, initial=3, pool=pool)
    law = cascade.size_distribution(stop)
    assert law.loc[:2].sum() == 0 and law.sum() == pytest.approx(1)
    assert np.allclose(cascade.idmc(stop, 0.5, 1, 20).power[:19], law[:19])
    # One pool is the geometric maximum-likelihood fit, whose mean is the sample's.
    single = cascade.size_distribution(cascade.fit_stop(sizes, 400, initial=3, pool=99))
    assert single @ single.index == pytest.approx(np.mean(sizes))


def test_fit_without_pooling_returns_the_observed_shares():
    law = cascade.size_distribution(cascade.fit_stop([2, 2, 3, 4, 4], 4, initial=2, pool=1))
    assert law.tolist() == pytest.approx([0, 0.4, 0.2, 0.4])


def test_every_component_out_from_the_start():
    assert cascade.estimate_stop([3], 3, initial=3).empty
    assert cascade.fit_stop([3], 3, initial=3).tolist() == [0, 0, 1]
    assert cascade.stop_shape([3], 3, initial=3)["shape"] == "unresolved"
    assert (cascade.blackout_by_time(0.5, 1, [0], 3, initial=3) == 1).all(axis=None)


def test_tail_fits_equal_scipys_likelihoods():
    sizes = draw(cascade.zipf(1.7, 50), 800, 2)
    tail = sizes[sizes >= 3]
    result = cascade.compare_tails(sizes, 50, start=3)

    def power(s):
        return stats.zipfian.logpmf(tail, s, 50) - stats.zipfian.logsf(2, s, 50)

    def geometric(decay):
        return stats.boltzmann.logpmf(tail - 3, decay, 48)

    s, decay = (
        optimize.minimize_scalar(lambda x, f=f: -f(x).sum(), bounds=(0.01, 4)).x
        for f in (power, geometric)
    )
    gain = power(s) - geometric(decay)
    z = gain.mean() / stats.sem(gain, ddof=0)
    found = [result.exponent, result.decay, result.log_ratio, result.z, result.p_value]
    assert found == pytest.approx([s, decay, gain.sum(), z, 2 * stats.norm.sf(z)], rel=2e-3)
    assert (result.cascades, result.favours) == (len(tail), "power law")


def test_tail_of_geometric_and_uniform_sizes():
    assert (
        cascade.compare_tails(draw(cascade.size_distribution(0.2), 800, 3)).favours == "geometric"
    )
    assert cascade.compare_tails([1, 2, 3, 4] * 50, 4).favours == "neither"


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0.3, 1, 2.5])), min_size=1, max_size=6),
    st.floats(0, 20),
)
def test_time_equals_the_exponential_of_the_full_generator(steps, t):
    k = len(steps) + 1
    Q = np.zeros((2 * k, 2 * k))  # running states, then settled ones
    for i, (stop, rate) in enumerate(steps):
        Q[i, [i, i + 1, k + i]] = -rate, rate * (1 - stop), rate * stop
    now = linalg.expm(Q * t)[0].reshape(2, k).sum(axis=0)
    stops, rates = (dict(enumerate(column, 2)) for column in zip(*steps, strict=True))
    risk = cascade.blackout_by_time(stops, rates, [t], k + 1, initial=2).iloc[0]
    assert np.allclose(risk, [1, *now[::-1].cumsum()[::-1]], rtol=0, atol=1e-11)


def test_time_is_erlang_at_one_rate_and_tends_to_the_discrete_chain():
    n = np.arange(1, 60)
    risk = cascade.blackout_by_time(0.1, 2, [3], 60).iloc[0, 1:]
    assert np.allclose(risk, 0.9**n * stats.erlang.cdf(3, n, scale=0.5), rtol=1e-10, atol=0)
    law = cascade.zipf(2, 60)
    late = cascade.blackout_by_time(cascade.stop_probabilities(law), lambda n: n, [1e3, np.inf], 60)
    assert np.allclose(late, law[::-1].cumsum()[::-1], rtol=1e-11, atol=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cascade.estimate_stop([]), "empty"),
        (lambda: cascade.estimate_stop({1: 5}), "one size a cascade"),
        (lambda: cascade.estimate_stop([2, 1], initial=2), r"sizes\[1\] is 1"),
        (lambda: cascade.estimate_stop([1.5]), "whole number"),
        (lambda: cascade.estimate_stop([np.nan]), "whole number"),
        (lambda: cascade.estimate_stop([1], confidence=95), "confidence is 95"),
        (lambda: cascade.stop_shape([1], width=0), "width is 0"),
        (lambda: cascade.fit_stop([187]), "components, 186"),
        (lambda: cascade.fit_stop([3], 3, initial=4), "initial is 4"),
        (lambda: cascade.compare_tails([1, 2, 3], start=2), "2 different sizes"),
        (lambda: cascade.blackout_by_time(0.5, 0, [1]), r"rate\(1\) is 0"),
        (lambda: cascade.blackout_by_time(0.5, {1: 2}, [1]), r"rate\(2\)"),
        (lambda: cascade.blackout_by_time(0.5, 1, [1, -1]), r"times\[1\]"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_rates_too_far_apart_are_refused():
    with pytest.raises(TooLargeError, match="Cap the fastest"):
        cascade.blackout_by_time(0.5, lambda n: 2.0**n, [1])
