"""The findings on outages in words: for a terminal, for JSON, and to open the report."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliabkit.core.ranking import falling, ranks
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import counted
from reliabkit.customers import what_if
from reliabkit.customers.indices import Outages, is_electric, warnings_of
from reliabkit.customers.outages import (
    NEVER_FAIL,
    NEVER_SUPPLIED,
    NO_DEVICES,
    ONE_CUSTOMER,
    OWN_PROTECTION,
    TANKS,
    too_many_hours,
)
from reliabkit.customers.parts import HOURS_A_YEAR
from reliabkit.customers.single_failures import SINGLE
from reliabkit.report.columns import column_lines, doubtful_columns
from reliabkit.report.tables import json_rows
from reliabkit.report.wording import (
    brief_lines,
    bullet_lines,
    demand_basis,
    fact_lines,
    figure,
    listed,
    percent,
    sentences,
)
from reliabkit.studies.basis import one_line
from reliabkit.studies.columns import unused_columns
from reliabkit.studies.outages import OutageStudy

_MOST_NAMED = 3  # of the worst-served nodes, in the opening


class Indices(NamedTuple):
    """SAIFI, SAIDI and the demand not supplied, for the customers who have supply at all."""

    saifi: float
    saidi: float
    unserved: float
    never_supplied: float  # the number of the other customers
    maifi: float


def indices_of_supplied(result: Outages) -> Indices:
    """A stray node counts as out all year, and would hide what failures do."""
    nodes = result.nodes[result.nodes.reachable]
    total = nodes.customers.sum() or np.inf
    return Indices(
        float((nodes.interruptions * nodes.customers).sum() / total),
        float((nodes.hours * nodes.customers).sum() / total),
        float((nodes.hours * nodes.demand).sum()),
        float(result.nodes.customers[~result.nodes.reachable].sum()),
        float(result.maifi * result.nodes.customers.sum() / total),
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
    """The answer, in two sentences."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    now = indices_of_supplied(result)
    how_often = _once_in(now.saifi)
    if now.maifi:
        how_often = f" ({figure(now.saifi - now.maifi)} of them longer than five minutes)"
    return (
        f"The average customer has {quantity(now.saifi, 'interruption')} a year{how_often}, and "
        f"is without supply for {_duration(now.saidi)} a year. The demand not supplied is "
        f"{figure(factor * now.unserved)} {unit} a year{_worst_served(result)}."
    )


def what_could_change(study: OutageStudy) -> list[str]:
    """What could change the answer severalfold, with the size of each effect where it is known."""
    result = study.result
    single = what_if.saidi_of_single_failures(result)
    return sentences(
        *(said for said in warnings_of(result) if NEVER_SUPPLIED not in said),
        doubtful_columns(study.basis.columns),
        _never_supplied(result),
        _devices(study),
        _protection(result),
        _tanks(study),
        f"{_rates(result)} {_effect_of_rates(result, single)}",
        _perfect_parts(result),
        _weighting(result),
    )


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
        study.has_devices
        and not is_electric(result)
        and "The devices are valves: while a crew shuts them, those outside keep their supply. For "
        "a power network, give each device's kind.",
        demand_basis(result, study.basis),
        "Any working route will do: a connection says nothing of pressure, voltage or capacity.",
        *study.basis.warnings,
    )


def headline(study: OutageStudy) -> dict[str, str]:
    """The indices, by name. Where some customers never have supply, they are of the others."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    now, nodes = indices_of_supplied(result), result.nodes
    lines = {
        "Network": f"{counted(len(nodes), 'node')}, {counted(len(result.segments), 'link')} in "
        + counted(result.segments.nunique(), "segment"),
        "Sources": listed(list(map(result.node_label, result.sources))),
        "Customers": f"{nodes.customers.sum():,.12g} at "
        + counted((nodes.customers > 0).sum(), "node"),
        "SAIFI": f"{quantity(now.saifi, 'interruption', 4)} a year, for the average customer",
        **_momentary(now),
        "SAIDI": f"{quantity(now.saidi, 'hour', 4)} a year, for the average customer",
        "CAIDI": f"{quantity(now.saidi / now.saifi, 'hour', 4)} an interruption"
        if now.saifi
        else "none",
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
    doubts = what_could_change(study)
    lines = brief_lines(opening(study), doubts)
    lines += ["", *fact_lines(headline(study))]
    lines += ["", "Worst-served customers", f"{'hours a year':<14}{'times a year':<14}node"]
    for row in ranked_customers(result).query("customers > 0 and reachable").head(top).itertuples():
        name = one_line(result.node_label(row.node))
        lines.append(f"{row.hours:<14.3g}{row.interruptions:<14.3g}{name}")
    lines += ["", "Parts that cost most", f"{'of SAIDI':<14}{'segment':<14}part"]
    for row in result.importance.query("saidi > 0").head(top).itertuples():
        lines.append(f"{percent(row.share):<14}{row.segment:<14}{row.kind} {one_line(row.part)}")
    lines += ["", "Other assumptions", *bullet_lines(_other_assumptions(study, doubts))]
    return "\n".join(lines + column_lines(study.basis.columns))


def as_json(study: OutageStudy, top: int) -> dict[str, Any]:
    """The findings in the types that JSON has. The indices are those of `reliabkit.outages`."""
    result, (factor, unit) = study.result, natural_unit(study.result)
    nodes = result.nodes

    def indices(each: Outages) -> dict[str, Any]:
        return {
            "saifi": each.saifi,
            "maifi": each.maifi,
            "sustained_saifi": each.saifi - each.maifi,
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


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """A rounded number, with its unit in the singular or the plural."""
    return counted(float(f"{value:.{digits}g}"), unit)


def _duration(hours: float) -> str:
    minutes = f" ({quantity(60 * hours, 'minute')})" if 0 < hours < 1 else ""
    return quantity(hours, "hour") + minutes


def _momentary(now: Indices) -> dict[str, str]:
    if not now.maifi:
        return {}
    return {
        "Sustained SAIFI": f"{now.saifi - now.maifi:.4g} a year, without the momentary ones, as "
        "in IEEE 1366",
        "MAIFI": f"{now.maifi:.4g} a year, of five minutes or less",
    }


def _worst_served(result: Outages) -> str:
    """A clause on the customers who lose most hours, if any loses some."""
    worst = ranked_customers(result).query("customers > 0 and reachable and hours > 0")
    if worst.empty:
        return ""
    tied = worst[worst["rank"] == worst["rank"].min()]
    names = [result.node_label(node) for node in tied.node]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    nodes = f"nodes {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"node {names[0]}"
    return f", and the worst served, at {nodes}, lose {_duration(tied.hours.max())} a year"


def _never_supplied(result: Outages) -> str:
    if not (count := indices_of_supplied(result).never_supplied):
        return ""
    return (
        f"That leaves out {counted(count, 'customer who has', 'customers who have')} no supply "
        "even when nothing has failed: check the network's file there. Counted as out all year, "
        f"they make SAIDI {quantity(result.saidi, 'hour')}."
    )


def _devices(study: OutageStudy) -> str:
    """How far SAIDI rests on the valves or switches."""
    result = study.result
    if result.importance.empty:
        return ""
    if not study.has_devices:
        said = (
            "No devices were given, so every link is taken to have a valve or a switch at both "
            "ends."
        )
        if (half := what_if.saidi_with_fewer_valves(result, one_in=2)) is None:
            return said
        return f"{said} With half of those, chosen at random, SAIDI would be {_about(half)}."
    device = "disconnect" if is_electric(result) else "valve"
    every = _about(what_if.saidi_with_every_valve(result))
    said = (
        f"The table of devices is taken to be complete. With a {device} at both ends of every "
        f"link, single failures would make SAIDI {every}."
    )
    if (stuck := what_if.saidi_with_fewer_valves(result, one_in=10)) is not None:
        said += f" If one {device} in ten failed to work, they would make it {_about(stuck)}."
    return said


def _about(hours: float) -> str:
    """An estimate from single failures, whose hours add up without limit."""
    return "the whole year" if hours >= HOURS_A_YEAR else f"about {quantity(hours, 'hour', 2)}"


def _protection(result: Outages) -> str:
    if not what_if.trips_a_source(result):
        return ""
    saifi = figure(what_if.saifi_with_every_breaker(result))
    if saifi == figure(indices_of_supplied(result).saifi):
        return OWN_PROTECTION
    return f"{OWN_PROTECTION} If every disconnect were a breaker, SAIFI would be {saifi}."


def _effect_of_rates(result: Outages, single: float) -> str:
    """`single` is SAIDI from single failures, which is in proportion to the rates."""
    saidi = indices_of_supplied(result).saidi
    if not saidi:
        return ""
    if single > 0.8 * saidi:
        return "Twice the rates would about double SAIDI."
    # Two failures overlap in proportion to the product of their rates.
    return (
        f"Failures that overlap cause {percent(1 - single / saidi)} of the hours, and twice the "
        "rates would make that part about four times as large, or more."
    )


def _perfect_parts(result: Outages) -> str:
    said = next((said for said in result.assumptions if said.startswith(NEVER_FAIL)), "")
    if said and len(result.sources) == 1 and not (result.importance.kind == "node").any():
        said += " Each hour for which the one source is out would add an hour to SAIDI."
    return said


def _weighting(result: Outages) -> str:
    """A word on counting a node as one customer, if its demand would give another answer."""
    nodes, saidi = result.nodes[result.nodes.reachable], indices_of_supplied(result).saidi
    if ONE_CUSTOMER not in result.assumptions or not nodes.demand.any():
        return ""
    by_demand = float(np.average(nodes.hours, weights=nodes.demand))
    if saidi / 2 <= by_demand <= 2 * saidi:
        return ""
    return f"{ONE_CUSTOMER} Weighted by demand, SAIDI would be {quantity(by_demand, 'hour')}."


def _other_assumptions(study: OutageStudy, doubts: list[str]) -> list[str]:
    """Those that a terminal has not yet shown, in the list of `doubts` or as warnings."""
    shown = " ".join([*doubts, *study.basis.warnings, NO_DEVICES])
    return [said for said in assumptions(study) if said not in shown]


def _rates(result: Outages) -> str:
    parts = result.importance
    if parts.empty:
        return "No part can fail."
    shortest, longest = parts.repair_hours.min(), parts.repair_hours.max()
    hours = quantity(longest, "hour")
    if figure(shortest) != figure(longest):
        hours = f"{figure(shortest)} to {figure(longest)} hours"
    return (
        f"The figures rest on {quantity(parts.failure_rate.sum(), 'failure')} a year in the whole "
        f"network, and on repairs of {hours}."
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
        f" With {them} empty, the average customer has "
        f"{quantity(empty.saifi, 'interruption')} and {quantity(empty.saidi, 'hour')} a year"
    )
    if more := empty.never_supplied - now.never_supplied:
        said += f", leaving out {counted(more, 'more customer')} whom only a tank can supply"
    if study.tanks_empty.method == SINGLE and study.result.method != SINGLE:
        said += ", counting single failures only"
    return " ".join([f"{said}.", *too_many_hours(study.tanks_empty)])


def _method(result: Outages) -> str:
    low, high = result.saidi_interval
    if result.method == SINGLE:
        return "one failure at a time"
    sure = (
        "exact" if result.method == "exact" else f"SAIDI is certain to {1.1 * (high - low):.2g} h"
    )
    return f"with overlapping repairs; {sure}"
