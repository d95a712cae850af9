"""Keep the place of a notebook's example from being applied to a user's file.

A parameter's default cannot be told from the same value passed on purpose, unless it is marked. So
a parameters cell ends by marking those that describe its example. papermill sets its own values
after that cell, and so replaces the marked ones.
"""

from collections.abc import Sequence
from pathlib import Path

import networkx as nx

from reliabkit.core.errors import InputError
from reliabkit.core.positions import Positions
from reliabkit.readers.network import read_network
from reliabkit.workbook.catalogue import data_file

_FILE, _NODE_FILE = "example_mains.csv", "example_junctions.csv"
_COORDINATES, _EPICENTRE = "km", [20, -5]
_SPELT_OUT = ("kilometres", "kilometers")


class _TownUnit(str):
    """The example town's unit of coordinates."""


class _TownPlace(list[float]):
    """The example town's epicentre."""


def mark_town(coordinates: str | None, epicentre: list[float]) -> tuple[str | None, list[float]]:
    """The same values, marked if they are those of notebook 15's example, for `read_placed`.

    Examples
    --------
    >>> mark_town("km", [20, -5])
    ('km', [20, -5])
    """
    return (
        _TownUnit(coordinates) if coordinates == _COORDINATES else coordinates,
        _TownPlace(epicentre) if epicentre == _EPICENTRE else epicentre,
    )


def read_placed(
    file: str, node_file: str | None, coordinates: str | None, epicentre: Sequence[float]
) -> tuple[nx.MultiGraph, str | None]:
    """Read a network, and return it with the `coordinates` to use.

    With any file but the example's, the example's table of nodes and its kilometres are left out,
    and its epicentre is refused. To mean kilometres in the parameters cell itself, spell them out.

    Raises
    ------
    InputError
        If the nodes have no coordinates or no unit for them, or the epicentre is the example's.

    Examples
    --------
    >>> files = "data/example_town_mains.csv", "data/example_town_nodes.csv"
    >>> G, coordinates = read_placed(*files, *mark_town("km", [8, 30]))
    >>> coordinates, G.graph["pos_unit"]
    (None, 'km')
    """
    name = Path(file).name
    if name != _FILE:
        if isinstance(epicentre, _TownPlace):
            raise InputError(
                f"The epicentre {list(epicentre)} is that of the example town. Give one for "
                f"{name}, and say what its coordinates are, unless the file does."
            )
        if node_file and Path(node_file).name == _NODE_FILE:
            node_file = None
        if isinstance(coordinates, _TownUnit):
            coordinates = None
    G = read_network(data_file(file), nodes=data_file(node_file) if node_file else None)
    if not nx.get_node_attributes(G, "pos"):
        raise InputError(f"The nodes of {name} have no coordinates. Give them in a node_file.")
    coordinates = "km" if coordinates in _SPELT_OUT else coordinates or None
    if Positions(G, coordinates).unit is None:
        raise InputError(
            f"{name} does not say what its coordinates are, and the example town's km do not "
            "apply to it. Set coordinates to lonlat, kilometres, m, ft or mi."
        )
    return G, coordinates
