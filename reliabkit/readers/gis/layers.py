"""Open a GIS layer: GeoJSON, an ESRI shapefile (zipped or not) or an OGC GeoPackage.

GDAL parses these formats, through pyogrio. The reader takes one layer's attributes as text, its
geometries and its coordinate reference system. It ignores Z coordinates, the other layers, and any
of a shapefile's companion files but .shx, .dbf, .prj and .cpg. `gis` turns the result into links.
"""

import shutil
import warnings
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZipFile

from reliabkit.core.errors import InputError
from reliabkit.readers.files import check_size, read_text
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.table import Table

SUFFIXES = (".geojson", ".json", ".shp", ".zip", ".gpkg")
_SHAPEFILE = [".shp", ".shx", ".dbf", ".prj", ".cpg"]
_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3"}


class Layer(NamedTuple):
    table: Table  # the attributes, a feature a row
    shapes: Any  # an array of shapely geometries, with None where a feature has none
    crs: str | None


class _Features(Table):
    def place(self, k: int) -> str:
        return f"feature {self.rows[k]}"


def read_layer(path: Path, name: str | None, encoding: str | None, shape: str) -> Layer:
    """The layer called `name`, or else the only one, or the only one of this `shape`."""
    try:
        import pyogrio
        import pyproj  # noqa: F401
        import shapely
    except ImportError as error:
        raise InputError(
            f"Reading {path} needs the GIS libraries ({error}). Install them with: pip install "
            'pyogrio shapely pyproj, or in the reliabkit folder: pip install ".[gis]"'
        ) from None
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            found = {
                str(label if source.endswith(".gpkg") else title): (source, label, str(kind))
                for title, source in _copies(path, Path(folder), encoding)
                for label, kind in pyogrio.list_layers(source)
            }
            source, label, _ = found[_choose(path, found, name, shape)]
            meta, _, binary, fields = pyogrio.raw.read(
                source,
                layer=label,
                encoding=encoding if source.endswith(".shp") else None,
                force_2d=True,
                datetime_as_string=True,
            )
            count = len(binary if binary is not None else fields[0])
            shapes = shapely.from_wkb([None] * count if binary is None else binary)
        except InputError:
            raise
        except Exception as error:  # GDAL, GEOS and zipfile each have kinds of their own
            cause = " ".join(str(error).replace(folder, "").split())
            raise InputError(f"{path} is not a readable GIS layer: {cause:.200}") from None
    for each in caught:
        if each.category is UserWarning:  # our own notes, caught along with GDAL's
            warnings.warn(each.message, stacklevel=2)
    for each in [each for each in caught if each.category is RuntimeWarning][:3]:
        note(path, f"GDAL says: {str(each.message).replace(folder, ''):.200}".rstrip("."))
    if not count:
        raise InputError(f"{path} has no features.")
    columns = {
        cells.tidy(title): list(map(_text, values.tolist()))
        for title, values in zip(meta["fields"], fields, strict=True)
    }
    rows = list(range(1, count + 1))
    table = _Features(path, columns, {title: title for title in columns}, rows, None, None)
    return Layer(table, shapes, meta["crs"])


def _copies(path: Path, folder: Path, encoding: str | None) -> list[tuple[str, str]]:
    """Copy the file's data sets into `folder`, and return the title and GDAL source of each.

    GDAL interprets parts of a path as instructions, and some of its formats refer to other files
    or to servers. So it is given only copies, under names that we choose, whose first bytes show
    that they are of the expected format.
    """
    suffix = path.suffix.lower()
    titles: dict[str, int] = {}

    def place(name: PurePosixPath) -> Path:
        number = titles.setdefault(str(name.with_suffix("")), len(titles))
        return folder / f"{number}{name.suffix.lower()}"

    if suffix == ".zip":
        with ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
            for member in map(PurePosixPath, archive.namelist()):
                if member.suffix.lower() in [*_SHAPEFILE, ".gpkg"] and not member.name.startswith(
                    "._"
                ):
                    place(member).write_bytes(archive.read(str(member)))
    elif suffix in _SIGNATURES:
        suffixes = [".gpkg"] if suffix == ".gpkg" else _SHAPEFILE
        for part in path.parent.iterdir():
            if part.stem == path.stem and part.suffix.lower() in suffixes:
                check_size(part, part.stat().st_size)
                shutil.copyfile(part, place(PurePosixPath(part.name)))
    else:
        text = read_text(path, encoding)
        if not text.lstrip().startswith("{"):
            raise InputError(f"{path} is not GeoJSON, which starts with '{{'.")
        (folder / "0.geojson").write_text(text, encoding="utf-8")
        return [(path.stem, f"GeoJSON:{folder / '0.geojson'}")]
    sources = []
    for title, number in titles.items():
        for kind, signature in _SIGNATURES.items():
            if (file := folder / f"{number}{kind}").exists():
                if not file.read_bytes().startswith(signature):
                    raise InputError(f"{path}: {title}{kind} is damaged, or of another format.")
                if kind == ".shp" and not file.with_suffix(".dbf").exists():
                    note(path, f"{title}.dbf is missing, so the features have no attributes")
                sources.append((title, str(file)))
    return sources


def _choose(
    path: Path, found: dict[str, tuple[str, str, str]], name: str | None, shape: str
) -> str:
    if not found:
        raise InputError(f"{path} holds no shapefile or GeoPackage layer.")
    fitting = [title for title, (*_, kind) in found.items() if shape in kind] or list(found)
    if name is not None and (len(found) > 1 or shape != "Line"):
        fitting = [title for title in found if name in (title, PurePosixPath(title).name)]
    if len(fitting) != 1:
        flag = "--sheet" if shape == "Line" else "--node-sheet"
        raise InputError(f"{path} has the layers {', '.join(found)}; name one with {flag}.")
    if name is None and (others := [title for title in found if title != fitting[0]]):
        note(path, f"the layer {fitting[0]} was read, and not {some(others)}")
    return fitting[0]


def _text(value: Any) -> str:
    if isinstance(value, float):  # GDAL makes floats of whole numbers if some are missing
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else cells.tidy(str(value))
