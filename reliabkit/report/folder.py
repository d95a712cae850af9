"""Write files into a user's folder, all or none, and replace only those that we wrote.

A hidden manifest holds the SHA-256 of each file as we wrote it, so one that was edited since is the
user's. Anyone can write a manifest, so it counts only for plain files inside the folder.
"""

import json
import os
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from errno import EISDIR
from hashlib import sha256
from itertools import count
from pathlib import Path
from secrets import token_hex


def write_folder(
    folder: Path,
    files: Mapping[str, bytes],
    kind: str,
    *,
    remove_stale: bool = False,
    inputs: Collection[Path] = (),
    is_unlisted_ours: Callable[[Path, str], bool] = lambda folder, name: False,
) -> None:
    """Write `files`, by their paths within `folder`. A user's file in the way is renamed.

    Each `kind` of output has its own manifest, so that a report and a book can share a folder.
    `remove_stale` deletes our other files of that kind, except for `inputs`. `is_unlisted_ours`
    may vouch for a file that the manifest does not list.

    Raises
    ------
    OSError
        Naming the file that could not be written. The folder is then as it was.
    """
    manifest = f".reliabkit-{kind}.json"
    listed = _read_manifest(folder, manifest)

    def is_ours(name: str) -> bool:
        if (content := _plain_content(folder, name)) is None:
            return False
        if name in listed:
            return listed[name] == sha256(content).hexdigest()
        return bool(listed) if name == manifest else is_unlisted_ours(folder, name)

    hashes = {name: sha256(content).hexdigest() for name, content in files.items()}
    record = json.dumps(hashes if remove_stale else listed | hashes, indent=0).encode()
    new, doomed, kept = {}, [], {}
    for name, content in {**files, manifest: record}.items():
        path = folder / name
        if path.is_dir():
            raise OSError(EISDIR, "a folder is in the way", str(path))
        if _content(path) == content:
            continue
        new[path] = content
        if is_ours(name):
            doomed.append(path)
        elif os.path.lexists(path):
            kept[path] = _free_name(path)
    if remove_stale:
        needed = [*inputs, *(folder / name for name in files)]
        for path in (folder / name for name in listed if is_ours(name)):
            # Compare files and not names, since two spellings can be one file.
            if not is_one_of(path, [*needed, *doomed]):
                doomed.append(path)
    _swap(new, doomed, kept)
    for path, aside in kept.items():
        warnings.warn(
            f"{path} may be your own work, so it is kept as {aside.name}, and a new {path.name} "
            "takes its place.",
            stacklevel=2,
        )


def is_one_of(path: Path, others: Iterable[Path]) -> bool:
    """Whether `path` exists and is one of `others`, even through a link or in another case."""
    for other in others:
        with suppress(OSError, ValueError):  # absent, or not even a possible name
            if path.samefile(other):
                return True
    return False


def _read_manifest(folder: Path, name: str) -> dict[str, object]:
    try:
        listed = json.loads(_plain_content(folder, name) or b"{}")
    except (ValueError, RecursionError):
        return {}
    return listed if isinstance(listed, dict) else {}


def _plain_content(folder: Path, name: str) -> bytes | None:
    """A file's bytes, if `name` reaches it inside `folder` with no `..` and no symbolic link."""
    root = folder.resolve()
    path = root / name
    try:
        is_plain = path.is_relative_to(root) and path.is_file() and path.resolve() == path
    except OSError:  # a name that is too long, say
        return None
    return _content(path) if is_plain else None


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError:
        return None


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept{k if k > 1 else ''}") for k in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _swap(new: Mapping[Path, bytes], doomed: Iterable[Path], kept: Mapping[Path, Path]) -> None:
    """Write the new files under hidden names, then change the folder by renames that can be undone.

    Each undoing is registered before its step, so that Ctrl-C cannot come between the two.
    """
    staged = {path: path.with_name(f".{token_hex(8)}.new") for path in new}
    trash = {path: path.with_name(f".{token_hex(8)}.old") for path in doomed}
    with ExitStack() as undo:
        for path, content in new.items():
            for parent in reversed(path.parents):
                if not parent.is_dir():
                    undo.callback(_try, parent.rmdir)
                    parent.mkdir(exist_ok=True)
            undo.callback(_try, staged[path].unlink)
            with _naming(path):
                staged[path].write_bytes(content)
        for path, aside in {**trash, **kept}.items():
            undo.callback(_move_back, aside, path)
            with _naming(path):
                path.rename(aside)
        for path, hidden in staged.items():
            undo.callback(_move_back, path, hidden)
            with _naming(path):
                hidden.rename(path)
        undo.pop_all()
    for hidden in trash.values():
        _try(hidden.unlink)


def _move_back(moved: Path, origin: Path) -> None:
    if not os.path.lexists(origin):
        _try(lambda: moved.rename(origin))


def _try(tidy: Callable[[], object]) -> None:
    with suppress(OSError):  # it must not hide the first error, or stop the rest of the tidying
        tidy()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Name `path` in an error. A full disk names no file, and a hidden name would mean nothing."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
