"""`reliabkit refresh`: renew the saved outputs of the notebooks in a checkout, and `figures/`."""

from argparse import ArgumentParser, Namespace

import nbformat

from reliabkit.commands import add_notebooks
from reliabkit.commands.kernel import execute
from reliabkit.core.errors import InputError
from reliabkit.workbook.catalogue import find_notebook, notebook_folder, read_notebook, series
from reliabkit.workbook.recording import save_figures


def add_arguments(parser: ArgumentParser) -> None:
    add_notebooks(parser)


def command(arguments: Namespace) -> list[str]:
    """Run notebooks with their defaults and save them in place. Return the errors.

    A notebook that fails is left as it was.
    """
    root = notebook_folder().parent
    if not (root / "pyproject.toml").is_file():
        raise InputError("refresh rewrites a checkout, and this is an installed copy; use run.")
    errors = []
    for path in [find_notebook(name, copies=False) for name in arguments.notebooks] or series():
        if path.parent != notebook_folder():
            raise InputError(f"{path} is not one of the workbook's notebooks; use run for it.")
        notebook = read_notebook(path)
        executed, error = execute(notebook, {}, path.parent)
        if error:
            ran = [cell for cell in executed.cells if cell.get("execution_count")]
            errors.append(f"{path.stem}: {error}\n{ran[-1].source if ran else ''}")
            continue
        # Copy only the outputs, since papermill's timings would change the file on every run.
        for cell, run in zip(notebook.cells, executed.cells, strict=True):
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = run.outputs, run.execution_count
        path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
        for old in (root / "figures").glob(f"{path.stem[:2]}_*.png"):
            old.unlink()
        save_figures(notebook, root / "figures")
        print(f"refreshed {path.stem}")
    return errors
