"""The sources and the demands, which every question of supply settles in the same way."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import networkx as nx

from reliabkit.core.errors import InputError
from reliabkit.core.wording import advice, option
from reliabkit.customers.problem import default_demand, own_sources, takes_mean
from reliabkit.readers.named import read_named_column
from reliabkit.studies.columns import Use

_OWN_DEMANDS = ("demand", "mean_demand")  # the attributes that are in the graph's `demand_unit`


class Demand(NamedTuple):
    """Where the demands come from."""

    attribute: str | None  # of the nodes, or None if each that is no source counts as 1
    column: str | None = None  # as the user named it
    argument: str | None = None  # what to give the model, which is None for its default
    replaced: int = 0  # nodes whose mean in a water model gave way to a demand of the user's
    mean: float | None = None  # the total of those means, if the base demands are far from it


def check_sources(G: nx.Graph, sources: Sequence[Hashable] | None) -> None:
    """Raise `InputError` if no source is named, and the graph's file marks none."""
    if not sources and not own_sources(G):
        example = advice("sources=['A', 'B']", "--sources A B")
        raise InputError(
            f"{G.graph['file']} marks no node as a source. Name them, as in {example}, or give "
            "a table of nodes with a column 'source'."
        )


def choose_demand(G: nx.Graph, column: str | None) -> Demand:
    """Take the demands from `column`, or else the file's own, and set the graph's `demand_unit`."""
    nodes = G.nodes.values()
    if not column:
        attribute, replaced = default_demand(G), 0
        if attribute is None:
            G.graph["demand_unit"] = "customers"
        elif attribute == "mean_demand":
            replaced = sum("demand" in data and not takes_mean(data) for data in nodes)
        return Demand(attribute, replaced=replaced)

    attribute = column
    if column not in _OWN_DEMANDS or not nx.get_node_attributes(G, column):
        read = read_named_column(G, column, "demand")
        attribute, G.graph["demand_unit"] = read.attribute, read.unit
    demand = Demand(attribute, column, argument=attribute)
    if attribute == "demand" and has_base_demands(G):
        base = sum(data.get("demand", 0) for data in nodes)
        mean = sum(data.get("mean_demand", 0) for data in nodes)
        if abs(mean - base) > 0.1 * base:
            return demand._replace(mean=mean)
    return demand


def has_base_demands(G: nx.Graph) -> bool:
    """Whether the attribute "demand" is a water model's own, before its patterns apply."""
    with_means = [data for data in G.nodes.values() if "mean_demand" in data]
    return bool(with_means) and all(map(takes_mean, with_means))


def check_any_demand(total: float) -> None:
    """Raise `InputError` if there is no demand, of which no share could be lost."""
    if not total:
        raise InputError(f"no node has any demand. Name a column of them with {option('demand')}.")


def use_of_nodes(sources: Sequence[Hashable] | None, demand: Demand, more: Use) -> Use:
    """What any question of supply takes from the nodes, together with `more`."""
    attributes = {"kind", demand.attribute, *more.attributes}  # the kind says which are tanks
    sought = list(more.sought)
    if not demand.column:
        attributes.add("demand")  # it replaces a water model's mean
        sought.append("demand")
    if not sources:
        attributes.add("source")
        sought.append("is source")
    return Use(attributes, sought)
