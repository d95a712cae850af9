"""`Listing`, which every format's reader returns, and `Options`, which every reader takes.

A listing holds the nodes and links as the file lists them. Closed links are still present, p and q
are not yet checked, and directions are not yet applied. Those stages are the same for all formats.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from math import isfinite
from pathlib import Path
from typing import Any

from reliabkit.core.errors import InputError, suggestion
from reliabkit.readers.files import check_cells
from reliabkit.readers.headings import Heading
from reliabkit.readers.notes import note, some_of
from reliabkit.readers.tables.cells import unit
from reliabkit.readers.tables.columns import KNOWN, match
from reliabkit.readers.tables.service import out_of_service
from reliabkit.readers.tables.table import Table

QUANTITIES = ("capacity", "cost", "length")  # attribute names, whatever the file's spelling
SHARE = "share_of_line"  # the attribute of a link that is one piece of a split GIS line
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))


@dataclass(frozen=True)
class Options:
    """The arguments of `read_network` that a format's reader needs."""

    encoding: str | None
    sheet: str | None
    decimal: str | None
    columns: Sequence[str]
    keep_closed: bool
    tolerance: float
    node_id: str | None = None
    split: bool = False


@dataclass(frozen=True)
class Listing:
    """Nodes by name, and links in the file's order, each with its attributes."""

    path: Path
    nodes: dict[str, dict[str, Any]]
    links: list[tuple[str, str, dict[str, Any]]]
    one_way: list[bool] | None  # for each link; None where the file does not say
    place: Callable[[int], str]  # where the k-th link is, such as "row 7"
    graph: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None  # the cells, if the file is a table
    # The indices of the links out of service. If None, they are found from the links' attributes.
    closed: list[int] | None = None
    node_record: list[Heading] = field(default_factory=list)  # of GraphML's or GML's nodes

    def label(self, k: int) -> str:
        return str(self.links[k][2].get("name") or self.place(k))

    def out_of_service(self) -> list[int]:
        return out_of_service(self.cells) if self.closed is None else self.closed

    def without(self, indices: Sequence[int]) -> "Listing":
        """The listing without the links at these indices. If any go, `closed` is emptied."""
        if not indices:
            return self
        kept = sorted(set(range(len(self.links))) - set(indices))
        return replace(
            self,
            links=[self.links[k] for k in kept],
            one_way=self.one_way and [self.one_way[k] for k in kept],
            place=lambda k: self.place(kept[k]),
            table=self.table and self.table.take(kept),
            closed=[],
        )

    def error(self, k: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self.place(k)}: {cause}")

    def check_ends(self) -> None:
        for k, (u, v, _) in enumerate(self.links):
            for end in (u, v):
                if end not in self.nodes:
                    near = suggestion(end, islice(self.nodes, 20_000))
                    raise self.error(k, f"the end {end!r} is not among the file's nodes.{near}")

    def drop_groups(self, groups: list[str]) -> None:
        """Leave out the boxes that a drawing puts around nodes, unless a link ends on the box."""
        ends = {end for link in self.links for end in link[:2]} if groups else set()
        if linked := [name for name in groups if name in ends]:
            one = "the group {} has links, and is a node apart from its members"
            many = "the groups {} have links, and are nodes apart from their members"
            note(self.path, some_of(linked, one, many))
        if boxes := [name for name in groups if name not in ends]:
            said = some_of(
                boxes, "box {} is not a node, and was", "boxes {} are not nodes, and were"
            )
            note(self.path, f"the group {said} left out")
        for name in boxes:
            del self.nodes[name]

    def note_labels(self) -> None:
        """Warn if one node's label is another's id, since a terminal could then mean either."""
        for name, data in self.nodes.items():
            if (label := str(data.get("label", name))) != name and label in self.nodes:
                note(
                    self.path,
                    f"nodes are named by id, so {label!r} is not the node labelled {label!r}, "
                    f"whose id is {name!r}",
                )
                return

    @cached_property
    def cells(self) -> Table:
        """The links' attributes as a `Table`, so that the table rules apply to every format."""
        if self.table is not None:
            return self.table
        return as_table(self.path, [data for *_, data in self.links], self.place)

    def node_cells(self) -> Table:
        """The nodes' attributes in known columns, less the coordinates already read as `pos`.

        The table's record has the other attributes too.
        """
        names, rows = list(self.nodes), list(self.nodes.values())
        keys = dict.fromkeys(chain.from_iterable(rows))
        folded = {key.casefold() for key in keys}
        done = {axis for axes in _AXES if folded.issuperset(axes) for axis in axes}
        known = [
            key
            for key in keys
            if key.casefold() not in done
            and (any(match(key, name) for name in KNOWN) or "unit" in key.casefold())
        ]
        table = as_table(self.path, rows, lambda k: f"node {names[k]}", known)
        table.read.clear()
        for key in keys:
            if key != "pos":
                table.read[key] = Heading(self.path.name, "", key, "", unit(key), key)
            if key.casefold() in done:
                table.mark(key, next(name for name in KNOWN if match(key, name)), "pos")
        return table


@dataclass(frozen=True)
class _Attributes(Table):
    """A table of attributes, whose errors point to a part's place in the original file."""

    place_in_file: Callable[[int], str]

    def place(self, k: int) -> str:
        return self.place_in_file(self.rows[k])


def as_table(
    path: Path,
    parts: list[dict[str, Any]],
    place: Callable[[int], str],
    keys: list[str] | None = None,
) -> Table:
    """The attributes `keys` of some nodes or links, or all that they have, as cells of text."""
    names = {name: name for name in (chain.from_iterable(parts) if keys is None else keys)}
    check_cells(path, len(names) * len(parts))
    columns = {name: [str(data.get(name, "")).strip() for data in parts] for name in names}
    return _Attributes(path, columns, names, list(range(len(parts))), None, None, place)


def node_attributes(data: Mapping[str, Any]) -> dict[str, Any]:
    """A node's attributes, with "pos" made from whichever pair of coordinates it has."""
    kept = {name: value for name, value in data.items() if name != "pos"}
    folded = {name.casefold(): value for name, value in data.items()}
    pos = data.get("pos", ())
    pairs = [pos.strip("()[]! ").replace(",", " ").split() if isinstance(pos, str) else pos]
    for pair in pairs + [(folded.get(x), folded.get(y)) for x, y in _AXES]:
        try:
            x, y = map(float, pair)
        except (OverflowError, TypeError, ValueError):
            continue
        if isfinite(x) and isfinite(y):
            return kept | {"pos": (x, y)}
    return kept


def link_attributes(data: Mapping[str, Any]) -> dict[str, Any]:
    """A link's attributes, with its id as "name" and the quantities in lower case."""
    kept = dict(data)
    for name in data:
        if name.casefold() in QUANTITIES and name.casefold() not in kept:
            kept[name.casefold()] = kept.pop(name)
        elif name.casefold() == "name":
            kept.setdefault("name", data[name])
    if "name" in kept or "id" in kept:
        kept["name"] = str(kept["name"] if "name" in kept else kept.pop("id"))
    return kept
