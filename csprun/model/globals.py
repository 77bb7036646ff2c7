"""The other kinds of XCSP3, each with its plain definition. They are solved by rewriting them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import cast

from csprun.model.constraints import Condition, Constraint, Ranges, Valuation, is_within
from csprun.model.evaluation import COMPARISONS, value_of
from csprun.model.terms import Term, cut


def _operands(conditions: Iterable[Condition]) -> list[Term]:
    return [condition.operand for condition in conditions]


def _distinct(values: Iterable[int], excepted: Ranges) -> int:
    return sum(not is_within(value, excepted) for value in set(values))


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class HybridRelation:
    """A cell is a condition, or None for a star. In an operand, `Variable(k)` is column `k`."""

    rows: tuple[tuple[Condition | None, ...], ...]
    supports: bool


@dataclass(eq=False, repr=False)
class Hybrid(Constraint):
    relation: HybridRelation

    def holds(self, value: Valuation) -> bool:
        given = list(map(value, self.terms))

        def matches(cell: Condition | None, own: int) -> bool:
            return cell is None or cell.holds(own, lambda term: cast(int, value_of(term, given)))

        return any(all(map(matches, row, given)) for row in self.relation.rows) == self.relation.supports


@dataclass(eq=False, repr=False)
class Count(Constraint):
    values: tuple[Term, ...]
    condition: Condition
    ranges: Ranges = ()
    """More values to count. Each range has at least two."""

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.values, self.condition.operand)

    def holds(self, value: Valuation) -> bool:
        wanted = set(map(value, self.values))
        total = sum(v in wanted or is_within(v, self.ranges) for v in map(value, self.terms))
        return self.condition.holds(total, value)


@dataclass(eq=False, repr=False)
class NValues(Constraint):
    excepted: Ranges
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.condition.operand)

    def holds(self, value: Valuation) -> bool:
        return self.condition.holds(_distinct(map(value, self.terms), self.excepted), value)


@dataclass(eq=False, repr=False)
class Cardinality(Constraint):
    values: tuple[Term, ...]
    occurs: tuple[Condition, ...]
    is_closed: bool

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.values, *_operands(self.occurs))

    def holds(self, value: Valuation) -> bool:
        counts, listed = Counter(map(value, self.terms)), list(map(value, self.values))
        if self.is_closed and not counts.keys() <= set(listed):
            return False
        return all(condition.holds(counts[v], value) for v, condition in zip(listed, self.occurs, strict=True))


@dataclass(eq=False, repr=False)
class AllEqual(Constraint):
    excepted: Ranges

    def holds(self, value: Valuation) -> bool:
        return _distinct(map(value, self.terms), self.excepted) == 1


@dataclass(eq=False, repr=False)
class Member(Constraint):
    """An `element` without an index: `truth` is 1 if some term satisfies the condition, and 0 if none does."""

    condition: Condition
    truth: Term
    """A variable if the constraint is reified, and otherwise 1."""

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.condition.operand, self.truth)

    def holds(self, value: Valuation) -> bool:
        return any(self.condition.holds(value(term), value) for term in self.terms) == value(self.truth)


@dataclass(eq=False, repr=False)
class Clause(Constraint):
    def holds(self, value: Valuation) -> bool:
        return any(map(value, self.terms))


@dataclass(eq=False, repr=False)
class Ordered(Constraint):
    lengths: tuple[Term, ...]
    operator: str

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.lengths)

    def holds(self, value: Valuation) -> bool:
        steps = zip(pairwise(map(value, self.terms)), map(value, self.lengths), strict=True)
        return all(COMPARISONS[self.operator](a + length, b) for (a, b), length in steps)


@dataclass(eq=False, repr=False)
class Lex(Constraint):
    """The terms, cut into vectors of `width`, are in order."""

    width: int
    operator: str

    def holds(self, value: Valuation) -> bool:
        return COMPARISONS[self.operator](*cut(list(map(value, self.terms)), self.width))


@dataclass(eq=False, repr=False)
class Precedence(Constraint):
    """The values are distinct, and each may occur only after the previous one has occurred."""

    values: tuple[int, ...]
    is_covered: bool

    def holds(self, value: Valuation) -> bool:
        listed = set(self.values)
        seen = tuple(v for v in dict.fromkeys(map(value, self.terms)) if v in listed)
        return seen == (self.values if self.is_covered else self.values[: len(seen)])


@dataclass(eq=False, repr=False)
class Extremum(Constraint):
    operator: str
    """`min` or `max`."""
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.condition.operand)

    def holds(self, value: Valuation) -> bool:
        return self.condition.holds((min if self.operator == "min" else max)(map(value, self.terms)), value)


@dataclass(eq=False, repr=False)
class ExtremumIndex(Constraint):
    """The index of a least or a greatest term, counted from 0, satisfies the condition."""

    operator: str
    """`min` or `max`."""
    rank: str
    """Which index is meant if several terms tie: the `first`, the `last` or `any`."""
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.condition.operand)

    def holds(self, value: Valuation) -> bool:
        best = (min if self.operator == "min" else max)(map(value, self.terms))
        tied = [i for i, term in enumerate(self.terms) if value(term) == best]
        meant = {"first": tied[:1], "last": tied[-1:], "any": tied}[self.rank]
        return any(self.condition.holds(i, value) for i in meant)


@dataclass(eq=False, repr=False)
class Channel(Constraint):
    """Each term is the index of one of the others, which is the index of that term."""

    start: int
    others: tuple[Term, ...]
    others_start: int

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.others)

    def holds(self, value: Valuation) -> bool:
        back = dict(enumerate(map(value, self.others), self.others_start))
        return all(back.get(value(term)) == i for i, term in enumerate(self.terms, self.start))


@dataclass(eq=False, repr=False)
class ChannelValue(Constraint):
    """The term at the index is 1, and no other is."""

    start: int
    index: Term

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.index)

    def holds(self, value: Valuation) -> bool:
        return [i for i, term in enumerate(self.terms, self.start) if value(term) == 1] == [value(self.index)]


@dataclass(eq=False, repr=False)
class Circuit(Constraint):
    """The terms are successors. Apart from self-loops they form one cycle, whose length satisfies `size`."""

    start: int
    size: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.size.operand)

    def holds(self, value: Valuation) -> bool:
        successors = {i: j for i, j in enumerate(map(value, self.terms), self.start) if i != j}
        length, first = len(successors), min(successors, default=self.start)
        at = first
        while at in successors:
            at = successors.pop(at)
        return length > 0 and at == first and not successors and self.size.holds(length, value)


@dataclass(eq=False, repr=False)
class NoOverlap(Constraint):
    """The terms are the origins of boxes, with as many terms and lengths for each box as there are dimensions."""

    lengths: tuple[Term, ...]
    dimensions: int
    ignores_zero: bool

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.lengths)

    def holds(self, value: Valuation) -> bool:
        origins, lengths = (cut(list(map(value, terms)), self.dimensions) for terms in (self.terms, self.lengths))
        boxes = [box for box in zip(origins, lengths, strict=True) if not (self.ignores_zero and 0 in box[1])]
        return all(
            any(a + length <= b or b + other <= a for a, length, b, other in zip(*first, *second, strict=True))
            for first, second in combinations(boxes, 2)
        )


@dataclass(eq=False, repr=False)
class Cumulative(Constraint):
    """The terms are the origins of tasks. The load satisfies the condition at all times, also when no task runs."""

    lengths: tuple[Term, ...]
    heights: tuple[Term, ...]
    ends: tuple[Term, ...]
    """One for each task, or none."""
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.lengths, *self.heights, *self.ends, self.condition.operand)

    def holds(self, value: Valuation) -> bool:
        origins, heights = list(map(value, self.terms)), map(value, self.heights)
        ends = [origin + value(length) for origin, length in zip(origins, self.lengths, strict=True)]
        tasks = list(zip(origins, ends, heights, strict=True))
        loads = {sum(height for start, end, height in tasks if start <= time < end) for time in {*origins, *ends}}
        are_ends_right = not self.ends or ends == list(map(value, self.ends))
        return are_ends_right and all(self.condition.holds(load, value) for load in {0, *loads})


@dataclass(eq=False, repr=False)
class BinPacking(Constraint):
    """The terms are the bins of items."""

    sizes: tuple[int, ...]
    conditions: tuple[Condition, ...]
    start: int | None
    """The bin of the first condition. If None, the one condition is on each bin that has an item."""

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *_operands(self.conditions))

    def holds(self, value: Valuation) -> bool:
        loads = Counter[int]()
        for term, size in zip(self.terms, self.sizes, strict=True):
            loads[value(term)] += size
        if self.start is None:
            return all(self.conditions[0].holds(load, value) for load in loads.values())
        return all(condition.holds(loads[k], value) for k, condition in enumerate(self.conditions, self.start))


@dataclass(eq=False, repr=False)
class Knapsack(Constraint):
    weights: tuple[int, ...]
    weight: Condition
    profits: tuple[int, ...]
    profit: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.weight.operand, self.profit.operand)

    def holds(self, value: Valuation) -> bool:
        def total(factors: Sequence[int]) -> int:
            return sum(factor * value(term) for factor, term in zip(factors, self.terms, strict=True))

        return self.weight.holds(total(self.weights), value) and self.profit.holds(total(self.profits), value)
