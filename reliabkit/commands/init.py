"""`reliabkit init`: copy the workbook out of the package, with or without its solutions."""

import re
import warnings
from argparse import ArgumentParser, Namespace
from copy import deepcopy
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from reliabkit.workbook.catalogue import notebook_folder, read_notebook, series, tags


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--student", action="store_true", help="with prompts in place of solutions")


def command(arguments: Namespace) -> list[str]:
    written, kept = hand_out(arguments.folder, arguments.student)
    for path in kept:
        print(f"Kept {path} as it was.")
    print(f"Wrote {len(written)} files to {arguments.folder}. Start JupyterLab there: jupyter lab")
    return []


def hand_out(folder: Path, student: bool) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks and their example files into `folder`, overwriting nothing.

    Return the paths that were written, and those that already existed.
    """
    home = notebook_folder()
    written, kept = [], []
    for source in [*series(), *sorted(filter(Path.is_file, (home / "data").iterdir()))]:
        content = source.read_bytes()
        if student and source.suffix == ".ipynb":
            content = (nbformat.writes(student_copy(read_notebook(source))) + "\n").encode()
        target = folder / source.relative_to(home)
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
        written.append(target)
    if student and (solved := [path.name for path in kept if _has_solutions(path)]):
        warnings.warn(
            f"{folder} already held notebooks with solutions ({', '.join(solved)}); "
            "use an empty folder for a copy to hand out.",
            stacklevel=2,
        )
    return written, kept


def _has_solutions(path: Path) -> bool:
    return path.suffix == ".ipynb" and path.is_file() and b'"solution"' in path.read_bytes()


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """The notebook with no outputs and no appendix, and a prompt in place of each solution."""
    copy = deepcopy(notebook)
    cells, copy.cells = copy.cells, []
    appendix = "\n".join(cell.source for cell in cells if "appendix" in tags(cell))
    numbers = []
    for cell in cells:
        if tags(cell) & {"solution", "appendix"}:
            continue
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = _without_links_into(appendix, cell.source)
        if "check" in tags(cell):
            number = re.findall(r"answer_(\d+)", cell.source)[0]
            numbers.append(int(number))
            name = f"answer_{number}"
            prompt = f"# Work here, and put your answer in place of the three dots.\n{name} = ..."
            copy.cells.append(
                nbformat.v4.new_code_cell(prompt, id=name, metadata={"tags": ["answer"]})
            )
        copy.cells.append(cell)
    # `mark` then knows which exercises this copy had, even if a student deletes one.
    copy.metadata["reliabkit"] = {"exercises": sorted(numbers)}
    return copy


def _without_links_into(removed: str, text: str) -> str:
    """Markdown `text` in which each link to a heading of `removed` has become plain words."""
    for heading in re.findall(r"(?m)^#+ (.*)", removed):
        anchor = re.escape(heading.replace(" ", "-"))
        text = re.sub(rf"\[([^\]]*)\]\(#{anchor}\)", r"\1 (in the full workbook)", text)
    return text
