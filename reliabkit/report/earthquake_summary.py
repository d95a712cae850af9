"""The findings on an earthquake in words: for a terminal, for JSON, and to open the report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reliabkit.core.wording import counted
from reliabkit.hazard import Earthquake, Losses, Pipes
from reliabkit.hazard.hazus import CLASSES, class_and_state, fragility_class
from reliabkit.hazard.measures import UNITS
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.report.columns import column_lines, doubtful_columns
from reliabkit.report.earthquake_tables import ranked_customers, ranked_parts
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
from reliabkit.studies.earthquake import EarthquakeStudy, sources_of

_SCATTER = {
    "between": "Between events, the deviation of ln(shaking) is {:.2f}",
    "within": "Within an event, it is {:.2f}",
    "range_km": "The within-event correlation falls to 0.05 at {:g} km",
}


def opening(study: EarthquakeStudy) -> str:
    """The answer, in two sentences."""
    result = study.result
    loss = (
        f"Just after {_event(study.shaking)}, {_share(result)} of the demand is expected to have "
        f"no supply ({_interval(result)}): {_amount(result, result.unserved)} out of "
        f"{_amount(result, _total(result))}."
    )
    for first in ranked_parts(result).query("criticality > 0").head(1).itertuples():
        where = " in the second network" * (first.network == "second")
        loss += (
            f" The {first.kind} {first.part}{where} matters most: it accounts for "
            f"{percent(first.criticality)} of that loss."
        )
    return loss


def what_could_change(study: EarthquakeStudy) -> list[str]:
    """What could change the answer severalfold, with the size of each effect where it is known."""
    result = study.result
    return sentences(
        *_doubts(study),
        _never_supplied(result),
        _through_needs(result),
        _tanks(study),
        not study.has_devices and _valves(study),
        not study.pipes_with_pgd and _ground_failure(study),
        result.cannot_fail and _cannot_fail(result),
        "Leaks and pressure are not modelled, and any source is taken to meet any demand that it "
        "can reach. So the real loss may be several times larger, and the interval covers only the "
        "error of sampling.",
    )


def _choices(study: EarthquakeStudy) -> list[str]:
    """The main settings of the model, which even a terminal and the JSON's summary give."""
    return sentences(
        study.has_devices and _valves(study),
        study.pipes_with_pgd and _ground_failure(study),
        not study.result.cannot_fail and _cannot_fail(study.result),
        _damage_states(study),
        _pipes(study),
        _ground(study.shaking),
    )


def headline(study: EarthquakeStudy) -> dict[str, str]:
    """The main figures, by name."""
    result, scatter = study.result, study.result.scatter
    spans = [
        f"{measure} {figure(values.min())} to {figure(values.max())} {UNITS[measure]}"
        for measure, values in study.medians.items()
        if isinstance(measure, str)
    ]
    customers = int((result.nodes.demand > 0).sum())
    lines = {
        "Network": f"{len(result.nodes):,} nodes, {len(result.network.links):,} links",
        "Sources": listed(list(map(result.node_label, sources_of(result)))),
        "Demand": f"{_amount(result, _total(result))}, at {counted(customers, 'node')}",
        "Median shaking": ", ".join(spans),
        "Its scatter": f"{scatter['between']:.2f} between events and {scatter['within']:.2f} "
        f"within, in ln(shaking); a range of {scatter['range_km']:g} km",
        "Expected loss": _loss(result),
    }
    for times in 10, 100:
        if result.events >= 10 * times:
            lines[f"1 event in {times}"] = _once_in(result, times)
    if study.tanks_empty:
        lines["Tanks empty"] = _loss(study.tanks_empty)
    if study.needs:
        name = Path(study.needs.network.graph.get("file", "the second network")).name
        lines["Through needs"] = f"{_amount(result, result.through_needs)}, lost through {name}"
    lines["Method"] = f"{result.events:,.0f} sampled events; {_correlation(result)}"
    return lines


def assumptions(study: EarthquakeStudy) -> list[str]:
    """What the result takes for granted, and what was dropped or merged as its files were read."""
    result = study.result
    origins, is_mapped = result.scatter["sources"], isinstance(study.shaking, ShakeMap)
    return sentences(
        *_choices(study),
        "The median shaking is interpolated in the ShakeMap, which allows for the ground. It is "
        "the greater of two horizontal components, about 12% above the mean to which most curves "
        "were fitted."
        if is_mapped
        else "The median shaking is that of Boore, Stewart, Seyhan and Atkinson (2014), for a "
        "shallow earthquake in an active region. The rupture is a point, which understates the "
        "shaking along a long fault.",
        *(f"{text.format(result.scatter[x])}: {origins[x]}." for x, text in _SCATTER.items()),
        f"The shaking is drawn with {_correlation(result)}.",
        *(_curve(kind, curve) for kind, curve in study.curves.items()),
        _own_curves(result),
        study.pipes
        and f"A pipe needs {study.pipes.rate:.3g} repairs a km for each cm/s of PGV (American "
        "Lifelines Alliance, 2001), times its k1 if it has one. Only a break cuts it.",
        study.pipes_with_pgd
        and "In failing ground a pipe also needs 1.06 × k2 × pgd^0.319 repairs in 1,000 ft, with "
        "pgd in inches (American Lifelines Alliance, 2001). Of those, "
        f"{percent((study.pipes or Pipes()).ground_break_share)} are taken as breaks (Hazus).",
        study.has_devices
        and "Every device is taken to work, and every tie to be closed. A failed node, such as a "
        "tank, shuts its segment too.",
        study.pipes
        and study.site_km
        and f"A pipe is shaken at sites at most {study.site_km:g} km apart, on the straight line "
        "between its ends.",
        study.needs
        and f"The second network supplies {counted(len(study.needs.mapping), 'part')}. Such a part "
        "works only while one of its nodes there is supplied, and has no generator or battery. The "
        "second network needs nothing from the first.",
        "Given the shaking, parts fail independently. Nothing is repaired.",
        demand_basis(result, study.basis),
        *study.basis.warnings,
    )


def as_text(study: EarthquakeStudy, top: int) -> str:
    """The findings for a terminal."""
    result = study.result
    lines = brief_lines(opening(study), what_could_change(study))
    lines += ["", *fact_lines(headline(study))]
    lines += ["", "Customers most at risk", f"{'cut off':<14}node"]
    customers = ranked_customers(result, study.medians).query("demand > 0 and reachable")
    for row in customers.head(top).itertuples():
        lines.append(f"{percent(row.cut_off):<14}{one_line(result.node_label(row.node))}")
    lines += ["", "Parts that matter most, by what would be saved if that one alone never failed"]
    lines += [f"{'of the loss':<14}{'fails':<14}part"]
    for row in ranked_parts(result).query("criticality > 0").head(top).itertuples():
        name = one_line(f"{row.kind} {row.part}")
        if row.network == "second":
            name += " (second network)"
        lines.append(f"{percent(row.criticality):<14}{percent(row.q):<14}{name}")
    if choices := _choices(study):
        lines += ["", "Other assumptions", *bullet_lines(choices)]
    return "\n".join(lines + column_lines(study.basis.columns))


def as_json(study: EarthquakeStudy, top: int) -> dict[str, Any]:
    """The findings in the types that JSON has. `unserved` is that of `hazard.simulate`."""
    result = study.result

    def loss(each: Losses) -> dict[str, Any]:
        return {
            "unserved": each.unserved,
            "unserved_interval": each.unserved_interval,
            "share": each.unserved / _total(each),
            "share_interval": [end / _total(each) for end in each.unserved_interval],
            "through_needs": each.through_needs if study.needs else None,
        }

    customers = ranked_customers(result, study.medians).query("demand > 0")
    return loss(result) | {
        "total_demand": _total(result),
        "demand_unit": result.graph.graph.get("demand_unit") or None,
        "tanks_empty": loss(study.tanks_empty) if study.tanks_empty else None,
        "cannot_fail": result.cannot_fail,
        "has_devices": study.has_devices,
        "pipes_with_pgd": study.pipes_with_pgd,
        "scatter": result.scatter,
        "correlation_error": result.correlation_error,
        "samples": int(result.events),
        "nodes": len(result.nodes),
        "links": len(result.network.links),
        "sources": sources_of(result),
        "never_supplied": result.nodes.index[~result.nodes.reachable].tolist(),
        "customers": json_rows(customers.head(top)),
        "importance": json_rows(ranked_parts(result).head(top)),
        "summary": " ".join(sentences(opening(study), *what_could_change(study), *_choices(study))),
        "assumptions": assumptions(study),
        "unused_columns": unused_columns(study.basis.columns),
    }


def _total(result: Losses) -> float:
    return float(result.nodes.demand.sum())


def _amount(result: Losses, demand: float) -> str:
    return f"{figure(demand)} {result.graph.graph.get('demand_unit') or 'units of demand'}"


def _share(result: Losses) -> str:
    return f"{figure(100 * result.unserved / _total(result))}%"


def _interval(result: Losses) -> str:
    low, high = (figure(100 * end / _total(result)) for end in result.unserved_interval)
    return f"95% interval {low}% to {high}%"


def _loss(result: Losses) -> str:
    amount = _amount(result, result.unserved)
    return f"{_share(result)} of the demand ({_interval(result)}), or {amount}"


def _once_in(result: Losses, times: int) -> str:
    """The loss that is reached with a probability of 1 / `times`."""
    shares = result.curve.share[result.curve.chance >= 1 / times]
    if shares.empty:
        return "loses nothing"
    if shares.max() > 0.995:
        return "loses all of the demand, or nearly"
    return f"loses {percent(shares.max())} of the demand, or more"


def _event(shaking: Earthquake | ShakeMap) -> str:
    if isinstance(shaking, Earthquake):
        x, y = shaking.epicentre
        return f"an earthquake of magnitude {shaking.magnitude:g} at ({x:.10g}, {y:.10g})"
    facts = [shaking.description, shaking.magnitude and f"magnitude {shaking.magnitude:g}"]
    about = "; ".join(str(each) for each in facts if each)
    event = "the ShakeMap's scenario" if shaking.is_scenario else "the ShakeMap's earthquake"
    return f"{event} ({about})" if about else event


def _ground(shaking: Earthquake | ShakeMap) -> str:
    if isinstance(shaking, ShakeMap):
        return ""
    if not isinstance(shaking.vs30, float | int):
        return "The rupture is taken as a point."
    return f"The rupture is taken as a point, and the ground's Vs30 as {shaking.vs30:g} m/s."


def _never_supplied(result: Losses) -> str:
    never = float(result.nodes.demand[~result.nodes.reachable].sum())
    if not never:
        return ""
    return (
        f"The loss includes {_amount(result, never)} with no supply even before the earthquake: "
        "check the network's file there."
    )


def _valves(study: EarthquakeStudy) -> str:
    if study.has_devices:
        return "A failure shuts its whole segment, as far as the nearest of the given devices."
    each_has = "pipe is taken to have a valve" if study.pipes else "link is taken to have a switch"
    return f"Every {each_has} at each end. With fewer (--devices), the loss can multiply."


def _ground_failure(study: EarthquakeStudy) -> str:
    if study.pipes_with_pgd:
        return (
            f"The ground displacement of {counted(study.pipes_with_pgd, 'pipe')} is taken as given "
            "in every event, whatever the scatter of shaking."
        )
    cure = " Give a pgd to the pipes in such ground." if study.pipes else ""
    return f"Ground failure, such as liquefaction, is left out, and can multiply the loss.{cure}"


def _through_needs(result: Losses) -> str:
    if not (result.has_needs and result.unserved):
        return ""
    share = percent(result.through_needs / result.unserved)
    return f"Of the loss, {share} would go if the second network never failed."


def _doubts(study: EarthquakeStudy) -> Iterator[str]:
    """Signs that the files were misunderstood."""
    if study.wrong_scale:
        yield (
            "Check the coordinates: on the map a typical link is "
            f"{float(f'{study.wrong_scale:.2g}'):,g} times its stated length, so the distances "
            "from the earthquake may be wrong."
        )
    if study.too_many_sources:
        sources, customers = len(sources_of(study.result)), (study.result.nodes.demand > 0).sum()
        yield (
            f"Check the sources: {sources:,} nodes were read as sources, and only {customers:,} "
            "as customers. If a negative demand means consumption, give --net-supply."
        )
    yield doubtful_columns(study.basis.columns)


def _tanks(study: EarthquakeStudy) -> str:
    if not study.basis.tanks:
        return ""
    said = f"The sources include {counted(study.basis.tanks, 'tank')}, taken as full."
    they_are = "it is" if study.basis.tanks == 1 else "they are"
    if (empty := study.tanks_empty) is None:
        return f"{said} There is no other source, so once {they_are} empty no one has supply."
    return f"{said} Once {they_are} empty, the loss is {_share(empty)} ({_interval(empty)})."


def _cannot_fail(result: Losses) -> str:
    if not result.cannot_fail:
        return "Every part could fail."
    # The rare kinds are the pumps and tanks, which matter more than the many junctions.
    rare_first = sorted(result.cannot_fail.items(), key=lambda each: each[1])
    kinds = ", ".join(f"{kind} ({count:,})" for kind, count in rare_first)
    kinds = kinds.replace(" (second network) (", " in the second network (")
    return f"These kinds of part could not fail, as they were given no fragility: {kinds}."


def _damage_states(study: EarthquakeStudy) -> str:
    """The next damage state can double or halve a class's median."""
    states = {
        kind: class_and_state(curve)[1]
        for kind, curve in study.curves.items()
        if isinstance(curve, str)
    }
    if not states:
        return ""
    distinct = set(states.values())
    if len(distinct) == 1:
        return f"Parts of a Hazus class stop working at {distinct.pop()} damage."
    pairs = ", ".join(f"{state} for {kind}" for kind, state in states.items())
    return f"The Hazus damage state at which a part stops working is {pairs}."


def _pipes(study: EarthquakeStudy) -> str:
    if not study.pipes:
        return ""
    return (
        "Links with a length and no curve are taken as buried pipes, and "
        f"{percent(study.pipes.break_share)} of their repairs as breaks."
    )


def _correlation(result: Losses) -> str:
    if not result.correlation_error:
        return "the model's exact correlation among sites"
    return (
        f"an approximate correlation among sites, off by up to {result.correlation_error:.2g} "
        "where it was checked"
    )


def _curve(kind: str, curve: Any) -> str:
    if not isinstance(curve, str):
        return f"Kind {kind}: a median PGA of {curve[0]:g} g, and β = {curve[1]:g} (given)."
    (name, state), (median, beta) = class_and_state(curve), fragility_class(curve)
    return (
        f"Kind {kind}: the class {name}, which stops working at {state} damage. That has a median "
        f"PGA of {median:g} g, and β = {beta:g} ({CLASSES[name].source})."
    )


def _own_curves(result: Losses) -> str:
    G = result.graph
    parts = [*G.nodes.values(), *(data for *_, data in G.edges(data=True))]
    count = sum("median" in data for data in parts)
    own = counted(count, "part has its own curve", "parts have their own curves")
    return f"{own} in the network's file." if count else ""
