"""The scatter of shaking around its median: what the user gave, or else a cited default.

Notes
-----
An `Earthquake` has the deviations of its ground-motion model, which vary with the measure, the
magnitude, the distance and Vs30.

A `ShakeMap` gives only a total deviation. Its medians are fitted to the recordings of the event,
which removes most of the between-event term, so the whole deviation is taken as within-event. The
map of a scenario has no recordings, so its total is divided between the two terms in the
proportions of the ground-motion model, on firm ground near the source. If the user gives `between`,
the within-event term is what remains of the total. A map with no deviations gets the model's.

Jayaram and Baker give the range for spectral acceleration at a period T. At T = 1 s, which stands
in for PGV here as it does in OpenQuake, it is 22.0 + 3.7 T = 25.7 km (their equation 19). For PGA
it is 40.7 km where Vs30 is clustered (equation 18), and 8.5 km where it is not (equation 17). One
field serves all parts, so the range is that of PGV if any part feels PGV.

References
----------
N. Jayaram and J. W. Baker, "Correlation model for spatially distributed ground-motion
intensities", Earthquake Engineering and Structural Dynamics 38(15), 1687-1708, 2009.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.hazard.shaking import ALL_WITHIN, Motion

_RANGES = {
    "PGV": (25.7, "Jayaram and Baker (2009), at a period of 1 s, for PGV"),
    "PGA": (40.7, "Jayaram and Baker (2009), for PGA where the ground is alike over wide areas"),
}


class Scatter(NamedTuple):
    """The deviations of ln(intensity), each one number or one for each site, and the range."""

    between: Any
    within: Any
    range_km: float
    sources: dict[str, str]

    def summary(self) -> dict[str, Any]:
        """The values, as means over the sites, and where each came from."""
        values, sources = {}, dict(self.sources)
        for name in sources:
            each = np.atleast_1d(getattr(self, name))
            least, most = each.min(), each.max()
            values[name] = float(least if least == most else each.mean())
            if f"{least:.2f}" != f"{most:.2f}":
                sources[name] += f"; the mean over the sites, which have {least:.2f} to {most:.2f}"
        return values | {"sources": sources}


def choose_scatter(
    motion: Motion, measures: Collection[Any], between: Any, within: Any, range_km: Any
) -> Scatter:
    """Check what the user gave, and fill in the rest from `motion`, if that has a scatter."""
    asked = {"between": between, "within": within, "range_km": range_km}
    given = {k: check_number(x, k, at_least=0) for k, x in asked.items() if x is not None}
    if max(given.get("between", 0), given.get("within", 0)) > 5:
        raise InputError("between and within are deviations of ln(intensity), and at most 5.")
    chosen: dict[str, tuple[Any, str]] = {name: (x, "given") for name, x in given.items()}
    if motion.between is None or motion.within is None:
        if missing := [name for name in asked if name not in given]:
            raise InputError(
                f"Give {' and '.join(missing)}, which may be 0. Only an Earthquake or a ShakeMap "
                "has a scatter of its own."
            )
    else:
        own_within, source = motion.within, motion.source
        if motion.total is not None and given.get("between") == 0:
            own_within, source = motion.total, ALL_WITHIN
        elif motion.total is not None and "between" in given:
            own_within = np.sqrt((motion.total**2 - given["between"] ** 2).clip(0))
            source = "what the given between leaves of the ShakeMap's uncertainty"
        chosen.setdefault("between", (motion.between, motion.source))
        chosen.setdefault("within", (own_within, source))
        chosen.setdefault("range_km", _RANGES["PGV" if "PGV" in measures else "PGA"])
    between, within, range_km = (chosen[name][0] for name in asked)
    return Scatter(between, within, range_km, {name: chosen[name][1] for name in asked})
