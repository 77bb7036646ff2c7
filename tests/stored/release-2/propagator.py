"""A user's propagator, written against release 2 (commit 6fb74ee). Never edit it."""

from typing import ClassVar

import numpy as np
from tally import has_support, total

from csprun.propagator import (
    LANES,
    Counter,
    Domain,
    IntGrid,
    Ints,
    Longs,
    SparseSet,
    Table,
    TablePropagator,
    aligned_zeros,
    is_counting,
)


class Scan(TablePropagator):
    """Counts the valid tuples of each value. Conflicts arrive as written."""

    accepts_conflicts: ClassVar[bool] = True
    step: ClassVar[int] = 1
    uses_lanes: ClassVar[bool] = False

    tuples: IntGrid
    offsets: Ints
    supports: bool
    valid: SparseSet
    counts: Ints
    sizes: Ints
    ones: Longs
    flags: Longs
    steps: Counter
    values: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.tuples, self.offsets, self.supports = table.tuples, np.array(table.offsets, np.int32), table.supports
        self.valid = SparseSet(len(table), self.trail)
        self.counts, self.sizes = np.zeros(table.literals, np.int32), np.zeros(table.arity, np.int32)
        self.ones, self.flags = aligned_zeros(LANES), aligned_zeros(LANES)
        self.ones[0] = 1

    def propagate(self) -> bool:
        self.steps += self.step
        self.live_tuples += self.valid.size
        self.all_tuples += len(self.tuples)
        self.counts[:] = 0
        for t in reversed(self.valid.items[: self.valid.size]):
            if self.is_valid(t):
                for i, value in enumerate(self.tuples[t]):
                    self.counts[self.offsets[i] + value] += 1
            else:
                self.valid.remove(t)
        combinations = 1
        for i in range(self.arity):
            self.sizes[i] = self.scope[i].size
            combinations *= self.scope[i].size
        if is_counting():
            self.values += total(self.sizes)
        if self.valid.size == (0 if self.supports else combinations):
            return False
        for i in range(self.arity):
            useless = 0 if self.supports else combinations // self.sizes[i]
            for value in self.scope[i].present():
                if not self.differ(self.counts[self.offsets[i] + value], useless):
                    self.scope[i].remove(value)
        return True

    def is_valid(self, t: int) -> bool:
        found = 0
        for i, value in enumerate(self.tuples[t]):
            found += self.scope[i].contains(value)
        return found == self.arity

    def differ(self, count: int, useless: int) -> bool:
        if self.uses_lanes:
            self.flags[0] = count == useless
            return has_support(self.ones, 0, self.flags)
        return count != useless
