"""Notebook 04's scenario on a reader's own plant."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy

import reliabkit as rk
from reliabkit.workbook.catalogue import read_notebook, series, tags
from reliabkit.workbook.recording import MIME, results_output

(CELLS,) = (read_notebook(path).cells for path in series() if path.name.startswith("04"))
PAIR = [("a", "b", 0.6), ("b", "a", 0.2)]


def run(whole_section=False, **given):
    """The scenario's recorded results, and the names that it leaves."""
    results, names, section = {}, {}, ""
    for cell in CELLS:
        if cell.cell_type == "markdown":
            section = cell.source if cell.source.startswith("## ") else section
        elif tags(cell) & {"setup", "parameters", "scenario"} or (
            whole_section and section.startswith("## Your scenario")
        ):
            exec(cell.source, names)
            if "parameters" in tags(cell):
                names |= given
                names["record"] = lambda **each: results.update(results_output(each)[MIME])
    return results["results"], names


def test_the_default_is_the_papers_plant():
    # Eqs. 11 and 13, worked by hand.
    found, _ = run()
    assert found["total_loss"] == pytest.approx(1.36309632)
    assert found["centrality"] == pytest.approx({"1": 0.888, "2": 0.36, "3": 0.6, "4": 0})


def test_the_strongest_feedback_leaves_centrality_finite():
    # The paths from 1 to 4 weigh 0.258 in all, so c1 = 0.888 + 0.258 (1 + c1).
    found, _ = run(feedback=1.0, source_damage=1.0)
    assert found["centrality"]["1"] == pytest.approx((0.888 + 0.258) / (1 - 0.258))


@pytest.mark.parametrize("key", [3, "3"])
def test_damage_replaces_the_papers(key):
    # Asset 3 loses 0.5, and passes 0.6 of that to asset 4.
    found, _ = run(damage={key: 0.5}, source_damage=0.0)
    assert found["performance"] == pytest.approx({"1": 1, "2": 1, "3": 0.5, "4": 0.7})


@pytest.mark.parametrize("seed", range(3))
def test_a_plant_with_cycles_and_a_source_agrees_with_iteration(seed):
    random = np.random.default_rng(seed)
    W = random.uniform(0, 0.24, (5, 5)) * (1 - np.eye(5))
    own, supply = random.uniform(0, 0.5, 5), np.array([0.7, 1, 1, 1, 1])
    p, c = np.ones(5), np.zeros(5)
    for _ in range(500):  # eqs. 11 and 13, applied until they settle
        p, c = (1 - (1 - p) @ W) * supply * (1 - own), W @ (1 + c)
    rows = [[i, j, W[i, j]] for i, j in np.argwhere(W).tolist()] + [("S", "0", 1)]
    found, _ = run(weights=rows, damage=dict(enumerate(own)), source_damage=0.3)
    assert found["performance"] == pytest.approx(dict(zip("01234", p, strict=True)))
    assert found["centrality"] == pytest.approx(dict(zip("01234", c, strict=True)))


def test_the_table_and_the_formula_are_of_the_readers_plant(capsys):
    # c_a = 0.6 (1 + c_b) and c_b = 0.2 (1 + c_a). A removal costs just the weight of its link.
    _, names = run(whole_section=True, weights=PAIR)
    plt.close("all")
    assert names["your_table"]["centrality"].tolist() == pytest.approx([0.72 / 0.88, 0.32 / 0.88])
    assert names["your_table"]["loss on removal"].to_dict() == pytest.approx({"a": 0.6, "b": 0.2})
    ab, ba = sympy.symbols("w_12 w_21")
    assert sympy.cancel(names["your_formula"].rhs - ab * (1 + ba) / (1 - ab * ba)) == 0
    assert "source_damage plays no part" in capsys.readouterr().out


def test_an_infinite_centrality_is_stated_and_the_rest_recorded(capsys):
    found, _ = run(weights=[("a", "b", 1), ("b", "a", 1)], damage={"a": 0.1})
    assert "no finite value: the cycle 'a' -> 'b' -> 'a'" in capsys.readouterr().out
    assert found["centrality"] == {"a": None, "b": None}
    assert found["total_loss"] == pytest.approx(2)  # each round leaves 0.9 of the last


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"weights": "a,b,1"}, "weights is .* list of rows"),
        ({"weights": [("a", "b")]}, r"weights has .* \(from, to, weight\)"),
        ({"weights": [("a", "b", 1.5)]}, "weights has .* from 0 to 1"),
        ({"weights": [("a", "b", "0.5")]}, "weights has .* from 0 to 1"),
        ({"weights": [(1, "1", 0.5)]}, "weights has .* on itself"),
        ({"weights": PAIR * 2}, "weights has .* same link"),
        ({"weights": [("S", "a", 0.5)]}, "weights has .* S is the source"),
        ({"weights": PAIR, "feedback": 0.1}, "feedback is 0.1, but"),
        ({"weights": PAIR, "source_damage": 0.5}, "source_damage is 0.5, but"),
        ({"weights": PAIR, "damage": {"c": 0.1}}, "damage has .* no such asset"),
        ({"damage": {"S": 0.1}}, "damage has .* source_damage"),
        ({"damage": {1: float("nan")}}, "damage has .* from 0 to 1"),
        ({"damage": {1: 0.1, "1": 0.2}}, "damage has .* twice"),
        ({"damage": [0.1]}, "damage is .* mapping"),
        ({"feedback": 2}, "feedback is 2"),
    ],
)
def test_bad_input_is_refused_by_name(given, message):
    with pytest.raises(rk.InputError, match=message):
        run(**given)
