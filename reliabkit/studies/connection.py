"""At one moment, with no repairs: do the terminals stay connected, and who loses supply?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import networkx as nx

from reliabkit.analysis import Analysis, analyse
from reliabkit.connectivity.frontier.levels import MEMORY_GB
from reliabkit.core.errors import InputError
from reliabkit.core.meanings import tanks_among
from reliabkit.core.wording import advice, counted, option
from reliabkit.customers.supply import Supply, supply
from reliabkit.readers.headings import headings_of
from reliabkit.readers.network import read_network
from reliabkit.readers.notes import note
from reliabkit.studies import customers
from reliabkit.studies.basis import Basis, BreakRate, errors_naming_the_file, kept_warnings
from reliabkit.studies.columns import Use, network_columns


@dataclass(frozen=True)
class TerminalStudy(Analysis):
    """An `Analysis` of a file, with what it rests on."""

    basis: Basis = field(default=Basis(), repr=False)


@dataclass(frozen=True)
class SupplyStudy(Supply):
    """A `Supply` from a file, with what it rests on."""

    basis: Basis = field(default=Basis(), repr=False)


def analyse_file(
    path: Path,
    terminals: Sequence[str] = (),
    *,
    node_p: float | str | None = None,
    samples: int = 100_000,
    seed: int = 0,
    memory_gb: float = MEMORY_GB,
    **reading: Any,
) -> Analysis:
    """Analyse the network in a file, between all nodes if no terminals are named.

    `reading` goes to `reliabkit.read_network`.

    Returns
    -------
    Analysis
        That of `reliabkit.analysis.analyse`. It also carries what was read and assumed, which a
        report lists.

    Raises
    ------
    InputError
        If the file cannot be read, lacks a terminal, or gives some link no probability.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> analyse_file(data_file("data/example_pipes.csv")).method
    'exact'
    """
    with kept_warnings() as warned:
        G = _read(path, reading)
        node_p, of_nodes = _node_probabilities(G, node_p, reading)
        one_way = nx.get_edge_attributes(G, "flows_from")
        if one_way and not G.is_directed():
            which = "pump or one-way valve was", "pumps and one-way valves were"
            note(G.graph["file"], f"{counted(len(one_way), *which)} taken as two-way")
        with errors_naming_the_file(G):
            result = analyse(
                G, terminals or None, node_p=node_p, samples=samples, seed=seed, memory_gb=memory_gb
            )
        columns = network_columns(G, _use_of_links(G, reading), of_nodes, warned)
    basis = Basis(columns, warned, break_rate=_break_rate(G, reading))
    return TerminalStudy(**_fields(result), basis=basis)


def supply_file(
    path: Path,
    sources: Sequence[str] = (),
    *,
    demand: str | None = None,
    node_p: float | str | None = None,
    samples: int = 100_000,
    seed: int = 0,
    memory_gb: float = MEMORY_GB,
    **reading: Any,
) -> Supply:
    """Who loses supply in the network in a file, from its own sources if none are named.

    `reading` goes to `reliabkit.read_network`.

    Returns
    -------
    Supply
        That of `reliabkit.supply`. It also carries what was read and assumed, which a report lists.

    Raises
    ------
    InputError
        If the file cannot be read, has no source or no demand, or gives some link no probability.

    Examples
    --------
    >>> from reliabkit.workbook import data_file
    >>> round(supply_file(data_file("data/example_pipes.csv"), ["Reservoir"]).unserved, 3)
    0.074
    """
    effort: dict[str, Any] = {"samples": samples, "seed": seed, "memory_gb": memory_gb}
    with kept_warnings() as warned:
        G = _read(path, reading)
        node_p, of_nodes = _node_probabilities(G, node_p, reading)
        customers.check_sources(G, sources)
        chosen = customers.choose_demand(G, demand)
        with errors_naming_the_file(G):
            result = supply(G, sources or None, demand=chosen.argument, node_p=node_p, **effort)
            customers.check_any_demand(result.nodes.demand.sum())
        of_links = _use_of_links(G, reading, "flows_from")
        of_nodes = customers.use_of_nodes(sources, chosen, of_nodes)
        columns = network_columns(G, of_links, of_nodes, warned)
    tanks = len(tanks_among(G, result.sources))
    basis = Basis(columns, warned, chosen, tanks, _break_rate(G, reading))
    return SupplyStudy(**_fields(result), basis=basis)


def _read(path: Path, reading: Mapping[str, Any]) -> nx.MultiGraph:
    """Read a network, and refuse it if a link has no probability."""
    G = read_network(path, **reading)
    links = [(u, v, data) for u, v, data in G.edges(data=True) if u != v]
    if missing := [(u, v) for u, v, data in links if "p" not in data and "q" not in data]:
        which = "its links" if len(missing) == len(links) else f"the link {missing[0]!r}"
        examples = advice("p=0.9 or q=0.1", "--p 0.9 or --q 0.1")
        raise InputError(
            f"{G.graph['file']} gives no probability for {which}. Give one for all with "
            f"{examples}, or a break rate per unit of length with {option('rate')}."
        )
    return G


def _node_probabilities(
    G: nx.Graph, node_p: float | str | None, reading: Mapping[str, Any]
) -> tuple[float | str | None, Use]:
    """The `node_p` for the model: by default the nodes' own, if a table gave every node one."""
    if node_p is None and reading.get("nodes") and all("p" in data for data in G.nodes.values()):
        return "p", Use(("p", "q"), ("p", "q"))
    if node_p is None:
        return None, Use(sought=("p", "q"))
    if isinstance(node_p, str):
        return node_p, Use(("p", "q") if node_p == "p" else [node_p])
    return node_p, Use()


def _use_of_links(G: nx.Graph, reading: Mapping[str, Any], *more: str) -> Use:
    """What the links' probabilities took from the file. The model also read `more`."""
    attributes = {"p", "q", *more}
    if reading.get("rate") is not None:
        lengths = {read.attribute for read in headings_of(G) if read.read_as == "length"}
        named = lengths - {"length"}  # such a column takes the place of the file's own
        return Use(attributes | (named or lengths), [] if named else ["length"])
    if reading.get("p") is None and reading.get("q") is None:
        return Use(attributes, ["p", "q"])
    return Use(attributes)


def _break_rate(G: nx.Graph, reading: Mapping[str, Any]) -> BreakRate | None:
    if reading.get("rate") is None:
        return None
    length = reading.get("length", "length")
    unit = G.graph.get("length_unit") if length == "length" else None
    return BreakRate(reading["rate"], length, unit)


def _fields(result: Analysis | Supply) -> dict[str, Any]:
    return {each.name: getattr(result, each.name) for each in fields(result)}
