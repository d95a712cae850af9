"""Write named results into a notebook's outputs, and read them back.

A notebook writes no files. Instead `publish` displays each result twice in one output: as text for
the reader, and as JSON under our own MIME type for programs. The JSON is {kind: payload}, where the
kind is "results", for example, or "scorecard". The commands read it from the executed notebook.
"""

import json
import re
from base64 import b64decode
from collections.abc import Iterator, Mapping
from hashlib import sha256
from itertools import islice
from math import isfinite
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from reliabkit.core.errors import InputError

MIME = "application/vnd.reliabkit.v1+json"
_MOST_SHOWN, _FIRST_SHOWN = 40, 4  # of the items of one result; all are stored


class _Quantity(NamedTuple):
    value: Any
    unit: str


def with_unit(value: Any, unit: str | None) -> Any:
    """A result for `record`, with the unit to show beside it and on a sweep's plot, if known.

    A curve's unit may name both of its axes, as in "probability, by lines failed".

    Examples
    --------
    >>> record(saidi=with_unit(13.1, "hours a year"))  # doctest: +ELLIPSIS
    {...'saidi = 13.1 hours a year'...}
    """
    return _Quantity(value, str(unit)) if unit else value


def record(**results: Any) -> None:
    """Show named results, and store them in the notebook with all their digits.

    A result is a number, text, True, False, None, or a list or mapping of those.

    Examples
    --------
    >>> record(reliability=0.97848)  # doctest: +ELLIPSIS
    {...'reliability = 0.97848'...}
    """
    _display(results_output(results))


def results_output(results: Mapping[str, Any]) -> dict[str, Any]:
    """What `record` displays, by MIME type."""
    values, units, lines = {}, {}, []
    for name, value in results.items():
        if isinstance(value, _Quantity):
            value, units[name] = value
        values[name] = _jsonable(value, name)
        lines.append(f"{name} = {briefly(values[name])} {units.get(name, '')}".rstrip())
    payloads = {"results": values} | ({"units": units} if units else {})
    return {"text/plain": "\n".join(lines), MIME: payloads}


def publish(kind: str, payload: Any, text: str, html: str | None = None) -> None:
    """Display `text` (or `html`), with `payload` beside it for programs to read."""
    _display({"text/plain": text, MIME: {kind: payload}} | ({"text/html": html} if html else {}))


def _display(data: Mapping[str, Any]) -> None:
    from IPython.display import display

    display(data, raw=True)


def outputs(notebook: Mapping[str, Any]) -> Iterator[Any]:
    """Every output of a notebook, in order."""
    for cell in notebook["cells"]:
        yield from cell.get("outputs", [])


def drop_widgets(notebook: Mapping[str, Any]) -> None:
    """Replace each widget by its text, in place, since a widget cannot work without its kernel."""
    notebook["metadata"].pop("widgets", None)
    for output in outputs(notebook):
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)


def published(notebook: Mapping[str, Any], kind: str) -> list[Any]:
    """The payloads of one kind in an executed notebook, in order."""
    payloads = (output.get("data", {}).get(MIME, {}) for output in outputs(notebook))
    return [payload[kind] for payload in payloads if kind in payload]


def recorded(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """The results that an executed notebook recorded, by name.

    Examples
    --------
    >>> output = {"data": {MIME: {"results": {"reliability": 0.97848}}}}
    >>> recorded({"cells": [{"outputs": [output]}]})
    {'reliability': 0.97848}
    """
    return {name: value for each in published(notebook, "results") for name, value in each.items()}


def recorded_units(notebook: Mapping[str, Any]) -> dict[str, str]:
    """The unit of each recorded result that has one."""
    return {name: unit for each in published(notebook, "units") for name, unit in each.items()}


def warnings_of(notebook: Mapping[str, Any]) -> list[str]:
    """The first line of each warning that an executed notebook gave its user."""
    texts = (each["text"] for each in outputs(notebook) if each.get("name") == "stderr")
    return list(dict.fromkeys(re.findall(r": UserWarning: (.*)", "\n".join(texts))))


def figures(notebook: Mapping[str, Any]) -> dict[str, bytes]:
    """The PNG files of the figures that a notebook showed by name."""
    return {
        re.sub(r"[^\w-]", "_", output.metadata.figure) + ".png": b64decode(output.data["image/png"])
        for output in outputs(notebook)
        if "figure" in output.get("metadata", {})
    }


def save_figures(notebook: Mapping[str, Any], folder: Path, vectors: Path | None = None) -> None:
    """Write the notebook's named figures into `folder`, as PNG files.

    `vectors` is the folder that `plots.style.keep_vectors` was given. Their versions in it go too.
    """
    for name, image in figures(notebook).items():
        (folder / name).write_bytes(image)
        if vectors is None:
            continue
        for vector in vectors.glob(f"{sha256(image).hexdigest()}.*"):
            (folder / name).with_suffix(vector.suffix).write_bytes(vector.read_bytes())


def _jsonable(value: Any, name: str) -> Any:
    """Convert `value` to JSON's types. Infinity and NaN, which JSON lacks, become text."""
    if type(value) is float and isfinite(value):  # the usual case, and a curve has many
        return value
    if hasattr(value, "items"):
        return {str(key): _jsonable(each, name) for key, each in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, list | tuple):
        return [_jsonable(each, name) for each in value]
    if isinstance(value, Integral):
        return int(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(
            f"The result {name} is a {type(value).__name__}, which cannot be recorded; "
            "give a number, text, or a list or mapping of those."
        ) from None
    return number if isfinite(number) else str(number)


def briefly(value: Any, digits: int | None = 6) -> str:
    """A recorded value as text, with only the first items of a long list or mapping.

    With `digits` None, numbers keep all their digits, and text has no quotation marks.
    """
    if isinstance(value, list | dict):
        shown = len(value) if len(value) <= _MOST_SHOWN else _FIRST_SHOWN
        if isinstance(value, dict):
            pairs = islice(value.items(), shown)
            items = [f"{key}: {briefly(each, digits)}" for key, each in pairs]
        else:
            items = [briefly(each, digits) for each in value[:shown]]
        if shown < len(value):
            items.append(f"and {len(value) - shown} more")
        return f"{{{', '.join(items)}}}" if isinstance(value, dict) else f"[{', '.join(items)}]"
    if digits is None:
        return str(value)
    return (
        f"{value:.{digits}g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    )
