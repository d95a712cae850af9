"""Lay out a book's sources in a temporary folder, and have Sphinx turn them into pages."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path

from nbformat import NotebookNode

from reliabkit.commands.book import front, glossary, manual, scores
from reliabkit.commands.book.chapters import Chapter, as_source
from reliabkit.commands.book.links import broken_links
from reliabkit.commands.kernel import COLLECT_SELDOM, KERNELS, kill, scratch_folder
from reliabkit.report.folder import write_folder

_THEME = Path(__file__).with_name("theme")
_UNUSED = {"localization", "locales", "a11y", ".buildinfo"}
# Sphinx changes docutils' global state, so it runs this script in a subprocess. The script does its
# slow imports while the notebooks run, and then waits on stdin until the sources are written.
_SPHINX = f"""
{COLLECT_SELDOM}
import os, sys
sys.modules["rfc3987_syntax"] = None  # slow to load, and never used
import myst_nb.sphinx_ext, sphinx.builders.html, sphinx.cmd.build, sphinx_book_theme
os._exit(sphinx.cmd.build.main(sys.argv[1:]) if sys.stdin.read() else 0)  # skips Python's cleanup
"""


@contextmanager
def open_book(
    out: Path, with_manual: bool = False, downloads: Mapping[str, bytes] | None = None
) -> Iterator[Callable[[Mapping[str, NotebookNode]], list[str]]]:
    """Start Sphinx, and yield a function that writes a book of notebooks into `out`.

    The function takes executed notebooks by name, returns a list of error messages, and may be
    called once. `with_manual` adds the docs and the reference. Such a book is for publishing, so
    any warning or broken link is then an error. `downloads` are further files, by name.
    """
    with scratch_folder() as scratch:
        source, site = scratch / "source", scratch / "site"
        options = ["-q", "-N", "-c", str(_THEME), "-d", str(scratch / "doctrees")]
        if sys.platform == "linux":  # elsewhere Sphinx cannot fork safely
            options += ["-j", str(KERNELS + 1)]  # one more for the coordinating process
        options += ["-W", "--keep-going"] if with_manual else []
        sphinx = subprocess.Popen(
            [sys.executable, "-u", "-X", "utf8", "-c", _SPHINX, source, site, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=scratch,  # so that no file in the user's folder can shadow a module
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )

        def write(notebooks: Mapping[str, NotebookNode]) -> list[str]:
            chapters = [Chapter(name, notebook) for name, notebook in notebooks.items()]
            files = {**(downloads or {}), "scorecard.csv": scores.as_csv(chapters)}
            _write_sources(chapters, source, site, with_manual)
            messages = sphinx.communicate("go")[0].replace(f"{source}{os.sep}", "")
            if sphinx.returncode:
                save(out, files)
                return [f"Sphinx could not write the book.\n{messages.strip()}"]
            save(out, files | files_in(site) | files_in(_mathjax(), "mathjax/"))
            return broken_links(site, out) if with_manual else []

        with sphinx:
            try:
                yield write
            finally:
                if sphinx.poll() is None:
                    kill(sphinx)


def _write_sources(chapters: list[Chapter], source: Path, site: Path, with_manual: bool) -> None:
    pages = manual.pages() if with_manual else {}
    if any(chapter.rows for chapter in chapters):
        pages["scorecard.md"] = scores.page(chapters)
    pages["index.md"] = front.page(chapters, pages)
    for chapter in chapters:
        pages[f"{chapter.page}.ipynb"] = json.dumps(as_source(chapter, chapters))
    files = {source / name: text.encode(errors="replace") for name, text in pages.items()}
    files[site / "_static" / "glossary.js"] = glossary.script(chapters).encode()
    for chapter in chapters:
        files |= {site / figure.path: figure.png for figure in chapter.figures.values()}
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _mathjax() -> Path:
    """The folder of an installed copy of MathJax, which lets the book work offline."""
    spec = find_spec("jupyter_server_mathjax")  # importing it would load the whole server
    assert spec and spec.origin
    return Path(spec.origin).with_name("static")


def files_in(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """The content of the files under `folder` that a book uses, by `prefix` and their paths."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        prefix + path.as_posix(): (folder / path).read_bytes()
        for path in paths
        if path.suffix != ".map" and _UNUSED.isdisjoint(path.parts)
    }


def save(out: Path, files: Mapping[str, bytes]) -> None:
    """Add files to the book in `out`, all or none, and keep the user's own."""
    write_folder(out, files, "book", is_unlisted_ours=_is_of_an_older_book)


def _is_of_an_older_book(out: Path, name: str) -> bool:
    """Whether a figure, a page or an asset is as a version that wrote no manifest left it.

    Nothing shows that of a notebook or of scorecard.csv, which a user is likeliest to edit.
    """
    path = out / name
    try:
        content = path.read_bytes()
        if name.startswith("figures/"):  # the pages have a copy of each, named by its hash
            return (out / "_images" / f"{sha256(content).hexdigest()[:16]}.png").is_file()
        if b"# Project: reliabkit\n" not in (out / "objects.inv").read_bytes():
            return False
        # MathJax was copied last, so a later file has been edited.
        if path.stat().st_mtime > (out / "mathjax" / "MathJax.js").stat().st_mtime:
            return False
    except OSError:
        return False
    if name.endswith(".html") and b"_static/book.css" in content:
        return True
    return name.startswith(("_static/", "searchindex.js", "objects.inv"))
