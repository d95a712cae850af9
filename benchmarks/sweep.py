"""A sweep of notebook 05 beside fresh kernels and a loop over papermill, and its growth.

    python benchmarks/sweep.py [speed] [growth] [--against CHECKOUT]

Each is timed as a whole command. The slow peers run fewer points, as each of theirs costs the same.
`--against` adds the sweep of another checkout. It needs psutil, from the `test` extra.
"""

import os
import subprocess
import sys
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import psutil

import reliabkit as rk
from reliabkit.commands.kernel import KERNELS
from reliabkit.workbook import recorded
from reliabkit.workbook.catalogue import find_notebook, read_notebook

# So that papermill's kernel, `python`, is this environment's.
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def sweep_command(count: int, out: Path) -> list[str]:
    grid = out.with_suffix(".csv")
    grid.write_text("\n".join(["d", *(str(1 - k / 20_000) for k in range(count))]), "utf-8")
    return [
        sys.executable,
        "-m",
        "reliabkit",
        "sweep",
        "05",
        "--grid",
        str(grid),
        "--out",
        str(out),
    ]


def seconds(command: list[str], checkout: str = "") -> float:
    start = perf_counter()
    environment = ENVIRONMENT | ({"PYTHONPATH": checkout} if checkout else {})
    subprocess.run(command, check=True, env=environment, cwd=checkout or None, **QUIET)
    return perf_counter() - start


def papermill_loop(values: list[float], out: Path) -> float:
    """Plain papermill on the whole notebook, as many at once as the sweep runs."""
    start, plain = perf_counter(), [sys.executable, "-m", "papermill", str(find_notebook("05"))]
    commands = [[*plain, str(out / f"{d}.ipynb"), "-p", "d", str(d)] for d in values]
    with ThreadPoolExecutor(KERNELS) as pool:
        list(pool.map(seconds, commands))
    return perf_counter() - start


def speed(out: Path, against: str) -> None:
    rates = {"kept kernels": 1000 / seconds(sweep_command(1000, out / "kept"))}
    fresh = [*sweep_command(100, out / "fresh"), "--no-reuse-kernels"]
    rates["fresh kernels"] = 100 / seconds(fresh)
    if against:
        rates[against] = 100 / seconds(sweep_command(100, out / "other"), against)
    kept = rk.read_sweep(out / "kept")
    rates["papermill"] = 6 / papermill_loop(list(kept.d[:6]), out)
    assert list(rk.read_sweep(out / "fresh").mean_blackout) == list(kept.mean_blackout[:100])
    for row in kept[:6].to_dict("records"):
        assert recorded(read_notebook(out / f"{row['d']}.ipynb")).items() <= row.items()
    for name, rate in rates.items():
        print(f"{name}: {rate:.2f} points a second; ratio {rates['kept kernels'] / rate:.1f}")


def growth(out: Path, _: str) -> None:
    start, marks = perf_counter(), [1000, 2500, 5000, 7500, 9800]
    process = psutil.Popen(sweep_command(10_000, out / "long"), **QUIET)
    while process.poll() is None:
        with suppress(FileNotFoundError):
            if marks and len(os.listdir(out / "long/runs")) >= 2 * marks[0]:  # noqa: PTH208
                sizes = [round(each.memory_info().rss / 1e6) for each in process.children()]
                print(f"{marks.pop(0)} points: {perf_counter() - start:.0f} s, kernels {sizes} MB")
        sleep(0.5)
    assert process.returncode == 0
    print(f"10000 points, with the table and the plot: {perf_counter() - start:.0f} s")


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["speed", "growth"])
    parser.add_argument("--against", default="", metavar="CHECKOUT")
    arguments = parser.parse_args()
    for part in arguments.parts:
        with TemporaryDirectory() as folder:
            {"speed": speed, "growth": growth}[part](Path(folder), arguments.against)
