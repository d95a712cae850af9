"""How much more demand a road network could carry."""

from functools import cache
from math import inf

from reliabkit.errors import InputError
from reliabkit.transport.assignment import solver
from reliabkit.transport.capacity import warn_of_placeholders
from reliabkit.transport.roads import PerLink, Roads, per_link

_STEP = 1.2
_HOPELESS = 1.5  # times the service level; the search for a larger demand that fits ends here


def reserve_capacity(roads: Roads, alpha: PerLink = 1.0, *, gap: float = 1e-8) -> float:
    """The largest multiple of the demand at whose equilibrium every link meets `alpha`.

    Capacities are at `roads.capacity`. With no trips on any link, the result is infinite.

    More demand can draw traffic off a link (Braess's paradox), so the search goes on past the
    first overload, in steps of 20%, until a link is 50% over. The last crossing is then refined.

    Parameters
    ----------
    roads : Roads
    alpha : by link
        The service level: the highest acceptable ratio of volume to capacity.
    gap : float
        For each assignment.

    Examples
    --------
    >>> roads = Roads([(1, 2), (1, 2)], {(1, 2): 20}, free_time=5, capacity=[10, 20])
    >>> round(reserve_capacity(roads), 3)
    1.5
    """
    from scipy.optimize import brentq

    room = per_link(roads, alpha, "alpha", strict=True) * roads.capacity
    warn_of_placeholders(roads)
    solve = solver(roads, gap)

    @cache
    def load(factor: float) -> float:
        try:
            return float((solve(roads.capacity, factor).flows / room).max())
        except InputError as error:
            if factor == 1:
                raise
            raise InputError(f"At {factor:.3g} times the demand: {error}") from None

    if load(1) == 0:
        return inf
    fits = 1 / load(1)
    while load(fits) > 1:
        fits /= max(_STEP, load(fits))
    factor = fits
    while load(factor) < _HOPELESS:
        factor *= _STEP
        fits = factor if load(factor) <= 1 else fits
    return float(brentq(lambda m: load(m) - 1, fits, fits * _STEP, xtol=1e-7 * fits))
