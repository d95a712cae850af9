"""Sweeps of small notebooks whose results are known by arithmetic. Each run logs its start."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.commands.kernel import execute
from reliabkit.commands.parameters import read_parameters
from reliabkit.commands.sweep import folder, point
from reliabkit.commands.sweep.driver import scenario_of
from reliabkit.commands.sweep.grid import from_flags, points
from reliabkit.workbook.catalogue import read_notebook, series
from reliabkit.workbook.recording import recorded

PARAMETERS = """
x: float = 1.0  # in [0, 100]
name: str = "a"
data: str = ""
seed: int = 7
hold: str = ""
"""
BODY = """
import os, time
from reliabkit.workbook import record
with open(LOG, "a") as log:
    log.write(f"{x} {os.getpid()}\\n")
if name == "die":
    os._exit(1)
while name == "hang" or (x >= 3 and os.path.isdir(hold)):
    time.sleep(0.05)
record(y=(float(open(data).read()) if data else 12) / x)
"""


@pytest.fixture
def lab(write_notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_notebook(PARAMETERS, f"LOG = {str(tmp_path / 'log')!r}", BODY)


def starts():
    """The x and the process of every run so far."""
    lines = Path("log").read_text().splitlines() if Path("log").exists() else []
    return [(float(line.split()[0]), int(line.split()[1])) for line in lines]


def until(condition):
    for _ in range(1800):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("This never happened.")


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def about(value):
    if isinstance(value, list):
        return [about(each) for each in value]
    return pytest.approx(value, rel=1e-6) if isinstance(value, float) else value


def launch(*arguments):
    return subprocess.Popen([sys.executable, "-m", "reliabkit", "sweep", *map(str, arguments)])


def test_flags_mappings_yaml_and_csv_give_the_same_points(lab):
    declared = read_parameters(read_notebook(lab))
    expected = [{"x": x, "name": name} for x in (1e-6, 0.5) for name in ("007", "no")]
    Path("a.yaml").write_text("x: [1e-6, 0.5]\nname: [007, no]")
    Path("b.yml").write_text(json.dumps(expected))
    Path("c.csv").write_text("X;name\n1e-6;007\n1e-6;no\n0,5;007\n\n0,5;no\n", "utf-16")
    for grids in (
        from_flags(["x=1e-6,0.5,0.50", "name=007,no"]),
        [{"x": np.array([1e-6, 0.5]), "name": ("007", "no")}],
        [pd.DataFrame(expected)],
        *(from_flags([file]) for file in ("a.yaml", "b.yml", "c.csv")),
    ):
        assert points(grids, declared, "mine") == expected


@pytest.mark.parametrize(
    ("arguments", "file", "message"),
    [
        (["nme=a"], "", "Did you mean 'name'?"),
        (["x=1,2,101"], "", "x is 101.0; it must be in [0, 100]"),
        (["x="], "", "x has no values"),
        (["x=1", "x=2"], "", "x is given twice"),
        (["x=1", "--jobs", "0"], "", "jobs is 0"),
        (["g.csv"], "x,seed\n1,2\n1,2.5", "g.csv, row 3: Parameter seed is '2.5'"),
        (["g.csv"], "x,sed\n1,2", "Did you mean 'seed'?"),
        (["g.yaml"], "x: [1]\nx: [2]", "given twice"),
        (["g.yaml"], "x: [1", "g.yaml, line 1"),
        (
            [f"{name}={','.join(map(str, range(100)))}" for name in ("x", "seed", "name")],
            "",
            "limit",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(lab, arguments, file, message, capsys):
    if file:
        Path(arguments[0]).write_text(file)
    assert main(["sweep", str(lab), "--out", "out", "--grid", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not Path("out").exists()


def test_bad_points_are_marked_and_the_others_go_on(lab, monkeypatch):
    # The clock stands still, but for one leap of a day once the first point has begun to hang.
    monkeypatch.setattr(point, "monotonic", lambda: 86_400 * bool(starts()))
    Path("g.csv").write_text("x,name\n1,hang\n0,a\n2,die\n4,=1+1\n")
    assert main(["sweep", str(lab), "--grid", "g.csv", "--out", "out", "--jobs", "1"]) == 1
    table = pd.read_csv("out/results.csv")
    assert list(table.status) == ["timeout", "failed", "lost", "ok"]
    assert "ZeroDivisionError" in table.error[1]
    assert (table.y[3], table.name[3], rk.read_sweep("out").name[3]) == (3, "'=1+1", "=1+1")
    assert recorded(read_notebook(Path("out", table.notebook[3]))) == {"y": 3}
    assert all(gone(pid) for _, pid in starts())
    about = json.loads(Path("out/sweep.json").read_text("utf-8"))
    assert about["format"] == 1 and about["points"][0]["seeds"] == {"seed": 7}
    assert about["packages"]["numpy"] == np.__version__
    assert Path("out/results.png").read_bytes().startswith(b"\x89PNG")


def test_a_unit_is_kept_beside_the_table_and_not_in_it(lab, write_notebook):
    imports = "from reliabkit.workbook import record, with_unit"
    code = "record(y=with_unit(2 * x, 'm' if x == 1 else 'ft'), z=with_unit(x, None))"
    write_notebook(PARAMETERS, imports, code)
    table = rk.sweep(lab, {"x": [1, 2]}, out="out")
    assert (list(table.y), list(table.z)) == ([2, 4], [1, 2])
    assert rk.read_sweep("out").attrs["units"] == {"y": "ft or m"}


def test_a_changed_notebook_or_input_is_run_again(lab, write_notebook):
    def sweep(*xs):
        return list(rk.sweep(lab, {"x": xs, "data": "n.txt"}, out="out").y)

    Path("n.txt").write_text("6")
    assert sweep(1) == [6]
    assert sweep(1, 2) == [6, 3] and len(starts()) == 2
    Path("n.txt").write_text("8")
    assert sweep(2) == [4]
    # Neither this file nor this module is named anywhere in the notebook.
    code = "import helper; record(y=helper.k * float(open('hidden' + '.txt').read()))"
    write_notebook(PARAMETERS, "from reliabkit.workbook import record", code)
    for k, hidden in [(1, 5), (1, 7), (10, 7)]:
        Path("helper.py").write_text(f"k = {k}")
        Path("hidden.txt").write_text(str(hidden))
        assert sweep(2) == [k * hidden]


def test_a_file_that_takes_the_place_of_an_example_is_noticed(lab, write_notebook):
    code = "from reliabkit.workbook import *; record(y=len(data_file(data).read_bytes()))"
    write_notebook(PARAMETERS, code)
    grid = {"data": "data/example_pipes.csv"}
    assert rk.sweep(lab, grid, out="out").y[0] > 100
    Path("data").mkdir()
    Path(grid["data"]).write_text("mine")
    assert rk.sweep(lab, grid, out="out").y[0] == 4


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_sweep_with_kept_kernels_leaves_none_and_resumes(lab, how):
    Path("gate").mkdir()
    arguments = [str(lab), "--grid", "x=1:4", "-p", "hold", "gate", "--out", "out", "--jobs", "1"]
    process = launch(*arguments, "--reuse-kernels")
    try:
        until(lambda: 3 in dict(starts()))
        process.send_signal(signal.SIGKILL if how == "SIGKILL" else signal.SIGTERM)  # as Ctrl-C
        assert process.wait(60) != 0
        until(lambda: all(gone(pid) for _, pid in starts()))
    finally:
        process.kill()
        Path("gate").rmdir()
    assert list(rk.read_sweep("out").status) == ["ok", "ok", "pending", "pending"]
    assert main(["sweep", *arguments, "--reuse-kernels"]) == 0
    assert list(pd.read_csv("out/results.csv").y) == [12, 6, 4, 3]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_sweep_leaves_no_kernel_and_resumes(lab, how, capsys):
    Path("gate").mkdir()
    arguments = [
        str(lab),
        "--grid",
        "x=1,2,3,4",
        "-p",
        "hold",
        "gate",
        "--out",
        "out",
        "--jobs",
        "2",
    ]
    process = launch(*arguments)
    try:
        until(lambda: len(starts()) == 4)
        assert main(["sweep", *arguments]) == 2
        assert "Another sweep" in capsys.readouterr().err
        # A test runner in the background makes its children ignore SIGINT; SIGTERM does the same.
        ignored = how == "SIGINT" and signal.getsignal(signal.SIGINT) == signal.SIG_IGN
        process.send_signal(signal.SIGTERM if ignored else getattr(signal, how))
        assert process.wait(60) != 0
        until(lambda: all(gone(pid) for _, pid in starts()))
    finally:
        process.kill()
        Path("gate").rmdir()
    assert list(rk.read_sweep("out").status) == ["ok", "ok", "pending", "pending"]
    assert main(["sweep", *arguments]) == 0
    assert list(pd.read_csv("out/results.csv").y) == [12, 6, 4, 3]
    assert sorted(x for x, _ in starts()) == [1, 2, 3, 3, 4, 4]


def test_a_full_disk_loses_no_finished_point(lab, monkeypatch):
    def full_after_one_point(descriptor):
        if len(starts()) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(folder.os, "fsync", full_after_one_point)
        with pytest.raises(OSError, match="No space left.*resume"):
            rk.sweep(lab, {"x": [1, 2]}, out="out", jobs=1)
    assert not list(Path("out").rglob("*.partial"))
    assert list(pd.read_csv("out/results.csv").status) == ["ok", "pending"]
    assert list(rk.sweep(lab, {"x": [1, 2]}, out="out").y) == [12, 6]
    assert [x for x, _ in starts()] == [1, 2, 2]


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("results.csv", "mine", "would be overwritten"),
        ("sweep.json", '{"format": 1, "notebook": "other"}', "holds a sweep of other"),
        ("sweep.json", '{"format": 2}', "upgrade"),
    ],
)
def test_another_folder_is_left_alone(lab, file, content, message):
    Path(file).write_text(content)
    with pytest.raises(rk.InputError, match=message):
        rk.sweep(lab, {"x": [1]}, out=".")
    assert Path(file).read_text() == content


def test_a_cluster_that_loses_a_worker_gives_the_local_table(lab, tmp_path):
    distributed = pytest.importorskip("distributed")
    Path("n.txt").write_text("24")
    Path("gate").mkdir()
    grid = {"x": [1, 2, 3, 4], "data": "n.txt", "hold": str(tmp_path / "gate")}
    flags = [f"{name}={','.join(map(str, np.ravel(values)))}" for name, values in grid.items()]
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        address, workers = cluster.scheduler_address, []
        try:
            for k in range(2):  # each in an empty folder, where the input file is not
                Path(f"worker{k}").mkdir()
                command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
                command += [
                    "--host",
                    "127.0.0.1",
                    "--nthreads",
                    "1",
                    "--no-nanny",
                    "--no-dashboard",
                ]
                workers.append(subprocess.Popen(command, cwd=f"worker{k}"))
            until(lambda: len(cluster.scheduler.workers) == 2)
            workers.append(launch(lab, "--grid", *flags, "--out", "far", "--scheduler", address))
            until(lambda: any(x >= 3 for x, _ in starts()))
            kernel = next(pid for x, pid in starts() if x >= 3)
            psutil.Process(kernel).parent().kill()
            until(lambda: gone(kernel))
            Path("gate").rmdir()
            assert workers[-1].wait(180) == 0
        finally:
            for process in workers:
                process.kill()
    assert len(starts()) == 5
    rk.sweep(lab, grid, out="far")
    assert len(starts()) == 5, "the cluster's points count as finished here too"
    assert list(rk.sweep(lab, grid, out="near").y) == [24, 12, 8, 6]
    assert Path("far/results.csv").read_bytes() == Path("near/results.csv").read_bytes()


@pytest.mark.parametrize("path", series(), ids=lambda path: path.stem)
def test_a_scenario_alone_records_what_its_whole_notebook_did(path, tmp_path):
    whole = read_notebook(path)
    short = scenario_of(whole)
    assert len(short.cells) < len(whole.cells)
    executed, error = execute(short, {}, tmp_path)
    assert not error
    got, saved = (pd.json_normalize(recorded(each)).iloc[0].to_dict() for each in (executed, whole))
    assert saved and got == {name: about(value) for name, value in saved.items()}


def test_a_folder_of_format_1_opens():
    table = rk.read_sweep(Path(__file__).parent / "sweep_format_1")
    # The bridge's polynomial, 2p^2 + 2p^3 - 5p^4 + 2p^5.
    assert list(table.p) == [0.5, 0.9] and list(table.reliability) == pytest.approx([0.5, 0.97848])
    assert list(table.status) == ["ok", "ok"] and all(table.notebook)
