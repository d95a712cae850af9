"""The report on outages, from the result of `rk.outages`. Its sentences are in `outage_summary`."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reliabkit.core.ranking import falling
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import counted
from reliabkit.customers.indices import Outages
from reliabkit.customers.parts import HOURS_A_YEAR
from reliabkit.customers.what_if import renewal_after_valve
from reliabkit.report.blocks import Block, Bullets, Facts, File, Heading, Paragraph, Report, Table
from reliabkit.report.columns import column_blocks
from reliabkit.report.geojson import layers
from reliabkit.report.outage_summary import (
    assumptions,
    headline,
    natural_unit,
    opening,
    quantity,
    ranked_customers,
    what_could_change,
)
from reliabkit.report.wording import figure, in_brief, network_name, percent
from reliabkit.studies.basis import caught_warnings
from reliabkit.studies.outages import OutageStudy

_RENEWED = 0.05  # of the length, in the sentence on renewal
_HEADINGS = {
    "interruptions": "interruptions a year",
    "hours": "hours a year",
    "unserved": "not supplied",
    "failure_rate": "failures a year",
    "repair_hours": "repair (hours)",
    "customers_inside": "customers inside",
    "customers_cut_off": "customers cut off",
    "saidi": "SAIDI (hours a year)",
    "share": "share of SAIDI (0 to 1)",
    "source": "from",
    "target": "to",
    "km": "length (km)",
    "saidi_per_km": "SAIDI for each km (hours a year)",
    "saidi_saved": "SAIDI saved (hours a year)",
}


def outages_report(study: OutageStudy, top: int = 5) -> Report:
    """The indices, a map, the worst customers and segments, what to renew, and the next valve.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import outages
    >>> result = outages(nx.path_graph(2), [0], failure_rate=2, repair_hours=3, overlapping=False)
    >>> outages_report(OutageStudy(result)).blocks[1].text[:47]
    'The average customer has 2 interruptions a year'
    """
    result = study.result
    nodes, links = ranked_customers(result), _links(result)
    with caught_warnings() as doubts_on_valves:
        valves = result.next_valves(top) if study.has_devices else None
    blocks = [
        *in_brief(opening(study), what_could_change(study)),
        Heading("The indices"),
        Facts(headline(study)),
        *_advice(result, valves),
        *map(Paragraph, doubts_on_valves),
        *_customers(result, nodes, links, top),
        *_segments(study, top),
        *_renewal(result, links, top),
        *_next_valve(valves),
        *_no_adding(result, links, valves),
        Heading("Assumptions"),
        Bullets(assumptions(study)),
        *column_blocks(study.basis.columns),
        *(File(name, text) for name, text in layers(result, nodes, links).items()),
    ]
    return Report(f"Outages in {network_name(result)}", blocks)


def _advice(result: Outages, valves: pd.DataFrame | None) -> Iterator[Block]:
    sentences = []
    costly = result.importance.query("saidi > 0")
    if len(costly):
        worst = costly.iloc[0]
        sentences.append(
            f"{worst.kind.capitalize()} {worst.part} costs most: it causes "
            f"{percent(worst.share)} of the hours lost to failures."
        )
    if valves is not None and len(valves):
        valve = valves.iloc[0]
        sentences.append(
            f"One more valve or switch, on the link {valve.link} next to the node "
            f"{result.node_label(valve.node)}, would spare the average customer "
            f"{quantity(valve.saidi_saved, 'hour')} a year. The savings of valves and of "
            "renewals do not add."
        )
    if sentences:
        yield Paragraph(" ".join(sentences))


def _links(result: Outages) -> pd.DataFrame:
    """Every link, in the network's order, with what its failures cost."""
    G, links = result.graph, result.network.links
    table = pd.DataFrame([link[:2] for link in links], columns=["source", "target"], dtype=object)
    table.insert(0, "link", result.segments.index)
    table["segment"] = result.segments.to_numpy()
    costs = result.importance.set_axis(result.importance.index - len(result.nodes))
    table = table.join(costs[["failure_rate", "repair_hours", "saidi", "share"]])
    table = table.fillna({"failure_rate": 0.0, "saidi": 0.0, "share": 0.0})
    unit = G.graph.get("length_unit")
    if unit and kind_of(unit) == "length":
        lengths = pd.to_numeric([G.edges[link].get("length") for link in links], errors="coerce")
        table["km"] = np.asarray(lengths, float) * conversion(unit, "km")
        table["saidi_per_km"] = table.saidi / table.km.where(table.km > 0)
    return table


def _customers(
    result: Outages, nodes: pd.DataFrame, links: pd.DataFrame, top: int
) -> Iterator[Block]:
    from reliabkit.plots.layout import positions
    from reliabkit.report.maps import network_map

    yield Heading("The worst-served customers")
    units = {
        "demand": result.graph.graph.get("demand_unit") or "the file's unit",
        "unserved": f"{natural_unit(result)[1]} a year",
    }
    shown = result.nodes[["hours", "interruptions", "customers", "segment"]].copy()
    shown.loc[(shown.customers == 0) | ~result.nodes.reachable, ["hours", "interruptions"]] = np.nan
    yield network_map(
        result,
        positions(result.graph),
        shown.rename(columns=_HEADINGS),
        links[["share", "failure_rate", "segment"]].rename(columns=_HEADINGS),
        node_colour=_HEADINGS["hours"],
        link_colour=_HEADINGS["share"],
        caption="Customers by their hours without supply, and links by their share of SAIDI.",
    )
    hidden = ["reachable", "hours_low", "hours_high"]
    yield Table("nodes", nodes, top, digits=3, hidden=hidden, headings=_HEADINGS, units=units)


def _segments(study: OutageStudy, top: int) -> Iterator[Block]:
    yield Heading("The segments that cost most")
    yield Paragraph(
        "A segment is all that must be shut to repair any part of it. The customers inside it, and "
        "those stranded behind it, wait for the repair. Its SAIDI is the hours that the average "
        "customer would be spared if it never failed. Two failures that overlap count for both.",
        terms=["segment"],
    )
    result = study.result
    segments = result.worst_segments(everything=True).reset_index()
    segments["parts"] = segments.parts.map(", ".join)
    for column in ("valves", "ties"):
        segments[column] = [
            ", ".join(f"{link} at {result.node_label(node)}" for link, node in places)
            for places in segments[column]
        ]
    yield Table(
        "segments",
        segments,
        top,
        positive="failure_rate",
        digits=3,
        hidden=["parts", "valves", "ties"],  # too long for a column, so they follow the table
        headings=_HEADINGS,
        empty="None can fail.",
    )
    shown = segments[segments.failure_rate > 0].head(top)
    if shown.empty:
        return
    assumed = "" if study.has_devices else " No devices were given, so these valves are assumed."
    yield Paragraph(
        "To isolate a segment, shut each valve, or open each switch, that is listed for it. Each "
        "is named by its link and the node next to it. The file segments.csv has these lists for "
        f"every segment.{assumed}"
    )
    yield Facts({f"Segment {row['segment']}": _isolation(row) for row in shown.to_dict("records")})


def _isolation(segment: Mapping[Hashable, Any]) -> str:
    """A segment's valves and parts, in full."""
    said = f"Valves: {segment['valves']}." if segment["valves"] else "Valves: none."
    if segment["ties"]:
        said += f" Let no supply through these ties: {segment['ties']}."
    return f"{said} Parts: {segment['parts']}."


def _renewal(result: Outages, links: pd.DataFrame, top: int) -> Iterator[Block]:
    yield Heading("Which links to renew")
    ranked = links.iloc[falling(links.saidi)]
    said = (
        "A link's SAIDI is the most that renewing it could save: a new one still fails now and "
        "then. These would save most, with the devices as they are."
    )
    if "km" in links and (links.saidi_per_km > 0).any():
        best = links.iloc[falling(links.saidi_per_km)]
        best = best[(best.km.cumsum() <= _RENEWED * links.km.sum()) & (best.saidi > 0)]
        said += " Renewal is paid for by length, so links.csv also gives the saving for each km."
        if len(best):
            said += (
                f" By that measure the best {percent(best.km.sum() / links.km.sum())} of the "
                f"network is {figure(best.km.sum())} km in {counted(len(best), 'link')}, with "
                f"shares of SAIDI that add up to {percent(best.share.sum())}."
            )
    yield Paragraph(said)
    rows = min(top, int((links.saidi > 0).sum()))
    yield Table("links", ranked, rows, digits=3, hidden=["repair_hours"], headings=_HEADINGS)
    failing = result.importance.query("kind == 'node'").drop(columns="kind")
    if len(failing):
        yield Paragraph("Nodes, such as transformers, fail too. These cost most.")
        failing = failing.rename(columns={"part": "node"})
        yield Table("failing_nodes", failing, top, digits=3, headings=_HEADINGS)


def _next_valve(valves: pd.DataFrame | None) -> Iterator[Block]:
    yield Heading("Where one more valve would save most")
    if valves is None:
        yield Paragraph(
            "No devices were given, so every link is taken to have a valve or a switch at both "
            "ends already. Give the real ones, with --devices, to ask this."
        )
        return
    capped = " The search was cut short, so a better place may have been missed."
    yield Paragraph(
        "Each row is the best place for a valve, or a disconnect, in one segment: on that link, "
        "next to that node. The saving is for that valve alone, with failures one at a time."
        + ("" if valves.attrs["complete"] else capped)
    )
    empty = "No single valve would save anything."
    yield Table("valves", valves, len(valves), digits=3, headings=_HEADINGS, empty=empty)


def _no_adding(
    result: Outages, links: pd.DataFrame, valves: pd.DataFrame | None
) -> Iterator[Block]:
    """A warning against counting one saving twice, with this network's own example."""
    if valves is None or valves.empty:
        return
    said = (
        "The lists of valves and of renewals do not add. Each saving is for one change to the "
        "network as it is, and a valve and a new link may prevent the same lost hours."
    )
    example = _counted_twice(result, links, valves.iloc[0])
    advice = "So make one change, and run again, as notebook 16 does to plan for a budget."
    yield Paragraph(" ".join(filter(None, [said, example, advice])))


def _counted_twice(result: Outages, links: pd.DataFrame, valve: pd.Series) -> str:
    """How much of the saving of the two best renewals in a valve's segment the valve would take."""
    inside = links[(links.segment == valve.segment) & (links.saidi > 0)]
    best = inside.iloc[falling(inside.saidi)].head(2)
    if best.empty:
        return ""
    on_link = links.link.tolist().index(valve.link)
    saved = renewal_after_valve(result, best.index.tolist(), on_link, valve.node)
    before, after = quantity(saved.before, "hour"), quantity(saved.after, "hour")
    if before == after or saved.before > HOURS_A_YEAR:
        return ""
    return (
        f"With failures one at a time, renewing {' and '.join(best.link)} would save up to "
        f"{before} a year now, but {after} once the first valve is fitted."
    )
