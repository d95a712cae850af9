"""A Python call that names a column keeps its unit, as a command does. Values are by hand."""

import pytest

import reliabkit as rk


@pytest.fixture
def main(tmp_path):
    path = tmp_path / "links.csv"
    header = "from,to,length (km),breaks/100 km/yr,repair time (days),mine (days)"
    path.write_text(f"{header}\nS,A,2,10,2,3")
    return rk.read_network(path)


def test_a_column_that_was_read_is_taken_in_its_unit(main):
    named = {"repair_hours": "repair time (days)", "per_km": "breaks/100 km/yr"}
    assert rk.outages(main, ["S"], overlapping=False, **named).saidi == pytest.approx(0.2 * 48)


def test_one_that_was_not_is_warned_of(main):
    with pytest.warns(UserWarning, match=r"'mine \(days\)' in h, and not in days"):
        rk.outages(main, ["S"], repair_hours="mine (days)")
