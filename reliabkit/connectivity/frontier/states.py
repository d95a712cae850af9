"""The state of the frontier, packed into integers, and how one transition changes it.

Notes
-----
Each frontier node occupies a numbered *slot*, which is reused after the node leaves. A state has
exactly one encoding, so equal states can be merged by hashing.

An **undirected** state is a partition of the slots into connected components. Each slot has a
seven-bit label, and nine labels fill a word. The low six bits hold the lowest slot of the
component, its *representative*. They hold DEAD instead if the node has failed, or FED if a source
supplies it. The top bit, MARKED, says that the component contains a terminal, which may have left
the frontier already. A free slot is a component on its own. A transition costs a few operations for
each word.

A **directed** state is a reachability relation. Entry k is a bit mask of the slots from which slot
k can be reached. It is ``1 << width`` once the root, the first terminal, reaches slot k, and 0 if
the node has failed. After the slots comes such a mask for each terminal that is *waiting*: visited,
but not yet reached from the root. Only the minimal masks are kept, in descending order and padded
with zeros. A transition's cost is linear in the slots, and quadratic in the waiting terminals.

`reliabkit.customers` uses the same states, with one *tracked* customer in place of the terminals.
MARKED is then on that customer's component. A directed state has exactly one waiting mask, which is
``1 << width`` while no customer is tracked.

These functions run as plain Python on lists while the levels are small, and numba compiles the same
code for large ones. So they use only indexing, and arithmetic that fits in 63 bits.

References
----------
G. Hardy, C. Lucet and N. Limnios, "K-terminal network reliability measures with binary decision
diagrams", *IEEE Transactions on Reliability* 56(3), 506-515, 2007.
"""

from typing import Any

State = Any  # a list of ints, or a row of an array
# (action, i, j, complete, rooted, width): an action and its two arguments, whether every terminal
# has been visited, whether the root has, and the number of slots.
Change = tuple[int, int, int, bool, bool, int]

# The outcome of a transition: the result is settled either way, or the state is unchanged, or it
# may have changed. FAILS and WORKS are also the numbers of the diagram's two final states.
FAILS, WORKS, SAME, MOVED = 0, 1, 2, 3

JOIN, RESET, MARK, REVIVE = 0, 1, 2, 3  # the actions on an undirected frontier
ARC, BOTH, ENTER, KILL, CLOSE = 4, 5, 6, 7, 8  # on a directed one
KEEP = 9  # changes nothing, and serves to rebuild a table without its dropped states
FEED, TRACK, RENEW = 10, 11, 12  # the actions that only `reliabkit.customers` uses

MAX_WIDTH = 62  # six bits name a slot, and two of their values are FED and DEAD

SLOTS_A_WORD, FED, DEAD, MARKED = 9, 62, 63, 64
# Multiplying a label by _ONES repeats it in all nine slots of a word.
_ONES = sum(1 << 7 * k for k in range(SLOTS_A_WORD))
_LOW, _HIGH = DEAD * _ONES, MARKED * _ONES


def separate_slots(width: int) -> tuple[int, ...]:
    """The undirected state in which no two slots are connected.

    Examples
    --------
    >>> [_get(separate_slots(3), slot) for slot in range(3)]
    [0, 1, 2]
    """
    # Two words at least, so that nearly every network shares one compiled loop.
    starts = range(0, max(width, 2 * SLOTS_A_WORD), SLOTS_A_WORD)
    return tuple(sum(start + k << 7 * k for k in range(SLOTS_A_WORD)) for start in starts)


def _get(state: State, slot: int) -> int:
    return state[slot // SLOTS_A_WORD] >> 7 * (slot % SLOTS_A_WORD) & 127


def _set(state: State, slot: int, label: int) -> None:
    state[slot // SLOTS_A_WORD] ^= (_get(state, slot) ^ label) << 7 * (slot % SLOTS_A_WORD)


def _matches(word: int, label: int) -> int:
    """A mask with the top bit set in each of the nine slots of `word` that holds `label`."""
    difference = word ^ label * _ONES
    # Adding 63 carries into a slot's top bit unless its low six bits are all zero.
    return ~((difference & _LOW) + _LOW | difference) & _HIGH


def _relabel(state: State, old: int, new: int) -> None:
    for k in range(len(state)):
        state[k] ^= (_matches(state[k], old) >> 6) * (old ^ new)


def _lowest(state: State, label: int) -> int:
    """The lowest slot that holds `label`, or -1."""
    for k in range(len(state)):
        found = _matches(state[k], label) >> 6
        if found:
            # `below` has one bit, worth 128**s, for each slot s before the first match.
            # Since 128 % 127 == 1, its remainder modulo 127 is the number of those slots.
            below = (found & -found) - 1 & _ONES
            return k * SLOTS_A_WORD + below % 127
    return -1


def _holds_every_terminal(state: State, label: int) -> bool:
    """Whether the MARKED slots are exactly those that hold `label`."""
    others = 0
    for k in range(len(state)):
        others |= state[k] & _HIGH ^ _matches(state[k], label)
    return others == 0


def _feed(state: State, label: int) -> int:
    """Connect the component `label` to a source. That serves the tracked customer, if inside."""
    if label == FED or label == DEAD:  # noqa: SIM109
        return SAME
    _relabel(state, label, FED)
    return WORKS if label & MARKED else MOVED


def _track(state: State, label: int) -> int:
    """Start tracking a customer in the component `label`.

    WORKS means that this adds nothing to the loss. Either the customer is already supplied, or the
    state tracks another customer, and this one is counted through the untracked states instead.
    """
    # No slot is ever both DEAD and MARKED, so the second test asks whether any slot is marked.
    if label == FED or not _holds_every_terminal(state, DEAD | MARKED):
        return WORKS
    if label == DEAD:
        return FAILS
    _relabel(state, label, label | MARKED)
    return MOVED


def move_undirected(state: State, change: Change) -> int:
    """Apply `change` to `state` in place. Return FAILS, WORKS, SAME or MOVED.

    JOIN merges the components of slots i and j. RESET takes slot i out of its component and gives
    it the label j. MARK puts a terminal in slot i. REVIVE clears DEAD from slot i, for a new node.
    FEED connects slot i to a source. TRACK tracks a customer at slot i, or at j if i is DEAD.
    """
    action, i, j, complete, _, _ = change
    x = _get(state, i)
    if action == JOIN:
        y = _get(state, j)
        if x == y or x == DEAD or y == DEAD:  # noqa: SIM109 (numba is slower with `in`)
            return SAME
        if x == FED or y == FED:  # noqa: SIM109
            return _feed(state, x + y - FED)
        new = min(x & DEAD, y & DEAD) | (x | y) & MARKED
        _relabel(state, x, new)
        _relabel(state, y, new)
        if complete and x & y & MARKED and _holds_every_terminal(state, new):
            return WORKS
    elif action == RESET:
        _set(state, i, DEAD)
        if x & DEAD == i:  # this slot was its component's representative
            successor = _lowest(state, x)
            if successor >= 0:
                _relabel(state, x, successor | x & MARKED)
            elif x & MARKED:  # a terminal's component has lost its last frontier node
                return FAILS
            elif x == j:
                _set(state, i, j)
                return SAME
        _set(state, i, j)
    elif action == MARK:
        _relabel(state, x, x | MARKED)
        if complete and _holds_every_terminal(state, x | MARKED):
            return WORKS
    elif action == REVIVE and x == DEAD:
        _set(state, i, i)
    elif action == FEED:
        return _feed(state, x)
    elif action == TRACK:
        return _track(state, _get(state, j) if x == DEAD else x)
    return MOVED


FIRST, ORDINARY, TERMINAL = 0, 1, 2  # the kinds of node that ENTER a slot: FIRST is the root


def _normalise_waiting(state: State, width: int) -> None:
    """Make the waiting terminals' masks canonical: drop supersets, and sort the rest."""
    for a in range(width, len(state)):
        for b in range(width, len(state)):
            if a != b and state[b] and state[a] & state[b] == state[b]:
                state[a] = 0  # any slot that reaches terminal b also reaches terminal a
    for a in range(width + 1, len(state)):
        b = a
        while b > width and state[b] > state[b - 1]:
            state[b], state[b - 1] = state[b - 1], state[b]
            b -= 1


def _propagate(state: State, new: int, head: int, width: int) -> bool:
    """Add the slots `new` to every mask that contains `head`. Return whether any changed."""
    reached, changed = 1 << width, False
    for k in range(len(state)):
        if state[k] >> head & 1 and new & ~state[k]:
            if new != reached:
                state[k] |= new
            elif k < width:  # the root reaches this slot, so its other feeders no longer matter
                state[k] = reached
            else:  # the root reaches this terminal, which stops waiting
                state[k] = 0
            changed = True
    return changed


def move_directed(state: State, change: Change) -> int:
    """Apply `change` to `state` in place. Return FAILS, WORKS, SAME or MOVED.

    ARC adds an arc from slot i to slot j, and BOTH adds one each way. ENTER puts a node of kind j
    in slot i, and KILL makes the node in slot i fail. CLOSE takes two masks: i has the slots with
    no incoming arc left to decide, and j those with no outgoing one. FEED connects slot j to a
    source. TRACK tracks a customer whom slot i or j can supply. RENEW clears slot i for a new node.
    """
    action, i, j, complete, rooted, width = change
    if action == KEEP:
        return MOVED
    reached = 1 << width
    if action == ARC or action == BOTH or action == FEED:  # noqa: SIM109
        changed = _propagate(state, reached if action == FEED else state[i], j, width)
        if action == BOTH:
            changed |= _propagate(state, state[j], i, width)
        if not changed:
            return SAME
    elif action == ENTER:
        state[i] = reached if j == FIRST else 1 << i
        if j == TERMINAL:
            state[len(state) - 1] = 1 << i
    elif action == KILL:
        state[i] = 0
    elif action == TRACK:
        feeders = state[i] | state[j]
        if state[width] != reached or feeders & reached:
            return WORKS
        state[width] = feeders
        return MOVED if feeders else FAILS
    elif action == RENEW:
        for k in range(len(state)):
            state[k] &= ~(1 << i)
        state[i] = 1 << i
        return MOVED if state[width] else FAILS
    elif action == CLOSE:
        alive = not rooted  # once visited, the root must still reach some slot
        for k in range(len(state)):
            left = state[k] & ~i
            if k >= width and state[k] and not left:
                return FAILS
            is_spent = k < width and j >> k & 1  # with no arc out, a slot can feed no other
            state[k] = 0 if is_spent else left
            alive = alive or state[k] == reached
        if not alive:
            return FAILS
    _normalise_waiting(state, width)
    return WORKS if complete and not state[width] else MOVED
