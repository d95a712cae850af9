"""The flows after some outages, and one cascade step by step.

Notes
-----
A step takes the failed lines out, balances each island, and finds the next line to trip. With
control, the operator acts first if it sees a line over its rating or an island out of balance. Only
the list of failed lines and the dispatch pass from one step to the next, so each step applies all
the outages again to the intact grid. That is why `simulate` uses these steps only with control, and
otherwise leaves the whole cascade to `kernel`.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from numbers import Integral
from typing import Any

import numpy as np

from reliabkit.core.checks import check_number, check_whole
from reliabkit.core.errors import InputError
from reliabkit.core.progress import progress
from reliabkit.core.sampling import check_seed
from reliabkit.core.wording import counted
from reliabkit.power.communication import Communication, Faults, check_communication
from reliabkit.power.control import Operator
from reliabkit.power.grid import Grid
from reliabkit.power.solution import round_load_lost, solve

MAX_LOADING = 100  # where 1 is the file's own load


@dataclass(frozen=True)
class Operation:
    """How a grid is run. The fields are the arguments of `simulate` with the same names."""

    loading: float
    threshold: float
    firm: float
    control: bool

    def operator(self, grid: Grid) -> Operator | None:
        """A new operator for `grid`, or None without control."""
        return Operator(grid, self.loading, self.threshold, self.firm) if self.control else None


def check_operation(loading: Any, threshold: Any, firm: Any, control: Any) -> Operation:
    if not isinstance(control, bool | np.bool_):
        raise InputError(f"control is {control!r}, but must be True or False.")
    return Operation(
        check_number(loading, "loading", at_least=0, at_most=MAX_LOADING),
        check_number(threshold, "threshold", at_least=0, at_most=inf),
        check_number(firm, "firm", at_least=0, at_most=1),
        bool(control),
    )


def check_grid(grid: Any) -> None:
    if not isinstance(grid, Grid):
        raise InputError(f"grid is a {type(grid).__name__}; make one with rk.power.load_grid.")


def check_rows(grid: Grid, outages: Any) -> tuple[int, ...]:
    """`outages` as distinct rows of branches in service."""
    check_grid(grid)
    if isinstance(outages, str | Mapping) or not isinstance(outages, Iterable):
        raise InputError(f"outages is {outages!r}; give a list of branch rows, such as [7, 37].")
    rows: dict[int, None] = {}
    last = len(grid.ends) - 1
    for row in outages:
        if isinstance(row, bool) or not isinstance(row, Integral) or not 0 <= int(row) <= last:
            raise InputError(f"outages has {row!r}, but the branch rows run from 0 to {last}.")
        if not grid.in_service[int(row)]:
            raise InputError(f"outages has {row}, which is out of service already; leave it out.")
        if int(row) in rows:
            raise InputError(f"outages has {row} twice; give each branch row once.")
        rows[int(row)] = None
    return tuple(rows)


@dataclass(frozen=True, eq=False)
class Step:
    """The grid once it has been balanced after an outage. Power is in MW.

    Attributes
    ----------
    failed
        The branch rows out so far, in order.
    flows
        By branch row, positive from the branch's first bus to its second.
    generation, served
        By bus, in the order of `Grid.buses`.
    load_lost
        The load lost since the start of the cascade.
    next_trip
        The row that trips next, or None if the cascade stops here.
    reachable
        By bus, whether it has a route to the control centre. None without `communication`.
    """

    failed: tuple[int, ...]
    flows: np.ndarray = field(repr=False)
    generation: np.ndarray = field(repr=False)
    served: np.ndarray = field(repr=False)
    load_lost: float
    next_trip: int | None
    reachable: np.ndarray | None = field(default=None, repr=False)


def flows(grid: Grid, outages: Iterable[int] = ()) -> np.ndarray:
    """The DC flow in MW on each branch row, at the file's own dispatch, with `outages` out.

    Islands that the outages make are balanced proportionally, and nothing trips.

    Examples
    --------
    >>> from reliabkit.power import load_grid
    >>> flows(load_grid("case9"), [1]).round().tolist()
    [67.0, 0.0, -90.0, 85.0, -5.0, -105.0, -163.0, 58.0, -67.0]
    """
    return flows_at(grid, check_rows(grid, outages), 1.0)


def flows_at(grid: Grid, failed: tuple[int, ...], loading: float) -> np.ndarray:
    """The flows at any loading. With a phase shifter they are not proportional to it."""
    return next(steps(grid, failed, Operation(loading, inf, 0.0, False))).flows


def warn_if_overloaded(grid: Grid, operation: Operation) -> None:
    """Warn the caller of `simulate` or `trace` if lines are past their limits with no outage."""
    from reliabkit.power.kernel import TIE

    loading, threshold = operation.loading, operation.threshold
    if count := (abs(flows_at(grid, (), loading)) > (threshold + TIE) * grid.ratings).sum():
        proviso = " and a threshold of 1 or more" if threshold < 1 else ""
        one = "line is past the flow at which it trips"
        over = counted(count, one, "lines are past the flow at which they trip")
        warnings.warn(
            f"{grid.name} is already overloaded with no outage: at loading {loading:g}, {over}, "
            "so the results are not due to the outages alone. Lower the loading, or use "
            f"load_grid(case, ratings='n-1', secure_loading={loading}){proviso}.",
            stacklevel=3,
        )


def trace(
    grid: Grid,
    outages: Iterable[int],
    *,
    loading: float = 0.8,
    threshold: float = 1.0,
    firm: float = 0.0,
    control: bool = False,
    communication: Communication | None = None,
    seed: int | None = 0,
    sample: int = 0,
) -> list[Step]:
    """One cascade: a step for the branch rows `outages` together, then one for each trip.

    The other parameters are those of `simulate`, and it gives the same warning. What is random in
    `communication` is drawn as for cascade number `sample`, from 0, of a run with that `seed`.

    Examples
    --------
    >>> from reliabkit.power import load_grid
    >>> [step.next_trip for step in trace(load_grid("case9"), [7], loading=1.5)]
    [2, None]
    """
    operation = check_operation(loading, threshold, firm, control)
    failed = check_rows(grid, outages)
    sampler = check_communication(grid, communication, operation.control, check_seed(seed))
    sample = check_whole(sample, "sample", 0)
    warn_if_overloaded(grid, operation)
    faults = sampler.draw(sample) if sampler else None
    cascade = steps(grid, failed, operation, operation.operator(grid), faults)
    return list(progress(cascade, "Cascade", "step"))


def steps(
    grid: Grid,
    failed: tuple[int, ...],
    operation: Operation,
    operator: Operator | None = None,
    faults: Faults | None = None,
) -> Iterator[Step]:
    """The steps of one cascade, from checked input. Without `faults`, every bus is reachable."""
    generation, served = operation.loading * grid.generation, operation.loading * grid.demand
    demand, everywhere, initial = served, np.ones(len(served), bool), len(failed)
    while True:
        state = solve(grid, failed, generation, served, operation.threshold)
        reachable = faults.reachable(state) if faults else everywhere
        if operator and not (faults and faults.idle[len(failed) - initial]):
            state = operator.act(generation, served, state, reachable)
        generation, served, trip = state.generation, state.served, state.next_trip
        lost = float(round_load_lost((demand - served).sum()))
        yield Step(
            failed, state.flow, generation, served, lost, trip, reachable if faults else None
        )
        if trip is None:
            return
        failed += (trip,)
