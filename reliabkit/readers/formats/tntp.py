"""TNTP, the text format of the Transportation Networks for Research collection.

A network has up to three files, each with metadata in ``<TAGS>`` and comments after ``~``:

- ``*_net.tntp`` has a row for each one-way link. The reader takes the ends, capacity, length,
  free-flow time, and the b and power of the BPR travel time function. It ignores speed, toll
  and link type.
- ``*_trips.tntp`` has the origin-destination demand.
- ``*_node.tntp`` has the nodes' coordinates.

Nodes numbered below ``<FIRST THRU NODE>`` are zones, where a route may start or end, but which it
may not pass through. ``<NUMBER OF LINKS>`` and ``<TOTAL OD FLOW>`` are checked against the data,
and other tags are ignored.

References
----------
Transportation Networks for Research Core Team, "Transportation Networks for Research",
https://github.com/bstabler/TransportationNetworks
"""

import re
from collections.abc import Hashable, Iterator
from math import fsum, inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from reliabkit.core.errors import InputError
from reliabkit.core.progress import progress
from reliabkit.readers.files import check_file, read_text, split_lines
from reliabkit.readers.listing import Listing, Options
from reliabkit.readers.notes import note
from reliabkit.readers.tables.cells import tidy

_COLUMNS = ("init node", "term node", "capacity", "length", "free-flow time", "b", "power")
_TAG = re.compile(r"<([^<>]*)>(.*)")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


class Line(NamedTuple):
    """A line of a file, or the value of a metadata tag."""

    path: Path
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def amount(self, word: str, what: str, low: float = 0) -> float:
        value = float(word) if _NUMBER.fullmatch(word) else inf
        if not isfinite(value) or value < low:
            limit = f" of {low:g} or more" if low > -inf else ""
            raise self.error(
                f"{what} is {word!r:.40}; it must be a number{limit}, with '.' as decimal mark."
            )
        return value

    def whole(self, word: str, what: str) -> int:
        if not (match := re.fullmatch(r"(\d{1,18})(\.0+)?", word)):
            raise self.error(f"{what} is {word!r:.40}; it must be a whole number.")
        return int(match[1])


class Link(NamedTuple):
    """A row of a network file. `delay` is its b and power, where it has them."""

    line: Line
    ends: tuple[str, str]
    capacity: float
    length: float
    free_time: float
    delay: tuple[float, ...]


def read_tntp_links(path: Path, options: Options) -> Listing:
    """A network file as a listing of one-way links, with the graph attribute "zones"."""
    rows, zones = read_links(path, options.encoding, finite=False)
    places = read_positions(path, options.encoding)
    nodes = {v: {"pos": places[v]} if v in places else {} for row in rows for v in row.ends}
    kept = ("capacity", "length", "free_time")
    links = [(*row.ends, {name: getattr(row, name) for name in kept}) for row in rows]
    return Listing(
        path,
        nodes,
        links,
        [True] * len(links),
        lambda k: f"line {rows[k].line.number}",
        {"zones": zones},
        closed=[],
    )


def read_links(
    path: Path, encoding: str | None, finite: bool = True
) -> tuple[list[Link], list[str]]:
    """A network file's links in order, and its zones. If `finite`, "inf" is refused as a value."""
    tags, lines = _read(path, encoding)
    links: list[Link] = []
    width = 0
    for line in progress(lines, f"Reading {path.name}", "line"):
        if line.text.lower().startswith("origin"):
            raise line.error("this is a trips file; give the network file, *_net.tntp, first.")
        for words in filter(None, (row.split() for row in line.text.split(";"))):
            if not links and not re.search(r"\d", line.text):
                continue  # headings that lack their ~
            width = width or len(words)
            if len(words) < 5 or min(len(words), 10) != min(width, 10):
                wanted = f"{width} values, like the first" if links else ", ".join(_COLUMNS)
                raise line.error(f"a link needs {wanted}, but the count here is {len(words)}.")
            u, v = (str(line.whole(words[k], _COLUMNS[k])) for k in (0, 1))
            capacity, length, time, *delay = (
                inf
                if not finite and word.lower() in ("inf", "infinity")
                else line.amount(word, what)
                for word, what in zip(words[2:], _COLUMNS[2:], strict=False)
            )
            links.append(Link(line, (u, v), capacity, length, time, tuple(delay)))
    if not links:
        raise InputError(f"{path} has no links; each is a row of {', '.join(_COLUMNS)}.")
    if (tag := tags.get("NUMBER OF LINKS")) and tag.whole(tag.text, "the count") != len(links):
        raise tag.error(
            f"<NUMBER OF LINKS> is {tag.text}, but the file has {len(links)}. If none is "
            "missing, correct the count."
        )
    first = tag.whole(tag.text, "<FIRST THRU NODE>") if (tag := tags.get("FIRST THRU NODE")) else 1
    nodes = dict.fromkeys(node for link in links for node in link.ends)
    return links, [node for node in nodes if first > 1 and int(node) < first]


def read_trips(path: Path, nodes: set[str], encoding: str | None) -> dict[Any, float]:
    """The trips between `nodes`, by origin and destination. Pairs with none are left out."""
    tags, lines = _read(path, encoding)
    trips: dict[tuple[str, str], float] = {}
    origin = None
    for line in progress(lines, f"Reading {path.name}", "line"):
        text = line.text
        if start := re.match(r"(?i)origin\s*([^\s;]*)", text):
            origin, text = str(line.whole(start[1], "the origin")), text[start.end() :]
        if origin is None:
            raise line.error(f"a trips file starts with 'Origin 1', not {text!r:.40}.")
        for destination, count in _entries(line, text):
            if (origin, destination) in trips:
                raise line.error(f"the trips from {origin} to {destination} are given twice.")
            for node in (origin, destination):
                if count and origin != destination and node not in nodes:
                    raise line.error(f"node {node} has trips, but no link of the network has it.")
            trips[origin, destination] = count
    if not trips:
        raise InputError(f"{path} has no trips; write 'Origin 1', then entries like '2 : 100.0;'.")
    if tag := tags.get("TOTAL OD FLOW"):
        stated, total = tag.amount(tag.text, "<TOTAL OD FLOW>"), fsum(trips.values())
        if abs(stated - total) > 1e-4 * stated + 0.5:  # the entries and the total are rounded
            cause = f"<TOTAL OD FLOW> is {tag.text}, but the trips add up to {total:.10g}."
            note(path, f"{cause} The file may be cut short")
    return {pair: count for pair, count in trips.items() if count and pair[0] in nodes}


def read_positions(network: Path, encoding: str | None) -> dict[Hashable, tuple[float, float]]:
    """The coordinates in the node file beside a network file, if there is one."""
    stem = re.sub(r"_net$", "", network.stem.lower())
    names = {f"{stem}_{kind}{network.suffix.lower()}" for kind in ("node", "nodes")}
    path = min((each for each in network.parent.iterdir() if each.name.lower() in names), default=0)
    places: dict[Hashable, tuple[float, float]] = {}
    for line in _read(check_file(path), encoding)[1] if isinstance(path, Path) else ():
        words = line.text.replace(";", " ").split()
        if not words or (not places and not words[0][0].isdigit()):
            continue  # the headings
        if len(words) < 3:
            raise line.error(f"{len(words)} values, where a node needs its number, x and y.")
        x, y = (line.amount(word, "a coordinate", -inf) for word in words[1:3])
        places[str(line.whole(words[0], "the node"))] = x, y
    return places


def _entries(line: Line, text: str) -> Iterator[tuple[str, float]]:
    for entry in re.sub(" ?: ?", ":", " ".join(text.split())).replace(";", " ").split():
        destination, colon, count = entry.partition(":")
        if not colon:
            raise line.error(f"{entry!r:.40} is not an entry like '2 : 100.0;'.")
        yield str(line.whole(destination, "the destination")), line.amount(count, "the trip count")


def _read(path: Path, encoding: str | None) -> tuple[dict[str, Line], list[Line]]:
    """The metadata by tag, and the other lines without their comments."""
    tags, lines = {}, []
    for number, raw in enumerate(split_lines(read_text(path, encoding)), start=1):
        text = tidy(raw.partition("~")[0])
        if tag := _TAG.match(text):
            name = " ".join(tag[1].upper().split())
            tags[name] = Line(path, number, tag[2].strip().rstrip("; \t"))
        elif text:
            lines.append(Line(path, number, text))
    return tags, lines
