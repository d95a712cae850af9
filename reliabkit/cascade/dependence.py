"""How strongly one system depends on another (delta), and over how long a memory (kappa)."""

from collections import defaultdict
from collections.abc import Mapping
from numbers import Real
from typing import Any

from reliabkit.cascade.interleaving import System, build, check_systems, stationary
from reliabkit.errors import InputError, check_whole


def delta(systems: Mapping[str, System], of: str, on: str, memory: int = 1) -> float:
    """The most that knowing the last `memory` states of `on` changes a transition of `of`.

    This is Hosseini's eq. 3-3. Both of its conditional probabilities are taken in the long run
    of the coupled systems, which must therefore be unique.

    Examples
    --------
    >>> coin = System(0, lambda past: {0: 0.5, 1: 0.5}, memory=2)
    >>> systems = {"coin": coin, "echo": System(0, lambda past: {past["coin"][-2]: 1})}
    >>> [round(delta(systems, "echo", "coin", memory), 6) for memory in (1, 2, 3)]
    [0.0, 0.5, 0.5]
    """
    check_systems(systems, of, on)
    chain = build(systems, {on: check_whole(memory, "memory")})
    mover, other = chain.names.index(of), chain.names.index(on)
    weights = stationary(chain)
    alone: dict[Any, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    informed: dict[Any, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    moves = chain.matrix.tocoo()
    for i, j, chance in zip(moves.row, moves.col, moves.data, strict=True):
        turn, histories = chain.states[i]
        if turn == mover and weights[i]:
            now, new = histories[mover][-1], chain.states[j][1][mover][-1]
            alone[now][new] += weights[i] * chance
            informed[now, histories[other][-memory:]][new] += weights[i] * chance
    for flows in (*alone.values(), *informed.values()):
        total = sum(flows.values())
        flows.update({new: flow / total for new, flow in flows.items()})
    changes = (
        abs(given[new] - chance)
        for (now, _), given in informed.items()
        for new, chance in alone[now].items()
    )
    return float(max(changes))


def kappa(
    systems: Mapping[str, System], of: str, on: str, epsilon: float = 1e-3, horizon: int = 6
) -> int:
    """The least memory from which `delta` changes by less than `epsilon`.

    Memories are tried up to `horizon`, or to one more than the memory of `on` if that is longer.

    Examples
    --------
    >>> coin = System(0, lambda past: {0: 0.5, 1: 0.5}, memory=2)
    >>> systems = {"coin": coin, "echo": System(0, lambda past: {past["coin"][-2]: 1})}
    >>> kappa(systems, "echo", "coin")
    2
    """
    check_systems(systems, of, on)
    if not (isinstance(epsilon, Real) and float(epsilon) > 0):
        raise InputError(f"epsilon is {epsilon!r}, but must be a number above 0.")
    horizon = max(check_whole(horizon, "horizon", 2), systems[on].memory + 1)
    # More history can only raise delta, so the value at the horizon is the one to approach.
    last = delta(systems, of, on, horizon)
    for memory in range(1, horizon):
        if last - delta(systems, of, on, memory) < epsilon:
            return memory
    raise InputError(
        f"delta still changes by {epsilon} or more at a memory of {horizon}; "
        "raise horizon or epsilon."
    )
