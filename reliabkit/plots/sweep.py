"""A sweep's results against its parameters."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from textwrap import fill, shorten
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reliabkit.plots.style import COLOURS, STYLE, plain
from reliabkit.plots.sweep_answers import curve_of, plot_family

_MOST_RESULTS, _MOST_PARAMETERS, _MOST_CURVES = 12, 4, 4
_MANY = 60  # points, beyond which markers are drawn small
_MARKERS = "os^vDPX*"


class _Interval(NamedTuple):
    """The ends of a result's interval at each point, and the columns that they came from."""

    low: pd.Series
    high: pd.Series
    columns: tuple[str, ...]
    note: str = ""  # what it is, if it came from no columns


class _Drawn(NamedTuple):
    """What the panels share. `labels` has each point's varying parameters as text."""

    table: pd.DataFrame
    labels: pd.DataFrame
    intervals: Mapping[str, _Interval]
    units: Mapping[str, str]
    meanings: Mapping[str, str]


def plot_sweep(
    table: pd.DataFrame,
    parameters: Sequence[str],
    results: Sequence[str],
    units: Mapping[str, str] | None = None,
    meanings: Mapping[str, str] | None = None,
    seeds: Sequence[str] = (),
) -> Figure | None:
    """A row of panels for each numeric result that varies, and a column for each such parameter.

    A result's interval is a band around it. The parameters in `seeds` are replicates, over which
    results are averaged. Under the panels, each recorded curve is drawn for every point. `units` is
    by result, and `meanings` by parameter.
    """
    units, meanings = units or {}, meanings or {}
    parameters = [name for name in parameters if name not in seeds]
    table = table.infer_objects()
    labels = table[parameters].map(lambda value: plain(_short(value)))
    varying = [name for name in parameters if labels[name].nunique() > 1]
    if "label" in table and "label" not in (*parameters, *results):
        # Labelled points are scenarios, which differ in several parameters at once.
        labels["label"] = table["label"].map(lambda value: plain(_short(value)))
        fixed_by_label = labels.groupby("label")[varying].nunique().max() == 1
        varying = ["label", *(name for name in varying if not fixed_by_label[name])]
    if not varying:
        varying = [""] if seeds else parameters[:1]
        labels[""] = "all seeds"

    numeric = [name for name in results if pd.api.types.is_numeric_dtype(table[name])]
    numeric = [name for name in numeric if table[name].notna().any()]
    intervals = {name: found for name in numeric if (found := _interval(table, name))}
    ends = {column for interval in intervals.values() for column in interval.columns}
    numeric = [name for name in numeric if name not in ends]
    changing = [name for name in numeric if _varies(table[name], intervals.get(name))]
    shown = (changing or numeric)[:_MOST_RESULTS]
    curves = [name for name in results if _is_curve(table[name])][:_MOST_CURVES]
    if not shown and not curves:
        return None

    across = varying[:_MOST_PARAMETERS]
    heights = [1.2 + 2.4 * len(shown)] * bool(shown) + [3.2] * len(curves)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(max(1 + 4.4 * len(across), 7 * bool(curves)), sum(heights)))
        parts: list[Any] = [figure]
        if curves:
            parts = list(
                figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
            )
        if shown:
            means = table
            if seeds:
                means, intervals = _over_seeds(table, labels[varying], shown)
            drawn = _Drawn(means, labels.loc[means.index, varying], intervals, units, meanings)
            columns = parts.pop(0).subfigures(1, len(across), squeeze=False)[0]
            for name, column in zip(across, columns, strict=True):
                _column(column, name, shown, drawn)
        for name, part in zip(curves, parts, strict=True):
            ax = part.subplots()
            entries = _entries(labels[[name for name in varying if name]])
            plot_family(ax, table[name], entries, _strongest(table, varying, shown))
            unit, _, key = units.get(name, "").partition(", by ")
            ax.set_ylabel(_with_unit(name, {name: unit} if unit else {}))
            if key:
                ax.set_xlabel(plain(key))
    return figure


def _column(figure: Any, name: str, results: Sequence[str], drawn: _Drawn) -> None:
    """A panel for each result against the parameter `name`, with one legend."""
    table, labels = drawn.table, drawn.labels
    x = table[name] if name in table and table[name].dtype.kind in "if" else labels[name]
    others = [other for other in labels if other != name]
    series = _entries(labels[others])
    if series.nunique() > len(COLOURS):
        series[:] = ""
    axes = figure.subplots(len(results), sharex=True, squeeze=False)[:, 0]
    for result, ax in zip(results, axes, strict=True):
        y, joined = table[result].astype(float), not others or series.any()
        _panel(ax, x, y, drawn.intervals.get(result), series, joined)
        ax.set_ylabel(_with_unit(result, drawn.units))
    meaning = f": {shorten(drawn.meanings[name], 110)}" if drawn.meanings.get(name) else ""
    axes[-1].set_xlabel(plain(fill(name + meaning, 52)))
    if series.any():
        keys = axes[0].get_legend_handles_labels()
        figure.legend(*keys, loc="outside lower center", ncols=1 + (len(others) == 1), fontsize=8)


def _with_unit(result: str, units: Mapping[str, str]) -> str:
    return plain(f"{result}\n({_short(units[result])})" if result in units else result)


def _over_seeds(
    table: pd.DataFrame, labels: pd.DataFrame, results: list[str]
) -> tuple[pd.DataFrame, dict[str, _Interval]]:
    """One row for the points with the same `labels`, with each result's mean and central 95%."""
    groups = table[results].astype(float).groupby([labels[name] for name in labels])
    low, high = (groups.transform("quantile", share) for share in (0.025, 0.975))
    note = "the central 95% of the seeds, around their mean"
    intervals = {name: _Interval(low[name], high[name], (), note) for name in results}
    return table.assign(**groups.transform("mean"))[~labels.duplicated()], intervals


def _is_curve(values: pd.Series) -> bool:
    return values.notna().any() and curve_of(values.dropna().iloc[0]) is not None


def _strongest(table: pd.DataFrame, names: list[str], results: list[str]) -> pd.Series | None:
    """The numeric parameter with which the first result goes most closely, to colour curves by."""
    numeric = [table[name] for name in names if name in table and table[name].dtype.kind in "if"]
    numeric = [values for values in numeric if values.nunique() > 1]
    if results and table[results[0]].nunique() > 1:
        numeric.sort(key=lambda values: -abs(values.rank().corr(table[results[0]].rank())))
    return numeric[0] if numeric else None


def _interval(table: pd.DataFrame, name: str) -> _Interval | None:
    """The interval of the result `name`, under any of the names that docs/sweeps.md lists."""
    pairs = [(f"{name}_low", f"{name}_high")]
    if name.endswith("reliability"):
        pairs.append(("lower_bound", "upper_bound"))
    for pair in pairs:
        if all(each in table and table[each].dtype.kind in "if" for each in pair):
            low, high = (table[each].astype(float) for each in pair)
            # A notebook may have several reliabilities, of which the bounds belong to one.
            outside = (table[name] < low - 1e-9) | (table[name] > high + 1e-9)
            if pair[0] != "lower_bound" or not outside.any():
                return _Interval(low, high, pair)
    for column in (f"{name}_interval", f"{name.removesuffix('_reliability')}_interval"):
        if column in table:
            ends = pd.DataFrame(table[column].map(_two_numbers).tolist(), table.index)
            if ends[0].notna().any():
                return _Interval(ends[0], ends[1], (column,))
    return None


def _two_numbers(value: Any) -> tuple[float, float]:
    try:
        low, high = map(float, value if isinstance(value, list) else ())
    except (TypeError, ValueError):
        return np.nan, np.nan
    return low, high


def _varies(values: pd.Series, interval: _Interval | None) -> bool:
    """Whether a result or its interval changes among the points, by more than rounding."""
    columns = [each.to_numpy(float) for each in (values, *(interval or ())[:2])]
    return not all(np.allclose(each, each[0], 1e-12, 0, equal_nan=True) for each in columns)


def _entries(labels: pd.DataFrame) -> pd.Series:
    """The legend's entry for each point, from its parameters' values or its own label."""
    starts = ["" if name == "label" else f"{name} = " for name in labels]
    entries = [", ".join(map(str.__add__, starts, row)) for row in labels.to_numpy()]
    return pd.Series(entries, labels.index, dtype=object)


def _panel(
    ax: Axes,
    x: pd.Series,
    y: pd.Series,
    interval: _Interval | None,
    series: pd.Series,
    joined: bool,
) -> None:
    """Plot y against x for each label in `series`. An axis that spans 1,000-fold is logarithmic."""
    numeric = x.dtype.kind in "if"
    is_crowded = len(x) > _MANY
    for label, marker in zip(series.unique(), cycle(_MARKERS)):
        rows = (x[series == label].sort_values() if numeric else x[series == label]).index
        is_line = joined and numeric and len(rows) > 1
        style = f"{marker}-" if is_line else marker
        (line,) = ax.plot(x[rows], y[rows], style, markersize=2 if is_crowded else 4, label=label)
        if interval:
            low, high, colour = interval.low[rows], interval.high[rows], line.get_color()
            if is_line:
                ax.fill_between(x[rows], low, high, color=colour, alpha=0.25, linewidth=0)
            width = 1 if is_line or is_crowded else 6
            ax.vlines(x[rows], low, high, color=colour, alpha=0.25, linewidth=width)
    if interval:
        note = interval.note or " to ".join(interval.columns)
        ax.set_title(plain(f"Shaded: {note}"), loc="left", fontsize=8)
    if numeric and x.min() > 0 and x.max() >= 1000 * x.min():
        ax.set_xscale("log")
    if y.min() > 0 and y.max() >= 1000 * y.min():
        ax.set_yscale("log")
    if not numeric:
        ax.tick_params(axis="x", labelrotation=20)
        ax.margins(x=0.2)


def _short(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 32 else f"{text[:10]}…{text[-21:]}"
