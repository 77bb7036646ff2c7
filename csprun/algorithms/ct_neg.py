"""CT-neg: Verhaeghe, Lecoutre and Schaus, "Extending Compact-Table to negative and short tables", AAAI 2017.
Written from a general knowledge of its design, without the paper's text. A table of supports gets CT.

The valid conflicts are Compact-Table's sparse bit set, and are updated in the same way. A value is removed when
the number of them that contain it equals the number of combinations of the other variables' values. As in STR-N,
nothing is counted, or updated, while those combinations outnumber all the conflicts.
"""

from typing import ClassVar

import numpy as np

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.str_n import count_combinations
from csprun.propagator import ENTAILED, Domain, Longs, Propagator, Reversible, Table, bit_count


class CtNeg(CompactTable):
    accepts_conflicts: ClassVar[bool] = True

    live: Reversible
    """How many conflicts were valid at the last update."""
    combinations: Longs

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        return CompactTable(scope, table) if table.supports else cls(scope, table)

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.live, self.combinations = len(table), np.zeros(table.arity, np.int64)

    def propagate(self) -> int:
        self.count_live_tuples()
        if count_combinations(self.scope, self.live, self.combinations) <= self.live:
            for i in range(self.arity):
                if self.has_changed(i) and self.limit:
                    self.update_table(i)
                    self.mark_seen(i)  # before filtering, so that the next call sees this call's removals
            self.live = self.valid_in(self.words)
            for i in range(self.arity):
                if self.combinations[i] <= self.live and not self.filter_by_counts(i):
                    return False
        return True if self.live else ENTAILED

    def filter_by_counts(self, i: int) -> bool:
        """The counts and the combinations both refer to the domains at the start of the call."""
        x, uncounted = self.scope[i], self.live
        for value in x.present():
            if uncounted >= self.combinations[i]:
                count = self.valid_in(self.masks.supports[self.masks.offsets[i] + value])
                uncounted -= count
                if count == self.combinations[i]:
                    x.remove(value)
        return x.size > 0

    def valid_in(self, row: Longs) -> int:
        """The number of valid conflicts in a row: the paper's nb1s."""
        self.words_touched += self.limit
        count = 0
        for w in self.index[: self.limit]:
            count += bit_count(self.words[w] & row[w])
        return count
