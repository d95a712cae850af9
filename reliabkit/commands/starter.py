"""The short notebook from which a reader starts a model of their own."""

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

NAME = "my_model.ipynb"

_INTRODUCTION = f"""# My model

How likely is it that two nodes stay connected? Put your own question here, and change the cells
below to answer it. Then run the notebook from a terminal, once or over a range of values:

    reliabkit run {NAME} -p p 0.99
    reliabkit sweep {NAME} --grid p=0.5:1:0.1 --out results/mine

The next three cells have the tags `setup`, `parameters` and `scenario`. A sweep runs those alone,
and collects what `record` is given. A parameter's comment is its help, and may end with its range.
"""
_SETUP = """import networkx as nx

import reliabkit as rk
from reliabkit.workbook import record"""
_PARAMETERS = """\
links: list[tuple] = [("s", "a"), ("a", "t"), ("s", "b"), ("b", "t")]  # pairs of nodes
terminals: list = ["s", "t"]  # the nodes that must stay connected
p: float = 0.9  # probability that a link works, in [0, 1]"""
_SCENARIO = """network = nx.MultiGraph(links)
record(reliability=rk.reliability(network, terminals, p=p))"""
_FIGURE = """from reliabkit.plots import draw_network, show, use_style

use_style()
show(draw_network(network, terminals=terminals), "my_network", "The network and its terminals.")"""


def starter() -> NotebookNode:
    """A notebook with parameters, a scenario that records a result, and a figure."""
    tagged = {"setup": _SETUP, "parameters": _PARAMETERS, "scenario": _SCENARIO}
    cells = [new_markdown_cell(_INTRODUCTION, id="introduction")]
    cells += [new_code_cell(code, id=tag, metadata={"tags": [tag]}) for tag, code in tagged.items()]
    cells.append(new_code_cell(_FIGURE, id="figure"))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})
