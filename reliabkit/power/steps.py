"""The flows after some outages, and one cascade step by step."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from reliabkit.errors import InputError
from reliabkit.parallel import compiled
from reliabkit.power import kernel
from reliabkit.power.control import operate
from reliabkit.power.grid import SINGULAR, Grid
from reliabkit.power.inputs import Operation, check_operation, check_rows
from reliabkit.progress import progress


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
        Since the start of the cascade.
    next_trip
        The row that trips next, or None if the cascade stops here.
    """

    failed: tuple[int, ...]
    flows: np.ndarray = field(repr=False)
    generation: np.ndarray = field(repr=False)
    served: np.ndarray = field(repr=False)
    load_lost: float
    next_trip: int | None


def flows(grid: Grid, outages: Iterable[int] = ()) -> np.ndarray:
    """The DC flow in MW on each branch row, at the file's own dispatch, with `outages` out.

    Islands that the outages make are balanced proportionally, and nothing trips.

    Examples
    --------
    >>> from reliabkit.power import load_grid
    >>> flows(load_grid("case9"), [1]).round().tolist()
    [67.0, 0.0, -90.0, 85.0, -5.0, -105.0, -163.0, 58.0, -67.0]
    """
    failed = check_rows(grid, outages)
    return next(steps(grid, failed, Operation(1.0, inf, 0.0, False))).flows


def trace(
    grid: Grid,
    outages: Iterable[int],
    *,
    loading: float = 0.8,
    threshold: float = 1.0,
    firm: float = 0.0,
    control: bool = False,
) -> list[Step]:
    """One cascade: a step for the branch rows `outages` together, then one for each trip.

    The other parameters are those of `simulate`.

    Examples
    --------
    >>> from reliabkit.power import load_grid
    >>> [step.next_trip for step in trace(load_grid("case9"), [1], loading=1.8)]
    [6, None]
    """
    operation = check_operation(loading, threshold, firm, control)
    return list(progress(steps(grid, check_rows(grid, outages), operation), "Cascade", "step"))


def steps(grid: Grid, failed: tuple[int, ...], operation: Operation) -> Iterator[Step]:
    """The steps of one cascade, from checked input."""
    made, served = operation.loading * grid.generation, operation.loading * grid.demand
    demand, capacity = served, np.maximum(grid.capacity, made)
    while True:
        start = np.array([failed], dtype=np.int64)
        trips, sizes, _, flow, *balanced = run(grid, made, served, operation.threshold, start)
        if operation.control and (
            (abs(flow) > grid.ratings * (1 + kernel.TIE)).any()
            or abs(balanced[0] - made).sum() + abs(balanced[1] - served).sum() > 1e-7
        ):
            live = grid.in_service.copy()
            live[start[0]] = False
            made, served = operate(grid, live, made, served, operation.firm * demand, capacity)
            trips, sizes, _, flow, *balanced = run(grid, made, served, operation.threshold, start)
        made, served = balanced
        trip = int(trips[0, len(failed)]) if sizes[0] > len(failed) else None
        yield Step(failed, flow, made, served, float(tidy((demand - served).sum())), trip)
        if trip is None:
            return
        failed += (trip,)


def run(
    grid: Grid,
    generation: np.ndarray,
    served: np.ndarray,
    threshold: float,
    starts: np.ndarray,
    follow: bool = False,
) -> tuple[Any, ...]:
    """The kernel's results, or an error if it met flows with no solution."""
    result = compiled(kernel.cascades, error_model="numpy")(
        grid._network, grid.in_service, grid.ratings, generation, served, threshold, starts, follow
    )
    if (sizes := result[1]).min() < 0:
        rows = starts[sizes.argmin()].tolist()
        raise InputError(f"{grid.name}, in the cascade from outages {rows}: {SINGULAR}")
    return result


def tidy(lost: Any) -> Any:
    """Load lost to the nearest mW, so that rounding error does not count as a loss."""
    return np.where(lost < 1e-7, 0.0, np.round(lost, 9))
