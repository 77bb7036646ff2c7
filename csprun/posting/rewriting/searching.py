"""Rewrites the constraints that look for an item in a list, and say where it is or whether it is there."""

from csprun.model import globals as kinds
from csprun.model.terms import apply
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.ordering import extreme_of, extremum
from csprun.posting.rewriting.rewriter import PART, Rewriter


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


def reified_member(r: Rewriter, c: kinds.ReifiedMember) -> None:
    r.require("eq", r.any_of(satisfies(x, c.condition) for x in c.terms), c.truth)
