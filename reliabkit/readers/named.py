"""Read a column that a flag or an argument names, by the code that reads a recognised one."""

import networkx as nx

from reliabkit.readers.headings import Heading


def read_named_column(G: nx.Graph, column: str, quantity: str) -> Heading:
    """Read `column` as `quantity`, and return its entry in the record. See `headings`."""
    table = "nodes" if quantity in ("customers", "demand", "vs30") else "links"
    return Heading("", table, column, quantity, "", column)
