"""STR-N: Li, Liang, Guo and Li, "Making simple tabular reduction works on negative table constraints", AAAI 2013.
Written from a general knowledge of its design, without the paper's text. A table of supports gets STR2.

A value has a support unless every combination of the other variables' values is a valid conflict with it. So each
call drops the invalid conflicts as STR2 would, and counts those that are left for each value. A variable whose
combinations outnumber all the conflicts is skipped, and if all variables are skipped, the table is not updated.
"""

from typing import ClassVar

import numpy as np

from csprun.algorithms.str2 import Str2ByColumns
from csprun.propagator import (
    ENTAILED,
    Compiled,
    Counter,
    Domain,
    IntGrid,
    Ints,
    Longs,
    Propagator,
    Reversible,
    Table,
    TablePropagator,
)


def count_combinations(scope: list[Domain], most: int, combinations: Longs) -> int:
    """Store for each variable the product of the other variables' sizes, and return the smallest product.

    Products are capped at `most` + 1, so that they cannot overflow.
    """
    before = after = 1
    for i in range(len(scope)):
        combinations[i], before = before, min(before * scope[i].size, most + 1)
    least = most + 1
    for i in range(len(scope) - 1, -1, -1):
        combinations[i], after = min(combinations[i] * after, most + 1), min(after * scope[i].size, most + 1)
        least = min(least, combinations[i])
    return least


class Tally(Compiled):
    """Working arrays for one call. The constraints of a table share them."""

    combinations: Longs
    conflicts: Ints
    """For each literal, how many valid conflicts contain it."""
    dropped: Ints

    def __init__(self, table: Table) -> None:
        self.combinations, self.conflicts = np.zeros(table.arity, np.int64), np.zeros(table.literals, np.int32)
        self.dropped = np.zeros(len(table), np.int32)


class StrN(TablePropagator):
    accepts_stars: ClassVar[bool] = True
    accepts_conflicts: ClassVar[bool] = True

    tuples: IntGrid
    offsets: Ints
    positions: Ints
    limit: Reversible
    """The valid conflicts are among `positions[:limit]`."""
    tally: Tally
    tuples_visited: Counter
    live_tuples: Counter
    all_tuples: Counter

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        return Str2ByColumns(scope, table) if table.supports else cls(scope, table)

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.tuples, self.offsets, self.tally = table.tuples, table.offsets, table.shared(Tally)
        self.positions, self.limit = np.arange(len(table), dtype=np.int32), len(table)

    def propagate(self) -> int:
        self.live_tuples += self.limit
        self.all_tuples += len(self.positions)
        combinations = self.tally.combinations
        if count_combinations(self.scope, self.limit, combinations) <= self.limit:
            for i in range(self.arity):
                if self.has_changed(i):
                    self.drop_invalid(i)
                    self.mark_seen(i)  # before filtering, so that the next call sees this call's removals
            for i in range(self.arity):
                if combinations[i] <= self.limit and not self.filter_domain(i):
                    return False
        return True if self.limit else ENTAILED

    def drop_invalid(self, i: int) -> None:
        """As in `Str2ByColumns`: no branch to mispredict, and no swap in place."""
        x, positions, dropped = self.scope[i], self.positions, self.tally.dropped
        self.tuples_visited += self.limit
        kept = dropped_count = 0
        for t in positions[: self.limit]:
            is_allowed = x.contains(self.tuples[t, i])
            positions[kept] = dropped[dropped_count] = t
            kept += is_allowed
            dropped_count += not is_allowed
        for k in range(dropped_count):
            positions[kept + k] = dropped[k]
        self.limit = kept

    def filter_domain(self, i: int) -> bool:
        """The counts and the combinations both refer to the domains at the start of the call."""
        x, conflicts = self.scope[i], self.tally.conflicts[self.offsets[i] :]
        self.tuples_visited += self.limit
        for value in x.present():
            conflicts[value] = 0
        for t in self.positions[: self.limit]:
            conflicts[self.tuples[t, i]] += 1
        for value in x.present():
            if conflicts[value] == self.tally.combinations[i]:
                x.remove(value)
        return x.size > 0
