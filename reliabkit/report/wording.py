"""The phrases, numbers and assumptions that every kind of report words in the same way."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from math import floor, log10
from pathlib import Path
from textwrap import wrap

import networkx as nx
import pandas as pd

from reliabkit.core.labels import Labelled
from reliabkit.core.wording import counted
from reliabkit.customers.outages import TANKS
from reliabkit.report.blocks import Block, Bullets, Heading, Paragraph
from reliabkit.studies.basis import Basis, BreakRate, basis_of, one_line
from reliabkit.studies.customers import has_base_demands

METHODS = {
    "exact": "exact (decision diagram)",
    "bounded": "bounded: a decision diagram without its unlikely states",
}
COULD_CHANGE = "What could change this severalfold:"
BEYOND_THE_MODEL = (
    "Parts fail independently, and any working route will do. A common cause, such as a storm, or "
    "too little pressure or capacity, can make things far worse."
)
_MOST_LISTED = 8  # names in one sentence


def in_brief(answer: str, caveats: Sequence[str]) -> list[Block]:
    """How a report opens: its answer, and then what could change that severalfold."""
    return [Heading("In brief"), Paragraph(answer), Paragraph(COULD_CHANGE), Bullets(caveats)]


def brief_lines(answer: str, caveats: Sequence[str]) -> list[str]:
    """The same for a terminal."""
    return [*wrap(one_line(answer), 100), "", COULD_CHANGE, *bullet_lines(caveats)]


def bullet_lines(items: Sequence[str]) -> list[str]:
    """A list of sentences for a terminal."""
    return [
        line
        for item in items
        for line in wrap(item, 100, initial_indent="- ", subsequent_indent="  ")
    ]


def assumptions(result: Labelled) -> list[str]:
    """What a result takes for granted, and what was dropped or merged as its file was read.

    Examples
    --------
    >>> import networkx as nx
    >>> from reliabkit.analysis import analyse
    >>> assumptions(analyse(nx.path_graph(3), p=0.9))[:2]
    ['Links work with p = 0.9.', 'No node ever fails.']
    """
    net, basis = result.network, basis_of(result)
    perfect = [result.label(k) for k, q in enumerate(net.q) if not q]
    never_fail = counted(len(perfect), "link never fails", "links never fail")
    return sentences(
        basis.break_rate and _break_rate(basis.break_rate),
        f"Links work with {p_range(net.p)}.",
        perfect and f"{never_fail}: {listed(perfect)}.",
        f"Nodes work with {p_range(net.node_p)}." if any(net.node_q) else "No node ever fails.",
        "Parts fail independently of each other, and none is repaired.",
        no_repair(result),
        demand_basis(result, basis),
        "Any working route will do: a connection says nothing of pressure or capacity.",
        *basis.warnings,
    )


def sentences(*said: object) -> list[str]:
    """What is said, a line each, without repeats and without those that are empty or false."""
    return list(dict.fromkeys(one_line(each) for each in said if each))


def _break_rate(given: BreakRate) -> str:
    per = given.unit or f"unit of the column {given.length!r}"
    return f"Links break at the rate {given.rate!r} per {per}, so p = exp(-rate × length)."


def demand_basis(result: Labelled, basis: Basis) -> str:
    """What a study took as the demands and the sources, or "" if no study made the result."""
    if (demand := basis.demand) is None:
        return ""
    if demand.attribute is None:
        said = "Each node but the sources is one customer."
    elif kind := demand_kind(result.graph, demand.attribute):
        said = f"Demand is the {kind}."
    elif demand.column:
        said = f"Demand is the nodes' column {demand.column!r}."
    else:
        said = "Demand is the file's own."
    if demand.mean is not None:
        said += f" With them its mean is {amount(result, demand.mean)}: leave out --demand."
    if demand.replaced:
        said += f" The demands that you gave replace it at {counted(demand.replaced, 'node')}."
    if basis.tanks:
        said += f" {TANKS}"
    return f"{said} A source can meet any demand."


def no_repair(result: Labelled) -> str:
    """What to say first if the probabilities came from a break rate, or else ""."""
    if basis_of(result).break_rate is None:
        return ""
    return (
        "Nothing is repaired here: these figures are for all the breaks of the rate's period (a "
        "year, if the rate is yearly) lying open at once. With repairs, the risk at any one time "
        "can be a thousand times smaller. For interruptions and hours a year, use the command "
        "`reliabkit outages`."
    )


def unrepaired(result: Labelled, sentence: str) -> str:
    """The first sentence of an answer, which must not be quoted without this proviso."""
    if basis_of(result).break_rate is None:
        return sentence
    return f"If no break of the rate's period is repaired, {sentence[0].lower()}{sentence[1:]}"


def leading_link(result: Labelled, shares: pd.Series, whole: str) -> str:
    """A sentence on the links that rank first, given their shares by index, or "" if none does."""
    if shares.empty:
        return ""
    first, share = result.located(shares.index[0]), f"{percent(shares.max())} of {whole}"
    if len(shares) == 1:
        return f"Link {first} matters most: it accounts for {share}."
    return f"The {len(shares):,} links that matter most, such as {first}, each account for {share}."


def link_probabilities(criticality: pd.Series, whole: str) -> str:
    """How much an answer owes to the links' probabilities, or "" if nothing was found."""
    # Criticality is d ln(answer) / d ln(q), so the sum is the elasticity to all the q at once.
    if not (elasticity := criticality.sum()) > 1e-3:
        return ""
    rise = percent(1.1**elasticity - 1)
    return f"The links' probabilities of failing: 10% more on each adds about {rise} to {whole}."


def no_repair_lines(result: Labelled) -> list[str]:
    """`no_repair` as the first paragraph in a terminal."""
    text = no_repair(result)
    return [*wrap(text, 88), ""] if text else []


def q_defined(result: Labelled) -> str:
    """A sentence that defines q, with its period if it has one."""
    if no_repair(result):
        return "A link's q is the probability that it breaks at least once in the rate's period."
    return "A link's q is the probability that it fails."


def demand_kind(G: nx.Graph, name: str | None) -> str:
    """Which of a water model's demands the attribute `name` gives, or "" if neither."""
    if name == "mean_demand":
        return "mean demand, with its patterns"
    if name == "demand" and has_base_demands(G):
        return "base demand, without its patterns"
    return ""


def network_name(result: Labelled) -> str:
    """The name of the file that the network was read from, for a title."""
    file = result.graph.graph.get("file")
    return Path(file).name if file else "the network"


def fact_lines(facts: Mapping[str, str]) -> list[str]:
    """Named facts for a terminal, a line each, with their texts aligned."""
    return [f"{name:<17}{one_line(text)}" for name, text in facts.items()]


def listed(names: Sequence[object]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(str, names[:_MOST_LISTED])) + more


def figure(value: float) -> str:
    """A number to three significant digits, with no exponent unless it is tiny."""
    return f"{float(f'{value:.3g}'):,.12g}"


def amount(result: Labelled, demand: float) -> str:
    """A demand to three significant digits, with the unit of the result's demands."""
    return f"{figure(demand)} {result.graph.graph.get('demand_unit', '')}".strip()


def percent(share: float) -> str:
    """A share as a percentage, to two significant digits."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def p_range(probabilities: Sequence[float]) -> str:
    """The one value that all the probabilities have, or else their least and greatest."""
    low, high = min(probabilities, default=1), max(probabilities, default=1)
    return f"p = {low:.10g}" if low == high else f"p from {low:.6g} to {high:.6g}"


def with_interval(value: float, low: float, high: float, kind: str) -> str:
    """A value and its interval, to as many digits as the width of the interval supports.

    Examples
    --------
    >>> with_interval(0.123456, 0.12012, 0.12687, "95% interval")
    '0.1235 (95% interval 0.1201 to 0.1269)'
    """
    digits = floor(log10(high)) - floor(log10(high - low)) + 2 if high > low else 10
    digits = min(digits, 16)
    # The ends are rounded outward, so that the interval shown still holds.
    lower = float(Context(digits, ROUND_FLOOR).create_decimal(low))
    upper = float(Context(digits, ROUND_CEILING).create_decimal(high))
    return f"{value:.{digits}g} ({kind} {lower:.{digits}g} to {upper:.{digits}g})"
