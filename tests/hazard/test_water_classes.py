"""The Hazus classes for water, against the shared table of two public transcriptions."""

from pathlib import Path

import pandas as pd
import pytest

import reliabkit as rk
from reliabkit.hazard.hazus import CLASSES, DAMAGE_STATES, fragility_class

TABLE = Path(__file__).parents[3] / "shared/data/hazus/water_fragility.csv"


@pytest.mark.skipif(not TABLE.exists(), reason="the shared data are absent")
def test_every_figure_is_that_of_the_transcriptions():
    table = pd.read_csv(TABLE, index_col="class")
    assert set(table.index) == {name for name, each in CLASSES.items() if not each.code}
    for name, row in table.iterrows():
        assert "second-hand" in CLASSES[name].source
        for state in DAMAGE_STATES:
            expected = row[f"{state} median PGA (g)"], row[f"{state} beta"]
            assert fragility_class(f"{name}, {state}") == expected


def test_a_tank_must_say_which_it_is():
    with pytest.raises(rk.InputError, match=r"Did you mean .*'above-ground steel tank'"):
        fragility_class("steel tank")
