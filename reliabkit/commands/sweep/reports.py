"""The files that a sweep makes from its points: the table, its summary, its indices and plots."""

import warnings
from collections.abc import Mapping
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from reliabkit.commands.sweep import answers, folder
from reliabkit.commands.sweep.design import MATRIX
from reliabkit.commands.sweep.inputs import digest
from reliabkit.commands.sweep.table import table_of
from reliabkit.core.errors import InputError
from reliabkit.report.tables import csv_text, for_excel

SUMMARY, INDICES, INDICES_PLOT = "summary.csv", "sensitivity.csv", "sensitivity.png"


def write_table(out: Path, about: Mapping[str, Any]) -> pd.DataFrame:
    """Write results.csv, for the points that the manifest `about` lists, and return it."""
    table = table_of(out, about, {})
    folder.write(out / "results.csv", for_excel(csv_text(table)))
    return table


def write_answers(
    out: Path, about: dict[str, Any], table: pd.DataFrame, meanings: Mapping[str, str]
) -> None:
    """Write the plot, and the summary and the indices where the sweep has them."""
    from reliabkit.plots.sweep import plot_sweep
    from reliabkit.plots.sweep_answers import plot_indices

    parameters, results, units = (table.attrs[each] for each in ("parameters", "results", "units"))
    finished = table[table.status == "ok"]
    seeds = answers.replicates(table, parameters)
    if figure := plot_sweep(finished, parameters, results, units, meanings, seeds):
        folder.write(out / "results.png", _png(figure))

    files = {}
    if (summary := answers.summary(table)) is not None:
        files[SUMMARY] = for_excel(csv_text(summary))
    if (indices := all_indices(table)[0]) is not None:
        files[INDICES] = for_excel(csv_text(indices))
        files[INDICES_PLOT] = _png(plot_indices(indices))
    for name in [name for name in files if (out / name).exists()]:
        warnings.warn(f"{out / name} is not the sweep's own, so it is kept as it is.", stacklevel=3)
        del files[name]
    if files:  # the manifest says which files are ours before they exist
        about["reports"] = {name: sha256(content).hexdigest() for name, content in files.items()}
        folder.write_json(out / folder.MANIFEST, about)
    for name, content in files.items():
        folder.write(out / name, content)


def remove_answers(out: Path) -> None:
    """Remove the last sweep's plot, summary and indices, but no file that a user put or changed."""
    (out / "results.png").unlink(missing_ok=True)
    ours = folder.manifest(out).get("reports", {}) if (out / folder.MANIFEST).exists() else {}
    for name in (SUMMARY, INDICES, INDICES_PLOT):
        if name in ours and digest(out / name) == ours[name]:
            (out / name).unlink()


def all_indices(table: pd.DataFrame) -> tuple[pd.DataFrame | None, list[str]]:
    """The Sobol' indices of the results that have them, if any, and why the others have none."""
    if MATRIX not in table:
        return None, []
    found, reasons = {}, []
    for result in answers.numeric_results(table):
        try:
            found[result] = answers.sensitivity(table, result)
        except InputError as error:
            reasons.append(str(error))
    indices = pd.concat(found, names=["result"]).reset_index() if found else None
    return indices, list(dict.fromkeys(reasons))


def as_text(table: pd.DataFrame) -> str:
    """For a terminal: the table, unless its points were sampled, then the summary and indices."""
    parts = []
    if not table.attrs["sampled"]:
        shown = table.drop(columns=["error", "notebook"])
        parts.append(shown.to_string(index=False, max_rows=40, max_colwidth=40))
    if (summary := answers.summary(table)) is not None:
        seeds = answers.replicates(table, table.attrs["parameters"])
        over = ", ".join(dict.fromkeys(table.attrs["sampled"] + seeds))
        lines = summary.to_string(index=False, float_format="{:.6g}".format, max_rows=60)
        parts.append(f"Each result's mean and central 95%, over {over}:\n{lines}")
    indices, reasons = all_indices(table)
    if indices is not None:
        lines = indices.to_string(index=False, float_format="{:.3f}".format, max_rows=60)
        parts.append(
            "Sobol' indices, with 95% intervals: the share of a result's variance that a parameter "
            "causes\nalone (first), and with the others (total), under these distributions:\n"
            + lines
        )
    return "\n\n".join(parts + reasons)


def _png(figure: Any) -> bytes:
    figure.savefig(image := BytesIO(), format="png")
    return image.getvalue()
