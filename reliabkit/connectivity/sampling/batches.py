"""Share samples among the cores, in batches that do not depend on how many cores there are."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from reliabkit.parallel import cores, in_threads
from reliabkit.progress import progress

Result = TypeVar("Result")
Seed = tuple[int, ...]  # the user's seed, and then a path to one independent stream

_BATCHES_A_CORE = 8  # between two looks at the progress bar


def generator(seed: Seed) -> np.random.Generator:
    """The random stream that `seed` names."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed[0], spawn_key=seed[1:])))


def in_batches(
    work: Callable[[int, Seed], Result], total: int, size: int, seed: Seed, what: str
) -> Iterator[Result]:
    """Yield `work(count, seed)` in order, for counts of at most `size` that add up to `total`.

    Examples
    --------
    >>> list(in_batches(lambda count, seed: (count, seed), 5, 3, (7,), "Counting"))
    [(3, (7, 0)), (2, (7, 1))]
    """

    def run(first: int) -> Result:
        return work(min(size, total - first), (*seed, first // size))

    step = size * _BATCHES_A_CORE * cores()
    for first in progress(range(0, total, step), what, "round"):
        yield from in_threads(run, range(first, min(first + step, total), size))
