"""A user's propagator, written against release 1 (commit ab701b4). Never edit it."""

from typing import ClassVar

import numpy as np

from csprun.propagator import (
    ENTAILED,
    STAR,
    Cells,
    Compiled,
    Domain,
    IntGrid,
    Ints,
    Longs,
    Reversible,
    SparseSet,
    Table,
    TablePropagator,
    bit,
    kernel,
    outlined,
    read_only,
    require,
    word_count,
)


class Shared(Compiled):
    tuples: IntGrid
    starts: Ints
    supported: Longs

    def __init__(self, table: Table) -> None:
        self.tuples, self.starts = table.tuples, np.zeros(table.arity + 1, np.int32)
        lay_out(np.array(table.sizes, np.int32), self.starts)
        self.supported = np.zeros(self.starts[-1], np.int64)
        read_only(self.starts)


@kernel
def lay_out(sizes: Ints, starts: Ints) -> None:
    for i, size in enumerate(sizes):
        starts[i + 1] = starts[i] + word_count(size)


class Scan(TablePropagator):
    accepts_stars: ClassVar[bool] = True
    few: ClassVar[int] = 4

    shared: Shared
    valid: SparseSet
    calls_on_branch: Reversible
    sizes: Cells

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.shared, self.valid = table.shared(Shared), SparseSet(len(table), self.trail)
        self.calls_on_branch, self.sizes = 0, Cells(table.sizes, self.trail)

    def propagate(self) -> int:
        self.calls_on_branch += 1
        self.count_choices(1, self.valid.size <= self.few)
        for i in range(self.arity):
            require(self.sizes.get(i) == self.seen[i], "cells are restored like `seen`")
            if self.has_changed(i):
                self.drop_invalid(i)
        if self.valid.size == 0:
            return False
        shared, free = self.shared, 0
        shared.supported[:] = 0
        for t in self.valid.items[: self.valid.size]:
            for i, value in enumerate(shared.tuples[t]):
                if value == STAR:
                    shared.supported[shared.starts[i] : shared.starts[i + 1]] = -1
                else:
                    shared.supported[shared.starts[i] + (value >> 6)] |= bit(value)
        for i in range(self.arity):
            x = self.scope[i]
            for w in range(len(x.words)):
                x.keep(w, shared.supported[shared.starts[i] + w])
            self.mark_seen(i)
            self.sizes.set(i, x.size)
            free += x.smallest() != x.largest()
        return ENTAILED if free == 0 else True

    @outlined
    def drop_invalid(self, i: int) -> None:
        for t in reversed(self.valid.items[: self.valid.size]):
            value = self.shared.tuples[t, i]
            if value != STAR and not self.scope[i].contains(value):
                self.valid.remove(t)
