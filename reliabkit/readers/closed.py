"""Leave out the links that are closed or out of service, and remember them, for their ties."""

from collections.abc import Sequence

from reliabkit.core.left_out import ClosedLink
from reliabkit.core.wording import counted
from reliabkit.readers.listing import Listing, as_table
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables.service import beyond_switching


def in_service(listing: Listing, directed: bool | None) -> tuple[Listing, list[ClosedLink]]:
    """The listing without its closed links, of which a note tells; and those links."""
    out = listing.out_of_service()
    if not out:
        return listing, []
    listing.graph["out_of_service"] = labels = list(map(listing.label, out))
    note(listing.path, left_out(labels))

    if directed is not False and listing.one_way and any(listing.one_way):
        one_way = listing.one_way
    else:  # as in `direction.orient`
        one_way = [bool(directed)] * len(listing.links)
    gone = beyond_switching(as_table(listing.path, [listing.links[k][2] for k in out], str))
    closed = [
        ClosedLink(*listing.links[k], one_way[k], row not in gone, labels[row], str(listing.path))
        for row, k in enumerate(out)
    ]
    return listing.without(out), closed


def left_out(labels: Sequence[str]) -> str:
    """The words of the note on these links."""
    were = counted(
        len(labels), "link closed or out of service was", "links closed or out of service were"
    )
    them = "it" if len(labels) == 1 else "them"
    return f"{were} left out: {some(labels)}. --keep-closed keeps {them}"
