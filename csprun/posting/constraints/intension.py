"""An expression too large to tabulate.

A value is removed if interval evaluation shows that the expression cannot be true with it. Every value is tested in
a small domain and in the last unfixed variable. In other domains, only ranges at the two ends are tested.
"""

import numpy as np

from csprun.posting.constraints.intervals import Evaluator
from csprun.propagator import ENTAILED, Domain, Longs, Propagator, bit

_SMALL = 16


class Intension(Propagator):
    values: list[Longs]
    evaluator: Evaluator
    least: Longs
    greatest: Longs
    seen_widths: Longs
    """How far apart each variable's bounds were after the last call that left a small domain open."""
    is_settled: bool
    """Whether `least` and `greatest` are a fixpoint. For large domains that holds on any branch, so needs no trail."""

    def __init__(self, scope: list[Domain], values: list[Longs], evaluator: Evaluator) -> None:
        super().__init__(scope)
        self.values, self.evaluator = values, evaluator
        self.least, self.greatest = np.zeros((2, len(scope)), np.int64)
        self.seen_widths, self.seen[:] = np.full(len(scope), -1), _SMALL + 1
        self.is_settled = False

    def propagate(self) -> int:
        free, moved, last_moved = 0, 0, 0
        for i in range(self.arity):
            least, greatest = self.least[i], self.greatest[i]
            self.measure(i)
            self.is_settled &= least == self.least[i] and greatest == self.greatest[i]
            free += self.scope[i].size > 1
            if self.has_moved(i):
                moved, last_moved = moved + 1, i
        if moved == 0 or (self.is_settled and not self.has_small_open()):
            return True
        self.is_settled = False
        can_be_false, can_be_true = self.evaluator.verdict(self.least, self.greatest)
        if not (can_be_false and can_be_true):
            return ENTAILED if can_be_true else False
        at_risk = self.evaluator.in_every_alternative
        if moved == 1 and self.seen[last_moved] <= _SMALL and last_moved < 63:
            at_risk &= ~bit(last_moved)  # each of its values has been tested against the same bounds
        i = settled = 0
        while settled < self.arity:
            x, least, greatest = self.scope[i], self.least[i], self.greatest[i]
            if x.size > 1 and at_risk >> min(i, 63) & 1:
                self.shave(i, free == 1)
                if x.size == 0:
                    return False
                self.measure(i)
                free -= x.size == 1
            settled += 1
            if least != self.least[i] or greatest != self.greatest[i]:
                settled, at_risk = 1, -1
            i = i + 1 if i + 1 < self.arity else 0
        self.is_settled = free > 1
        for i in range(self.arity if self.has_small_open() else 0):
            if self.has_moved(i):
                self.trail.set(self.seen, i, self.scope[i].size)
                self.trail.set(self.seen_widths, i, self.greatest[i] - self.least[i])
        return ENTAILED if free <= 1 else True

    def has_small_open(self) -> bool:
        for x in self.scope:
            if 1 < x.size <= _SMALL:
                return True
        return False

    def has_moved(self, i: int) -> bool:
        """A hole changes nothing, unless it makes the domain small."""
        has_become_small = self.scope[i].size <= _SMALL < self.seen[i]
        return has_become_small or self.greatest[i] - self.least[i] != self.seen_widths[i]

    def measure(self, i: int) -> None:
        x, values = self.scope[i], self.values[i]
        self.least[i], self.greatest[i] = values[x.smallest()], values[x.largest()]

    def shave(self, i: int, is_last_free: bool) -> None:
        x = self.scope[i]
        if not is_last_free and x.size > _SMALL:
            self.shave_end(i, 1)
            self.shave_end(i, -1)
        if 0 < x.size <= _SMALL:
            for value in x.present():
                if not self.verdict(i, value, value)[1]:
                    x.remove(value)
        elif is_last_free:
            self.sweep(i)

    def verdict(self, i: int, one: int, other: int) -> tuple[bool, bool]:
        """Whether the expression can be false, and can be true, with variable `i` between these two value numbers."""
        self.least[i], self.greatest[i] = self.values[i][min(one, other)], self.values[i][max(one, other)]
        return self.evaluator.verdict(self.least, self.greatest)

    def shave_end(self, i: int, direction: int) -> None:
        """Remove ranges from one end. The stride doubles after a removal, and halves otherwise."""
        x, stride = self.scope[i], 1
        while stride and x.size:
            end = x.smallest() if direction > 0 else x.largest()
            reach = min(max(end + direction * (stride - 1), 0), x.capacity - 1)
            if self.verdict(i, end, reach)[1]:
                stride >>= 1
            else:
                x.remove_range(min(end, reach), max(end, reach))
                stride *= 2

    def sweep(self, i: int) -> None:
        """Filter the last unfixed variable exactly. Evaluation is exact for a single value, so the loop ends."""
        x, stride = self.scope[i], 1
        at, last = x.smallest(), x.largest()
        while at <= last:
            reach = min(at + stride - 1, last)
            can_be_false, can_be_true = self.verdict(i, at, reach)
            if can_be_false and can_be_true:
                stride >>= 1
            else:
                if can_be_false:
                    x.remove_range(at, reach)
                at, stride = reach + 1, 2 * stride
