"""The kinds of `model/globals.py`, each rewritten into those that have propagators."""

import math
from collections.abc import Callable
from typing import Any

from csprun.model import globals as kinds
from csprun.model.constraints import Constraint
from csprun.model.objective import Objective
from csprun.posting.rewriting import counting, ordering, packing, pointing
from csprun.posting.rewriting.rewriter import Rehearsal, Rewriter

RULES: dict[type[Constraint], Callable[[Rewriter, Any], None]] = {
    kinds.Count: counting.count,
    kinds.NValues: counting.n_values,
    kinds.Cardinality: counting.cardinality,
    kinds.AllEqual: counting.all_equal,
    kinds.Member: counting.member,
    kinds.Clause: counting.clause,
    kinds.Ordered: ordering.ordered,
    kinds.Lex: ordering.lex,
    kinds.Precedence: ordering.precedence,
    kinds.Extremum: ordering.extremum,
    kinds.ExtremumIndex: ordering.extremum_index,
    kinds.Channel: pointing.channel,
    kinds.ChannelValue: pointing.channel_value,
    kinds.Circuit: pointing.circuit,
    kinds.NoOverlap: packing.no_overlap,
    kinds.Cumulative: packing.cumulative,
    kinds.BinPacking: packing.bin_packing,
    kinds.Knapsack: packing.knapsack,
}
_TERMS_IN_A_PART = 20
"""A term in a long list costs about this much less than a constraint of its own."""
SIZES: dict[type[Constraint | Objective], Callable[[Rewriter, Any], int]] = {
    kinds.Count: lambda r, c: len(c.terms) * (1 + counting.counted_size(r, c) // _TERMS_IN_A_PART),
    kinds.NValues: lambda r, c: counting.firsts_size(r, c.terms),
    kinds.Cardinality: counting.cardinality_size,
    kinds.AllEqual: lambda r, c: counting.firsts_size(r, c.terms) if c.excepted else len(c.terms),
    kinds.ExtremumIndex: lambda r, c: len(c.terms) * (2 if c.rank == "any" else 4),
    kinds.Channel: lambda r, c: (1 + pointing.has_reverse(c)) * len(c.terms) * len(c.others) // _TERMS_IN_A_PART,
    kinds.NoOverlap: lambda r, c: math.comb(len(packing.boxes_of(r, c)), 2),
    kinds.Cumulative: packing.cumulative_size,
    kinds.BinPacking: packing.bin_packing_size,
    Objective: lambda r, c: counting.firsts_size(r, r.plain(c.terms)) if c.aggregate == "nValues" else 0,
}
"""How many parts each rule posts, for a constraint with plain terms. A kind not listed posts one for each term."""


def size_of(r: Rehearsal, constraint: Constraint | Objective) -> int:
    if isinstance(constraint, kinds.Clause):
        return 1
    if type(constraint) in SIZES:
        return SIZES[type(constraint)](r, r.plain(constraint))
    return len(constraint.terms) if type(constraint) in RULES else 0


def rewrite(r: Rewriter, constraint: Constraint) -> None:
    """Rules receive plain terms, as `Rewriter.plain` gives them, except that a clause keeps its negations."""
    RULES[type(constraint)](r, constraint if isinstance(constraint, kinds.Clause) else r.plain(constraint))
