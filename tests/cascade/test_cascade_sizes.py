from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliabkit.cascade import size_distribution, stop_probabilities, zipf
from reliabkit.core.errors import InputError, TooLargeError


def test_zipf_bowl_on_ieee_118():
    """Expected values: computed separately by brute force, for s = 2 and m = 186."""
    sizes = zipf(2)
    stop = stop_probabilities(sizes)
    expected = [0.60991521, 0.10019597, 0.02121945, 0.5026954, 1]
    assert stop[[1, 10, 93, 185, 186]].tolist() == pytest.approx(expected, abs=5e-9)
    assert stop.idxmin() == 93
    assert sizes @ sizes.index == pytest.approx(3.5409531, abs=5e-8)


@pytest.mark.parametrize("s", [0, 0.6, 1.9])
def test_zipf_matches_scipy(s):
    np.testing.assert_allclose(zipf(s, 50), stats.zipfian(s, 50).pmf(range(1, 51)), rtol=1e-10)


def test_constant_stop_is_scipys_geometric():
    sizes, law = size_distribution(0.3), stats.geom(0.3)
    np.testing.assert_allclose(sizes, [*law.pmf(range(1, 186)), law.sf(185)], rtol=1e-11)


def test_a_tail_far_below_rounding_keeps_its_stop_probability():
    np.testing.assert_allclose(stop_probabilities(size_distribution(0.9)).iloc[:-1], 0.9)


def test_eq_4_3():
    stop = stop_probabilities(zipf(1.3, 20)).to_numpy()
    D = size_distribution(lambda n: stop[n - 1], 20).to_numpy()
    np.testing.assert_allclose(D[1:], D[:-1] * stop[1:] * (1 - stop[:-1]) / stop[:-1])


@given(st.lists(st.integers(0, 100), min_size=1, max_size=12).filter(any))
def test_there_and_back(counts):
    back = size_distribution(stop_probabilities(counts))
    np.testing.assert_allclose(back, np.divide(counts, sum(counts)), rtol=1e-11)


def test_sizes_come_as_counts_fractions_or_mappings():
    expected = {1: 0.5, 2: 0.0, 3: 1.0}
    half = Fraction(1, 2)
    for sizes in (pd.Series([3, 1, 1, 3]).value_counts(), {3: half, 1: half}, [1e308, 0, 1e308]):
        assert stop_probabilities(sizes).to_dict() == expected


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ([], "No size"),
        ([0, 0], "No size"),
        ([1, -1], "weight of size 2 is -1"),
        ([1, np.nan], "weight of size 2 is nan"),
        ({0: 1}, "A size is 0"),
        (0.5, "sizes is 0.5"),
    ],
)
def test_bad_sizes(sizes, message):
    with pytest.raises(InputError, match=message):
        stop_probabilities(sizes)


@pytest.mark.parametrize("s", [-1, np.nan, "2"])
def test_bad_exponent(s):
    with pytest.raises(InputError, match="Zipf exponent"):
        zipf(s)


def test_huge_sizes_are_refused():
    with pytest.raises(TooLargeError):
        stop_probabilities({10**12: 1})


@pytest.mark.parametrize(
    "index", [range(1, 5), range(2, 6), range(4, 0, -1), range(1, 9, 2), [3, 1, 2, 4]]
)
def test_a_series_is_read_by_its_labels_and_left_alone(index):
    """Expected values: those of the same data as a dict, which is read one value at a time."""
    values = [0.5, 0.25, 0.125, 0.75]
    series = pd.Series(values, index)
    assert stop_probabilities(series).equals(stop_probabilities(series.to_dict()))
    assert series.tolist() == values
    stops = pd.Series(values, range(4))  # it starts before the counts that are read
    assert size_distribution(stops, 4).equals(size_distribution(stops.to_dict(), 4))


@pytest.mark.parametrize("bad", [-0.1, np.nan, np.inf])
def test_a_bad_value_in_a_series_is_named(bad):
    series = pd.Series([0.5, bad, 1.0], range(1, 4))
    with pytest.raises(InputError, match="size 2"):
        stop_probabilities(series)
    with pytest.raises(InputError, match=r"stop\(2\)"):
        size_distribution(series)


def test_a_series_of_stops_must_be_probabilities_at_every_count():
    with pytest.raises(InputError, match=r"stop\(2\) is 1.5"):
        size_distribution(pd.Series([0.5, 1.5, 1.0], range(1, 4)))
    with pytest.raises(InputError, match="no value at 3"):
        size_distribution(pd.Series([0.5, 0.5], range(1, 3)), 5)
