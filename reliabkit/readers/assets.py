"""Asset and dependency tables (CSV, TSV or xlsx), read as one directed graph.

The format is our own, and ``docs/assets.md`` describes it. The reader takes each asset's name,
source flag, damage, value, recovery time and cost, and each dependency's two assets and weight.
It drops dependencies that are out of service. It ignores other columns, but warns of an asset
column that looks like a misspelling of a known one.
"""

from difflib import get_close_matches
from itertools import islice
from math import inf
from os import PathLike
from typing import Any

import networkx as nx

from reliabkit.core.errors import InputError, suggestion
from reliabkit.readers.headings import KEY, as_record
from reliabkit.readers.notes import kept_notes, note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import ASSET_NAMES, ASSETS, DEPENDENCIES
from reliabkit.readers.tables.service import in_service, out_of_service
from reliabkit.readers.tables.table import Table, read_table

_HIGHEST = {"damage": 1, "value": inf, "recovery_time": inf, "cost": inf}
_NO_HEADER = "has no header row"


def read_assets(
    assets: str | PathLike[str],
    dependencies: str | PathLike[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheets: tuple[str | None, str | None] = (None, None),
) -> nx.DiGraph:
    """Read the graph that `reliabkit.assets` works on, with links from supplier to dependent.

    Parameters
    ----------
    assets : path
        A CSV, TSV or xlsx table with the column `asset`, and any of `source` (yes or no),
        `damage`, `value`, `recovery_time` and `cost`.
    dependencies : path, optional
        A table with the columns `asset`, `depends on` and `weight`; or `dependent`, `supplier`
        and `weight`. The weight may be empty where the supplier is a source.
    encoding, decimal : str, optional
        The code page and decimal mark, for files that leave them in doubt.
    sheets : pair of str, optional
        The worksheets that hold the two tables.

    Returns
    -------
    DiGraph
        Assets have `source` and those of the other columns that the table has. Links have `weight`.

    Raises
    ------
    InputError
        If a table cannot be read, or a dependency names no asset or has no weight.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> files = data_file("data/example_assets.csv"), data_file("data/example_dependencies.csv")
    >>> G = read_assets(*files)
    >>> G.edges["Intake", "Filters"]
    {'weight': 0.7}
    """
    if not isinstance(sheets, tuple | list) or len(sheets) != 2:
        raise InputError(f"sheets is {sheets!r}; give two names, the assets' sheet first.")
    options = {"encoding": encoding, "decimal": decimal}
    with kept_notes() as notes:
        listed = _asset_table(assets, sheet=sheets[0], **options)
        G = _nodes(listed)
        record = listed.record("assets", keeps_others=False)
        if dependencies is not None:
            table = _dependency_table(dependencies, sheet=sheets[1], **options)
            _add_links(G, in_service(table), listed)
            record += table.record("dependencies", keeps_others=False)
    if notes:
        G.graph["notes"] = notes
    G.graph[KEY] = as_record(record)
    return G


def _asset_table(path: str | PathLike[str], **options: Any) -> Table:
    try:
        return read_table(path, ASSETS, ["asset"], **options)
    except InputError as error:
        if _NO_HEADER not in str(error):
            raise
    # A name identifies the asset only in a table that has no id.
    return read_table(path, ASSETS | {"asset": ASSET_NAMES}, ["asset"], **options)


def _dependency_table(path: str | PathLike[str], **options: Any) -> Table:
    try:
        return read_table(path, DEPENDENCIES, ["dependent", "supplier"], **options)
    except InputError as error:
        if _NO_HEADER not in str(error):
            raise
        raise InputError(
            f"{error} Head the columns 'asset' and 'depends on': from and to, or source and "
            "target, do not say which of the two needs the other."
        ) from None


def _nodes(table: Table) -> nx.DiGraph:
    if {"dependson", "needs", "requires"} & set(map(cells.heading, table.columns)):
        raise InputError(
            f"{table.path} has a column of suppliers, so it looks like the dependency table. "
            "Give the asset table first, or rename that column."
        )
    _warn_of_misspelling(table)
    (names,) = table.names("asset")
    table.refuse_repeats(names, "the asset {!r}")
    if out := [names[k] for k in out_of_service(table)]:
        note(
            table.path,
            f"{some(out)} are out of service, but count as whole unless given a damage of 1",
        )
    sources = table.flags("source")
    columns: dict[str, list[Any]] = {"source": sources}
    for key in filter(table.__contains__, _HIGHEST):
        columns[key] = numbers = table.numbers(key, 0, _HIGHEST[key], default=None)
        for k, number in enumerate(numbers):
            if key == "value" and sources[k]:
                if number:
                    cause = f"{names[k]!r} is a source, so its own value is not counted"
                    note(table.path, cause, table.place(k))
                numbers[k] = 0.0
            elif number is None:
                raise table.error(k, f"{table.headings[key]} is empty; give a number, if only 0.")
    table.mark("asset", "asset")
    for key in columns:
        table.mark(key, key, key)
    G = nx.DiGraph()
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    G.add_nodes_from(zip(names, rows, strict=True))
    return G


def _add_links(G: nx.DiGraph, table: Table, listed: Table) -> None:
    keys = ("dependent", "supplier")
    dependents, suppliers = ends = table.names(*keys)
    for key in keys:
        table.mark(key, key)
    table.mark("weight", "weight", "weight")
    weights = table.numbers("weight", 0, 1, default=None)
    sources = {name for name, source in G.nodes(data="source") if source}
    for k, weight in enumerate(weights):
        for key, names in zip(keys, ends, strict=True):
            # Prefer the name as written. Table.names may have shortened 1.0 to 1 in this table,
            # but not in the asset table, if that also has a name such as 1.1.
            if table.columns[key][k] in G:
                names[k] = table.columns[key][k]
            if names[k] not in G:
                near = suggestion(names[k], islice(G, 20_000))
                raise table.error(k, f"{names[k]!r} is not an asset in {listed.path}.{near}")
        supplier = suppliers[k]
        if supplier == dependents[k]:
            raise table.error(k, f"{supplier!r} depends on itself; remove the row.")
        if supplier in sources:
            if weight not in (None, 1):
                raise table.error(
                    k,
                    f"the weight is {weight:g}, but {supplier!r} is a source, on which dependence "
                    "is full. Leave the weight empty, or make it an ordinary asset.",
                )
            weights[k] = 1.0
        elif weight is None:
            lack = "the weight is empty" if "weight" in table else "there is no column 'weight'"
            raise table.error(k, f"{lack}; give one from 0 to 1, as {supplier!r} is not a source.")
    pairs = list(zip(dependents, suppliers, strict=True))
    table.refuse_repeats(pairs, "the dependence of {0[0]!r} on {0[1]!r}")
    G.add_weighted_edges_from(zip(suppliers, dependents, weights, strict=True))


def _warn_of_misspelling(table: Table) -> None:
    """A misspelt column would otherwise give way to its default, unnoticed."""
    missing = {cells.heading(key): key for key in ASSETS if key not in table}
    for written in (key for key in table.columns if key not in ASSETS):
        word = cells.heading(written)
        near = [key for key in missing if key in word] or get_close_matches(word, missing, 1, 0.75)
        if near:
            note(
                table.path,
                f"the column {written!r} is not used. If it means {missing[near[0]]}, rename it",
            )
