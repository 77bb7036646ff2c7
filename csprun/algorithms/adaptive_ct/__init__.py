"""AdaptiveCT, csprun's own algorithm: Compact-Table (Demeulenaere and others 2016) with the idea of Yang, Li and Li
(2017), to take the cheaper method at each call. docs/algorithms.md explains the method.

Each table gets one of 16 propagators: the first in this list that applies. The parameters are in `thresholds`.

    module     class              used for
    binary     NarrowBinary       two variables, each with at most 64 values
               WideBinary         two variables, unless the table is too sparse (`binary_words`)
    conflicts  ConflictBits       conflicts, with a mean domain size of at most `widest_bits`
               ConflictList       all other conflicts
    diagrams   NarrowDiagram      a table that compresses well, with at most 64 values and 64 arcs in each layer
               MaskedMddc         a table that compresses very well into a wider diagram, with at most 64 values
               Mddc               the same with more values
    packed     PackedTriples      as the next, with three variables
               PackedLanes        a tuple's code (one bit for each value in the scope) is longer than a word, but its
                                  values fit in one; with AVX2, no stars and under 64 values in each domain
    lists      ShuffledWordCodes  the code fits in 63 bits, with AVX2
               WordCodes          the code has 64 bits, with AVX-512
               ScalarWordCodes    any other code of one word
               HalfVectorCodes    a code of up to four words, with no domain wider than a word
               VectorCodes        a code of up to eight words, with no domain wider than a word
    values     PackedValues       a tuple's values fit side by side in one word
               ValueList          all other tables

The last nine are subclasses of `blocks.Blocks`. They keep the live tuples as a bit set while there are many, and
switch to a list once there are few. They differ in what the list holds, and in whether a domain can be wider
than a word. All but the last two derive from `narrow.NarrowBlocks`, for which it cannot.

Proportion is the share of calls that end on a list or a binary table. Calls on conflicts and diagrams are not counted.
"""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from csprun.algorithms.adaptive_ct import binary, conflicts, diagrams, lists, packed, values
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
        variant = packed.variant_for(table) or lists.variant_for(table) or values.variant_for(table)
        return partial(variant, thresholds=cls)
