"""The patterns of an EPANET file, and each junction's base and mean demand.

Notes
-----
A junction's demand at any time is the sum over its categories of base demand × pattern factor ×
demand multiplier. Its entries in [DEMANDS] replace the one in [JUNCTIONS]. A category with no
pattern follows the default pattern, which is "1" unless [OPTIONS] names another, and is constant
if the file has no such pattern.

The mean is over each pattern's whole cycle, whatever the duration of the file's simulation.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from reliabkit.readers.formats.epanet_sections import Line, Sections
from reliabkit.readers.notes import note, some_of

Patterns = dict[str, list[float]]


class Demand(NamedTuple):
    """A junction's demand, in the file's flow unit. A negative one is an inflow."""

    base: float
    mean: float


def read_patterns(sections: Sections) -> Patterns:
    """Each pattern's factors, which may run over several lines."""
    factors: Patterns = defaultdict(list)
    for line in sections["PATTERNS"]:
        factors[line.words[0]] += [line.amount(k, "a factor") for k in range(1, len(line.words))]
    return {name: each or [1.0] for name, each in factors.items()}


def read_demands(
    path: Path, sections: Sections, patterns: Patterns, nodes: Collection[str]
) -> dict[str, Demand]:
    """Each junction's base demand, and its mean under the patterns and the multiplier."""
    default, multiplier = _options(sections, nodes)
    means = {name: _net(factors) / len(factors) for name, factors in patterns.items()}
    undefined: dict[str, None] = {}

    def category(line: Line, k: int) -> Demand:
        base, pattern = line.amount(k, "the demand", default=0.0), line.word(k + 1)
        if pattern and pattern not in means:
            undefined[pattern] = None
        return Demand(base, base * means.get(pattern or default, 1.0) * multiplier)

    categories = defaultdict(list)
    for line in sections["DEMANDS"]:
        if line.words[0] in nodes:
            categories[line.words[0]].append(category(line, 1))
        elif not line.keyword(0, "MULT"):
            raise line.error(f"{line.words[0]!r:.40} has a demand, but is not a node.")
    demands = {}
    for line in sections["JUNCTIONS"]:
        each = categories.get(line.words[0])
        demands[line.words[0]] = _total(each) if each else category(line, 2)
    if undefined:
        one, many = "pattern {} is not defined, and was", "patterns {} are not defined, and were"
        note(path, f"the {some_of(list(undefined), one, many)} taken as 1")
    return demands


def _options(sections: Sections, nodes: Collection[str]) -> tuple[str, float]:
    """The default pattern's id, and the demand multiplier."""
    default, multiplier = "1", 1.0
    for line in sections["OPTIONS"]:
        if line.keyword(0, "PATT"):
            default = line.word(1) or default
        elif line.keyword(0, "DEMA") and line.keyword(1, "MULT"):
            multiplier = line.amount(2, "the multiplier")
    for line in sections["DEMANDS"]:  # an older place for it
        if line.words[0] not in nodes and line.keyword(0, "MULT"):
            multiplier = line.amount(1, "the multiplier")
    return default, multiplier


def _total(categories: list[Demand]) -> Demand:
    bases, means = zip(*categories, strict=True)
    return Demand(sum(bases), _net(means))


def _net(values: Sequence[float]) -> float:
    """The sum, or 0 if the values cancel, since a rounding error must not make an inflow."""
    total = sum(values)
    return total if abs(total) >= 1e-12 * max(map(abs, values)) else 0.0
