"""A network as a hazard sees it: the parts that can break, and the sites at which they are shaken.

Notes
-----
A part has one site, at its middle. A pipe whose ends are more than `site_km` apart is instead
divided into equal pieces no longer than that, with a site at the middle of each. Every piece has
an equal share of the pipe's breaks, and the pipe fails if any piece does.
"""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property

import numpy as np

from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.core.network import Network
from reliabkit.core.wording import option
from reliabkit.hazard.damage import Fragility, Pipes
from reliabkit.hazard.kinds import Curve
from reliabkit.hazard.sites import Map

_MOST_PIECES = 1_000  # of one pipe
_MOST_ADDED_SITES = 300_000


class Exposure:
    """The fragile parts of one network, and their sites.

    `part_of` gives each site's index in `fragility.parts`, and never falls. `is_second` marks the
    network of a `Needs`.
    """

    def __init__(
        self,
        where: Map,
        net: Network,
        pipes: Pipes | None = None,
        curves: Mapping[str, Curve] | None = None,
        is_second: bool = False,
    ) -> None:
        self.where, self.graph, self.net, self.is_second = where, where.graph, net, is_second
        with self.named():
            self.fragility = Fragility(self.graph, net, pipes, curves or {})
        self.pieces = np.ones(len(self.fragility.parts), int)  # by part

    def named(self) -> AbstractContextManager[None]:
        """A context in which an error says that it concerns the second network, if it does."""
        return in_second_network(self.is_second)

    def divide(self, site_km: float) -> None:
        """Give each pipe that is longer than `site_km` several sites."""
        piped = slice(self.fragility.curve_count, None)
        if not len(self.pieces[piped]):
            return
        pieces = np.ceil((self.spans[piped] / site_km).round(9)).clip(1)
        if pieces.max() > _MOST_PIECES or (pieces - 1).sum() > _MOST_ADDED_SITES:
            raise TooLargeError(
                f"At {site_km:g} km apart the pipes would have {pieces.sum():,.0f} sites, and the "
                f"longest, of {self.spans[piped].max():,.4g} km, {pieces.max():,.0f}. Give a "
                f"larger {option('site_km')}, or check the unit of the coordinates."
            )
        self.pieces[piped] = pieces
        self.fragility.divide(self.pieces[piped])

    @property
    def part_of(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.pieces)), self.pieces)

    @property
    def first_site(self) -> np.ndarray:
        """By part."""
        return self.pieces.cumsum() - self.pieces

    @property
    def spans(self) -> np.ndarray:
        """By part: the km between its ends."""
        starts, ends = self._ends
        return np.linalg.norm(ends - starts, axis=1)

    def places(self) -> np.ndarray:
        """The point of each site."""
        part, (starts, ends) = self.part_of, self._ends
        along = (np.arange(len(part)) - self.first_site[part] + 0.5) / self.pieces[part]
        return (1 - along[:, None]) * starts[part] + along[:, None] * ends[part]

    @cached_property
    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        with self.named():
            return self.where.ends([part[:2] for part in self.fragility.parts])

    def draw(self, logs: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Sample which parts fail, as bits. `logs` has a row a site and a column an event."""
        failed = pack_bits(self.fragility.draw(logs, random))
        if len(failed) > len(self.pieces):
            failed = np.bitwise_or.reduceat(failed, self.first_site)
        ground_q = self.fragility.ground_q
        moved = np.flatnonzero(ground_q)  # the pipes on firm ground take no random numbers
        torn = random.random((len(moved), logs.shape[1])) < ground_q[moved]
        failed[self.fragility.curve_count + moved] |= pack_bits(torn)
        return failed

    def probabilities(
        self, logs: np.ndarray, between: np.ndarray, within: np.ndarray, range_km: float
    ) -> np.ndarray:
        """Each part's probability of failure, given ln(median) and the deviations at each site.

        A divided pipe's expected breaks are a sum of correlated lognormal terms, which has no
        closed form. It is replaced by the lognormal of the same mean and variance (Fenton and
        Wilkinson's approximation). The samples do not use these probabilities.
        """
        first, variance = self.first_site, between**2 + within**2
        part_logs, part_variance = logs[first], variance[first]
        divided = np.flatnonzero(self.pieces > 1)
        steps = self.spans[divided] / self.pieces[divided] if len(divided) else ()
        for part, step in zip(divided, steps, strict=True):
            sites = first[part] + np.arange(self.pieces[part])
            means = np.exp(logs[sites] + variance[sites] / 2)
            if not means.any():
                continue
            km = step * np.abs(sites[:, None] - sites)
            correlation = np.exp(-3 * km / range_km) if range_km else km == 0
            covariance = np.outer(between[sites], between[sites])
            covariance += np.outer(within[sites], within[sites]) * correlation
            shares = means / means.sum()
            part_variance[part] = max(np.log(shares @ np.exp(covariance) @ shares), 0)
            part_logs[part] = np.log(means.mean()) - part_variance[part] / 2
        spread = np.sqrt(part_variance)[:, None]
        return self.fragility.probabilities(part_logs[:, None], spread).ravel().clip(0, 1)


@contextmanager
def in_second_network(is_second: bool = True) -> Iterator[None]:
    """Say of an error in the input that it concerns the second network, whose names may clash."""
    try:
        yield
    except InputError as error:
        if not is_second:
            raise
        raise InputError(f"In the second network: {error}") from None


def pack_bits(flags: np.ndarray) -> np.ndarray:
    """Pack each row of booleans into 64-bit words, padded with zeros."""
    octets = np.packbits(flags, axis=1, bitorder="little")
    return np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8))).view("<u8")
