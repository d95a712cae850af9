"""Read the directions of a file's links, and convert them to those that the user asked for.

`row_directions` interprets a table's direction column. `orient` applies the `directed` argument of
`read_network` to a listing of any format, by the table under "Direction" in ``docs/formats.md``.
"""

import re
from collections import defaultdict, deque
from random import Random
from typing import Any

from reliabkit.core.errors import InputError
from reliabkit.core.wording import counted
from reliabkit.readers.listing import QUANTITIES, Listing
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables import cells
from reliabkit.readers.tables.service import out_of_service
from reliabkit.readers.tables.table import NO, YES, Table, matching

Links = list[tuple[str, str, dict[str, Any]]]


_WORDS = dict.fromkeys(NO | {"b", "both", "reversible", "alternating"}, 0)
_WORDS |= dict.fromkeys(YES | {"ft"}, 1) | dict.fromkeys(("-1", "-1.0", "reverse", "tf"), -1)
_SIGNS = {"0", "1", "-1", "0.0", "1.0", "-1.0"}
_SAMPLE = 1000  # links, in which to look for opposites
_SAME_STREET = ("length", "osmid", "p", "q", "reliability", "availability")


def row_directions(table: Table) -> list[int] | None:
    """Each row's direction: 1 as listed, -1 backward, 0 two-way. None if no column gives it."""
    one_way, two_way, signed = map(table.find, ("one way", "two way", "direction"))
    if one_way and two_way:
        raise InputError(f"{table.path} has both a one_way and a two_way column; keep one.")
    for key in one_way:
        words = [cells.western_digits(cell).casefold() for cell in table.columns[key]]
        if not any(words) and (signed or table.find("graph type")):
            continue
        if "b" in words and {"f", "t"} & set(words):  # in street layers, F means forward
            note(table.path, f"{key} was read as F for forward, T for backward and B for both ways")
            words = [{"f": "ft", "t": "tf"}.get(word, word) for word in words]
        for k, word in enumerate(words):
            if word not in _WORDS:
                raise table.error(k, f"{table.headings[key]} is {word!r:.40}; write yes or no.")
        table.mark(key, "direction")
        return [_WORDS[word] for word in words]
    for key in two_way:
        table.mark(key, "direction")
        return [int(not both) for both in table.flags(key)]
    if is_directed_graph(table):
        return [1] * len(table)
    for key in signed:
        if is_dir_flag(table, key) and set(table.columns[key]) <= _SIGNS | {""}:
            # In GMNS, 1 and -1 give the order of a directed link's shape points, and 0 is for an
            # undirected link or one with no geometry. Travel is always from from_node to to_node.
            found = [abs(_WORDS[cell]) for cell in table.columns[key]]
            table.mark(key, "direction")
            if not any(found):
                continue
            note(
                table.path,
                f"links whose {table.headings[key]} is 1 or -1 are one-way as listed, and others "
                "two-way. In GMNS its sign gives only the order of the shape points",
            )
            return found
        if set(table.columns[key]) <= _SIGNS:
            table.mark(key, "direction")
            found = [_WORDS[cell] for cell in table.columns[key]]
            if any(found):
                note(
                    table.path,
                    f"{key} was read as 1 for one-way, -1 for backward and 0 for two-way",
                )
            return found
        note(table.path, f"the column {key!r} is not 1, -1 or 0 throughout, and sets no direction")
    for key in matching(table.columns, ["type"]):  # as Gephi writes it
        words = [cell.casefold() for cell in table.columns[key]]
        if set(words) <= {"directed", "undirected"}:
            table.mark(key, "direction")
            return [int(word == "directed") for word in words]
    return None


def is_dir_flag(table: Table, key: str) -> bool:
    return cells.heading(table.headings[key]) == "dirflag"


def is_directed_graph(table: Table) -> bool:
    """Whether OpenQuake's `graphtype`, which may be in any one row, makes every link one-way."""
    words: set[str] = set()
    for key in table.find("graph type"):
        table.mark(key, "direction")
        words.update(map(str.casefold, table.columns[key]))
    return bool(words & {"directed", "multidirected"})


def listed_twice(
    table: Table, sources: list[str], targets: list[str], way: list[int]
) -> dict[int, int]:
    """Find two-way links that are listed from both ends, as OSMnx lists streets.

    The result maps each repeated row's index to that of the earlier row. Two rows are the same link
    if their ends are reversed, and they agree in length, probability and OpenStreetMap id.
    """
    columns = [table.columns[key] for key in matching(table.columns, _SAME_STREET)]
    closed = set(out_of_service(table))
    waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
    twice = {}
    for k, (u, v) in enumerate(zip(sources, targets, strict=True)):
        if not way[k] and u != v and k not in closed:
            street = tuple(_rounded(column[k]) for column in columns)
            if opposite := waiting.get((v, u, street)):
                twice[k] = opposite.popleft()
            else:
                waiting[u, v, street].append(k)
    single = {(u, v): None for (u, v, _), left in waiting.items() if left}
    if unlike := [f"{u} to {v}" for u, v in single if u < v and (v, u) in single]:
        note(
            table.path,
            f"the two-way rows for {some(unlike)} and back differ in length, "
            "probability or osmid, and count as parallel links",
        )
    return twice


def _rounded(value: Any) -> Any:
    """A key for comparing a link's values in its two directions.

    Numbers are rounded to nine digits, since a length summed from the other end differs in the
    last few. Anything else is compared as its sorted words.
    """
    try:
        return f"{float(value):.9g}"
    except (OverflowError, TypeError, ValueError):  # OSMnx lists a street's ids in any order
        return tuple(sorted(re.findall(r"[\w.]+", str(value))))


def orient(listing: Listing, directed: bool | None) -> tuple[bool, Links]:
    """Whether the network is directed, and its links."""
    links, one_way = listing.links, listing.one_way
    if one_way is None:
        if not directed and (share := _share_with_opposites(links)) > 0.5:
            which = "every link is" if share == 1 else f"{min(share, 0.99):.0%} of the links are"
            note(
                listing.path,
                f"{which} listed in both directions, and each was read as two parallel links. "
                "If the rows are one-way links, read the file as directed",
            )
        return bool(directed), links
    if not any(one_way):
        if directed:
            note(
                listing.path, "its two-way links now run only from their first node to their second"
            )
        return bool(directed), links
    if directed is False:
        return False, _paired(listing, one_way)
    back = [(v, u, data) for (u, v, data), arc in zip(links, one_way, strict=True) if not arc]
    if back:
        links_became = counted(len(back), "two-way link", "two-way links each")
        note(listing.path, f"{links_became} became two opposite one-way links")
    return True, links + back


def _share_with_opposites(links: Links) -> float:
    """The share of the links, other than loops, whose opposite is listed too.

    A long list is counted only if a sample shows that the share may be high.
    """

    def share(among: Links) -> float:
        wanted = [(v, u) for u, v, _ in among if u != v]
        starts = {u for u, _ in wanted}
        listed = {(u, v) for u, v, _ in links if u in starts}
        return sum(ends in listed for ends in wanted) / max(len(wanted), 1)

    if len(links) < 4 or (len(links) > _SAMPLE and share(Random(0).sample(links, _SAMPLE)) < 0.4):
        return 0.0
    return share(links)


def _paired(listing: Listing, one_way: list[bool]) -> Links:
    """One two-way link for each pair of opposite arcs, which must be equally reliable."""
    waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
    kept, unequal = [], set()
    for k, (u, v, data) in enumerate(listing.links):
        probabilities = _rounded(data.get("p", 1)), _rounded(data.get("q", 0))
        if one_way[k] and u != v:
            if opposite := waiting.get((v, u, probabilities)):
                first = listing.links[opposite.popleft()][2]
                unequal |= {
                    name
                    for name in QUANTITIES
                    if name in data and _rounded(first.get(name)) != _rounded(data[name])
                }
                continue
            waiting[u, v, probabilities].append(k)
        kept.append((u, v, data))
    single = {(u, v): left[0] for (u, v, _), left in waiting.items() if left}
    for (u, v), k in single.items():
        if (other := single.get((v, u))) is not None:
            raise listing.error(
                k,
                f"{u} to {v} has q = {listing.links[k][2].get('q')}, but the way back "
                f"({listing.place(other)}) has q = {listing.links[other][2].get('q')}, so they "
                "are not one two-way link. Read the file as directed, or make them agree.",
            )
    if single:
        count = sum(map(len, waiting.values()))
        note(listing.path, f"{counted(count, 'one-way link')} with no opposite became two-way")
    if names := sorted(unequal):
        note(
            listing.path, f"opposite links differ in {', '.join(names)}; the first listed was kept"
        )
    return kept
