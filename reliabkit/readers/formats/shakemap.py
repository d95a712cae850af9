"""USGS ShakeMap grids, of versions 3.5 and 4: grid.xml, and its uncertainty.xml.

Each ``<grid_field>`` names a column of the numbers in ``<grid_data>``, which has a row a point.
Columns are found by name, as their order differs between the versions, and each point is placed by
its own longitude and latitude. Version 3.5 has the deviation of PGA in grid.xml, and that of PGV in
uncertainty.xml. Version 4 has both in uncertainty.xml.

As with GraphML, the file's size is limited and entity definitions are refused. So is deep nesting.
A zip or gzip file is unpacked in memory, and never beyond that size, whatever size it declares.
"""

import gzip
import io
import re
import zlib
from dataclasses import dataclass, field
from math import isfinite
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, Any
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np

from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.core.units import conversion, kind_of
from reliabkit.hazard.measures import UNITS, check_intensities
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.readers import files
from reliabkit.readers.files import check_file, decode
from reliabkit.readers.notes import some
from reliabkit.readers.tables.cells import tidy

_DEEPEST = 100  # levels of elements; a real grid has two
_MOST_ELEMENTS = 10_000  # a real grid has a few dozen
# The factor to g or cm/s from each unit that ShakeMap writes. Some files leave the unit empty.
_FACTORS = {"PGA": {"": 0.01, "pctg": 0.01, "%g": 0.01}, "PGV": {"": 1.0, "cms": 1.0}}


@dataclass
class _Document:
    """What a grid's XML holds: each element's attributes by its tag, and the text of its data."""

    path: Path
    elements: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    data: list[str] = field(default_factory=list)
    data_line: int = 0

    def attribute(self, tag: str, name: str) -> str:
        return tidy(self.elements.get(tag, [{}])[0].get(name, ""))

    def number(self, tag: str, name: str) -> float | None:
        try:
            value = float(self.attribute(tag, name))
        except ValueError:
            return None
        return value if isfinite(value) else None


@dataclass(frozen=True)
class _Grid:
    """One file's columns, each with a row for each latitude, and their units as written."""

    document: _Document
    longitudes: np.ndarray
    latitudes: np.ndarray
    columns: dict[str, np.ndarray]
    units: dict[str, str]


def read_shakemap(
    path: str | PathLike[str], uncertainty: str | PathLike[str] | None = None
) -> ShakeMap:
    """Read a USGS ShakeMap of version 3.5 or 4, for `simulate` and `median_shaking`.

    Parameters
    ----------
    path : str or path
        Its grid.xml. Either file may be zipped or gzipped.
    uncertainty : str or path, optional
        Its uncertainty.xml, whose standard deviations replace any in `path`.

    Returns
    -------
    ShakeMap
        With PGA in g and PGV in cm/s, each the greater of the two horizontal components.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> xml = '''<shakemap_grid>
    ... <grid_field index="1" name="LON"/> <grid_field index="2" name="LAT"/>
    ... <grid_field index="3" name="PGA" units="%g"/> <grid_data>
    ... 10 46 20
    ... 11 46 30
    ... 10 45 20
    ... 11 45 30
    ... </grid_data></shakemap_grid>'''
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "grid.xml").write_text(xml, encoding="utf-8")
    ...     grid = read_shakemap(Path(folder, "grid.xml"))
    >>> grid.at([10.5], [45.2], "PGA")[0].round(2).tolist()
    [0.25]
    """
    grid = _read_grid(check_file(path), "grid.xml")
    medians = {measure: _medians(grid, measure) for measure in UNITS if measure in grid.columns}
    if not medians:
        is_uncertainty = any(name.startswith("STD") for name in grid.columns)
        advice = " It holds only uncertainty: give grid.xml first." * is_uncertainty
        raise InputError(f"{path} has no PGA or PGV, but {', '.join(grid.columns)}.{advice}")
    deviations = _deviations(grid)
    if uncertainty is not None:
        deviations |= _deviations_for(grid, _read_grid(check_file(uncertainty), "uncertainty.xml"))
    document = grid.document
    lon, lat = document.number("event", "lon"), document.number("event", "lat")
    event_type = document.attribute("shakemap_grid", "shakemap_event_type")
    return ShakeMap(
        grid.longitudes,
        grid.latitudes,
        medians,
        deviations,
        magnitude=document.number("event", "magnitude"),
        epicentre=None if lon is None or lat is None else (lon, lat),
        description=document.attribute("event", "event_description"),
        is_scenario=event_type.upper() == "SCENARIO",
    )


def _medians(grid: _Grid, measure: str) -> np.ndarray:
    path, unit = grid.document.path, grid.units[measure]
    factor = _FACTORS[measure].get(unit.casefold())
    if factor is None:
        if kind_of(unit) != kind_of(UNITS[measure]):
            usual = "%g" if measure == "PGA" else "cm/s"
            raise InputError(f"{path}: its {measure} is in {unit!r:.40}, and not in {usual}.")
        factor = conversion(unit, UNITS[measure])
    values = factor * _not_negative(grid, measure)
    check_intensities(values[np.isfinite(values)].reshape(1, -1), measure, lambda _: str(path))
    return values


def _deviations(grid: _Grid) -> dict[str, np.ndarray]:
    """They are of ln(intensity), and so the same in any unit."""
    return {x: _not_negative(grid, f"STD{x}") for x in UNITS if f"STD{x}" in grid.columns}


def _not_negative(grid: _Grid, name: str) -> np.ndarray:
    values = grid.columns[name]
    for i, j in np.argwhere((values < 0) | np.isinf(values))[:1]:
        raise InputError(
            f"{grid.document.path}: its {name} is {values[i, j]:g} at longitude "
            f"{grid.longitudes[j]:g}, latitude {grid.latitudes[i]:g}, and must be 0 or more."
        )
    return values


def _deviations_for(grid: _Grid, other: _Grid) -> dict[str, np.ndarray]:
    """The deviations in an uncertainty file, if it belongs to this grid."""
    path, of = other.document.path, grid.document.path
    if not (deviations := _deviations(other)):
        raise InputError(f"{path} has no STDPGA or STDPGV. Give the map's uncertainty.xml.")
    events = [each.document.attribute("shakemap_grid", "event_id") for each in (other, grid)]
    if all(events) and events[0] != events[1]:
        raise InputError(f"{path} is of the event {events[0]:.40}, but {of} of {events[1]:.40}.")
    for own, wanted in (other.longitudes, grid.longitudes), (other.latitudes, grid.latitudes):
        if len(own) != len(wanted) or not np.allclose(own, wanted, rtol=0, atol=1e-3):
            raise InputError(f"{path} has other points than {of}; take both from one version.")
    return deviations


def _read_grid(path: Path, usual_name: str) -> _Grid:
    """`usual_name` chooses among the files of a zip archive."""
    document = _parse(path, _text(path, usual_name))
    units = _fields(document)
    columns = dict(zip(units, _numbers(document, len(units)).T, strict=True))
    lon, lat = columns.pop("LON"), columns.pop("LAT")
    if not ((np.abs(lon) <= 540) & (np.abs(lat) <= 90)).all():
        raise InputError(f"{path}: its LON and LAT are not all longitudes and latitudes.")
    if np.diff(np.unique(lon)).max(initial=0) > 180:  # it crosses the 180th meridian
        lon = lon % 360
    (longitudes, j), (latitudes, i) = (np.unique(x, return_inverse=True) for x in (lon, lat))
    shape, cell = (len(latitudes), len(longitudes)), i * len(longitudes) + j
    stated = [document.number("grid_specification", name) for name in ("nlat", "nlon")]
    rows, across = (n or own for n, own in zip(stated, shape, strict=True))
    if (rows, across) != shape or not len(np.unique(cell)) == len(cell) == rows * across:
        raise InputError(
            f"{path}: its {len(cell):,} points do not fill a grid of {across:g} longitudes by "
            f"{rows:g} latitudes. Are rows missing or repeated?"
        )
    if min(shape) < 2:
        raise InputError(f"{path}: a grid needs at least two longitudes and two latitudes.")
    order = np.argsort(cell)
    on_grid = {name: values[order].reshape(shape) for name, values in columns.items()}
    return _Grid(document, longitudes, latitudes, on_grid, units)


def _fields(document: _Document) -> dict[str, str]:
    """Each column's unit by its name, in the order of the columns."""
    fields = document.elements.get("grid_field", [])
    by_index = {each.get("index", "").strip(): each for each in fields}
    ordered = [by_index.get(str(k), {}) for k in range(1, len(fields) + 1)]
    units = {tidy(each.get("name", "")).upper(): tidy(each.get("units", "")) for each in ordered}
    if "" in units or len(units) < len(fields) or not {"LON", "LAT"} <= set(units):
        raise InputError(
            f"{document.path}: its <grid_field> elements must be numbered from 1, have names that "
            "differ, and include LON and LAT."
        )
    return units


def _numbers(document: _Document, width: int) -> np.ndarray:
    text = "".join(document.data)
    if not text or text.isspace():
        raise InputError(f"{document.path} has no numbers in <grid_data>.")
    try:
        numbers = np.loadtxt(io.BytesIO(text.encode()), ndmin=2, comments=None)
        if numbers.shape[1] == width:
            return numbers
    except ValueError:
        pass
    lines = enumerate(io.StringIO(text), document.data_line)
    number, line = next(((k, x) for k, x in lines if not _is_row(x, width)), (0, ""))
    raise InputError(
        f"{document.path}, line {number or document.data_line}: {line.strip()!r:.100} is not "
        f"{width} numbers, one for each <grid_field>."
    )


def _is_row(line: str, width: int) -> bool:
    try:
        return len(list(map(float, line.split()))) in (0, width)
    except ValueError:
        return False


def _parse(path: Path, text: str) -> _Document:
    """Parse the XML as a stream, so that a limit stops it before a tree is built."""
    start = len(text) - len(text.lstrip())
    skipped, document, parser = text.count("\n", 0, start), _Document(path), expat.ParserCreate()
    open_tags: list[str] = []
    count = 0

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        tag, line = name.rpartition(":")[2], parser.CurrentLineNumber + skipped
        if not open_tags and tag != "shakemap_grid":
            raise InputError(f"{path} holds <{tag:.40}>, and not a ShakeMap's <shakemap_grid>.")
        if len(open_tags) >= _DEEPEST:
            raise InputError(f"{path}, line {line}: elements are nested over {_DEEPEST} deep.")
        if (count := count + 1) > _MOST_ELEMENTS:
            raise TooLargeError(f"{path} has over {_MOST_ELEMENTS:,} elements, as no ShakeMap has.")
        open_tags.append(tag)
        document.elements.setdefault(tag, []).append(attributes)
        if tag == "grid_data":
            document.data_line = line

    def characters(piece: str) -> None:
        if open_tags[-1] == "grid_data":
            document.data.append(piece)

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"{path} defines XML entities, which are not read. Download it again.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: open_tags.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = characters, refuse_entity
    try:
        parser.Parse(text[start:], True)
    except UnicodeError:  # half of a character
        raise InputError(f"{path} holds text that is not valid in XML.") from None
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        advice = "Is it a ShakeMap's grid.xml, downloaded in full?"
        raise InputError(
            f"{path}, line {error.lineno + skipped}: not valid XML ({cause}). {advice}"
        ) from None
    return document


def _text(path: Path, usual_name: str) -> str:
    data = _contents(path, usual_name)
    start = data[:200]
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", start)
    # UTF shows in the bytes, and version 3.5 may declare ASCII above a place's name that is not.
    is_legacy = declared and not re.search(rb"(?i)utf|ascii", declared[1])
    return decode(path, data, declared[1].decode() if declared and is_legacy else None)


def _contents(path: Path, usual_name: str) -> bytes:
    """The file's bytes, unpacked if it is compressed."""
    with path.open("rb") as file:
        start = file.read(4)
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                return _within_limit(path, unpacked)
        if start in (b"PK\x03\x04", b"PK\x05\x06"):  # the second is an empty archive
            with ZipFile(path) as archive, archive.open(_member(path, archive, usual_name)) as xml:
                return _within_limit(path, xml)
    except InputError:
        raise
    except (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is compressed, and cannot be unpacked ({error!s:.100}). Download it again."
        ) from None
    return path.read_bytes()


def _member(path: Path, archive: ZipFile, usual_name: str) -> ZipInfo:
    """The archive's one XML file, or else the one with the usual name."""
    found = []
    for member in archive.infolist():
        name = PurePosixPath(member.filename).name.lower()
        if name.endswith(".xml") and not name.startswith("._"):  # macOS adds a "._" twin
            found.append(member)
    chosen = [each for each in found if each.filename.lower().endswith(usual_name)] or found
    if len(chosen) != 1:
        held = some([each.filename for each in chosen]) if chosen else "no XML file"
        raise InputError(f"{path} holds {held}. Give the map's one {usual_name}, zipped or not.")
    # zipfile unpacks a whole block of the other methods at once, however large that comes out.
    if chosen[0].compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise InputError(f"{path} is compressed in an unusual way. Unpack it, and give the XML.")
    return chosen[0]


def _within_limit(path: Path, unpacked: IO[bytes] | gzip.GzipFile) -> bytes:
    data = unpacked.read(files.MAX_BYTES + 1)
    if len(data) > files.MAX_BYTES:
        raise TooLargeError(
            f"{path} unpacks to more than {files.MAX_BYTES / 1e6:g} MB, which is the limit. Use a "
            "coarser grid, or only the part of it around the network."
        )
    return data
