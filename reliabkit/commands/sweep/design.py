"""Sampled designs: distributions in a grid, and the points that are drawn from them.

Notes
-----
A Latin hypercube (McKay and others, 1979) cuts each distribution into n equally likely intervals,
and takes one value from each. Saltelli's scheme (2010) takes two matrices A and B, of n points in k
parameters, from one scrambled Sobol' sequence in 2k dimensions. For each parameter it adds a copy
of A with that parameter's column from B, which makes n (k + 2) points.

References
----------
M. D. McKay, R. J. Beckman and W. J. Conover, Technometrics 21(2), 239-245, 1979.
A. Saltelli and others, Computer Physics Communications 181(2), 259-270, 2010.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite, nextafter
from typing import Any

from reliabkit.commands.parameters import Parameter
from reliabkit.core.checks import check_choice, check_whole
from reliabkit.core.errors import InputError

# The columns that say where a point stands in its design. A matrix is A, B or AB:NAME.
ROW, MATRIX = "design_row", "design_matrix"

# What --vary takes: each distribution's arguments, and the condition on them.
_FORMS = {
    "uniform": ("low, high", "low < high"),
    "loguniform": ("low, high", "0 < low < high"),
    "normal": ("loc, scale", "scale > 0"),
    "triangular": ("left, mode, right", "left <= mode <= right and left < right"),
    "beta": ("a, b", "a > 0 and b > 0"),
}


@dataclass(frozen=True)
class Design:
    """How many points to draw from the distributions in a grid, and how."""

    points: int | None = None
    kind: str = "latin"
    seed: int = 0

    def count(self, distributions: int) -> int:
        """How many points it has with so many distributions. This also checks its settings."""
        check_choice(self.kind, "design", ("latin", "sobol"))
        check_whole(self.seed, "design_seed", least=0)
        if not distributions:
            if self.points is not None or self.kind != "latin":
                raise InputError("points and design are for sampling; give a distribution to vary.")
            return 1
        if self.points is None:
            raise InputError("Say how many points to draw from the distributions, such as 256.")
        n = check_whole(self.points, "points", least=2)
        if self.kind == "latin":
            return n
        if n.bit_count() != 1:
            below = 2 ** (n.bit_length() - 1)
            raise InputError(
                f"points is {n}, but sobol needs a power of 2: take {below} or {2 * below}."
            )
        return n * (distributions + 2)

    def draw(self, distributions: Mapping[str, Any]) -> list[dict[str, Any]]:
        """The points, each with its place in the design. One seed gives the same points."""
        import numpy as np
        from scipy.stats import qmc

        names, k, n = list(distributions), len(distributions), int(self.points or 0)
        random = np.random.default_rng(int(self.seed))
        if self.kind == "latin":
            matrices = {"": qmc.LatinHypercube(k, seed=random).random(n)}
        else:
            A, B = np.hsplit(qmc.Sobol(2 * k, bits=64, seed=random).random(n), 2)
            matrices = {"A": A, "B": B}
            for column, name in enumerate(names):
                matrices[f"AB:{name}"] = np.where(np.arange(k) == column, B, A)
        points = []
        for matrix, shares in matrices.items():
            columns = [
                _quantiles(distributions[name], shares[:, i]) for i, name in enumerate(names)
            ]
            for row, values in enumerate(zip(*columns, strict=True)):
                place = {ROW: row, MATRIX: matrix} if matrix else {ROW: row}
                points.append(dict(zip(names, values, strict=True)) | place)
        return points


def is_distribution(value: Any) -> bool:
    """Whether `value` is one of SciPy's distributions, of the older kind or the newer."""
    return hasattr(value, "support") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


def check_distribution(distribution: Any, parameter: Parameter) -> None:
    """Refuse a distribution that can give a value which the parameter does not take."""
    name = parameter.name
    try:
        low, high = map(float, distribution.support())
        is_valid = low <= high and not callable(distribution)
    except TypeError:
        is_valid = False
    if not is_valid:
        raise InputError(
            f"The distribution of {name} needs valid arguments, as in stats.uniform(0.5, 0.5)."
        )
    is_discrete = isinstance(_quantiles(distribution, [0.5])[0], int)
    if not parameter.is_numeric or not (is_discrete or {"float", "Any"} & set(parameter.types)):
        raise InputError(
            f"Parameter {name} is of type {' or '.join(parameter.types)}, so it cannot take this "
            "distribution's values; list them in a grid."
        )
    if not is_discrete:  # it never gives its very ends, so a range may be open there
        low, high = nextafter(low, inf), nextafter(high, -inf)
    try:
        for end in (low, high):
            parameter.check(int(end) if is_discrete and isfinite(end) else end)
    except InputError as error:
        ends = " to ".join(f"{float(end):g}" for end in distribution.support())
        raise InputError(
            f"The distribution of {name} runs from {ends}, but{str(error).partition(';')[2]} "
            "Choose one with bounds inside that, such as a uniform or a triangular one."
        ) from None


def parse(flag: str) -> dict[str, Any]:
    """The grid for `--vary NAME=DISTRIBUTION(A,B)`, whose arguments are those of NumPy's.

    Examples
    --------
    >>> [float(end) for end in parse("d=uniform(0.5, 1)")["d"].support()]
    [0.5, 1.0]
    """
    from scipy import stats

    match = re.fullmatch(r"\s*(\w+)\s*=\s*(\w+)\s*\((.*)\)\s*", flag)
    if not match:
        raise InputError(f'--vary is {flag!r}; write it like "d=uniform(0.5,1)".')
    name, form = match[1], check_choice(match[2], f"The distribution of {match[1]}", _FORMS)
    try:
        numbers = [float(each) for each in match[3].split(",")]
    except ValueError:
        numbers = []
    match form, numbers if all(map(isfinite, numbers)) else []:
        case "uniform", [low, high] if low < high:
            return {name: stats.uniform(low, _width(low, high))}
        case "loguniform", [low, high] if 0 < low < high:
            return {name: stats.loguniform(low, high)}
        case "normal", [loc, scale] if scale > 0:
            return {name: stats.norm(loc, scale)}
        case "triangular", [left, mode, right] if left <= mode <= right and left < right:
            return {name: stats.triang((mode - left) / (right - left), left, _width(left, right))}
        case "beta", [a, b] if a > 0 and b > 0:
            return {name: stats.beta(a, b)}
    arguments, condition = _FORMS[form]
    raise InputError(f"--vary is {flag!r}; give {form}({arguments}) in numbers, with {condition}.")


def described(distribution: Any) -> str:
    """A distribution as SciPy spells it, for the sweep's records."""
    if not hasattr(distribution, "dist"):
        return str(distribution)
    keywords = [f"{name}={value}" for name, value in distribution.kwds.items()]
    return f"{distribution.dist.name}({', '.join([*map(str, distribution.args), *keywords])})"


def _width(low: float, high: float) -> float:
    """high - low, such that rounding does not carry low plus it past high."""
    width = high - low
    return nextafter(width, 0) if low + width > high else width


def _quantiles(distribution: Any, shares: Any) -> list[Any]:
    """The values below which lie these shares. Whole ones of a discrete distribution are ints."""
    values = (getattr(distribution, "ppf", None) or distribution.icdf)(shares).tolist()
    if hasattr(distribution, "pmf") and distribution.pmf(values[0]) > 0:
        return [int(value) if value % 1 == 0 else value for value in values]
    return values
