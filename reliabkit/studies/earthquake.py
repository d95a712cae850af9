"""Who loses supply in one earthquake, in the network in a file?

What is inferred from a file is warned of, and the study keeps those warnings.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings

import networkx as nx
import pandas as pd

from reliabkit.core.errors import InputError
from reliabkit.core.meanings import tanks_among
from reliabkit.core.positions import Positions
from reliabkit.core.wording import option
from reliabkit.customers.problem import own_sources
from reliabkit.hazard import Earthquake, Losses, Needs, Pipes, median_shaking, simulate
from reliabkit.hazard.measures import UNITS
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.readers.devices import name_links_for, read_devices
from reliabkit.readers.formats.shakemap import read_shakemap
from reliabkit.readers.fragility import Curve, read_fragility
from reliabkit.readers.headings import headings_of
from reliabkit.readers.named import read_named_column
from reliabkit.readers.needs import read_needs
from reliabkit.readers.network import read_network
from reliabkit.readers.notes import note, some
from reliabkit.readers.tables.table import matching
from reliabkit.studies import breaking, customers, placing
from reliabkit.studies.basis import Basis, errors_naming_the_file, kept_warnings
from reliabkit.studies.columns import Column, Use, network_columns, table_columns
from reliabkit.studies.outages import restore_tied_links

SITE_KM = 1.0  # the correlation over that distance is 0.89, at the default range


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The question. Each field is the flag of `reliabkit earthquake` with that name."""

    # The shaking: a magnitude and an epicentre, or a ShakeMap
    magnitude: float = 0.0
    epicentre: Sequence[float] = ()
    vs30: float | str | None = None
    shakemap: Path | None = None
    uncertainty: Path | None = None
    coordinates: str | None = None
    between: float | None = None
    within: float | None = None
    range_km: float | None = None
    # The damage
    fragility: Path | None = None
    no_pipes: bool = False
    break_share: float = Pipes.break_share
    length_unit: str | None = None
    site_km: float = SITE_KM
    devices: Path | None = None
    # The supply
    sources: Sequence[str] | None = None
    demand: str | None = None
    net_supply: str | None = None
    # A second network, on which parts of the first depend
    second: Path | None = None
    second_nodes: Path | None = None
    second_sources: Sequence[str] | None = None
    second_pipes: bool = False
    needs: Path | None = None
    needs_networks: Sequence[str] | None = None
    # The events
    samples: int = 10_000
    seed: int = 0


class EarthquakeStudy(NamedTuple):
    """What `earthquake_file` returns."""

    result: Losses
    shaking: Earthquake | ShakeMap
    medians: pd.DataFrame  # by node: PGA in g and PGV in cm/s, or one of them
    coordinates: str | None = None
    curves: Mapping[str, Curve] = {}  # the fragility by kind
    pipes: Pipes | None = None
    site_km: float | None = None
    needs: Needs | None = None
    basis: Basis = Basis()
    tanks_empty: Losses | None = None  # the same without the tanks, if any other source is left
    # Signs that the file was misunderstood, each of which could change the answer severalfold
    wrong_scale: float | None = None  # a typical link's length on the map, over its stated length
    too_many_sources: bool = False  # the file's own outnumber its customers
    # What decides the assumptions that could change it as much
    has_devices: bool = False  # if not, every link is taken to have a valve at each end
    pipes_with_pgd: int = 0  # if there are none, the ground is taken as firm


def earthquake_file(path: Path, scenario: Scenario, **reading: Any) -> EarthquakeStudy:
    """The losses with the sources as they are, and again without the tanks among them.

    `reading` goes to `read_network`. Its `encoding` and `decimal` serve the other files too.

    Raises
    ------
    InputError
        If a file cannot be read, the network cannot be placed, or there is no source, no demand or
        nothing that can break.
    """
    text = {name: reading.get(name) for name in ("encoding", "decimal")}
    with kept_warnings() as warned:
        G = read_network(path, **reading)
        devices = None
        if scenario.devices:
            devices = read_devices(scenario.devices, encoding=text["encoding"])
            name_links_for(G, devices)
            G = restore_tied_links(G, devices, warned)
        breaking.mark_kinds(G)
        supply_column = _use_net_supply(G, scenario.net_supply)
        placing.set_length_unit(G, scenario.length_unit)
        coordinates = placing.place(G, scenario.coordinates)
        customers.check_sources(G, scenario.sources)
        demand = customers.choose_demand(G, scenario.demand)
        needs, of_needs = _needs(G, scenario, text)
        shaking = _shaking(G, needs, scenario)
        curves, of_curves = _curves(G, needs, scenario, text)
        has_pipes = not scenario.no_pipes and breaking.mark_pipes(G, curves)
        pipes = Pipes(scenario.break_share) if has_pipes else None

        same = ("between", "within", "range_km", "site_km", "samples", "seed")
        options = {name: getattr(scenario, name) for name in same}
        options |= {"shaking": shaking, "fragility": curves, "pipes": pipes, "needs": needs}
        options["devices"] = devices
        solve = partial(simulate, G, coordinates=coordinates, cell_km="auto", **options)
        with errors_naming_the_file(G):
            placing.check_placed(G, coordinates)
            measures = shaking.medians if isinstance(shaking, ShakeMap) else UNITS
            medians = {each: median_shaking(G, shaking, each, coordinates) for each in measures}
            result = solve(sources=scenario.sources or None, demand=demand.argument)
            customers.check_any_demand(result.nodes.demand.sum())

        of_links, of_nodes = _uses(G, scenario, shaking, not scenario.no_pipes, supply_column)
        if not scenario.net_supply:
            of_nodes = customers.use_of_nodes(scenario.sources, demand, of_nodes)
        columns = network_columns(G, of_links, of_nodes, warned) + of_curves + of_needs
        columns += table_columns(devices)
        if needs:
            of_links, of_nodes = _uses(
                needs.network, scenario, shaking, scenario.second_pipes, supply_column
            )
            if not (scenario.second_sources or scenario.net_supply):
                of_nodes = Use({"source", *of_nodes.attributes}, of_nodes.sought)
            columns += network_columns(needs.network, of_links, of_nodes, warned)

    sources = sources_of(result)
    tanks, tanks_empty = tanks_among(G, sources), None
    others = [source for source in sources if source not in tanks]
    if tanks and others:
        with catch_warnings(action="ignore"):  # they are the first run's
            tanks_empty = solve(sources=others, demand=result.nodes.demand)
    are_inferred = not (scenario.sources or scenario.net_supply)
    with_pgd = breaking.pipes_with_pgd(G, curves) if pipes else 0
    if needs and needs.pipes:
        with_pgd += breaking.pipes_with_pgd(needs.network, curves)
    return EarthquakeStudy(
        result,
        shaking,
        pd.DataFrame(medians),
        coordinates=coordinates,
        curves=curves,
        pipes=pipes,
        site_km=scenario.site_km,
        needs=needs,
        basis=Basis(columns, warned, demand, len(tanks)),
        tanks_empty=tanks_empty,
        wrong_scale=placing.wrong_scale(G, coordinates),
        too_many_sources=are_inferred and len(sources) > max((result.nodes.demand > 0).sum(), 5),
        has_devices=devices is not None,
        pipes_with_pgd=with_pgd,
    )


def sources_of(result: Losses) -> list[Hashable]:
    """The nodes that supply the others."""
    return [result.network.nodes[k] for k in result.network.terminals]


def _use_net_supply(G: nx.MultiGraph, column: str | None) -> str | None:
    """Take the sources and the demands from one signed column, and return its attribute."""
    if not column:
        return None
    headings = dict.fromkeys(key for data in G.nodes.values() for key in data)
    # The reader has already made "demand" of such a column, and keeps the file's own beside it.
    keys = sorted(matching(headings, [column]), key=lambda key: (key == "demand", key != column))
    if not keys:
        raise InputError(f"The nodes of {G.graph['file']} have no column {column!r}.")
    for node, data in G.nodes.items():
        value = data.get(keys[0], 0)
        if not isinstance(value, int | float):
            raise InputError(f"{G.graph['file']}: {column} of {node!r} is {value!r}, no number.")
        data["source"], data["demand"] = value > 0, float(max(-value, 0))
    if not any(data["demand"] for data in G.nodes.values()):
        raise InputError(f"{G.graph['file']}: no node has a negative {column}, so none consumes.")
    for read in headings_of(G):
        if (read.table, read.heading) == ("nodes", keys[0]):
            G.graph["demand_unit"] = read.unit
            return read.attribute
    return keys[0]


def _shaking(G: nx.MultiGraph, needs: Needs | None, scenario: Scenario) -> Earthquake | ShakeMap:
    if scenario.shakemap:
        grid = read_shakemap(scenario.shakemap, scenario.uncertainty)
        if lacking := [measure for measure in grid.medians if measure not in grid.deviations]:
            advice = f"Give its uncertainty.xml with {option('uncertainty')}"
            note(scenario.shakemap, f"it has no deviation of {' or '.join(lacking)}. {advice}")
        return grid
    vs30: Any = scenario.vs30
    if isinstance(vs30, str):
        if needs:
            read_named_column(needs.network, vs30, "vs30")
        vs30 = read_named_column(G, vs30, "vs30").attribute
    elif vs30 is None:
        has_own = nx.get_node_attributes(G, "vs30") or nx.get_edge_attributes(G, "vs30")
        vs30 = "vs30" if has_own else Earthquake.vs30
    x, y = scenario.epicentre
    return Earthquake(scenario.magnitude, (x, y), vs30)


def _needs(
    G: nx.MultiGraph, scenario: Scenario, text: Mapping[str, Any]
) -> tuple[Needs | None, list[Column]]:
    """The second network, placed as the first is, and the columns of the table of needs."""
    path, sources = scenario.second, scenario.second_sources
    if not (path and scenario.needs):
        return None, []
    second = read_network(path, nodes=scenario.second_nodes, **text)
    if not sources:
        _use_net_supply(second, scenario.net_supply)
    if Positions(second, None).unit is None:
        placing.place(second, scenario.coordinates)
    if not (sources or own_sources(second)):
        raise InputError(
            f"{path} marks no node as a source. Name them with {option('second_sources')}."
        )
    first_name, second_name = scenario.needs_networks or (Path(G.graph["file"]).stem, path.stem)
    table = read_needs(scenario.needs, (first_name, second_name), encoding=text["encoding"])
    pipes = Pipes(scenario.break_share) if scenario.second_pipes else None
    needs = Needs(second, _with_pumps(G, table, scenario.needs), sources, pipes)
    return needs, table_columns(table)


def _with_pumps(G: nx.MultiGraph, mapping: Mapping[str, Any], table: Path) -> dict[Any, Any]:
    """In an EPANET file a pump and a junction may share an id. It is the pump that needs power."""
    pumps = {
        data["name"]: (u, v, key)
        for u, v, key, data in G.edges(keys=True, data=True)
        if data.get("kind") == "pump" and data.get("name") in mapping and data["name"] in G
    }
    if pumps:
        note(table, f"{some(list(pumps))} could be a node or a pump, and was taken as the pump")
    return {pumps.get(name, name): nodes for name, nodes in mapping.items()}


def _curves(
    G: nx.MultiGraph, needs: Needs | None, scenario: Scenario, text: Mapping[str, Any]
) -> tuple[dict[str, Curve], list[Column]]:
    """The curves for the kinds that either network has, and the columns of their table."""
    if not scenario.fragility:
        return {}, []
    table = read_fragility(scenario.fragility, **text)
    kinds = breaking.kinds_in(G, scenario.sources)
    if needs:
        kinds |= breaking.kinds_in(needs.network, scenario.second_sources)
    return breaking.curves_for(kinds, table, scenario.fragility), table_columns(table)


def _uses(
    G: nx.Graph,
    scenario: Scenario,
    shaking: Earthquake | ShakeMap,
    may_be_pipes: bool,
    net_supply: str | None,
) -> tuple[Use, Use]:
    """What the damage model takes from one network's links, and from its nodes."""
    attributes = {"kind", "median", "beta", "measure"}
    sought = ["median", "beta"]
    if isinstance(shaking, Earthquake):
        if isinstance(shaking.vs30, str):
            attributes.add(shaking.vs30)
        if scenario.vs30 is None:
            sought.append("vs30")
    of_pipes = ["length", "k1", "pgd"] if may_be_pipes else []
    if may_be_pipes and nx.get_edge_attributes(G, "pgd"):
        of_pipes += ["k2", "ground_failure_share"]
    of_links = {*attributes, *of_pipes, *breaking.KIND_BY_FIELD, "flows_from"}
    # These count only on a pipe with a pgd, so a table that has them elsewhere is warned of.
    sought_of_links = [*sought, *of_pipes, "ground_failure_share"] if may_be_pipes else sought
    sought_of_nodes = [*sought, "pgd"] if may_be_pipes else sought
    return Use(of_links, sought_of_links), Use({*attributes, net_supply}, sought_of_nodes)
