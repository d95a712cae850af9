"""Tables of valves, switches, breakers and fuses: each sits on a link, next to one of its nodes.

This is the form of WNTR's valve layers. The table may be CSV, TSV or xlsx, or the attributes of a
GIS layer, whose geometry is not used.
"""

from os import PathLike

import pandas as pd

from reliabkit.core.errors import InputError
from reliabkit.readers.files import check_file
from reliabkit.readers.gis.layers import SUFFIXES, read_layer
from reliabkit.readers.tables.columns import aliases
from reliabkit.readers.tables.table import read_table

_REQUIRED = ("link", "node")


def read_devices(
    path: str | PathLike[str], *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Read a table or a GIS layer of valves, switches, breakers and fuses.

    Parameters
    ----------
    path : str or path
        Columns link and node, and optionally kind. Others are ignored.
    encoding, sheet : str, optional
        As for `read_network`.

    Returns
    -------
    DataFrame
        A row a device, with the text columns `link`, `node` and, if the file has it, `kind`.
        Kinds are in lower case, and a blank one is "valve".

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "valves.csv")
    ...     _ = file.write_text("Pipe ID;Junction;Type\\nP7;007;Valve", encoding="utf-8")
    ...     read_devices(file).to_dict("records")
    [{'link': 'P7', 'node': '007', 'kind': 'valve'}]
    """
    path = check_file(path)
    if path.suffix.lower() in SUFFIXES:
        table = read_layer(path, sheet, encoding, "Point").table
    else:
        known = {name: aliases(name) for name in _REQUIRED}
        table = read_table(path, known, _REQUIRED, encoding=encoding, sheet=sheet)
    columns = {}
    for name in _REQUIRED:
        if not (keys := [name] if name in table else table.find(name)):
            raise InputError(f"{path} has no column {name}; it has {', '.join(table.columns)}.")
        (columns[name],) = table.names(keys[0])
    for key in table.find("kind")[:1]:
        columns["kind"] = [cell.casefold() or "valve" for cell in table.columns[key]]
    return pd.DataFrame(columns)
