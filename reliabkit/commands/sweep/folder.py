"""A sweep's folder. Its format is in docs/sweeps.md.

Every file is replaced atomically, and a point's record is written after its notebook, so a point
is either finished or absent whenever the sweep is stopped.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from reliabkit.commands.injection import as_json, from_literal, literal
from reliabkit.core.errors import InputError

FORMAT = 1
MANIFEST = "sweep.json"


def fingerprint(value: Any) -> str:
    """The SHA-256 of a value's JSON, with keys sorted."""
    try:
        text = json.dumps(value, sort_keys=True, default=repr)
    except TypeError:  # a default has tuples for keys, or keys that cannot be sorted
        return fingerprint(as_json(value))
    return sha256(text.encode()).hexdigest()


def write(path: Path, content: str | bytes) -> None:
    """Replace a file atomically, by writing a temporary file and renaming it."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(
            f"Cannot write {path}: {error.strerror}. Finished points are kept; "
            "run the same command to resume."
        ) from None
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    write(path, json.dumps(value, default=repr) + "\n")  # indenting is several times slower


@contextmanager
def claimed(folder: Path, notebook: str) -> Iterator[None]:
    """Lock the folder for one sweep, and refuse it if it holds other work.

    The operating system releases the lock however the process ends, so it is never stale.
    """
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {folder}; wait for it, or choose another folder."
        ) from None
    with lock:
        if (folder / MANIFEST).exists():
            if (other := manifest(folder)["notebook"]) != notebook:
                raise InputError(f"{folder} holds a sweep of {other}; choose another folder.")
        elif taken := [name for name in ("results.csv", "results.png") if (folder / name).exists()]:
            raise InputError(
                f"{folder / taken[0]} is not from a sweep, and would be overwritten; "
                "choose another folder."
            )
        (folder / "runs").mkdir(exist_ok=True)
        yield


def manifest(folder: Path) -> dict[str, Any]:
    """Read a folder's sweep.json. Refuse a format newer than this version reads."""
    try:
        found = json.loads((folder / MANIFEST).read_text("utf-8"))
        newer = found["format"] > FORMAT
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} is not a sweep's folder: it has no readable {MANIFEST}."
        ) from None
    if newer:
        raise InputError(
            f"{folder} has format {found['format']}, and this reliabkit reads up to {FORMAT}; "
            "upgrade it."
        )
    return found


def read_record(folder: Path, name: str) -> dict[str, Any] | None:
    """A point's record, or None if it has none that can be read."""
    try:
        return json.loads((folder / "runs" / f"{name}.json").read_text("utf-8"))
    except (FileNotFoundError, ValueError):
        return None


def stored(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Parameter values for a JSON file, with "literals" for those that JSON would change."""
    plain = {name: as_json(value) for name, value in parameters.items()}
    changed = {name: literal(x) for name, x in parameters.items() if repr(x) != repr(plain[name])}
    return {"parameters": plain} | ({"literals": changed} if changed else {})


def parameters_of(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `stored`."""
    exact = {name: from_literal(text) for name, text in entry.get("literals", {}).items()}
    return entry["parameters"] | exact


def point_name(code: str, defaults: Mapping[str, Any], point: Mapping[str, Any]) -> str:
    """A point's key: a hash of the notebook's code and of all its parameter values."""
    given = stored(point)
    key = [code, {**defaults, **given["parameters"]}]
    if "literals" in given:
        key.append(given["literals"])
    return fingerprint(key)[:16]


def other_records(folder: Path, about: Mapping[str, Any]) -> tuple[dict[str, Any], int]:
    """The finished points that the manifest `about` does not list.

    Return the records of those for its code and input files, by name and oldest first, and the
    number of the others.
    """
    listed = {point["name"] for point in about["points"]}
    paths = [path for path in folder.glob("runs/*.json") if path.stem not in listed]
    paths = [path for path in paths if not path.stem.endswith("-old")]
    if not paths:
        return {}, 0
    hashes: dict[str, str] = {}
    for name in listed:
        hashes |= (read_record(folder, name) or {}).get("inputs", {})
    current, outdated = {}, 0
    for path in sorted(paths, key=lambda path: path.stat().st_mtime_ns):
        record = read_record(folder, path.stem)
        if not record or record["status"] != "ok":
            continue
        # A record may not name its code, but its own name is a hash of that and its parameters.
        code = about["code_sha256"]
        name = point_name(code, about["defaults"], parameters_of(record))
        same_code = record.get("code_sha256") == code or name == path.stem
        if same_code and all(hashes.get(file, h) == h for file, h in record["inputs"].items()):
            current[path.stem] = record
        else:
            outdated += 1
    return current, outdated


def set_aside(folder: Path, name: str) -> None:
    """Rename a point's files to end in -old, so that it runs again and nothing is lost."""
    suffix = fingerprint(read_record(folder, name))[:8]
    for path in (folder / "runs" / f"{name}.json", folder / "runs" / f"{name}.ipynb"):
        if path.exists():
            path.replace(path.with_stem(f"{name}-{suffix}-old"))
