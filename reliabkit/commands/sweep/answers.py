"""What a sweep's table says: each result's spread, and each parameter's share of it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from reliabkit.commands.sweep.design import MATRIX, ROW
from reliabkit.core.errors import InputError, suggestion

_INDICES = ("first", "first_low", "first_high", "total", "total_low", "total_high")
_RESAMPLES, _BATCH = 1000, 50


def sensitivity(table: pd.DataFrame, result: str) -> pd.DataFrame:
    """Which parameter matters most: the Sobol' indices of a result, with 95% intervals.

    The first-order index is the share of the result's variance that a parameter causes alone. The
    total index adds its interactions with the others. Both depend on the distributions chosen.

    Parameters
    ----------
    table : DataFrame
        A whole sweep with ``design="sobol"``, from `sweep` or `read_sweep`.
    result : str
        A column of numbers. If there are several seeds, its mean over them is used.

    Returns
    -------
    DataFrame
        By parameter: `first`, `first_low`, `first_high`, `total`, `total_low` and `total_high`.
        If the design was combined with a grid, the grid's values come first in the index.

    Raises
    ------
    InputError
        If the sweep has another design, a point is unfinished, or the result does not vary.

    Notes
    -----
    The estimates are Saltelli's (2010), from `scipy.stats.sobol_indices`, and can fall a little
    outside [0, 1]. The intervals are percentiles of a seeded bootstrap over the design's rows. That
    takes the rows as independent, so the intervals err on the wide side.

    Examples
    --------
    >>> from scipy import stats
    >>> from reliabkit.commands.sweep.design import Design
    >>> drawn = Design(1024, "sobol").draw({"a": stats.norm(), "b": stats.norm()})
    >>> table = pd.DataFrame(drawn).eval("y = 2 * a + b")  # as a sweep would give it
    >>> sensitivity(table, "y").total.round(1).to_dict()
    {'a': 0.8, 'b': 0.2}
    """
    table = _checked(table, result)
    names = [each.removeprefix("AB:") for each in table[MATRIX].unique() if each not in ("A", "B")]
    found = {}
    for values, rows in _by_grid(table, list(table.columns[: table.columns.get_loc(ROW)]), names):
        means = rows.pivot_table(result, MATRIX, ROW)
        matrices = means.reindex(["A", "B", *(f"AB:{name}" for name in names)]).to_numpy(float)
        if np.isnan(matrices).any() or matrices.shape[1].bit_count() != 1:
            raise InputError("Some of the design's points are not in this table; give all of it.")
        if not varies(matrices[:2]):
            where = "".join(f" at {name} = {value}" for name, value in values.items())
            raise InputError(f"{result} does not vary{where}, so it has no variance to share out.")
        for name, indices in zip(names, _indices(matrices), strict=True):
            found[(*values.values(), name)] = indices
    index = pd.MultiIndex.from_tuples(found, names=[*values, "parameter"])
    flat = index if values else index.get_level_values(0)
    return pd.DataFrame(list(found.values()), flat, _INDICES)


def summary(table: pd.DataFrame) -> pd.DataFrame | None:
    """Each result's mean and central 95% over the sampled points and the seeds.

    There are rows for each point of the rest of the grid. It is None if there is nothing to
    summarise. A sobol design's points count only if in A or B, as the others repeat their values.
    """
    parameters, sampled = table.attrs["parameters"], table.attrs["sampled"]
    if not sampled and not replicates(table, parameters):
        return None
    counted = table[table.status == "ok"]
    if MATRIX in table:
        counted = counted[counted[MATRIX].isin(["A", "B"])]
    lines = []
    for values, rows in _by_grid(counted, parameters, sampled):
        for result in numeric_results(table):
            numbers = rows[result].dropna().astype(float)
            with np.errstate(invalid="ignore"):  # a result may be infinite
                low, high = numbers.quantile([0.025, 0.975])
            spread = {"mean": numbers.mean(), "2.5%": low, "97.5%": high, "points": len(numbers)}
            unit = table.attrs["units"].get(result, "")
            lines.append([*values.values(), result, *spread.values(), unit])
    return pd.DataFrame(lines, columns=[*values, "result", *spread, "unit"]) if lines else None


def replicates(table: pd.DataFrame, parameters: Sequence[str]) -> list[str]:
    """The parameters that are seeds, by their names, and that take several values."""
    seeds = [name for name in parameters if re.search(r"(?i)(^|_)seed\d*(_|$)", name)]
    return [name for name in seeds if table[name].dtype.kind in "iu" and table[name].nunique() > 1]


def numeric_results(table: pd.DataFrame) -> list[str]:
    """The results that are a number, or true or false, wherever they were recorded."""
    recorded = {name: table[name].dropna().infer_objects() for name in table.attrs["results"]}
    return [name for name, each in recorded.items() if len(each) and each.dtype.kind in "iufb"]


def varies(values: np.ndarray) -> bool:
    """Whether some numbers differ by more than rounding."""
    return not np.allclose(values, values.flat[0], rtol=1e-12, atol=0)


def _checked(table: pd.DataFrame, result: str) -> pd.DataFrame:
    """The rows of a table's design, if each has a finite number for the result."""
    if not isinstance(table, pd.DataFrame) or not {MATRIX, ROW} <= set(table.columns):
        raise InputError('Sobol\' indices need the table of a sweep with the design "sobol".')
    table = table[table[MATRIX].notna()]  # `everything` adds points from outside the design
    if "status" in table and (unfinished := table.status[table.status != "ok"]).any():
        counts = ", ".join(f"{n} {status}" for status, n in unfinished.value_counts().items())
        raise InputError(
            f"Sobol' indices need all {len(table)} points, and some are unfinished ({counts}). "
            "Mend any cause in the column error, or allow more time, and run the same sweep again."
        )
    if result not in table:
        raise InputError(f"The table has no result {result!r}.{suggestion(result, table.columns)}")
    numbers = table[result].infer_objects()
    if not len(table) or numbers.dtype.kind not in "iufb" or not np.isfinite(numbers).all():
        raise InputError(f"{result} is not a finite number at every point, so it has no variance.")
    return table.assign(**{result: numbers.astype(float)})


def _by_grid(
    table: pd.DataFrame, parameters: Sequence[str], sampled: Sequence[str]
) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
    """The rows at each value of the parameters that vary, and are neither sampled nor seeds."""
    others = [name for name in parameters if name not in (*sampled, *replicates(table, parameters))]
    keys = table[others].map(lambda x: str(x) if isinstance(x, list | tuple | dict | set) else x)
    varying = [name for name in others if keys[name].nunique(dropna=False) > 1]
    if not varying:
        yield {}, table
        return
    for values, rows in table.groupby([keys[name] for name in varying], sort=False, dropna=False):
        yield dict(zip(varying, values, strict=True)), rows


def _indices(matrices: np.ndarray) -> np.ndarray:
    """A row of `_INDICES` for each parameter, from the results at A, B and each AB."""
    from scipy.stats import sobol_indices

    k, n = len(matrices) - 2, matrices.shape[1]

    def estimate(rows: np.ndarray) -> np.ndarray:
        # SciPy takes several outputs at once, and each choice of rows is given as one.
        f = matrices[:, rows]
        found = sobol_indices(func={"f_A": f[0], "f_B": f[1], "f_AB": f[2:]}, n=n)
        return np.reshape([found.first_order, found.total_order], (2, len(rows), k))

    random = np.random.default_rng(0)
    batches = [estimate(random.integers(n, size=(_BATCH, n))) for _ in range(_RESAMPLES // _BATCH)]
    low, high = np.quantile(np.concatenate(batches, axis=1), [0.025, 0.975], axis=1)
    first, total = estimate(np.arange(n)[None])[:, 0]
    return np.column_stack([first, low[0], high[0], total, low[1], high[1]])
