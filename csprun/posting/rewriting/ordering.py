"""Rewrites ordering constraints as chains and trees of small constraints."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from csprun.model import globals as kinds
from csprun.model import limits
from csprun.model.constraints import Extension, Relation, Values
from csprun.model.terms import Expression, Term, apply, cut
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.rewriter import PART, Rewriter


def ordered(r: Rewriter, c: kinds.Ordered) -> None:
    for (x, y), length in zip(pairwise(c.terms), c.lengths, strict=True):
        r.require(c.operator, apply("add", x, length), y)


def lex(r: Rewriter, c: kinds.Lex) -> None:
    """From position i on, x is before y if x[i] < y[i] + rest, where rest is 1 if it is so from i + 1 on."""
    vectors = cut(c.terms, c.width)
    for first, second in pairwise(vectors if c.operator in ("lt", "le") else vectors[::-1]):
        rest: Term = int(c.operator in ("le", "ge"))
        for x, y in reversed([(x, y) for x, y in zip(first, second, strict=True) if x != y]):
            rest = r.flag(apply("lt", x, apply("add", y, rest)))
        r.require("eq", rest, 1)


def _with_ranks(values: Values, listed: Values) -> Relation:
    places = np.minimum(values.searchsorted(listed), len(values) - 1)
    is_present, ranks = values[places] == listed, np.zeros(len(values), np.int64)
    ranks[places[is_present]] = 1 + np.flatnonzero(is_present)
    return Relation(np.column_stack([values, ranks]), supports=True)


def precedence(r: Rewriter, c: kinds.Precedence) -> None:
    """Each term's rank may exceed the highest rank before it by at most 1.

    The rank of a value is its position in `c.values`, counted from 1, or 0 if it is not there.
    """
    listed, relations = np.array(c.values, np.int64), dict[bytes, Relation]()
    possible = np.arange(min(len(c.values), len(c.terms)) + 1)
    highest: Term = 0
    for x in c.terms:
        if (key := r.values(x).tobytes()) not in relations:
            relations[key] = _with_ranks(r.values(x), listed)
        rank, before, highest = r.variable(possible), highest, r.variable(possible)
        r.post(Extension(PART, (x, rank), relations[key]))
        r.require("and", apply("le", rank, apply("add", before, 1)), apply("eq", highest, apply("max", before, rank)))
    if c.is_covered:
        r.require("eq", highest, len(c.values))


def extreme_of(r: Rewriter, operator: str, terms: Sequence[Term]) -> Term:
    """The `min` or the `max` of the terms: a variable at the root of a balanced tree, unless they are too wide."""
    if len(terms) == 1:
        return terms[0]
    halves = [extreme_of(r, operator, half) for half in (terms[: len(terms) // 2], terms[len(terms) // 2 :])]
    if any(isinstance(half, Expression) for half in halves):
        return apply(operator, *halves)
    values = r.union(halves)
    if r.parts.added_values + len(values) > limits.VALUES:
        return apply(operator, *halves)
    result = r.variable(values)
    r.require("eq", apply(operator, *halves), result)
    return result


def extremum(r: Rewriter, c: kinds.Extremum) -> None:
    if (c.operator, c.condition.operator) in (("max", "le"), ("max", "lt"), ("min", "ge"), ("min", "gt")):
        for x in c.terms:
            r.require(c.condition.operator, x, c.condition.operand)
    else:
        r.expressions.post(satisfies(extreme_of(r, c.operator, c.terms), c.condition), is_global=True)


def extremum_index(r: Rewriter, c: kinds.ExtremumIndex) -> None:
    best = extreme_of(r, c.operator, c.terms)
    is_best = [apply("eq", x, best) for x in c.terms]
    if c.rank == "any":
        tests = (apply("and", test, satisfies(i, c.condition)) for i, test in enumerate(is_best))
        r.require("eq", r.any_of(tests), 1)
        return
    # Each term offers its index if it is the best, and otherwise one that cannot win.
    operator, losing = ("min", len(c.terms)) if c.rank == "first" else ("max", -1)
    offers = tuple(r.plain(apply("if", r.flag(test), i, losing)) for i, test in enumerate(is_best))
    extremum(r, kinds.Extremum(PART, offers, operator, c.condition))
