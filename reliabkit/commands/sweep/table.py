"""A sweep's folder as a table, with a row for each point."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from reliabkit.commands.sweep.folder import manifest, other_records, parameters_of, read_record

Entry = dict[str, Any]  # a point, as sweep.json lists it
_ENDS = ("status", "error", "notebook")
_PENDING: Entry = {"status": "pending", "error": "", "results": {}}


def read_sweep(folder: str | PathLike[str], everything: bool = False) -> pd.DataFrame:
    """The table of a sweep's folder, finished or not, with every value in its own type.

    It has the points of the latest grid, and warns if that leaves out finished ones. With
    `everything`, those follow: the points of earlier grids, for the same code and input files.

    Examples
    --------
    >>> read_sweep("nowhere")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    reliabkit.core.errors.InputError: nowhere is not a sweep's folder: it has no ...
    """
    folder = Path(folder)
    about = manifest(folder)
    earlier, _ = other_records(folder, about)
    if not everything:
        warn_of_earlier(folder, len(earlier))
    return table_of(folder, about, earlier if everything else {})


def warn_of_earlier(folder: Path, count: int) -> None:
    """Say how many finished points a folder's table leaves out, if any."""
    if count:
        warnings.warn(
            f"The table leaves out {count} finished point{'s' * (count > 1)} of earlier grids. "
            f"For all of them, use rk.read_sweep({folder.as_posix()!r}, everything=True).",
            stacklevel=3,
        )


def table_of(folder: Path, about: Mapping[str, Any], earlier: Mapping[str, Entry]) -> pd.DataFrame:
    """The table of the points that `about`, the manifest, lists, and then of `earlier` records."""
    points = [*about["points"], *(record | {"name": name} for name, record in earlier.items())]
    given = [parameters_of(point) for point in points]
    names = list(dict.fromkeys(name for each in given for name in each))
    if earlier:  # one grid may set a parameter that another left at its default
        given = [{name: about["defaults"].get(name) for name in names} | each for each in given]
    places = pd.DataFrame([point.get("place", {}) for point in points])
    parameters = pd.DataFrame(given).rename(columns={end: f"parameter_{end}" for end in _ENDS})
    taken = {*names, *places, *_ENDS}

    def column(result: str) -> str:
        return f"result_{result}" if result in taken else result

    results, ends = [], []
    units: dict[str, set[str]] = {}
    for point in points:
        record = read_record(folder, point["name"]) or _PENDING
        results.append({column(name): _number(value) for name, value in record["results"].items()})
        for name, unit in record.get("units", {}).items():
            units.setdefault(column(name), set()).add(unit)
        executed = f"runs/{point['name']}.ipynb"
        is_saved = record is not _PENDING and (folder / executed).exists()
        ends.append((record["status"], record["error"], executed if is_saved else ""))
    recorded = pd.DataFrame(results)
    # A label leads its row, and a place in a design follows the parameters.
    label = places.columns.intersection(["label"])
    parts = [places[label], parameters, places.drop(columns=label), recorded]
    table = pd.concat([*parts, pd.DataFrame(ends, columns=_ENDS)], axis=1)
    table.attrs = {
        "parameters": list(parameters),
        "results": list(recorded),
        "units": {name: " or ".join(sorted(each)) for name, each in units.items()},
        "sampled": list(about.get("design", {}).get("distributions", {})),
    }
    return table


def _number(value: Any) -> Any:
    """Restore an infinity or NaN, which `record` stores as text."""
    return float(value) if value in ("inf", "-inf", "nan") else value
