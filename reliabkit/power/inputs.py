"""Check how a grid is run, and which branches fail first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np

from reliabkit.errors import InputError
from reliabkit.power.grid import Grid

MAX_LOADING = 100


@dataclass(frozen=True)
class Operation:
    """How a grid is run."""

    loading: float
    threshold: float
    firm: float
    control: bool


def check_operation(loading: Any, threshold: Any, firm: Any, control: Any) -> Operation:
    for name, value, most, valid in (
        ("loading", loading, MAX_LOADING, f"from 0 to {MAX_LOADING}, where 1 is the file's load"),
        ("threshold", threshold, inf, "of 0 or more, where 1 is the rating"),
        ("firm", firm, 1, "from 0 to 1"),
    ):
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
            raise InputError(f"{name} is {value!r}, but must be a number {valid}.")
    if not isinstance(control, bool | np.bool_):
        raise InputError(f"control is {control!r}, but must be True or False.")
    return Operation(float(loading), float(threshold), float(firm), bool(control))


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
