"""Lists the parts of expressions: a small one is a table, and a large one is left to bounds reasoning."""

from collections.abc import Iterable

import numpy as np

from csprun.errors import UnsupportedError
from csprun.model import limits, tabulation
from csprun.model.bounds import bounds_of
from csprun.model.constraints import Values
from csprun.model.ranges import COMPARISONS
from csprun.model.terms import Expression, Term, Variable, apply, nodes_of, renumbered
from csprun.posting import algebra, table_rule
from csprun.posting.constraints.intension import Intension
from csprun.posting.constraints.intervals import Evaluator
from csprun.posting.formulas import Formula
from csprun.posting.parts import PartList

_DIGIT_BITS = 10


class ExpressionPoster:
    """Adds expressions to the parts, and makes the auxiliary variables that stand for them in other constraints."""

    def __init__(self, parts: PartList) -> None:
        self._parts = parts
        self._formulas: dict[object, Formula] = {}
        self._values_taken: dict[Formula, Values] = {}
        self._evaluators: dict[object, Evaluator] = {}
        self._auxiliaries: dict[Term, int] = {}
        self._digits: dict[Term, algebra.Weights] = {}
        self._domains: dict[object, Values] = {}

    def _formula_of(self, term: Term) -> tuple[Formula, list[int]]:
        """The term's formula and its scope."""
        nodes, scope = renumbered(term)
        domains = self._parts.values_of(scope)
        key = (nodes, *map(id, domains))
        return self._formulas.get(key) or self._formulas.setdefault(key, Formula(nodes, domains)), scope

    def post(self, term: Term, *, is_global: bool = False) -> None:
        parts, (formula, scope) = self._parts, self._formula_of(term)
        nodes, domains = formula.nodes, formula.domains
        if not scope:
            if not tabulation.truth_of(nodes, domains).any():
                parts.add_false()
        elif table_rule.may_be_tabulated(formula.combinations, len(nodes), is_global) and formula.inequality:
            parts.add(scope, formula.inequality)
        elif parts.budget.tabulates(domains, len(nodes), is_global=is_global):
            if len(scope) == 1:
                parts.restrict(scope[0], tabulation.truth_of(nodes, domains))
            else:
                parts.add(scope, formula)
        elif linear := algebra.linear_comparison(nodes_of(term)):
            parts.add_sum(linear[0], COMPARISONS[linear[1]])
        elif bounds_of(nodes, domains)[1]:
            evaluator = self._evaluators.get(nodes) or self._evaluators.setdefault(nodes, Evaluator(nodes))
            parts.add_built_in(Intension, scope, evaluator)
        else:
            raise UnsupportedError("a large expression whose values may exceed 62 bits is not supported")

    def has_room_for(self, terms: Iterable[Term]) -> bool:
        """Whether auxiliary variables for these terms would have few enough values to be worth creating."""
        total = 0
        for term in {term for term in terms if isinstance(term, Expression)}.difference(self._auxiliaries):
            formula, _ = self._formula_of(term)
            total += min(formula.combinations, formula.width) if formula.is_enumerable else formula.width
        return table_rule.has_room_for_auxiliary(total, self._parts.added_values)

    def is_too_wide(self, term: Expression, already_added: int) -> bool:
        """Whether a variable for the term would exceed a limit, once auxiliary variables have that many values."""
        return term not in self._auxiliaries and self._exceeds_a_limit(self._formula_of(term)[0], already_added)

    def _exceeds_a_limit(self, formula: Formula, already_added: int) -> bool:
        room = min(limits.DOMAIN_SIZE, limits.VALUES - already_added)
        return formula.width > room and (not formula.is_enumerable or len(self._values_of(formula)) > room)

    def variable_for(self, term: Term) -> int:
        """The term's own variable, or an auxiliary one that equals it. The search never branches on auxiliaries."""
        if isinstance(term, Variable):
            return term.index
        x = self._auxiliaries.get(term)
        return self._new_variable_for(term, *self._formula_of(term)) if x is None else x

    def _new_variable_for(self, term: Term, formula: Formula, scope: list[int]) -> int:
        x = self._auxiliaries[term] = self._parts.add_variable(self._values_of(formula))
        if not isinstance(term, int) and not self._try_as_ranges(formula, scope, x, is_global=False):
            self.post(apply("eq", term, Variable(x)))
        return x

    def flag_for(self, test: Term) -> int:
        """Like `variable_for`, for a term that is known to be 0 or 1, so its values need not be enumerated."""
        if (x := self._auxiliaries.get(test)) is None:
            x = self._auxiliaries[test] = self.add_variable(np.arange(2))
            if not self._try_as_ranges(*self._formula_of(test), x, is_global=True):
                self.post(apply("eq", test, Variable(x)), is_global=True)
        return x

    def _try_as_ranges(self, test: Formula, scope: list[int], flag: int, *, is_global: bool) -> bool:
        """Add a `RangeTest` if `test = flag` is a table as long as a wide domain. Return whether it did."""
        parts = self._parts
        if test.combinations <= table_rule.WIDEST_TABULATED_TEST or len(scope) > 1 or len(parts.values[flag]) != 2:
            return False
        domains, length = [*test.domains, parts.values[flag]], len(test.nodes) + 2
        if not parts.budget.tabulates(domains, length, is_global=is_global) or test.as_test is None:
            return False
        parts.add([*scope, flag], test.as_test)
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
        formula, scope = self._formula_of(term)
        if not self._exceeds_a_limit(formula, self._parts.added_values):
            return {self._new_variable_for(term, formula, scope): 1}
        if term not in self._digits:
            low, high = formula.bounds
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
        return self._parts.add_variable(self._shared(values))

    def _shared(self, values: Values) -> Values:
        """Equal domains become one object, so that their constraints share tables."""
        low, high = values.item(0), values.item(-1)
        return self._domains.setdefault((low, high) if high - low < len(values) else values.tobytes(), values)

    def values_taken_by(self, term: Term) -> Values:
        """The domain that `variable_for` would give it."""
        return self._values_of(self._formula_of(term)[0])

    def _values_of(self, formula: Formula) -> Values:
        if formula not in self._values_taken:
            if max(map(abs, formula.bounds)) > limits.LARGEST_VALUE:
                raise UnsupportedError(
                    "an expression whose values may exceed 64 bits is not supported in a list or a cost"
                )
            if not formula.is_enumerable and formula.width > limits.DOMAIN_SIZE:
                raise UnsupportedError(
                    f"an expression with over {limits.DOMAIN_SIZE:,} values is not supported in this list"
                )
            self._values_taken[formula] = self._shared(formula.values_taken())
        return self._values_taken[formula]
