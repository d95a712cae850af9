"""Random small road networks, and their routes found by brute force."""

import networkx as nx
from hypothesis import strategies as st

from reliabkit.transport import Roads


def routes(links, zones, s, t):
    """Every loop-free route that passes through no zone, as positions in `links`."""
    G = nx.MultiDiGraph((u, v, i, {}) for i, (u, v) in enumerate(links))
    paths = nx.all_simple_edge_paths(G, s, t)
    return [[i for *_, i in path] for path in paths if not any(u in zones for u, *_ in path[1:])]


@st.composite
def road_networks(draw, routable=False):
    """Roads with text names, parallel links, loops, zones, and b and power by link."""
    node = st.sampled_from(["007", "NA", "تهران", "d"])
    links = [("007", "NA"), *draw(st.lists(st.tuples(node, node), max_size=7))]
    nodes = sorted({end for link in links for end in link})
    zones = draw(st.sets(st.sampled_from(nodes), max_size=2))

    def each(low, high):
        return [draw(st.integers(low, high)) for _ in links]

    pairs = [(s, t) for s in nodes for t in nodes if s != t]
    if routable:
        pairs = [pair for pair in pairs if routes(links, zones, *pair)]
    demand = draw(st.dictionaries(st.sampled_from(pairs), st.integers(1, 30), min_size=1))
    return Roads(
        links,
        demand,
        free_time=each(1, 9),
        capacity=each(10, 20),
        b=[b / 10 for b in each(0, 5)],
        power=each(1, 5),
        capacity_sd=each(0, 4),
        capacity_min=each(5, 10),
        capacity_max=each(20, 25),
        zones=zones,
    )
