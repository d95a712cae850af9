"""`reliabkit run` as a whole command: with nothing compiled, again, and for notebook 00 alone.

    python benchmarks/series.py [ROUNDS [OTHER_CHECKOUT]]

Given the folder of another version, such as a `git worktree` of a release, the two take turns in
this environment.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

ROOT = Path(__file__).resolve().parents[1]
JOBS = {"the series, first run": [], "the series again": [], "notebook 00": ["00"]}


def seconds(checkout: Path, folder: Path, notebooks: list[str]) -> float:
    folder.mkdir(exist_ok=True)
    own = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(folder / "compiled")}
    command = [sys.executable, "-m", "reliabkit", "run", *notebooks]
    start = perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | own, check=True, capture_output=True)
    return perf_counter() - start


def main(rounds: int, others: list[str]) -> None:
    checkouts = {other: Path(other).resolve() for other in others} | {"this": ROOT}
    with TemporaryDirectory() as scratch:
        for job, notebooks in JOBS.items():
            times: dict[str, list[float]] = {name: [] for name in checkouts}
            for k in range(rounds):
                for side, (name, checkout) in enumerate(checkouts.items()):
                    times[name].append(seconds(checkout, Path(scratch, f"{side}-{k}"), notebooks))
            each = (
                f"{name} {median(own):.1f} s ({min(own):.1f} to {max(own):.1f})"
                for name, own in times.items()
            )
            print(f"{job}:", ", ".join(each), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3, sys.argv[2:3])
