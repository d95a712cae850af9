"""Match a row of headings to the columns that a reader wants, and above all to a link's two ends.

Each known column has a list of aliases, in order of preference. A heading's *rank* is its index in
that list, and the lowest rank wins. The aliases of a link's two ends come in pairs, such as "from"
and "to", so two headings with the same rank belong together.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

from reliabkit.core.checks import check_list
from reliabkit.core.errors import InputError
from reliabkit.readers.notes import note
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.columns import CUT_LENGTH, ENDS, cut_headings, word

# With a unit, as in "Head (m)" or "V (kV)", these headings are quantities and not ends.
_MEASURES = {"u", "v", "start", "end", "tail", "head"}
_OPPOSITES = (
    ("from", "to"), ("start", "end"), ("source", "target"), ("begin", "end"),
    ("beg", "end"), ("origin", "destination"), ("up", "down"), ("us", "ds"),
)  # fmt: skip
_NODES = (
    "node", "bus", "junction", "station", "vertex", "manhole", "mh", "point", "intersection",
    "structure", "pole", "tower", "terminal",
)  # fmt: skip
_NODE_WORDS = re.compile(f".*({'|'.join(_NODES)})(id|name|no|nr|num|number|code)?")


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader knows, each with its aliases in order of preference."""

    known: Mapping[str, Sequence[str]]
    required: Sequence[str]
    ends: Sequence[str] = ()  # the user's own headings for source and target
    links: bool = False  # whether this is a link table, whose ends the user may name
    bare: bool = False  # whether the table may have no header
    ids: Collection[str] = ()  # names that the rows of data are expected to hold

    @cached_property
    def _ranks(self) -> dict[str, list[tuple[str, int]]]:
        """For each normalised alias, the known columns that it may mean, and its rank for each."""
        ranks = defaultdict(list)
        for name, others in self.known.items():
            if not (self.ends and name in ENDS):
                for rank, each in enumerate((name, *others)):
                    ranks[cells.heading(each)].append((name, rank))
        return ranks

    @cached_property
    def _cuts(self) -> dict[str, str]:
        return cut_headings({name: (name, *others) for name, others in self.known.items()})

    def candidates(self, header: Sequence[str]) -> dict[str, list[tuple[float, int]]]:
        """For each known column, the (rank, index) of each cell that could head it, best first.

        A unit in brackets adds 0.5 to the rank, so "capacity" is preferred to "capacity (MW)".
        """
        found: dict[str, list[tuple[float, int]]] = defaultdict(list)
        words = [word(cell, self._cuts) for cell in header]
        for k, each in enumerate(words):
            unit = cells.unit(header[k]) if each in self._ranks else ""
            if each not in _MEASURES or cells.heading(unit) in ("", "id", "node", "nodeid", "name"):
                for name, rank in self._ranks.get(each, ()):
                    found[name].append((rank + bool(unit) / 2, k))
        for name, given in zip(ENDS, self.ends, strict=False):
            alike = [k for k, each in enumerate(words) if each and each == word(given, self._cuts)]
            found[name] = [(header[k] != given, k) for k in alike]
            found[name] += [(0, k) for k, cell in enumerate(header) if cell == given and not alike]
        if self.links and not self.ends and not (found["source"] and found["target"]):
            for u, v in _opposite_headings(header):
                found["source"], found["target"] = [(0, u)], [(0, v)]
        _put_pair_first(found["source"], found["target"])
        return {
            name: each if name in ENDS else sorted(each) for name, each in found.items() if each
        }

    def fits(self, header: Sequence[str]) -> int:
        """The number of known columns in a row of headings, or 0 if a required one is missing."""
        found = self.candidates(header)
        firsts = {found[name][0][1] for name in self.required if name in found}
        return len(found) if len(firsts) == len(self.required) else 0

    def is_data(self, row: Sequence[str], is_first: bool) -> bool:
        """Whether a row with a known word is data all the same, as a node of type "Junction" is.

        `is_first` says that no row above it is wide enough to be a header.
        """
        unknown = [cell for cell in row if word(cell) not in self._ranks] if self.ids else []
        values = [cell for cell in unknown if cell in self.ids or cells.is_number(cell)]
        if not is_first:
            return bool(values)
        # A header such as "node,1,2,3" has numbers too, but whole ones, after its known word.
        return any(cell == row[0] or re.fullmatch(r"-?\d+\.\d+", cell) for cell in values)

    def column_indices(self, path: Path, written: Sequence[str], row: int) -> dict[str, int]:
        """Each column's index, keyed by its standard name if known, or else by its heading."""
        where = f"{path}, row {row}"
        found = self.candidates(written)
        proper = {options[0][1]: name for name, options in found.items()}
        for name, ((rank, k), *others) in found.items():
            for other_rank, other in others:
                if other_rank == rank:
                    raise InputError(
                        f"{where}: the columns {written[k]!r} and {written[other]!r} both mean "
                        f"{name}; rename one."
                    )
                if other not in proper:
                    note(path, f"the column {written[k]!r} is the {name}, not {written[other]!r}")
        if self.links and not self.ends:
            u, v = (written[found[end][0][1]] for end in ENDS)
            if cells.heading(u) not in self._ranks:
                note(path, f"the columns {u!r} and {v!r} were taken as the ends")
        places: dict[str, int] = {}
        for k, cell in enumerate(written):
            name = proper.get(k, f"{cell} (other)" if cell in found else cell)
            if cell and places.setdefault(name, k) != k:
                raise InputError(f"{where}: two columns are headed {cell!r}; rename one.")
        return places


def check_ends(columns: Sequence[str | int] | None) -> tuple[str, ...]:
    """The user's two headings for the ends, or none."""
    if columns is None:
        return ()
    ends = tuple(cells.tidy(str(each)) for each in check_list(columns, "columns", "headings"))
    if len(ends) not in (0, 2) or len(set(ends)) < len(ends) or not all(ends):
        raise InputError(f"columns is {columns!r}; give the headings of a link's two ends.")
    return ends


def _put_pair_first(sources: list[tuple[float, int]], targets: list[tuple[float, int]]) -> None:
    """Sort the candidates for a link's ends in place, with those that form a pair first.

    A table may have the columns "from", "to" and "source", where "source" says where the data came
    from. That heading has the best rank, but has no "target" beside it, so "from" must win.
    """
    paired = {int(rank) for rank, _ in sources} & {int(rank) for rank, _ in targets}
    for options in (sources, targets):
        options.sort(key=lambda option: (int(option[0]) not in paired, option))


def _opposite_headings(header: Sequence[str]) -> list[tuple[int, int]]:
    """The indices of two headings that differ only in a word such as "start" and "end".

    This recognises ends that are not among the aliases, such as "Start Pipe Node ID" and "End Pipe
    Node ID". The rest of the heading must name a kind of node, which rules out "start date".
    The result holds one pair, or is empty if there are none or several.
    """
    place = {_whole_ending(cell): k for k, cell in enumerate(header) if len(cell) < 80}
    pairs = {
        (k, place[other])
        for each, k in place.items()
        for first, second in _OPPOSITES
        if first in each
        and (other := each.replace(first, second, 1)) in place
        and _NODE_WORDS.fullmatch(each.replace(first, "", 1))
    }
    return list(pairs) if len(pairs) == 1 else []


def _whole_ending(cell: str) -> str:
    """A normalised heading. One cut to ten letters, such as "fromInters", ends in a whole word."""
    plain = cells.heading(cell)
    for start in chain.from_iterable(_OPPOSITES) if len(cell) == CUT_LENGTH else ():
        rest = plain.removeprefix(start)
        for node in _NODES if len(plain) > len(rest) > 3 else ():
            if f"{node}id".startswith(rest):
                return start + node
    return plain
