"""An earthquake's shaking at each site, from a ground-motion model or a ShakeMap.

Notes
-----
An `Earthquake` is a point, so the distance to the epicentre, rounded to 10 m, serves as the
Joyner-Boore distance of `reliabkit.hazard.ground_motion`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.checks import check_choice, check_number
from reliabkit.core.errors import InputError
from reliabkit.core.network import check_graph
from reliabkit.hazard import ground_motion
from reliabkit.hazard.given import given_at
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.hazard.sites import Map

MEASURES = ("PGA", "PGV")  # peak ground acceleration in g, and velocity in cm/s
ALL_WITHIN = "the ShakeMap's uncertainty, all taken as within the event"
_FARTHEST = 300  # km from the epicentre, beyond which the model is not used


@dataclass(frozen=True)
class Earthquake:
    """A point source, whose medians are those of Boore, Stewart, Seyhan and Atkinson (2014).

    Parameters
    ----------
    magnitude : float
        Moment magnitude, from 3 to 8.5.
    epicentre : (x, y)
        In the network's coordinates, longitude first, and within 300 km of every part. If the
        network is a projected GIS layer, it may be a longitude and latitude too.
    vs30 : float, str or mapping
        The shear-wave speed of the top 30 m of ground, from 150 m/s (soft) to 1,500 (rock). It may
        vary by part, as the `shaking` of `simulate` may.

    References
    ----------
    D. M. Boore, J. P. Stewart, E. Seyhan and G. M. Atkinson, "NGA-West2 equations for predicting
    PGA, PGV, and 5% damped PSA for shallow crustal earthquakes", Earthquake Spectra 30(3),
    1057-1085, 2014.

    Examples
    --------
    >>> Earthquake(6.5, (0, 10)).vs30
    400.0
    """

    magnitude: float
    epicentre: Sequence[float]
    vs30: float | str | Mapping[Any, float] = 400.0

    def __post_init__(self) -> None:
        check_number(self.magnitude, "For this model, magnitude", at_least=3, at_most=8.5)


class Motion(NamedTuple):
    """The median at each site and, if known, the deviations of ln(intensity) and their `source`.

    `total` is the whole deviation, if that is all that the source states.
    """

    medians: np.ndarray
    between: np.ndarray | None = None
    within: np.ndarray | None = None
    source: str = ""
    total: np.ndarray | None = None


def median_shaking(
    G: nx.Graph,
    earthquake: Earthquake | ShakeMap,
    measure: str = "PGV",
    coordinates: str | None = None,
) -> pd.Series:
    """An earthquake's median intensity at each node.

    Parameters
    ----------
    G : networkx graph
    earthquake : Earthquake or ShakeMap
    measure : {"PGV", "PGA"}
        Peak ground velocity in cm/s, or acceleration in g.
    coordinates : str, optional
        As for `simulate`.

    Returns
    -------
    Series
        By node, and named after the measure.

    Examples
    --------
    >>> G = nx.Graph()
    >>> G.add_node("town", pos=(0, 0))
    >>> median_shaking(G, Earthquake(6.5, (0, 10), 760), "PGA", "km").round(2).tolist()
    [0.2]
    """
    check_graph(G)
    if not isinstance(earthquake, Earthquake | ShakeMap):
        raise InputError(f"earthquake is {earthquake!r:.60}; give an Earthquake or a ShakeMap.")
    check_choice(measure, "measure", MEASURES)
    where, nodes, measures = Map(G, coordinates), [(v,) for v in G], np.full(len(G), measure)
    if isinstance(earthquake, ShakeMap):
        motion = mapped_motion(where, earthquake, where.middles(nodes), measures)
    else:
        vs30 = given_at(G, nodes, earthquake.vs30, "vs30")
        motion = model_motion(where, earthquake, where.middles(nodes), measures, vs30)
    index = pd.Index(list(G), dtype=object, tupleize_cols=False)
    return pd.Series(motion.medians, index, name=measure)


def model_motion(
    where: Map, earthquake: Earthquake, places: np.ndarray, measures: np.ndarray, vs30: np.ndarray
) -> Motion:
    """The ground-motion model at some places, each in its own measure and on its own ground."""
    epicentre = where.place(earthquake.epicentre, "The epicentre")
    km = np.linalg.norm(places - epicentre, axis=1).round(2)
    if km.max() > _FARTHEST:
        raise InputError(
            f"A part is {km.max():,.0f} km from the epicentre, and the model holds to "
            f"{_FARTHEST} km. Is the epicentre (x, y), or longitude first, as the nodes are?"
        )
    for extreme in vs30.min(), vs30.max():
        check_number(extreme, "For this model, vs30", at_least=150, at_most=1500)
    medians, between, within = np.empty((3, len(places)))
    for measure in np.unique(measures):
        rows = measures == measure
        scenario = measure, float(earthquake.magnitude), km[rows], vs30[rows]
        medians[rows] = ground_motion.medians(*scenario)
        between[rows], within[rows] = ground_motion.deviations(*scenario)
    return Motion(medians, between, within, ground_motion.MODEL)


def mapped_motion(where: Map, grid: ShakeMap, places: np.ndarray, measures: np.ndarray) -> Motion:
    """A ShakeMap at some places, each in its own measure. `scatter` explains the deviations."""
    lon, lat = where.degrees(places)
    medians, totals, between, within = np.full((4, len(places)), np.nan)
    # The model's deviations are the same at every magnitude above 5.5, and on all firm ground.
    typical = grid.magnitude or 7.0, np.zeros(1), np.full(1, 760.0)
    for measure in np.unique(measures).tolist():
        rows = measures == measure
        medians[rows], total = grid.at(lon[rows], lat[rows], measure)
        totals[rows] = np.nan if total is None else total
        between[rows], within[rows] = ground_motion.deviations(measure, *typical)
    if np.isnan(totals).any():
        source = f"{ground_motion.MODEL}, since the ShakeMap states no uncertainty"
        return Motion(medians, between, within, source)
    if grid.is_scenario:
        scale = totals / np.hypot(between, within)
        source = f"the scenario ShakeMap's uncertainty, divided as in {ground_motion.MODEL}"
        return Motion(medians, scale * between, scale * within, source, totals)
    return Motion(medians, np.zeros_like(totals), totals, ALL_WITHIN, totals)
