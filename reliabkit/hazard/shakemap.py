"""A USGS ShakeMap: the median shaking on a grid of longitudes and latitudes, and its uncertainty.

Notes
-----
Values between the grid's points are bilinear in longitude and latitude. Nothing is extrapolated.
The medians already include each site's amplification, so no Vs30 is applied to them.

A ShakeMap gives the greater of the two horizontal components. That is about 12% above their mean,
which an `Earthquake` gives and to which most fragility curves were fitted. It is not converted.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from reliabkit.core.errors import InputError

_EDGE = 1e-6  # degrees, or 10 cm. A point so near the edge is on it, whatever the rounding


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """The shaking of one earthquake on a grid, as `read_shakemap` returns it.

    Parameters
    ----------
    longitudes, latitudes : array
        The grid's lines in degrees, increasing. Longitudes may run past 180.
    medians : mapping of str to array
        "PGA" in g and "PGV" in cm/s, or one of them, with a row for each latitude.
    deviations : mapping of str to array, optional
        The total standard deviation of ln(intensity), for the measures that have one.
    magnitude, epicentre, description : optional
        Of the earthquake, for reports. The epicentre is (longitude, latitude).
    is_scenario : bool
        Whether the earthquake is imagined. No recording then says how strong it is, so part of the
        deviation is a term that all sites share.

    Examples
    --------
    >>> grid = ShakeMap([10, 11], [45, 46], {"PGA": [[0.1, 0.2], [0.3, 0.4]]})
    >>> median, deviation = grid.at([10.5], [45.5], "PGA")
    >>> median.round(2).tolist(), deviation
    ([0.25], None)
    """

    longitudes: np.ndarray = field(repr=False)
    latitudes: np.ndarray = field(repr=False)
    medians: Mapping[str, np.ndarray] = field(repr=False)
    deviations: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None
    description: str = ""
    is_scenario: bool = False

    def __post_init__(self) -> None:
        for name in ("longitudes", "latitudes"):
            lines = np.asarray(getattr(self, name), float)
            if lines.ndim != 1 or len(lines) < 2 or not (np.diff(lines) > 0).all():
                raise InputError(f"A ShakeMap's {name} must be two or more increasing numbers.")
            object.__setattr__(self, name, lines)
        shape = len(self.latitudes), len(self.longitudes)
        for name in ("medians", "deviations"):
            grids = {key: np.asarray(each, float) for key, each in getattr(self, name).items()}
            for measure, grid in grids.items():
                if grid.shape != shape or (grid < 0).any() or np.isinf(grid).any():
                    raise InputError(
                        f"A ShakeMap's {name} of {measure} must be numbers of 0 or more, in "
                        f"{shape[0]} rows of {shape[1]}: a row for each latitude."
                    )
            object.__setattr__(self, name, grids)

    def at(
        self, lon: ArrayLike, lat: ArrayLike, measure: str
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Interpolate the shaking at some places, which must all lie within the grid.

        Parameters
        ----------
        lon, lat : array
            In degrees.
        measure : {"PGA", "PGV"}

        Returns
        -------
        median : array
            In g or cm/s.
        deviation : array or None
            The standard deviation of ln(intensity), or None if the map has none for this measure.

        Examples
        --------
        >>> grid = ShakeMap([10, 11], [45, 46], {"PGV": [[10, 20], [30, 40]]})
        >>> grid.at([10, 11], [45, 45.5], "PGV")[0].tolist()
        [10.0, 30.0]
        """
        if measure not in self.medians:
            raise InputError(
                f"The ShakeMap has no {measure}; it has {' and '.join(self.medians) or 'nothing'}."
            )
        lon, lat = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
        west = self.longitudes[0] - _EDGE
        turned = west + (lon - west) % 360  # a grid may cross the 180th meridian
        self._check_inside(lon, lat, turned)
        (i, north), (j, east) = _cell(self.latitudes, lat), _cell(self.longitudes, turned)

        def interpolated(grid: np.ndarray) -> np.ndarray:
            below = grid[i, j] * (1 - east) + grid[i, j + 1] * east
            above = grid[i + 1, j] * (1 - east) + grid[i + 1, j + 1] * east
            values = below * (1 - north) + above * north
            if (missing := np.isnan(values)).any():
                raise InputError(
                    f"The ShakeMap has no value of {measure} near longitude {lon[missing][0]:.4f}, "
                    f"latitude {lat[missing][0]:.4f}."
                )
            return values

        deviations = self.deviations.get(measure)
        median = interpolated(self.medians[measure])
        return median, None if deviations is None else interpolated(deviations)

    def _check_inside(self, lon: np.ndarray, lat: np.ndarray, turned: np.ndarray) -> None:
        (west, east), (south, north) = self.longitudes[[0, -1]], self.latitudes[[0, -1]]
        outside = ~((turned <= east + _EDGE) & (south - _EDGE <= lat) & (lat <= north + _EDGE))
        if not outside.any():
            return
        x, y = lon[outside][0], lat[outside][0]
        if west <= y <= east and south <= x <= north:
            advice = "Are the longitude and latitude swapped?"
        elif outside.all():
            advice = "Is it the map of another region?"
        else:
            advice = "Use a larger grid, or only the part of the network that it covers."
        raise InputError(
            f"The network lies outside the ShakeMap at {outside.sum():,} of {outside.size:,} "
            f"places, such as longitude {x:.4f}, latitude {y:.4f}. The grid covers longitudes "
            f"{west:g} to {east:g} and latitudes {south:g} to {north:g}. {advice}"
        )


def _cell(lines: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The grid line at or before each value, and the fraction of the way to the next."""
    before = np.clip(np.searchsorted(lines, values, "right") - 1, 0, len(lines) - 2)
    return before, np.clip((values - lines[before]) / np.diff(lines)[before], 0, 1)
