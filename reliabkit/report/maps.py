"""A map of a network that can be zoomed, and shows a part's name and figures on hover.

Bokeh draws it, `map.js` works it, and `plots.overview` draws it for paper. All three number the
parts alike: the nodes, and then the links.

A user's text reaches Bokeh only as data, as a tooltip's label or as `PlainText`, and never inside
a template, where `@{x}` would be a field, `$$x$$` mathematics and `<b>` markup.
Bokeh and matplotlib are slow to load, so they are imported only when a map is built.
"""

import json
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reliabkit.core.labels import Labelled
from reliabkit.core.positions import longitudes_and_latitudes
from reliabkit.core.ranking import falling
from reliabkit.report.blocks import Map
from reliabkit.report.wording import percent

if TYPE_CHECKING:
    from reliabkit.plots.overview import Overview, Scale

_NAMED = 3  # customers, and links, and nodes with a share
_EXTENT = 1e6  # of the drawing, so that coordinates with one decimal resolve 1 cm in 100 km
_MOST_HOVERED = 2  # nodes, and links, in one tooltip; a crowded map has dozens under the pointer


def network_map(
    result: Labelled,
    pos: Mapping[Hashable, Any],
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    *,
    node_colour: str,
    link_colour: str,
    caption: str,
) -> Map:
    """The network with its sources marked, and its nodes and links coloured by one column each.

    Parameters
    ----------
    result : a result with `graph`, `network` and `sources`
    pos : mapping of node to (x, y)
        From `plots.layout.positions`.
    nodes, links : DataFrame
        A row for each of `result.network.nodes`, and for each of its `links`, in that order. Every
        column is shown on hover under its heading, which should carry the unit. NaN is blank.
    node_colour, link_colour : str
        The columns that give the colours. A part with 0 or NaN is grey. `link_colour` is a share
        of the whole. If `nodes` has that column too, a node with a share is a diamond on its scale.
    caption : str
        What the map shows. The page adds how to work it.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> result = supply(nx.path_graph(2), [0], q=0.1)
    >>> network_map(result, {0: (0, 0), 1: (1, 0)}, result.nodes, result.importance,
    ...             node_colour="cut_off", link_colour="criticality", caption="Two nodes.")
    Map(caption='Two nodes.')
    """
    from bokeh.embed import json_item
    from bokeh.resources import Resources

    from reliabkit.plots.labels import shortened
    from reliabkit.plots.maps import without_noise
    from reliabkit.plots.overview import draw_overview
    from reliabkit.plots.style import png

    net = result.network
    if (len(nodes), len(links)) != (len(net.nodes), len(net.links)):
        raise ValueError("A map needs a row for each node and for each link of the network.")
    nodes, links = nodes.copy(), links.copy()
    for table in nodes, links:
        if link_colour in table:
            table[link_colour] = without_noise(table[link_colour].to_numpy(float, na_value=np.nan))
    view = _overview(result, _on_plane(result, pos), nodes, links, node_colour, link_colour)
    keys = [*map(str, net.nodes), *map(result.label, range(len(links)))]
    top, figures = _top_parts(view)

    plot = _empty_plot(view.points)
    shared = {"id": range(len(keys)), "key": keys, "figure": figures}
    _add_links(plot, result, view, links, shared)
    _add_nodes(plot, result, view, nodes, shared)
    headings = {"Node": list(map(str, nodes)), "Link": list(map(str, links))}
    settings = {"plot": json_item(plot), "named": top, "headings": headings}
    library = Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw
    labels = [
        (f"{'Node' if k in view.nodes else 'Link'} {shortened(keys[k])}: {figures[k]}", k)
        for k in top
    ]
    return Map(
        json.dumps(settings, separators=(",", ":")),
        "\n".join(library),
        caption,
        png(draw_overview(view, labels)),
        _parts_by_name(result, keys, nodes, links),
    )


def rows_on_map(rows: pd.DataFrame, shown: Map) -> tuple[str, list[Sequence[int]]] | None:
    """The column that names a table's rows, if it has one, and each row's parts on the map.

    A node and a link may share a name, so a "part" goes by its "kind". One of a second network is
    not on the map.
    """
    column = next((name for name in ("link", "node", "part", "segment") if name in rows), None)
    if column is None:
        return None

    def parts(row: Mapping[Hashable, Any]) -> Sequence[int]:
        kinds = [str(row.get("kind")), "link", "node"] if column == "part" else [column]
        keys = [(kind, str(row[column])) for kind in kinds if row.get("network") != "second"]
        return next((shown.parts[key] for key in keys if key in shown.parts), [])

    return column, list(map(parts, rows.to_dict("records")))


def _parts_by_name(
    result: Labelled, keys: Sequence[str], nodes: pd.DataFrame, links: pd.DataFrame
) -> dict[tuple[str, str], list[int]]:
    G, net, sources = result.graph, result.network, set(result.sources)  # type: ignore[attr-defined]
    found = {("link", keys[k]): [k] for k in range(len(nodes), len(keys))}
    for k, node in enumerate(net.nodes):
        own_kind = str(G.nodes[node].get("kind") or ("source" if node in sources else "node"))
        for kind in "node", own_kind:
            found[kind, keys[k]] = found[kind, result.node_label(node)] = [k]
    if "segment" in nodes and "segment" in links:
        for k, segment in enumerate([*nodes.segment, *links.segment]):
            found.setdefault(("segment", str(segment)), []).append(k)
    return found


def _overview(
    result: Labelled,
    xy: np.ndarray,
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    node_colour: str,
    link_colour: str,
) -> "Overview":
    from reliabkit.plots.importance import SHADES, colour_scale
    from reliabkit.plots.maps import link_curves
    from reliabkit.plots.overview import BLUES, Overview, Scale

    def scale(title: str, of_nodes: Any, of_links: Any, shades: Any) -> Scale:
        values = np.concatenate([_coloured(of_nodes, len(nodes)), _coloured(of_links, len(links))])
        return Scale(title, values, shades, colour_scale(values[np.isfinite(values)]))

    G, net, sources = result.graph, result.network, set(result.sources)  # type: ignore[attr-defined]
    parts = "Links and diamonds" if (nodes.get(link_colour, np.zeros(0)) > 0).any() else "Links"
    shares = scale(f"{parts}: {link_colour}", nodes.get(link_colour), links[link_colour], SHADES)
    # A pump is often drawn so short that its own ends hide it.
    is_point = [True] * len(nodes) + [G.edges[link].get("kind") == "pump" for link in net.links]
    curves = link_curves(net.ends, dict(enumerate(xy)))
    return Overview(
        np.array([*xy, *(curve[4] for curve in curves)]),
        curves,
        scale(f"Nodes: {node_colour}", nodes[node_colour], None, BLUES),
        shares,
        sources=[k for k, node in enumerate(net.nodes) if node in sources],
        diamonds=shares.rising(np.flatnonzero(is_point & (shares.values > 0)).tolist()),
    )


def _coloured(column: pd.Series | None, count: int) -> np.ndarray:
    """A column's values, with NaN for each part that is to be grey."""
    values = np.zeros(count) if column is None else column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def _top_parts(view: "Overview") -> tuple[list[int], list[str]]:
    """The parts to name, and for every part the figure that its label would give."""
    customers, shares = view.customers.values, view.shares.values
    top: list[int] = []
    for values, parts in (customers, view.nodes), (shares, view.nodes), (shares, view.links):
        first = [parts[k] for k in falling(values[parts])[:_NAMED]]
        top += [k for k in first if values[k] > 0 and k not in top]
    figures = [
        ", ".join(filter(None, [_text(value), f"share {percent(share)}" if share > 0 else ""]))
        for value, share in zip(customers, shares, strict=True)
    ]
    return top, figures


def _on_plane(result: Labelled, pos: Mapping[Hashable, Any]) -> np.ndarray:
    """The nodes' coordinates from the lower left corner, with the same scale along both axes."""
    xy = np.array([pos[node] for node in result.network.nodes], dtype=float)
    if degrees := longitudes_and_latitudes(result.graph):
        apart = np.array([np.subtract(pos[node], at) for node, at in degrees.items()])
        if np.allclose((apart + 180) % 360, 180, rtol=0, atol=0.05):  # a datum shifts it a little
            # An equirectangular projection, centred on the network even across the date line.
            angle = np.radians(xy[:, 0])
            middle = np.degrees(np.arctan2(np.sin(angle).sum(), np.cos(angle).sum()))
            east = (xy[:, 0] - middle + 180) % 360 - 180
            xy[:, 0] = east * np.cos(np.radians(xy[:, 1].mean()))
    xy -= xy.min(axis=0)
    return xy * (_EXTENT / (xy.max() or 1))


def _empty_plot(points: np.ndarray) -> Any:
    """A plot with no border or toolbar, so that `map.js` can lay its labels over the frame."""
    from bokeh import models

    tools = [models.PanTool(name="pan"), models.WheelZoomTool(name="zoom", speed=1 / 400)]
    wide, tall = points.max(axis=0)
    return models.Plot(
        frame_height=620 if 2 * tall > wide else 400,
        sizing_mode="stretch_width",
        x_range=models.Range1d(0, _EXTENT),
        y_range=models.Range1d(0, _EXTENT),
        min_border=0,
        toolbar=models.Toolbar(tools=tools, active_drag=None, active_scroll=None),
        toolbar_location=None,
    )


def _add_links(
    plot: Any, result: Labelled, view: "Overview", table: pd.DataFrame, shared: Mapping[str, Any]
) -> None:
    from bokeh.models import MultiLine

    from reliabkit.plots.maps import bends, line_width

    lines = [
        (curve if offset else curve[[0, -1]]).round(1)
        for curve, (offset, _) in zip(view.curves, bends(result.network.ends), strict=True)
    ]
    widths = 0.6 + line_width(len(lines)) * (1.5 + 3 * view.shares.levels[view.links] ** 2)
    source = _source(
        table,
        view.shares,
        view.links,
        shared,
        name=[result.located(k) for k in range(len(lines))],
        xs=[line[:, 0].tolist() for line in lines],
        ys=[line[:, 1].tolist() for line in lines],
        width=widths.round(1).tolist(),
    )
    shape: dict[str, Any] = {"xs": "xs", "ys": "ys", "line_cap": "round"}
    paint = _paint(plot, view.shares)
    plot.add_glyph(source, MultiLine(line_color=paint, line_width="width", **shape))
    # A thin line is hard to point at, so a wider, transparent one takes the hover.
    target = plot.add_glyph(
        source,
        MultiLine(line_alpha=0, line_width=9, **shape),
        hover_glyph=MultiLine(line_color="black", line_alpha=0.25, line_width=9, **shape),
    )
    _add_hover(plot, target, "Link", table.columns, side="below")


def _add_nodes(
    plot: Any, result: Labelled, view: "Overview", table: pd.DataFrame, shared: Mapping[str, Any]
) -> None:
    from bokeh.models import ColumnDataSource, Legend, LegendItem, Scatter
    from matplotlib.colors import to_hex

    from reliabkit.plots.overview import DIAMOND

    names = list(map(result.node_label, result.network.nodes))
    size = np.clip(150 / np.sqrt(len(names)), 3.5, 9)
    reach = np.full(len(view.points), round(max(10, 1.7 * size)))
    reach[view.sources + view.diamonds] = 16
    for k in view.sources:
        names[k] += ", a source"
    x, y = view.points.round(1).T
    source = _source(
        table,
        view.customers,
        view.nodes,
        shared,
        name=names,
        x=x.tolist(),
        y=y.tolist(),
        size=(size * (1 + 0.7 * view.customers.levels**2)).round(1).tolist(),
        reach=reach.tolist(),
    )
    paint = _paint(plot, view.customers)
    plot.add_glyph(source, Scatter(x="x", y="y", size="size", fill_color=paint, line_color=None))

    def mark(label: str, parts: list[int], fills: list[Any], **style: Any) -> Any:
        places = ColumnDataSource({"x": x[parts], "y": y[parts], "fill": fills})
        glyph = plot.add_glyph(places, Scatter(x="x", y="y", fill_color="fill", **style))
        return LegendItem(label=label, renderers=[glyph])

    key = [mark("source", view.sources, [None] * len(view.sources), marker="square", size=14)]
    if fills := list(map(to_hex, view.shares.colours[view.diamonds])):
        key.append(mark(DIAMOND, view.diamonds, fills, marker="diamond", size=10 + size))
    layout: dict[str, Any] = {"orientation": "horizontal", "margin": 0, "padding": 2}
    plot.add_layout(Legend(items=key, border_line_color=None, **layout), "below")
    shape: dict[str, Any] = {"x": "x", "y": "y", "size": "reach", "fill_alpha": 0}
    target = plot.add_glyph(source, Scatter(line_alpha=0, **shape), hover_glyph=Scatter(**shape))
    _add_hover(plot, target, "Node", table.columns, side="above")


def _paint(plot: Any, scale: "Scale") -> Any:
    """Add a colour bar, and return the paint for a glyph."""
    from bokeh import models
    from bokeh.transform import transform
    from matplotlib.colors import LogNorm, to_hex

    from reliabkit.plots.overview import GREY

    if np.isnan(scale.values).all():
        return GREY
    kind = models.LogColorMapper if isinstance(scale.norm, LogNorm) else models.LinearColorMapper
    low, high = float(scale.norm.vmin or 0), float(scale.norm.vmax or 1)
    palette = list(map(to_hex, scale.shades(np.linspace(0, 1, 64))))
    mapper = kind(palette=palette, low=low, high=high, nan_color=GREY)
    bar = models.ColorBar(
        color_mapper=mapper,
        title=models.PlainText(scale.title),
        title_text_font_style="normal",
        height=10,
        padding=12,
    )
    plot.add_layout(bar, "below")
    return transform("value", mapper)


def _source(
    table: pd.DataFrame,
    scale: "Scale",
    parts: range,
    shared: Mapping[str, Any],
    **fields: Sequence[Any],
) -> Any:
    """The data of the nodes or the links. `shared` has the fields that run over both."""
    from bokeh.models import ColumnDataSource

    for k, (_, column) in enumerate(table.items()):
        fields[f"column{k}"] = list(map(_text, column))
    order = scale.rising(parts)
    data: dict[str, Any] = {
        name: [each[k - parts.start] for k in order] for name, each in fields.items()
    }
    data |= {name: [each[k] for k in order] for name, each in shared.items()}
    return ColumnDataSource(data | {"value": scale.values[order], "order": np.arange(len(order))})


def _add_hover(plot: Any, target: Any, part: str, headings: pd.Index, side: Any) -> None:
    """Nodes and links take opposite sides of the pointer, which is often on both."""
    from bokeh.models import HoverTool

    target.data_source.name = part  # for map.js
    rows = [(str(heading), f"@column{k}") for k, heading in enumerate(headings)]
    hover = HoverTool(
        renderers=[target],
        tooltips=[(part, "@name"), *rows],
        attachment=side,
        line_policy="interp",  # which map.js puts at the pointer
        point_policy="follow_mouse",
        sort_by=[("order", "descending")],
        limit=_MOST_HOVERED,
    )
    plot.add_tools(hover)


def _text(value: Any) -> str:
    """A figure to three significant digits, a count in full, and anything else as it is."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral) or 1000 <= abs(float(value)) < 1e15:
        return f"{value:,.0f}"
    return f"{float(f'{float(value):.3g}'):,g}"
