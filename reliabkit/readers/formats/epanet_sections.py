"""Split an EPANET input file into sections, lines and words.

As in EPANET, a keyword matches by its start in any letter case, and ids match exactly.
"""

import re
from collections import defaultdict
from math import inf, isfinite
from pathlib import Path
from typing import NamedTuple

from reliabkit.core.errors import InputError
from reliabkit.readers.files import split_lines
from reliabkit.readers.notes import note, some_of

_READ = (
    "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "STATUS",
    "PATTERNS", "CONTROLS", "RULES", "OPTIONS", "TIMES", "COORDINATES",
)  # fmt: skip
_SKIPPED = (
    "TITLE", "SOURCES", "EMITTERS", "LEAKAGE", "CURVES", "QUALITY", "ROUGHNESS", "ENERGY",
    "REACTIONS", "MIXING", "REPORT", "VERTICES", "LABELS", "BACKDROP", "TAGS",
)  # fmt: skip
_WORD = re.compile(r"[^ \t\xa0]+")  # pasted text may have no-break spaces
_TOKEN = re.compile(rf'"([^"]*)"?|({_WORD.pattern})')


class Line(NamedTuple):
    """A line of a section, split into words, with its line number for error messages."""

    path: Path
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def amount(self, k: int, what: str, default: float | None = None) -> float:
        if k >= len(self.words) and default is not None:
            return default
        try:
            value = float(self.words[k])
        except (IndexError, ValueError):
            value = inf
        if not isfinite(value):
            raise self.error(f"{what} is {self.word(k)!r:.40}, not a number with '.' as its mark.")
        return value

    def word(self, k: int) -> str:
        return self.words[k] if k < len(self.words) else ""

    def keyword(self, k: int, *known: str) -> str | None:
        """The first of the `known` keywords with which word k starts, in any letter case."""
        return next((each for each in known if self.word(k).upper().startswith(each)), None)


Sections = dict[str, list[Line]]


def split_sections(path: Path, text: str) -> Sections:
    """The lines of each section that is read, without their comments."""
    sections: Sections = defaultdict(list)
    section, unknown = None, []
    for number, raw in enumerate(split_lines(text), start=1):
        raw = raw.partition(";")[0].strip()
        if raw.startswith("["):
            section = raw[1:].partition("]")[0].upper()
            if section == "END":
                break
            if section in ("CONDUITS", "SUBCATCHMENTS"):
                raise InputError(
                    f"{path} is a SWMM file, not an EPANET file. Export its conduits, pumps and "
                    "weirs as a table of links."
                )
            if section not in _READ + _SKIPPED:
                unknown.append(raw)
        elif raw and section in _READ:
            if '"' in raw:
                words = [quoted or plain for quoted, plain in _TOKEN.findall(raw)]
            else:
                words = _WORD.findall(raw)  # the same words, sooner
            sections[section].append(Line(path, number, words))
    if unknown:
        one, many = "section {} is not EPANET's, and was", "sections {} are not EPANET's, and were"
        note(path, f"the {some_of(unknown, one, many)} skipped")
    if not any(sections[name] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS")):
        raise InputError(f"{path} is not a valid EPANET file: it lists no [JUNCTIONS] or tanks.")
    return sections
