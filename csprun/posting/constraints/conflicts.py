"""Arc consistency for conflicts, with or without stars, whose allowed tuples are too many to list.

A value has a support if the conflicts that match it cover fewer tuples than it has. Starred conflicts may overlap,
so otherwise a search looks for a tuple outside every conflict. With stars that problem is NP-complete, so a single
call can be slow in the worst case.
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
"""The fixed-point number 1. A conflict's share is the fraction of the current domains' tuples that it covers."""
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
    workspace: ConflictWorkspace

    def __init__(self, scope: list[Domain], conflicts: Table) -> None:
        super().__init__(scope)
        self.tuples, self.offsets = conflicts.tuples, conflicts.offsets
        self.valid, self.workspace = SparseSet(len(conflicts), self.trail), conflicts.shared(ConflictWorkspace)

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
                self.workspace.shares[self.offsets[i] + max(value, 0)] = 0
        return is_alive

    def drop_invalid(self) -> None:
        """Drop conflicts with a removed value. This propagator's own removals are handled by its next call."""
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
        """Compute the shares and return their total. They are rounded up, so rounding can only cause a search."""
        workspace, total = self.workspace, 0
        workspace.starred_shares[:] = 0
        for t in self.valid.items[: self.valid.size]:
            parts = 1
            for i, value in enumerate(self.tuples[t]):
                parts = min(parts * (1 if value == STAR else self.scope[i].size), _WHOLE)
            share = (_WHOLE + parts - 1) // parts
            total = min(total + share, _WHOLE)
            for i, value in enumerate(self.tuples[t]):
                shares, k = (
                    (workspace.starred_shares, i) if value == STAR else (workspace.shares, self.offsets[i] + value)
                )
                shares[k] = min(shares[k] + share, _WHOLE)
        return total

    def filter_domain(self, i: int) -> bool:
        x, workspace = self.scope[i], self.workspace
        size, has_tried_unnamed = x.size, False
        for value in x.present():
            share = workspace.shares[self.offsets[i] + value]
            # Values in no conflict are interchangeable, and if they have no support then no value has.
            if share * size + workspace.starred_shares[i] >= _WHOLE and not (share == 0 and has_tried_unnamed):
                has_tried_unnamed |= share == 0
                if not self.has_support(i, value):
                    if share == 0:
                        return False
                    x.remove(value)
        return x.size > 0

    def has_support(self, i: int, value: int) -> bool:
        """Fix variables one by one; `work[: ends[depth]]` are the conflicts that still match."""
        workspace = self.workspace
        chosen, variables, cursors, ends = workspace.chosen, workspace.variables, workspace.cursors, workspace.ends
        workspace.work[: self.valid.size] = self.valid.items[: self.valid.size]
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
        work, kept, is_named = self.workspace.work, 0, False
        self.workspace.chosen[i] = value
        for place in range(end):
            t = work[place]
            if self.tuples[t, i] == value or self.tuples[t, i] == STAR:
                is_named |= self.tuples[t, i] == value
                work[place], work[kept] = work[kept], t
                kept += 1
        return kept, is_named

    def next_variable(self, end: int) -> int:
        """An unset variable of the conflict with the fewest of them, or -1 if some conflict is fully matched."""
        best, fewest = -1, self.arity + 1
        for t in self.workspace.work[:end]:
            needed, count = -1, 0
            for i, value in enumerate(self.tuples[t]):
                if value != STAR and self.workspace.chosen[i] == _UNSET:
                    needed, count = i, count + 1
            if count < fewest:
                best, fewest = needed, count
        return best
