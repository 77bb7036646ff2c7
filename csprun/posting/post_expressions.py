"""Posts expressions: small ones as tables for the chosen algorithm, and large ones with bounds reasoning."""

from collections.abc import Callable, Iterable

import numpy as np

from csprun.engine.structures.table import Table
from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.constraints import Ranges
from csprun.model.instance import Values, merged
from csprun.model.terms import Expression, Node, Term, Variable, apply, nodes_of
from csprun.posting import algebra, table_rule, tabulation
from csprun.posting.constraints.intension import Intension
from csprun.posting.constraints.intervals import Evaluator
from csprun.posting.constraints.linear import Linear
from csprun.posting.network_builder import NetworkBuilder

_INFINITY = 1 << 4096
COMPARISONS: dict[str, Ranges] = {
    "lt": ((-_INFINITY, -1),),
    "le": ((-_INFINITY, 0),),
    "ge": ((0, _INFINITY),),
    "gt": ((1, _INFINITY),),
    "eq": ((0, 0),),
    "ne": ((-_INFINITY, -1), (1, _INFINITY)),
}
"""For each operator, the values of a sum that satisfy `sum <operator> 0`."""
_INEQUALITIES = ("lt", "le", "ge", "gt", "ne")
_TOO_LARGE = 1 << 61


def outside(ranges: Ranges) -> Ranges:
    ends = [-_INFINITY - 1, *(end for span in merged(ranges) for end in span), _INFINITY + 1]
    return tuple((high + 1, low - 1) for high, low in zip(ends[::2], ends[1::2], strict=True))


class ExpressionPoster:
    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder = builder
        self._tables: dict[object, Table] = {}
        self._counts: dict[object, int] = {}
        self._evaluators: dict[object, Evaluator] = {}
        self._auxiliaries: dict[Term, int] = {}
        self._domains: dict[bytes, Values] = {}

    def post(self, term: Term, *, is_global: bool = False) -> None:
        builder, (nodes, scope) = self._builder, algebra.renumbered(term)
        domains = builder.values_of(scope)
        if not scope:
            if not tabulation.truth_of(nodes, domains)[0]:
                builder.post_false()
        elif inequality := self._inequality_to_keep(term, scope, len(nodes), is_global):
            self.post_instead_of_table(scope, *inequality, lambda: term)
        elif builder.budget.tabulates(domains, len(nodes), is_global=is_global):
            self._post_table(nodes, scope, domains)
        elif linear := algebra.linear_comparison(nodes_of(term)):
            self.post_sum(linear[0], COMPARISONS[linear[1]])
        elif algebra.bounds_of(nodes, domains)[1]:
            evaluator = self._evaluators.get(nodes) or self._evaluators.setdefault(nodes, Evaluator(nodes))
            builder.post_fallback(Intension(builder.domains(scope), domains, evaluator))
        else:
            raise UnsupportedError("a large expression whose values may exceed 62 bits is not supported")

    def _post_table(self, nodes: tuple[Node, ...], scope: list[int], domains: list[Values]) -> None:
        if len(scope) == 1:
            self._builder.restrict(scope[0], tabulation.truth_of(nodes, domains))
            return
        if (key := (nodes, *map(id, domains))) not in self._tables:
            self._tables[key] = tabulation.tabulated(nodes, domains)
        table = self._tables[key]
        self._builder.budget.charge(tabulation.combinations(table.sizes), table.__len__)
        self._builder.post_table(scope, table)

    def _inequality_to_keep(
        self, term: Term, scope: list[int], length: int, is_global: bool
    ) -> tuple[algebra.Weights, str] | None:
        """The term's weights and operator, if it should be posted as `Linear` where other algorithms get a table."""
        if not self.prefers_linear(scope, length, is_global=is_global):
            return None
        linear = algebra.linear_comparison(nodes_of(term))
        return linear if linear and self.linear_matches_table(scope, *linear) else None

    def prefers_linear(self, scope: list[int], length: int, *, is_global: bool) -> bool:
        """Whether an inequality of this size is small enough to tabulate, but faster as `Linear` for this algorithm."""
        builder = self._builder
        if not builder.algorithm.accepts_best_form or builder.schedule.depends_on_tuples(len(scope)):
            return False
        sizes = [len(builder.values[x]) for x in scope]
        is_tabulated = table_rule.may_be_tabulated(tabulation.combinations(sizes), length, is_global)
        return is_tabulated and table_rule.is_better_as_inequality(sizes)

    def linear_matches_table(self, scope: list[int], weights: algebra.Weights, operator: str) -> bool:
        """Whether `Linear` gives the same search tree as the table of this comparison with zero."""
        if operator not in _INEQUALITIES or self._largest_sum(weights) >= _TOO_LARGE:
            return False
        linear_scope = [x for x, weight in weights.items() if x is not None and weight]
        if self._builder.schedule.fixed_call_order:
            return linear_scope == scope  # changed variables are queued in this order
        return len(linear_scope) == len(scope)

    def post_instead_of_table(
        self, scope: list[int], weights: algebra.Weights, operator: str, term: Callable[[], Term]
    ) -> None:
        """Post `Linear`, but charge the budget for the table of `term()`, as every other algorithm does."""
        builder = self._builder
        domains = builder.values_of(scope)

        def count() -> int:
            nodes, _ = algebra.renumbered(term())
            if (key := (nodes, *map(id, domains))) not in self._counts:
                self._counts[key] = int(np.count_nonzero(tabulation.truth_of(nodes, domains)))
            return self._counts[key]

        builder.budget.charge(tabulation.combinations(list(map(len, domains))), count)
        # `ne` prunes only after a variable is fixed, but skipping the other calls would change the call order.
        wakes_when_fixed = operator == "ne" and not builder.schedule.fixed_call_order
        self.post_sum(weights, COMPARISONS[operator], wakes_when_fixed=wakes_when_fixed)

    def _largest_sum(self, weights: algebra.Weights) -> int:
        values = self._builder.values
        return sum(abs(w) * max(-values[x].item(0), values[x].item(-1), 1) for x, w in weights.items() if x is not None)

    def largest_sum(self, weights: algebra.Weights) -> int:
        """An upper bound on the absolute value of the sum, not including its constant."""
        if (most := self._largest_sum(weights)) >= _TOO_LARGE:
            raise UnsupportedError("a large sum whose terms may exceed 61 bits is not supported")
        return most

    def post_sum(self, weights: algebra.Weights, allowed: Ranges, *, wakes_when_fixed: bool = False) -> None:
        builder, constant, most = self._builder, weights.get(None, 0), self.largest_sum(weights)
        terms = {x: weight for x, weight in weights.items() if x is not None and weight}
        allowed = merged(tuple((max(low - constant, -most), min(high - constant, most)) for low, high in allowed))
        if not allowed:
            builder.post_false()
        elif terms:
            scope, factors = list(terms), list(terms.values())
            lows, highs = np.array(allowed, np.int64).T.copy()
            builder.post_fallback(
                Linear(builder.domains(scope), builder.values_of(scope), factors, lows, highs, wakes_when_fixed)
            )

    def has_room_for(self, terms: Iterable[Term]) -> bool:
        """Whether auxiliary variables for these terms would have few enough values to be worth creating."""
        total = 0
        for term in {term for term in terms if isinstance(term, Expression) and term not in self._auxiliaries}:
            nodes, scope = algebra.renumbered(term)
            domains = self._builder.values_of(scope)
            (low, high), _ = algebra.bounds_of(nodes, domains)
            size = tabulation.combinations(list(map(len, domains)))
            total += min(size, high - low + 1) if table_rule.is_enumerable(size, len(nodes)) else high - low + 1
        return table_rule.has_room_for_auxiliary(total, self._builder.added_values)

    def variable_for(self, term: Term) -> int:
        """The term's own variable, or an auxiliary one that equals it. The search never branches on auxiliaries."""
        if isinstance(term, Variable):
            return term.index
        if term not in self._auxiliaries:
            self._auxiliaries[term] = self.add_variable(self._values_taken_by(term))
            if not isinstance(term, int):
                self.post(apply("eq", term, Variable(self._auxiliaries[term])))
        return self._auxiliaries[term]

    def flag_for(self, test: Term) -> int:
        """Like `variable_for`, for a term that is known to be 0 or 1, so its values need not be enumerated."""
        if test not in self._auxiliaries:
            self._auxiliaries[test] = self.add_variable(np.arange(2))
            self.post(apply("eq", test, Variable(self._auxiliaries[test])), is_global=True)
        return self._auxiliaries[test]

    def weights_for(self, addends: Iterable[tuple[int, Term]]) -> algebra.Weights:
        """The weights of a sum of (coefficient, term) pairs. A nonlinear term gets an auxiliary variable."""
        total = algebra.Weights()
        for coefficient, term in addends:
            weights = algebra.weights_of(nodes_of(term)) or {self.variable_for(term): 1}
            algebra.add_to(total, algebra.scaled(weights, coefficient))
        return total

    def variables_for(self, terms: Iterable[Term]) -> list[int]:
        return [self.variable_for(term) for term in terms]

    def add_variable(self, values: Values) -> int:
        """Equal domains become one object, so that their constraints share tables."""
        return self._builder.add_variable(self._domains.setdefault(values.tobytes(), values))

    def _values_taken_by(self, term: Term) -> Values:
        nodes, scope = algebra.renumbered(term)
        domains = self._builder.values_of(scope)
        (low, high), _ = algebra.bounds_of(nodes, domains)
        if max(-low, high) > limits.LARGEST_VALUE:
            raise UnsupportedError("an expression whose values may exceed 64 bits is not supported in a list or a cost")
        size = tabulation.combinations(list(map(len, domains)))
        if table_rule.is_enumerable(size, len(nodes)):
            values, defined = tabulation.evaluated(nodes, domains)
            return np.unique(values[defined].astype(np.int64)) if defined.any() else np.zeros(1, np.int64)
        if high - low >= limits.DOMAIN_SIZE:
            raise UnsupportedError(
                f"an expression with over {limits.DOMAIN_SIZE:,} values is not supported in a list or a cost"
            )
        return low + np.arange(high - low + 1)
