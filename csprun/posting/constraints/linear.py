"""A weighted sum that must lie in given ranges. Bounds consistent, and arc consistent once one variable is unfixed."""

import numpy as np

from csprun.posting.constraints.values import first_at_least, keep_between
from csprun.propagator import ENTAILED, Domain, Ints, Longs, Propagator, Reversible


class Linear(Propagator):
    """Range `k` is `lows[k]` to `highs[k]`. The arrays are not copied, so their owner can tighten them between calls.

    The ranges must be sorted and disjoint, no weight may be zero, and every partial sum must fit in 61 bits.
    """

    values: list[Longs]
    weights: Longs
    lows: Longs
    highs: Longs
    least: Longs
    greatest: Longs
    """The bounds of each term when its domain had the size in `seen`."""
    least_sum: Reversible
    greatest_sum: Reversible
    unfixed: Ints
    free: Reversible
    """The terms that had several values at the last call are `unfixed[:free]`."""
    widest: Reversible
    """No term has bounds further apart than this, so with as much room there is nothing to narrow."""

    def __init__(
        self,
        scope: list[Domain],
        values: list[Longs],
        weights: list[int],
        lows: Longs,
        highs: Longs,
        wakes_when_fixed: bool = False,
    ) -> None:
        super().__init__(scope)
        self.values, self.weights = values, np.array(weights, np.int64)
        self.lows, self.highs = lows, highs
        self.least, self.greatest = np.zeros((2, len(scope)), np.int64)
        self.seen[:] = -1
        self.unfixed, self.free = np.arange(len(scope), dtype=np.int32), len(scope)
        self.least_sum, self.greatest_sum, self.widest = 0, 0, 1 << 62
        self._wakes_when_fixed = wakes_when_fixed

    def wake_sizes(self) -> list[int]:
        return [1] * self.arity if self._wakes_when_fixed else super().wake_sizes()

    def propagate(self) -> int:
        while self.update():
            least, greatest, free = self.least_sum, self.greatest_sum, self.free
            first, last = first_at_least(least, self.highs), first_at_least(greatest + 1, self.lows) - 1
            if first > last:
                return False
            if self.lows[first] <= least and greatest <= self.highs[first]:
                return ENTAILED
            room_above, room_below = self.highs[last] - least, greatest - self.lows[first]
            if free == 1:
                i = self.unfixed[0]
                self.remove_gaps(i, least - self.least[i], first, last)
                self.narrow_term(i, room_above, room_below)
                return ENTAILED if self.scope[i].size else False
            if self.widest <= min(room_above, room_below) or not self.narrow(room_above, room_below):
                return True
        return False

    def update(self) -> bool:
        """Measure again the terms whose domains have changed. False if one is empty."""
        unfixed, free, rise, fall = self.unfixed, self.free, 0, 0
        for place in range(free - 1, -1, -1):
            i = unfixed[place]
            x = self.scope[i]
            if x.size != self.seen[i]:
                if x.size == 0:
                    return False
                values = self.values[i]
                one, other = self.weights[i] * values[x.smallest()], self.weights[i] * values[x.largest()]
                rise, fall = rise + min(one, other) - self.least[i], fall + self.greatest[i] - max(one, other)
                self.trail.set(self.least, i, min(one, other))
                self.trail.set(self.greatest, i, max(one, other))
                if x.size == 1:
                    free -= 1
                    unfixed[place], unfixed[free] = unfixed[free], i
                else:
                    self.trail.set(self.seen, i, x.size)
        self.free, self.least_sum, self.greatest_sum = free, self.least_sum + rise, self.greatest_sum - fall
        return True

    def narrow(self, room_above: int, room_below: int) -> bool:
        """A term can exceed its least by `room_above`, and fall short of its greatest by `room_below`."""
        room, widest = min(room_above, room_below), 0
        for i in range(self.arity):  # in the order of the scope, on which the order of the queue depends
            width = self.greatest[i] - self.least[i]
            if width > room:
                self.narrow_term(i, room_above, room_below)
            widest = max(widest, width)
        self.widest = min(widest, room)
        return widest > room

    def narrow_term(self, i: int, room_above: int, room_below: int) -> None:
        least, greatest = self.quotients(i, self.greatest[i] - room_below, self.least[i] + room_above)
        keep_between(self.scope[i], self.values[i], least, greatest)

    def remove_gaps(self, i: int, rest: int, first: int, last: int) -> None:
        values = self.values[i]
        for k in range(first, last):
            least, greatest = self.quotients(i, self.highs[k] + 1 - rest, self.lows[k + 1] - 1 - rest)
            self.scope[i].remove_range(first_at_least(least, values), first_at_least(greatest + 1, values) - 1)

    def quotients(self, i: int, low: int, high: int) -> tuple[int, int]:
        """The bounds of a value whose term lies from `low` to `high`."""
        weight = self.weights[i]
        if weight < 0:
            weight, low, high = -weight, -high, -low
        if weight == 1:  # division is slow
            return low, high
        return -(-low // weight), high // weight
