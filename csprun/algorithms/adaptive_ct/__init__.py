"""AdaptiveCT, csprun's own algorithm: Compact-Table (Demeulenaere and others 2016) with the idea of Yang, Li and Li
(2017), to take the cheaper method at each call. docs/performance.md explains it in full.

While many tuples are live they are bits, in blocks of one cache line (`blocks`). Once few are, they become a list
that each call scans (`lists`). A binary table needs no set of tuples at all (`binary`). Sparse conflicts stay
conflicts (`conflicts`), and a table that compresses very well becomes a diagram, for MDDc.
Proportion is the share of calls to the first three that end on a list or a binary table, and not on the bits.
"""

from typing import ClassVar

from csprun.algorithms.adaptive_ct import binary, conflicts, lists, values
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.mddc import Mddc
from csprun.propagator import Diagram, Domain, Propagator, Table, TablePropagator


class AdaptiveCt(Thresholds, TablePropagator):
    accepts_stars: ClassVar[bool] = True
    accepts_conflicts: ClassVar[bool] = True
    accepts_diagrams: ClassVar[bool] = True
    _picks_forms: ClassVar[bool] = True

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        if not table._is_listed:
            return Mddc(scope, table)
        if chosen := binary.variant_for(table, cls):
            return chosen(scope, table)
        if not table.supports:
            return conflicts.variant_for(table, cls)(scope, table)
        if table.shared(cls._compresses):
            return Mddc(scope, table)
        return (table.shared(lists.variant_for) or values.variant_for(table))(scope, table, cls)

    @classmethod
    def _compresses(cls, table: Table) -> bool:
        most_arcs = len(table) // max(cls.tuples_per_arc, 1)
        may_compress = not table.starred and most_arcs >= table.arity and max(table.sizes) <= cls.widest_bits
        return may_compress and Diagram._fits(table, most_arcs)
