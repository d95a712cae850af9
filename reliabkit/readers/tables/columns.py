"""The known columns of every kind of table, and how a heading is matched to one.

Tables, layers, GraphML and GML all use `KNOWN`. A heading matches an alias whatever its letter case
and punctuation, and also if it was cut to the ten letters that a shapefile allows. A quantity may
state its unit in brackets, as in "Length (km)", or as a suffix, as in "length_km".
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from reliabkit.core.units import kind_of
from reliabkit.readers.tables import cells

CUT_LENGTH = 10  # the longest name of a shapefile's field


class Column(NamedTuple):
    """A known column. Its lists of aliases are separated by commas, with the preferred first."""

    aliases: str
    kinds: tuple[str, ...] = ()  # the kinds of unit that it may have
    unit: str = ""  # the unit that the models take. With none, the file's own is kept
    with_unit: str = ""  # aliases that are too vague, unless a unit of these kinds follows


# The headings of a link's two ends, in order of preference.
_END_PAIRS = (
    ("from", "to"), ("from node", "to node"), ("from node id", "to node id"),
    ("from bus", "to bus"), ("from junction", "to junction"), ("from id", "to id"),
    ("source node", "target node"), ("source id", "target id"), ("start node", "end node"),
    ("start node name", "end node name"), ("init node", "term node"), ("node 1", "node 2"),
    ("node a", "node b"), ("a node", "b node"), ("bus 0", "bus 1"), ("bus 1", "bus 2"),
    ("fbus", "tbus"), ("fnode", "tnode"), ("hv bus", "lv bus"), ("مبدا", "مقصد"), ("از", "به"),
    ("출발", "도착"), ("시점", "종점"), ("src", "dst"), ("origin", "destination"), ("u", "v"),
    ("start", "end"), ("tail", "head"),
)  # fmt: skip
ENDS = {"source": tuple(u for u, _ in _END_PAIRS), "target": tuple(v for _, v in _END_PAIRS)}

KNOWN = {
    # What a row is
    "name": Column(
        "name, link name, id, link id, link, edge id, pipe id, pipe, line id, label, linknwid, "
        "facility id, نام, 이름"
    ),
    "link": Column(
        "link, link id, link name, pipe, pipe id, pipe name, line, line id, line name, branch, "
        "branch id, edge, edge id, section, section id, cable, cable id, main, main id"
    ),
    "node": Column("node id, node, node name, nodenwid, osmid, bus, bus id, bus i, junction"),
    "row id": Column("id, name, index, label, نام, 이름"),
    "kind": Column(
        "kind, node type, link type, device type, type, asset type, element type, node class"
    ),
    "material": Column("material, pipe material, matl, جنس, 재질"),
    # Where it is
    "longitude": Column(
        "longitude, lon, lng, long, longitude dd, lon dd, long dd, lon deg, longitude deg, "
        "long deg, gps longitude, gps lon"
    ),
    "latitude": Column(
        "latitude, lat, latitude dd, lat dd, lat deg, latitude deg, gps latitude, gps lat"
    ),
    "x": Column("x, x coord, x coordinate, easting, point x", ("length",)),
    "y": Column("y, y coord, y coordinate, northing, point y", ("length",)),
    "from x": Column("x1, from x, source x, start x"),
    "from y": Column("y1, from y, source y, start y"),
    "to x": Column("x2, to x, target x, end x"),
    "to y": Column("y2, to y, target y, end y"),
    "from longitude": Column("from lon, source lon, start lon, from longitude, lon1"),
    "from latitude": Column("from lat, source lat, start lat, from latitude, lat1"),
    "to longitude": Column("to lon, target lon, end lon, to longitude, lon2"),
    "to latitude": Column("to lat, target lat, end lat, to latitude, lat2"),
    # What it carries, and for whom
    "length": Column(
        "length, distance, pipe length, line length, link length, section length, segment length",
        ("length",),
        with_unit="len, dist",
    ),
    "capacity": Column("capacity", ("flow", "power", "apparent power")),
    "cost": Column("cost"),
    "demand": Column(
        "demand, base demand, load, pd, تقاضا, 수요, average demand, avg demand, average load, "
        "avg load, mw load, kw load, peak demand, peak load",
        ("flow", "power", "apparent power"),
        with_unit="p",
    ),
    "customers": Column(
        "customers, number of customers, no of customers, num customers, n customers, "
        "customer count, customers served, consumers, total customers, cust count, num cust, "
        "customers no, number of consumers"
    ),
    "is source": Column("is source, source"),
    "purpose": Column("purpose, supply or demand"),  # OpenQuake's
    "generator": Column("generator, generator id, generator name, gen name, gen id, gen uid"),
    "generation": Column(
        "p nom, p max, installed capacity, nameplate capacity, generation, gen, pg, p gen",
        ("power",),
    ),
    # How it fails
    "p": Column(
        "p, reliability, availability, p work, p up, survival probability, قابلیت اطمینان, 신뢰도"
    ),
    "q": Column(
        "q, unreliability, unavailability, p fail, p failure, failure probability, "
        "probability of failure, fail prob, failure prob, احتمال خرابی, 고장 확률"
    ),
    "p or q": Column("probability, prob, chance, احتمال, 확률"),
    "failure_rate": Column(
        "failure rate, fail rate, fault rate, outage rate, failure frequency, annual failure rate, "
        "lambda, λ, permanent outage rate, perm out rate, نرخ خرابی, 고장률",
        ("frequency", "frequency by length", "count by length"),
        "1/year",
        # A water utility's "break rate" is by length, and in no one unit.
        with_unit="break rate, burst rate, failures, faults, outages, breaks, bursts",
    ),
    "mttf": Column(
        "mttf, mtbf, mean time to failure, mean time between failures", ("time",), "year"
    ),
    "per_km": Column("per km, per mile", ("frequency by length", "count by length"), "1/km/year"),
    "repair_hours": Column(
        "repair hours, repair time, mttr, mean time to repair, time to repair, mean repair time, "
        "repair duration, outage duration, repair h, repair hrs, repair days, repair minutes, "
        "average repair time, avg repair time, زمان تعمیر, 수리 시간",
        ("time",),
        "h",
        with_unit="repair, r",
    ),
    "median": Column(
        "median, median pga, pga median, median pgv, pgv median, fragility median",
        ("acceleration", "velocity"),
        "g",
        with_unit="median capacity",
    ),
    "beta": Column(
        "beta, β, dispersion, log std, lognormal std, fragility beta, fragility dispersion, "
        "beta pga, beta pgv, log std dev, log standard deviation, lognormal standard deviation"
    ),
    "measure": Column("measure, intensity measure, imt, im, im type"),
    "k1": Column("k1, k1 factor"),
    "k2": Column("k2, k2 factor"),
    "pgd": Column(
        "pgd, permanent ground displacement, permanent ground deformation, ground displacement",
        ("length",),
    ),
    "ground_failure_share": Column("ground failure share, ground failure fraction"),
    "vs30": Column("vs30", ("velocity",), "m/s"),
    "fragility class": Column("fragility class, hazus class, hazus, class, fragility"),
    "damage state": Column("damage state, limit state"),
    # What it needs from another network
    "dependent": Column("depender node, dependent node, depender, dependent"),
    "supplier": Column("dependee node, dependee, depends on, supplied by, fed by"),
    "dependent network": Column("depender network, dependent network"),
    "supplier network": Column("dependee network, supplier network"),
    # Which way it runs
    "one way": Column("directed, one way"),
    "two way": Column("two way, both ways, bidirectional"),
    "direction": Column("direction, dir flag, dir"),
    "graph type": Column("graph type"),  # OpenQuake's
    "check valve": Column("check valve, cv"),
    "circuits": Column("parallel, num parallel, circuits"),
    "third winding": Column("mv bus"),
    # Whether it is in service
    "in service": Column("in service, active, is active, enabled, in operation, operational"),
    "out of service": Column("out of service, disabled, inactive, abandoned, under construction"),
    "closed": Column("closed, is closed"),
    "status": Column(
        "status, br status, link status, service status, lifecycle status, gen status"
    ),
    "initial status": Column("initial status"),
}

_PER_LANE = (
    "capacity per lane",
    "cap per lane",
    "lane capacity",
    "per lane capacity",
    "capacity lane",
)

# Road and asset tables give some headings other meanings, and their units are never converted.
# Each standard name here is its own first alias.
ROADS = ENDS | {
    "capacity": ("cap", "mean capacity", "capacity mean", "ظرفیت", "용량", *_PER_LANE),
    "lanes": ("number of lanes", "no of lanes", "num lanes", "n lanes", "lane count"),
    "free_time": ("free flow time", "time", "travel time", "fft", "t0", "زمان", "زمان سفر", "시간"),
    "b": ("bpr b", "bpr alpha"),
    "power": ("bpr power", "bpr beta"),
    "capacity_sd": ("sd", "std", "std dev", "sigma", "σ", "standard deviation", "capacity std"),
    "capacity_min": ("min capacity", "minimum capacity", "cmin"),
    "capacity_max": ("max capacity", "maximum capacity", "cmax"),
    "two_way": ("both ways", "bidirectional"),
    "one_way": ("directed",),
    "direction": ("dir flag", "dir"),
}
ROAD_DESCRIPTIONS = (
    "id", "link", "link id", "name", "road", "length", "speed", "type", "link type", "note",
    "status", "in service",
)  # fmt: skip
TRIPS = {
    "source": ("o", *ENDS["source"], "from zone", "o zone id"),
    "target": ("d", *ENDS["target"], "to zone", "d zone id"),
    "trips": ("demand", "flow", "volume", "تقاضا", "سفر", "통행량"),
}
ASSETS = {
    "asset": ("id", "asset id", "دارایی", "자산"),
    "source": ("is source",),
    "damage": ("own damage", "mu", "μ", "آسیب", "피해"),
    "value": ("asset value", "value per day", "ارزش", "가치"),
    "recovery_time": ("recovery", "recovery days", "recovery hours", "repair time", "mttr"),
    "cost": ("protection cost", "cost to protect", "هزینه", "비용"),
}
ASSET_NAMES = ("name", "id", "asset name")  # for a table with no column "asset" or "id"
# Only headings that state who needs whom. People draw "from" and "to" both ways round.
DEPENDENCIES = {
    "dependent": ("asset", "consumer", "dependant", "asset id", "وابسته"),
    "supplier": ("depends on", "needs", "requires", "provider", "supplied by", "تأمین کننده"),
    "weight": ("w", "strength", "وزن", "가중치"),
}

# The normalised aliases that state a unit themselves.
IMPLIED_UNITS = {
    "repairhours": "h", "repairh": "h", "repairhrs": "h", "repairdays": "day",
    "repairminutes": "min", "annualfailurerate": "per year", "perkm": "per km",
    "permile": "per mile", "mwload": "MW", "kwload": "kW",
}  # fmt: skip


def aliases(*names: str) -> list[str]:
    """The aliases of these known columns, in order of preference."""
    return [alias for name in names for alias in KNOWN[name].aliases.split(", ")]


def cut_headings(known: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Map what a shapefile leaves of each long alias to that alias, both normalised.

    A cut counts only if it is no alias itself, means one column, and reaches the alias's last word.
    So "failure_pr" is a probability, but "number_of_" is not a number of customers.
    """
    meanings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, others in known.items():
        for alias in others:
            for gap in ("_", ""):
                *first, last = re.split("[ _]", alias)
                start = "".join(each + gap for each in first)
                if len(start) < CUT_LENGTH < len(start + last):
                    cut = cells.heading((start + last)[:CUT_LENGTH])
                    meanings[cut].setdefault(name, cells.heading(alias))
    whole = {cells.heading(alias) for others in known.values() for alias in others}
    return {
        cut: min(found.values())
        for cut, found in meanings.items()
        if len(set(found.values())) == 1 and cut not in whole
    }


_CUTS = cut_headings({name: aliases(name) for name in KNOWN} | ENDS)


def word(heading: str, cuts: Mapping[str, str] = _CUTS) -> str:
    """A heading normalised, and made whole again if it was cut to ten letters.

    Examples
    --------
    >>> word("Length (KM)"), word("FAILURE_RA")
    ('length', 'failurerate')
    """
    plain = cells.heading(heading)
    return cuts.get(plain, plain) if len(heading) == CUT_LENGTH else plain


class Match(NamedTuple):
    """How a heading matches a known column. Matches sort with the best first."""

    rank: int  # of the alias
    suffix: str  # the unit that follows the alias outside brackets, if any
    alias: str


@lru_cache(maxsize=4096)
def match(heading: str, name: str) -> Match | None:
    """How a heading names the known column `name`, or None if it does not.

    Examples
    --------
    >>> match("repairTimeDays", "repair_hours")
    Match(rank=1, suffix='Days', alias='repairtime')
    """
    column, plain, vague = KNOWN[name], *_words(name)
    known = plain + vague
    whole = word(heading)
    if column.kinds and whole[:-1] in plain and re.search(r"(?i)[a-z]{4}s\b", heading):
        whole = whole[:-1]  # a plural, such as "Repair times"
    opened = re.fullmatch(r"([^(\[]*)([(\[][^)\]]*)", heading)
    if opened and len(heading) == CUT_LENGTH:  # it was cut within its brackets
        alias = cells.heading(opened[1])
        return Match(known.index(alias), opened[2], alias) if alias in plain else None
    if whole in plain or (whole in vague and kind_of(cells.unit(heading)) in column.kinds):
        return Match(known.index(whole), "", whole)
    text = re.sub(r"\(.*?\)|\[.*?\]", "", heading[:80])
    for k in range(len(text) - 1, 0, -1) if column.kinds and whole.startswith(known) else ():
        alias, rest = cells.heading(text[:k]), text[k:]
        if alias in vague and "time" in column.kinds:
            continue  # "repair_year" is a date, and "rd" a road
        if alias not in known:
            continue
        rest = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", rest).strip(" _,")
        rest = re.sub(r"(?i)^in[ _](?=\w)", "", rest)  # "length in km"
        rest = re.sub(r"(?i)(?<=.)_per_", "/", rest)
        for suffix in (rest, rest.replace("_", "/")):  # m3_h is m3/h
            if kind_of(suffix) in column.kinds:
                return Match(known.index(alias), suffix, alias)
    return None


def unit_ending(heading: str, name: str) -> str:
    """The unit of the known column `name` in which any heading ends, or else "".

    Examples
    --------
    >>> unit_ending("fix_days", "repair_hours"), unit_ending("option_a", "repair_hours")
    ('days', '')
    """
    words = cells.words(heading.replace("/", " per "))
    for start in range(len(words)):
        ending = " ".join(words[start:])
        is_label = len(ending) == 1 and ending not in "hdm"  # "a" is seldom a year
        if not is_label and kind_of(ending) in KNOWN[name].kinds:
            return ending
    return ""


@lru_cache
def _words(name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A known column's normalised aliases: those that need no unit, and those that do."""
    vague = filter(None, KNOWN[name].with_unit.split(", "))
    return tuple(map(cells.heading, aliases(name))), tuple(map(cells.heading, vague))
