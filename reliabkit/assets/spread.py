"""The state that damage settles in: the least fixed point of the performance equation.

What no damage can reach stays whole. On the rest the equation is monotone and concave in the
losses, so it has one fixed point, and Newton's method descends to it from total loss. Iterating
up from the undamaged state gives the same answer, but may take any number of steps.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import prod

import numpy as np

from reliabkit.assets.arrays import Part, settle
from reliabkit.assets.core import LARGE, MARGIN, Diverges
from reliabkit.assets.linear import solve
from reliabkit.assets.model import Model, Rows, has_symbols, reached, restrict, to_sparse, transpose
from reliabkit.errors import InputError, TooLargeError
from reliabkit.network import Number


class Spread:
    """Each node's `loss` and `performance`. Both are kept, so that either may be tiny.

    With `additive`, this is the Leontief model: damage adds to the weighted losses of the
    suppliers, and a source is one more supplier.
    """

    def __init__(self, model: Model, damage: Sequence[Number], additive: bool = False) -> None:
        self.model, self.exact = model, model.cast is not float
        self.zero, self.one = model.cast(0), model.cast(1)
        none: Sequence[Number] = [self.zero] * len(damage)
        self.own = none if additive else damage
        self.shock = damage if additive else none
        self.suppliers: Rows = transpose(model.weights)
        self.sources = [
            [i for i in row if model.is_source[i] and not additive] for row in self.suppliers
        ]
        for row, sources in zip(self.suppliers, self.sources, strict=True):
            for r in sources:
                del row[r]
        self.loss, self.performance = list(none), [self.one] * len(damage)

        place = reached(model.weights, [i for i, value in enumerate(damage) if value])
        for part in model.parts:
            if part[0] not in place:
                continue
            if len(part) == 1:
                self._update(part[0])
            elif not self._settle_in_arrays(part):
                self._settle(sorted(part, key=place.__getitem__))

    def _load(self, j: int) -> Number:
        """The weighted losses of j's suppliers, before clipping."""
        return sum((w * self.loss[i] for i, w in self.suppliers[j].items()), self.shock[j])

    def _may_clip(self, j: int) -> bool:
        """Whether weights known as numbers can take j's load past 1."""
        terms = [*self.suppliers[j].values(), self.shock[j]]
        return bool(sum(term for term in terms if not has_symbols(term)) > 1)

    def _update(self, j: int) -> None:
        """Eq. 11 at one node."""
        load = self._load(j)
        if not has_symbols(load):
            load = min(load, self.one)
        elif self._may_clip(j):
            import sympy

            load = sympy.Min(load, 1, evaluate=False)
        loss, left = load + (1 - load) * self.own[j], (1 - load) * (1 - self.own[j])
        for r in self.sources[j]:
            loss, left = loss + left * self.loss[r], left * self.performance[r]
        symbolic = has_symbols(left)
        self.loss[j], self.performance[j] = 1 - left if symbolic or left < 0.5 else loss, left

    def _settle_in_arrays(self, part: list[int]) -> bool:
        """Try the quick way, on a part large enough to repay building the arrays."""
        n, inside = len(self.loss), set(part)
        if self.exact or len(part) < min(LARGE, max(100, n // 50)):
            return False
        rows = to_sparse([self.suppliers[j] for j in part], n)
        fed = to_sparse([dict.fromkeys(self.sources[j], 1) for j in part], n)
        outer = rows @ np.array(self.loss) + [self.shock[j] for j in part]
        base = np.array([self.own[j] for j in part])
        keep = 1 - base
        for k, j in enumerate(part):
            for r in self.sources[j]:
                if r not in inside:
                    base[k] += keep[k] * self.loss[r]
                    keep[k] *= self.performance[r]
        state = settle(Part(rows[:, part], fed[:, part], outer, base, keep), len(part) >= LARGE)
        if state is not None:
            for j, loss, left in zip(part, state[0].tolist(), state[1].tolist(), strict=True):
                self.loss[j], self.performance[j] = loss, left
        return state is not None

    def _settle(self, part: list[int]) -> None:
        """Solve a group of cycles, given everything upstream of it."""
        inside = set(part)
        # A node with two factors that vary makes the equations nonlinear.
        curved = [
            j
            for j in part
            if len(inside.intersection(self.sources[j]))
            + (not inside.isdisjoint(self.suppliers[j]))
            > 1
        ]
        if self.exact and curved:
            raise InputError(
                f"{self.model.nodes[curved[0]]!r} lies on cycles through a source and another "
                "supplier, so its performance may be irrational; give floats instead."
            )
        for j in part:
            self._set(j, self.one)
        if self.exact and any(map(has_symbols, self._inputs(part))):
            if clips := [j for j in part if self._may_clip(j)]:
                raise InputError(
                    f"{self.model.nodes[clips[0]]!r} lies on a cycle and its weights sum past 1, "
                    "so the symbols decide whether it fails outright; give numbers for them."
                )
            self._newton(part, set())
        else:
            self._descend(part, bool(curved))

    def _inputs(self, part: list[int]) -> list[Number]:
        upstream = [self.loss[r] for j in part for r in self.sources[j]]
        return upstream + [x for j in part for x in (self.own[j], self._load(j))]

    def _descend(self, part: list[int], curved: bool) -> None:
        """Newton's method from total loss. The set of clipped nodes only ever shrinks."""
        slack = 0 if self.exact else MARGIN
        clipped, strict = set(part), False
        solved = None if self.exact or curved else self._guess(part)
        while True:
            before = [self.loss[j] for j in part]
            # Cheap sweeps free whole runs of clipped nodes; Newton frees one layer a step.
            for j in part + part[::-1]:
                self._update(j)
            limit = 1 - slack if strict else 1 + slack
            still = {j for j in clipped if self._load(j) > limit}
            if still == solved and not curved:
                return
            try:
                self._newton(part, still)
            except Diverges:
                # A cycle that returns all it loses, with a leak too small for floats, is lost.
                if strict:
                    raise InputError(
                        f"The cycles through {self.model.nodes[part[0]]!r} return all that they "
                        "lose, to within rounding; give Fractions instead."
                    ) from None
                strict = True
                continue
            fall = sum(before) - sum(self.loss[j] for j in part)
            if still == solved and fall <= slack * sum(before):
                return
            clipped = solved = still

    def _guess(self, part: list[int]) -> set[int] | None:
        """Solve with the nodes that clip early on the way up, and return them.

        Any such solution bounds the losses from above, and this one is often the answer.
        """
        for j in part:
            self._set(j, self.zero)
        for j in part * 4:
            self._update(j)
        clipped = {j for j in part if self._load(j) > 1}
        for j in part:
            self._set(j, self.one)
        with suppress(Diverges, TooLargeError):
            self._newton(part, clipped)
            return clipped
        return None

    def _newton(self, part: list[int], clipped: set[int]) -> None:
        inside = set(part)
        tangents = [({}, self.one) if j in clipped else self._tangent(j, inside) for j in part]
        slopes = restrict([slopes for slopes, _ in tangents], part)
        losses = solve(slopes, [intercept for _, intercept in tangents], self.exact)
        for j, loss in zip(part, losses, strict=True):
            self._set(j, loss if has_symbols(loss) else max(self.zero, min(loss, self.loss[j])))

    def _set(self, j: int, loss: Number) -> None:
        self.loss[j], self.performance[j] = loss, 1 - loss

    def _tangent(self, j: int, inside: set[int]) -> tuple[dict[int, Number], Number]:
        """The slopes and intercept of j's loss, 1 - Π(1 - x), in the losses of `inside`."""
        row = self.suppliers[j]
        outer = sum((w * self.loss[i] for i, w in row.items() if i not in inside), self.shock[j])
        inner = {i: w for i, w in row.items() if i in inside}
        fixed = [self.own[j], *(self.loss[r] for r in self.sources[j] if r not in inside)]
        varying = [(self.loss[r], {r: 1}, 0) for r in self.sources[j] if r in inside]
        if inner:
            varying.append((min(self._load(j), 1) if varying else 0, inner, outer))
        else:
            fixed.append(outer)
        # Read each x as a chance. The intercept is then that of a fixed event or of two varying
        # ones, which can be summed without cancellation.
        intercept, left = self.zero, self.one
        for x in fixed:
            intercept, left = intercept + left * x, left * (1 - x)
        slopes, none, single = {}, left, self.zero
        for k, (x, weights, offset) in enumerate(varying):
            slope = left * prod(1 - other[0] for l, other in enumerate(varying) if l != k)
            slopes.update({i: slope * w for i, w in weights.items() if slope})
            intercept += single * x + slope * offset
            none, single = none * (1 - x), single * (1 - x) + none * x
        return slopes, intercept
