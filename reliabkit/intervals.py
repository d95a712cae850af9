"""The confidence interval for a sampled share, for every model that samples."""

from typing import Any

import numpy as np


def binomial_interval(count: Any, samples: Any, confidence: float = 0.95) -> tuple[Any, Any]:
    """Clopper and Pearson's interval, which covers at least as often as it claims.

    Numbers give floats, and arrays give arrays.

    Examples
    --------
    >>> [round(end, 4) for end in binomial_interval(0, 1000)]
    [0.0, 0.0037]
    """
    from scipy.special import betaincinv

    hits, misses, tail = np.asarray(count), np.subtract(samples, count), (1 - confidence) / 2
    low = np.where(hits > 0, betaincinv(np.where(hits > 0, hits, 1), misses + 1, tail), 0.0)
    high = np.where(
        misses > 0, betaincinv(hits + 1, np.where(misses > 0, misses, 1), 1 - tail), 1.0
    )
    return (low, high) if low.ndim else (float(low), float(high))
