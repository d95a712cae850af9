"""Play coupled cascades at random, as a check on the exact solver."""

import numpy as np

from reliabkit.cascade.coupled import Cascade, from_joint
from reliabkit.cascade.inputs import Rate, check_components, rates
from reliabkit.errors import TooLargeError, check_whole
from reliabkit.progress import progress

BATCH = 100_000
MAX_SAMPLES = 10**9


def simulate(
    p: Rate,
    q: Rate,
    d: Rate,
    components: int = 186,
    *,
    samples: int = 100_000,
    seed: int | None = None,
) -> Cascade:
    """The share of `samples` random cascades that end at each size. Arguments are as in `idmc`.

    A share f has the standard error sqrt(f (1 - f) / samples). Memory does not grow with `samples`.

    Examples
    --------
    >>> round(float(simulate(0.5, 0.5, 0.6, seed=1).power[1]), 2)
    0.4
    """
    m = check_components(components)
    samples = check_whole(samples, "samples")
    if samples > MAX_SAMPLES:
        raise TooLargeError(
            f"samples is {samples:,}, past the limit of {MAX_SAMPLES:,}. idmc gives exact values."
        )
    rng = np.random.default_rng(None if seed is None else check_whole(seed, "seed", 0))
    ps, qs, ds = rates(p, q, d, m)
    counts = np.zeros((m, m + 1))
    for done in progress(range(0, samples, BATCH), "Cascades", "batch"):
        y = np.zeros(min(BATCH, samples - done), dtype=np.intp)  # one for each running cascade
        for x in range(1, m + 1):
            failed = rng.random(len(y)) < qs[y]
            y += failed
            stops = (rng.random(len(y)) < ps[x] * np.where(failed, ds[y], 1)) | (x == m)
            counts[x - 1] += np.bincount(y[stops], minlength=m + 1)
            y = y[~stops]
            if not len(y):
                break
    counts /= samples
    return from_joint(counts)
