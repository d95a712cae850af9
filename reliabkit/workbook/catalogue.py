"""Find and read the workbook's notebooks, or a user's own."""

from pathlib import Path
from typing import TYPE_CHECKING

from reliabkit.core.errors import InputError, suggestion

if TYPE_CHECKING:
    from nbformat import NotebookNode

_PACKAGE = Path(__file__).resolve().parents[1]


def notebook_folder() -> Path:
    """The folder of the notebooks: beside the package in a checkout, inside it once installed."""
    inside = _PACKAGE / "notebooks"
    return inside if inside.is_dir() else _PACKAGE.parent / "notebooks"


def series() -> list[Path]:
    """The numbered notebooks, in order."""
    return sorted(notebook_folder().glob("[0-9][0-9]_*.ipynb"))


def data_file(name: str) -> Path:
    """The file `name`, from the current folder, or else the workbook's example of that name.

    Examples
    --------
    >>> data_file("mine.csv").name
    'mine.csv'
    """
    path = Path(name).expanduser()
    return notebook_folder() / name if is_example(name) and not path.exists() else path


def is_example(name: object) -> bool:
    """Whether `name` is one of the workbook's example files, like data/example_pipes.csv."""
    inside = isinstance(name, str) and Path(name).parent == Path("data")
    return inside and (notebook_folder() / str(name)).is_file()


def find_notebook(name: str | Path, copies: bool = True) -> Path:
    """The notebook with this path, number (3 or 03) or name.

    A number or a name means the copy in the current folder, if there is one and `copies` is true.
    """
    if Path(name).is_file():
        return Path(name).resolve()
    known = {path.stem: path for path in series()}
    for stem, path in known.items():
        if str(name) in (stem, path.name) or str(name).zfill(2) == stem[:2]:
            copy = Path(path.name)
            return copy.resolve() if copies and copy.is_file() else path
    numbers = ", ".join(stem[:2] for stem in known)
    raise InputError(
        f"There is no notebook {str(name)!r}; give a path or one of {numbers}."
        + suggestion(name, known)
    )


def is_unedited(path: Path) -> bool:
    """Whether a notebook is one of the workbook's, or a copy with the same code and tags."""
    original = notebook_folder() / path.name
    if original not in series():
        return False
    return path == original or _code(path) == _code(original)


def _code(path: Path) -> list[tuple[str, set[str]]]:
    cells = read_notebook(path).cells
    return [(cell.source, tags(cell)) for cell in cells if cell.cell_type == "code" and cell.source]


def whose(path: Path) -> str:
    """Which file a notebook is, in words for a command to print."""
    return f"the workbook's own {path.name}" if path in series() else str(path)


def read_notebook(path: Path) -> "NotebookNode":
    """Read a notebook, or say why it is not one."""
    import nbformat  # slow to load, and a running notebook has no need of it

    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path} is not a Jupyter notebook: {cause}") from None
    return notebook


def tags(cell: "NotebookNode") -> set[str]:
    """The tags of a cell."""
    return set(cell.metadata.get("tags", []))


def title(notebook: "NotebookNode", otherwise: str) -> str:
    """The notebook's first top-level heading, or `otherwise` if it has none."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("# "):
            return cell.source.partition("\n")[0][2:].strip()
    return otherwise
