"""AdaptiveCT, csprun's own algorithm: Compact-Table (Demeulenaere and others 2016) with the idea of Yang, Li and Li
(2017), to take the cheaper method at each call. docs/performance.md explains it in full.

While many tuples are live they are bits, in blocks of one cache line (`blocks`). Once few are, they become a list
that each call scans (`lists`). A binary table needs no set of tuples at all (`binary`).
Proportion is the share of calls that end on a list or a binary table, and not on the bits.
"""

from typing import ClassVar

from csprun.algorithms.adaptive_ct import binary, lists
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.ct import CompactTable
from csprun.propagator import Domain, Propagator, Table, TablePropagator


class AdaptiveCt(Thresholds, TablePropagator):
    accepts_stars: ClassVar[bool] = True

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        if table.starred:
            return CompactTable(scope, table)
        if chosen := binary.variant_for(table, cls):
            return chosen(scope, table)
        return table.shared(lists.variant_for)(scope, table, cls)
