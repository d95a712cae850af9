"""Small cases of our own, and PYPOWER as the reference."""

import warnings
from copy import deepcopy
from importlib import import_module

import numpy as np
from hypothesis import strategies as st
from pypower.ppoption import ppoption
from pypower.rundcpf import rundcpf
from scipy.linalg import lstsq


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
