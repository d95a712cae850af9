"""Breaks in pipes where the ground itself moves, as by liquefaction or a landslide.

Notes
-----
The American Lifelines Alliance gives 1.06 K2 PGD^0.319 repairs in 1,000 ft of pipe, where PGD is
the permanent ground displacement in inches. That applies to the share of a pipe that lies in
failing ground. The breaks are a Poisson process, independent of those from shaking: the user's
displacements are taken as given, and do not grow with the shaking of a sampled event.

References
----------
American Lifelines Alliance, Seismic Fragility Formulations for Water Systems, Part 1, 2001.
"""

from collections.abc import Mapping
from typing import Any

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import advice

_REPAIRS_A_KM = 1.06 / 0.3048  # at a displacement of one inch
_EXPONENT = 0.319
_MOST_METRES = 50.0  # far beyond the data behind the formula, and so a slip in the unit


def has_displacement(data: Mapping[str, Any]) -> bool:
    """Whether a part has a `pgd`. A blank, which pandas makes NaN, is firm ground."""
    pgd = data.get("pgd")
    return pgd is not None and pgd == pgd


def repairs_a_km(data: Mapping[str, Any], name: str, pgd_unit: str | None) -> float:
    """The expected repairs in each km of the pipe `name`, which has the attributes `data`.

    Examples
    --------
    >>> round(repairs_a_km({"pgd": 6, "ground_failure_share": 0.5}, "the main", "in"), 2)
    3.08
    """
    pgd = check_number(data["pgd"], f"pgd of {name}", at_least=0)
    k2 = check_number(data.get("k2", 1), f"k2 of {name}", at_least=0)
    share = data.get("ground_failure_share", 1)
    share = check_number(share, f"ground_failure_share of {name}", at_least=0, at_most=1)
    if not pgd:
        return 0.0
    unit = _unit(data.get("pgd_unit"), pgd_unit, name)
    if pgd * conversion(unit, "m") > _MOST_METRES:
        raise InputError(
            f"The pgd of {name} is {pgd:g} {unit}, which is over {_MOST_METRES:g} m. Is it in "
            "another unit?"
        )
    inches = pgd * conversion(unit, "in")
    return _REPAIRS_A_KM * k2 * share * inches**_EXPONENT


def _unit(own: Any, given: Any, name: str) -> str:
    """The unit of a pipe's `pgd`, on which its file and the user must agree."""
    unit = given or own
    if unit is None:
        in_heading = "Put it in the column's heading, as in 'pgd (in)'"
        cure = advice(f"{in_heading}, or give Pipes(pgd_unit='in')", in_heading)
        raise InputError(f"The pgd of {name} has no unit of length. {cure}.")
    if not isinstance(unit, str) or kind_of(unit) != "length":
        raise InputError(f"The pipes' pgd_unit is {unit!r:.60}; give one such as 'in' or 'cm'.")
    if own and conversion(unit, own) != 1:
        raise InputError(
            f"The pipes' pgd_unit is {unit!r}, but the pgd of {name} is in {own}. Leave pgd_unit "
            "out."
        )
    return unit
