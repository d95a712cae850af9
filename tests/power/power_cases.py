"""Small cases of our own, PYPOWER as the reference for flows, and a plain cascade as an oracle."""

import warnings
from copy import deepcopy
from importlib import import_module

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st
from pypower.ppoption import ppoption
from pypower.rundcpf import rundcpf
from scipy.linalg import lstsq
from scipy.optimize import linprog


def pypower_case(name):
    return getattr(import_module(f"pypower.{name}"), name)()


def make_case(loads, generators, branches):
    """From {bus: MW}, (bus, MW, most MW) and (from, to, reactance, rating). Bus one is slack."""
    bus = np.zeros((len(loads), 13))
    bus[:, 0], bus[:, 1], bus[:, 2], bus[:, 7] = list(loads), 2, list(loads.values()), 1
    bus[0, 1] = 3
    gen = np.zeros((len(generators), 21))
    gen[:, [0, 1, 8]], gen[:, [5, 7]] = generators, 1
    branch = np.zeros((len(branches), 13))
    branch[:, [0, 1, 3, 5]], branch[:, 10] = branches, 1
    return {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}


def case_text(case):
    text = f"function mpc = example\nmpc.baseMVA = {case['baseMVA']}; % MVA\n"
    for name in ("bus", "gen", "branch"):
        rows = ";\n".join(" ".join(map(repr, row)) for row in case[name].tolist())
        text += f"mpc.{name} = [\n{rows.replace('inf', 'Inf')};\n];\n"
    return text


def reference_flows(case, outages=()):
    case = deepcopy(case)
    case["branch"][list(outages), 10] = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PYPOWER uses numpy.matrix
        return rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]


def solve_afresh(grid, failed, injection):
    """Flows by least squares on the singular matrix: no grounding, and no updates.

    `injection` is by bus, or a row by bus for each of several flows.
    """
    b = grid.susceptance.copy()
    b[list(failed)] = 0
    unit = np.eye(len(grid.buses))
    A = unit[grid.ends[:, 0]] - unit[grid.ends[:, 1]]
    known = (injection + A.T @ (b * grid.shift)).T
    angle = lstsq(A.T * b @ A, known, cond=1e-11, lapack_driver="gelsy")[0]
    return b * (angle.T @ A.T - grid.shift)


def assert_physical(grid, steps, loading, threshold):
    """Power is conserved at each bus, the flows are a fresh solve's, and the worst line trips."""
    before = loading * grid.demand
    for step in steps:
        net = step.generation - step.served
        out, back = (np.bincount(end, step.flows, len(net)) for end in grid.ends.T)
        assert out - back == pytest.approx(net, abs=1e-8)
        assert step.flows == pytest.approx(solve_afresh(grid, step.failed, net), abs=1e-6)
        assert (step.generation >= 0).all()
        assert (step.generation <= np.maximum(grid.capacity, loading * grid.generation)).all()
        assert ((step.served >= 0) & (step.served <= before)).all()
        assert step.load_lost + step.served.sum() == pytest.approx(loading * grid.load, abs=1e-6)
        use = abs(step.flows) / grid.ratings
        if step.next_trip is None:
            assert use.max() <= threshold + 2e-6
        else:
            assert use[step.next_trip] > max(threshold, use.max() - 2e-6)
        before = step.served


def reference_cascade(
    grid,
    failed,
    loading=0.8,
    threshold=1,
    firm=0,
    centre=None,
    down=(),
    most=None,
    method="highs",
    along_lines=True,
    needs_power=False,
    unreachable=None,
):
    """The failed rows and the load lost, with an operator, after `most` steps or at the end.

    With a `centre`, the nodes `down` are lost, and with `along_lines` so is the fibre of each
    failed line. With `needs_power`, so is each node whose island has ever lacked supply or load.
    The number of buses out of reach at each step is appended to the list `unreachable`.
    """
    down = set(down)
    generation, served = loading * grid.generation, loading * grid.demand
    capacity, floor, initial = np.maximum(grid.capacity, generation), firm * served, len(failed)
    while True:
        G = grid.graph()
        G.remove_edges_from([edge for edge in G.edges if edge[2] in failed])
        islands = np.array([np.isin(grid.buses, list(part)) for part in nx.connected_components(G)])
        for inside in islands:
            if needs_power and min(generation[inside].sum(), served[inside].sum()) < 1e-6:
                down.update(grid.buses[inside].tolist())
        fibres = G if along_lines else grid.graph()
        fibres.remove_nodes_from(down)
        if centre in down:
            reached = np.zeros(len(grid.buses), bool)
        else:
            part = nx.node_connected_component(fibres, centre) if centre else fibres
            reached = np.isin(grid.buses, list(part))
        if unreachable is not None:
            unreachable.append((~reached).sum())
        least = np.minimum(floor, served) * reached
        for inside in islands:
            supply, need = generation[inside].sum(), served[inside].sum()
            generation[inside & ~reached] *= need / supply if supply > need else 1
            served[inside & ~reached] *= supply / need if need > supply else 1
            spare = max(np.where(reached, capacity, generation - served)[inside].sum(), 0)
            if least[inside].sum() > spare:
                least[inside] *= spare / least[inside].sum()
        limits = np.r_[capacity - generation, generation, served - least] * np.tile(reached, 3)
        seen = reached[grid.ends].any(axis=1)
        up, less, shed = _plan(grid, failed, generation - served, limits, islands, seen, method)
        generation, served = generation + up - less, served - shed
        use = abs(solve_afresh(grid, failed, generation - served)) / grid.ratings
        if use.max() <= threshold + 1e-6 or len(failed) - initial + 1 == most:
            return tuple(failed), loading * grid.load - served.sum()
        failed = (*failed, int(np.argmax(use > use.max() - 1e-6)))


def _plan(grid, failed, injection, limits, islands, seen, method):
    """The operator's changes, with every seen rating in the program. No phase shifters."""
    n, m = len(injection), seen.sum()
    factors = solve_afresh(grid, failed, np.eye(n)).T[seen]
    rows = np.r_[islands, factors]
    own = np.eye(len(rows), m, -len(islands))
    matrix, ratings = np.c_[rows, -rows, rows, -own, -own, own], grid.ratings[seen]
    lower = np.r_[np.zeros(3 * n), -ratings, np.zeros(2 * m)]
    upper = np.r_[limits.clip(0), ratings, np.full(2 * m, np.inf)]
    prices = 1 + (np.sqrt(np.arange(3 * n) + np.pi) * 1000) % 1  # the tie-breakers of the model
    for cost in np.repeat([0, 1, 0, 1e5], [2 * n, n, m, 2 * m]), np.r_[prices, np.zeros(3 * m)]:
        best = linprog(cost, None, None, matrix, -rows @ injection, np.c_[lower, upper], method)
        at_bound = abs(best.lower.marginals + best.upper.marginals) > 1e-5
        lower[at_bound] = upper[at_bound] = best.x[at_bound]
    return best.x[: 3 * n].reshape(3, n)


@st.composite
def cases(draw):
    """With islands, loops, parallel lines, taps, shifters, shunts and negative power."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, m = draw(st.integers(2, 7)), draw(st.integers(2, 12))
    buses = rng.choice(900, n, replace=False) + 1
    case = make_case(
        dict(zip(buses, rng.integers(-20, 90, n), strict=True)),
        [(rng.choice(buses), rng.integers(-20, 120), rng.choice([0, 150, np.inf])) for _ in buses],
        [
            (*rng.choice(buses, 2), rng.uniform(0.02, 0.4), rng.choice([0, 15, 40, 90]))
            for _ in range(m)
        ],
    )
    case["bus"][:, 4] = rng.choice([0, 3], n)
    case["gen"][:, 7] = rng.random(n) < 0.7
    case["branch"][:, 8], case["branch"][:, 9] = rng.choice([0, 0.95], m), rng.choice([0, 0, 4], m)
    case["branch"][1:, 10] = rng.random(m - 1) < 0.9
    return case
