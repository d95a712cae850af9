"""Build a `Grid` from the matrices of a MATPOWER case: its dispatch and its ratings.

Notes
-----
One sparse DC power flow finds what the slack buses must generate, with MATPOWER's conventions for
taps, phase shifters and shunts. In the grid that results, generation equals demand in every island
and neither is negative, so later steps need no slack bus.

A case with no ratings is given assumed ones, rounded up from its own flows. `secure` raises ratings
to meet the N-1 criterion, at the cost of one power flow for each branch.

References
----------
R. D. Zimmerman, C. E. Murillo-Sánchez and R. J. Thomas, "MATPOWER: steady-state operations,
planning, and analysis tools for power systems research and education", IEEE Transactions on Power
Systems 26(1), 12-19, 2011.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.core.progress import progress
from reliabkit.core.wording import counted
from reliabkit.power.grid import SINGULAR, Grid, curtail, incidence, islands
from reliabkit.power.steps import flows, flows_at

MAX_BUSES, MAX_BRANCHES = 4_000, 10_000  # the inverse of the susceptance matrix then takes 128 MB
RATING_CLASSES = (20, 80, 200, 500, 800)  # MW
RATING_STEP = 400  # MW, above the last class
NO_RATING = (0, 9900, np.inf)  # 9900 is PYPOWER's placeholder

# Columns of the case format, from 0.
BUS_I, BUS_TYPE, PD, GS, VA = 0, 1, 2, 4, 8
GEN_BUS, PG, GEN_STATUS, PMAX = 0, 1, 7, 8
BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 3, 5, 8, 9, 10
PV, REFERENCE, ISOLATED = 2, 3, 4


def build(case: dict[str, Any], name: str) -> Grid:
    """A grid from `baseMVA` and the matrices `bus`, `gen` and `branch`."""
    bus, gen, branch = (np.array(case[key], dtype=float) for key in ("bus", "gen", "branch"))
    _check(name, bus, gen, branch)
    bus = bus[bus[:, BUS_TYPE] != ISOLATED]
    position = {number: k for k, number in enumerate(bus[:, BUS_I])}
    gen = gen[(gen[:, GEN_STATUS] > 0) & np.isin(gen[:, GEN_BUS], bus[:, BUS_I])]
    at = np.array([position[number] for number in gen[:, GEN_BUS]], dtype=np.int64)
    live = (branch[:, BR_STATUS] > 0) & np.isin(branch[:, :2], bus[:, BUS_I]).all(axis=1)
    if not live.any():
        raise InputError(f"{name} has no branch in service; a grid needs at least one.")
    _refuse(name, "branch", live & (branch[:, BR_X] == 0), "the reactance is 0; give a small one")
    ends = np.array([[position.get(end, 0) for end in row] for row in branch[:, :2]], np.int64)
    reactance = branch[:, BR_X] * np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
    b = np.divide(case["baseMVA"], reactance, out=np.zeros(len(branch)), where=live)
    shift = np.radians(branch[:, SHIFT])

    n = len(bus)
    island = islands(ends, live, n)
    drawn = bus[:, PD] + bus[:, GS]
    generated = np.bincount(at, gen[:, PG], n).astype(float)
    slack = _slack_buses(bus, at, island)
    A = incidence(ends, live, n)
    B = (A.T @ sparse.diags_array(b) @ A).tocsr()
    injection = generated - drawn + A.T @ (b * shift)
    angle = np.radians(bus[:, VA])  # matters only where an island has several slack buses
    free = ~slack & np.isin(island, island[slack])
    try:
        known = injection[free] - B[free][:, slack] @ angle[slack]
        angle[free] = splu(B[free][:, free].tocsc()).solve(known)
    except RuntimeError:
        raise InputError(f"{name}: {SINGULAR}") from None
    generated[slack] += (B @ angle - injection)[slack]

    # A negative load is a source that can only be turned down. A negative generator is a load.
    supply = generated.clip(0) + (-drawn).clip(0)
    demand = drawn.clip(0) + (-generated).clip(0)
    served = curtail(demand, supply, island)
    if (unsupplied := (demand - served).sum()) > 1e-6:
        warnings.warn(
            f"{name}: {unsupplied:,.6g} MW of load has no path to a generator, and was left out.",
            stacklevel=3,
        )
    capacity = np.maximum(np.bincount(at, gen[:, PMAX].clip(0), n) + (-drawn).clip(0), supply)
    rated = ~np.isin(branch[:, RATE_A], NO_RATING)
    rule = "RATE_A in the file"
    if unrated := (live & ~rated).sum():
        rule += (
            f"; no limit on the {counted(unrated, 'branch', 'branches')} for which it gives none"
        )
    numbers, generation = bus[:, BUS_I].astype(np.int64), curtail(supply, demand, island)
    ratings = np.where(rated, branch[:, RATE_A], np.inf)
    grid = Grid(name, numbers, generation, served, capacity, ends, live, b, shift, ratings, rule)
    return grid if (live & rated).any() else _assume_ratings(grid)


def _slack_buses(bus: np.ndarray, at: np.ndarray, island: np.ndarray) -> np.ndarray:
    """Mark the slack buses: the reference buses that have a generator.

    An island with none takes its first PV bus with a generator, or else its first bus with one.
    """
    generating = np.isin(np.arange(len(bus)), at)
    slack = generating & (bus[:, BUS_TYPE] == REFERENCE)
    for candidates in (generating & (bus[:, BUS_TYPE] == PV), generating):
        left = np.flatnonzero(candidates & ~np.isin(island, island[slack]))
        slack[left[np.unique(island[left], return_index=True)[1]]] = True
    return slack


def _assume_ratings(grid: Grid) -> Grid:
    """The grid with ratings rounded up from its own flows."""
    # Round first, so that floating-point error cannot lift a flow of 20 MW into the next class.
    flow = abs(flows(grid)).round(6)
    fits = [flow <= rating for rating in RATING_CLASSES]
    rule = (
        "the file has none, so each is the flow at the file's dispatch rounded up to one of "
        f"{', '.join(map(str, RATING_CLASSES))} MW, or above that to a multiple of {RATING_STEP} MW"
    )
    ratings = np.select(fits, RATING_CLASSES, np.ceil(flow / RATING_STEP) * RATING_STEP)
    return _with_ratings(grid, ratings, rule)


def secure(grid: Grid, loading: float) -> Grid:
    """The grid with ratings raised until, at `loading`, no single outage overloads a line.

    This is the N-1 criterion. The tests check every single outage of case118 against `rundcpf`.
    """
    worst = abs(flows_at(grid, (), loading))
    for row in progress(np.flatnonzero(grid.in_service).tolist(), "Single outages", "outage"):
        worst = np.maximum(worst, abs(flows_at(grid, (row,), loading)))
    needed = np.ceil(worst.round(6))  # floating-point error must not turn 20 MW into 21
    rule = (
        f"{grid.rating_rule}; then {(needed > grid.ratings).sum()} were raised, to a whole MW, "
        f"so that no single outage overloads a line at loading {loading:g}"
    )
    return _with_ratings(grid, np.maximum(grid.ratings, needed), rule)


def _with_ratings(grid: Grid, ratings: np.ndarray, rule: str) -> Grid:
    rated = replace(grid, ratings=ratings, rating_rule=rule)
    vars(rated)["_dc_model"] = grid._dc_model  # ratings do not change the inverse
    return rated


def _check(name: str, bus: np.ndarray, gen: np.ndarray, branch: np.ndarray) -> None:
    if len(bus) > MAX_BUSES or len(branch) > MAX_BRANCHES:
        raise TooLargeError(
            f"{name} has {len(bus):,} buses and {len(branch):,} branches. The simulator keeps a "
            f"dense inverse, and takes at most {MAX_BUSES:,} and {MAX_BRANCHES:,}. "
            "Study one area, or a reduced equivalent of the grid."
        )
    for matrix, rows, columns in (
        ("bus", bus, (BUS_I, PD, GS, VA)),
        ("gen", gen, (PG,)),
        ("branch", branch, (BR_X, TAP, SHIFT)),
    ):
        for k in columns:
            _refuse(name, matrix, ~np.isfinite(rows[:, k]), f"column {k + 1} must be finite")
    numbers = bus[:, BUS_I]
    repeated = np.ones(len(bus), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    unknown = "it names a bus that is not in mpc.bus"
    whole = (numbers % 1 == 0) & (abs(numbers) < 1e15)
    _refuse(name, "bus", ~whole, "its number must be whole, with at most 15 digits")
    _refuse(name, "bus", repeated, "an earlier bus has the same number")
    _refuse(name, "bus", ~np.isin(bus[:, BUS_TYPE], (1, 2, 3, 4)), "its type must be 1, 2, 3 or 4")
    _refuse(name, "gen", ~np.isin(gen[:, GEN_BUS], numbers), unknown)
    _refuse(name, "branch", ~np.isin(branch[:, :2], numbers).all(axis=1), unknown)
    _refuse(name, "branch", branch[:, RATE_A] < 0, "the rating is negative; 0 means no limit")


def _refuse(name: str, matrix: str, bad: Any, why: str) -> None:
    if bad.any():
        raise InputError(f"{name}, {matrix} row {bad.argmax() + 1}: {why}.")
