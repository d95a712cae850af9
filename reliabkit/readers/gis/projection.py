"""Find a GIS layer's coordinate reference system (CRS), change it, and measure in it.

Notes
-----
Lengths are planar if the CRS is a local grid, or if it is projected and their total is within 1% of
the geodesic total on the WGS 84 ellipsoid. Otherwise they are geodesic, and the plane for snapping
is an azimuthal equidistant projection centred on the first vertex.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from reliabkit.core.errors import InputError
from reliabkit.core.positions import unit_of
from reliabkit.readers.gis.layers import Layer
from reliabkit.readers.notes import note

_DISTORTION = 0.01  # the relative error in projected lengths above which geodesic ones are used
_EARTH = pyproj.Geod(ellps="WGS84")


def layer_crs(layer: Layer) -> pyproj.CRS | None:
    """The layer's CRS, or None if it has none that fits its coordinates, and metres are assumed."""
    path = layer.table.path
    try:
        crs = pyproj.CRS(layer.crs) if layer.crs else None
    except pyproj.exceptions.CRSError:
        crs = None
    xy = abs(shapely.get_coordinates(layer.shapes))
    may_be_degrees = bool((xy <= (360, 90)).all())
    if crs and crs.is_engineering and not crs.name.lower().startswith("undefined"):
        return crs  # a site's own grid. GeoPackage gives such a name to a layer with no system
    if crs and (crs.is_projected or (crs.is_geographic and may_be_degrees)):
        return crs
    if may_be_degrees and len(xy):
        raise InputError(
            f"{path} names no coordinate system, and may be in degrees or in metres. Set its "
            "system in a GIS, or keep the shapefile's .prj beside it."
        )
    note(path, "it names no coordinate system that fits it, so its unit was taken to be the metre")
    return None


def measure(
    path: Path, shapes: Any, crs: pyproj.CRS | None
) -> tuple[Callable[[Any], Any], np.ndarray]:
    """Return a function that projects geometries to a plane in metres, and each shape's length."""
    unit = crs.axis_info[0].unit_conversion_factor if crs and not crs.is_geographic else 1.0
    planar = np.nan_to_num(shapely.length(shapes)) * unit
    on_the_plane = (lambda each: shapely.transform(each, lambda xy: xy * unit)), planar
    if crs is None or crs.is_engineering or not planar.any():
        return on_the_plane
    parts, rows = shapely.get_parts(_projected(shapes, crs, "EPSG:4326"), return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    if not np.isfinite(xy).all():
        raise InputError(f"{path} has coordinates that lie outside its system, {crs.name}.")
    steps = _EARTH.inv(*xy[:-1].T.tolist(), *xy[1:].T.tolist())[2] * (part[:-1] == part[1:])
    geodesic = np.bincount(rows[part[1:]], steps, len(shapes))
    if crs.is_projected and abs(planar.sum() - geodesic.sum()) <= _DISTORTION * geodesic.sum():
        return on_the_plane
    local = pyproj.CRS(proj="aeqd", lon_0=xy[0, 0], lat_0=xy[0, 1], ellps="WGS84")
    return (lambda each: _projected(each, crs, local)), geodesic


def _projected(shapes: Any, old: Any, new: Any) -> Any:
    change = pyproj.Transformer.from_crs(old, new, always_xy=True).transform
    return shapely.transform(shapes, lambda xy: np.column_stack(change(*xy.T.tolist())))


def in_crs(layer: Layer, crs: pyproj.CRS | None) -> Any:
    own = layer_crs(layer)
    if not own or not crs or own == crs:
        return layer.shapes
    if own.is_engineering and crs.is_engineering:
        old, new = (each.axis_info[0].unit_conversion_factor for each in (own, crs))
        return shapely.transform(layer.shapes, lambda xy: xy * (old / new))
    if own.is_engineering or crs.is_engineering:
        raise InputError(
            f"{layer.table.path} is in {own.name}, and the first layer in {crs.name}. A local "
            "system cannot be transformed; give all layers in one system."
        )
    return _projected(layer.shapes, own, crs)


def graph_attributes(crs: pyproj.CRS | None) -> dict[str, str]:
    """The graph's attributes that say what `pos` is. A local system has only a unit."""
    if crs is None:
        return {}
    if not crs.is_engineering:
        return {"crs": crs.to_string()}
    return {"pos_unit": unit} if (unit := unit_of(crs)) else {}
