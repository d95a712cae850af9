"""The inputs of `outages`, checked once: each part's failure rate and repair time, and customers.

A *part* is a node or a link. Arrays by part have the nodes first, and then the links. A
two-way link is one part, even where a directed graph holds it as two arcs. A self-loop is a part
too: it carries nothing, but its repair shuts its segment.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import Any
from warnings import warn

import networkx as nx
import numpy as np

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.left_out import two_way_ends
from reliabkit.core.meanings import attribute_in_unit
from reliabkit.core.names import MISSING, Link, Names, link_entry
from reliabkit.core.near_misses import warn_of_near_misses
from reliabkit.core.units import conversion
from reliabkit.core.wording import advice, counted, option
from reliabkit.customers.problem import Problem, check_problem

HOURS_A_YEAR = 8760
KEPT_FOR_TIE = "kept_for_tie"  # the attribute of a link that its file marks as open
TYPICAL_RATES = (
    "North American water mains break about 0.07 times a km-year; Utah State University's 2023 "
    "survey is quoted as giving 0.178 for cast iron and 0.018 for PVC. The lines of the RBTS test "
    "system fail 0.065 times a km-year, and take 5 hours to repair."
)
_UNITS = {"failure_rate": "1/year", "per_km": "1/km/year", "repair_hours": "h"}

Data = dict[str, Any]  # the attributes of a node or a link
Lookup = Callable[[Any, Data], Any]  # a part's value, from its name and attributes, or MISSING
PairTest = Callable[[Link, Link, Data], bool]  # of two opposite arcs, and the attributes of both


@dataclass(frozen=True)
class Parts:
    """A question of supply, with how often each part fails and how long its repair takes."""

    problem: Problem
    rate: np.ndarray  # by part: failures a year while it works
    repair: np.ndarray  # by part: hours, and 0 if it never fails
    customers: np.ndarray  # by node
    link_data: list[Data]
    link_attributes: frozenset[str] = frozenset()  # those that gave some link's rate or time
    guessed_two_way: int = 0  # pairs of unnamed arcs that count as one link, on no file's word

    @property
    def node_count(self) -> int:
        return len(self.customers)


def check_parts(
    G: nx.Graph,
    sources: Iterable[Hashable] | None,
    failure_rate: Any,
    per_km: Any,
    repair_hours: Any,
    demand: Any,
    customers: Any,
) -> Parts:
    """Check those arguments of `outages`, and raise `InputError` at the first that is wrong."""
    problem = check_problem(G, sources, demand, None, 0.0, None)
    by_link = _mappings_by_link(G, failure_rate, per_km, repair_hours)
    link_data = data_of_links(G)
    pairs = _opposite_arcs(problem, link_data, _are_one_link(G, by_link))
    guessed = 0
    if two_way_ends(G) is None:
        guessed = sum(not link_data[first].get("name") for first in pairs.values())
    # Either arc's entry in a mapping serves the whole link.
    way_back = {problem.net.links[first]: problem.net.links[k] for k, first in pairs.items()}
    problem, link_data = with_self_loops(G, *_joined(problem, link_data, pairs))
    warn_of_near_misses(G, "failure_rate", links=False)
    if customers is None:
        warn_of_near_misses(G, "customers", links=False)
    links = problem.net.links
    link_rates, for_rates = _link_rates(G, links, link_data, way_back, failure_rate, per_km)
    rates = _node_rates(G) + link_rates
    repairs, for_repairs = _repairs(G, links, link_data, way_back, rates, repair_hours)
    counts = _customers(G, problem, customers)
    used = frozenset(for_rates | for_repairs)
    return Parts(problem, np.array(rates), np.array(repairs), counts, link_data, used, guessed)


def _repairs(
    G: nx.Graph,
    links: Iterable[Link],
    link_data: list[Data],
    way_back: dict[Link, Link],
    rates: list[float],
    repair_hours: Any,
) -> tuple[list[float], set[str]]:
    """The hours to repair each part that can fail, and the links' attributes that gave them."""
    given = _lookup(G, repair_hours, "repair_hours", way_back)
    used = _attributes_read_by(repair_hours)
    repairs, node_count = [0.0] * len(rates), len(G)
    parts = zip((*G, *links), (*G.nodes.values(), *link_data), strict=True)
    for k, (part, data) in enumerate(parts):
        if not rates[k]:
            continue
        is_node = k < node_count
        if is_node:  # the argument is meant for links, so a node's own time comes before it
            own = _attribute(data, "repair_hours")
            hours = given(part, data) if own is MISSING else own
        elif (hours := given(part, data)) is MISSING:
            hours = _attribute(data, "repair_hours")
            used.add("repair_hours")
        if type(hours) is not float or not 0 < hours < inf:
            name = f"the node {part!r}" if is_node else _link_name(part, data)
            if hours is MISSING:
                raise InputError(_missing(name, data, "repair time", "repair_hours"))
            hours = check_number(hours, f"The repair_hours of {name}", above=0)
        repairs[k] = hours
    return repairs, used


def data_of_links(G: nx.Graph) -> list[Data]:
    """The attributes of each link, in the order of `Network.links`."""
    return [data for u, v, data in G.edges(data=True) if u != v]


def _mappings_by_link(G: nx.Graph, *arguments: Any) -> list[dict[Link, Any]]:
    """Of each argument that is a mapping, the entries whose keys are links."""
    return [
        Names(G).by_link({key: value for key, value in given.items() if isinstance(key, tuple)})
        for given in arguments
        if hasattr(given, "items")
    ]


def _are_one_link(G: nx.Graph, mappings: Iterable[dict[Link, Any]] = ()) -> PairTest:
    """A test of whether two opposite arcs with the same attributes are one two-way link.

    They are, unless one of the `mappings` gives them different values, or they have no name and
    their file lists them as two one-way links.
    """
    recorded = two_way_ends(G)
    unclaimed = Counter(recorded or ())

    def are_one(arc: Link, back: Link, data: Data) -> bool:
        for mapping in mappings:
            one, other = link_entry(G, mapping, arc), link_entry(G, mapping, back)
            if one is not MISSING and other is not MISSING and one != other:
                return False
        if data.get("name") or data.get(KEPT_FOR_TIE) or recorded is None:
            return True
        ends = frozenset(arc[:2])
        unclaimed[ends] -= 1
        return unclaimed[ends] >= 0

    return are_one


def _opposite_arcs(problem: Problem, link_data: list[Data], are_one: PairTest) -> dict[int, int]:
    """For the second arc of each two-way link in a directed network, the index of its first."""
    if not problem.net.directed:
        return {}
    return _pairs(problem.net.links, link_data, are_one)


def _pairs(links: Sequence[Link], link_data: list[Data], are_one: PairTest) -> dict[int, int]:
    pairs = {}
    unpaired: dict[Link, list[int]] = defaultdict(list)
    for k, (link, data) in enumerate(zip(links, link_data, strict=True)):
        u, v = link[:2]
        for first in unpaired.get((v, u), ()):
            if link_data[first] == data and are_one(links[first], link, data):
                pairs[k] = first
                unpaired[v, u].remove(first)
                break
        else:
            unpaired[u, v].append(k)
    return pairs


def without_second_arcs(
    problem: Problem, link_data: list[Data], G: nx.Graph
) -> tuple[Problem, list[Data]]:
    """Make one link of each two-way link's arcs, for a model that has no rates by link."""
    return _joined(problem, link_data, _opposite_arcs(problem, link_data, _are_one_link(G)))


def _joined(
    problem: Problem, link_data: list[Data], pairs: dict[int, int]
) -> tuple[Problem, list[Data]]:
    """Let the first arc of each pair carry both ways, and drop the second."""
    if not pairs:
        return problem, link_data
    net, ways = problem.net, list(problem.ways)
    for second, first in pairs.items():
        ways[first] = ways[first][0], ways[second][0]
    kept = [k for k in range(len(link_data)) if k not in pairs]

    def those(values: Any) -> Any:
        return tuple(values[k] for k in kept)

    net = replace(net, links=those(net.links), ends=those(net.ends), p=those(net.p), q=those(net.q))
    return replace(problem, net=net, ways=those(ways)), list(those(link_data))


def with_self_loops(
    G: nx.Graph, problem: Problem, link_data: list[Data]
) -> tuple[Problem, list[Data]]:
    """Add the links that begin and end at one node, after the others."""
    keys = {"keys": True} if G.is_multigraph() else {}
    loops = list(nx.selfloop_edges(G, **keys))
    if not loops:
        return problem, link_data
    if G.is_directed():
        twice = _pairs(loops, [G.edges[loop] for loop in loops], _are_one_link(G))
        loops = [loop for k, loop in enumerate(loops) if k not in twice]
    net, count = problem.net, len(loops)
    index = {node: k for k, node in enumerate(net.nodes)}
    net = replace(
        net,
        links=(*net.links, *loops),
        ends=(*net.ends, *((index[loop[0]], index[loop[0]]) for loop in loops)),
        p=net.p + (1.0,) * count,
        q=net.q + (0.0,) * count,
    )
    ways = problem.ways + ((False, False),) * count
    return replace(problem, net=net, ways=ways), link_data + [G.edges[loop] for loop in loops]


def _node_rates(G: nx.Graph) -> list[float]:
    rates = [(node, _attribute(data, "failure_rate")) for node, data in G.nodes.items()]
    return [
        0.0 if rate is MISSING else check_number(rate, f"The failure_rate of {node!r}", at_least=0)
        for node, rate in rates
    ]


def _link_rates(
    G: nx.Graph,
    links: Iterable[Link],
    link_data: list[Data],
    way_back: dict[Link, Link],
    failure_rate: Any,
    per_km: Any,
) -> tuple[list[float], set[str]]:
    """Each link's rate, and the attributes that gave them. The arguments come before its own."""
    if per_km is not None and not (failure_rate is None or hasattr(failure_rate, "items")):
        raise InputError(
            f"Both {option('failure_rate')} and {option('per_km')} were given. Give one, or let "
            f"{option('failure_rate')} be a mapping of the links that are not to be rated by "
            f"length, such as {advice(repr({'pump': 0.5}), 'pump=0.5')}."
        )
    used = _attributes_read_by(failure_rate) | _attributes_read_by(per_km)
    whole = _lookup(G, failure_rate, "failure_rate", way_back)
    by_length = _lookup(G, per_km, "per_km", way_back)
    km = None
    rates: list[float] = []
    unrated: list[str] = []
    for link, data in zip(links, link_data, strict=True):
        rate, length = whole(link, data), _attribute(data, "length")
        per_length = MISSING if length is MISSING else by_length(link, data)
        if rate is MISSING and per_length is MISSING:
            rate, per_length = _attribute(data, "failure_rate"), _attribute(data, "per_km")
            if rate is not MISSING:
                used.add("failure_rate")
            elif per_length is not MISSING:
                used.add("per_km")
        if rate is not MISSING:
            rates.append(_checked(rate, "failure_rate", link, data))
        elif length is not MISSING and per_length is not MISSING:
            km = km or km_per_unit(G)
            used.add("length")
            length = _checked(length, "length", link, data)
            rates.append(_checked(per_length, "per_km", link, data) * length * km)
        elif link[0] == link[1] or data.get(KEPT_FOR_TIE):
            rates.append(0.0)  # a file need not rate what normally carries nothing
        elif length in (MISSING, 0) and str(data.get("kind")).casefold() in ("pump", "valve"):
            rates.append(0.0)
            unrated.append(_missing(_link_name(link, data), data, "failure rate", "failure_rate"))
        elif length is MISSING and (per_km is not None or per_length is not MISSING):
            raise InputError(
                f"{option('per_km')} needs lengths, and there is none for "
                f"{_link_name(link, data)}. Give it a length, or a failure_rate of its own, which "
                "may be 0."
            )
        else:
            lack = _missing(_link_name(link, data), data, "failure rate", "failure_rate", "per_km")
            raise InputError(f"{lack} {TYPICAL_RATES}")
    # EPANET's pumps and valves have a length of 0. They may go unrated only if rates are by length.
    if unrated and km is None:
        raise InputError(unrated[0])
    return rates, used


def km_per_unit(G: nx.Graph) -> float:
    """The kilometres in one unit of the links' lengths."""
    if not (unit := G.graph.get("length_unit")):
        other = advice("set G.graph['length_unit']", "give --length-unit")
        raise InputError(
            "A rate per km needs the unit of the lengths. Put it in the column's heading, as in "
            f"'length (m)', or {other}."
        )
    return conversion(unit, "km")


def _lookup(G: nx.Graph, given: Any, argument: str, way_back: dict[Link, Link]) -> Lookup:
    """How to find a part's value from a number, an attribute's name or a mapping."""
    if given is None:
        return lambda part, data: MISSING
    if isinstance(given, str):
        known = {key: None for *_, data in G.edges(data=True) for key in data}
        if given not in known:
            raise InputError(f"No link has the attribute {given!r}.{suggestion(given, known)}")
        attribute = attribute_in_unit(G, given, argument, _UNITS[argument])
        return lambda part, data: _attribute(data, attribute)
    if not hasattr(given, "items"):
        number = check_number(given, argument, at_least=0)
        return lambda part, data: number

    (by_link,) = _mappings_by_link(G, given)
    by_name = {str(key): value for key, value in given.items()}
    by_class = {key.strip().casefold(): value for key, value in by_name.items()}

    _warn_of_unused_keys(G, given, argument)

    def look_up(part: Any, data: Data) -> Any:
        is_node = part in G and G.nodes[part] is data
        if not is_node and by_link:
            for arc in (part, way_back.get(part, part)):
                if (value := link_entry(G, by_link, arc)) is not MISSING:
                    return value
        # A node's id is not looked up: in EPANET it is often a link's name as well.
        if not is_node and "name" in data and str(data["name"]) in by_name:
            return by_name[str(data["name"])]
        classes = (str(data[key]).strip().casefold() for key in ("material", "kind") if key in data)
        return next((by_class[each] for each in classes if each in by_class), MISSING)

    return look_up


def _attributes_read_by(given: Any) -> set[str]:
    """The attributes in which the `_lookup` of an argument looks."""
    if isinstance(given, str):
        return {given}
    return {"material", "kind"} if hasattr(given, "items") else set()


def _warn_of_unused_keys(G: nx.Graph, given: Any, argument: str) -> None:
    """A mistyped key would otherwise leave its link with the value in the file, in silence."""
    parts = [*G.nodes.values(), *(data for *_, data in G.edges(data=True))]
    known = {
        str(data[key]) for data in parts for key in ("name", "material", "kind") if key in data
    }
    folded, names = {name.strip().casefold() for name in known}, Names(G)

    def is_used(key: Any) -> bool:
        if isinstance(key, tuple) and len(key) > 1:
            return bool(G.has_edge(*names.spelt_link(key)[:2]))
        return str(key).strip().casefold() in folded

    if unused := [key for key, _ in given.items() if not is_used(key)]:
        keys = counted(len(unused), "key that matches", "keys that match")
        warn(
            f"{option(argument)} has {keys} no link, material or kind, such as "
            f"{unused[0]!r}.{suggestion(unused[0], sorted(known)[:20_000])}",
            stacklevel=2,
        )


def _attribute(data: Data, name: str) -> Any:
    value = data.get(name)
    is_blank = value is None or (isinstance(value, float) and isnan(value)) or value == ""
    return MISSING if is_blank else value


def _checked(value: Any, what: str, link: Any, data: Data) -> float:
    if type(value) is float and 0 <= value < inf:  # the usual case, without building a message
        return value
    return check_number(value, f"The {what} of {_link_name(link, data)}", at_least=0)


def _link_name(link: Any, data: Data) -> str:
    ends = f"from {link[0]!r} to {link[1]!r}"
    return f"the link {data['name']!r} {ends}" if data.get("name") else f"the link {ends}"


def _missing(name: str, data: Data, what: str, *arguments: str) -> str:
    classes = [f"its {key} is {data[key]!r}" for key in ("material", "kind") if key in data]
    about = f" ({' and '.join(classes)})" if classes else ""
    return (
        f"There is no {what} for {name}{about}. Give {' or '.join(map(option, arguments))} as a "
        "number, a column, or a mapping by link, material or kind."
    )


def _customers(G: nx.Graph, problem: Problem, customers: Any) -> np.ndarray:
    if customers is None or isinstance(customers, str):
        given = nx.get_node_attributes(G, customers or "customers")
        if customers and not given:
            known = Counter(key for data in G.nodes.values() for key in data)
            raise InputError(
                f"No node has the attribute {customers!r}.{suggestion(customers, known)}"
            )
    elif hasattr(customers, "items"):
        names = Names(G)
        given = {names.node(name): count for name, count in customers.items()}
    else:
        raise InputError(
            f"customers is {customers!r:.60}; give an attribute's name or a mapping by node."
        )
    if customers is None and not given:
        counts = (np.array(problem.demand) > 0).astype(float)
    else:
        counts = np.array(
            [check_number(given.get(v, 0), f"The customers of {v!r}", at_least=0) for v in G]
        )
    if not counts.any():
        raise InputError("No node has a customer. Give customers, or a demand above 0.")
    return counts
