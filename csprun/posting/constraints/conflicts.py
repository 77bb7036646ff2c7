"""Conflicts, starred or not, whose complement is too large to write out. Arc consistent.

A value is safe if the conflicts that match it cannot add up to all its tuples. Starred conflicts may overlap, so
failing that test proves nothing, and a search for a tuple outside every conflict decides. With stars that problem is
NP-complete, so a single call can take long on a table built for the purpose.
"""

import numpy as np

from csprun.propagator import (
    ENTAILED,
    STAR,
    Compiled,
    Domain,
    IntGrid,
    Ints,
    Longs,
    Propagator,
    SparseSet,
    Table,
)

_WHOLE = 1 << 36
"""All the tuples of the current domains, in the fixed-point shares that conflicts are weighed in."""
_UNSET = -2


class ConflictWorkspace(Compiled):
    shares: Longs
    """For each literal, the share of the valid conflicts that hold it; zero between calls."""
    starred_shares: Longs
    work: Ints
    chosen: Ints
    variables: Ints
    cursors: Ints
    ends: Ints

    def __init__(self, table: Table) -> None:
        self.shares, self.starred_shares = np.zeros(table.literals, np.int64), np.zeros(table.arity, np.int64)
        self.work = np.zeros(len(table), np.int32)
        self.chosen, self.variables, self.cursors, self.ends = np.zeros((4, table.arity + 1), np.int32)


class Conflicts(Propagator):
    tuples: IntGrid
    offsets: Ints
    valid: SparseSet
    scratch: ConflictWorkspace

    def __init__(self, scope: list[Domain], conflicts: Table) -> None:
        super().__init__(scope)
        self.tuples, self.offsets = conflicts.tuples, conflicts.offsets
        self.valid, self.scratch = SparseSet(len(conflicts), self.trail), conflicts.shared(ConflictWorkspace)

    def propagate(self) -> int:
        self.drop_invalid()
        if self.valid.size == 0:
            return ENTAILED
        is_alive = True
        if self.weigh() >= _WHOLE // self.largest_size():
            for i in range(self.arity):
                is_alive = is_alive and self.filter_domain(i)
        for t in self.valid.items[: self.valid.size]:
            for i, value in enumerate(self.tuples[t]):
                self.scratch.shares[self.offsets[i] + max(value, 0)] = 0
        return is_alive

    def drop_invalid(self) -> None:
        """What this propagator removes counts as unseen, so the next call drops those conflicts too."""
        for i in range(self.arity):
            if self.has_changed(i):
                for t in reversed(self.valid.items[: self.valid.size]):
                    if self.tuples[t, i] != STAR and not self.scope[i].contains(self.tuples[t, i]):
                        self.valid.remove(t)
                self.mark_seen(i)

    def largest_size(self) -> int:
        largest = 1
        for x in self.scope:
            largest = max(largest, x.size)
        return largest

    def weigh(self) -> int:
        """Shares are rounded up, so that the test errs towards searching. Return their total."""
        scratch, total = self.scratch, 0
        scratch.starred_shares[:] = 0
        for t in self.valid.items[: self.valid.size]:
            parts = 1
            for i, value in enumerate(self.tuples[t]):
                parts = min(parts * (1 if value == STAR else self.scope[i].size), _WHOLE)
            share = (_WHOLE + parts - 1) // parts
            total = min(total + share, _WHOLE)
            for i, value in enumerate(self.tuples[t]):
                shares, k = (scratch.starred_shares, i) if value == STAR else (scratch.shares, self.offsets[i] + value)
                shares[k] = min(shares[k] + share, _WHOLE)
        return total

    def filter_domain(self, i: int) -> bool:
        x, scratch = self.scope[i], self.scratch
        size, has_tried_unnamed = x.size, False
        for value in x.present():
            share = scratch.shares[self.offsets[i] + value]
            # Values that no conflict names have one fate, and any other value's is no better.
            if share * size + scratch.starred_shares[i] >= _WHOLE and not (share == 0 and has_tried_unnamed):
                has_tried_unnamed |= share == 0
                if not self.has_support(i, value):
                    if share == 0:
                        return False
                    x.remove(value)
        return x.size > 0

    def has_support(self, i: int, value: int) -> bool:
        """Fix variables one by one; `work[: ends[depth]]` are the conflicts that still match."""
        scratch = self.scratch
        chosen, variables, cursors, ends = scratch.chosen, scratch.variables, scratch.cursors, scratch.ends
        scratch.work[: self.valid.size] = self.valid.items[: self.valid.size]
        chosen[:] = _UNSET
        depth = 0
        ends[0], _ = self.choose(i, value, self.valid.size)
        while ends[depth]:
            variables[depth], cursors[depth] = self.next_variable(ends[depth]), 0
            while variables[depth] < 0 or cursors[depth] == self.scope[variables[depth]].size:
                if variables[depth] >= 0:
                    chosen[variables[depth]] = _UNSET
                depth -= 1
                if depth < 0:
                    return False
            x = self.scope[variables[depth]]
            ends[depth + 1], is_named = self.choose(variables[depth], x.values[cursors[depth]], ends[depth])
            cursors[depth] = cursors[depth] + 1 if is_named else x.size
            depth += 1
        return True

    def choose(self, i: int, value: int, end: int) -> tuple[int, bool]:
        """Move the conflicts that match to the front. Return how many they are, and whether one names the value."""
        work, kept, is_named = self.scratch.work, 0, False
        self.scratch.chosen[i] = value
        for place in range(end):
            t = work[place]
            if self.tuples[t, i] == value or self.tuples[t, i] == STAR:
                is_named |= self.tuples[t, i] == value
                work[place], work[kept] = work[kept], t
                kept += 1
        return kept, is_named

    def next_variable(self, end: int) -> int:
        """One that the conflict nearest to completion needs, or -1 if that conflict is complete."""
        best, fewest = -1, self.arity + 1
        for t in self.scratch.work[:end]:
            needed, count = -1, 0
            for i, value in enumerate(self.tuples[t]):
                if value != STAR and self.scratch.chosen[i] == _UNSET:
                    needed, count = i, count + 1
            if count < fewest:
                best, fewest = needed, count
        return best
