"""The states that each link of an EPANET file can be in: "open", "closed" or "active".

Notes
-----
A link starts in the state that its own line and [STATUS] give. Before the first solution, EPANET
applies each pump's speed pattern and then the controls that are timed for the start, so these
replace that state. Every other control, rule and pattern factor adds a state that the link can
take. No hydraulics are solved, so any condition is assumed to be met at some time.

Only a valve can be active, which means that it regulates to its setting.
"""

from collections.abc import Iterator
from typing import Any

from reliabkit.readers.formats.epanet_demands import Patterns
from reliabkit.readers.formats.epanet_sections import Line, Sections
from reliabkit.readers.notes import note

Links = dict[str, dict[str, Any]]

_HALF_DAY = 12 * 3600  # seconds


def apply_status(sections: Sections, links: Links) -> None:
    """Set each link's initial status from [STATUS]."""
    for line in sections["STATUS"]:
        if len(line.words) == 3:
            raise line.error("a status for a range of links is not read; list them one a line.")
        if (data := links.get(line.words[0])) is None:
            raise line.error(f"{line.words[0]!r:.40} has a status, but is not a link.")
        last = max(len(line.words) - 1, 1)
        state = _state(line, last, data["kind"])
        if data["kind"] != "pipe" or line.keyword(last, "OPEN", "CLOSED"):  # a pipe has no setting
            data["status"] = state


def possible_states(sections: Sections, patterns: Patterns, links: Links) -> dict[str, set[str]]:
    """The states that each link can be in while the network runs."""
    first = {name: data["status"] for name, data in links.items()}
    later: list[tuple[str, str]] = []
    speed_patterns = dict(_speed_patterns(sections, patterns))
    for name, speeds in speed_patterns.items():
        first[name] = "open" if speeds[0] > 0 else "closed"
        later += [(name, "open" if speed > 0 else "closed") for speed in set(speeds)]
    start = _start_clocktime(sections)
    for line in sections["CONTROLS"]:
        if line.words[-1].upper() != "DISABLED" and (name := _link(line, 1, links)):
            state = _state(line, 2, links[name]["kind"])
            if _acts_at_start(line, start):
                first[name] = state
            else:
                later.append((name, state))
    # A pump's pattern is applied at every step, after the rules and before the controls.
    later += [each for each in _rule_states(sections, links) if each[0] not in speed_patterns]
    states = {name: {state} for name, state in first.items()}
    for name, state in later:
        states[name].add(state)
    return states


def _link(line: Line, k: int, links: Links) -> str:
    """The link that word k names, or "" with a warning."""
    if line.word(k) in links:
        return line.word(k)
    note(line.path, f"line {line.number} acts on {line.word(k)!r:.40}, which is not a link")
    return ""


def _state(line: Line, k: int, kind: str) -> str:
    """The state that word k sets. It is a status, or else a pump's speed or a valve's setting."""
    if status := line.keyword(k, "OPEN", "CLOSED", "ACTIVE"):
        return status.lower()
    setting = line.amount(k, "the status")
    if kind == "valve":
        return "active"
    return "open" if setting else "closed"


def _speed_patterns(sections: Sections, patterns: Patterns) -> Iterator[tuple[str, list[float]]]:
    """Each pump that has a pattern, with its factors."""
    for line in sections["PUMPS"]:
        for k in range(3, len(line.words), 2):
            if line.keyword(k, "PATT"):
                yield line.words[0], patterns.get(line.word(k + 1), [1.0])


def _rule_states(sections: Sections, links: Links) -> Iterator[tuple[str, str]]:
    """Each link that a rule acts on, with the state that it sets."""
    for line in _rule_actions(sections):
        name, last = _link(line, 2, links), len(line.words) - 1
        if name and not line.keyword(last, "ACTIVE"):  # EPANET ignores that action
            yield name, _state(line, last, links[name]["kind"])


def _rule_actions(sections: Sections) -> list[Line]:
    """The THEN and ELSE clauses, with their ANDs, of the rules that are not disabled."""
    actions: list[Line] = []
    is_action, rule_start = False, 0
    for line in sections["RULES"]:
        if clause := line.keyword(0, "RULE", "IF", "THEN", "ELSE", "PRIORITY", "DISABLED"):
            is_action = clause in ("THEN", "ELSE")
        if clause == "RULE":
            rule_start = len(actions)
        elif clause == "DISABLED":
            del actions[rule_start:]
        if is_action:
            actions.append(line)
    return actions


def _acts_at_start(control: Line, start_clocktime: int | None) -> bool:
    if control.keyword(4, "TIME"):
        return _seconds(control, 5) == 0
    clocktime = _seconds(control, 5) if control.keyword(4, "CLOCKTIME") else None
    return clocktime is not None and clocktime == start_clocktime


def _start_clocktime(sections: Sections) -> int | None:
    starts = [_seconds(line, 2) for line in sections["TIMES"] if line.keyword(0, "STAR")]
    return starts[-1] if starts else 0


def _seconds(line: Line, k: int) -> int | None:
    """The time at word k, such as 6.5, 6:30 or 6:30 PM, or None if it is not understood."""
    try:
        parts = zip(line.word(k).split(":"), (3600, 60, 1), strict=False)
        seconds = round(sum(float(part) * size for part, size in parts))
    except (OverflowError, ValueError):
        return None
    if half := line.keyword(k + 1, "AM", "PM"):
        return seconds % _HALF_DAY + _HALF_DAY * (half == "PM")
    return seconds
