"""Branch and bound: each solution must cost less than the last."""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.trail import Trail
from csprun.native import Compiled, Longs, outlined

_BUFFER_SIZE = 4096
_LONGEST_LEAP = 1 << 60


class Bound(Compiled):
    """A weighted sum to minimise.

    Propagator number `constraint` shares the array `limit`, and keeps the sum at or below `limit[0]`.
    """

    constraint: int
    scope: list[Domain]
    values: list[Longs]
    weights: Longs
    limit: Longs
    sums: Longs
    count: int
    """The first `count` items of `sums` belong to the solutions found since the last `take_costs`."""
    leap: int
    """If over 1, the limit demands a solution that is this much better than the last, and may be too tight."""
    leap_mark: int
    """Undoes all that was inferred at the root from that limit."""

    def __init__(
        self,
        constraint: int,
        scope: list[Domain],
        values: list[Longs],
        weights: Longs,
        limit: Longs,
        sign: int,
        constant: int,
    ) -> None:
        self.constraint, self.scope, self.values, self.weights, self.limit = constraint, scope, values, weights, limit
        self.sums, self.count = np.zeros(_BUFFER_SIZE, np.int64), 0
        self.sign, self._constant = sign, constant
        self.leap, self.leap_mark = 1, 0

    @classmethod
    def absent(cls) -> "Bound":
        """For an instance without an objective."""
        return cls(-1, [], [], np.zeros(0, np.int64), np.zeros(1, np.int64), 1, 0)

    def exists(self) -> bool:
        return self.constraint >= 0

    @outlined
    def current_sum(self) -> int:
        """Every variable of the scope must have one value."""
        total = 0
        for i in range(len(self.weights)):
            total += self.weights[i] * self.values[i][self.scope[i].smallest()]
        return total

    def tighten(self, total: int) -> None:
        """Record a solution, and require the next one to be cheaper."""
        self.sums[self.count], self.limit[0] = total, total - 1
        self.count += 1
        self.leap = 1  # the new limit is at least as tight, so all that a leap inferred holds

    def is_leaping(self) -> bool:
        return self.leap > 1

    def begin_leap(self, leap: int, trail: Trail) -> None:
        """At the root, demand that the next solution be that much better. 1 is what is always demanded."""
        if leap > 1:
            self.leap, self.leap_mark = min(leap, _LONGEST_LEAP), trail.open_level()
            self.limit[0] -= self.leap - 1

    def withdraw_leap(self, trail: Trail) -> None:
        trail.undo(self.leap_mark)
        self.limit[0] += self.leap - 1
        self.leap = 1

    def is_full(self) -> bool:
        return self.count == _BUFFER_SIZE

    def sum_for(self, cost: int) -> int:
        """The sum of a solution that costs this much in the file's terms. Not compiled."""
        return self.sign * cost - self._constant

    def take_costs(self) -> list[int]:
        """Return and clear the recorded costs, with the sign and constant of the file's objective. Not compiled."""
        sums, self.count = self.sums[: self.count].tolist(), 0
        return [self.sign * (total + self._constant) for total in sums]
