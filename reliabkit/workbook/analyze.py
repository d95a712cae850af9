"""`reliabkit analyze`: print the findings on a file, and write its report if asked."""

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from math import inf
from pathlib import Path
from typing import Any

from reliabkit.errors import InputError, check_whole
from reliabkit.network import check_probability
from reliabkit.workbook.catalogue import find_notebook
from reliabkit.workbook.findings import analyse_file, as_json, as_text, caught_warnings

_NOTEBOOK = "11"
_TABLES = ("importance", "curve", "single_links", "single_nodes", "cuts", "strengthen")


def analyze(out: Path | None, in_json: bool, parameters: Mapping[str, Any]) -> list[str]:
    """Run the command, whose `parameters` are those of notebook 11. Return the errors."""
    _check(parameters)
    settings = dict(parameters)
    path, top = Path(settings.pop("file")).expanduser(), settings.pop("top")
    if out is not None:
        _check_folder(out, path)
    warned: list[str] = []
    try:
        # Nothing that a library prints may spoil the JSON.
        with caught_warnings() as warned, redirect_stdout(sys.stderr):
            result = analyse_file(path, **settings)
    finally:  # a guessed code page may be why a terminal was not found
        for line in warned:
            print(f"reliabkit: warning: {line}", file=sys.stderr)
    text = json.dumps(as_json(result, top), allow_nan=False) if in_json else as_text(result, top)
    print(text, flush=True)
    if out is None:
        return []

    from reliabkit.workbook.report import write_report

    out.mkdir(parents=True, exist_ok=True)
    stream = sys.stderr if in_json else sys.stdout
    print("\nWriting the report...", file=stream, flush=True)
    errors = write_report(_NOTEBOOK, f"Reliability of {path.name}", parameters, out)
    if not errors:
        print(f"Open {out / 'report.html'}", file=stream)
    return errors


def _check(parameters: Mapping[str, Any]) -> None:
    """Refuse a bad flag by its name, before any file is read."""
    for name, least in (("top", 1), ("samples", 1), ("seed", 0)):
        check_whole(parameters[name], f"--{name}", least)
    for name in ("p", "q", "node_p"):
        if isinstance(parameters[name], float):
            check_probability(parameters[name], f"--{name.replace('_', '-')}")
    if not 0 < parameters["memory_gb"] < inf:
        raise InputError(f"--memory-gb is {parameters['memory_gb']}; give a number above 0.")


def _check_folder(out: Path, source: Path) -> None:
    """Refuse a report that would replace its own input, or the workbook's saved files."""
    folder, notebooks = out.resolve(), find_notebook(_NOTEBOOK).parent
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {out} is a file; give a folder.")
    written = [folder / f"{name}.csv" for name in _TABLES]
    if source.exists() and any(file.exists() and file.samefile(source) for file in written):
        raise InputError(f"--out {out} would overwrite {source.name}; choose another folder.")
    if folder in (notebooks, notebooks.parent):
        raise InputError(f"--out {out} holds the workbook's own files; choose another folder.")
