"""AdaptiveCT, csprun's own algorithm: Compact-Table (Demeulenaere and others 2016) with the idea of Yang, Li and Li
(2017), to take the cheaper method at each call. docs/performance.md explains it in full.

While many tuples are live they are bits, in blocks of one cache line (`blocks`). Once few are, they become a list
that each call scans (`lists`, `values`). A binary table needs no set of tuples at all (`binary`). Sparse conflicts
stay conflicts (`conflicts`), and a table that compresses well becomes a diagram (`diagrams`).
Proportion leaves out those last two. It is the share of calls that end on a list or a binary table, not on the bits.
"""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from csprun.algorithms.adaptive_ct import binary, conflicts, diagrams, lists, values
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import Domain, Propagator, Table, TablePropagator


class AdaptiveCt(Thresholds, TablePropagator):
    accepts_stars: ClassVar[bool] = True
    accepts_conflicts: ClassVar[bool] = True
    accepts_diagrams: ClassVar[bool] = True
    accepts_best_form: ClassVar[bool] = True

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        return table.shared(cls._method_for)(scope, table)

    @classmethod
    def _method_for(cls, table: Table) -> Callable[[list[Domain], Table], Propagator]:
        if table.has_tuples and (chosen := binary.variant_for(table, cls)):
            return chosen
        if not table.supports:
            return conflicts.variant_for(table, cls)
        if chosen := diagrams.variant_for(table, cls):
            return chosen
        return partial(lists.variant_for(table) or values.variant_for(table), thresholds=cls)
