"""`reliabkit book`: the saved notebooks, the docs and the API reference, as a static website.

`building.open_book` is the entry point, which `reliabkit run` also uses. It generates Sphinx
sources with `chapters` (a page for each notebook), `front` (the index), `scores` (the scorecard),
`manual` (the docs and the reference) and `glossary` (the search's terms). `links` checks the
finished site, and `theme/` holds Sphinx's settings, a style sheet and a script.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from reliabkit.core.errors import InputError
from reliabkit.workbook.catalogue import read_notebook, series


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("book"), metavar="DIR", help="default: book"
    )


def command(arguments: Namespace) -> list[str]:
    from reliabkit.commands.book.building import open_book  # slow to load

    out, paths = arguments.out, series()
    is_a_book = (out / "reference").is_dir()
    if not is_a_book and any((out / each).exists() for each in ["docs", *(p.name for p in paths)]):
        raise InputError(f"--out {out} holds notebooks or docs of its own; choose another folder.")
    (out / "reference").mkdir(parents=True, exist_ok=True)
    downloads = {path.name: path.read_bytes() for path in paths}
    with open_book(out, with_manual=True, downloads=downloads) as write:
        errors = write({path.stem: read_notebook(path) for path in paths})
    if not errors:
        print(f"Open {out / 'index.html'}")
    return errors
