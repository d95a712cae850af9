"""`reliabkit run`: execute notebooks, and write their book, figures and scorecard."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from reliabkit.commands import add_notebooks, add_parameters
from reliabkit.commands.parameters import check_known, read_parameters
from reliabkit.core.errors import InputError
from reliabkit.report.folder import is_one_of
from reliabkit.workbook.catalogue import (
    find_notebook,
    is_unedited,
    notebook_folder,
    read_notebook,
    series,
    whose,
)
from reliabkit.workbook.recording import briefly, recorded, save_figures, warnings_of
from reliabkit.workbook.scorecard import rows_of, totals, totals_by_paper


def add_arguments(parser: ArgumentParser) -> None:
    add_notebooks(parser)
    add_parameters(parser, "set a parameter in every chosen notebook that has it")
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    parser.add_argument(
        "--full", action="store_true", help="print every recorded result and scorecard row"
    )
    parser.add_argument(
        "--figure-format", choices=("png", "pdf", "svg"), help="write the figures in this form too"
    )


def command(arguments: Namespace) -> list[str]:
    names, values, out = arguments.notebooks, dict(arguments.parameter), arguments.out
    paths = list(dict.fromkeys(map(find_notebook, names))) or series()
    notebooks = {path.stem: read_notebook(path) for path in paths}
    parameters = _parameters_by_notebook(notebooks, values)
    _check_folder(out, paths, values)
    (out / "figures").mkdir(parents=True, exist_ok=True)
    _say_which(paths, named=bool(names))

    # These load slowly, and bad input should not wait for them.
    from reliabkit.commands.book.building import files_in, open_book, save
    from reliabkit.commands.kernel import (
        KERNELS,
        Stop,
        WarmKernels,
        execute,
        in_parallel,
        scratch_folder,
    )

    ours = {path.stem for path in paths if is_unedited(path)}
    order = list(notebooks)
    if not names:  # the longest go first, so that no core waits idle for one of them at the end
        order.sort(key=lambda name: -len(notebooks[name].cells))
    executed, errors = dict(notebooks), []
    with open_book(out) as write_book, scratch_folder() as vectors:
        prelude = _prelude(arguments.figure_format, vectors)
        warm = WarmKernels(prelude)

        def work(name: str, stop: Stop) -> tuple[NotebookNode, str]:
            # A user's notebook may change any global state, so it never shares a kernel.
            kernels = warm if name in ours else None
            return execute(
                notebooks[name], parameters[name], Path.cwd(), stop, prelude, warm=kernels
            )

        with closing(warm), closing(in_parallel(work, order, KERNELS)) as finished:
            for done, (name, (notebook, error)) in enumerate(finished, start=1):
                executed[name] = notebook
                with scratch_folder() as drawn:
                    save_figures(notebook, drawn, vectors)
                    files = files_in(drawn, "figures/")
                save(out, files | {f"{name}.ipynb": f"{nbformat.writes(notebook)}\n".encode()})
                print(f"[{done}/{len(paths)}] {name}: {'FAILED' if error else 'ok'}", flush=True)
                if names or values or arguments.full:  # a default run prints no results
                    for key, value in recorded(notebook).items():
                        print(f"      {key} = {briefly(value, digits=None)}", flush=True)
                for message in warnings_of(notebook):
                    warnings.warn(f"{name}: {message}", stacklevel=1)
                if error:
                    errors.append(f"{name}: {error}")
        errors += _print_scorecard(executed, arguments.full)
        unwritten = write_book(executed)
    if not unwritten:
        print(f"Open {out / 'index.html'}")
    return errors + unwritten


def _say_which(paths: Sequence[Path], named: bool) -> None:
    """Name the files that will run, or warn of edited copies that the whole series leaves out."""
    if named:
        print(*(f"Running {whose(path)}" for path in paths), sep="\n", flush=True)
        return
    copies = (find_notebook(path.stem) for path in paths)
    if edited := [copy.name[:2] for copy in copies if not is_unedited(copy)]:
        warnings.warn(
            "This runs the workbook's own notebooks, and not your edited copies in this folder. "
            f"To run those, name them: reliabkit run {' '.join(edited)}",
            stacklevel=2,
        )


def _prelude(figure_format: str | None, folder: Path) -> str:
    """The code with which a kernel starts, so that it also draws each figure in a vector format."""
    if figure_format in (None, "png"):
        return "pass"
    style = "__import__('reliabkit.plots.style').plots.style"
    return f"{style}.keep_vectors({figure_format!r}, {str(folder)!a})"


def _print_scorecard(notebooks: Mapping[str, NotebookNode], in_full: bool) -> list[str]:
    """Print the totals, and return a line for each row that failed."""
    rows = [row for each in notebooks.values() for row in rows_of(each)]
    if rows and in_full:
        print(f"\n{_as_text(rows)}")
    if rows:
        print("", *totals_by_paper(rows), f"Scorecard: {totals(rows)}", sep="\n", flush=True)
    return [
        "paper {paper}, {item}: printed {printed}, computed {computed}".format_map(row)
        for row in rows
        if row["status"] == "failed"
    ]


def _parameters_by_notebook(
    notebooks: Mapping[str, NotebookNode], values: Mapping[str, Any]
) -> dict[str, Any]:
    """For each notebook, the checked values of the parameters that it has."""
    declared = {name: read_parameters(notebook) for name, notebook in notebooks.items()}
    known = {key: None for each in declared.values() for key in each}
    for key in values:
        check_known(key, known, next(iter(notebooks)) if len(notebooks) == 1 else "these notebooks")
    return {
        name: {key: own[key].convert(value) for key, value in values.items() if key in own}
        for name, own in declared.items()
    }


def _check_folder(out: Path, paths: Sequence[Path], values: Mapping[str, Any]) -> None:
    """Refuse a run whose outputs would replace its inputs, each other, or the saved figures."""
    stems = [path.stem for path in paths]
    if twice := [stem for stem in stems if stems.count(stem) > 1]:
        raise InputError(f"Two notebooks are called {twice[0]}; run them into separate folders.")
    sources = {notebook_folder(), notebook_folder().parent, *(path.parent for path in paths)}
    if is_one_of(out.resolve(), sources):
        raise InputError(
            f"--out {out} holds source notebooks or their saved figures, which the run would "
            "overwrite; choose another folder."
        )
    inputs = [*paths, *(Path(value) for value in values.values() if isinstance(value, str))]
    for name in ("scorecard.csv", *(f"{stem}.ipynb" for stem in stems)):
        if is_one_of(out / name, inputs):
            raise InputError(
                f"The run would overwrite its input {out / name}; choose another --out."
            )


def _as_text(rows: list[dict[str, Any]]) -> str:
    """The scorecard in fixed-width columns. Long cells are truncated here, but not in the files."""
    widths = {"paper": 5, "item": 42, "printed": 24, "computed": 24, "status": 11}

    def line(row: Mapping[str, Any]) -> str:
        cells = ((str(row[name]), width) for name, width in widths.items())
        return "  ".join(
            text.ljust(width) if len(text) <= width else text[: width - 3] + "..."
            for text, width in cells
        ).rstrip()

    return "\n".join(map(line, [{name: name for name in widths}, *rows]))
