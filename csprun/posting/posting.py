"""The constraints of an instance to propagators."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from csprun.engine.structures.table import TablePropagator
from csprun.errors import InputError
from csprun.model import constraints as kinds
from csprun.model import limits
from csprun.model.instance import Instance, merged
from csprun.model.terms import Term, Variable, apply, nodes_of, variables_in
from csprun.posting import expressions
from csprun.posting.board import Board
from csprun.posting.extensional import Extensional
from csprun.posting.fallbacks.all_different import AllDifferent
from csprun.posting.fallbacks.element import Element
from csprun.posting.fallbacks.vectors_differ import VectorsDiffer
from csprun.posting.intensional import COMPARISONS, Intensional, outside

MOST_GLOBAL_COMBINATIONS = 20_000
"""A global constraint's own propagator is good, so it is tabulated less readily than an expression."""
_LONGEST_EXPRESSION = 1_000_000


def _addends(constraint: kinds.Sum) -> Iterator[tuple[int, Term]]:
    """Constant coefficients and their terms, with the operand moved to the left."""
    for coefficient, term in zip(constraint.coefficients, constraint.terms, strict=True):
        yield (coefficient, term) if isinstance(coefficient, int) else (1, apply("mul", coefficient, term))
    yield -1, constraint.condition.operand


class Posting:
    def __init__(self, instance: Instance, algorithm: type[TablePropagator]) -> None:
        board = self._board = Board(instance, algorithm)
        self.variables, self.propagators = board.variables, board.propagators
        self.fallbacks = 0
        """How many of the instance's constraints did not run wholly on the algorithm."""
        relations = (c.relation for c in instance.constraints if isinstance(c, kinds.Extension))
        self._extensional, self._intensional = Extensional(board, relations), Intensional(board)
        self._pairs = 0
        for constraint in instance.constraints:
            before = board.fallbacks
            try:
                self._post(constraint)
            except InputError as error:
                error.path, error.line = instance.path, constraint.origin.line
                error.cause = f"in <{constraint.origin.kind}>, {error.cause}"
                raise
            self.fallbacks += board.fallbacks > before

    def _variables_for(self, terms: tuple[Term, ...]) -> list[int]:
        return [self._intensional.variable_for(term) for term in terms]

    def _post(self, constraint: kinds.Constraint) -> None:
        match constraint:
            case kinds.Extension(terms=terms, relation=relation):
                self._extensional.post_relation(relation, self._variables_for(terms))
            case kinds.Membership(terms=terms, ranges=ranges, supports=supports):
                self._post_membership(self._variables_for(terms)[0], ranges, supports)
            case kinds.Regular(terms=terms, machine=machine):
                self._extensional.post_machine(machine, self._distinct(self._variables_for(terms)))
            case kinds.Intension(terms=terms):
                self._intensional.post(terms[0])
            case kinds.DistinctVectors():
                self._post_distinct_vectors(constraint)
            case kinds.AllDifferent() | kinds.Sum() | kinds.Element() if self._is_better_as_expression(constraint):
                self._intensional.post(expressions.as_expression(constraint))
            case kinds.AllDifferent():
                self._post_all_different(constraint)
            case kinds.Sum():
                self._post_sum(constraint)
            case kinds.Element():
                self._post_element(constraint)

    def _is_better_as_expression(self, constraint: kinds.AllDifferent | kinds.Sum | kinds.Element) -> bool:
        """Small enough to tabulate, or with terms too wide to become variables."""
        terms = constraint.all_terms()
        length = sum(len(nodes_of(term)) for term in terms)
        if isinstance(constraint, kinds.AllDifferent):
            length *= len(terms) * (1 + len(constraint.excepted))
        if length <= 100_000 and self._intensional.is_small(variables_in(terms), MOST_GLOBAL_COMBINATIONS, length):
            return True
        if isinstance(constraint, kinds.Sum):
            terms = tuple(term for _, term in _addends(constraint) if expressions.weights_of(nodes_of(term)) is None)
        return length <= _LONGEST_EXPRESSION and not self._intensional.has_room_for(terms)

    def _post_membership(self, x: int, ranges: kinds.Ranges, supports: bool) -> None:
        values = self._board.values[x]
        allowed, least, greatest = np.full(len(values), not supports), int(values[0]), int(values[-1])
        for low, high in merged(tuple((max(low, least), min(high, greatest)) for low, high in ranges)):
            allowed[values.searchsorted(low) : values.searchsorted(high, "right")] = supports
        self._board.restrict(x, allowed)

    def _distinct(self, scope: list[int]) -> list[int]:
        """A variable that comes again is replaced by a copy of itself."""
        distinct: dict[int, None] = {}
        for x in scope:
            if x in distinct:
                original, x = x, self._intensional.add_variable(self._board.values[x])
                self._intensional.post(apply("eq", Variable(original), Variable(x)))
            distinct[x] = None
        return list(distinct)

    def _post_all_different(self, constraint: kinds.AllDifferent) -> None:
        board, uses = self._board, Counter(self._variables_for(constraint.terms))
        for x in (x for x, count in uses.items() if count > 1):
            self._post_membership(x, tuple((value, value) for value in constraint.excepted), supports=True)
        if len(scope := list(uses)) > 1:
            board.post_fallback(AllDifferent(board.domains(scope), board.values_of(scope), constraint.excepted))

    def _post_distinct_vectors(self, constraint: kinds.DistinctVectors) -> None:
        board, count = self._board, len(constraint.terms) // constraint.width
        self._pairs += count * (count - 1) // 2
        if self._pairs > limits.VECTOR_PAIRS:
            raise InputError(f"the vectors pass the limit of {limits.VECTOR_PAIRS:,} pairs")
        vectors = [tuple(map(Variable, self._variables_for(vector))) for vector in constraint.vectors()]
        for first, second in itertools.combinations(vectors, 2):
            pairs = list(dict.fromkeys((a, b) for a, b in zip(first, second, strict=True) if a != b))
            scope = variables_in(x for pair in pairs for x in pair)
            is_small = not pairs or self._intensional.is_small(scope, MOST_GLOBAL_COMBINATIONS, len(first))
            if is_small or constraint.excepted:
                self._intensional.post(expressions.differ(first, second, constraint.excepted))
            else:
                places = {x: i for i, x in enumerate(scope)}
                positions = [(places[a.index], places[b.index]) for a, b in pairs]
                board.post_fallback(VectorsDiffer(board.domains(scope), board.values_of(scope), positions))

    def _post_sum(self, constraint: kinds.Sum) -> None:
        condition, total = constraint.condition, expressions.Weights()
        for coefficient, term in _addends(constraint):
            weights = expressions.weights_of(nodes_of(term)) or {self._intensional.variable_for(term): 1}
            expressions.add_to(total, expressions.scaled(weights, coefficient))
        allowed = {"in": condition.ranges, "notin": outside(condition.ranges)} | COMPARISONS
        self._intensional.post_sum(total, allowed[condition.operator])

    def _post_element(self, constraint: kinds.Element) -> None:
        board, condition = self._board, constraint.condition
        index, *items = self._variables_for((constraint.index, *constraint.terms))
        if condition.operator == "eq":
            result = self._intensional.variable_for(condition.operand)
        else:
            distinct = {id(values): values for values in board.values_of(items)}
            result = self._intensional.add_variable(np.unique(np.concatenate(list(distinct.values()))))
            self._intensional.post(expressions.meets(Variable(result), condition))
        places = {x: i for i, x in enumerate(dict.fromkeys([index, result, *items]))}
        indexes, start = board.values[index], constraint.start
        is_inside = (start <= indexes) & (indexes < start + len(items))
        pointed = np.full(len(indexes), -1)
        pointed[is_inside] = np.array([places[x] for x in items])[indexes[is_inside] - start]
        board.post_fallback(
            Element(board.domains(list(places)), board.values_of(list(places)), 0, pointed, places[result])
        )
