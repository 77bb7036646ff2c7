"""Simple tabular reduction: Ullmann, "Partition search for non-binary constraint satisfaction", 2007.

Each call scans the valid tuples, drops those that have lost a value, and keeps the values that the others hold.

    csprun verify FILE.py                     test it against brute force
    csprun bench SERIES --alg FILE.py,str2    time it beside another algorithm

docs/propagators.md in csprun's source describes the whole interface.
"""

import numpy as np

from csprun.propagator import Domain, IntGrid, Ints, Longs, Reversible, Table, TablePropagator


class SimpleTabularReduction(TablePropagator):
    # Compiled code sees the annotated fields, and also scope, arity and trail.
    tuples: IntGrid  # a row for each tuple; values are numbered from 0
    offsets: Ints  # value a of variable i is the literal offsets[i] + a
    order: Ints  # the valid tuples are order[:valid]
    valid: Reversible  # an integer that backtracking restores
    call: int  # a plain integer, which it does not
    supported_in: Longs  # for each literal, the last call that found it a support

    def __init__(self, scope: list[Domain], table: Table) -> None:
        # This method is ordinary Python, so all of NumPy is at hand. The others are compiled.
        super().__init__(scope, table)
        self.tuples, self.offsets = table.tuples, table.offsets
        self.order, self.valid = np.arange(len(table), dtype=np.int32), len(table)
        self.call, self.supported_in = 0, np.zeros(table.literals, np.int64)

    def propagate(self) -> bool:
        """Remove every value that has no support. Return False if no tuple is left."""
        self.call += 1
        place = 0
        while place < self.valid:
            t = self.order[place]
            if self.is_valid(t):
                for i in range(self.arity):
                    self.supported_in[self.offsets[i] + self.tuples[t, i]] = self.call
                place += 1
            else:
                # A swap, not an overwrite: restoring `valid` then brings the tuple back.
                self.valid -= 1
                self.order[place], self.order[self.valid] = self.order[self.valid], t
        if self.valid == 0:
            return False
        for i in range(self.arity):
            for value in self.scope[i].present():
                if self.supported_in[self.offsets[i] + value] != self.call:
                    self.scope[i].remove(value)
        return True

    def is_valid(self, t: int) -> bool:
        # To test only the variables that changed, see has_changed, removed and mark_seen.
        for i in range(self.arity):
            if not self.scope[i].contains(self.tuples[t, i]):
                return False
        return True
