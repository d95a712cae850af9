"""The findings on outages in words: for a terminal, for JSON, and to open the report."""

from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliabkit.core.ranking import falling, ranks
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import counted
from reliabkit.customers.indices import Outages
from reliabkit.customers.outages import NEVER_SUPPLIED, TANKS
from reliabkit.customers.single_failures import SINGLE
from reliabkit.report.columns import column_lines, doubtful_columns
from reliabkit.report.tables import json_rows
from reliabkit.report.wording import demand_basis, fact_lines, figure, listed, percent, sentences
from reliabkit.studies.basis import one_line
from reliabkit.studies.columns import unused_columns
from reliabkit.studies.outages import OutageStudy


class Indices(NamedTuple):
    """SAIFI, SAIDI and the demand not supplied, for the customers who have supply at all."""

    saifi: float
    saidi: float
    unserved: float
    never_supplied: float  # the number of the other customers


def indices_of_supplied(result: Outages) -> Indices:
    """A stray node counts as out all year, and would hide what failures do."""
    nodes = result.nodes[result.nodes.reachable]
    total = nodes.customers.sum() or np.inf
    return Indices(
        float((nodes.interruptions * nodes.customers).sum() / total),
        float((nodes.hours * nodes.customers).sum() / total),
        float((nodes.hours * nodes.demand).sum()),
        float(result.nodes.customers[~result.nodes.reachable].sum()),
    )


def natural_unit(result: Outages) -> tuple[float, str]:
    """The factor and the unit that turn demand times hours into a volume or an energy."""
    unit = result.graph.graph.get("demand_unit") or ""
    if kind_of(unit) == "flow":
        return conversion(unit, "m3/h"), "m³"
    if kind_of(unit) == "power":
        return conversion(unit, "MW"), "MWh"
    if unit == "customers":  # the file has no demands, and each node counts as 1
        return 1.0, "node-hours"
    return 1.0, f"{unit} × hours" if unit else "units of demand × hours"


def opening(study: OutageStudy) -> str:
    """The answer, and every assumption that could change it severalfold."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    now = indices_of_supplied(result)
    said = [
        f"The average customer has {figure(now.saifi)} interruptions a year{_once_in(now.saifi)}, "
        f"and is without supply for {_duration(now.saidi)} a year.",
        f"The demand not supplied is {figure(factor * now.unserved)} {unit} a year.",
    ]
    if now.never_supplied:
        who = counted(now.never_supplied, "customer who has", "customers who have")
        said.append(
            f"That leaves out {who} no supply even when nothing has failed: check the network's "
            "file there."
        )
    worst = ranked_customers(result).query("customers > 0 and reachable and hours > 0")
    if len(worst):
        tied = worst[worst["rank"] == worst["rank"].min()]
        said.append(
            f"The worst served are at node {listed(list(map(result.node_label, tied.node)))}, with "
            f"{_duration(tied.hours.max())} a year."
        )
    said += [doubtful_columns(study.basis.columns), _rates(result), _tanks(study)]
    return " ".join(filter(None, said + _main_assumptions(result)))


def assumptions(study: OutageStudy) -> list[str]:
    """What the result takes for granted, and what was dropped or merged as its file was read."""
    result = study.result
    return sentences(
        _rates(result),
        *(said for said in result.assumptions if said != TANKS),  # `demand_basis` has that
        "Parts fail independently of each other: no storm, frost or earthquake fails several.",
        "Failures come one at a time."
        if result.method == SINGLE
        else "Repairs may overlap, and none waits for a crew.",
        study.has_devices and "Every device works, and a tie can carry any load.",
        demand_basis(result, study.basis),
        "Any working route will do: a connection says nothing of pressure, voltage or capacity.",
        *study.basis.warnings,
    )


def headline(study: OutageStudy) -> dict[str, str]:
    """The indices, by name. Where some customers never have supply, they are of the others."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    now, nodes = indices_of_supplied(result), result.nodes
    lines = {
        "Network": f"{len(nodes):,} nodes, {len(result.segments):,} links in "
        f"{result.segments.nunique():,} segments",
        "Sources": listed(list(map(result.node_label, result.sources))),
        "Customers": f"{nodes.customers.sum():,.12g} at "
        + counted((nodes.customers > 0).sum(), "node"),
        "SAIFI": f"{now.saifi:.4g} interruptions a year, for the average customer",
        "SAIDI": f"{now.saidi:.4g} hours a year, for the average customer",
        "CAIDI": f"{now.saidi / now.saifi:.4g} hours an interruption" if now.saifi else "none",
        "ASAI": f"supplied {100 - now.saidi / 87.6:.6f}% of the time",
        "Not supplied": f"{figure(factor * now.unserved)} {unit} a year",
        "Method": _method(result),
    }
    if now.never_supplied:
        never = nodes.index[~nodes.reachable & (nodes.customers > 0)]
        lines["Never supplied"] = (
            f"{listed(list(map(result.node_label, never)))}. Left out above; counted as out all "
            f"year, they make SAIDI {result.saidi:.4g} hours"
        )
    if study.tanks_empty:
        empty = indices_of_supplied(study.tanks_empty)
        lines["Tanks empty"] = (
            f"SAIFI {empty.saifi:.4g} and SAIDI {empty.saidi:.4g} hours a year; "
            f"{figure(factor * empty.unserved)} {unit} a year not supplied"
        )
    return lines


def ranked_customers(result: Outages) -> pd.DataFrame:
    """Every node: those with customers by falling hours, and then the rest."""
    table = result.nodes.reset_index()
    table["unserved"] = natural_unit(result)[0] * table.demand * table.hours
    hours = table.hours.where(table.customers > 0)
    table.insert(0, "rank", ranks([float(f"{value:.3g}") for value in hours]))
    return table.iloc[falling(hours)]


def as_text(study: OutageStudy, top: int) -> str:
    """The findings for a terminal."""
    result = study.result
    lines = [fill(one_line(opening(study)), 100), "", *fact_lines(headline(study))]
    lines += ["", "Worst-served customers", f"{'hours a year':<14}{'times a year':<14}node"]
    for row in ranked_customers(result).query("customers > 0 and reachable").head(top).itertuples():
        name = one_line(result.node_label(row.node))
        lines.append(f"{row.hours:<14.3g}{row.interruptions:<14.3g}{name}")
    lines += ["", "Parts that cost most", f"{'of SAIDI':<14}{'segment':<14}part"]
    for row in result.importance.query("saidi > 0").head(top).itertuples():
        lines.append(f"{percent(row.share):<14}{row.segment:<14}{row.kind} {one_line(row.part)}")
    return "\n".join(lines + column_lines(study.basis.columns))


def as_json(study: OutageStudy, top: int) -> dict[str, Any]:
    """The findings in the types that JSON has. The indices are those of `reliabkit.outages`."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    nodes = result.nodes

    def indices(each: Outages) -> dict[str, Any]:
        return {
            "saifi": each.saifi,
            "saidi": each.saidi,
            "caidi": each.caidi if each.saifi else None,
            "asai": each.asai,
            "unserved": each.unserved,
            "not_supplied": factor * each.unserved,
            "method": each.method,
            "saifi_interval": each.saifi_interval,
            "saidi_interval": each.saidi_interval,
        }

    return indices(result) | {
        "demand_unit": result.graph.graph.get("demand_unit") or None,
        "not_supplied_unit": unit,
        "tanks_empty": indices(study.tanks_empty) if study.tanks_empty else None,
        "nodes": len(nodes),
        "links": len(result.segments),
        "sources": result.sources,
        "never_supplied": nodes.index[~nodes.reachable].tolist(),
        "customers": json_rows(ranked_customers(result).query("customers > 0").head(top)),
        "segments": json_rows(result.worst_segments().reset_index().head(top)),
        "importance": json_rows(result.importance.head(top)),
        "assumptions": assumptions(study),
        "unused_columns": unused_columns(study.basis.columns),
    }


def _once_in(frequency: float) -> str:
    return f" (one in {figure(1 / frequency)} years)" if 0 < frequency < 0.5 else ""


def _duration(hours: float) -> str:
    minutes = f" ({figure(60 * hours)} minutes)" if 0 < hours < 1 else ""
    return f"{figure(hours)} hours{minutes}"


def _rates(result: Outages) -> str:
    parts = result.importance
    if parts.empty:
        return "No part can fail."
    shortest, longest = map(figure, (parts.repair_hours.min(), parts.repair_hours.max()))
    hours = shortest if shortest == longest else f"{shortest} to {longest}"
    return (
        f"The figures rest on {figure(parts.failure_rate.sum())} failures a year in the whole "
        f"network, and on repairs of {hours} hours."
    )


def _tanks(study: OutageStudy) -> str:
    tanks = study.basis.tanks
    if not tanks:
        return ""
    if tanks == 1:
        said, them = "The tank counts as a source that never runs dry.", "it"
    else:
        said, them = f"The {tanks:,} tanks count as sources that never run dry.", "them"
    if study.tanks_empty is None:
        return f"{said} There is no other source, so with {them} empty no one has supply."
    now, empty = indices_of_supplied(study.result), indices_of_supplied(study.tanks_empty)
    said += (
        f" With {them} empty, the average customer has {figure(empty.saifi)} interruptions and "
        f"{figure(empty.saidi)} hours a year"
    )
    if more := empty.never_supplied - now.never_supplied:
        said += f", leaving out {counted(more, 'more customer')} whom only a tank can supply"
    if study.tanks_empty.method == SINGLE and study.result.method != SINGLE:
        said += ", counting single failures only"
    return f"{said}."


def _main_assumptions(result: Outages) -> list[str]:
    """The result's own, without the two that the opening words more fully."""
    return [said for said in result.assumptions if said != TANKS and NEVER_SUPPLIED not in said]


def _method(result: Outages) -> str:
    low, high = result.saidi_interval
    if result.method == SINGLE:
        return "one failure at a time"
    sure = (
        "exact" if result.method == "exact" else f"SAIDI is certain to {1.1 * (high - low):.2g} h"
    )
    return f"with overlapping repairs; {sure}"
