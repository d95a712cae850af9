"""The model of `rk.outages`, spelt out by searches and enumeration. Shares no code with it."""

import random
from collections import Counter
from itertools import product
from math import prod

import networkx as nx
import pandas as pd

YEAR = 8760
FIVE_MINUTES = 5 / 60


def parts_of(G):
    """The attributes of each part. A link goes by its name, which no node has."""
    return {**G.nodes, **{data["name"]: data for *_, data in G.edges(data=True)}}


def spread(G, part, stops):
    """All that a failure reaches without passing one of the (link, node) pairs in `stops`.

    A self-loop meets its node twice, so it takes two devices to part them.
    """
    joints, stops = nx.Graph(), Counter(stops)
    joints.add_node(part)
    for u, v, name in G.edges(data="name"):
        joints.add_edges_from((name, end) for end in (u, v) if stops[name, end] < (u, v).count(end))
    return nx.node_connected_component(joints, part)


def cut_off(G, sources, out):
    arcs = nx.DiGraph(("root", source) for source in sources if source not in out)
    arcs.add_node("root")
    for u, v, data in G.edges(data=True):
        for a, b in [(u, v), (v, u)][: 1 if G.is_directed() else 2]:
            if data.get("flows_from", a) == a and not {a, b, data["name"]} & out:
                arcs.add_edge(a, b)
    return set(G) - nx.descendants(arcs, "root")


class Model:
    def __init__(self, G, sources, devices, switching_hours=1.0):
        self.G, self.sources, self.switching_hours = G, sources, switching_hours
        self.failing = {k: data for k, data in parts_of(G).items() if data.get("failure_rate")}
        if devices is None:
            rows = [(name, end, "valve") for *ends, name in G.edges(data="name") for end in ends]
        else:
            rows = list(zip(devices.link, devices.node, devices.kind, strict=True))
        self.every = [(link, node) for link, node, _ in rows]
        self.ties = {link for link, _, kind in rows if kind == "tie"}
        self.zone_ends = self.every
        if any(kind in ("disconnect", "breaker", "fuse") for *_, kind in rows):
            self.zone_ends = [row[:2] for row in rows if row[2] in ("breaker", "fuse", "tie")]
        self.segment = {part: spread(G, part, self.every) for part in self.failing}
        self.never = cut_off(G, sources, set())

    def stranded(self, down):
        return cut_off(self.G, self.sources, set().union(*(self.segment[part] for part in down)))

    def boundary(self, segment):
        """The devices that have the segment on one side only."""
        return sorted(
            (link, node) for link, node in self.every if (link in segment) != (node in segment)
        )

    def table(self, overlapping, longest=YEAR):
        """Each node's hours, and its interruptions whose first wait is at most `longest` hours."""
        table = pd.DataFrame(0.0, list(self.G), ["interruptions", "hours"])
        rows = {node: [0.0, 0.0] for node in self.G}
        unfed = cut_off(self.G, self.sources, self.ties)
        for part, data in self.failing.items():
            waiting = self.stranded([part])
            at_first = cut_off(
                self.G, self.sources, spread(self.G, part, self.zone_ends) | self.ties
            )
            waits = dict.fromkeys(at_first - waiting - unfed, self.switching_hours)
            if not overlapping:
                waits |= dict.fromkeys(waiting, data["repair_hours"])
            for node, hours in waits.items():
                rows[node][0] += data["failure_rate"] * (hours <= longest)
                rows[node][1] += data["failure_rate"] * hours
        if overlapping:
            self._add_every_state(rows, longest)
        for node, row in rows.items():
            table.loc[node] = (0, YEAR) if node in self.never else row
        return table

    def _add_every_state(self, rows, longest):
        """An interruption is a transition from a state with supply to one without."""
        odds = {k: d["failure_rate"] * d["repair_hours"] / YEAR for k, d in self.failing.items()}
        states = [
            frozenset(part for part, is_down in zip(odds, state, strict=True) if is_down)
            for state in product([False, True], repeat=len(odds))
        ]
        lost = {down: self.stranded(down) for down in states}
        for down in states:
            probability = prod((x if k in down else 1) / (1 + x) for k, x in odds.items())
            for node in lost[down]:
                rows[node][1] += YEAR * probability
            for part in odds.keys() - down:
                if self.failing[part]["repair_hours"] > longest:
                    continue
                for node in lost[down | {part}] - lost[down]:
                    rows[node][0] += probability * self.failing[part]["failure_rate"]

    def simulate(self, years, seed):
        """Interruptions and hours a year from repairs, in one long history."""
        rng, now, down, lost = random.Random(seed), 0.0, frozenset(), set()
        due = {k: rng.expovariate(d["failure_rate"] / YEAR) for k, d in self.failing.items()}
        rows, known = {node: [0, 0.0] for node in self.G}, {}
        while now < years * YEAR:
            part = min(due, key=due.get)
            for node in lost:
                rows[node][1] += due[part] - now
            now, down, data = due[part], down ^ {part}, self.failing[part]
            # Repairs take a fixed time: the long-run results depend only on its mean.
            wait = (
                data["repair_hours"]
                if part in down
                else rng.expovariate(data["failure_rate"] / YEAR)
            )
            due[part] = now + wait
            if down not in known:
                known[down] = self.stranded(down)
            for node in known[down] - lost:
                rows[node][0] += 1
            lost = known[down]
        return pd.DataFrame(rows, ["interruptions", "hours"]).T / years


def random_system(seed, most_failing=7, size=None, awkward=False):
    """A small network that may have one-way links, failing nodes and all kinds of device.

    An `awkward` one may also have self-loops, momentary faults, and disconnects with no breaker.
    """
    rng = random.Random(seed)
    size = size or rng.randint(2, 8)
    G = rng.choice([nx.MultiGraph, nx.MultiGraph, nx.MultiDiGraph])()
    G.add_nodes_from((v, {"customers": rng.randint(0, 3) + (v == 1)}) for v in range(size))
    pairs = [(rng.randrange(v), v) for v in range(1, size)]
    pairs += [rng.sample(range(size), 2) for _ in range(rng.randint(0, size))]
    if awkward:
        pairs += [(rng.randrange(size),) * 2 for _ in range(rng.randint(0, 2))]
    one_way = rng.choice([0, 0, 0.3])
    for k, (u, v) in enumerate(pairs):
        extra = {"flows_from": u} if rng.random() < one_way else {}
        G.add_edge(u, v, name=f"L{k}", failure_rate=0.0, **extra)
    links = [data for *_, data in G.edges(data=True)]
    parts = links + rng.sample(list(G.nodes.values()), rng.randint(0, 2))
    for data in rng.sample(parts, min(len(parts), most_failing)):
        data.update(failure_rate=rng.uniform(0.5, 9), repair_hours=rng.uniform(2, 400))
        if awkward and rng.random() < 0.2:
            data["repair_hours"] = rng.choice([0.01, FIVE_MINUTES, 0.09])
    mixtures = [["valve"], ["valve", "valve", "tie"], ["disconnect", "breaker", "fuse", "tie"]]
    if awkward:
        mixtures += [["disconnect"], ["disconnect", "disconnect", "valve", "tie"]]
    kinds = rng.choice(mixtures)
    density = rng.choice([None, 0.2, 0.4, 0.7])
    rows = [
        (name, end, rng.choice(kinds))
        for *ends, name in G.edges(data="name")
        for end in ends
        if rng.random() < (density or 0)
    ]
    devices = density and pd.DataFrame(rows, columns=["link", "node", "kind"])
    return G, [0, size - 1][: rng.randint(1, 2)], devices
