"""The kinds of constraint. Values are those of the file; a symbol is its number in `Instance.symbols`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from csprun.model.evaluation import COMPARISONS, Assignment, value_of
from csprun.model.limits import LARGEST_VALUE
from csprun.model.terms import Term, cut

Values = NDArray[np.int64]
"""A domain, in increasing order."""
Valuation = Callable[[Term], int]
"""The value, in one solution, of each of a constraint's terms."""
Ranges = tuple[tuple[int, int], ...]
"""Inclusive, in any order."""


@dataclass(frozen=True, slots=True, repr=False)
class Origin:
    """Where a constraint comes from, for messages. `kind` is the file's own word."""

    kind: str
    line: int | None = None
    name: str | None = None


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Relation:
    """Tuples as written: unsorted, repeated or outside the domains. Constraints share one by identity."""

    tuples: NDArray[np.signedinteger[Any]]
    supports: bool
    starred: bool = False
    sorted_below: int | None = None
    """If given, the tuples are in increasing order, and all their values are from 0 to this number - 1."""

    @property
    def star(self) -> int:
        """What stands for `*`: the least value of the array's type, which is never a value of the table."""
        return -(1 << (8 * self.tuples.itemsize - 1))

    def distinct_tuples(self) -> NDArray[np.signedinteger[Any]]:
        """As XCSP3 wants them: each once and in lexicographic order, with a star after the values."""
        rows = self.tuples[np.lexsort(self.tuples.T[::-1] - 1)]  # the star wraps round to the greatest value
        return np.concatenate([rows[:1], rows[1:][(rows[1:] != rows[:-1]).any(axis=1)]])


def narrowest_type(least: int, greatest: int) -> type[np.signedinteger[Any]]:
    """The smallest type for a relation with values in this range, leaving room for the star."""
    size = max(-least, greatest)
    return np.int8 if size < 1 << 7 else np.int16 if size < 1 << 15 else np.int32 if size < 1 << 31 else np.int64


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Machine:
    """An automaton that may be nondeterministic. Each row of `transitions` is a state, a value and a state."""

    transitions: NDArray[np.int64]
    start: int
    finals: tuple[int, ...]


def is_within(value: int, ranges: Ranges) -> bool:
    return any(low <= value <= high for low, high in ranges)


def size_of_ranges(ranges: Ranges) -> int:
    return sum(high - low + 1 for low, high in ranges)


def merged(ranges: Ranges) -> Ranges:
    """The same values as sorted ranges that neither overlap nor touch."""
    result: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        elif low <= high:
            result.append((low, high))
    return tuple(result)


def values_within(values: NDArray[np.int64], ranges: Ranges) -> list[int]:
    """Those of the sorted values that lie in each range in turn. The cost does not depend on a range's width."""
    return [
        v
        for low, high in ranges
        for v in values[values.searchsorted(low) : values.searchsorted(high, "right")].tolist()
    ]


@dataclass(frozen=True, slots=True)
class Condition:
    """A comparison (`lt`, `le`, `ge`, `gt`, `eq`, `ne`) with a term, or `in` or `notin` with ranges."""

    operator: str
    operand: Term = 0
    ranges: Ranges = ()

    def compared_with(self) -> list[Term]:
        """Terms from its right side, enough to tell whether it compares symbols or integers."""
        return [low for low, _ in self.ranges] if self.operator in ("in", "notin") else [self.operand]

    def holds(self, left: int, value: Valuation) -> bool:
        if self.operator in ("in", "notin"):
            return is_within(left, self.ranges) == (self.operator == "in")
        return COMPARISONS[self.operator](left, value(self.operand))


@dataclass(slots=True, eq=False, repr=False)
class Constraint:
    """A kind also has a line in the table of `posting/posting.py`, or in that of `posting/rewriting/`.

    The dataclasses turn off generated methods that nothing calls, since generating them slows every start.
    """

    origin: Origin
    terms: tuple[Term, ...]

    def all_terms(self) -> tuple[Term, ...]:
        """If one of them has no value, as after a division by zero, the constraint is false."""
        return self.terms

    def integers(self) -> Iterable[Term]:
        """The terms that may not be symbols."""
        return self.all_terms()

    def same_type_groups(self) -> Iterable[Iterable[Term]]:
        """Groups of terms, each of which must be all symbols or all integers."""
        return ()

    def holds(self, value: Valuation) -> bool:
        """The plain definition. No propagator calls it, so that the checker is independent of the solver."""
        raise NotImplementedError(f"no check for {type(self).__name__}")


def holds(constraint: Constraint, values: Assignment) -> bool:
    known = {id(term): value_of(term, values) for term in constraint.all_terms()}  # an expression is slow to hash
    return None not in known.values() and constraint.holds(lambda term: cast(int, known[id(term)]))


@dataclass(slots=True, eq=False, repr=False)
class Extension(Constraint):
    """A table of supports or of conflicts."""

    relation: Relation

    def integers(self) -> Iterable[Term]:
        return ()  # tuples are read by the types of their columns

    def holds(self, value: Valuation) -> bool:
        tuples, star = self.relation.tuples, self.relation.star
        # A value that the table cannot hold becomes the least one, which only a star matches.
        row = [v if abs(v) <= LARGEST_VALUE and v > star else star for v in map(value, self.terms)]
        matches = tuples == np.array(row, np.int64)
        if self.relation.starred:
            matches |= tuples == star
        return bool(matches.all(axis=1).any()) == self.relation.supports


@dataclass(slots=True, eq=False, repr=False)
class Membership(Constraint):
    """A table on one term, given by ranges."""

    ranges: Ranges
    supports: bool

    def integers(self) -> Iterable[Term]:
        return ()

    def same_type_groups(self) -> Iterable[Iterable[Term]]:
        return [(*self.terms, *(low for low, _ in self.ranges))]

    def holds(self, value: Valuation) -> bool:
        return is_within(value(self.terms[0]), self.ranges) == self.supports


@dataclass(slots=True, eq=False, repr=False)
class Regular(Constraint):
    """Also an `mdd`, which is an automaton without cycles."""

    machine: Machine

    def integers(self) -> Iterable[Term]:
        return ()  # labels are read by the type of the terms

    def holds(self, value: Valuation) -> bool:
        sources, labels, targets = self.machine.transitions.T
        states = np.array([self.machine.start])
        for term in self.terms:
            states = np.unique(targets[(labels == value(term)) & np.isin(sources, states)])
        return bool(np.isin(states, self.machine.finals).any())


@dataclass(slots=True, eq=False, repr=False)
class Intension(Constraint):
    """Its one term is true, which is to say not 0."""

    def holds(self, value: Valuation) -> bool:
        return value(self.terms[0]) != 0


@dataclass(slots=True, eq=False, repr=False)
class AllDifferent(Constraint):
    """No value occurs twice, unless it is excepted."""

    excepted: Ranges = ()

    def integers(self) -> Iterable[Term]:
        return ()

    def same_type_groups(self) -> Iterable[Iterable[Term]]:
        return [(*self.terms, *(low for low, _ in self.excepted))]

    def holds(self, value: Valuation) -> bool:
        counted = [v for v in map(value, self.terms) if not is_within(v, self.excepted)]
        return len(set(counted)) == len(counted)


@dataclass(slots=True, eq=False, repr=False)
class DistinctVectors(Constraint):
    """The terms, cut into vectors of `width`, are pairwise different, unless they equal an excepted one."""

    width: int
    excepted: tuple[tuple[int, ...], ...] = ()

    def integers(self) -> Iterable[Term]:
        return ()

    def same_type_groups(self) -> Iterable[Iterable[Term]]:
        return zip(*cut(self.terms, self.width), *self.excepted, strict=False)

    def holds(self, value: Valuation) -> bool:
        rows = (tuple(map(value, vector)) for vector in cut(self.terms, self.width))
        counted = [row for row in rows if row not in self.excepted]
        return len(set(counted)) == len(counted)


@dataclass(slots=True, eq=False, repr=False)
class Sum(Constraint):
    """The weighted sum of the terms satisfies the condition."""

    coefficients: tuple[Term, ...]
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, *self.coefficients, self.condition.operand)

    def integers(self) -> Iterable[Term]:
        return (*self.terms, *self.coefficients, *self.condition.compared_with())

    def holds(self, value: Valuation) -> bool:
        total = sum(value(a) * value(x) for a, x in zip(self.coefficients, self.terms, strict=True))
        return self.condition.holds(total, value)


@dataclass(slots=True, eq=False, repr=False)
class Element(Constraint):
    """`terms[index - start]` satisfies the condition."""

    index: Term
    start: int
    condition: Condition

    def all_terms(self) -> tuple[Term, ...]:
        return (*self.terms, self.index, self.condition.operand)

    def integers(self) -> Iterable[Term]:
        return [self.index]

    def same_type_groups(self) -> Iterable[Iterable[Term]]:
        return [(*self.terms, *self.condition.compared_with())]

    def holds(self, value: Valuation) -> bool:
        position = value(self.index) - self.start
        return 0 <= position < len(self.terms) and self.condition.holds(value(self.terms[position]), value)
