"""The helper methods that rewriting rules use to post simpler constraints."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from csprun.model.constraints import Condition, Constraint, Membership, Origin, Sum
from csprun.model.instance import Values
from csprun.model.terms import Expression, Term, Variable, apply, nodes_of
from csprun.posting import algebra
from csprun.posting.network_builder import NetworkBuilder
from csprun.posting.post_expressions import ExpressionPoster

PART = Origin("part")
"""Errors name the constraint of the file, so its parts need no origin of their own."""


class Rewriter:
    """The search never branches on a variable that a rule adds, so the rule's constraints must fix its value."""

    def __init__(
        self, builder: NetworkBuilder, expressions: ExpressionPoster, post: Callable[[Constraint], None]
    ) -> None:
        self.builder, self.expressions, self.post = builder, expressions, post

    def plain(self, value: Any) -> Any:
        """A copy with each expression replaced by a variable, which also forbids values that leave it undefined."""
        if isinstance(value, Expression):
            return Variable(self.expressions.variable_for(value))
        if isinstance(value, Constraint | Condition):
            return replace(value, **{field.name: self.plain(getattr(value, field.name)) for field in fields(value)})
        return tuple(map(self.plain, value)) if isinstance(value, tuple) else value

    def values(self, term: Term) -> Values:
        """The possible values of a variable or an integer."""
        return self.builder.values[term.index] if isinstance(term, Variable) else np.array([term])

    def union(self, terms: Iterable[Term]) -> Values:
        return np.unique(np.concatenate(list({id(values): values for values in map(self.values, terms)}.values())))

    def bounds(self, term: Term) -> algebra.Interval:
        return algebra.bounds_of(nodes_of(term), self.builder.values)[0]

    def spread(self, terms: Sequence[Term]) -> int:
        """An upper bound on the number of values in the union of the terms."""
        lows, highs = zip(*map(self.bounds, terms), strict=True)
        if any(isinstance(term, Expression) for term in terms):
            return max(highs) - min(lows) + 1
        return len(self.union(terms))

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
        if isinstance(other, int):
            values = self.values(term)
            if not values[0] <= other <= values[-1] or values[values.searchsorted(other)] != other:
                return 0
            if len(values) == 1:
                return 1
            if (values[0], values[-1]) == (0, 1):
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
