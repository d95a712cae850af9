"""Turn GIS layers of lines, opened by `layers`, into links.

A layer's attributes are read as a link table. The ends come from its columns if it has them, and
otherwise from `snapping` the lines' end points together. The geometry also gives each node's
position and each link's length in metres. Lines that cross or touch without a node get a warning,
and on request `splitting` joins those that touch.

All layers are transformed to the coordinate reference system (CRS) of the first, by `projection`.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from reliabkit.core.errors import InputError
from reliabkit.core.positions import DEGREES, may_be_degrees
from reliabkit.readers.direction import is_dir_flag
from reliabkit.readers.gis.layers import Layer
from reliabkit.readers.gis.projection import graph_attributes, in_crs, layer_crs, measure
from reliabkit.readers.gis.snapping import inconsistent_nodes, snap, unjoined_intersections
from reliabkit.readers.gis.splitting import drawn_backward, split
from reliabkit.readers.listing import SHARE, Listing, Options
from reliabkit.readers.notes import note, some, some_of
from reliabkit.readers.placing import read_points
from reliabkit.readers.tables.cells import similarity_key
from reliabkit.readers.tables.columns import ENDS
from reliabkit.readers.tables.links import link_names, listing_of
from reliabkit.readers.tables.node_ids import id_column
from reliabkit.readers.tables.row_units import with_row_units
from reliabkit.readers.tables.service import out_of_service
from reliabkit.readers.tables.table import Table, matching
from reliabkit.readers.tables.wanted import Wanted


def layer_listings(layers: list[Layer], options: Options, points: Layer | None) -> list[Listing]:
    """A listing for each layer, in the CRS of the first. `points` give names to snapped nodes."""
    crs = layer_crs(layers[0])
    tables, shapes = map(list, zip(*(_lines(each, options, crs) for each in layers), strict=True))
    every = np.concatenate(shapes)
    splits = np.cumsum([len(table) for table in tables])[:-1]
    to_metres, lengths = measure(tables[0].path, every, crs)
    bare = [table for table in tables if "source" not in table]
    if bare and len(bare) < len(tables):
        raise InputError(f"{bare[0].path} has no columns for the ends, though another layer has.")
    if bare:
        lines = [name for table in tables for name in link_names(table)]
        lines = [" ".join(name.split()) for name in lines]
        named = _named_points(points, options.node_id, crs, to_metres)
        nodes = _snapped(bare[0].path, lines, _ends(to_metres(every)), options.tolerance, named)
        for k, pairs in enumerate(np.split(np.array(nodes, object).reshape(-1, 2), splits)):
            tables[k] = _with_columns(tables[k], source=list(pairs[:, 0]), target=list(pairs[:, 1]))
    if options.split and not bare:
        backward = drawn_backward(_ends(to_metres(every)), _nodes(tables))
        every[backward] = shapely.reverse(every[backward])
    plane, ends = to_metres(every), _ends(every).reshape(-1, 2, 2)
    if options.split:
        tables, plane, ends, lengths = _split(tables, plane, ends, lengths, options)
        splits = np.cumsum([len(table) for table in tables])[:-1]
    parts = zip(tables, np.split(ends, splits), np.split(lengths, splits), strict=True)
    listings = [_listing(*each, crs) for each in parts]
    _note_topology_errors(tables, plane, options.tolerance)
    return listings


def point_table(points: Layer, crs: str | None) -> tuple[Table, dict[str, str]]:
    """A layer of nodes as a node table with columns x and y, and the graph's record of their CRS.

    That is the CRS of the links, or else the layer's own.
    """
    system = pyproj.CRS(crs) if crs else layer_crs(points)
    centroids = _centroids(points, system)
    if shapely.is_missing(centroids).all():
        return points.table, {}
    stale = points.table.find("longitude", "latitude", "x", "y")
    table = _set_aside(points.table, stale, "pos_in_file")
    x, y = _cells(shapely.get_x(centroids)), _cells(shapely.get_y(centroids))
    return _with_columns(table, x=x, y=y), graph_attributes(system)


def point_layer(table: Table, lines: Listing) -> Layer | None:
    """A table of nodes as a layer of points, if it has coordinates.

    Its x and y are in the system of `lines`, unless they can only be degrees.
    """
    degrees = read_points(table, "longitude", "latitude")
    places = degrees if any(degrees) else read_points(table, "x", "y")
    if not any(places):
        return None
    own = (data["pos"] for data in lines.nodes.values() if "pos" in data)
    only_degrees = all(map(may_be_degrees, filter(None, places))) and not all(
        map(may_be_degrees, own)
    )
    crs = lines.graph.get("crs")
    shapes = np.array([place and shapely.Point(place) for place in places], object)
    return Layer(table, shapes, DEGREES if crs and (any(degrees) or only_degrees) else crs)


def _nodes(tables: list[Table]) -> list[str]:
    """The node at each line end, with line k's at 2k and 2k + 1."""
    return [name for x in tables for ends in zip(*x.names(*ENDS), strict=True) for name in ends]


def _split(
    tables: list[Table], plane: Any, ends: np.ndarray, lengths: np.ndarray, options: Options
) -> tuple[list[Table], Any, np.ndarray, np.ndarray]:
    """The same four, with a row for each piece of a line on which another ends."""
    nodes = _nodes(tables)
    starts = accumulate(map(len, tables), initial=0)
    unused = []
    if not options.keep_closed:
        for start, table in zip(starts, tables, strict=False):
            unused += [start + k for k in out_of_service(table)]
    pieces = split(plane, _ends(plane), nodes, options.tolerance, unused)
    divided, first = [], 0
    for table in tables:
        own = [piece for piece in pieces if first <= piece.line < first + len(table)]
        columns = {end: [nodes[piece.ends[k]] for piece in own] for k, end in enumerate(ENDS)}
        if cut := {piece.line - first: None for piece in own if piece.share < 1}:
            names = link_names(table)
            note(table.path, f"{some([names[k] for k in cut])} were split where other lines end")
            columns[SHARE] = [repr(piece.share) if piece.share < 1 else "" for piece in own]
        divided.append(_with_columns(table.take([x.line - first for x in own]), **columns))
        first += len(table)
    lines, indices, shares, shapes = map(list, zip(*pieces, strict=True))
    return divided, np.array(shapes, object), ends.reshape(-1, 2)[indices], lengths[lines] * shares


def _lines(layer: Layer, options: Options, crs: pyproj.CRS | None) -> tuple[Table, Any]:
    """A layer's rows, and the line of each. With columns for the ends, a row needs no line."""
    path, table = layer.table.path, with_row_units(_with_ends(layer.table, options))
    if not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
        raise InputError(f"{path} has coordinates that are not finite numbers.")
    shapes = shapely.line_merge(in_crs(layer, crs), directed=True)
    is_line = (shapely.get_dimensions(layer.shapes) == 1) & ~shapely.is_empty(shapes)
    shapes[~is_line] = None
    for key in (key for key in table.find("direction") if is_dir_flag(table, key)):
        backward = np.array(table.columns[key]) == "-1"  # GMNS draws these from their target
        shapes[backward] = shapely.reverse(shapes[backward])
    others = [table.rows[k] for k in np.flatnonzero(~is_line)]
    if "source" in table:
        if others:
            one = "feature {} is not a line, and is a link of length 0"
            note(path, some_of(others, one, "features {} are not lines, and are links of length 0"))
        return table, shapes
    if not is_line.any():
        raise InputError(
            f"{path} has no lines, and no known columns for the ends among "
            f"{', '.join(table.columns)}. Name those with --columns FROM TO."
        )
    if others:
        one = "feature {} is not a line, and was left out"
        note(path, some_of(others, one, "features {} are not lines, and were left out"))
    shapes, rows = shapely.get_parts(shapes, return_index=True)
    if len(rows) > is_line.sum():
        note(path, "each separate part of a line is a link of its own")
    return table.take(rows.tolist()), shapes


def _listing(
    table: Table, ends: np.ndarray, lengths: np.ndarray, crs: pyproj.CRS | None
) -> Listing:
    if own := matching(table.columns, ["length"]):
        note(table.path, "lengths are measured in metres on the map; its own are length_in_file")
        table = _set_aside(table, own, "length_in_file")
    listing = listing_of(_with_columns(table, length=_cells(lengths)))
    places = zip(_nodes([table]), ends.reshape(-1, 2).tolist(), strict=True)
    for name, (x, y) in reversed(list(places)):  # so that a node's first line places it
        if x == x:
            listing.nodes[name]["pos"] = x, y
    listing.graph.update({"length_unit": "m"} | graph_attributes(crs))
    return listing


def _with_ends(table: Table, options: Options) -> Table:
    """The table with the columns of the ends as source and target, if it has them."""
    wanted = Wanted(ENDS, tuple(ENDS), options.columns, links=True)
    titles = list(table.columns)
    if wanted.fits(titles):
        places = wanted.column_indices(table.path, titles, 0)
        u, v = (titles[places[end]] for end in ENDS)
        if options.columns or len({*table.columns[u], *table.columns[v]}) > 1:
            return _renamed(table, {titles[k]: key for key, k in places.items()})
        note(table.path, f"{u} and {v} are not filled in, so the ends come from the geometry")
    if options.columns:
        raise InputError(f"{table.path} lacks {some(options.columns)}; it has {', '.join(titles)}.")
    return _renamed(table, {key: f"{key} (other)" for key in ENDS})


def _renamed(table: Table, keys: dict[str, str]) -> Table:
    columns = {keys.get(key, key): column for key, column in table.columns.items()}
    headings = {keys.get(key, key): written for key, written in table.headings.items()}
    read = {}
    for key, entry in table.read.items():
        new = keys.get(key, key)
        read[new] = entry if entry.read_as else entry._replace(attribute=new)
    return replace(table, columns=columns, headings=headings, read=read)


def _set_aside(table: Table, keys: list[str], read_as: str) -> Table:
    """Rename the columns that the geometry replaces."""
    for key in keys:
        table.mark(key, read_as, f"{key}_in_file")
    return _renamed(table, {key: f"{key}_in_file" for key in keys})


def _with_columns(table: Table, **columns: list[str]) -> Table:
    headings = table.headings | {key: key for key in columns}
    return replace(table, columns=table.columns | columns, headings=headings)


def _cells(values: np.ndarray) -> list[str]:
    return [repr(value) if np.isfinite(value) else "" for value in values.tolist()]


def _centroids(points: Layer, crs: pyproj.CRS | None) -> Any:
    centroids = shapely.centroid(in_crs(points, crs))
    centroids[shapely.is_empty(centroids)] = None
    return centroids


def _ends(lines: Any) -> np.ndarray:
    """Row 2k is the start of line k and row 2k + 1 its end, or NaN for what is no single line."""
    ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
    return np.column_stack([shapely.get_x(ends), shapely.get_y(ends)])


def _named_points(
    points: Layer | None,
    node_id: str | None,
    crs: pyproj.CRS | None,
    to_metres: Callable[[Any], Any],
) -> dict[str, tuple[float, float]]:
    """Each point's position in metres, by its node's name."""
    if points is None:
        return {}
    centroids = to_metres(_centroids(points, crs))
    (names,) = points.table.names(id_column(points.table, (), node_id))
    places = zip(names, shapely.get_x(centroids), shapely.get_y(centroids), strict=True)
    return {name: (x, y) for name, x, y in places if np.isfinite(x + y)}


def _snapped(
    path: Path,
    lines: list[str],
    ends: np.ndarray,
    tolerance: float,
    named: dict[str, tuple[float, float]],
) -> list[str]:
    """The name of the node at each line end.

    A node is named after the nearest of the `named` points within the tolerance. Failing that, it
    is named after its first line, as in "P-7 start".
    """
    leaders = snap(ends, tolerance)
    if len(set(map(similarity_key, lines))) < len(lines):
        lines = [f"line {k}" for k in range(1, len(lines) + 1)]
    names = {k: f"{lines[k // 2]} {'end' if k % 2 else 'start'}" for k in set(leaders)}
    if named:
        gaps, nearest = KDTree(ends).query(list(named.values()))
        for gap, k, name in sorted(zip(gaps, nearest, named, strict=True), reverse=True):
            if gap <= tolerance:
                names[leaders[k]] = name
    moved = np.hypot(*(ends - ends[leaders]).T)
    joined = f"; {np.count_nonzero(moved):,} were moved to meet, by up to {moved.max():.2g} m"
    note(path, f"ends within {tolerance:g} m are one node" + joined * bool(moved.any()))
    return [names[k] for k in leaders]


def _note_topology_errors(tables: list[Table], lines: Any, tolerance: float) -> None:
    """Warn of lines that meet without a shared node, or that share a node without meeting."""
    nodes = [ends for table in tables for ends in zip(*table.names(*ENDS), strict=True)]
    names = [name for table in tables for name in link_names(table)]
    for pairs, how in zip(
        unjoined_intersections(lines, nodes, tolerance), ("ends on", "crosses"), strict=True
    ):
        if places := [f"{names[i]} {how} {names[j]}" for i, j in pairs]:
            listed = some(places) + ". --split joins them" * (how == "ends on")
            note(tables[0].path, f"lines that meet with no node were not joined: {listed}")
    if apart := inconsistent_nodes(_ends(lines), nodes, tolerance):
        note(
            tables[0].path,
            f"the columns join lines at {some(apart)} that do not meet within --tolerance. If "
            "they do not hold the ids of nodes, rename them",
        )
