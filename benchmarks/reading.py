"""Time read_network beside pandas and networkx: python benchmarks/reading.py"""

import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit import read_network


def write(path: Path, links: int) -> None:
    rng = np.random.default_rng(1)
    source, target = rng.integers(links // 2, size=(2, links))
    p = rng.uniform(0.9, 1, links).round(4)
    pd.DataFrame({"source": source, "target": target, "p": p}).to_csv(path, index=False)


def peer(path: Path) -> nx.MultiGraph:
    table = pd.read_csv(path, dtype={"source": str, "target": str})
    return nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiGraph)


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores; processor seconds")
    print(f"{'links':>10} {'reliabkit':>10} {'pandas + networkx':>18}")
    with TemporaryDirectory() as folder:
        path = Path(folder, "links.csv")
        for links in (10_000, 100_000, 1_000_000):
            write(path, links)
            seconds, sums = [], []
            for read in (read_network, peer):
                start = process_time()
                G = read(path)
                seconds.append(process_time() - start)
                sums.append(sum(p for *_, p in G.edges(data="p")))
                del G
            assert np.isclose(*sums, rtol=1e-12)
            print(f"{links:>10,} {seconds[0]:>10.2f} {seconds[1]:>18.2f}", flush=True)


if __name__ == "__main__":
    main()
