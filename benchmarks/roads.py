"""Time the road functions on TNTP networks, beside pytraf alone and a plain networkx sampler.

python benchmarks/roads.py [FOLDER]

The network of notebook 03 comes first, and needs no files. Times are processor time, summed over
threads.
"""

import sys
from collections.abc import Callable
from math import erf, prod, sqrt
from pathlib import Path
from time import process_time
from timeit import repeat
from typing import Any

import networkx as nx
import numpy as np
import pytraf

from reliabkit import minimal_cuts, transport
from reliabkit.papers import road_capacity as paper

BEST = {"SiouxFalls": 4231335.287107, "Anaheim": 1286032.171096, "Barcelona": 1265654.922032}
ALPHA = 2.0


def timed(label: str, work: Callable[[], Any], describe: Callable[[Any], str] = str) -> Any:
    start = process_time()
    result = work()
    print(f"  {label:<38}{process_time() - start:7.2f} s  {describe(result)}", flush=True)
    return result


def pytraf_alone(roads: transport.Roads) -> float:
    index = {node: i for i, node in enumerate(roads.nodes)}
    links, pairs = (
        [np.array([index[pair[end]] for pair in each]) for end in (0, 1)]
        for each in (roads.links, roads.demand)
    )
    time, capacity, b, power = map(
        np.array, (roads.free_time, roads.capacity, roads.b, roads.power)
    )
    zones = np.array([node in roads.zones for node in index])
    network = pytraf.Network(
        len(index), *links, time, capacity, b=b, power=power, is_centroid=zones
    )
    demand = pytraf.Demand(len(index), *pairs, np.array(list(roads.demand.values())))
    return network.assign(demand, gap=1e-8, max_iter=5000).diagnostics.objective


def networkx_sampler(roads: transport.Roads, chances: np.ndarray, samples: int) -> float:
    rng, served = np.random.default_rng(1), 0.0
    for _ in range(samples):
        G = nx.DiGraph()
        for (u, v), works in zip(roads.links, rng.random(len(chances)) < chances, strict=True):
            G.add_node(tail := (u, "out") if u in roads.zones else u)
            if works:
                G.add_edge(tail, v)
        origins = {s for s, _ in roads.demand}
        reach = {s: nx.descendants(G, (s, "out") if s in roads.zones else s) for s in origins}
        served += sum(trips for (s, t), trips in roads.demand.items() if t in reach[s])
    return served / samples / sum(roads.demand.values())


def plain_methods() -> tuple[Callable[[], Any], Callable[[], Any]]:
    """The paper's closed form and its Monte Carlo, without the library's checks and searches.

    Both are given the volumes, paths and cuts. Each returns capacity and connectivity reliability.
    """
    roads, samples = paper.ROADS, paper.SAMPLES["monte_carlo"]
    laws = roads.capacity, roads.capacity_sd, roads.capacity_min, roads.capacity_max
    links = np.column_stack([paper.VOLUMES, *laws]).tolist()
    G, total = roads.graph(), sum(roads.demand.values())
    cuts = {w: [[link[2] for link in cut] for cut in minimal_cuts(G, *w)] for w in roads.demand}

    def closed_form() -> tuple[float, float]:
        R, connectivity = {}, 0.0
        for i, (volume, mean, sd, low, high) in enumerate(links, start=1):
            need = min(max(volume, low), high)
            start, middle, end = (erf((c - mean) / sd / sqrt(2)) for c in (low, need, high))
            R[i] = (end - middle) / (end - start)
        for w, trips in roads.demand.items():
            lower = prod(1 - prod(1 - R[i] for i in cut) for cut in cuts[w])
            upper = 1 - prod(1 - prod(R[i] for i in path) for path in paper.PATHS[w])
            connectivity += trips / total * (lower + upper) / 2
        return prod(R.values()), connectivity

    def monte_carlo() -> tuple[float, float]:
        rng, works, connectivity = np.random.default_rng(1), {}, 0.0
        for i, (volume, mean, sd, low, high) in enumerate(links, start=1):
            draws = rng.normal(mean, sd, int(1.15 * samples))  # 8% fall outside the limits
            works[i] = draws[(low <= draws) & (draws <= high)][:samples] >= volume
        for w, trips in roads.demand.items():
            routes = [np.all([works[i] for i in path], axis=0) for path in paper.PATHS[w]]
            connectivity += trips / total * np.any(routes, axis=0).mean()
        return np.all(list(works.values()), axis=0).mean(), connectivity

    return closed_form, monte_carlo


def measure_paper() -> None:
    """Each method finds capacity reliability, and all but re-routing find connectivity as well."""
    roads, samples = paper.ROADS, paper.SAMPLES["monte_carlo"]
    fixed = roads, paper.VOLUMES
    closed_form, monte_carlo = plain_methods()

    def library() -> tuple[float, float]:
        connectivity = transport.connectivity_reliability(*fixed, method="mean")
        return transport.capacity_reliability(*fixed), connectivity

    assert np.allclose(closed_form(), library()) and np.allclose(
        monte_carlo(), library(), atol=0.02
    )
    cases: dict[str, tuple[Callable[[], Any], int]] = {  # the work, and the calls in one timing
        "closed form, plain Python": (closed_form, 1000),
        f"{samples:,} draws, plain NumPy": (monte_carlo, 50),
        "closed form, library": (library, 50),
        f"{samples:,} draws, library": (
            lambda: transport.simulate(*fixed, samples=samples, seed=1),
            50,
        ),
        f"{samples:,} draws, each assigned afresh": (
            lambda: transport.simulate_rerouting(roads, samples=samples, seed=1),
            1,
        ),
        "assign": (lambda: transport.assign(roads), 50),
        "assign, 1,000 parts": (
            lambda: transport.assign(roads, method="incremental", parts=1000),
            1,
        ),
    }
    print("Notebook 03, best of five")
    for label, (work, calls) in cases.items():
        best = min(repeat(work, timer=process_time, number=calls, repeat=5)) / calls
        print(f"  {label:<38}{1000 * best:9.3f} ms", flush=True)


def measure(folder: Path, name: str) -> None:
    print(name)
    folder = next(folder.rglob(f"{name}_net.tntp")).parent
    files = folder / f"{name}_net.tntp", folder / f"{name}_trips.tntp"
    roads = timed("read", lambda: transport.read_tntp(*files))

    def error(objective: float) -> str:
        return f"objective off by {abs(objective / BEST[name] - 1):.0e}"

    flows = timed("assign", lambda: transport.assign(roads), lambda a: error(a.objective)).flows
    timed("pytraf alone", lambda: pytraf_alone(roads), error)
    if roads.placeholder_capacities:
        return
    timed(
        "assign, 1,000 parts",
        lambda: transport.assign(roads, method="incremental", parts=1000),
        lambda a: f"relative gap {a.gap:.2%}",
    )
    fixed = roads, flows, ALPHA
    if len(roads.links) <= 100:
        timed("connectivity, exact", lambda: transport.connectivity_reliability(*fixed))
    timed(
        "connectivity, 10,000 draws",
        lambda: transport.simulate(*fixed, samples=10_000, seed=1).connectivity_interval,
    )
    chances = transport.link_reliability(*fixed)
    timed("networkx, 100 draws", lambda: networkx_sampler(roads, chances, 100))
    timed("reserve capacity", lambda: transport.reserve_capacity(roads, ALPHA))
    timed(
        "re-routing, 50 draws",
        lambda: transport.simulate_rerouting(roads, ALPHA, samples=50, seed=1).travel_time,
    )


if __name__ == "__main__":
    measure_paper()
    for folder in map(Path, sys.argv[1:]):
        if not folder.is_dir():
            sys.exit(f"{folder} does not exist; name a folder that holds the TNTP files.")
        for name in BEST:
            measure(folder, name)
