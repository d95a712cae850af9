"""Earthquakes on a water network: beside a plain loop, beside another version, and at scale.

    python benchmarks/hazard.py ky4.inp [OTHER_CHECKOUT] [--devices FILE]

OTHER_CHECKOUT is the folder of another version of reliabkit, such as a `git worktree` of a release.
With --devices, only the cost of those is measured. WNTR makes such a table of valves:

    wntr.network.generate_valve_layer(model, "strategic", 2, seed=123).to_csv(FILE, index=False)

Times are warm. Linux and macOS only, as it reads the peak memory through `resource`.
"""

import json
import resource
import subprocess
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import networkx as nx
import numpy as np
import pandas as pd

import reliabkit as rk
from reliabkit.hazard import Earthquake, Fields, Pipes, simulate
from reliabkit.hazard.correlation import CorrelatedField
from reliabkit.hazard.sites import Map

EVENTS, PGV, RANGE_KM, LINKS, TURNS = 10_000, 30.0, 25.7, 100_000, 3
# This runs in a process of its own, in the folder of the version that it is to import.
TURN = """
import json, sys, time
import numpy as np, reliabkit as rk
from reliabkit.hazard import Earthquake, Pipes, simulate
G, times = rk.read_network(sys.argv[1]), []
x, y = np.mean([place for _, place in G.nodes("pos")], axis=0)
options = dict(between=0.35, within=0.5, range_km=25.7, coordinates="ft", demand="demand")
for k in range(6):
    start = time.perf_counter()
    found = simulate(G, shaking=Earthquake(7, (x + 30_000 + k, y)), pipes=Pipes(), **options)
    times.append(time.perf_counter() - start)
print(json.dumps([np.median(times[1:]), *found.unserved_interval]))
"""


def loop(G: nx.MultiGraph, shaking: np.ndarray) -> float:
    """The mean unserved demand, an event at a time."""
    random, links = np.random.default_rng(0), list(G.edges)
    breaks = np.array([G.edges[link]["length"] for link in links]) / 1000 * Pipes().rate * 0.2
    sources, total = {node for node, source in G.nodes("source") if source}, 0.0
    for intensity in shaking:
        fails = random.random(len(links)) < 1 - np.exp(-breaks * intensity)
        down = [links[k] for k in np.flatnonzero(fails)]
        G.remove_edges_from(down)
        dry = (part for part in nx.connected_components(G) if part.isdisjoint(sources))
        total += sum(G.nodes[node]["demand"] for part in dry for node in part)
        G.add_edges_from(down)
    return total / len(shaking)


def beside_loop(file: Path) -> None:
    G = rk.read_network(file)
    for *_, data in G.edges(data=True):
        data.pop("flows_from", None)  # which the loop would not obey
    random, names = np.random.default_rng(1), [name for *_, name in G.edges(data="name")]
    field = CorrelatedField(Map(G, "ft").middles([link[:2] for link in G.edges]), RANGE_KM, 0)
    logs = 0.5 * field.draw(random, EVENTS) + 0.35 * random.standard_normal(EVENTS)
    shaking = PGV * np.exp(logs.T)
    fields, times = Fields(pd.DataFrame(shaking, columns=names)), []
    for _ in range(4):
        start = perf_counter()
        ours = simulate(G, shaking=fields, measure="PGV", pipes=Pipes(), demand="demand")
        times.append(perf_counter() - start)
    start = perf_counter()
    theirs = loop(G.copy(), shaking)
    slow, seconds = perf_counter() - start, float(np.median(times[1:]))
    low, high = ours.unserved_interval
    assert abs(theirs - ours.unserved) < high - low
    print(f"A table of fields: {seconds:.2f} s; the loop {slow:.1f} s; {slow / seconds:.0f} x")


def beside_version(file: Path, other: Path) -> None:
    def turn(folder: Path) -> list[float]:
        command = [sys.executable, "-c", TURN, file.resolve()]
        return json.loads(subprocess.check_output(command, cwd=folder))

    turns = [(turn(other), turn(Path(__file__).parents[1])) for _ in range(TURNS)]
    theirs, ours = np.median(turns, axis=0)
    for name, each in {other: theirs, "this version": ours}.items():
        print("A scenario, {}: {:.2f} s; unserved {:.2f} to {:.2f}".format(name, *each))
    print(f"This version is {theirs[0] / ours[0]:.1f} times as fast")


def with_devices(file: Path, devices: Path) -> None:
    """Processor time with and without the valves, in turns, from a slight loss to a heavy one."""
    G, valves = rk.read_network(file), rk.read_devices(devices)
    x, y = np.mean([place for _, place in G.nodes("pos")], axis=0)
    for magnitude, feet in (6, 60_000), (7, 30_000), (8, 0):
        options = {"shaking": Earthquake(magnitude, (x + feet, y)), "coordinates": "ft"}
        times, shares = np.zeros((8, 2)), [0.0, 0.0]
        for turn, k in np.ndindex(times.shape):
            start = process_time()
            found = simulate(G, pipes=Pipes(), devices=valves if k else None, **options)
            times[turn, k] = process_time() - start
            shares[k] = found.unserved / found.nodes.demand.sum()
        plain, valved = np.median(times[1:], axis=0)
        print(
            f"Magnitude {magnitude}: {plain:.2f} s, and {valved:.2f} s with {len(valves):,} "
            f"devices, or {valved / plain:.2f} x; {shares[0]:.2%} and {shares[1]:.2%} are lost"
        )


def whole_command() -> None:
    """A square grid of pipes 100 m long, from its files to the report."""
    grid = nx.grid_2d_graph(*[round((LINKS / 2) ** 0.5) + 1] * 2)
    number = {place: k for k, place in enumerate(grid)}
    links = [(number[u], number[v], 100) for u, v in grid.edges]
    nodes = [(k, 100 * x, 100 * y, k % 5000 == 0, 1) for (x, y), k in number.items()]
    with TemporaryDirectory() as folder:
        tables = {
            "links.csv": pd.DataFrame(links, columns=["from", "to", "length (m)"]),
            "nodes.csv": pd.DataFrame(nodes, columns=["id", "x", "y", "source", "demand"]),
        }
        for name, table in tables.items():
            table.to_csv(Path(folder, name), index=False)
        flags = "--nodes nodes.csv --coordinates m --magnitude 7 --epicentre 0 0 --out out --json"
        command = [sys.executable, "-m", "reliabkit", "earthquake", "links.csv", *flags.split()]
        start = perf_counter()
        error = json.loads(subprocess.check_output(command, cwd=folder))["correlation_error"]
        seconds = perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6
    print(f"The command, {len(links):,} links: {seconds:.0f} s, {peak:.0f} MB, error {error:.3f}")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("other_checkout", type=Path, nargs="?")
    parser.add_argument("--devices", type=Path)
    arguments = parser.parse_args()
    if arguments.devices:
        with_devices(arguments.file, arguments.devices)
        sys.exit()
    whole_command()  # first, so that no other child process sets the peak
    beside_loop(arguments.file)
    if arguments.other_checkout:
        beside_version(arguments.file, arguments.other_checkout)
