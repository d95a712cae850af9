"""Lognormal fragility curves of Hazus, in peak ground acceleration, by the name of their class.

A name is a class, "anchored" or "unanchored" if Hazus tells those apart, and optionally the damage
state at which the part stops working, as in "low voltage substation, anchored, moderate". Order,
case and punctuation do not matter. Hazus's code for power, as in "EP.S.L.A moderate", serves too.

Notes
-----
The figures for power are those of Hazus 5.1, as tabulated in the SimCenter's Damage and Loss Model
Library (``simcenter-dlml`` 3.2). Those for water are of Hazus 4.2, and are second-hand: they have
not been checked against FEMA's manual. Two public transcriptions agree on every one of them, the
GitHub repositories ``ArashNass/hazus`` (at e9af9d6) and ``CICR-Lab/CIGRA`` (at 14e80de).

References
----------
Federal Emergency Management Agency, Hazus Earthquake Model Technical Manual, Hazus 4.2 and 5.1.
"""

import re
import unicodedata
from typing import NamedTuple

from reliabkit.core.errors import InputError

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
DEFAULT_STATE = "extensive"

_POWER = "Hazus 5.1, as tabulated in simcenter-dlml 3.2"
_SECOND_HAND = "Hazus 4.2, second-hand and not checked against FEMA's manual"


class FragilityClass(NamedTuple):
    """A class's median PGA in g and its β, for each of `DAMAGE_STATES`."""

    code: str
    medians: tuple[float, float, float, float]
    betas: tuple[float, float, float, float]
    source: str = _POWER


CLASSES = {
    "low voltage substation, anchored": FragilityClass(
        "EP.S.L.A", (0.15, 0.29, 0.45, 0.9), (0.7, 0.55, 0.45, 0.45)
    ),
    "low voltage substation, unanchored": FragilityClass(
        "EP.S.L.U", (0.13, 0.26, 0.34, 0.74), (0.65, 0.5, 0.4, 0.4)
    ),
    "medium voltage substation, anchored": FragilityClass(
        "EP.S.M.A", (0.15, 0.25, 0.35, 0.7), (0.6, 0.5, 0.4, 0.4)
    ),
    "medium voltage substation, unanchored": FragilityClass(
        "EP.S.M.U", (0.1, 0.2, 0.3, 0.5), (0.6, 0.5, 0.4, 0.4)
    ),
    "high voltage substation, anchored": FragilityClass(
        "EP.S.H.A", (0.11, 0.15, 0.2, 0.47), (0.5, 0.45, 0.35, 0.4)
    ),
    "high voltage substation, unanchored": FragilityClass(
        "EP.S.H.U", (0.09, 0.13, 0.17, 0.38), (0.5, 0.4, 0.35, 0.35)
    ),
    "distribution circuit, anchored": FragilityClass(
        "EP.C.A", (0.28, 0.4, 0.72, 1.1), (0.3, 0.2, 0.15, 0.15)
    ),
    "distribution circuit, unanchored": FragilityClass(
        "EP.C.U", (0.24, 0.33, 0.58, 0.89), (0.25, 0.2, 0.15, 0.15)
    ),
    "small generation plant, anchored": FragilityClass(
        "EP.G.S.A", (0.1, 0.21, 0.48, 0.78), (0.55, 0.55, 0.5, 0.5)
    ),
    "small generation plant, unanchored": FragilityClass(
        "EP.G.S.U", (0.1, 0.17, 0.42, 0.58), (0.5, 0.5, 0.5, 0.55)
    ),
    "medium or large generation plant, anchored": FragilityClass(
        "EP.G.ML.A", (0.1, 0.25, 0.52, 0.92), (0.6, 0.6, 0.55, 0.55)
    ),
    "medium or large generation plant, unanchored": FragilityClass(
        "EP.G.ML.U", (0.1, 0.22, 0.49, 0.79), (0.6, 0.55, 0.5, 0.5)
    ),
    "small treatment plant, anchored": FragilityClass(
        "", (0.25, 0.38, 0.53, 0.83), (0.5, 0.5, 0.6, 0.6), _SECOND_HAND
    ),
    "small treatment plant, unanchored": FragilityClass(
        "", (0.16, 0.27, 0.53, 0.83), (0.4, 0.4, 0.6, 0.6), _SECOND_HAND
    ),
    "medium treatment plant, anchored": FragilityClass(
        "", (0.37, 0.52, 0.73, 1.28), (0.4, 0.4, 0.5, 0.5), _SECOND_HAND
    ),
    "medium treatment plant, unanchored": FragilityClass(
        "", (0.2, 0.35, 0.75, 1.28), (0.4, 0.4, 0.5, 0.5), _SECOND_HAND
    ),
    "large treatment plant, anchored": FragilityClass(
        "", (0.44, 0.58, 0.87, 1.57), (0.4, 0.4, 0.45, 0.45), _SECOND_HAND
    ),
    "large treatment plant, unanchored": FragilityClass(
        "", (0.22, 0.35, 0.87, 1.57), (0.4, 0.4, 0.45, 0.45), _SECOND_HAND
    ),
    "small pumping plant, anchored": FragilityClass(
        "", (0.15, 0.36, 0.66, 1.5), (0.7, 0.65, 0.65, 0.8), _SECOND_HAND
    ),
    "small pumping plant, unanchored": FragilityClass(
        "", (0.13, 0.28, 0.66, 1.5), (0.6, 0.5, 0.65, 0.8), _SECOND_HAND
    ),
    "medium or large pumping plant, anchored": FragilityClass(
        "", (0.15, 0.36, 0.77, 1.5), (0.75, 0.65, 0.65, 0.8), _SECOND_HAND
    ),
    "medium or large pumping plant, unanchored": FragilityClass(
        "", (0.13, 0.28, 0.77, 1.5), (0.6, 0.5, 0.65, 0.8), _SECOND_HAND
    ),
    "well": FragilityClass("", (0.15, 0.36, 0.72, 1.5), (0.75, 0.65, 0.65, 0.8), _SECOND_HAND),
    "on-ground concrete tank, anchored": FragilityClass(
        "", (0.25, 0.52, 0.95, 1.64), (0.55, 0.7, 0.6, 0.7), _SECOND_HAND
    ),
    "on-ground concrete tank, unanchored": FragilityClass(
        "", (0.18, 0.42, 0.7, 1.04), (0.6, 0.7, 0.55, 0.6), _SECOND_HAND
    ),
    "on-ground steel tank, anchored": FragilityClass(
        "", (0.3, 0.7, 1.25, 1.6), (0.6, 0.6, 0.65, 0.6), _SECOND_HAND
    ),
    "on-ground steel tank, unanchored": FragilityClass(
        "", (0.15, 0.35, 0.68, 0.95), (0.7, 0.75, 0.75, 0.7), _SECOND_HAND
    ),
    "above-ground steel tank": FragilityClass(
        "", (0.18, 0.55, 1.15, 1.5), (0.5, 0.5, 0.6, 0.6), _SECOND_HAND
    ),
    "on-ground wood tank": FragilityClass(
        "", (0.15, 0.4, 0.7, 0.9), (0.6, 0.6, 0.7, 0.7), _SECOND_HAND
    ),
}


def fragility_class(name: str) -> tuple[float, float]:
    """The median PGA in g, and the β, at which a part of a Hazus class stops working.

    Parameters
    ----------
    name : str
        A key of `CLASSES` or its code. Add "slight", "moderate", "extensive" or "complete" for the
        damage state from which the part no longer works. The default is extensive.

    Returns
    -------
    median, beta : float

    Examples
    --------
    >>> fragility_class("low voltage substation, anchored")
    (0.45, 0.45)
    >>> fragility_class("EP.S.L.A moderate")
    (0.29, 0.55)
    >>> fragility_class("on-ground steel tank, unanchored")
    (0.68, 0.75)
    """
    known, state = class_and_state(name)
    k = DAMAGE_STATES.index(state)
    return CLASSES[known].medians[k], CLASSES[known].betas[k]


def class_and_state(name: str) -> tuple[str, str]:
    """The key of `CLASSES` and the damage state that a name stands for."""
    if not isinstance(name, str):
        raise InputError(f"A fragility class is a name, and not {name!r:.60}.")
    words = _words(name)
    states = [state for state in DAMAGE_STATES if state in words]
    if len(states) > 1:
        raise InputError(f"The class {name!r} has the damage states {states}; give one.")
    words -= {*states, "hazus", "damage", "state"}
    for known, each in CLASSES.items():
        if words and words in (_words(known), _words(each.code)):
            return known, states[0] if states else DEFAULT_STATE
    raise InputError(f"{name!r:.80} is not a fragility class. {_advice(words)}")


def _words(name: str) -> set[str]:
    """A name's words, of which a code such as EP.S.L.A is one."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return set(re.findall(r"ep(?:\.[a-z]{1,2}\b)+|[^\W_]+", plain))


def _advice(words: set[str]) -> str:
    near = [known for known in CLASSES if words and words <= _words(known)]
    if 0 < len(near) <= 6:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    kinds = dict.fromkeys(known.partition(",")[0] for known in CLASSES)
    return (
        f"The classes are: {', '.join(kinds)}. Most are anchored or unanchored. You may add "
        f"a damage state: {', '.join(DAMAGE_STATES)}."
    )
