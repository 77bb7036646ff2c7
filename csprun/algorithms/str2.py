"""STR2: Lecoutre, "STR2: optimized simple tabular reduction for table constraints", Constraints 16(4), 2011.
With stars it is ShortSTR2: Jefferson and Nightingale, "Extending simple tabular reduction with short supports", 2013.

Each call scans the valid tuples once. It tests only the variables that have changed (S_val), and collects
supports only for those that still lack some (S_sup). `Str2` has the paper's loop. The algorithm `str2` is
`Str2ByColumns`, which swaps the inner and outer loops, and takes about half the time.
"""

from typing import ClassVar

import numpy as np

from csprun.propagator import STAR, Compiled, Counter, Domain, IntGrid, Ints, Longs, Reversible, Table, TablePropagator


class Scratch(Compiled):
    """Working arrays for one call. The constraints of a table share them."""

    call: int
    supported_in: Longs
    """gacValues: the last call that found a support for each literal."""
    unsupported: Ints
    to_validate: Ints
    to_support: Ints
    dropped: Ints

    def __init__(self, table: Table) -> None:
        self.call, self.supported_in = 0, np.zeros(table.literals, np.int64)
        self.unsupported, self.to_validate, self.to_support = np.zeros((3, table.arity), np.int32)
        self.dropped = np.zeros(len(table.tuples), np.int32)


class Str2(TablePropagator):
    accepts_stars: ClassVar[bool] = True

    tuples: IntGrid
    offsets: Ints
    has_stars: bool
    positions: Ints
    limit: Reversible
    """The valid tuples are `positions[:limit]`."""
    scratch: Scratch
    tuples_visited: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.tuples, self.offsets, self.has_stars = self.rows_of(table), table.offsets, table.starred
        self.positions, self.limit = np.arange(len(self.tuples), dtype=np.int32), len(self.tuples)
        self.scratch = table.shared(Scratch)

    def rows_of(self, table: Table) -> IntGrid:
        return table.tuples

    def propagate(self) -> bool:
        self.tuples_visited += self.limit
        self.live_tuples += self.limit
        self.all_tuples += len(self.positions)
        scratch, changed, to_support_count = self.scratch, 0, 0
        scratch.call += 1
        for i in range(self.arity):
            scratch.to_validate[changed], scratch.to_support[to_support_count] = i, i
            scratch.unsupported[i] = self.scope[i].size
            changed += self.has_changed(i)
            to_support_count += self.scope[i].size > 1  # any valid tuple supports a variable with one value
        # Two calls, so that the copy for a table without stars is compiled without their tests.
        to_support_count = (
            self.scan(changed, to_support_count, True)
            if self.has_stars
            else self.scan(changed, to_support_count, False)
        )
        if self.limit == 0:
            return False
        for i in scratch.to_support[:to_support_count]:
            for value in self.scope[i].present():
                if scratch.supported_in[self.offsets[i] + value] != scratch.call:
                    self.scope[i].remove(value)
        for i in range(self.arity):
            self.mark_seen(i)
        return True

    def scan(self, changed: int, to_support_count: int, has_stars: bool) -> int:
        """Drop the invalid tuples; return how many variables are left in S_sup."""
        positions, place, limit = self.positions, 0, self.limit
        while place < limit:
            t = positions[place]
            if self.is_valid(self.tuples[t], changed, has_stars):
                to_support_count = self.collect_supports(self.tuples[t], to_support_count, has_stars)
                place += 1
            else:
                limit -= 1
                positions[place], positions[limit] = positions[limit], t
        self.limit = limit
        return to_support_count

    def is_valid(self, row: Ints, changed: int, has_stars: bool) -> bool:
        for i in self.scratch.to_validate[:changed]:
            if not ((has_stars and row[i] == STAR) or self.scope[i].contains(row[i])):
                return False
        return True

    def collect_supports(self, row: Ints, to_support_count: int, has_stars: bool) -> int:
        scratch = self.scratch
        for k in range(to_support_count - 1, -1, -1):
            i, left = scratch.to_support[k], 0
            if not (has_stars and row[i] == STAR):
                literal = self.offsets[i] + row[i]
                left = scratch.unsupported[i] - (scratch.supported_in[literal] != scratch.call)
                scratch.supported_in[literal], scratch.unsupported[i] = scratch.call, left
            if left == 0:
                to_support_count -= 1
                scratch.to_support[k] = scratch.to_support[to_support_count]
        return to_support_count


class Str2ByColumns(Str2):
    """The same tests, one variable at a time, so that no inner loop has a branch to mispredict."""

    def scan(self, changed: int, to_support_count: int, has_stars: bool) -> int:
        scratch, positions, limit, dropped_count = self.scratch, self.positions, self.limit, 0
        # Invalid tuples are set aside. A swap in place would read what it has just written, and its speed would then
        # differ by 5% between identical processes, which is more than `compare` allows for.
        for i in scratch.to_validate[:changed]:
            x, kept = self.scope[i], 0
            for t in positions[:limit]:
                is_allowed = (has_stars and self.tuples[t, i] == STAR) or self.allows(x, self.tuples[t, i])
                positions[kept] = scratch.dropped[dropped_count] = t
                kept += is_allowed
                dropped_count += not is_allowed
            limit = kept
        for k in range(dropped_count):
            positions[limit + k] = scratch.dropped[k]
        self.limit, lacking = limit, 0
        for i in scratch.to_support[:to_support_count]:
            x, supported_in = self.scope[i], scratch.supported_in[self.offsets[i] :]
            left, place = x.size, 0
            while left and place < limit:
                cell = self.tuples[positions[place], i]
                left = 0 if has_stars and cell == STAR else left - self.support(x, cell, supported_in, scratch.call)
                place += 1
            scratch.to_support[lacking] = i
            lacking += left > 0
        return lacking

    def allows(self, x: Domain, cell: int) -> bool:
        return x.contains(cell)

    def support(self, _x: Domain, cell: int, supported_in: Longs, call: int) -> int:
        """Return how many values get their first support from a cell of a valid tuple."""
        is_new = supported_in[cell] != call
        supported_in[cell] = call
        return int(is_new)
