"""The helper methods that rewriting rules use to post simpler constraints."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from csprun.model.bounds import Interval, bounds_of
from csprun.model.constraints import Condition, Constraint, Membership, Origin, Sum, Values
from csprun.model.terms import Expression, Term, Variable, apply, nodes_of
from csprun.model.unions import intersection_of, union_of
from csprun.posting import algebra
from csprun.posting.parts import PartList
from csprun.posting.post_expressions import ExpressionPoster

PART = Origin("part")
"""Errors name the constraint of the file, so its parts need no origin of their own."""
_FEW_LISTED = 10_000


class Rewriter:
    """What a rule uses to break a constraint into simpler ones.

    The search never branches on a variable that a rule adds, so the rule's constraints must fix its value.
    """

    def __init__(self, parts: PartList, expressions: ExpressionPoster, post: Callable[[Constraint], None]) -> None:
        self.parts, self.expressions, self.post = parts, expressions, post
        self._domains = parts.values

    def plain(self, value: Any) -> Any:
        """A copy with each expression replaced by a variable, which also forbids values that leave it undefined.

        An expression with too many values for a variable stays, and is then known only by its bounds.
        """
        if isinstance(value, Expression):
            return self._stand_in_for(value)
        if isinstance(value, Constraint) and not any(isinstance(term, Expression) for term in value.all_terms()):
            return value
        if isinstance(value, Constraint | Condition):
            return replace(value, **{field.name: self.plain(getattr(value, field.name)) for field in fields(value)})
        return tuple(map(self.plain, value)) if isinstance(value, tuple) else value

    def _stand_in_for(self, term: Expression) -> Term:
        if not self.expressions.is_too_wide(term, self.parts.added_values):
            return Variable(self.expressions.variable_for(term))
        self.require("eq", term, term)
        return term

    def values(self, term: Term) -> Values:
        """The possible values of a term. This refuses an expression that is too wide for a variable."""
        if isinstance(term, Expression):
            return self.expressions.values_taken_by(term)
        return self._domains[term.index] if isinstance(term, Variable) else np.array([term])

    def union(self, terms: Iterable[Term]) -> Values:
        return union_of(map(self.values, terms))

    def bounds(self, term: Term) -> Interval:
        if isinstance(term, Variable):
            return self._domains[term.index].item(0), self._domains[term.index].item(-1)
        return bounds_of(nodes_of(term), self._domains)[0]

    def hull(self, terms: Sequence[Term]) -> Interval:
        ends = [end for x in terms for end in self.bounds(x)]
        return min(ends, default=0), max(ends, default=0)

    def spread(self, terms: Sequence[Term]) -> int:
        """The number of values in the union of the terms, or a bound on it if one is an expression."""
        if any(isinstance(term, Expression) for term in terms):
            low, high = self.hull(terms)
            return high - low + 1
        return len(self.union(terms))

    def possible(self, terms: Sequence[Term], wanted: Values) -> list[Values]:
        """For each term, those of the sorted values that it may take."""
        known: dict[object, Values] = {}
        found = []
        for term in terms:
            key = (id(self.values(term)),) if isinstance(term, Variable) else term
            if key not in known:
                known[key] = wanted if isinstance(term, Expression) else intersection_of(wanted, self.values(term))
            found.append(known[key])
        return found

    def takers(self, terms: Sequence[Term], wanted: Values) -> dict[int, list[int]]:
        """For each of the sorted values, the positions of the terms that may take it."""
        positions: dict[int, list[int]] = {value: [] for value in wanted.tolist()}
        for k, values in enumerate(self.possible(terms, wanted)):
            for value in values.tolist():
                positions[value].append(k)
        return positions

    def is_small_enough_to_enumerate(self, count: int, most: int) -> bool:
        """Whether a rule should go through that many values one by one, rather than use a form that ignores widths.

        Node counts under the older searches depend on `most`. The stronger rewritings stop far sooner.
        """
        return count <= (min(most, _FEW_LISTED) if self.parts.stronger_rewritings else most)

    def variable(self, values: Values) -> Variable:
        return Variable(self.expressions.add_variable(values))

    def require(self, name: str, *operands: Term) -> None:
        self.expressions.post(apply(name, *operands), is_global=True)

    def restrict(self, term: Term, low: int, high: int) -> None:
        self.post(Membership(PART, (term,), ((low, high),), supports=True))

    def sum(self, terms: Sequence[Term], condition: Condition, factors: Sequence[Term] | None = None) -> None:
        pairs = [(a, x) for a, x in zip(factors or [1] * len(terms), terms, strict=True) if a != 0 and x != 0]
        self.post(Sum(PART, tuple(x for _, x in pairs), tuple(a for a, _ in pairs), condition))

    def flag(self, test: Term) -> Term:
        """A term that is 0 or 1, as a variable if it is not linear."""
        return test if algebra.weights_of(nodes_of(test)) else Variable(self.expressions.flag_for(test))

    def equals(self, term: Term, other: Term) -> Term:
        """1 if they are equal and 0 if not, in the plainest form."""
        if isinstance(other, int) and not isinstance(term, Expression):
            values = self.values(term)
            low, high = values.item(0), values.item(-1)
            if not low <= other <= high or (high - low >= len(values) and values[values.searchsorted(other)] != other):
                return 0
            if len(values) == 1:
                return 1
            if (low, high) == (0, 1):
                return term if other else apply("sub", 1, term)
        return apply("eq", term, other)

    def any_of(self, tests: Iterable[Term]) -> Term:
        flags = [self.flag(test) for test in tests if test != 0]
        if len(flags) < 2:
            return flags[0] if flags else 0
        result = self.variable(np.arange(2))
        self.sum(flags, Condition("ge", result))
        self.sum([*flags, result], Condition("le", 0), [1] * len(flags) + [-len(flags)])
        return result


class Rehearsal(Rewriter):
    """A rewriter for counting parts before any is made. Its variables exist only here, so it must not post."""

    def __init__(self, real: Rewriter) -> None:
        super().__init__(real.parts, real.expressions, real.post)
        self._domains, self._added_values = list(real.parts.values), 0
        self._stand_ins: dict[Expression, Variable] = {}

    def _stand_in_for(self, term: Expression) -> Term:
        if term not in self._stand_ins:
            if self.expressions.is_too_wide(term, self._added_values):
                return term
            self._stand_ins[term] = Variable(len(self._domains))
            self._domains.append(self.expressions.values_taken_by(term))
            self._added_values += len(self._domains[-1])
        return self._stand_ins[term]
