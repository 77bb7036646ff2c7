"""The kinds of `model/globals.py`, each rewritten into those that have propagators."""

from collections.abc import Callable
from typing import Any

from csprun.model import globals as kinds
from csprun.model.constraints import Constraint
from csprun.model.objective import Objective
from csprun.posting.rewriting import counting, ordering, packing, pointing, searching
from csprun.posting.rewriting.rewriter import Rewriter

RULES: dict[type[Constraint], Callable[[Rewriter, Any], None]] = {
    kinds.Count: counting.count,
    kinds.NValues: counting.n_values,
    kinds.Cardinality: counting.cardinality,
    kinds.AllEqual: counting.all_equal,
    kinds.Member: counting.member,
    kinds.ReifiedMember: searching.reified_member,
    kinds.Clause: counting.clause,
    kinds.Ordered: ordering.ordered,
    kinds.Lex: ordering.lex,
    kinds.Precedence: ordering.precedence,
    kinds.Extremum: ordering.extremum,
    kinds.ExtremumIndex: searching.extremum_index,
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
    kinds.Cardinality: lambda r, c: len(c.terms) * len(c.values),
    kinds.AllEqual: lambda r, c: counting.firsts_size(r, c.terms) if c.excepted else len(c.terms),
    kinds.Clause: lambda r, c: 1,
    kinds.Precedence: lambda r, c: len(c.terms) + r.spread(c.terms) // _TERMS_IN_A_PART,
    kinds.ExtremumIndex: lambda r, c: len(c.terms) * (2 if c.rank == "any" else 4),
    kinds.Channel: lambda r, c: 2 * len(c.terms) * len(c.others) // _TERMS_IN_A_PART,
    kinds.ChannelValue: lambda r, c: len(c.terms) * (1 + len(c.terms) // _TERMS_IN_A_PART),
    kinds.NoOverlap: lambda r, c: len(c.terms) ** 2 // (2 * c.dimensions),
    kinds.Cumulative: lambda r, c: len(c.terms) * len(packing.times_of(r, c)),
    kinds.BinPacking: lambda r, c: len(c.terms) * (r.spread(c.terms) if c.start is None else len(c.conditions)),
    Objective: lambda r, c: counting.firsts_size(r, c.terms) if c.aggregate == "nValues" else 0,
}
"""An estimate of how many constraints each rule posts. A kind that is not listed posts one for each term."""


def size_of(r: Rewriter, constraint: Constraint | Objective) -> int:
    if type(constraint) in SIZES:
        return SIZES[type(constraint)](r, constraint)
    return len(constraint.terms) if type(constraint) in RULES else 0


def rewrite(r: Rewriter, constraint: Constraint) -> None:
    """Rules receive only variables and integers as terms, except that a clause keeps its negations."""
    RULES[type(constraint)](r, constraint if isinstance(constraint, kinds.Clause) else r.plain(constraint))
