"""The communication network through which the operator sees and controls a grid.

Notes
-----
The network is the one that Hosseini describes in chapter 3. It has a node at each bus, a fibre
along each branch in service, and a control centre at one bus. A bus is *reachable* while working
nodes and fibres join it to the centre. A breadth-first search finds those buses at each step.

A node that needs power is lost when its island generates nothing. The operator cannot then reach
that island to start a generator, so it stays dark, and no record of such nodes need be kept.

All that is random in a cascade is drawn before it begins, from a stream of its own: one number for
each node, each fibre and each round. The same numbers serve every setting, so that a node which is
lost at ``down=0.1`` is also lost at ``down=0.3`` (common random numbers).

References
----------
R. A. Hosseini, *Modeling The Effects of Communication Network on Power Grid Reliability Using The
Interdependent Markov Chain Approach*, M.Sc. thesis (in Persian), Shahrood University of Technology,
2021.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from reliabkit.core.checks import check_number
from reliabkit.core.errors import InputError
from reliabkit.core.sampling import generator
from reliabkit.core.threads import compiled
from reliabkit.power.grid import Grid
from reliabkit.power.solution import Solution

_DARK = 1e-6  # MW; less generation than this is what the operator's solver leaves of none


@dataclass(frozen=True)
class Communication:
    """A communication network with the grid's own topology, for `simulate` and `trace`.

    The operator can redispatch or shed only at buses that have a route to the centre, and knows a
    line's flow only if one of its ends has. By default nothing is lost.

    Parameters
    ----------
    centre
        The number of the bus at which the control centre stands.
    down
        The probability that each node but the centre's is lost at the start. Or a list of the
        buses whose nodes are lost, or a mapping from bus to probability. These two may name the
        centre, without which no bus is reachable.
    along_lines
        The probability that a line's fibre is lost when the line fails, as an initial outage too.
    operator_error
        The probability that the operator fails to act in a round, independently of other rounds.
    needs_power
        Whether a node is lost once its bus is in an island with no generation. That is judged in
        each round after the islands balance and before the operator acts, so a generator that is
        idle, or has no load left to serve, does not count. It applies to the centre's node too.

    Examples
    --------
    >>> from reliabkit.power import load_grid, trace
    >>> grid, fibres = load_grid("case9"), Communication(centre=1, down=[8])
    >>> (step,) = trace(grid, [], control=True, communication=fibres)
    >>> grid.buses[~step.reachable].tolist()  # bus 2 hangs on bus 8
    [2, 8]
    >>> fibres = Communication(centre=1, needs_power=True)
    >>> step = trace(grid, [1, 2], control=True, communication=fibres)[0]
    >>> grid.buses[~step.reachable].tolist()  # both lines to bus 5 have failed
    [5]
    """

    centre: int
    down: float | Iterable[int] | Mapping[int, float] = 0.0
    _: KW_ONLY
    along_lines: float = 0.0
    operator_error: float = 0.0
    needs_power: bool = False

    def __post_init__(self) -> None:
        checked = {
            "centre": _check_bus(self.centre, "centre is"),
            "down": _check_down(self.down),
            "along_lines": _check_probability(self.along_lines, "along_lines"),
            "operator_error": _check_probability(self.operator_error, "operator_error"),
            "needs_power": _check_switch(self.needs_power, "needs_power"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)  # the class is frozen


def _check_probability(value: Any, name: str) -> float:
    return check_number(value, name, at_least=0, at_most=1)


def _check_switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r:.60}, but must be True or False.")
    return bool(value)


def _check_bus(bus: Any, place: str) -> int:
    if isinstance(bus, bool) or not isinstance(bus, Integral):
        raise InputError(f"{place} {bus!r:.60}, but a bus is named by its number in the case.")
    return int(bus)


def _check_down(down: Any) -> float | tuple[int, ...] | dict[int, float]:
    if hasattr(down, "items"):  # a Series too
        return {
            _check_bus(bus, "down has"): _check_probability(q, f"down[{bus}]")
            for bus, q in down.items()
        }
    if isinstance(down, Iterable) and not isinstance(down, str):
        return tuple(_check_bus(bus, "down has") for bus in down)
    if isinstance(down, bool) or not isinstance(down, Real) or not 0 <= float(down) <= 1:
        raise InputError(
            f"down is {down!r:.60}; give a probability from 0 to 1, or a list of buses."
        )
    return float(down)


@dataclass(frozen=True, eq=False)
class Faults:
    """What goes wrong with the communications and the operator in one cascade."""

    grid: Grid
    centre: int  # its position in `Grid.buses`
    down: np.ndarray  # by bus: whether its node is lost at the start
    fragile: np.ndarray  # by branch: whether its fibre is lost if the line fails
    idle: np.ndarray  # by round: whether the operator fails to act
    needs_power: bool

    def reachable(self, balanced: Solution) -> np.ndarray:
        """Which buses have a route to the centre, once the islands are `balanced`."""
        from reliabkit.power import kernel  # loads numba

        grid, lost = self.grid, self.down
        if self.needs_power:
            generation = np.bincount(balanced.island, balanced.generation)  # by island
            lost = lost | (generation[balanced.island] < _DARK)
        if lost[self.centre]:
            return np.zeros_like(lost)
        cut = (self.fragile & ~balanced.live) | lost[grid.ends[:, 0]] | lost[grid.ends[:, 1]]
        return compiled(kernel.connected)(grid._dc_model, grid.in_service & ~cut, self.centre)


class FaultSampler:
    """A `Communication`, checked against one grid, from which each cascade's faults are drawn."""

    def __init__(self, grid: Grid, communication: Communication, seed: int) -> None:
        self.grid, self.communication, self.seed = grid, communication, seed
        self.centre = self._position(communication.centre, "centre is")
        down = communication.down
        self.q = np.zeros(len(grid.buses))  # each node's probability of being lost
        if isinstance(down, float | int):
            self.q[np.arange(len(self.q)) != self.centre] = down
        else:
            for bus in down:
                q = down[bus] if isinstance(down, Mapping) else 1
                self.q[self._position(bus, "down has")] = q

    def _position(self, bus: int, place: str) -> int:
        buses = self.grid.buses
        if not len(found := np.flatnonzero(buses == bus)):
            raise InputError(
                f"{place} {bus}, but {self.grid.name} has no such bus in service. Its buses are "
                f"numbered from {buses.min()} to {buses.max()}."
            )
        return int(found[0])

    @property
    def is_random(self) -> bool:
        """Whether the faults can differ from one cascade to the next."""
        settings = self.communication
        return not {*self.q.tolist(), settings.along_lines, settings.operator_error} <= {0, 1}

    def draw(self, sample: int) -> Faults:
        """The faults of the cascade numbered `sample`."""
        rng, branches = generator(self.seed, sample), len(self.grid.ends)
        down = rng.random(len(self.q)) < self.q
        fragile = rng.random(branches) < self.communication.along_lines
        idle = rng.random(branches + 1) < self.communication.operator_error
        return Faults(self.grid, self.centre, down, fragile, idle, self.communication.needs_power)


def check_communication(
    grid: Grid, communication: Any, control: bool, seed: int
) -> FaultSampler | None:
    """The sampler for the argument `communication`, or None if communication is perfect."""
    if communication is None:
        return None
    if not isinstance(communication, Communication):
        raise InputError(
            f"communication is {communication!r:.60}; make one with rk.power.Communication."
        )
    if not control:
        raise InputError("communication serves only the operator, so it needs control=True.")
    return FaultSampler(grid, communication, seed)
