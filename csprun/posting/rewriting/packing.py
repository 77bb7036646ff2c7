"""Rewrites scheduling and packing constraints as disjunctions and sums."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, repeat

import numpy as np

from csprun.model import globals as kinds
from csprun.model import limits
from csprun.model.constraints import Condition, Values
from csprun.model.terms import Expression, Term, apply, cut, without_repeats
from csprun.posting.constraints.timetable import Timetable
from csprun.posting.post_globals import satisfies
from csprun.posting.rewriting.rewriter import Rewriter

_FEW_TASK_TIMES = 20_000


def boxes_of(r: Rewriter, c: kinds.NoOverlap) -> list[Sequence[tuple[Term, Term]]]:
    """An empty box constrains nothing, but its pairs count in the degrees of the older searches."""
    boxes = cut(list(zip(c.terms, c.lengths, strict=True)), c.dimensions)
    drops_empty = c.ignores_zero and r.parts.stronger_rewritings
    return [box for box in boxes if not (drops_empty and any(r.bounds(length) == (0, 0) for _, length in box))]


def no_overlap(r: Rewriter, c: kinds.NoOverlap) -> None:
    boxes = boxes_of(r, c)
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


def _loads(r: Rewriter, c: kinds.Cumulative) -> Iterator[tuple[Term, Values]]:
    """Each time at which the load is checked, with the positions of the tasks that may add to it then."""
    windows = [(r.bounds(x)[0], r.bounds(end)[1]) for x, end in zip(c.terms, _ends(c), strict=True)]
    fits = all(abs(time) <= limits.LARGEST_VALUE for window in windows for time in window)
    takes_time = [r.bounds(length)[1] > 0 or not r.parts.stronger_rewritings for length in c.lengths]
    tasks = np.flatnonzero(np.logical_and(takes_time, [height != 0 for height in c.heights]))
    earliest, latest = np.array(windows, np.int64 if fits else object)[tasks].T.copy()
    for time in times_of(r, c):
        low, high = r.bounds(time)
        yield time, tasks[(earliest <= high) & (low < latest)]


def _is_timetabled(r: Rewriter, c: kinds.Cumulative) -> bool:
    if not r.parts.stronger_rewritings or c.condition.operator not in ("le", "lt"):
        return False
    terms = (*c.terms, *c.lengths, *c.heights, c.condition.operand)
    is_plain = not any(isinstance(term, Expression) for term in terms)
    is_small = all(abs(bound) < 1 << 40 for term in terms for bound in r.bounds(term))
    return is_plain and is_small and all(r.bounds(height)[0] >= 0 for height in c.heights)


def _post_timetable(r: Rewriter, c: kinds.Cumulative) -> None:
    *variables, limit = r.expressions.variables_for((*c.terms, *c.lengths, *c.heights, c.condition.operand))
    scope, (limit_place, *places) = without_repeats([limit, *variables])
    tasks = np.array(places, np.int32).reshape(3, -1).T.copy()
    margin = int(c.condition.operator == "lt")
    r.parts.add_built_in(Timetable, scope, tasks, limit_place, margin)


def cumulative_size(r: Rewriter, c: kinds.Cumulative) -> int:
    if _is_timetabled(r, c):
        return 1
    parts = 0
    for _, near in _loads(r, c):
        if (parts := parts + max(len(near), 1)) > limits.REWRITTEN_PARTS:
            break
    return parts


def cumulative(r: Rewriter, c: kinds.Cumulative) -> None:
    ends = _ends(c)
    for end, given in zip(ends, c.ends, strict=False):
        r.require("eq", end, given)
    if _is_timetabled(r, c):
        _post_timetable(r, c)
        return
    r.sum([], c.condition)
    for time, near in _loads(r, c):
        tasks = near.tolist()
        running = [r.flag(apply("and", apply("le", c.terms[k], time), apply("lt", time, ends[k]))) for k in tasks]
        r.sum(running, c.condition, [c.heights[k] for k in tasks])


def _is_better_by_item(r: Rewriter, c: kinds.BinPacking) -> bool:
    """Whether to check the load of each item's bin, because there are too many bins to check each."""
    if any(isinstance(x, Expression) for x in c.terms):
        return True
    has_few_pairs = r.is_small_enough_to_enumerate(len(c.terms) * r.spread(c.terms), limits.REWRITTEN_PARTS)
    return not has_few_pairs and _size_by_item(c) < _size_by_bin(r, c)


def _exempts_empty_bins(c: kinds.BinPacking) -> bool:
    """Whether an empty bin could break the one condition when a bin with an item does not."""
    return c.conditions[0].operator not in ("le", "lt") or min(c.sizes) < 0


def _weighing(c: kinds.BinPacking) -> tuple[list[Term], list[int]]:
    """The items that add to a load, and their sizes."""
    return [x for x, size in zip(c.terms, c.sizes, strict=True) if size], [size for size in c.sizes if size]


def _size_by_item(c: kinds.BinPacking) -> int:
    return len(c.terms) * len(_weighing(c)[0])


def _size_by_bin(r: Rewriter, c: kinds.BinPacking) -> int:
    if _exempts_empty_bins(c):
        return len(c.terms) * r.spread(c.terms)
    return max(sum(len(r.values(x)) for x in _weighing(c)[0]), r.spread(c.terms))


def _listed_bins(c: kinds.BinPacking, start: int) -> Values:
    return np.arange(start, start + len(c.conditions))


def bin_packing_size(r: Rewriter, c: kinds.BinPacking) -> int:
    if c.start is not None:
        return sum(map(len, r.possible(_weighing(c)[0], _listed_bins(c, c.start))))
    return _size_by_item(c) if _is_better_by_item(r, c) else _size_by_bin(r, c)


def _load_bins(r: Rewriter, c: kinds.BinPacking, bins: Values, conditions: Iterable[Condition]) -> None:
    terms, sizes = _weighing(c)
    for (k, items), condition in zip(r.takers(terms, bins).items(), conditions, strict=False):
        r.sum([r.equals(terms[i], k) for i in items], condition, [sizes[i] for i in items])


def bin_packing(r: Rewriter, c: kinds.BinPacking) -> None:
    if c.start is not None:
        _load_bins(r, c, _listed_bins(c, c.start), c.conditions)
        has_every_bin = all(c.start <= end < c.start + len(c.conditions) for x in c.terms for end in r.bounds(x))
        if has_every_bin and all(each.operator == "eq" for each in c.conditions):  # redundant, but prunes more
            r.sum([condition.operand for condition in c.conditions], Condition("eq", sum(c.sizes)))
        return
    [condition] = c.conditions
    if _is_better_by_item(r, c):
        terms, sizes = _weighing(c)
        for own in c.terms:
            r.sum([1 if x == own else r.equals(x, own) for x in terms], condition, sizes)
    elif not _exempts_empty_bins(c):
        _load_bins(r, c, r.union(c.terms), repeat(condition))
    else:
        for k in r.union(c.terms).tolist():
            inside = [r.equals(x, k) for x in c.terms]
            load = apply("add", *(apply("mul", size, r.flag(x)) for size, x in zip(c.sizes, inside, strict=True)))
            r.require("imp", r.any_of(inside), satisfies(r.plain(load), condition))


def knapsack(r: Rewriter, c: kinds.Knapsack) -> None:
    r.sum(c.terms, c.weight, c.weights)
    r.sum(c.terms, c.profit, c.profits)
