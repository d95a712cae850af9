"""`read_network`: read the files, reconcile them, and build the networkx graph.

The package's docstring lists the stages, and the module that does each.
"""

from collections.abc import Sequence
from itertools import combinations
from os import PathLike
from pathlib import Path

import networkx as nx

from reliabkit.core.checks import check_list, check_number
from reliabkit.core.errors import InputError
from reliabkit.core.garbage import gc_paused
from reliabkit.core.left_out import CLOSED, ClosedLink, record_two_way
from reliabkit.core.progress import progress
from reliabkit.core.wording import counted
from reliabkit.readers.agreement import agree_on_units
from reliabkit.readers.closed import in_service
from reliabkit.readers.direction import orient
from reliabkit.readers.files import check_file
from reliabkit.readers.formats.registry import format_of, read_listing
from reliabkit.readers.gis.layers import Layer, read_layer
from reliabkit.readers.headings import KEY, Heading, as_record
from reliabkit.readers.lengths import add_probabilities, use_length
from reliabkit.readers.listing import Listing, Options
from reliabkit.readers.notes import kept_notes, note, some
from reliabkit.readers.placing import one_system
from reliabkit.readers.probabilities import check_options
from reliabkit.readers.tables.node_ids import IDS
from reliabkit.readers.tables.nodes import node_listing, with_nodes
from reliabkit.readers.tables.table import read_table
from reliabkit.readers.tables.wanted import check_ends

File = str | PathLike[str]


def read_network(
    path: str | PathLike[str],
    *,
    directed: bool | None = None,
    p: float | str | None = None,
    q: float | str | None = None,
    rate: float | str | None = None,
    length: str = "length",
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Sequence[str | int] | None = None,
    keep_closed: bool = False,
    nodes: File | None = None,
    node_sheet: str | None = None,
    also: Sequence[File] = (),
    tolerance: float = 0.1,
    node_id: str | int | None = None,
    split: bool = False,
) -> nx.MultiGraph:
    """Read a link table (CSV, TSV, xlsx), a GIS layer, GraphML, GML, MATPOWER, EPANET or TNTP.

    Parameters
    ----------
    path : str or path
        The file, whose extension gives its format.
    directed : bool, optional
        None follows the file. True runs each link only as listed. False joins opposite one-way
        links into one two-way link.
    p, q : float or str, optional
        The probability that a link works, or fails: one number, or a column's or attribute's name.
        It replaces the file's own p or q. Give at most one of `p`, `q` and `rate`.
    rate : float or str, optional
        Breaks per unit of length, or their column. Then ``p = exp(-rate * length)``.
    length : str
        The column of lengths: metres for EPANET and GIS, and otherwise the file's own unit. Those
        of `also` are converted to the unit of `path`.
    encoding, sheet, decimal : str, optional
        The code page, the worksheet or layer, and the decimal mark ("." or ","). Each is
        detected if it is not given.
    columns : pair, optional
        The headings of the two ends, as ``("Von", "Nach")``. With no header, their numbers from 1.
    keep_closed : bool
        Keep the links and nodes that are closed or out of service.
    nodes : str or path, optional
        A table or a layer of nodes.
    node_sheet : str, optional
        The worksheet or layer of `nodes`.
    also : list of paths
        More files of links between the same nodes, such as transformers or pumps.
    tolerance : float
        In a GIS layer with no columns for the ends: the metres within which ends are one node.
    node_id : str or int, optional
        The heading of the ids in `nodes`, or its number from 1. By default they are in the column
        that matches the links' ends.
    split : bool
        Split a GIS line where another ends on it, within `tolerance`.

    Returns
    -------
    MultiGraph or MultiDiGraph
        Node names are text. Nodes have "pos", and links "p", "q" and "name", where known.
        Other columns become link attributes. `graph["notes"]` lists whatever was dropped, merged
        or assumed, if anything was. Each of those is a warning too.

    Raises
    ------
    InputError
        If a file is missing, damaged or ambiguous. The message names it, the row and the cause.
    TooLargeError
        If a file is past the limits in ``docs/formats.md``.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "links.csv")
    ...     _ = file.write_text("From;To;Reliability\\nWell;007;90%", encoding="utf-8")
    ...     G = read_network(file)
    >>> G.edges["Well", "007", 0]["q"]
    0.1
    """
    if directed not in (None, True, False):
        raise InputError(f"directed is {directed!r}; it must be True, False or None.")
    check_options(p, q, rate)
    tolerance = check_number(tolerance, "tolerance", at_least=0)
    if node_id is not None and nodes is None:
        raise InputError("node_id names a column of the table of nodes; give that table too.")
    options = Options(
        encoding,
        sheet,
        decimal,
        check_ends(columns),
        bool(keep_closed),
        tolerance,
        None if node_id is None else str(node_id).strip(),
        bool(split),
    )
    paths = [check_file(each) for each in (path, *check_list(also, "also", "files"))]
    if any(a.samefile(b) for a, b in combinations(paths, 2)):
        raise InputError("A file is given twice, which would double its links; give each once.")
    with kept_notes() as notes, gc_paused():
        listings, table = _listings(
            paths, options, None if nodes is None else check_file(nodes), node_sheet
        )
        for listing in listings:
            use_length(listing, length, replace_own=rate is None)
        length_factors = _reconcile(listings, table, paths)
        listings = with_nodes(listings, table) if table else listings
        closed: list[ClosedLink] = []
        if not keep_closed:
            for k, listing in enumerate(listings):
                listings[k], its_own = in_service(listing, directed)
                closed += its_own
        unit = listings[0].graph.get("length_unit")
        for listing in listings:
            factor = length_factors.get(listing.path, 1.0)
            add_probabilities(listing, p, q, rate, length, factor, unit)
        G = _graph(listings, None if directed is None else bool(directed))
        if format_of(paths[0]) == "GIS":
            _note_components(paths[0], G)
    if closed:
        G.graph[CLOSED] = closed
    if notes:
        G.graph["notes"] = notes
    if record := _record(listings, table):
        G.graph[KEY] = as_record(record)
    return G


def _record(listings: list[Listing], nodes: Listing | None) -> list[Heading]:
    """What each column of each file was read as. A format with fixed fields has no columns."""
    record = []
    for listing in listings:
        if listing.table is not None:
            record += listing.table.record("links")
        record += listing.node_record
    return record + nodes.cells.record("nodes") if nodes else record


def _listings(
    paths: list[Path], options: Options, nodes: Path | None, node_sheet: str | None
) -> tuple[list[Listing], Listing | None]:
    """The listing of each file of links, with the GIS layers first, and that of the nodes."""
    points = None
    if nodes and format_of(nodes) == "GIS":
        points = read_layer(nodes, node_sheet, options.encoding, "Point")
    layers = [path for path in paths if format_of(path) == "GIS"]
    if options.split and not layers:
        raise InputError(f"{paths[0]} is no GIS layer, and has no lines to split; leave split out.")
    listings = _layers(layers, options, points) if layers else []
    listings += [read_listing(path, options) for path in paths if path not in layers]
    if not nodes:
        return listings, None
    ends = {name: None for listing in listings for name in listing.nodes}
    system: dict[str, str] = {}
    if points:
        from reliabkit.readers.gis.lines import point_table

        table, system = point_table(points, listings[0].graph.get("crs"))
    else:
        table = read_table(
            nodes,
            dict.fromkeys(IDS, ()),
            (),
            encoding=options.encoding,
            sheet=node_sheet,
            decimal=options.decimal,
            ids=ends,
        )
        if layers and all(ends.keys().isdisjoint(column) for column in table.columns.values()):
            from reliabkit.readers.gis.lines import point_layer

            # The lines may have no columns for their ends, which the table then names by place.
            if points := point_layer(table, listings[0]):
                listings[: len(layers)] = _layers(layers, options, points)
                ends = {name: None for listing in listings for name in listing.nodes}
    listing = node_listing(table, ends, options)
    listing.graph.update(system)
    return listings, listing


def _layers(paths: list[Path], options: Options, points: Layer | None) -> list[Listing]:
    layers = [read_layer(path, options.sheet, options.encoding, "Line") for path in paths]
    # Import only now: read_layer has given a clear error if the GIS libraries are missing.
    from reliabkit.readers.gis.lines import layer_listings

    return layer_listings(layers, options, points)


def _reconcile(
    listings: list[Listing], nodes: Listing | None, paths: list[Path]
) -> dict[Path, float]:
    """Bring the files into one set of units and coordinates, which the first listing records.

    Returns the factor by which each file's lengths were converted.
    """
    as_given = sorted(listings, key=lambda listing: paths.index(listing.path))
    units, length_factors = agree_on_units(as_given, nodes)
    system, graph = one_system(listings, nodes), listings[0].graph
    if system is not None:
        graph.pop("crs", None)
        graph.pop("pos_unit", None)
    graph.update(units | (system or {}))
    return length_factors


def _graph(listings: list[Listing], directed: bool | None) -> nx.MultiGraph:
    """Merge the listings into one graph, which is directed if any of them is."""
    oriented = [orient(listing, directed) for listing in listings]
    one_way = any(is_directed for is_directed, _ in oriented)
    G = nx.MultiDiGraph() if one_way else nx.MultiGraph()
    G.graph.update(listings[0].graph, file=str(listings[0].path))
    two_way: list[tuple[str, str]] = []
    for listing, (is_directed, links) in zip(listings, oriented, strict=True):
        if len(G) and not any(name in G for name in listing.nodes):
            note(listing.path, "it shares no node with the files before it")
        known = {name: dict(G.nodes[name]) for name in listing.nodes if name in G} if G else {}
        # Where two files give a node the same attribute, the earlier file's value is kept.
        G.add_nodes_from([*listing.nodes.items(), *known.items()])
        if one_way and not is_directed:
            links = links + [(v, u, data) for u, v, data in links]
        if one_way:  # the arcs that were added to the file's own are the ways back
            own = len(listing.links) if is_directed else len(links) // 2
            two_way += [(v, u) for u, v, _ in links[own:]]
        for u, v, data in progress(links, "Building the network", "link"):
            # add_edge(**data) would take a column called "key" as the edge's key.
            G.get_edge_data(u, v, G.add_edge(u, v)).update(data)
    if one_way:
        record_two_way(G, two_way)
    return G


def _note_components(path: Path, G: nx.MultiGraph) -> None:
    """Warn if a GIS network is disconnected, which often means that line ends failed to meet."""
    components = sorted(nx.connected_components(G.to_undirected(as_view=True)), key=len)[:-1]
    if components:
        note(
            path,
            f"{counted(len(components), 'component is', 'components are')} not connected to the "
            f"largest, with {counted(sum(map(len, components)), 'node')}, such as "
            f"{some([min(component) for component in components])}. "
            "If columns hold the ends, name them with --columns. If ends fail to meet, raise "
            "--tolerance or give --split. Add a layer of pumps or valves with --also",
        )
