"""A weighted sum that must lie in given ranges. Bounds consistent, and arc consistent once one variable is unfixed."""

import numpy as np

from csprun.posting.constraints.values import first_at_least, keep_between
from csprun.propagator import ENTAILED, Domain, Longs, Propagator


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
    """The bounds of each term, during a call."""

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
        self._wakes_when_fixed = wakes_when_fixed

    def wake_sizes(self) -> list[int]:
        return [1] * self.arity if self._wakes_when_fixed else super().wake_sizes()

    def propagate(self) -> int:
        has_narrowed = True
        while has_narrowed:
            least = greatest = free = last_free = 0
            for i in range(self.arity):
                if self.scope[i].size == 0:
                    return False
                self.measure(i)
                least, greatest = least + self.least[i], greatest + self.greatest[i]
                if self.scope[i].size > 1:
                    free, last_free = free + 1, i
            first, last = first_at_least(least, self.highs), first_at_least(greatest + 1, self.lows) - 1
            if first > last:
                return False
            if self.lows[first] <= least and greatest <= self.highs[first]:
                return ENTAILED
            if free == 1:
                self.remove_gaps(last_free, least - self.least[last_free], first, last)
            has_narrowed = self.narrow(self.highs[last] - least, greatest - self.lows[first])
            if free == 1:
                return ENTAILED if self.scope[last_free].size else False
        return True

    def measure(self, i: int) -> None:
        x, values = self.scope[i], self.values[i]
        one, other = self.weights[i] * values[x.smallest()], self.weights[i] * values[x.largest()]
        self.least[i], self.greatest[i] = min(one, other), max(one, other)

    def narrow(self, room_above: int, room_below: int) -> bool:
        """A term can exceed its least by `room_above`, and fall short of its greatest by `room_below`."""
        has_narrowed = False
        for i in range(self.arity):
            if self.greatest[i] - self.least[i] > min(room_above, room_below):
                least, greatest = self.quotients(i, self.greatest[i] - room_below, self.least[i] + room_above)
                keep_between(self.scope[i], self.values[i], least, greatest)
                has_narrowed = True
        return has_narrowed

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
        return -(-low // weight), high // weight
