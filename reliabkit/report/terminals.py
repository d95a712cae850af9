"""The report on the reliability between terminals, from the result of `rk.analysis.analyse`."""

from collections.abc import Iterator, Sequence
from typing import Any

from reliabkit.analysis import (
    Analysis,
    reliability_curve,
    single_points,
    smallest_cuts,
    strengthen,
)
from reliabkit.analysis.cuts import unreachable
from reliabkit.core.ranking import ranks
from reliabkit.core.wording import counted
from reliabkit.customers.problem import own_sources
from reliabkit.report.blocks import Block, Bullets, Facts, Figure, Heading, Paragraph, Report, Table
from reliabkit.report.columns import column_blocks, column_lines, doubtful_columns
from reliabkit.report.tables import json_rows
from reliabkit.report.wording import (
    BEYOND_THE_MODEL,
    METHODS,
    assumptions,
    fact_lines,
    figure,
    in_brief,
    leading_link,
    link_probabilities,
    listed,
    network_name,
    no_repair,
    no_repair_lines,
    p_range,
    q_defined,
    sentences,
    unrepaired,
    with_interval,
)
from reliabkit.studies.basis import basis_of, one_line
from reliabkit.studies.columns import unused_columns

_SAMPLERS = {"crude": "plain Monte Carlo", "rare": "importance sampling of rare failures"}
_PROBABILITIES = ("q", "birnbaum", "gain", "gain_stderr", "reliability", "unreliability")
_UNITS = {
    **dict.fromkeys((*_PROBABILITIES, "unreliability_low", "unreliability_high"), "probability"),
    **{f"criticality{end}": "share of U" for end in ("", "_low", "_high", "_stderr")},
    "size": "links",
}


def terminals_report(result: Analysis, top: int = 5, warned: Sequence[str] = ()) -> Report:
    """The answer, the links that matter, the weak points, and the best links to strengthen.

    Parameters
    ----------
    result : reliabkit.analysis.Analysis
    top : int
        How many links and cuts to list.
    warned : list of str
        Warnings to show beside the answer.

    Returns
    -------
    Report
        For `reliabkit.workbook.report.show_report`.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> report = terminals_report(analyse(nx.path_graph(3), p=0.9))
    >>> report.title, report.blocks[0]
    ('Reliability of the network', Heading(text='In brief'))
    """
    from reliabkit.plots.layout import positions

    pos = positions(result.graph)
    blocks = [
        *_answer(result, warned),
        *_ranking(result, pos, top),
        *_curve(result),
        *_weak_points(result, pos, top),
        *_strengthening(result, top),
        Heading("Assumptions"),
        Bullets(assumptions(result)),
        *column_blocks(basis_of(result).columns),
    ]
    return Report(f"Reliability of {network_name(result)}", blocks)


def headline(result: Analysis) -> dict[str, str]:
    """The main findings in words, by heading.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> headline(analyse(nx.path_graph(3), p=0.9))["Reliability"]
    '0.81'
    """
    net, R, U = result.network, result.reliability, result.unreliability
    kind = "directed" if net.directed else "undirected"
    terminals = listed(list(map(result.node_label, result.terminals)))
    if len(net.terminals) == len(net.nodes) > 2:
        terminals = f"all {len(net.nodes):,} nodes"
    if net.directed:
        terminals += f" (from {result.terminals[0]})"
    lines = {
        "Network": f"{len(net.nodes):,} nodes, {len(net.links):,} {kind} links",
        "Terminals": terminals,
        "Links work with": p_range(net.p),
        "Nodes work with": p_range(net.node_p),
        "Reliability": f"{R:.10g}",
        "Unreliability": f"{U:.7g}",
        "Method": METHODS["exact"],
    }
    if result.interval and result.unreliability_interval:
        interval_kind = "95% interval" if result.sampler else "certain to lie from"
        lines["Reliability"] = with_interval(R, *result.interval, interval_kind)
        lines["Unreliability"] = with_interval(U, *result.unreliability_interval, interval_kind)
        lines["Method"] = METHODS["bounded"]
    if result.sampler:
        lines["Method"] = (
            f"sampled, as the exact method does not fit: {_SAMPLERS[result.sampler]}, "
            f"{result.samples:,} samples, seed {result.seed}"
        )
    elif result.importance_method == "sampled":
        lines["Method"] += f"; importance does not fit, and is sampled ({result.samples:,} samples)"
    elif result.importance_method == "bounded":
        error = (result.importance.criticality_high - result.importance.criticality_low).max()
        lines["Method"] += f"; each criticality is bounded to within {error:.1g}"
    if R == 0 and (lost := unreachable(result)):
        lines["Note"] = f"no route that can work leads from {result.terminals[0]} to {listed(lost)}"
    elif len(net.terminals) == 1:
        lines["Note"] = "with one terminal there is nothing to connect; name two or more"
    elif U > 0 and not result.importance.criticality.any():
        lines["Note"] = "no one link changes the outcome"
        if result.importance_method == "sampled":
            lines["Note"] += " in any sample"
    if count := len(own_sources(result.graph)):
        sources = counted(count, "source")
        lines["Hint"] = f"the file has {sources}; to see who loses supply, add --sources"
    return lines


def as_text(result: Analysis, top: int) -> str:
    """The findings for a terminal."""
    lines = no_repair_lines(result) + fact_lines(headline(result))
    table = result.importance.query("criticality > 0").head(top)
    if len(table):
        lines += ["", "Links that matter most (criticality: the share of U that each accounts for)"]
        lines.append(q_defined(result))
        lines.append("Its Birnbaum importance is the probability that it decides the outcome.")
        lines.append(f"{'rank':>4}  {'criticality':<17}{'Birnbaum':<11}{'q':<11}link")
    for row in table.to_dict("records"):
        share = f"{row['criticality']:.4g}"
        if "criticality_stderr" in row:
            share = f"{row['criticality']:.3f} +- {1.96 * row['criticality_stderr']:.3f}"
        link = result.located(table.index[row["rank"] - 1])
        lines.append(
            f"{row['rank']:>4}  {share:<17}{row['birnbaum']:<11.4g}{row['q']:<11.4g}"
            + one_line(link)
        )
    return "\n".join(lines + column_lines(basis_of(result).columns))


def as_json(result: Analysis, top: int) -> dict[str, Any]:
    """The findings in the types that JSON has. What is undefined is None."""
    sampled = "sampled" in (result.method, result.importance_method)
    return {
        "reliability": result.reliability,
        "unreliability": result.unreliability,
        "method": result.method,
        "sampler": result.sampler,
        "interval": result.interval,
        "unreliability_interval": result.unreliability_interval,
        "samples": result.samples if sampled else None,
        "seed": result.seed if sampled else None,
        "nodes": len(result.network.nodes),
        "links": len(result.network.links),
        "directed": result.network.directed,
        "terminals": result.terminals,
        "importance_method": result.importance_method,
        "importance": json_rows(result.importance.query("criticality > 0").head(top)),
        "note": headline(result).get("Note"),
        "hint": headline(result).get("Hint"),
        "assumptions": assumptions(result),
        "unused_columns": unused_columns(basis_of(result).columns),
    }


def _answer(result: Analysis, warned: Sequence[str]) -> Iterator[Block]:
    shares = result.importance.criticality
    first = shares[(ranks(shares) == 1) & (shares > 0)]
    answer = f"{unrepaired(result, _risk(result))} {leading_link(result, first, 'that risk')}"
    caveats = sentences(
        no_repair(result),
        doubtful_columns(basis_of(result).columns),
        link_probabilities(shares, "the risk"),
        not any(result.network.node_q)
        and "No node ever fails. If the terminals could, their own probabilities of failing would "
        "add to the risk.",
        BEYOND_THE_MODEL,
    )
    yield from in_brief(answer.strip(), caveats)
    yield Facts(headline(result) | ({"Warning": " ".join(warned)} if warned else {}))
    yield Paragraph(
        "The terminals are the nodes that must stay connected. The reliability R is the "
        "probability that they do, and the unreliability U is the probability that they do not. "
        "Each link works with probability p and fails with probability q, independently of the "
        "others. Capacity plays no part: any working route will do.",
        terms=["terminals", "reliability", "unreliability"],
    )


def _risk(result: Analysis) -> str:
    """The unreliability, in a sentence."""
    U, count = result.unreliability, len(result.terminals)
    names = list(map(result.node_label, result.terminals))
    if count == 1:
        return "With one terminal there is nothing to connect."
    if count == 2:
        event = f"The probability that {names[1]} is cut off from {names[0]}"
    else:
        kind = "nodes" if count == len(result.network.nodes) else "terminals"
        event = f"The probability that the {count:,} {kind} do not all stay connected"
    if result.sampler and not U:
        return f"{event} is too small for {counted(result.samples, 'sample')} to show."
    odds = f", or 1 in {figure(1 / U)}" if 1e-9 < U < 0.1 else ""
    return f"{event} is {'about ' * bool(result.sampler)}{U:.3g}{odds}."


def _ranking(result: Analysis, pos: Any, top: int) -> Iterator[Block]:
    from reliabkit.plots.report import draw_ranking
    from reliabkit.plots.style import png

    yield Heading("The links that matter most")
    yield Paragraph(
        f"{q_defined(result)} Its criticality is the share of U that would go if it never failed. "
        "Its Birnbaum importance is the probability that it decides the outcome, so that the "
        "terminals are connected if it works and not if it fails.",
        terms=["q", "criticality", "Birnbaum"],
    )
    yield Figure(
        "11_importance",
        png(draw_ranking(result, pos, top)),
        alt="The network, its critical links darkest.",
        caption="The darker a link is on the map, the greater its criticality. A number after # "
        "is that link's rank in the table.",
    )
    empty = "No one link was found to account for any of U."
    yield Table(
        "importance", result.importance, top, positive="criticality", empty=empty, units=_UNITS
    )


def _curve(result: Analysis) -> Iterator[Block]:
    from reliabkit.plots.report import plot_curve
    from reliabkit.plots.style import png

    curve = reliability_curve(result)
    yield Heading("Reliability against p")
    yield Paragraph(
        "Here every link has the same p, which shows what the layout alone achieves. A cut is a "
        "set of links whose loss disconnects the terminals.",
        terms=["cut"],
    )
    yield Figure(
        "11_curve",
        png(plot_curve(result, curve)),
        alt="Reliability against p, and unreliability against q.",
        caption="The left panel shows R against p, and the right panel U against q. The dashed "
        "lines are R and U with the links' own probabilities.",
    )
    yield Paragraph(
        "On logarithmic axes, the slope of U at small q is the number of links in the smallest "
        "cut: with slope 2, links that fail ten times less often make the network fail a hundred "
        "times less often. Nodes that can fail may put a floor under U."
    )
    yield Table("curve", curve, rows=0)


def _weak_points(result: Analysis, pos: Any, top: int) -> Iterator[Block]:
    from reliabkit.plots.report import draw_weak_points
    from reliabkit.plots.style import png

    links, nodes = single_points(result)
    rows = max(top, 10)
    yield Heading("Single points of failure")
    yield Paragraph(
        "The loss of any one of these links or nodes cuts some terminals off from the first. A "
        "terminal is itself listed only if it separates others, and a link or node that never "
        "fails is left out."
    )
    for kind, table in (("link", links), ("node", nodes)):
        empty = f"No {kind} that can fail is a single point of failure."
        yield Table(f"single_{kind}s", table, rows, positive="q", empty=empty, units=_UNITS)

    cuts = smallest_cuts(result, top)
    yield Heading("The smallest cuts")
    yield Paragraph(
        "Next come the smallest cuts of two or more links, with the probability that all the "
        "links of each fail together. Among cuts of one size, the likeliest comes first. Every "
        "cut is minimal, which means that it has no link to spare. Others may tie with the last "
        "one listed. The links of one set should not share a trench, a bridge or a maintenance "
        "window.",
        terms=["minimal"],
    )
    empty = "No minimal cut of two or more links was found."
    yield Table("cuts", cuts, top, empty=empty, units=_UNITS)
    if not cuts.attrs["complete"]:
        yield Facts({"Note": "The search reached its limit, and may have missed smaller cuts."})
    yield Figure(
        "11_weak_points",
        png(draw_weak_points(result, links.index, nodes.index[nodes.q > 0], cuts, pos)),
        alt="The single points of failure and the smallest cuts on the network.",
        caption="The map marks the weak points that were found, if any. A thick solid line is a "
        "link that is a single point of failure, a diamond is such a node, and a dashed line is "
        "a link of a listed cut.",
    )


def _strengthening(result: Analysis, top: int) -> Iterator[Block]:
    from reliabkit.plots.report import plot_steps
    from reliabkit.plots.style import png

    steps = strengthen(result, top)
    yield Heading("The best links to strengthen")
    yield Paragraph(
        "Each step makes one link perfect, the one that raises R most, and evaluates the network "
        "again. The gain is that rise: the most that any work on the link could give. This order "
        "can differ from the ranking above, because once a link is perfect, those that stood in "
        "for it matter less.",
        terms=["gain"],
    )
    empty = "No one link was found to raise the reliability."
    yield Table("strengthen", steps, top, empty=empty, units=_UNITS)
    if len(steps):
        yield Figure(
            "11_strengthen",
            png(plot_steps(result, steps)),
            alt="The unreliability left after each step.",
            caption="The bars show U at the start and after each step. Where they level off, one "
            "more perfect link buys little.",
        )
