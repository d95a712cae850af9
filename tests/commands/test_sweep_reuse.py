"""Kernels that are kept between points. Results are known by arithmetic, or from a fresh kernel."""

import os
import sys
from pathlib import Path

import papermill
import pytest
from test_sweep import PARAMETERS, gone, lab, starts, until  # noqa: F401 (lab is a fixture)

import reliabkit as rk
from reliabkit.commands.sweep import folder, point
from reliabkit.workbook.catalogue import read_notebook
from reliabkit.workbook.recording import recorded

RECORD = "from reliabkit.workbook import record"
pytestmark = pytest.mark.usefixtures("lab")


def sweep(*grids, **options):
    return rk.sweep("mine.ipynb", *grids, out="out", jobs=1, reuse_kernels=True, **options)


def reused(table):
    return [folder.read_record(Path("out"), Path(each).stem)["reused"] for each in table.notebook]


def test_a_users_notebook_has_fresh_kernels_unless_asked():
    rk.sweep("mine.ipynb", {"x": [1, 2]}, out="fresh", jobs=1)
    assert len({pid for _, pid in starts()}) == 2
    Path("log").unlink()
    assert list(sweep({"x": [1, 2, 3, 4]}).y) == [12, 6, 4, 3]
    xs, pids = zip(*starts(), strict=True)
    assert xs == (1, 2, 2, 3, 4)  # the first point in a used kernel is checked in a fresh one
    assert pids.count(pids[0]) == 4 and all(map(gone, pids))


def test_our_own_notebook_keeps_its_kernel_and_papermill_repeats_a_point(monkeypatch):
    table = rk.sweep("05", {"d": [0.6, 0.7, 0.8]}, out="out", jobs=1)
    assert reused(table) == [False, True, True]
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    saved = Path("out", table.notebook[2])
    again = papermill.execute_notebook(saved, None, progress_bar=False)
    assert recorded(again) == recorded(read_notebook(saved))
    counts = [cell.execution_count for cell in read_notebook(saved).cells if "outputs" in cell]
    assert counts == list(range(1, len(counts) + 1))


@pytest.mark.parametrize("wait", ["pass", "import asyncio; await asyncio.sleep(0)"])
def test_each_cell_has_the_outputs_that_it_has_in_a_fresh_kernel(write_notebook, wait):
    def cells(out, reuse):
        table = rk.sweep("mine.ipynb", {"x": [1, 2]}, out=out, jobs=1, reuse_kernels=reuse)
        notebook = read_notebook(Path(out, table.notebook[1]))
        return [(each.execution_count, each.outputs) for each in notebook.cells]

    figure = "import matplotlib.pyplot as plt\n%matplotlib inline\nplt.plot([x]);"
    write_notebook(PARAMETERS, "print(x, end='')", "", wait, "2 * x", figure, "print('last')")
    kept = cells("kept", reuse=True)
    assert kept == cells("fresh", reuse=False) and sum(len(outputs) for _, outputs in kept) == 4


def test_no_name_or_folder_lasts_into_the_next_point(write_notebook):
    code = "import os; record(left='mark' in dir(), at=os.getcwd()); mark = 1; os.chdir('out')"
    write_notebook(PARAMETERS, RECORD, code)
    table = sweep({"x": [1, 2, 3]})
    assert not table.left.any() and set(table["at"]) == {str(Path.cwd())}


@pytest.mark.parametrize(
    ("last", "message"),
    [("record(y=json.n)", "y is 2 in a kernel .* but 1 in"), ("assert json.n == 1", "outcome")],
)
def test_a_point_that_affects_another_stops_the_sweep(write_notebook, last, message):
    write_notebook(PARAMETERS, RECORD, "import json; json.n = getattr(json, 'n', 0) + 1", last)
    with pytest.raises(rk.InputError, match=f"{message}.*no-reuse-kernels"):
        sweep({"x": [1, 2, 3]})
    assert list(rk.read_sweep("out").status) == ["ok", "pending", "pending"]


def test_what_builds_up_is_found_at_the_end_and_no_suspect_point_is_kept(write_notebook):
    count = "import json; json.n = getattr(json, 'n', 0) + 1; record(y=json.n > 50)"
    write_notebook(PARAMETERS, RECORD, count)
    with pytest.raises(rk.InputError, match="y is True"):
        sweep({"x": range(100)})
    assert list(rk.read_sweep("out").status) == ["ok"] + ["pending"] * 99


def test_a_bad_point_costs_its_kernel_and_nothing_else(monkeypatch):
    # The clock stands still, but for one leap of a day once the point x = 5 has begun to hang.
    monkeypatch.setattr(point, "monotonic", lambda: 86_400 * (5 in dict(starts())))
    names = {1: "a", 0: "a", 2: "a", 3: "die", 4: "a", 5: "hang", 6: "a", 12: "a"}
    table = sweep([{"x": x, "name": name} for x, name in names.items()])
    assert list(table.status) == ["ok", "failed", "ok", "lost", "ok", "timeout", "ok", "ok"]
    assert list(table.y.dropna()) == [12, 6, 3, 2, 1] and "ZeroDivision" in table.error[1]
    assert reused(table) == [False, True] * 4 and all(gone(pid) for _, pid in starts())


def test_each_point_depends_on_the_modules_and_on_its_own_files(write_notebook):
    Path("helper.py").write_text("k = float(open('k' + '.txt').read())")
    code = "import helper; record(y=helper.k * float(open(f'{x:g}.txt').read()))"
    write_notebook(PARAMETERS, RECORD, code)
    for name in "k123":
        Path(f"{name}.txt").write_text("1")
    assert list(sweep({"x": [1, 2, 3]}).y) == [1, 1, 1]
    Path("1.txt").write_text("5")
    assert list(sweep({"x": [1, 2, 3]}).y) == [5, 1, 1]
    assert len(list(Path("out/runs").glob("*-old.json"))) == 1
    Path("k.txt").write_text("2")  # which only a kernel's first point opens
    assert list(sweep({"x": [1, 2, 3]}).y) == [10, 2, 2]
    Path("helper.py").write_text("k = 3")
    assert list(sweep({"x": [1, 2, 3]}).y) == [15, 3, 3]


def test_a_clusters_worker_keeps_its_kernel_until_the_sweep_is_over():
    distributed = pytest.importorskip("distributed")
    for name, number in {"a": 12, "b": 24}.items():
        Path(f"{name}.txt").write_text(str(number))
    grid = {"data": ["a.txt", "b.txt"], "x": [1, 2]}
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        table = sweep(grid, scheduler=cluster.scheduler_address)
        until(lambda: all(gone(pid) for _, pid in starts()))
    assert list(table.y) == [12, 6, 24, 12] and any(reused(table))
    sweep(grid)
    assert len(starts()) == 5, "the cluster's points count as finished here too"
