"""Large neighbourhood search: Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems", CP 1998. Here a neighbourhood is a short run of the search, whose first decisions repeat the best solution.

A file usually declares its real decisions first, and then the variables that follow from them, such as loads and
costs. Repeating those would leave nothing to improve. So the variables to keep come from a pool: all the variables,
or the first half, quarter or eighth. Those left free are either a stretch of the pool, or scattered over it. That
makes eight kinds of neighbourhood, and the kinds that have lately found solutions are drawn more often.
"""

import numpy as np

from csprun.heuristic import Compiled, Floats, Ints

_KINDS = 8
_STEP = 1.1
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.95
_MEMORY, _LEAST_WEIGHT = 0.95, 0.5


class Neighbourhood(Compiled):
    kind: int
    kept: Ints
    count: int
    """The variables `kept[:count]` have yet to be given their best values."""
    depth: int
    """How many decisions of the branch are of that sort."""
    is_exhausted: bool
    free_shares: Floats
    """For each kind, the share of its pool that it leaves free."""
    successes: Floats

    def __init__(self, variables: int) -> None:
        self.kept = np.zeros(variables, np.int32)
        self.kind, self.count, self.depth, self.is_exhausted = 0, 0, 0, False
        self.free_shares, self.successes = np.full(_KINDS, 0.3), np.zeros(_KINDS)

    def open(self, chance: float) -> None:
        """Draw a kind, given a random number from 0 to 1. The caller then fills `kept`."""
        total = 0.0
        for successes in self.successes:
            total += successes + _LEAST_WEIGHT
        self.kind, rest = 0, chance * total
        while self.kind < _KINDS - 1 and rest > self.successes[self.kind] + _LEAST_WEIGHT:
            rest -= self.successes[self.kind] + _LEAST_WEIGHT
            self.kind += 1
        self.count = int(self.pool_size() * (1 - self.free_shares[self.kind]))

    def pool_size(self) -> int:
        return max(len(self.kept) >> (self.kind // 2), 1)

    def frees_a_stretch(self) -> bool:
        return self.kind % 2 == 1

    def next_kept(self) -> int:
        self.count -= 1
        return self.kept[self.count]

    def on_backtrack(self, depth: int, failed: bool) -> None:
        if depth < self.depth:
            self.depth = depth
            self.is_exhausted |= failed

    def close(self, has_improved: bool) -> None:
        """The next of this kind is larger if this one was searched to its end, and otherwise smaller."""
        share = self.free_shares[self.kind]
        share = share * _STEP if self.is_exhausted else share / _STEP
        self.free_shares[self.kind] = min(max(share, _LEAST_SHARE), _MOST_SHARE)
        self.successes[self.kind] = _MEMORY * self.successes[self.kind] + has_improved
        self.count, self.is_exhausted = 0, False
