"""Rewrites scheduling and packing constraints as disjunctions and sums."""

from collections.abc import Sequence
from itertools import combinations

from csprun.model import globals as kinds
from csprun.model.constraints import Condition
from csprun.model.terms import Term, apply
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.rewriter import Rewriter

_FEW_TASK_TIMES = 20_000


def no_overlap(r: Rewriter, c: kinds.NoOverlap) -> None:
    sides = list(zip(c.terms, c.lengths, strict=True))
    boxes = [sides[start : start + c.dimensions] for start in range(0, len(sides), c.dimensions)]
    zero_tests = [[r.equals(length, 0) for _, length in box if c.ignores_zero] for box in boxes]
    for (first, own), (second, others) in combinations(zip(boxes, zero_tests, strict=True), 2):
        alternatives = [test for test in (*own, *others) if test != 0]
        for (x, length), (y, other) in zip(first, second, strict=True):
            alternatives += [apply("le", apply("add", x, length), y), apply("le", apply("add", y, other), x)]
        r.require("or", *alternatives)


def _ends(c: kinds.Cumulative) -> list[Term]:
    return [apply("add", x, length) for x, length in zip(c.terms, c.lengths, strict=True)]


def times_of(r: Rewriter, c: kinds.Cumulative) -> Sequence[Term]:
    """The times at which the load is checked.

    With a short horizon that is every time point, which prunes more. Otherwise it is the start of each task, and
    also its end if the end of a task can violate the condition.
    """
    first, last = min(r.bounds(x)[0] for x in c.terms), max(r.bounds(end)[1] for end in _ends(c))
    if last - first <= max(len(c.terms), _FEW_TASK_TIMES // len(c.terms)):
        return range(first, last)
    only_rises_matter = c.condition.operator in ("le", "lt") and all(r.bounds(height)[0] >= 0 for height in c.heights)
    return c.terms if only_rises_matter else [*c.terms, *_ends(c)]


def cumulative(r: Rewriter, c: kinds.Cumulative) -> None:
    ends = _ends(c)
    for end, given in zip(ends, c.ends, strict=False):
        r.require("eq", end, given)
    r.sum([], c.condition)
    tasks = [(x, end, h, r.bounds(x)[0], r.bounds(end)[1]) for x, end, h in zip(c.terms, ends, c.heights, strict=True)]
    for time in times_of(r, c):
        low, high = r.bounds(time)
        near = [(x, end, h) for x, end, h, earliest, latest in tasks if earliest <= high and low < latest and h != 0]
        running = [r.flag(apply("and", apply("le", x, time), apply("lt", time, end))) for x, end, _ in near]
        r.sum(running, c.condition, [height for *_, height in near])


def bin_packing(r: Rewriter, c: kinds.BinPacking) -> None:
    if c.start is not None:
        for k, condition in enumerate(c.conditions, c.start):
            r.sum([r.equals(x, k) for x in c.terms], condition, c.sizes)
        bins = r.union(c.terms)
        has_every_bin = c.start <= bins[0] and bins[-1] < c.start + len(c.conditions)
        if has_every_bin and all(each.operator == "eq" for each in c.conditions):  # redundant, but prunes more
            r.sum([condition.operand for condition in c.conditions], Condition("eq", sum(c.sizes)))
        return
    [condition] = c.conditions
    for k in r.union(c.terms).tolist():
        inside = [r.equals(x, k) for x in c.terms]
        if condition.operator in ("le", "lt") and min(c.sizes) >= 0:  # then empty bins need no exemption
            r.sum(inside, condition, c.sizes)
        else:
            load = apply("add", *(apply("mul", size, r.flag(x)) for size, x in zip(c.sizes, inside, strict=True)))
            r.require("imp", r.any_of(inside), satisfies(r.plain(load), condition))


def knapsack(r: Rewriter, c: kinds.Knapsack) -> None:
    r.sum(c.terms, c.weight, c.weights)
    r.sum(c.terms, c.profit, c.profits)
