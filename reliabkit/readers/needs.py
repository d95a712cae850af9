"""Tables of needs: a row says that a part of one network can be supplied by a node of another."""

from os import PathLike

from reliabkit.core.errors import InputError
from reliabkit.core.wording import counted
from reliabkit.readers.headings import RecordedDict
from reliabkit.readers.notes import note
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import aliases
from reliabkit.readers.tables.table import Table, read_table

_COLUMNS = ("node", "needs")
_NETWORKS = ("dependent network", "supplier network")


def read_needs(
    path: str | PathLike[str], networks: tuple[str, str], *, encoding: str | None = None
) -> dict[str, list[str]]:
    """The nodes of the second network that can supply each part of the first.

    The table has the columns node and needs. One that covers several networks also has a column
    for the network on each side. Its rows are then chosen by `networks`, which holds the names of
    the two, or texts that contain them, such as their files' names.

    Raises
    ------
    InputError
        If the table lacks a column, or `networks` does not pick one pair of its networks.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> read_needs(data_file("data/example_needs.csv"), ("water", "power"))["Well pumps"]
    ['Well pole']
    """
    known = {"node": ["pump", *aliases("dependent"), "link", "part"], "needs": aliases("supplier")}
    known |= {name: aliases(name) for name in _NETWORKS}
    table = read_table(path, known, _COLUMNS, encoding=encoding)
    if all(name in table for name in _NETWORKS):
        table = _between(table, networks)
        for name in _NETWORKS:
            table.mark(name, name)
    table.mark("node", "dependent")
    table.mark("needs", "supplier")
    table.note_unread()
    (dependents,), (suppliers,) = (table.names(name) for name in _COLUMNS)
    needs: dict[str, list[str]] = {}
    for dependent, supplier in dict.fromkeys(zip(dependents, suppliers, strict=True)):
        needs.setdefault(dependent, []).append(supplier)
    return RecordedDict(needs, table.record("needs", keeps_others=False))


def _between(table: Table, networks: tuple[str, str]) -> Table:
    """The rows in which the first of `networks` needs the second."""
    pairs = list(zip(*(map(str.casefold, table.columns[name]) for name in _NETWORKS), strict=True))
    distinct, texts = list(dict.fromkeys(pairs)), list(map(cells.heading, networks))
    if len(distinct) == 1 and not _are_named(distinct[0][::-1], texts):
        return table
    exact = [pair for pair in distinct if list(map(cells.heading, pair)) == texts]
    fitting = exact or [pair for pair in distinct if _are_named(pair, texts)]
    if len(fitting) != 1:
        listed = "; ".join(f"{u:.30} on {v:.30}" for u, v in distinct[:10])
        raise InputError(
            f"{table.path} has the needs of {listed}. Say which two networks yours are, with "
            "--needs-networks FIRST SECOND."
        )
    first, second = chosen = fitting[0]
    rows = [k for k, pair in enumerate(pairs) if pair == chosen]
    if len(rows) < len(pairs):
        used = counted(len(rows), "row is", "rows are")
        note(table.path, f"only {used} used, in which {first} needs {second}")
    if back := pairs.count((second, first)) * (first != second):
        where = counted(back, "row")
        note(table.path, f"that {second} needs {first} too, in {where}, is not modelled")
    return table.take(rows)


def _are_named(pair: tuple[str, ...], texts: list[str]) -> bool:
    return all(name and cells.heading(name) in text for name, text in zip(pair, texts, strict=True))
