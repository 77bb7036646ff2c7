"""Rewrites counting constraints as sums of 0/1 terms."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from csprun.model import globals as kinds
from csprun.model import limits
from csprun.model.constraints import Condition, Membership, Ranges, Values, is_within, size_of_ranges, values_within
from csprun.model.ranges import count_inside, cuts_of
from csprun.model.terms import Expression, Operator, Term, Variable, apply, nodes_of
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.rewriter import PART, Rewriter

_MOST_LISTED = 20_000_000
"""Up to this many values in all, the test of each term lists the values of a range."""


def _lists_ranges(r: Rewriter, c: kinds.Count) -> bool:
    return r.is_small_enough_to_enumerate(len(c.terms) * size_of_ranges(c.ranges), _MOST_LISTED)


def _listed_ranges(r: Rewriter, c: kinds.Count) -> list[range]:
    """The parts of the ranges that lie within the bounds of the terms."""
    least, greatest = r.hull(c.terms)
    return [range(max(low, least), min(high, greatest) + 1) for low, high in c.ranges]


def counted_size(r: Rewriter, c: kinds.Count) -> int:
    """About how many operands the test of each term has."""
    values = c.values if len(c.values) < 2 else _values_in_reach(r, c)
    if c.ranges and _lists_ranges(r, c):
        return len(values) + sum(map(len, _listed_ranges(r, c)))
    return len(values) + len(c.ranges)


def _values_in_reach(r: Rewriter, c: kinds.Count) -> list[Term]:
    """The counted values, without the integers that are beyond the bounds of all the terms."""
    low, high = r.hull(c.terms)
    return [value for value in c.values if not isinstance(value, int) or low <= value <= high]


def count(r: Rewriter, c: kinds.Count) -> None:
    if len(c.values) == 1 and not c.ranges:
        r.sum([r.equals(x, c.values[0]) for x in c.terms], c.condition)
    elif _lists_ranges(r, c):
        values = _values_in_reach(r, c)
        values += chain.from_iterable(_listed_ranges(r, c) if c.ranges else ())
        r.sum([apply("in", x, *values) for x in c.terms] if values else [], c.condition)
    else:
        within = Condition("in", ranges=c.ranges)
        r.sum([r.flag(apply("or", apply("in", x, *c.values), satisfies(x, within))) for x in c.terms], c.condition)


def _constants_in(terms: Sequence[Term]) -> Values:
    return np.array(sorted({term for term in terms if isinstance(term, int)}), np.int64)


def cardinality_size(r: Rewriter, c: kinds.Cardinality) -> int:
    constants = _constants_in(c.values)
    return sum(map(len, r.possible(c.terms, constants))) + len(c.terms) * (len(c.values) - len(constants))


def cardinality(r: Rewriter, c: kinds.Cardinality) -> None:
    takers = r.takers(c.terms, _constants_in(c.values))
    for value, occurs in zip(c.values, c.occurs, strict=True):
        terms = [c.terms[k] for k in takers[value]] if isinstance(value, int) else c.terms
        r.sum([r.equals(x, value) for x in terms], occurs)
    constants = {value for value in c.values if isinstance(value, int)}
    are_constant = len(constants) == len(c.values)
    for x in c.terms if c.is_closed else ():
        if are_constant:
            r.post(Membership(PART, (x,), tuple((value, value) for value in constants), supports=True))
        else:
            r.sum([r.equals(x, value) for value in c.values], Condition("ge", 1))
    if are_constant and all(occurs.operator == "eq" for occurs in c.occurs):  # redundant, but prunes more
        is_whole = c.is_closed or (r.spread(c.terms) <= len(constants) and constants >= set(r.union(c.terms).tolist()))
        r.sum([occurs.operand for occurs in c.occurs], Condition("eq" if is_whole else "le", len(c.terms)))


def _exception_tests(r: Rewriter, terms: Sequence[Term], excepted: Ranges) -> list[list[Term]]:
    """For each term, a test for each excepted value that it can take or, if those are too many, one for them all."""
    if not excepted:
        return [[] for _ in terms]
    if not any(isinstance(x, Expression) for x in terms):
        reachable = sum(count_inside(cuts_of(excepted, r.values(x))) for x in terms)
        if r.is_small_enough_to_enumerate(reachable, limits.REWRITTEN_PARTS):
            return [[r.equals(x, v) for v in values_within(r.values(x), excepted)] for x in terms]
    return [[satisfies(x, Condition("in", ranges=excepted))] for x in terms]


def firsts(r: Rewriter, terms: Sequence[Term], excepted: Ranges = ()) -> list[Term]:
    """Terms whose sum is the number of distinct values: one for each value or, if those are many, for each term."""
    if r.spread(terms) <= 2 * len(terms):
        takers = r.takers(terms, r.union(terms))
        return [r.any_of(r.equals(terms[k], v) for k in takers[v]) for v in takers if not is_within(v, excepted)]
    repeats = (
        r.any_of([*tests, *(r.equals(terms[k], other) for other in terms[:k])])
        for k, tests in enumerate(_exception_tests(r, terms, excepted))
    )
    return [apply("sub", 1, repeat) for repeat in repeats]


def firsts_size(r: Rewriter, terms: Sequence[Term]) -> int:
    if r.spread(terms) <= 2 * len(terms):
        return sum(len(r.values(x)) for x in terms)
    return len(terms) * (len(terms) // 2)


def n_values(r: Rewriter, c: kinds.NValues) -> None:
    r.sum(firsts(r, c.terms, c.excepted), c.condition)


def all_equal(r: Rewriter, c: kinds.AllEqual) -> None:
    if c.excepted:
        r.sum(firsts(r, c.terms, c.excepted), Condition("eq", 1))
    else:
        for x, y in pairwise(c.terms):
            r.require("eq", x, y)


def member(r: Rewriter, c: kinds.Member) -> None:
    tests = [satisfies(x, c.condition) for x in c.terms]
    if c.truth == 1:
        r.sum(tests, Condition("ge", 1))
    else:
        r.require("eq", r.any_of(tests), c.truth)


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
