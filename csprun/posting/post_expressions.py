"""Posts expressions: small ones as tables for the chosen algorithm, and large ones with bounds reasoning."""

from collections.abc import Callable, Iterable

import numpy as np

from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.constraints import Ranges
from csprun.model.instance import Values, merged
from csprun.model.terms import Expression, Operator, Term, Variable, apply, nodes_of
from csprun.posting import algebra, table_rule, tabulation
from csprun.posting.constraints.in_ranges import InRanges
from csprun.posting.constraints.intension import Intension
from csprun.posting.constraints.intervals import Evaluator
from csprun.posting.constraints.linear import Linear
from csprun.posting.network_builder import NetworkBuilder
from csprun.posting.ranges import COMPARISONS
from csprun.posting.shapes import Shape

_INEQUALITIES = ("lt", "le", "ge", "gt", "ne")
_TOO_LARGE = 1 << 61
_DIGIT_BITS = 10


class ExpressionPoster:
    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder = builder
        self._shapes: dict[object, Shape] = {}
        self._values_taken: dict[Shape, Values] = {}
        self._evaluators: dict[object, Evaluator] = {}
        self._auxiliaries: dict[Term, int] = {}
        self._digits: dict[Term, algebra.Weights] = {}
        self._domains: dict[object, Values] = {}
        self._tabulated_tests: set[Shape] = set()
        self._test_tuples = 0
        """The tuples in the tables of `_tabulated_tests`."""

    def _shape_of(self, term: Term) -> tuple[Shape, list[int]]:
        """The term's shape and its scope."""
        nodes, scope = algebra.renumbered(term)
        domains = self._builder.values_of(scope)
        key = (nodes, *map(id, domains))
        return self._shapes.get(key) or self._shapes.setdefault(key, Shape(nodes, domains)), scope

    def post(self, term: Term, *, is_global: bool = False) -> None:
        builder, (shape, scope) = self._builder, self._shape_of(term)
        nodes, domains = shape.nodes, shape.domains
        if not scope:
            if not shape.tuple_count:
                builder.post_false()
        elif inequality := self._inequality_to_keep(term, scope, len(nodes), is_global):
            self.post_instead_of_table(scope, *inequality, lambda: term)
        elif builder.budget.tabulates(domains, len(nodes), is_global=is_global):
            self._post_table(shape, scope)
        elif linear := algebra.linear_comparison(nodes_of(term)):
            self.post_sum(linear[0], COMPARISONS[linear[1]])
        elif algebra.bounds_of(nodes, domains)[1]:
            evaluator = self._evaluators.get(nodes) or self._evaluators.setdefault(nodes, Evaluator(nodes))
            builder.post_fallback(Intension(builder.domains(scope), domains, evaluator))
        else:
            raise UnsupportedError("a large expression whose values may exceed 62 bits is not supported")

    def _post_table(self, shape: Shape, scope: list[int]) -> None:
        if len(scope) == 1:
            self._builder.restrict(scope[0], tabulation.truth_of(shape.nodes, shape.domains))
        else:
            self._builder.budget.charge(shape.combinations, shape.table.__len__)
            self._builder.post_table(scope, shape.table)

    def _inequality_to_keep(
        self, term: Term, scope: list[int], length: int, is_global: bool
    ) -> tuple[algebra.Weights, str] | None:
        """The term's weights and operator, if it should be posted as `Linear` where other algorithms get a table."""
        root = nodes_of(term)[-1]
        is_inequality = isinstance(root, Operator) and root.name in _INEQUALITIES
        if not (is_inequality and self.prefers_linear(scope, length, is_global=is_global)):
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
        most = tabulation.combinations(list(map(len, builder.values_of(scope))))
        builder.budget.charge(most, lambda: self._shape_of(term())[0].tuple_count)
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
        for term in {term for term in terms if isinstance(term, Expression)}.difference(self._auxiliaries):
            shape, _ = self._shape_of(term)
            total += min(shape.combinations, shape.width) if shape.is_enumerable else shape.width
        return table_rule.has_room_for_auxiliary(total, self._builder.added_values)

    def is_too_wide(self, term: Expression, already_added: int) -> bool:
        """Whether a variable for the term would exceed a limit, once auxiliary variables have that many values."""
        return term not in self._auxiliaries and self._exceeds_a_limit(self._shape_of(term)[0], already_added)

    def _exceeds_a_limit(self, shape: Shape, already_added: int) -> bool:
        room = min(limits.DOMAIN_SIZE, limits.VALUES - already_added)
        return shape.width > room and (not shape.is_enumerable or len(self._values_of(shape)) > room)

    def variable_for(self, term: Term) -> int:
        """The term's own variable, or an auxiliary one that equals it. The search never branches on auxiliaries."""
        if isinstance(term, Variable):
            return term.index
        x = self._auxiliaries.get(term)
        return self._new_variable_for(term, *self._shape_of(term)) if x is None else x

    def _new_variable_for(self, term: Term, shape: Shape, scope: list[int]) -> int:
        x = self._auxiliaries[term] = self._builder.add_variable(self._values_of(shape))
        if not isinstance(term, int) and not self._try_as_ranges(shape, scope, x, is_global=False):
            self.post(apply("eq", term, Variable(x)))
        return x

    def flag_for(self, test: Term) -> int:
        """Like `variable_for`, for a term that is known to be 0 or 1, so its values need not be enumerated."""
        if (x := self._auxiliaries.get(test)) is None:
            x = self._auxiliaries[test] = self.add_variable(np.arange(2))
            if not self._try_as_ranges(*self._shape_of(test), x, is_global=True):
                self.post(apply("eq", test, Variable(x)), is_global=True)
        return x

    def _try_as_ranges(self, test: Shape, scope: list[int], flag: int, *, is_global: bool) -> bool:
        """Post `InRanges` where `test = flag` would be a table as long as a wide domain. Return whether it did."""
        builder, size = self._builder, test.combinations
        if size <= table_rule.WIDEST_TABULATED_TEST or test in self._tabulated_tests or len(builder.values[flag]) != 2:
            return False
        domains, length = [*test.domains, builder.values[flag]], len(test.nodes) + 2
        if len(scope) > 1 or not builder.budget.tabulates(domains, length, is_global=is_global) or test.cuts is None:
            return False
        if not builder.algorithm.accepts_best_form and self._test_tuples + size <= table_rule.MOST_TEST_TUPLES:
            self._tabulated_tests.add(test)
            self._test_tuples += size
            return False
        builder.budget.charge(2 * size, lambda: size)
        x, result = builder.domains([*scope, flag])
        builder.post_in_place_of_table(InRanges(x, result, test.cuts))
        return True

    def weights_for(self, addends: Iterable[tuple[int, Term]]) -> algebra.Weights:
        """The weights of a sum of (coefficient, term) pairs. A nonlinear term gets auxiliary variables."""
        total = algebra.Weights()
        for coefficient, term in addends:
            algebra.add_to(total, algebra.weights_of(nodes_of(term)) or self._weights_of_nonlinear(term), coefficient)
        return total

    def _weights_of_nonlinear(self, term: Term) -> algebra.Weights:
        """A term with too many values for one variable is written in digits, which its bounds narrow from the top."""
        if (x := self._auxiliaries.get(term)) is not None:
            return {x: 1}
        shape, scope = self._shape_of(term)
        if not self._exceeds_a_limit(shape, self._builder.added_values):
            return {self._new_variable_for(term, shape, scope): 1}
        if term not in self._digits:
            low, high = shape.bounds
            digits: dict[int, int] = {}
            for shift in reversed(range(0, (high - low).bit_length(), _DIGIT_BITS)):
                size = min(((high - low) >> shift) + 1, 1 << _DIGIT_BITS)
                digits[self.add_variable(np.arange(size))] = 1 << shift
            places = (apply("mul", weight, Variable(x)) for x, weight in digits.items())
            self.post(apply("eq", term, apply("add", low, *places)))
            self._digits[term] = algebra.Weights([(None, low), *digits.items()])
        return self._digits[term]

    def variables_for(self, terms: Iterable[Term]) -> list[int]:
        return [self.variable_for(term) for term in terms]

    def add_variable(self, values: Values) -> int:
        return self._builder.add_variable(self._shared(values))

    def _shared(self, values: Values) -> Values:
        """Equal domains become one object, so that their constraints share tables."""
        low, high = values.item(0), values.item(-1)
        return self._domains.setdefault((low, high) if high - low < len(values) else values.tobytes(), values)

    def values_taken_by(self, term: Term) -> Values:
        """The domain that `variable_for` would give it."""
        return self._values_of(self._shape_of(term)[0])

    def _values_of(self, shape: Shape) -> Values:
        if shape not in self._values_taken:
            if max(map(abs, shape.bounds)) > limits.LARGEST_VALUE:
                raise UnsupportedError(
                    "an expression whose values may exceed 64 bits is not supported in a list or a cost"
                )
            if not shape.is_enumerable and shape.width > limits.DOMAIN_SIZE:
                raise UnsupportedError(
                    f"an expression with over {limits.DOMAIN_SIZE:,} values is not supported in this list"
                )
            self._values_taken[shape] = self._shared(shape.values_taken())
        return self._values_taken[shape]
