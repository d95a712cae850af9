"""The formats of network files: how each is recognised, and which reader takes it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from reliabkit.core.errors import InputError
from reliabkit.readers.formats.epanet import read_epanet
from reliabkit.readers.formats.gml import read_gml
from reliabkit.readers.formats.graphml import read_graphml
from reliabkit.readers.formats.matpower import read_matpower
from reliabkit.readers.formats.tntp import read_tntp_links
from reliabkit.readers.gis.layers import SUFFIXES
from reliabkit.readers.listing import Listing, Options
from reliabkit.readers.notes import note
from reliabkit.readers.tables.links import add_link_quantities, read_links
from reliabkit.readers.tables.nodes import add_node_quantities
from reliabkit.readers.tables.row_units import with_row_units

_FORMATS = {
    "table": (
        ".csv",
        ".tsv",
        ".tab",
        ".txt",
        ".dat",
        ".edges",
        ".edgelist",
        ".xlsx",
        ".xlsm",
        ".xls",
        "",
    ),
    "GraphML": (".graphml", ".xml"),
    "GML": (".gml",),
    "MATPOWER": (".m",),
    "EPANET": (".inp",),
    "TNTP": (".tntp",),
    "GIS": SUFFIXES,
}
_READERS: dict[str, Callable[[Path, Options], Listing]] = {
    "table": read_links,
    "GraphML": read_graphml,
    "GML": read_gml,
    "MATPOWER": read_matpower,
    "EPANET": read_epanet,
    "TNTP": read_tntp_links,
}
# Patterns that identify a format from the start of a file, whatever its extension.
_SIGNATURES = {
    "GraphML": r"(?s)<.*<graphml|<graphml",
    "GML": r"(Creator .*\s+)?graph\s*\[",
    "MATPOWER": r"function +mpc\b",
    "EPANET": r"(?i)\[(TITLE|JUNCTIONS)\]",
    "TNTP": r"<NUMBER OF",
    "GIS": r'(?s)\{.*"FeatureCollection"',
}


def format_of(path: Path) -> str:
    """The file's format: by its first bytes if they are recognised, or else by its extension."""
    suffix = path.suffix.lower()
    claimed = next((name for name, suffixes in _FORMATS.items() if suffix in suffixes), None)
    with path.open("rb") as file:
        start = file.read(2000).decode("ascii", "ignore").replace("\0", "").lstrip()
    seen = next(
        (name for name, signature in _SIGNATURES.items() if re.match(signature, start)), claimed
    )
    if seen is None:
        raise InputError(
            f"{path} has the extension {suffix}; give a .csv, .tsv, .txt, .xlsx, .graphml, .gml, "
            ".m, .inp, .tntp, .geojson, .shp, .zip or .gpkg file."
        )
    if seen != claimed:
        note(path, f"it was read as {seen}, which it holds whatever its extension")
    return seen


def read_listing(path: Path, options: Options) -> Listing:
    kind = format_of(path)
    if options.columns and kind != "table":
        raise InputError(f"{path} is {kind}, which has no columns to name; leave columns out.")
    listing = _READERS[kind](path, options)
    if not listing.nodes:
        raise InputError(f"{path} holds no nodes.")
    if kind in ("GraphML", "GML"):
        rows, sources = [data for *_, data in listing.links], [u for u, *_ in listing.links]
        table = with_row_units(listing.cells)
        listing.graph.update(add_link_quantities(table, rows, sources))
        listing = replace(listing, table=table, node_record=add_node_quantities(listing))
    return listing
