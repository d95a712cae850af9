"""How often, and for how long, do the customers in a file lose supply?"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings, warn

import networkx as nx
import pandas as pd

from reliabkit.core.errors import InputError
from reliabkit.core.left_out import closed_links
from reliabkit.core.meanings import tanks_among
from reliabkit.core.wording import option
from reliabkit.customers.devices import with_tied_links
from reliabkit.customers.indices import Outages, link_attributes_used
from reliabkit.customers.outages import outages, too_many_hours
from reliabkit.readers.closed import left_out
from reliabkit.readers.devices import name_links_for, read_devices
from reliabkit.readers.named import read_named_column
from reliabkit.readers.network import read_network
from reliabkit.readers.notes import note
from reliabkit.studies.basis import Basis, errors_naming_the_file, kept_warnings, one_line
from reliabkit.studies.columns import Use, network_columns, table_columns
from reliabkit.studies.customers import check_sources, choose_demand, use_of_nodes
from reliabkit.studies.placing import set_length_unit

ByLink = float | str | Mapping[str, float] | None  # a number, a column, or by material or kind


class OutageStudy(NamedTuple):
    """What `outages_file` returns."""

    result: Outages
    basis: Basis = Basis()
    tanks_empty: Outages | None = None  # the same without the tanks, if any other source is left
    has_devices: bool = False


def outages_file(
    path: Path,
    sources: Sequence[str] | None = None,
    *,
    failure_rate: ByLink = None,
    per_km: ByLink = None,
    repair_hours: ByLink = None,
    length_unit: str | None = None,
    devices: Path | None = None,
    switching_hours: float = 1.0,
    demand: str | None = None,
    customers: str | None = None,
    overlapping: bool = True,
    **reading: Any,
) -> OutageStudy:
    """The outages with the sources as they are, and again without the tanks among them.

    The arguments are those of `reliabkit.outages`, but a name is that of a column, and `devices`
    is a file. `length_unit` is for a file that states none. `reading` goes to `read_network`.

    Raises
    ------
    InputError
        If a file cannot be read, or there is no source, or a link has no rate or no repair time.
    """
    given: dict[str, Any] = {
        "failure_rate": failure_rate,
        "per_km": per_km,
        "repair_hours": repair_hours,
        "customers": customers,
    }
    with kept_warnings() as warned:
        G = read_network(path, **reading)
        check_sources(G, sources)
        set_length_unit(G, length_unit)
        table = read_devices(devices, encoding=reading.get("encoding")) if devices else None
        if table is not None:
            name_links_for(G, table)
            G = restore_tied_links(G, table, warned)
        given, chosen = _with_named_columns(G, given), choose_demand(G, demand)
        solve = partial(
            outages,
            G,
            devices=table,
            switching_hours=switching_hours,
            overlapping=overlapping,
            **given,
        )
        with errors_naming_the_file(G):
            result = solve(sources=sources or None, demand=chosen.argument)
        of_nodes = use_of_nodes(sources, chosen, _use_of_nodes(result, given))
        columns = network_columns(G, _use_of_links(result, given), of_nodes, warned)

    tanks, tanks_empty = tanks_among(G, result.sources), None
    others = [source for source in result.sources if source not in tanks]
    if tanks and others:
        # The customers stay the same, and the report words this run's warnings itself.
        with catch_warnings(action="ignore"):
            nodes = result.nodes
            tanks_empty = solve(sources=others, demand=nodes.demand, customers=nodes.customers)
        for doubt in too_many_hours(tanks_empty):
            warned.append(f"With no supply from tanks: {doubt}")
            warn(warned[-1], stacklevel=2)
    basis = Basis(columns + table_columns(table), warned, chosen, len(tanks))
    return OutageStudy(result, basis, tanks_empty, table is not None)


def restore_tied_links(G: nx.MultiGraph, devices: pd.DataFrame, warned: list[str]) -> nx.MultiGraph:
    """`G` with the open links that carry ties, which `warned` then no longer calls left out."""
    whole = with_tied_links(G, devices)
    for file in dict.fromkeys(link.file for link in closed_links(G)):
        before = [link.label for link in closed_links(G) if link.file == file]
        after = [link.label for link in closed_links(whole) if link.file == file]
        if after != before:
            warned.remove(one_line(f"{file}: {left_out(before)}."))
            if after:
                note(Path(file), left_out(after))
    return whole


def _with_named_columns(G: nx.MultiGraph, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments, with each column that they name read in its unit, as an attribute."""
    arguments = {name: None if isinstance(value, str) else value for name, value in given.items()}
    for name, column in given.items():
        if not isinstance(column, str):
            continue
        read = read_named_column(G, column, name)  # its unit may make it a rate by length
        if arguments[read.read_as] is not None:
            raise InputError(
                f"Both {option('failure_rate')} and {option('per_km')} were given. Give one."
            )
        arguments[read.read_as] = read.attribute
    return arguments


def _use_of_links(result: Outages, given: Mapping[str, Any]) -> Use:
    attributes = {"kind", "flows_from", *link_attributes_used(result)}
    sought = []
    if given["failure_rate"] is None and given["per_km"] is None:
        sought += ["failure_rate", "per_km"]
    if given["repair_hours"] is None:
        sought.append("repair_hours")
    if "length" in attributes:
        sought.append("length")
    elif result.graph.graph.get("length_unit"):
        attributes.add("length")  # the report ranks renewals by it
    return Use(attributes, sought)


def _use_of_nodes(result: Outages, given: Mapping[str, Any]) -> Use:
    attributes = {"failure_rate", given["customers"] or "customers"}
    sought = ["failure_rate", "repair_hours"]
    if (result.importance.kind == "node").any():
        attributes.add("repair_hours")
    if given["customers"] is None:
        sought.append("customers")
    return Use(attributes, sought)
