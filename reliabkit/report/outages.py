"""The report on outages, from the result of `rk.outages`. Its sentences are in `outage_summary`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reliabkit.core.ranking import falling
from reliabkit.core.units import conversion, kind_of
from reliabkit.core.wording import counted
from reliabkit.customers.indices import Outages
from reliabkit.report.blocks import Block, Bullets, Facts, File, Heading, Paragraph, Report, Table
from reliabkit.report.columns import column_blocks
from reliabkit.report.geojson import layers
from reliabkit.report.outage_summary import (
    assumptions,
    headline,
    natural_unit,
    opening,
    ranked_customers,
)
from reliabkit.report.wording import figure, listed, network_name, percent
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
    valves = result.next_valves(top) if study.has_devices else None
    blocks = [
        Heading("In brief"),
        Paragraph(opening(study)),
        *_advice(result, valves),
        Facts(headline(study)),
        *_customers(result, nodes, links, top),
        *_segments(result, links, top),
        *_renewal(result, links, top),
        *_next_valve(valves),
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
            f"{figure(valve.saidi_saved)} hours a year."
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


def _segments(result: Outages, links: pd.DataFrame, top: int) -> Iterator[Block]:
    yield Heading("The segments that cost most")
    yield Paragraph(
        "A segment is all that must be shut to repair any part of it. The customers inside it, and "
        "those stranded behind it, wait for the repair. Its SAIDI is the hours that the average "
        "customer would be spared if it never failed. Two failures that overlap count for both.",
        terms=["segment"],
    )
    segments = result.worst_segments().reset_index()
    names: dict[int, list[str]] = {}
    for number, link in zip(links.segment, links.link, strict=True):
        names.setdefault(number, []).append(link)
    for part in result.importance.query("kind == 'node'").itertuples():
        names.setdefault(part.segment, []).append(f"node {part.part}")
    segments["parts"] = [listed(names[number]) for number in segments.segment]
    yield Table("segments", segments, top, digits=3, headings=_HEADINGS, empty="None can fail.")


def _renewal(result: Outages, links: pd.DataFrame, top: int) -> Iterator[Block]:
    yield Heading("Which links to renew")
    ranked = links.iloc[falling(links.saidi)]
    said = (
        "A link's SAIDI is the most that renewing it could save: a new one still fails now and "
        "then. These would save most."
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
