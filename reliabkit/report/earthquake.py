"""The report on an earthquake. Its sentences are in `earthquake_summary`."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from reliabkit.core.labels import Labelled
from reliabkit.core.network import Network
from reliabkit.core.positions import DEGREES, longitudes_and_latitudes, transformed
from reliabkit.hazard.sites import Map
from reliabkit.report import earthquake_tables as tables
from reliabkit.report.blocks import (
    Block,
    Bullets,
    Facts,
    Figure,
    File,
    Heading,
    Paragraph,
    Report,
    Table,
)
from reliabkit.report.columns import column_blocks
from reliabkit.report.earthquake_summary import assumptions, headline, opening, what_could_change
from reliabkit.report.earthquake_tables import HEADINGS
from reliabkit.report.geojson import layers
from reliabkit.report.wording import figure, in_brief, network_name, percent
from reliabkit.studies.earthquake import EarthquakeStudy, sources_of

Places = Mapping[Hashable, Any]


@dataclass(frozen=True)
class _Mapped(Labelled):
    """What `network_map` needs of a result."""

    graph: nx.Graph
    network: Network
    sources: list[Hashable]


def earthquake_report(study: EarthquakeStudy, top: int = 5) -> Report:
    """The loss, maps of the shaking and the customers, the loss curve, and the parts that matter.

    Examples
    --------
    >>> from reliabkit import hazard
    >>> G = nx.Graph([("well", "town", {"median": 0.3, "beta": 0.5})])
    >>> nx.set_node_attributes(G, {"well": (0, 0), "town": (1, 0)}, "pos")
    >>> quake = hazard.Earthquake(7, (0, 5))
    >>> result = hazard.simulate(G, ["well"], shaking=quake, coordinates="km")
    >>> medians = hazard.median_shaking(G, quake, "PGA", "km").to_frame()
    >>> earthquake_report(EarthquakeStudy(result, quake, medians, "km")).blocks[1].text[:49]
    'Just after an earthquake of magnitude 7 at (0, 5)'
    """
    from reliabkit.plots.layout import positions

    result = study.result
    nodes = tables.ranked_customers(result, study.medians, study.tanks_empty)
    links, pos = tables.links(result), positions(result.graph)
    blocks = [
        *in_brief(opening(study), what_could_change(study)),
        Facts(headline(study)),
        *_shaking(study, pos),
        *_customers(study, nodes, pos, top),
        *_curve(study),
        *_parts(study, nodes, links, pos, top),
        Heading("Assumptions"),
        Bullets(assumptions(study)),
        *column_blocks(study.basis.columns),
        *(File(name, text) for name, text in layers(result, nodes, links).items()),
    ]
    return Report(f"An earthquake in {network_name(result)}", blocks)


def _shaking(study: EarthquakeStudy, pos: Places) -> Iterator[Block]:
    from reliabkit.plots.style import png
    from reliabkit.plots.supply import draw_shaking

    yield Heading("The shaking")
    medians = study.medians
    measure = "PGV" if "PGV" in medians and (study.pipes or "PGA" not in medians) else "PGA"
    star, where = _epicentre(study, pos)
    strongest = medians[measure].nlargest(3).index
    yield Figure(
        "shaking",
        png(draw_shaking(study.result, medians[measure], pos, epicentre=star, named=strongest)),
        f"A map of the median {measure} at each node.",
        f"The median {measure} at each node; a single event scatters around it. The most shaken "
        "are named. Pipes feel the peak ground velocity (PGV), and parts with a curve its "
        f"acceleration (PGA). {where}",
    )


def _epicentre(study: EarthquakeStudy, pos: Places) -> tuple[Any, str]:
    """The epicentre's place on the map, or None if it is far off it, and a sentence on where."""
    G, given = study.result.graph, study.shaking.epicentre
    if given is None:
        return None, ""
    where = Map(G, study.coordinates)
    point = where.positions.of_place(given, "The epicentre")
    points = where.middles([(node,) for node in G])
    km = np.linalg.norm(points - where.place(given, "The epicentre"), axis=1).min()
    said = f"The epicentre is {figure(km)} km from the nearest node"
    if crs := G.graph.get("crs"):
        (point,) = transformed([point], DEGREES, crs)
    # A file may have both degrees and a plane of its own, and then only the plane is drawn.
    degrees = {} if crs or not where.on_globe else longitudes_and_latitudes(G)
    is_drawable = all(np.allclose(pos[node], at) for node, at in list(degrees.items())[:2])
    if is_drawable and km <= np.linalg.norm(np.ptp(points, axis=0)):
        return point, f"{said}."
    return None, f"{said}, and is not shown."


def _customers(
    study: EarthquakeStudy, nodes: pd.DataFrame, pos: Places, top: int
) -> Iterator[Block]:
    from reliabkit.plots.style import png
    from reliabkit.plots.supply import draw_customers

    yield Heading("Who loses supply")
    yield Figure(
        "customers",
        png(draw_customers(study.result, pos)),
        "A map of each customer's probability of being cut off.",
        "The five customers who are most at risk are named. Among near ties, sampling decides.",
    )
    yield Paragraph("The table gives each one's probability of being cut off, with a 95% interval.")
    style = tables.table_style(study.result)
    style["headings"] = HEADINGS | {"cut_off": "probability", "cut_off_low": "from"}
    hidden = ["reachable", "unserved", "PGA", "PGV"]
    yield Table("nodes", nodes, top, positive="demand", hidden=hidden, **style)


def _curve(study: EarthquakeStudy) -> Iterator[Block]:
    from reliabkit.plots.style import png
    from reliabkit.plots.supply import plot_losses

    yield Heading("How large the loss could be")
    curves = {"tanks full" if study.basis.tanks else "this earthquake": study.result.curve}
    if study.tanks_empty:
        curves["tanks empty"] = study.tanks_empty.curve
    if not any(map(len, curves.values())):
        yield Paragraph(f"No one lost supply in any of the {study.result.events:,.0f} events.")
        return
    yield Figure(
        "losses",
        png(plot_losses(curves)),
        "The probability of losing at least each share of the demand.",
        "The loss curve, given that this earthquake happens. A long flat step is one failure that "
        "cuts off many customers at once.",
    )
    for name, curve in zip(("losses", "losses_tanks_empty"), curves.values(), strict=False):
        if len(curve):
            yield Table(name, curve.rename(columns=lambda x: x.replace("chance", "probability")), 0)


def _parts(
    study: EarthquakeStudy, nodes: pd.DataFrame, links: pd.DataFrame, pos: Places, top: int
) -> Iterator[Block]:
    from reliabkit.report.maps import network_map

    result, style = study.result, tables.table_style(study.result)
    yield Heading("The parts that matter")
    yield Paragraph(
        "A part's share of the loss is what would go if that part alone never failed. The shares "
        "need not add up to 1: any one of several spares would prevent the same loss. "
        "A part that could not fail is not ranked, however much depends on it.",
        terms=["share of the loss"],
    )
    parts, none = tables.ranked_parts(result), "No one part would save anything."
    hidden = [] if study.needs else ["network"]
    yield Table("parts", parts, top, positive="criticality", empty=none, hidden=hidden, **style)
    if len(result.node_importance):
        yield Paragraph("The nodes alone, such as tanks and stations, rank as follows.")
        failing = result.node_importance.reset_index()
        failing = failing.sort_values("criticality", ascending=False, kind="stable")
        yield Table("failing_nodes", failing, top, **style)
    if study.needs:
        yield from _second_network(study, top)
    if study.tanks_empty:
        yield Paragraph("Once the tanks are empty, these parts matter most.")
        parts = tables.ranked_parts(study.tanks_empty)
        name = "parts_tanks_empty"
        yield Table(name, parts, top, positive="criticality", empty=none, hidden=hidden, **style)
    yield Table("links", links, 0)

    shown = nodes.sort_index()
    shown = shown.assign(cut_off=shown.cut_off.where(shown.demand > 0))
    shown = shown[["cut_off", "demand", *study.medians, "node"]]
    shown = shown.join(result.node_importance[["criticality", "q"]], on="node").drop(columns="node")
    yield network_map(
        _Mapped(result.graph, result.network, sources_of(result)),
        pos,
        shown.rename(columns=HEADINGS | {"demand": f"demand ({style['units']['demand']})"}),
        links[["criticality", "q"]].rename(columns=HEADINGS),
        node_colour=HEADINGS["cut_off"],
        link_colour=HEADINGS["criticality"],
        caption="Customers by their probability of being cut off, and links and diamonds by their "
        "share of the loss.",
    )


def _second_network(study: EarthquakeStudy, top: int) -> Iterator[Block]:
    result = study.result
    low, high = (percent(end / (result.unserved or 1)) for end in result.through_needs_interval)
    yield Paragraph(
        f"If every need were met, as by a generator at each pump, {low} to {high} of the loss "
        "would go (a 95% interval). The second network's parts rank as follows, by their share of "
        "the first network's loss."
    )
    style, none = tables.table_style(result), "None of its parts can fail."
    yield Table("second_network", result.needs_importance, top, empty=none, on_map=False, **style)
