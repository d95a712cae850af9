"""The tables of the report on an earthquake, with their headings and units."""

from typing import Any

import pandas as pd

from reliabkit.core.ranking import falling
from reliabkit.hazard import Losses
from reliabkit.hazard.kinds import kinds_of

HEADINGS = {
    "cut_off": "probability of being cut off",
    "cut_off_tanks_empty": "with the tanks empty",
    "PGA": "median PGA (g)",
    "PGV": "median PGV (cm/s)",
    "q": "probability of failing",
    "criticality": "share of the loss (0 to 1)",
}
_MEASURES = ["q", "criticality", "criticality_stderr"]


def table_style(result: Losses) -> dict[str, Any]:
    """The keywords of `Table` that all the report's tables share."""
    unit = result.graph.graph.get("demand_unit") or "the file's unit"
    return {"digits": 3, "headings": HEADINGS, "units": {"demand": unit}}


def ranked_customers(
    result: Losses, medians: pd.DataFrame, tanks_empty: Losses | None = None
) -> pd.DataFrame:
    """Every node: the customers by their probability of being cut off, and then the rest.

    The index is each node's place in the network.
    """
    table = result.nodes.reset_index()
    table["unserved"] = table.demand * table.cut_off
    if tanks_empty:
        table["cut_off_tanks_empty"] = tanks_empty.nodes.cut_off.to_numpy()
    for measure in medians:
        table[measure] = medians[measure].to_numpy()
    return table.iloc[falling(table.cut_off.where(table.demand > 0))]


def links(result: Losses) -> pd.DataFrame:
    """Every link, in the network's order."""
    count = len(result.network.links)
    table = result.describe(range(count)).drop(columns="q")
    table.insert(1, "kind", kinds_of(result.graph, result.network)[:count])
    segment = ["segment"] if "segment" in result.importance else []
    return table.join(result.importance[segment + _MEASURES])


def ranked_parts(result: Losses) -> pd.DataFrame:
    """The links and nodes that can fail, in both networks, by their share of the loss."""
    nodes = result.node_importance.reset_index()
    tables = [
        links(result).query("q > 0").rename(columns={"link": "part"}).assign(network="first"),
        nodes.assign(part=list(map(result.node_label, nodes.node)), network="first"),
        result.needs_importance.assign(network="second"),
    ]
    columns = ["part", "kind", "network", *_MEASURES]
    filled = [table[columns] for table in tables if len(table)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)
    return table.iloc[falling(table.criticality.astype(float))]
