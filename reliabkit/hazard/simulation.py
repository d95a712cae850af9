"""`simulate`: who loses supply when a hazard damages many parts at once."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from reliabkit.core.checks import check_choice, check_number
from reliabkit.core.errors import InputError
from reliabkit.core.network import check_graph
from reliabkit.core.sampling import check_samples, check_seed
from reliabkit.core.wording import advice
from reliabkit.customers.devices import with_tied_links
from reliabkit.customers.problem import Problem, check_problem
from reliabkit.customers.supply import MOST_SAMPLES
from reliabkit.hazard.damage import Pipes
from reliabkit.hazard.estimates import sample_losses
from reliabkit.hazard.events import Events, GivenEvents, RandomEvents
from reliabkit.hazard.exposure import Exposure
from reliabkit.hazard.given import Fields
from reliabkit.hazard.groups import Group, check_groups
from reliabkit.hazard.isolation import find_segments
from reliabkit.hazard.kept import check_size
from reliabkit.hazard.kinds import check_curves, kinds_of
from reliabkit.hazard.needs import Dependence, Needs, check_needs
from reliabkit.hazard.result import Losses
from reliabkit.hazard.sites import Map, map_beside


def simulate(
    G: nx.Graph,
    sources: Iterable[Hashable] | None = None,
    *,
    shaking: Any,
    between: float | None = None,
    within: float | None = None,
    range_km: float | None = None,
    demand: Any = None,
    samples: int = 10_000,
    seed: int | None = 0,
    measure: str | None = None,
    pipes: Pipes | None = None,
    coordinates: str | None = None,
    groups: Mapping[str, Group] | None = None,
    cell_km: float | str = 0.0,
    fragility: Mapping[str, Any] | None = None,
    needs: Needs | None = None,
    site_km: float | None = None,
    devices: pd.DataFrame | None = None,
    keep_damage: bool = False,
) -> Losses:
    """Sample events, the damage that each does, and who then loses supply.

    A link or node with the attributes `median` and `beta` fails with the probability
    `Phi(ln(intensity / median) / beta)`. The links' own p and q play no part.

    Parameters
    ----------
    G, sources, demand
        As for `reliabkit.supply`.
    shaking : number, str, mapping, Earthquake, ShakeMap or Fields
        The median intensity: one number, an attribute's name, or a mapping by node and by a link's
        ends or name. A link with no value of its own has the mean of its ends'.
    between, within : float
        The between-event and within-event standard deviations of ln(intensity). The first term is
        shared by all sites, and the second varies among them. An Earthquake's default to those of
        its model. A ShakeMap's uncertainty is taken as `within`, less any `between` that you give.
        That of a scenario is divided between the two.
    range_km : float
        Sites h km apart have the correlation `exp(-3 h / range_km)` in `within`, or none at 0. For
        an Earthquake or a ShakeMap the default is 25.7, or 40.7 if every part feels only PGA.
    samples, seed : int
        Each sample is a new event. With `Fields`, the samples are divided among the table's events,
        and `between`, `within` and `range_km` are left out.
    measure : str, optional
        What the shaking is: "PGA" in g, "PGV" in cm/s, or a word of your own, such as "depth". It
        must match each part's attribute `measure`, which a median in cm/s must have. Leave it out
        for an Earthquake or a ShakeMap, which give each part its own, by default PGA. An attribute
        or Series named like "PGV" or "pga (%g)" states its own measure and unit.
    pipes : Pipes, optional
        The repair rate of the links that have no `median`, from shaking and from any ground
        failure. Without it they never fail.
    coordinates : {"lonlat", "km", "m", "ft", "mi"}, optional
        What the nodes' `pos` is. Not needed for a GIS layer, or for nodes with a `latitude`.
    groups : mapping of name to Group, optional
        Links that also fail together, whatever the shaking.
    cell_km : float or "auto"
        An approximation for large jobs. If above 0, parts in one cell of this size share a site.
        "auto" is exact up to 4,000 sites, and beyond that draws each site given its neighbours.
    fragility : mapping, optional
        From a `kind` of part to its (median, beta), its (median, beta, measure) or the name of a
        Hazus class. A part's own `median` and `beta` come first. One with no kind is a "link",
        a "source" or a "node". It applies to the second network too.
    needs : Needs, optional
        A second network, such as the power grid, without which some parts do not work.
    site_km : float, optional
        A pipe whose ends are farther apart than this is shaken at several sites along the line
        between them, and not only at its middle.
    devices : DataFrame, optional
        The valves or switches, as for `reliabkit.outages`. A part that fails then shuts its whole
        segment. Without them, every link is taken to have a valve at each end.
    keep_damage : bool
        Whether to keep what failed in each event, as the result's `damage` and `by_event`. That
        takes a byte for each part in each event, and changes no other result.

    Returns
    -------
    Losses

    Raises
    ------
    TooLargeError
        If the shaking is to be correlated among more than 11,000 sites, without `cell_km`. Or if
        the damage to be kept is over 0.5 GB.

    Notes
    -----
    This is plain Monte Carlo. Each sample draws a lognormal field of intensities, with Jayaram and
    Baker's spatial correlation. It then draws each part's failure independently given that field,
    and finds the nodes that no source reaches. For s sites, the correlation takes O(s³) time once
    and O(s²) for each event. The rest is linear in the size of the network.

    References
    ----------
    N. Jayaram and J. W. Baker, "Correlation model for spatially distributed ground-motion
    intensities", Earthquake Engineering and Structural Dynamics 38(15), 1687-1708, 2009.

    Examples
    --------
    >>> G = nx.MultiGraph([("s", "t", {"median": 0.5, "beta": 0.4})] * 2)
    >>> found = simulate(G, ["s"], shaking=0.2, between=0.6, within=0, range_km=0, samples=10**5)
    >>> round(found.unserved, 2), round(found.independent.unserved, 2)
    (0.05, 0.01)

    With valves only at the source, a break anywhere in a ring shuts all of it.

    >>> ring = nx.cycle_graph("sab")
    >>> ring.edges["a", "b"].update(median=0.2, beta=0.4)
    >>> valves = pd.DataFrame({"link": [("s", "a"), ("s", "b")], "node": "s"})
    >>> still = {"shaking": 0.2, "between": 0, "within": 0, "range_km": 0}
    >>> [round(simulate(ring, ["s"], devices=x, **still).unserved, 1) for x in (None, valves)]
    [0.0, 1.0]
    """
    samples, seed = check_samples(samples, MOST_SAMPLES), check_seed(seed)
    if isinstance(cell_km, str):
        check_choice(cell_km, "cell_km, if it is no number,", ["auto"])
    else:
        cell_km = check_number(cell_km or 0, "cell_km", at_least=0)
    if site_km is not None:
        site_km = check_number(site_km, "site_km", above=0)
    if devices is not None:
        check_graph(G)
        G = with_tied_links(G, devices)
    problem = check_problem(G, sources, demand, None, 0.0, None)
    segments = None
    if devices is not None:
        problem, segments = find_segments(G, problem, devices)
    dependence = None if needs is None else check_needs(G, problem, needs)
    exposures = _exposures(Map(G, coordinates), problem, pipes, fragility, dependence)
    causes = check_groups(G, problem.net, groups or {})
    networks = [each.net for each in exposures]
    if keep_damage:
        check_size(networks, samples)
    events: Events
    if not isinstance(shaking, Fields):
        for exposure in exposures:
            if site_km:
                exposure.divide(site_km)
        scatter = between, within, range_km
        events = RandomEvents(exposures, shaking, measure, samples, scatter, cell_km)
    elif between or within or range_km or cell_km not in (0, "auto"):
        raise InputError("Fields are used as they are; leave out between, within and range_km.")
    else:
        events = GivenEvents(exposures, shaking, measure, samples)
        if keep_damage:  # a table may have more events than there are samples
            check_size(networks, len(events.weights) * events.draws)
    return sample_losses(
        G, problem, exposures, events, causes, seed, dependence, segments, keep_damage
    )


def _exposures(
    where: Map, problem: Problem, pipes: Pipes | None, fragility: Any, second: Dependence | None
) -> list[Exposure]:
    """What can break in the network, and in the second one if there is one."""
    kinds = kinds_of(where.graph, problem.net) if fragility is not None else []
    if second:
        kinds += kinds_of(second.graph, second.problem.net)
    curves = check_curves(fragility, kinds)
    found = [Exposure(where, problem.net, pipes, curves)]
    if second:
        beside = map_beside(where, second.graph)
        found.append(Exposure(beside, second.problem.net, second.pipes, curves, is_second=True))
    if not any(each.fragility.parts for each in found):
        other = advice("or give fragility or pipes", "give --fragility, or give pipes a length")
        raise InputError(
            f"Nothing can break. Give links or nodes the attributes median and beta, {other}."
        )
    return found
