"""The report on who loses supply, from the result of `rk.supply`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reliabkit.core.wording import counted
from reliabkit.customers.supply import Supply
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
from reliabkit.report.columns import column_blocks, column_lines, doubtful_columns
from reliabkit.report.geojson import layers
from reliabkit.report.supply_tables import (
    customers,
    demand_unit,
    ranked_links,
    supply_map,
    table_style,
)
from reliabkit.report.tables import json_rows
from reliabkit.report.wording import (
    BEYOND_THE_MODEL,
    METHODS,
    amount,
    assumptions,
    demand_kind,
    fact_lines,
    in_brief,
    leading_link,
    link_probabilities,
    listed,
    network_name,
    no_repair,
    no_repair_lines,
    percent,
    q_defined,
    sentences,
    unrepaired,
)
from reliabkit.studies.basis import basis_of, one_line
from reliabkit.studies.columns import also_using, unused_columns


def supply_report(
    result: Supply, top: int = 5, budget: float | None = None, cost: str | None = None
) -> Report:
    """A summary, a zoomable map, maps of the customers and the links, the loss curve, and a plan.

    Parameters
    ----------
    result : the result of `reliabkit.supply`
    top : int
        How many customers and links to list.
    budget : float, optional
        What the plan may spend. By default it has `top` links.
    cost : str, optional
        The link attribute that holds the cost of making a link perfect. By default each costs 1.

    Returns
    -------
    Report
        For `reliabkit.workbook.report.show_report`.

    Raises
    ------
    InputError
        If the budget is negative, or a link has no `cost`.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> supply_report(supply(nx.path_graph(3), [0], q=0.2)).blocks[1].text[:28]
    'On average 28% of the demand'
    """
    blocks = [
        *findings(result, top, budget, cost),
        Heading("Assumptions"),
        Bullets(assumptions(result)),
        *column_blocks(also_using(basis_of(result).columns, cost)),
    ]
    return Report(f"Who loses supply in {network_name(result)}", blocks)


def findings(result: Supply, top: int, budget: float | None, cost: str | None) -> Iterator[Block]:
    """The blocks of the report that come before its assumptions."""
    from reliabkit.plots.layout import positions
    from reliabkit.plots.style import png
    from reliabkit.plots.supply import draw_customers, draw_supply_links, plot_losses

    losses, plan = result.losses(), result.plan(top if budget is None else budget, cost or 1.0)
    pos, nodes, links = positions(result.graph), customers(result), ranked_links(result)
    style = table_style(result, cost)
    points = result.single_points()

    yield from in_brief(_answer(result, links), _caveats(result, points))
    yield Facts(headline(result) | _more_findings(result, nodes, losses, plan))
    yield supply_map(result, pos)

    yield Heading("The customers at risk")
    yield Paragraph(
        f"A customer is a node with demand, which is in {demand_unit(result)}. Its unserved demand "
        "is that times its probability of being cut off. The map below names those likeliest to "
        "be cut off. Equal ranks are ties.",
        terms=["customer", "unserved"],
    )
    image = png(draw_customers(result, pos))
    yield Figure("11_customers", image, alt="The customers, darkest where most at risk.")
    yield Table("nodes", nodes, top, **style)

    yield Heading("The links that matter most")
    yield Paragraph(
        f"{q_defined(result)} Its criticality is the share of the loss, the unserved demand, "
        "that would go if it never failed. Its Birnbaum importance is the demand that its "
        "failure cuts off, on average.",
        terms=["q", "criticality", "Birnbaum"],
    )
    image = png(draw_supply_links(result, pos))
    yield Figure("11_supply_links", image, alt="The links, darkest where they matter.")
    empty = "No one link was found to account for any of the loss."
    yield Table("importance", links, top, positive="criticality", empty=empty, **style)

    yield Heading("Single points of failure")
    yield Paragraph(
        "The loss of any one of these cuts this much demand off from every source. A node's own "
        "demand is not counted, and a link or node that never fails is left out."
    )
    empty = "No part that can fail is a single point of failure."
    yield Table("single_points", points.query("q > 0"), max(top, 10), empty=empty, **style)

    yield Heading("How bad it can get")
    yield Paragraph(
        f"An average hides the rare large loss. This curve comes from {result.effort.samples:,} "
        "sampled states of the network, and says nothing of rarer losses."
    )
    if len(losses):
        image = png(plot_losses(losses))
        yield Figure("11_losses", image, alt="The probability of losing at least each share.")
    yield Table("losses", losses, rows=0, empty="No sample lost any demand.")

    yield Heading("The plan")
    yield Paragraph(
        "Each step makes one link perfect, and evaluates the network again. The gain is the most "
        "that any work on that link could give. The plan is greedy, and may not be the best "
        "possible.",
        terms=["gain"],
    )
    yield Table("plan", plan, len(plan), empty="No link within the budget gains anything.", **style)
    for name, text in layers(result, nodes, links).items():
        yield File(name, text)


def headline(result: Supply) -> dict[str, str]:
    """The main findings, by heading.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit import supply
    >>> headline(supply(nx.path_graph(3), [0], q=0.2))["Unserved"]
    '0.56, or 28% of the demand'
    """
    net, nodes, total = result.network, result.nodes, result.nodes.demand.sum()
    share = percent(result.unserved / total)
    lines = {
        "Network": f"{len(net.nodes):,} nodes, {len(net.links):,} links",
        "Sources": listed(list(map(result.node_label, result.sources))),
        "Demand": f"{amount(result, total)} at {counted((nodes.demand > 0).sum(), 'node')}",
        "Unserved": f"{amount(result, result.unserved)}, or {share} of the demand",
        "Method": METHODS.get(result.method)
        or f"sampled: {result.effort.samples:,} samples, seed {result.effort.seed}",
    }
    if kind := demand_kind(result.graph, result.problem.demand_name):
        lines["Demand"] += f": the {kind}"
    low, high = result.unserved_interval
    if result.method == "sampled":
        lines["Unserved"] += f"; 95% interval {amount(result, low)} to {amount(result, high)}"
    elif result.method == "bounded":
        lines["Unserved"] += f"; certain to within {1.1 * (high - low):.2g}"
    if result.importance_method != result.method:
        lines["Method"] += "; the links' shares are sampled"
    if never := nodes.index[~nodes.reachable].tolist():
        lines["Never supplied"] = listed(list(map(result.node_label, never)))
    return lines


def _answer(result: Supply, links: pd.DataFrame) -> str:
    total = result.nodes.demand.sum()
    loss = (
        f"On average {percent(result.unserved / total)} of the demand is cut off from every "
        f"source: {amount(result, result.unserved)} of {amount(result, total)}."
    )
    first = links.query("rank == 1 and criticality > 0").criticality
    return f"{unrepaired(result, loss)} {leading_link(result, first, 'that loss')}".strip()


def _caveats(result: Supply, points: pd.DataFrame) -> list[str]:
    """What could change the answer severalfold, each with its size where that is known."""
    basis, nodes = basis_of(result), result.nodes
    never, total = nodes[~nodes.reachable & (nodes.demand > 0)], nodes.demand.sum()
    perfect, mean = points.query("q == 0").head(1), basis.demand and basis.demand.mean
    return sentences(
        no_repair(result),
        doubtful_columns(basis.columns),
        len(never)
        and f"{percent(never.demand.sum() / result.unserved)} of the loss is at "
        f"{counted(len(never), 'node')} that no source reaches even when nothing has failed. "
        "Check the network's file there.",
        mean
        and f"These are base demands. With their patterns they total {amount(result, mean)}, "
        f"not {amount(result, total)}.",
        link_probabilities(result.importance.criticality, "the loss"),
        basis.tanks
        and f"{counted(basis.tanks, 'tank counts as a source', 'tanks count as sources')}, and no "
        "tank ever runs dry. To see the loss without that, name only the other sources.",
        *(
            f"Some parts are taken never to fail. The loss of {row.kind} {row.part} alone would "
            f"cut off {percent(row.demand / total)} of the demand."
            for row in perfect.itertuples()
        ),
        BEYOND_THE_MODEL,
    )


def _more_findings(
    result: Supply, nodes: pd.DataFrame, losses: pd.DataFrame, plan: pd.DataFrame
) -> dict[str, str]:
    """What the later sections find, by heading."""
    lines = {}
    if len(at_risk := nodes.query("demand > 0 and reachable and cut_off > 0")):
        worst = at_risk[at_risk["rank"] == at_risk["rank"].min()]
        who = listed(list(map(result.node_label, worst.node)))
        lines["Most at risk"] = (
            f"{who}: cut off with a probability of {percent(worst.cut_off.max())}"
        )
    if len(likely := losses[losses.chance >= 0.01]):
        probability, share = map(percent, likely.iloc[-1][["chance", "share"]])
        lines["A large loss"] = (
            f"{share} of the demand or more, with a probability of {probability}"
        )
    if len(plan):
        lines["The plan"] = f"would remove {percent(plan.gain.sum() / result.unserved)} of the loss"
    return lines


def as_text(result: Supply, top: int, plan: pd.DataFrame | None, cost: str | None = None) -> str:
    """Who loses supply, for a terminal."""
    lines, unit = no_repair_lines(result) + fact_lines(headline(result)), demand_unit(result)
    lines += ["", one_line(f"Customers most at risk (cut off: a probability; demand: in {unit})")]
    lines.append(f"{'rank':>4}  {'cut off':<11}{'demand':<11}node")
    for row in customers(result).query("demand > 0").head(top).itertuples():
        name = one_line(result.node_label(row.node))
        lines.append(f"{row.rank:>4}  {row.cut_off:<11.3g}{row.demand:<11.4g}{name}")
    lines += ["", "Links that matter most (criticality: their share of the unserved demand)"]
    lines += [q_defined(result), f"{'rank':>4}  {'criticality':<13}{'q':<11}link"]
    for row in ranked_links(result).query("criticality > 0").head(top).itertuples():
        link = one_line(result.located(row.Index))
        lines.append(f"{row.rank:>4}  {row.criticality:<13.3g}{row.q:<11.3g}{link}")
    if plan is not None:
        title = one_line(f"Links to make perfect, in turn (unserved: in {unit}, after each)")
        lines += ["", title, *_plan_lines(result, plan)]
    return "\n".join(lines + column_lines(also_using(basis_of(result).columns, cost)))


def _plan_lines(result: Supply, plan: pd.DataFrame) -> Iterator[str]:
    """The plan for a terminal. Sampled gains are shown too, with their 95% margins."""
    sampled = "gain_stderr" in plan
    gain = f"{'gain':<22}" if sampled else ""
    yield f"{'cost':<11}{'unserved':<11}{gain}link"
    for row in plan.itertuples():
        if sampled:
            gain = f"{row.gain:.3g} +- {1.96 * row.gain_stderr:.2g}".ljust(22)
        yield f"{row.cost:<11g}{row.unserved:<11.3g}{gain}{one_line(result.located(row.Index))}"


def as_json(
    result: Supply, top: int, plan: pd.DataFrame | None, cost: str | None = None
) -> dict[str, Any]:
    """Who loses supply, in the types that JSON has."""
    sampled, nodes = result.importance_method == "sampled", result.nodes
    return {
        "unserved": result.unserved,
        "unserved_interval": result.unserved_interval,
        "demand": float(nodes.demand.sum()),
        "demand_unit": result.graph.graph.get("demand_unit") or None,
        "demand_attribute": result.problem.demand_name,
        "method": result.method,
        "importance_method": result.importance_method,
        "samples": result.effort.samples if sampled else None,
        "seed": result.effort.seed if sampled else None,
        "nodes": len(nodes),
        "links": len(result.network.links),
        "sources": result.sources,
        "never_supplied": nodes.index[~nodes.reachable].tolist(),
        "customers": json_rows(customers(result).query("demand > 0").head(top)),
        "importance": json_rows(ranked_links(result).query("criticality > 0").head(top)),
        "plan": None if plan is None else json_rows(plan),
        "assumptions": assumptions(result),
        "unused_columns": unused_columns(also_using(basis_of(result).columns, cost)),
    }
