"""AdaptiveSTR: Yang, Li and Li, "Optimizing MDDc and STR3 for solving constraint satisfaction problem",
Journal of Software 28(12), 2017, Algorithms 2 to 6.

Invalid tuples are found by scanning the valid ones or the rows of the removed values, whichever is shorter.
Supports are sought in the rows, as in STR3, but for every value and without dependency lists.
Proportion is the share of scans of the valid tuples, among the calls in which a domain has changed.
"""

from csprun.propagator import (
    Counter,
    Domain,
    DualTable,
    IntGrid,
    Longs,
    SparseSet,
    Table,
    TablePropagator,
    columns,
    is_counting,
)


class AdaptiveStr(TablePropagator):
    dual: DualTable
    columns: IntGrid
    valid: SparseSet
    """The paper's position(c)."""
    separators: Longs
    """For each literal, the place in `dual.rows` just past the paper's row.curr."""
    tuples_visited: Counter
    support_checks: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.dual, self.columns = table.shared(DualTable), table.shared(columns)
        self.valid = SparseSet(len(table), self.trail)
        self.separators = self.dual.starts[1:].copy()

    def propagate(self) -> bool:
        self.live_tuples += self.valid.size
        self.all_tuples += len(self.valid.items)
        changed = in_rows = 0
        for i in range(self.arity):  # lines 1 to 6
            changed += self.has_changed(i)
            for value in self.removed(i):
                literal = self.dual.offsets[i] + value
                in_rows += self.separators[literal] - self.dual.starts[literal]
        size = self.valid.size
        scans = size * changed <= in_rows  # line 8
        self.count_choices(changed > 0, changed > 0 and scans)
        self.tuples_visited += 0 if scans else in_rows
        for i in range(self.arity):
            if self.has_changed(i):
                size = self.invalidate_by_scan(i, size) if scans else self.invalidate_by_rows(i, size)
        if size == 0:
            return False
        self.valid.size = size
        for i in range(self.arity):
            self.remove_unsupported(i)
            self.mark_seen(i)
        return True

    def invalidate_by_scan(self, i: int, size: int) -> int:
        """Lines 9 to 13."""
        x, column, valid = self.scope[i], self.columns[i], self.valid
        self.tuples_visited += size
        for place in range(size - 1, -1, -1):
            t = valid.items[place]
            if not x.contains(column[t]):
                size = valid.swap_out(t, place, size)
        return size

    def invalidate_by_rows(self, i: int, size: int) -> int:
        """Lines 15 to 18."""
        valid = self.valid
        for value in self.removed(i):
            literal = self.dual.offsets[i] + value
            for t in self.dual.rows[self.dual.starts[literal] : self.separators[literal]]:
                place = valid.places[t]
                if place < size:
                    size = valid.swap_out(t, place, size)
        return size

    def remove_unsupported(self, i: int) -> None:
        """Lines 21 to 30."""
        x, rows = self.scope[i], self.dual.rows
        for value in x.present():
            literal = self.dual.offsets[i] + value
            start, end = self.dual.starts[literal], self.separators[literal]
            while end > start and not self.valid.contains(rows[end - 1]):
                end -= 1
            if is_counting():
                self.support_checks += self.separators[literal] - end + (end > start)
            if end == start:
                x.remove(value)
            elif end != self.separators[literal]:
                self.trail.set(self.separators, literal, end)
