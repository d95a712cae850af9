"""Turn a file's links into the one-way or two-way links that the user asked for."""

import warnings
from collections import defaultdict, deque
from typing import Any

from reliabkit.readers.listing import Listing

Links = list[tuple[str, str, dict[str, Any]]]


def orient(listing: Listing, directed: bool | None) -> tuple[bool, Links]:
    """Whether the network is directed, and its links."""
    links, one_way = listing.links, listing.one_way
    if one_way is None:
        if not directed and _all_have_opposites(links):
            _warn(
                listing,
                "every link is listed in both directions, and each was read as two parallel links. "
                "If the rows are one-way links, read the file as directed",
            )
        return bool(directed), links
    if not any(one_way):
        if directed:
            _warn(listing, "its two-way links now run only from their first node to their second")
        return bool(directed), links
    if directed is False:
        return False, _paired(listing, one_way)
    back = [(v, u, data) for (u, v, data), arc in zip(links, one_way, strict=True) if not arc]
    if back:
        _warn(listing, f"{len(back)} two-way link(s) became two opposite one-way links each")
    return True, links + back


def _all_have_opposites(links: Links) -> bool:
    if len(links) < 4 or not any((v, u) == links[0][:2] for u, v, _ in links):
        return False
    ends = {link[:2] for link in links}
    return all((v, u) in ends for u, v in ends)


def _paired(listing: Listing, one_way: list[bool]) -> Links:
    """One two-way link for each pair of opposite arcs, which must be equally reliable."""
    waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
    kept, unequal = [], set()
    for k, (u, v, data) in enumerate(listing.links):
        chances = data.get("p"), data.get("q")
        if one_way[k] and u != v:
            if opposite := waiting.get((v, u, chances)):
                first = listing.links[opposite.popleft()][2]
                unequal |= {name for name in data if first.get(name) != data[name]}
                continue
            waiting[u, v, chances].append(k)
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
        _warn(listing, f"{count} one-way link(s) with no opposite became two-way")
    if names := sorted(unequal & {"capacity", "cost", "length"}):
        _warn(listing, f"opposite links differ in {', '.join(names)}; the first listed was kept")
    return kept


def _warn(listing: Listing, what: str) -> None:
    warnings.warn(f"{listing.path}: {what}.", stacklevel=2)
