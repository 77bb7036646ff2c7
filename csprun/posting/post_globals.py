"""Posts global constraints, either as an expression or with a dedicated propagator."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from csprun.errors import UnsupportedError
from csprun.model import constraints as kinds
from csprun.model import limits
from csprun.model.ranges import COMPARISONS, outside
from csprun.model.terms import Expression, Term, Variable, apply, cut, nodes_of, variables_in, without_repeats
from csprun.model.unions import union_of
from csprun.posting import algebra, table_rule
from csprun.posting.constraints.all_different import AllDifferent
from csprun.posting.constraints.element import Element
from csprun.posting.constraints.vectors_differ import VectorsDiffer
from csprun.posting.formulas import Inequality
from csprun.posting.parts import PartList
from csprun.posting.post_expressions import ExpressionPoster


def _within(term: Term, ranges: kinds.Ranges) -> Term:
    singles = [low for low, high in ranges if low == high]
    spans = [apply("and", apply("ge", term, low), apply("le", term, high)) for low, high in ranges if low != high]
    return apply("or", apply("in", term, *singles), *spans)


def satisfies(term: Term, condition: kinds.Condition) -> Term:
    if condition.operator == "in":
        return _within(term, condition.ranges)
    if condition.operator == "notin":
        return apply("and", apply("eq", term, term), apply("not", _within(term, condition.ranges)))
    return apply(condition.operator, term, condition.operand)


def _differ(first: Sequence[Term], second: Sequence[Term], excepted: Sequence[Sequence[int]]) -> Term:
    same_as = [apply("and", *map(apply, itertools.repeat("eq"), first, vector)) for vector in excepted]
    return apply("or", *map(apply, itertools.repeat("ne"), first, second), *same_as)


class GlobalPoster:
    """Adds allDifferent, sum and element to the parts: as an expression if small, and otherwise as a built-in."""

    def __init__(self, parts: PartList, expressions: ExpressionPoster) -> None:
        self._parts, self._expressions, self._pairs = parts, expressions, 0
        self._inequalities: dict[object, Inequality | None] = {}

    def _is_small(self, scope: list[int], length: int) -> bool:
        return self._parts.budget.tabulates(self._parts.values_of(scope), length, is_global=True)

    def _is_better_as_expression(
        self, constraint: kinds.Constraint, auxiliary: Iterable[Term], copies: int = 1
    ) -> bool:
        """Whether it is small enough to tabulate, or its `auxiliary` terms have too many values to become variables.

        The expression would contain about `copies` copies of each term.
        """
        terms = constraint.all_terms()
        length = copies * sum(len(nodes_of(term)) for term in terms)
        if length <= table_rule.LONGEST_TABULATED_GLOBAL and self._is_small(variables_in(terms), length):
            return True
        return length <= table_rule.LONGEST_GLOBAL_EXPRESSION and not self._expressions.has_room_for(auxiliary)

    def _post_as_expression(self, constraint: kinds.Constraint, *conjuncts: Term) -> None:
        """Post the conjunction. Like the constraint, it is false if a term is undefined."""
        defined = [apply("eq", term, term) for term in constraint.all_terms() if isinstance(term, Expression)]
        self._expressions.post(apply("and", 1, *conjuncts, *defined))

    def post_all_different(self, constraint: kinds.AllDifferent) -> None:
        parts, terms, excepted = self._parts, constraint.terms, constraint.excepted
        if self._is_better_as_expression(constraint, terms, copies=len(terms) * (1 + kinds.size_of_ranges(excepted))):
            if excepted:
                vectors = [[v] for low, high in excepted for v in range(low, high + 1)]
                pairs = [_differ([a], [b], vectors) for a, b in itertools.combinations(terms, 2)]
            else:
                pairs = [apply("ne", *terms)] if len(terms) > 1 else []
            self._post_as_expression(constraint, *pairs)
            return
        uses = Counter(self._expressions.variables_for(terms))
        for x in (x for x, count in uses.items() if count > 1):
            parts.restrict_to(x, excepted)
        if len(scope := list(uses)) > 1:
            values = parts.values_of(scope)
            domains = {id(each): each for each in values}.values()
            reachable = tuple({v for each in domains for v in kinds.values_within(each, excepted)})
            parts.add_built_in(AllDifferent, scope, reachable)

    def post_distinct_vectors(self, constraint: kinds.DistinctVectors) -> None:
        parts, count = self._parts, len(constraint.terms) // constraint.width
        self._pairs += count * (count - 1) // 2
        if self._pairs > limits.VECTOR_PAIRS:
            raise UnsupportedError(f"the vectors exceed the limit of {limits.VECTOR_PAIRS:,} pairs")
        vectors = cut([Variable(x) for x in self._expressions.variables_for(constraint.terms)], constraint.width)
        for first, second in itertools.combinations(vectors, 2):
            pairs = list(dict.fromkeys((a, b) for a, b in zip(first, second, strict=True) if a != b))
            scope = variables_in(x for pair in pairs for x in pair)
            if not pairs or constraint.excepted or self._is_small(scope, len(first)):
                self._expressions.post(_differ(first, second, constraint.excepted))
            else:
                places = {x: i for i, x in enumerate(scope)}
                positions = [(places[a.index], places[b.index]) for a, b in pairs]
                parts.add_built_in(VectorsDiffer, scope, positions)

    def _try_as_inequality(self, constraint: kinds.Sum) -> bool:
        """Add an `Inequality` if the sum is one, which saves making it an expression. Return whether it did."""
        weights, condition = algebra.Weights(), constraint.condition
        places: dict[int, int] = {}
        for a, x in (*zip(constraint.coefficients, constraint.terms, strict=True), (-1, condition.operand)):
            if not isinstance(a, int) or isinstance(x, Expression):
                return False
            k, weight = (None, a * x) if isinstance(x, int) else (places.setdefault(x.index, len(places)), a)
            weights[k] = weights.get(k, 0) + weight
        scope, length = list(places), 3 * len(constraint.terms) + 6  # the nodes of the sum as an expression
        domains = self._parts.values_of(scope)
        if not Inequality.may_be(condition.operator, domains):
            return False
        if (key := (condition.operator, *weights.items(), *map(id, domains))) not in self._inequalities:
            self._inequalities[key] = Inequality.of(weights, condition.operator, domains)
        inequality = self._inequalities[key]
        if inequality is None or not table_rule.may_be_tabulated(inequality.combinations, length, is_global=True):
            return False
        self._parts.add(scope, inequality)
        return True

    def post_sum(self, constraint: kinds.Sum) -> None:
        if self._try_as_inequality(constraint):
            return
        condition, products = constraint.condition, zip(constraint.coefficients, constraint.terms, strict=True)
        # Constant coefficients and their terms, with the operand moved to the left.
        addends = [(a, x) if isinstance(a, int) else (1, apply("mul", a, x)) for a, x in products]
        addends.append((-1, condition.operand))
        nonlinear = (term for _, term in addends if algebra.weights_of(nodes_of(term)) is None)
        if self._is_better_as_expression(constraint, nonlinear):
            total = apply("add", 0, *map(apply, itertools.repeat("mul"), constraint.coefficients, constraint.terms))
            self._post_as_expression(constraint, satisfies(total, condition))
            return
        allowed = {"in": condition.ranges, "notin": outside(condition.ranges)} | COMPARISONS
        self._parts.add_sum(self._expressions.weights_for(addends), allowed[condition.operator])

    def post_element(self, constraint: kinds.Element) -> None:
        parts, condition, start = self._parts, constraint.condition, constraint.start
        if self._is_better_as_expression(constraint, constraint.all_terms()):
            numbered = enumerate(constraint.terms, start)
            cases = (apply("and", apply("eq", constraint.index, k), satisfies(item, condition)) for k, item in numbered)
            self._post_as_expression(constraint, apply("or", *cases))
            return
        index, *items = self._expressions.variables_for((constraint.index, *constraint.terms))
        if condition.operator == "eq":
            result = self._expressions.variable_for(condition.operand)
        else:
            result = self._expressions.add_variable(union_of(parts.values_of(items)))
            self._expressions.post(satisfies(Variable(result), condition))
        scope, (index_place, result_place, *item_places) = without_repeats([index, result, *items])
        indexes = parts.values[index]
        is_inside = (start <= indexes) & (indexes < start + len(items))
        pointed = np.full(len(indexes), -1)
        pointed[is_inside] = np.array(item_places)[indexes[is_inside] - start]
        parts.add_built_in(Element, scope, index_place, pointed, result_place)
