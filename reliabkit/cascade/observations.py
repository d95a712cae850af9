"""Check the observed cascade sizes that the statistics take."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from reliabkit.cascade.inputs import MAX_SIZE, check_components
from reliabkit.errors import InputError, check_whole


def check_initial(initial: Any, components: int) -> int:
    """The number of initial outages, which cannot pass the number of components."""
    if check_whole(initial, "initial") > components:
        raise InputError(f"initial is {initial}, but must be at most components, {components}.")
    return int(initial)


def check_confidence(confidence: Any) -> float:
    """A confidence level as a float."""
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise InputError(f"confidence is {confidence!r}, but must lie between 0 and 1, as 0.95.")
    return float(confidence)


def tally(sizes: Iterable[int], components: int, initial: int = 1) -> np.ndarray:
    """How many cascades had each size from 0 to `components`."""
    m = check_components(components, MAX_SIZE)
    initial = check_initial(initial, m)
    if isinstance(sizes, Mapping | str) or not isinstance(sizes, Iterable):
        raise InputError(f"sizes is a {type(sizes).__name__}; give a list, one size a cascade.")
    listed = sizes.tolist() if isinstance(sizes, np.ndarray) else list(sizes)
    if not listed:
        raise InputError("sizes is empty; give the size of at least one cascade.")
    for k, size in enumerate(listed):
        if not (isinstance(size, (int, Real)) and initial <= float(size) <= m and size % 1 == 0):
            raise InputError(
                f"sizes[{k}] is {size}, but a size is a whole number from initial, {initial}, to "
                f"components, {m}. It includes the initial outages."
            )
    return np.bincount(np.array(listed, dtype=np.intp), minlength=m + 1)
