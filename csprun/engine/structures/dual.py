"""The dual table: for each literal, the row of the tuples that hold it."""

import numpy as np

from csprun.engine.structures.table import Table, read_only
from csprun.native import Compiled, IntGrid, Ints, Longs, kernel


class DualTable(Compiled):
    """The row of literal `l` is `rows[starts[l] : starts[l + 1]]`, in the order of the table."""

    offsets: Ints
    starts: Longs
    rows: Ints
    variables: Ints
    """The place in the scope of each literal's variable."""

    def __init__(self, table: Table) -> None:
        if table.starred or table.sets:
            raise ValueError("a DualTable cannot be built of a table with stars or sets")
        self.offsets = table.offsets
        self.starts, self.rows = np.zeros(table.literals + 1, np.int64), np.empty(table.tuples.size, np.int32)
        self.variables = np.repeat(np.arange(table.arity, dtype=np.int32), table.sizes)
        _fill_rows(table.tuples, table.offsets, self.starts, self.rows)
        read_only(self.starts, self.rows, self.variables)

    @classmethod
    def of_pairs(cls, table: Table, literals: Ints, holders: Ints) -> "DualTable":
        """For rows of something other than the table's tuples: `holders[k]` is in the row of `literals[k]`."""
        dual, order = cls(Table(table.tuples[:0], table.sizes)), literals.argsort(kind="stable")
        dual.starts, dual.rows = literals[order].searchsorted(np.arange(table.literals + 1)), holders[order]
        read_only(dual.starts, dual.rows)
        return dual


@kernel
def _fill_rows(tuples: IntGrid, offsets: Ints, starts: Longs, rows: Ints) -> None:
    for t in range(len(tuples)):
        for i, value in enumerate(tuples[t]):
            starts[offsets[i] + value] += 1
    for literal in range(1, len(starts)):
        starts[literal] += starts[literal - 1]
    for t in range(len(tuples) - 1, -1, -1):
        for i, value in enumerate(tuples[t]):
            starts[offsets[i] + value] -= 1
            rows[starts[offsets[i] + value]] = t
