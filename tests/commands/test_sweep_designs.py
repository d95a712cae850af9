"""Ranges, sampled designs, labels and seeds, and the answers drawn from them."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.commands.parameters import read_parameters
from reliabkit.commands.sweep import design
from reliabkit.commands.sweep.design import Design
from reliabkit.commands.sweep.grid import from_flags, points
from reliabkit.plots.sweep import plot_sweep
from reliabkit.workbook.catalogue import read_notebook

PARAMETERS = """
a: float = 0.5  # in (0, 1]
b: float = 0.0
n: int = 1  # in [1, 9]
name: str = "x"
seed: int = 0
table: dict = {}
"""
BODY = """
import os
from reliabkit.workbook import record
assert not (os.path.isdir("broken") and a > 0.5)
record(y=n * a + b + seed, curve={k: a**k for k in range(1, 5)}, got=repr(table))
"""


@pytest.fixture
def lab(write_notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_notebook(PARAMETERS, BODY)


@pytest.fixture
def listed(lab):
    declared = read_parameters(read_notebook(lab))
    return lambda *grids, **how: pd.DataFrame(points(grids, declared, "mine", Design(**how)))


def sweep(lab, *grids, **options):
    return rk.sweep(lab, *grids, out="out", reuse_kernels=True, jobs=1, **options)


@pytest.mark.parametrize(
    ("flag", "values"),
    [
        ("a=0.5:1:0.1", [0.5, 0.6, 0.7, 0.8, 0.9, 1.0]),
        ("n=1:3,9", [1, 2, 3, 9]),
        ("b=1:-1:-1", [1.0, 0.0, -1.0]),
        ("b=0:1:0.4", [0.0, 0.4, 0.8]),
        ("name=1:3", ["1:3"]),
    ],
)
def test_a_range_includes_its_end(listed, flag, values):
    assert listed(*from_flags([flag])).iloc[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--grid a=0.5:1", "give a step"),
        ("--grid b=1:0", "never reaches"),
        ("--grid b=0:1:0", "never reaches"),
        ("--grid b=0:1:1e-12", "limit"),
        ("--grid n=1:2:0.5", "a whole number"),
        ("--vary a=normal(0.5,0.01) --points 4", "from -inf to inf, but it must be in (0, 1]"),
        ("--vary a=uniform(0.5,1.5) --points 4", "from 0.5 to 1.5"),
        ("--vary n=uniform(1,5) --points 4", "of type int"),
        ("--vary a=uniform(1,0.5) --points 4", "low < high"),
        ("--vary a=uniform(0,1/2) --points 4", "in numbers"),
        ("--vary a=unifrom(0,1) --points 4", "Did you mean 'uniform'"),
        ("--vary a=0.5 --points 4", "write it like"),
        ("--vary a=beta(2,2)", "how many points"),
        ("--vary a=beta(2,2) --points 100 --design sobol", "take 64 or 128"),
        ("--vary a=beta(2,2) --points 65536 --design sobol", "limit"),
        ("--vary a=beta(2,2) --points 4 -p a 1", "given twice"),
        ("--grid a=1 --points 4", "give a distribution"),
        ("", "grid is empty"),
    ],
)
def test_a_bad_design_is_refused_before_anything_runs(lab, flags, message, capsys):
    assert main(["sweep", str(lab), "--out", "out", *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not Path("out").exists()


@pytest.mark.parametrize("form", ["uniform(2,5)", "normal(2,5)", "triangular(1,2,6)", "beta(2,5)"])
def test_a_distribution_takes_numpys_arguments(form):
    name, arguments = form.removesuffix(")").split("(")
    draws = getattr(np.random.default_rng(0), name)(*map(float, arguments.split(",")), size=5000)
    assert stats.kstest(draws, design.parse(f"x={form}")["x"].cdf).statistic < 0.02


@given(st.floats(0, 0.99), st.floats(0.995, 1))
def test_rounding_never_carries_a_uniform_past_its_end(low, high):
    assert design.parse(f"x=uniform({low!r},{high!r})")["x"].support()[1] <= high


def test_a_latin_hypercube_fills_every_interval_and_one_seed_repeats_it(listed):
    a, n = {"a": stats.uniform(0, 1)}, {"n": stats.randint(1, 5)}
    drawn = listed(a, n, {"name": ["x", "y"]}, points=8)
    assert sorted((8 * drawn.a).astype(int)) == sorted(2 * list(range(8)))
    assert drawn.n.dtype.kind == "i" and set(drawn.n.value_counts()) == {4}
    assert drawn.equals(listed(n, a, {"name": ["x", "y"]}, points=8))
    assert not drawn.a.equals(listed(a, n, {"name": ["x", "y"]}, points=8, seed=1).a)
    assert len(listed(n, points=8)) == 8  # equal draws are all kept


@pytest.mark.parametrize("bad", [stats.uniform, stats.beta, stats.norm(0, -1)])
def test_a_distribution_needs_valid_arguments(listed, bad):
    with pytest.raises(rk.InputError, match="valid arguments"):
        listed({"b": bad}, points=4)


def ishigami(n, seed=0):
    angle = stats.uniform(-np.pi, 2 * np.pi)
    drawn = Design(n, "sobol", seed).draw(dict.fromkeys(["x1", "x2", "x3"], angle))
    return pd.DataFrame(drawn).eval("y = sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1)")


def test_ishigamis_indices():
    # In closed form (Ishigami and Homma, 1990), from the parts of the variance.
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    exact = {"first": [v1, v2, 0], "total": [v1 + v13, v2, v13]}
    table = ishigami(2048)
    found = rk.sensitivity(table.sample(frac=1, random_state=0), "y").sort_index()
    assert len(table) == 2048 * 5 and found.equals(rk.sensitivity(table, "y"))
    for kind, parts in exact.items():
        shares = np.array(parts) / (v1 + v2 + v13)
        assert found[kind].tolist() == pytest.approx(shares, abs=0.01)
        assert all(found[f"{kind}_low"] < shares) and all(shares < found[f"{kind}_high"])


def test_the_intervals_are_as_wide_as_independent_estimates_scatter():
    # With plain random rows the bootstrap's premise holds, so 95% spans 3.92 standard deviations.
    random = np.random.default_rng(0)
    pool = ishigami(8192).pivot_table("y", "design_matrix", "design_row").to_numpy()
    totals = []
    for _ in range(300):
        A, *AB, B = pool[:, random.integers(8192, size=512)]
        totals.append(np.mean((A - AB) ** 2, axis=1) / (2 * np.var([A, B])))  # Jansen's estimator
    found = [rk.sensitivity(ishigami(512, seed), "y") for seed in range(5)]
    width = np.mean([each.total_high - each.total_low for each in found], axis=0)
    assert width == pytest.approx(3.92 * np.std(totals, axis=0), rel=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.iloc[1:], "not in this table"),
        (lambda t: t.assign(y=1.0), "does not vary"),
        (lambda t: t.assign(y=t.y.where(t.x1 > 0)), "finite number"),
        (lambda t: t.drop(columns="design_matrix"), "sobol"),
        (lambda t: t.rename(columns={"y": "yy"}), "no result 'y'"),
    ],
)
def test_indices_that_would_mislead_are_refused(change, message):
    with pytest.raises(rk.InputError, match=message):
        rk.sensitivity(change(ishigami(16)), "y")


def test_a_study_refuses_while_points_have_failed_and_then_resumes(lab, capsys):
    command = [
        "sweep",
        str(lab),
        "--vary",
        "a=uniform(0,0.55)",
        "b=uniform(0,0.55)",
        "--out",
        "out",
    ]
    command += ["--grid", "n=1,3", "--points", "16", "--design", "sobol", "--reuse-kernels"]
    Path("broken").mkdir()
    assert main(command) == 1
    assert "run the same sweep again" in capsys.readouterr().out
    with pytest.raises(rk.InputError, match=r"unfinished \(\d+ failed\)"):
        rk.sensitivity(rk.read_sweep("out"), "y")
    Path("broken").rmdir()
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "already finished" in printed.err and "total_high" in printed.out
    # For y = n a + b, with a and b alike, a causes n^2 / (n^2 + 1) of the variance.
    found = rk.sensitivity(rk.read_sweep("out"), "y").total
    assert [found[1, "a"], found[3, "a"]] == pytest.approx([0.5, 0.9], abs=0.2)
    assert pd.read_csv("out/sensitivity.csv").total.tolist() == pytest.approx(found.tolist())
    summary = pd.read_csv("out/summary.csv")
    assert summary["mean"].tolist() == pytest.approx([0.55, 1.1], abs=0.02)
    assert summary.points.tolist() == [32, 32] and Path("out/sensitivity.png").is_file()


def test_seeds_are_replicates_and_a_curve_is_a_family(lab):
    table = sweep(lab, {"a": [0.25, 0.5], "seed": range(5)})
    summary = pd.read_csv("out/summary.csv")  # y = a + seed
    expected = [[0.25, 2.25, 0.35, 4.15], [0.5, 2.5, 0.6, 4.4]]
    assert summary[["a", "mean", "2.5%", "97.5%"]].to_numpy() == pytest.approx(np.array(expected))
    means, family = plot_sweep(table, ["a", "seed"], ["y", "curve"], seeds=["seed"]).axes
    assert means.get_xlabel() == "a" and list(means.lines[0].get_ydata()) == [2.25, 2.5]
    assert list(family.lines[-1].get_xydata()[:, 1]) == [0.5, 0.25, 0.125, 0.0625]
    assert [text.get_text() for text in family.get_legend().texts] == ["a = 0.25", "a = 0.5"]
    with Path("out/summary.csv").open("a") as file:
        file.write("my own note")
    with pytest.warns(UserWarning, match="summary.csv is not the sweep's own"):
        sweep(lab, {"a": [0.25, 0.5], "seed": range(5)})
    assert Path("out/summary.csv").read_text().endswith("my own note")


def test_a_table_of_points_may_have_labels(lab):
    Path("g.csv").write_text("Label,a,n\nas built,0.5,1\n=upgrade,1,2\nsame,0.5,1\n")
    table = sweep(lab, "g.csv")
    assert table[["label", "y"]].to_numpy().tolist() == [
        ["as built", 0.5],
        ["=upgrade", 2],
        ["same", 0.5],
    ]
    assert plot_sweep(table, ["a", "n"], ["y"]).axes[0].get_xlabel() == "label"


def test_a_table_says_when_it_leaves_out_finished_points(lab, write_notebook):
    sweep(lab, {"a": [0.25, 0.5, 1]})
    with pytest.warns(UserWarning, match="leaves out 3 finished points.*everything=True"):
        assert len(sweep(lab, {"b": [2]})) == 1
    with pytest.warns(UserWarning, match="leaves out 3"):
        rk.read_sweep("out")
    whole = rk.read_sweep("out", everything=True).sort_values("y")[["a", "b", "y"]]
    assert whole.to_numpy().tolist() == [[0.25, 0, 0.25], [0.5, 0, 0.5], [1, 0, 1], [0.5, 2, 2.5]]
    write_notebook(PARAMETERS, BODY + "# edited")
    with pytest.warns(UserWarning, match=r"other code or input files \(4\)"):
        sweep(lab, {"b": [2]})
    assert len(rk.read_sweep("out", everything=True)) == 1


def test_a_released_folder_gives_its_earlier_points(tmp_path):
    shutil.copytree(Path(__file__).parent / "sweep_format_1", tmp_path, dirs_exist_ok=True)
    about = pd.read_json(tmp_path / "sweep.json", typ="series")
    about["points"] = about["points"][:1]
    about.to_json(tmp_path / "sweep.json")
    with warnings.catch_warnings(action="error"):
        assert list(rk.read_sweep(tmp_path, everything=True).p) == [0.5, 0.9]


def test_keys_and_tuples_arrive_and_are_stored_as_given(lab):
    tables = [{1: 5}, {"1": 5}, {(1, "a"): (float("inf"),)}]
    assert list(sweep(lab, {"table": tables}).got) == list(map(repr, tables))
    assert list(rk.read_sweep("out").table) == tables
