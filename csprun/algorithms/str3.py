"""STR3: Lecoutre, Likitvivatanavong and Yap, "STR3: A path-optimal filtering algorithm for table constraints",
Artificial Intelligence 220, 2015.

A removed value invalidates the tuples in its row. Each value depends on one valid tuple, and seeks another only
when that one goes. The search resumes at the row's separator, so no part of a row is read twice along a branch.
"""

import numpy as np

from csprun.propagator import Counter, Domain, DualTable, Ints, Longs, SparseSet, Table, TablePropagator, is_counting

NONE = -1


class Str3(TablePropagator):
    dual: DualTable
    valid: SparseSet
    """The paper's inv is the part past `valid.size`."""
    separators: Longs
    """For each literal, the place in `dual.rows` from which its row is known to be invalid."""
    first_dependent: Ints
    next_dependent: Ints
    """dep, as linked lists of literals. Backtracking leaves them alone: it only makes tuples valid."""
    is_new: bool
    tuples_visited: Counter
    support_checks: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.dual, count = self.rows_of(table)
        self.valid = SparseSet(count, self.trail)
        self.separators = self.dual.starts[1:].copy()
        self.first_dependent = np.full(count, NONE, np.int32)
        self.next_dependent = np.full(table.literals, NONE, np.int32)
        self.is_new = True

    def rows_of(self, table: Table) -> tuple[DualTable, int]:
        """The rows, and the number of tuples that they refer to."""
        return table.shared(DualTable), len(table)

    def propagate(self) -> bool:
        self.live_tuples += self.valid.size
        self.all_tuples += len(self.valid.items)
        before = size = self.valid.size
        for i in range(self.arity):
            for value in self.removed(i):
                literal = self.dual.offsets[i] + value
                if is_counting():
                    self.tuples_visited += self.separators[literal] - self.dual.starts[literal]
                size = self.invalidate_row(literal, size)
        if size == 0:
            return False
        self.valid.size = size
        if self.is_new:
            self.find_first_supports()
        else:
            for t in self.valid.items[size:before]:
                if self.first_dependent[t] != NONE:
                    self.move_dependents(t)
        for i in range(self.arity):
            self.mark_seen(i)
        return True

    def invalidate_row(self, literal: int, size: int) -> int:
        valid = self.valid
        for t in self.dual.rows[self.dual.starts[literal] : self.separators[literal]]:
            place = valid.places[t]
            if place < size:
                size = valid.swap_out(t, place, size)
        return size

    def find_first_supports(self) -> None:
        """The paper's GACinit."""
        self.is_new = False
        for i in range(self.arity):
            for value in self.scope[i].present():
                if not self.depend_on_support(self.dual.offsets[i] + value):
                    self.scope[i].remove(value)

    def move_dependents(self, t: int) -> None:
        """Find new supports for the literals that depend on `t`. The rest keep `t`, which backtracking restores."""
        literal, staying = self.first_dependent[t], NONE
        while literal != NONE:
            following, i = self.next_dependent[literal], self.dual.variables[literal]
            x, value = self.scope[i], literal - self.dual.offsets[i]
            is_present = x.contains(value)
            if not (is_present and self.depend_on_support(literal)):
                self.next_dependent[literal], staying = staying, literal
                if is_present:
                    x.remove(value)
            literal = following
        self.first_dependent[t] = staying

    def depend_on_support(self, literal: int) -> bool:
        rows, start, end = self.dual.rows, self.dual.starts[literal], self.separators[literal]
        while end > start and not self.valid.contains(rows[end - 1]):
            end -= 1
        if is_counting():
            self.support_checks += self.separators[literal] - end + (end > start)
        if end == start:
            return False
        if end != self.separators[literal]:
            self.trail.set(self.separators, literal, end)
        support = rows[end - 1]
        self.next_dependent[literal], self.first_dependent[support] = self.first_dependent[support], literal
        return True
