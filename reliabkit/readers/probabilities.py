"""Each link's probabilities of working, p, and of failing, q.

They come from columns, from one value for all links, or from a break rate. In the last case breaks
are a Poisson process along the link, so p = exp(-rate * length). Both p and q are kept, because
a tiny q cannot be recovered as 1 - p in floating point.
"""

import re
from decimal import Decimal
from math import exp, expm1, log, log1p
from typing import Any

from reliabkit.core.checks import check_number, check_probability
from reliabkit.core.errors import InputError
from reliabkit.core.units import kind_of
from reliabkit.readers.notes import note
from reliabkit.readers.tables.cells import heading, unit
from reliabkit.readers.tables.table import PERCENT, Table

Pair = tuple[Any, Any]  # p and q

# The text that a heading may have in brackets. Any other, as in P (fail), suggests that the column
# is not this probability.
_ALLOWED_IN_BRACKETS = {
    "p": {"", "01", "p", "pu", "percent", "work", "works", "working", "up"},
    "q": {"", "01", "q", "pu", "percent", "fail", "fails", "failure", "down"},
}
_OTHER_UNITS = re.compile(r"[km]?(var|pa|v)|bar|psi")  # beside those that `core.units` converts


def check_options(p: Any, q: Any, rate: Any) -> None:
    given = {name: x for name, x in {"p": p, "q": q, "rate": rate}.items() if x is not None}
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} were given together; give only one of them.")
    for name, value in given.items():
        if isinstance(value, str):
            continue
        if name != "rate":
            check_probability(value, name)
        else:
            check_number(value, name, at_least=0)


def link_probabilities(table: Table, p: Any, q: Any, rate: Any, length: str) -> list[Pair] | None:
    """(p, q) for each row, or None if neither the options nor the file give them."""
    if rate is not None:
        if isinstance(rate, str):
            rates = table.numbers(rate, low=0)
            table.mark(rate if rate in table else table.column(rate), "rate", "p")
        else:
            rates = [rate] * len(table)
        breaks = (r * x for r, x in zip(rates, table.numbers(length, low=0), strict=True))
        return [_pair(exp(-x), -expm1(-x)) for x in breaks]
    for name, value in (("p", p), ("q", q)):
        if isinstance(value, str):
            usual = table.find(name) if value == name else []
            key = usual[0] if len(usual) == 1 else table.column(value)
            return _from_columns(table, {name: key})
        if value is not None:
            value = check_probability(value, name)
            if isinstance(value, int | float):
                return [_from_one(name, Decimal(repr(value)))] * len(table)
            return [(value, 1 - value) if name == "p" else (1 - value, value)] * len(table)
    keys = _usual_columns(table)
    return _from_columns(table, keys) if keys else None


def of_share(pair: Pair, share: float) -> Pair:
    """(p, q) for this share of a line's length, such that its pieces in series have `pair`."""
    if not pair[0]:
        return pair
    exponent = share * (log1p(-pair[1]) if pair[1] < 0.5 else log(pair[0]))
    return _pair(exp(exponent), -expm1(exponent))


def optional_probabilities(table: Table) -> list[Pair | None]:
    """(p, q) for each row, or None if it gives neither. An ambiguous column gets a warning."""
    keys = _usual_columns(table, required=False)
    filled = [k for k in range(len(table)) if any(table.columns[key][k] for key in keys.values())]
    pairs = dict(zip(filled, _from_columns(table.take(filled), keys), strict=True))
    return [pairs.get(k) for k in range(len(table))]


def _usual_columns(table: Table, required: bool = True) -> dict[str, str]:
    """The columns that hold p and q, found by their headings.

    If there is only an ambiguous one, such as "probability", that is an error when `required`, and
    otherwise a warning.
    """
    keys: dict[str, str] = {}
    unclear = table.find("p or q")
    for name, allowed in _ALLOWED_IN_BRACKETS.items():
        for key in table.find(name):
            if _has_unit(table.headings[key]):
                note(
                    table.path, f"the column {key!r} was not taken as a probability: it has a unit"
                )
                if key == name:  # so its cells must not pass for that attribute
                    table.mark(key, "", "", unit(table.headings[key]))
            elif heading(unit(table.headings[key])) not in allowed:
                unclear.append(key)
            elif keys.setdefault(name, key) != key:
                raise InputError(
                    f"{table.path}: both {keys[name]!r} and {key!r} could be {name}. Name the one "
                    f"to use as {name}."
                )
    if unclear and not keys and not required:
        note(table.path, f"the column {unclear[0]!r} was not taken as a probability")
    elif unclear and not keys:
        raise InputError(
            f"{table.path}: it is unclear whether {unclear[0]!r} is the probability that a link "
            "works or that it fails. Name that column as p (works) or as q (fails), or give one p "
            "for all links."
        )
    return keys


def _has_unit(written: str) -> bool:
    """Whether a heading has a unit that no probability has, as P (MW) and Q [pu] do."""
    stated = unit(written)
    if heading(stated) in ("pu", "perunit"):  # a power, though an "availability (pu)" is a share
        return heading(written) in ("p", "q")
    is_known = kind_of(stated) not in (None, "count") or _OTHER_UNITS.fullmatch(heading(stated))
    return bool(is_known or re.search(r"\w/\w", stated))


def _from_columns(table: Table, keys: dict[str, str]) -> list[Pair]:
    rows = list(zip(*(table.columns[key] for key in keys.values()), strict=True))
    for name, key in keys.items():  # with both columns, a row may fill either
        table.mark(key, name, name, "%" if PERCENT.search(table.headings[key]) else "")
        table.numbers(key, 0, 1, default=None if len(keys) == 2 else ...)
    pairs: dict[tuple[str, ...], Pair] = {}
    for k, row in enumerate(rows):
        if row in pairs:
            continue
        given = {
            name: table.exact(keys[name], cell, high=1)
            for name, cell in zip(keys, row, strict=True)
            if cell
        }
        if not given:
            raise table.error(k, f"{keys['p']} and {keys['q']} are both empty; give one.")
        if len(given) == 2 and abs(given["p"] + given["q"] - 1) > _rounding(*given.values()):
            raise table.error(
                k,
                f"{keys['p']} is {row[0]} and {keys['q']} is {row[1]}, which disagree: they must "
                "add up to 1. If they are not probabilities, rename them.",
            )
        name = min(given, key=given.__getitem__)  # the smaller has more relative precision
        pairs[row] = _from_one(name, given[name])
    return [pairs[row] for row in rows]


def _rounding(*values: Decimal) -> float:
    """The tolerance on p + q = 1: a unit in the coarser value's last digit, from 1e-15 to 1e-9."""
    return min(1e-9, max(1e-15, *(10.0 ** min(0, int(x.as_tuple().exponent)) for x in values)))


def _from_one(name: str, value: Decimal) -> Pair:
    """The complement is taken in decimal, so that p = 0.999999999999 gives q = 1e-12."""
    if name == "p":
        return float(value), float(1 - value)
    return _pair(float(1 - value), float(value))


def _pair(p: float, q: float) -> Pair:
    """(p, q), with p recomputed from a small q.

    `check_network` trusts a link's q only if 1 - q == p exactly. Otherwise it would use 1 - p,
    and lose the digits of q.
    """
    return (1 - q if q < 0.01 else p), q
