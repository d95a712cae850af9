"""Find out which files a run of a notebook reads, so that a change to one is noticed.

A file is an input if the notebook names it, or opens it for reading, and does not write to it. Two
methods complement each other. `named_files` scans the string literals and parameter values, and so
finds files that a library opens from C. `watch` installs an audit hook (`sys.addaudithook`) on
Python's `open` event, and so finds paths that are built at run time.
"""

import ast
import json
import os
import site
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from hashlib import file_digest
from importlib.util import source_from_cache
from pathlib import Path
from traceback import walk_stack
from typing import Any

WRITTEN = "written"  # in place of the hash of a file that the run wrote to

_PACKAGE = Path(__file__).resolve().parents[2]
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share", "/usr/lib", "/System", "/Library")
_CACHES = {".cache", ".config", ".ipython", ".matplotlib", "Caches", "fonts", "Fonts"}
_SEEN: set[tuple[str, bool]] = set()  # in a kernel: the files logged, and whether as written


def digest(path: str | Path) -> str | None:
    """The SHA-256 of a file, or None if it is not there."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path raises on text that is no valid path)
        return None
    with Path(path).open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def named_files(sources: Iterable[str], values: Mapping[str, Any]) -> list[str]:
    """The parameter values, and string literals in `sources`, that name existing files."""
    texts = [
        each
        for value in values.values()
        for each in (value if isinstance(value, list) else [value])
    ]
    texts += [text for source in sources for text in _literals(source)]
    return sorted({text for text in texts if isinstance(text, str) and os.path.isfile(text)})  # noqa: PTH113


class Log:
    """The file in which a kernel lists what it opens. `prelude` is the code that makes it do so."""

    def __init__(self, path: Path) -> None:
        self._path, self._read = path, 0
        self._lasting: dict[str, str] = {}
        self.prelude = f"__import__({__name__!r}, fromlist=['_']).watch({str(path)!a})"

    def take(self, named: Mapping[str, str | None]) -> dict[str, str]:
        """The hash or WRITTEN of each file of the latest point, by absolute path.

        Those are its `named` files, those opened since the last call, and those that last from an
        earlier point.
        """
        lines = []
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self._read)
            lines = [json.loads(line) for line in file.read().splitlines()]
            self._read = file.tell()
        for path, value, lasts in lines:
            # If a point names the file, so will any other that needs it.
            if lasts and value and (path not in named or path.endswith(".py")):
                self._lasting.setdefault(path, value)
        found: dict[str, str] = {}
        opened = [(path, value) for path, value, _ in lines]
        for path, value in [*named.items(), *self._lasting.items(), *opened]:
            if value and found.get(path) != WRITTEN:
                found[path] = value
        return found


def watch(log: str) -> None:
    """Log each file that this process opens from now on. A point's kernel calls this as it starts.

    Each line of `log` is the JSON list [path, hash or WRITTEN, whether it lasts]. Installed
    libraries, system files and caches are left out.
    """
    homes = (sys.prefix, sys.base_prefix, site.getusersitepackages())
    libraries = [
        Path(home, part)
        for home in homes
        for part in ("lib", "Lib", "lib64", "share", "site-packages")
    ]
    skipped = tuple(
        f"{each}{os.sep}" for each in (*libraries, homes[2], *_SYSTEM, Path(log).parent)
    )
    notes = Path(log).open("a", encoding="utf-8", buffering=1)  # noqa: SIM115 (never closed)

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        name = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100 (keeps symlinks)
        writes = bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if name.startswith(skipped) or (name, writes) in _SEEN:
            return
        _SEEN.add((name, writes))
        path = Path(name)
        if path.parent.name == "__pycache__":  # importing a module may open only its bytecode
            if writes or path.suffix != ".pyc":
                return
            path = Path(source_from_cache(name))
        ours = path.is_relative_to(_PACKAGE) and path.suffix == ".py"
        if not ours and not _CACHES & set(path.parts[:-1]):
            value = WRITTEN if writes else digest(path)
            notes.write(json.dumps([str(path), value, _lasts(skipped)]) + "\n")

    sys.addaudithook(hook)


def forget() -> None:
    """Have `watch` log every file again, for a kept kernel's next point."""
    _SEEN.clear()


def _lasts(libraries: tuple[str, ...]) -> bool:
    """Whether the file now being opened is read by an import, or by one of the user's modules.

    Modules outlive a point in a kept kernel, so later points can use such a file and never open it.
    """
    for frame, _ in walk_stack(None):
        file = frame.f_code.co_filename
        if file.startswith("<frozen importlib"):
            return True
        is_cell = frame.f_globals.get("__name__") == "__main__"
        if not is_cell and not file.startswith((*libraries, "<", f"{_PACKAGE}{os.sep}")):
            return True
    return False


def _literals(source: str) -> Iterator[Any]:
    try:
        tree = ast.parse(source)
    except SyntaxError:  # a cell with IPython's magics
        return
    yield from (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
