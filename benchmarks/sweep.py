"""A sweep of notebook 03 beside a loop over plain papermill, and its memory at 200 points.

    python benchmarks/sweep.py [speed] [memory]

Both are timed as whole commands. It needs psutil, from the `test` extra, and about ten minutes.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import numpy as np
import psutil

import reliabkit as rk
from reliabkit.workbook import recorded
from reliabkit.workbook.catalogue import find_notebook, read_notebook

# So that papermill's kernel, `python`, is this environment's.
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": ENVIRONMENT}


def sweep_command(count: int, out: Path) -> tuple[list[str], list[str]]:
    factors = [f"{factor:.4f}" for factor in np.linspace(0.5, 1.2, count)]
    grid = f"demand_factor={','.join(factors)}"
    return factors, [
        sys.executable,
        "-m",
        "reliabkit",
        "sweep",
        "03",
        "--grid",
        grid,
        "--out",
        str(out),
    ]


def speed(out: Path) -> None:
    factors, command = sweep_command(20, out)
    start = perf_counter()
    subprocess.run(command, check=True, **QUIET)
    ours, start = perf_counter() - start, perf_counter()
    for factor in factors:
        plain = [sys.executable, "-m", "papermill", find_notebook("03"), out / f"{factor}.ipynb"]
        subprocess.run([*plain, "-p", "demand_factor", factor], check=True, **QUIET)
    loop = perf_counter() - start
    for factor, row in zip(factors, rk.read_sweep(out).to_dict("records"), strict=True):
        results = recorded(read_notebook(out / f"{factor}.ipynb"))
        assert results and results.items() <= row.items(), factor
    print(f"20 points: sweep {ours:.0f} s, papermill loop {loop:.0f} s, {loop / ours:.1f} times")


def memory(out: Path) -> None:
    process = psutil.Popen(sweep_command(200, out)[1], **QUIET)
    marks = [20, 50, 100, 150, 195]
    while process.poll() is None:
        if marks and len(list(out.glob("runs/*.json"))) >= marks[0]:
            megabytes, files = process.memory_info().rss / 1e6, len(process.net_connections("all"))
            print(f"after {marks.pop(0):3} points: {megabytes:.0f} MB, {files} sockets", flush=True)
        sleep(0.5)
    assert process.returncode == 0


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed", "memory"]:
        with TemporaryDirectory() as folder:
            {"speed": speed, "memory": memory}[part](Path(folder))
