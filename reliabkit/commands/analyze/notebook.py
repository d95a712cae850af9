"""A copy of notebook 11 with the user's parameters and results, made without running it.

Apart from warnings, which the report repeats, only two of that notebook's cells show anything that
depends on its parameters: the one that records the results, and the one tagged `report`. They are
given the outputs that a run would give them. The lesson that follows uses fixed networks, so its
saved outputs still hold.
"""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from reliabkit.analysis import Analysis
from reliabkit.customers.supply import Supply
from reliabkit.report.blocks import File, Report
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, tags
from reliabkit.workbook.recording import recorded, results_output, with_unit
from reliabkit.workbook.report import notebook_outputs


def with_notebook(report: Report, result: Analysis | Supply, arguments: Namespace) -> Report:
    """The report with one more file: the notebook that computes it."""
    import nbformat  # slow to load, and needed only with --out
    from nbformat.v4 import new_output

    from reliabkit.commands.injection import inject, note

    path = notebook_folder() / "11_your_network.ipynb"
    notebook = read_notebook(path)
    for cell in notebook.cells:
        if "report" in tags(cell):
            cell.outputs = [
                new_output("display_data", data, metadata=metadata)
                for data, metadata in notebook_outputs(report.blocks)
            ]
        elif recorded({"cells": [cell]}):
            cell.outputs = [new_output("display_data", _recorded_results(result))]

    # Every flag but these is a parameter of the notebook. They are injected as papermill does it.
    parameters = {k: v for k, v in vars(arguments).items() if k not in ("command", "out", "json")}
    inject(notebook, parameters)
    note(notebook, parameters)

    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, start=1):
        for numbered in (cell, *cell.outputs):
            if "execution_count" in numbered:
                numbered.execution_count = count
    file = File(path.name, nbformat.writes(notebook) + "\n")
    return replace(report, blocks=[*report.blocks, file])


def _recorded_results(result: Analysis | Supply) -> dict[str, Any]:
    """The output of the notebook's call to `record`."""
    results: dict[str, Any]
    if isinstance(result, Analysis):
        results = {"reliability": result.reliability, "unreliability": result.unreliability}
    else:
        amounts = {"unserved": result.unserved, "total_demand": float(result.nodes.demand.sum())}
        unit = result.graph.graph.get("demand_unit")
        results = {name: with_unit(amount, unit) for name, amount in amounts.items()}
    net = result.network
    results |= {"method": result.method, "nodes": len(net.nodes), "links": len(net.links)}
    return results_output(results)
