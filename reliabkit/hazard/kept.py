"""The tables of `keep_damage`: what failed in each sampled event, and what that event lost."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from reliabkit.core.errors import TooLargeError
from reliabkit.core.network import Network
from reliabkit.hazard.intervals import Weights

_MOST_CELLS = 500_000_000  # of a byte each
_GROUPS = ("link", "node", "second link", "second node")


def check_size(networks: Sequence[Network], rows: int) -> None:
    """Refuse a table of damage that would not fit in a laptop's memory."""
    columns = sum(len(net.links) + len(net.nodes) for net in networks)
    if rows * columns > _MOST_CELLS:
        raise TooLargeError(
            f"keep_damage would keep {rows:,} events of {columns:,} parts, which is "
            f"{rows * columns / 1e9:.2g} GB, and the limit is {_MOST_CELLS / 1e9:g} GB. Ask for at "
            f"most {_MOST_CELLS // columns:,} samples, or events of Fields, and run again with "
            "another seed if you need more."
        )


def damage_table(networks: Sequence[Network], bits: np.ndarray, rows: int) -> pd.DataFrame:
    """Unpack `bits`, which has a row of 64-bit words for each link and node of each network."""
    groups: list[Sequence[Hashable]] = []
    for net in networks:
        groups += [range(len(net.links)), net.nodes]
    # The index is built from codes, since pandas would sort the names and take tuples apart.
    names = list(dict.fromkeys(name for group in groups for name in group))
    code_of = {name: code for code, name in enumerate(names)}
    columns = pd.MultiIndex(
        levels=[_GROUPS[: len(groups)], pd.Index(names, dtype=object, tupleize_cols=False)],
        codes=[
            [k for k, group in enumerate(groups) for _ in group],
            [code_of[name] for group in groups for name in group],
        ],
        names=["part", "id"],
    )
    octets = bits.astype("<u8", copy=False).view(np.uint8)
    failed = np.unpackbits(octets, axis=1, count=rows, bitorder="little").view(bool)
    return pd.DataFrame(failed.T, pd.RangeIndex(rows, name="event"), columns, copy=False)


def event_table(weights: Weights, losses: np.ndarray, are_given: bool) -> pd.DataFrame:
    """Each sample's weight and loss. If the events `are_given`, also its row of their table."""
    columns = {"weight": weights.of_samples[0], "unserved": losses}
    if are_given:
        columns["field"] = np.arange(len(losses)) // weights.draws
    return pd.DataFrame(columns, pd.RangeIndex(len(losses), name="event"))
