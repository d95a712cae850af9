"""`reliabkit init`: copy the workbook out of the package, with or without its solutions."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from reliabkit.commands import starter
from reliabkit.commands.labs import NBGRADER_CONFIG, nbgrader_source, student_copy
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, series


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--student", action="store_true", help="with prompts in place of solutions")
    add("--nbgrader", action="store_true", help="as a course for nbgrader, a lab an assignment")


def command(arguments: Namespace) -> list[str]:
    folder = arguments.folder
    files = _course() if arguments.nbgrader else _workbook(arguments.student)
    kept = _write_new(folder, files)
    for path in kept:
        print(f"Kept {path} as it was.")
    if arguments.student and (solved := [path.name for path in kept if _has_solutions(path)]):
        warnings.warn(
            f"{folder} already held notebooks with solutions ({', '.join(solved)}); "
            "use an empty folder for a copy to hand out.",
            stacklevel=2,
        )
    then = "Start JupyterLab there: jupyter lab"
    if arguments.nbgrader:
        then = "Make a lab to hand out there: nbgrader generate_assignment lab01"
    print(f"Wrote {len(files) - len(kept)} files to {folder}. {then}")
    return []


def _workbook(student: bool) -> dict[str, bytes]:
    """The notebooks, a starter and the example files, by their paths."""
    files = {
        path.name: _as_bytes(student_copy(read_notebook(path))) if student else path.read_bytes()
        for path in series()
    }
    examples = sorted(filter(Path.is_file, (notebook_folder() / "data").iterdir()))
    files[starter.NAME] = _as_bytes(starter.starter())
    return files | {f"data/{path.name}": path.read_bytes() for path in examples}


def _course() -> dict[str, bytes]:
    """The files of an nbgrader course. The labs find their example files in the package."""
    files = {"nbgrader_config.py": NBGRADER_CONFIG.encode()}
    for path in series():
        lab = nbgrader_source(read_notebook(path))
        files[f"source/lab{path.name[:2]}/{path.name}"] = _as_bytes(lab)
    return files


def _as_bytes(notebook: NotebookNode) -> bytes:
    return f"{nbformat.writes(notebook)}\n".encode()


def _write_new(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write the files that do not exist yet, and return the paths of the others."""
    kept = []
    for name, content in files.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            file = target.open("xb")
        except FileExistsError:
            kept.append(target)
            continue
        try:
            with file:
                file.write(content)
        except BaseException:  # the next run would take a partial file for a student's work
            target.unlink()
            raise
    return kept


def _has_solutions(path: Path) -> bool:
    return path.suffix == ".ipynb" and path.is_file() and b'"solution"' in path.read_bytes()
