"""The scenario of notebook 05 takes the reader's own p, q and d."""

from collections import Counter
from itertools import product

import pytest

import reliabkit as rk
from reliabkit.workbook.catalogue import read_notebook, series, tags

(NOTEBOOK,) = (read_notebook(path) for path in series() if path.name.startswith("05"))
TABLES = {"p": [0.5, 0.2, 0.4, 1], "q": [0.3, 0.6, 0.9, 0.5], "d": [0.9, 0.6, 0.3, 0]}


def run(**parameters):
    """The names that the cells of a sweep leave, and the results that they record."""
    names, results = {}, {}
    for cell in NOTEBOOK.cells:
        if tags(cell) & {"setup", "parameters", "scenario"}:
            exec(cell.source, names)
        if "parameters" in tags(cell):
            names |= parameters | {"record": results.update, "with_unit": lambda value, _: value}
    return names, results


def every_history(p, q, d, x0):
    """P(lines, routers), from a list of every way in which the routers can fail, round by round."""
    m, ends = len(p), Counter()
    for size in range(x0, m + 1):
        for failures in product([False, True], repeat=size - x0 + 1):
            probability, y = 1, 0
            for x, fails in enumerate(failures, x0):
                probability *= q[y] if fails else 1 - q[y]
                y += fails
                stop = 1 if x == m else p[x - 1] * (d[y - 1] if fails else 1)
                probability *= stop if x == size else 1 - stop
            ends[size, y] += probability
    return ends


def mean(ends, which):
    return sum(counts[which] * probability for counts, probability in ends.items())


def test_the_default_is_the_zipf_grid():
    """Expected values: computed separately by brute force, for s = 2, q = 0.5 and d = 0.9."""
    _, results = run()
    assert list(results.pop("blackout_distribution").index) == list(range(1, 187))
    assert results == pytest.approx(
        {
            "mean_blackout": 4.07135232,
            "mean_blackout_alone": 3.5409531,
            "mean_communication": 2.03567616,
            "total_blackout": 3.28170423e-05,
        }
    )


@pytest.mark.parametrize("x0", [1, 2, 4])
@pytest.mark.parametrize("constants", [{}, {"q": 0.7}, {"d": 0.4}, {"q": 1, "d": 0}])
def test_tables_agree_with_every_history(constants, x0):
    names, results = run(**TABLES | constants, x0=x0)
    tables = TABLES | {name: [value] * 4 for name, value in constants.items()}
    ends = every_history(**tables, x0=x0)
    alone = every_history(**tables | {"d": [1] * 4}, x0=x0)
    sizes = {n: sum(each for (x, _), each in ends.items() if x == n) for n in range(1, 5)}
    assert results.pop("blackout_distribution").to_dict() == pytest.approx(sizes)
    assert results == pytest.approx(
        {
            "mean_blackout": mean(ends, 0),
            "mean_blackout_alone": mean(alone, 0),
            "mean_communication": mean(ends, 1),
            "total_blackout": sizes[4],
        }
    )

    (formula,) = (cell for cell in NOTEBOOK.cells if "def mean_formula" in cell.source)
    exec(formula.source, names)
    values = {f"d{y}": each for y, each in enumerate(tables["d"], 1)} | {"d": tables["d"][0]}
    assert float(names["your_formula"].subs(values)) == pytest.approx(mean(ends, 0), abs=2e-3)


def test_a_grid_of_one_line():
    assert run(p=[1])[1]["total_blackout"] == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"p": 0.3}, "p is 0.3; give a list"),
        ({"p": [0.5, 0.2]}, "p ends in 0.2"),
        ({"p": [1.5, 1], "x0": 2}, "p holds 1.5"),
        ({"p": [0.5, 1], "s": 1.5}, "s is 1.5, but p replaces"),
        ({"p": [0.5] * 5000 + [1]}, "p has 5,001 values"),
        ({"p": [0.5, 1], "x0": 3}, "x0.* is 3"),
        ({"q": [0.5, 0.5]}, "q has 2 values.* 186 lines"),
        ({"q": "[0.5]"}, "q is '.0.5.'; give a number or a list"),
        ({"q": 1.5}, "q is 1.5"),
        ({"d": []}, "d has 0 values"),
        ({"p": [0.5, 1], "d": [0.5, float("nan")]}, "d holds nan"),
    ],
)
def test_bad_input_is_named(parameters, message):
    with pytest.raises(rk.InputError, match=message):
        run(**parameters)
