"""Give a notebook its parameter values, in the cell that papermill would add.

papermill's own cell turns a tuple, or a dictionary's key, into text. Ours holds Python literals,
so a value arrives as it was given, and plain papermill can run the saved notebook again.
"""

import ast
from collections.abc import Mapping
from math import isfinite
from typing import Any

from nbformat import NotebookNode

from reliabkit.workbook.catalogue import tags

_TAG = "injected-parameters"


def inject(notebook: NotebookNode, parameters: Mapping[str, Any]) -> None:
    """Add a cell with the values after the parameters cell, in place of any earlier such cell."""
    if not parameters:
        return
    lines = ["# Parameters", *(f"{name} = {literal(value)}" for name, value in parameters.items())]
    cell = NotebookNode(cell_type="code", source="\n".join(lines) + "\n", execution_count=None)
    cell.update(metadata={"tags": [_TAG]}, outputs=[])
    if notebook.nbformat_minor >= 5:
        cell.id = _TAG
    cells = [each for each in notebook.cells if _TAG not in tags(each)]
    defaults = [k for k, each in enumerate(cells) if "parameters" in tags(each)]
    cells.insert(max(defaults, default=-1) + 1, cell)
    notebook.cells = cells


def note(notebook: NotebookNode, parameters: Mapping[str, Any]) -> None:
    """List the values in the notebook's metadata, where readers of papermill's output look."""
    listed = {name: as_json(value) for name, value in parameters.items()}
    notebook.metadata.setdefault("papermill", {})["parameters"] = listed


def literal(value: Any) -> str:
    """Python source that gives `value`.

    Examples
    --------
    >>> literal({(1, "a"): [float("inf"), (2,)]})
    "{(1, 'a'): [float('inf'), (2,)]}"
    """
    if isinstance(value, float) and not isfinite(value):
        return f"float('{value}')"
    if isinstance(value, dict):
        pairs = (f"{literal(key)}: {literal(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, set) and value:
        return f"{{{', '.join(sorted(map(literal, value)))}}}"
    return repr(value)


def from_literal(source: str) -> Any:
    """The inverse of `literal`. No code is run."""

    class Floats(ast.NodeTransformer):
        def visit_Call(self, call: ast.Call) -> ast.expr:
            match call:
                case ast.Call(func=ast.Name(id="float"), args=[ast.Constant(value=str(text))]):
                    return ast.Constant(float(text))
            return call

    return ast.literal_eval(Floats().visit(ast.parse(source, mode="eval")))


def as_json(value: Any) -> Any:
    """The nearest value that JSON can hold: a tuple or a set is a list, and a key is text."""
    if isinstance(value, dict):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, set):
        value = sorted(value, key=repr)
    return [as_json(each) for each in value] if isinstance(value, list | tuple) else value
