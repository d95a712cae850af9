"""What an earthquake can break: the kinds of part, their fragility curves, and the buried pipes."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any
from warnings import warn

import networkx as nx

from reliabkit.core.errors import InputError, suggestion
from reliabkit.core.wording import option
from reliabkit.customers.problem import own_sources
from reliabkit.hazard.ground_failure import has_displacement
from reliabkit.hazard.kinds import kind_key
from reliabkit.readers.fragility import Curve
from reliabkit.readers.notes import note, some

KIND_BY_FIELD = {"pump_type": "pump", "valve_type": "valve"}  # as WNTR exports its layers


def mark_kinds(G: nx.Graph) -> None:
    """Give a link that has no kind the one that its fields imply."""
    for *_, data in G.edges(data=True):
        for field, kind in KIND_BY_FIELD.items():
            if data.get(field):
                data.setdefault("kind", kind)


def kinds_in(G: nx.Graph, sources: Sequence[Hashable] | None) -> dict[str, str]:
    """The kinds that `simulate` will find in a graph, by their key."""
    chosen = set(sources or own_sources(G))
    kinds = [kind or "link" for *_, kind in G.edges(data="kind")]
    kinds += [kind or ("source" if v in chosen else "node") for v, kind in G.nodes(data="kind")]
    return {kind_key(kind): str(kind) for kind in dict.fromkeys(kinds)}


def curves_for(
    kinds: Mapping[str, str], table: Mapping[str, Curve], path: Path
) -> dict[str, Curve]:
    """The table's curves for these kinds. Raise `InputError` if it has none of them.

    One table may serve many files, so a row for another kind gets only a warning.
    """
    unused = [kind for kind in table if kind_key(kind) not in kinds]
    if len(unused) == len(table):
        raise InputError(
            f"{path} has the kinds {some(unused)}, but the parts are of the kinds "
            f"{', '.join(list(kinds.values())[:20])}. A column 'kind' says what a part is."
        )
    for kind in unused:
        said = f"no part is of the kind {kind!r}, so its row is not used"
        near = suggestion(kind, kinds.values())
        note(path, f"{said}.{near}" if near else said)
    return {kind: curve for kind, curve in table.items() if kind not in unused}


def mark_pipes(G: nx.Graph, curves: Mapping[str, Curve]) -> bool:
    """Whether any link has a length and no curve. Its fellows with no length then get one of 0.

    Raises `InputError` if those lengths have no unit.
    """
    others = _without_curves(G, curves)
    if not any(data.get("length") for _, data in others):
        return False
    if not G.graph.get("length_unit"):
        raise InputError(
            f"{G.graph['file']} does not say what unit its lengths are in. Give "
            f"{option('length_unit')}, or {option('no_pipes')} if its links are not buried pipes."
        )
    if blank := [(name, data) for name, data in others if data.get("length") is None]:
        names = some([name for name, _ in blank])
        these = f"link {names} has" if len(blank) == 1 else f"links {names} have"
        warn(f"The {these} no length, and cannot fail.", stacklevel=2)
        for _, data in blank:
            data["length"] = 0.0
    return True


def pipes_with_pgd(G: nx.Graph, curves: Mapping[str, Curve]) -> int:
    """How many pipes were given a ground displacement."""
    links = [data for _, data in _without_curves(G, curves)]
    return sum(bool(data.get("length")) and has_displacement(data) for data in links)


def _without_curves(G: nx.Graph, curves: Mapping[str, Curve]) -> list[tuple[str, dict[str, Any]]]:
    """The name and the attributes of each link that has no curve, of its own or by its kind."""
    with_curve = set(map(kind_key, curves))
    return [
        (data.get("name", f"{u} - {v}"), data)
        for u, v, data in G.edges(data=True)
        if "median" not in data and kind_key(data.get("kind") or "link") not in with_curve
    ]
