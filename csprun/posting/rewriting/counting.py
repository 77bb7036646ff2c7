"""Rewrites counting constraints as sums of 0/1 terms."""

from collections.abc import Sequence
from itertools import chain, pairwise

from csprun.model import globals as kinds
from csprun.model.constraints import Condition, Membership, Ranges, is_within, size_of_ranges, values_within
from csprun.model.terms import Operator, Term, Variable, apply, nodes_of
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.rewriter import PART, Rewriter

_MOST_LISTED = 20_000_000
"""Up to this many values in all, the test of each term lists the values of a range. Node counts depend on that."""


def _lists_ranges(c: kinds.Count) -> bool:
    return len(c.terms) * size_of_ranges(c.ranges) <= _MOST_LISTED


def _listed_ranges(r: Rewriter, c: kinds.Count) -> list[range]:
    """The parts of the ranges that lie within the bounds of the terms."""
    least, greatest = _hull(r, c.terms)
    return [range(max(low, least), min(high, greatest) + 1) for low, high in c.ranges]


def _hull(r: Rewriter, terms: Sequence[Term]) -> tuple[int, int]:
    ends = [end for x in terms for end in r.bounds(x)]
    return min(ends, default=0), max(ends, default=0)


def counted_size(r: Rewriter, c: kinds.Count) -> int:
    """About how many operands the test of each term has."""
    return len(c.values) + (sum(map(len, _listed_ranges(r, c))) if c.ranges and _lists_ranges(c) else len(c.ranges))


def count(r: Rewriter, c: kinds.Count) -> None:
    if len(c.values) == 1 and not c.ranges:
        r.sum([r.equals(x, c.values[0]) for x in c.terms], c.condition)
    elif _lists_ranges(c):
        low, high = _hull(r, c.terms)
        values = [value for value in c.values if not isinstance(value, int) or low <= value <= high]
        values += chain.from_iterable(_listed_ranges(r, c) if c.ranges else ())
        r.sum([apply("in", x, *values) for x in c.terms] if values else [], c.condition)
    else:
        within = Condition("in", ranges=c.ranges)
        r.sum([r.flag(apply("or", apply("in", x, *c.values), satisfies(x, within))) for x in c.terms], c.condition)


def cardinality(r: Rewriter, c: kinds.Cardinality) -> None:
    for value, occurs in zip(c.values, c.occurs, strict=True):
        count(r, kinds.Count(PART, c.terms, (value,), occurs))
    constants = {value for value in c.values if isinstance(value, int)}
    are_constant = len(constants) == len(c.values)
    for x in c.terms if c.is_closed else ():
        if are_constant:
            r.post(Membership(PART, (x,), tuple((value, value) for value in constants), supports=True))
        else:
            r.sum([r.equals(x, value) for value in c.values], Condition("ge", 1))
    if are_constant and all(occurs.operator == "eq" for occurs in c.occurs):  # redundant, but prunes more
        is_whole = c.is_closed or constants.issuperset(r.union(c.terms).tolist())
        r.sum([occurs.operand for occurs in c.occurs], Condition("eq" if is_whole else "le", len(c.terms)))


def firsts(r: Rewriter, terms: Sequence[Term], excepted: Ranges = ()) -> list[Term]:
    """Terms whose sum is the number of distinct values: one for each value or, if those are many, for each term."""
    if r.spread(terms) <= 2 * len(terms):
        values = [v for v in r.union(terms).tolist() if not is_within(v, excepted)]
        return [r.any_of(r.equals(x, v) for x in terms) for v in values]
    ignored = values_within(r.union(terms), excepted) if excepted else []
    repeats = (r.any_of(r.equals(x, other) for other in (*ignored, *terms[:k])) for k, x in enumerate(terms))
    return [apply("sub", 1, repeat) for repeat in repeats]


def firsts_size(r: Rewriter, terms: Sequence[Term]) -> int:
    spread = r.spread(terms)
    return len(terms) * (spread if spread <= 2 * len(terms) else len(terms) // 2)


def n_values(r: Rewriter, c: kinds.NValues) -> None:
    r.sum(firsts(r, c.terms, c.excepted), c.condition)


def all_equal(r: Rewriter, c: kinds.AllEqual) -> None:
    if c.excepted:
        r.sum(firsts(r, c.terms, c.excepted), Condition("eq", 1))
    else:
        for x, y in pairwise(c.terms):
            r.require("eq", x, y)


def member(r: Rewriter, c: kinds.Member) -> None:
    r.sum([satisfies(x, c.condition) for x in c.terms], Condition("ge", 1))


def clause(r: Rewriter, c: kinds.Clause) -> None:
    """A negated 0/1 variable counts as 1 - x, so it needs no variable of its own."""
    terms, signs = list[Term](), list[int]()
    for term in c.terms:
        x, *rest = nodes_of(term)
        if isinstance(x, Variable) and rest in ([], [Operator("not", 1)]) and r.bounds(x) == (0, 1):
            terms.append(x)
            signs.append(-1 if rest else 1)
        else:
            terms.append(apply("ne", r.plain(term), 0))
            signs.append(1)
    r.sum(terms, Condition("ge", 1 - signs.count(-1)), signs)
