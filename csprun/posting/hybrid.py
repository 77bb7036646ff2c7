"""Converts a hybrid table to a starred table if that is small enough, and otherwise to an expression."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import cast

import numpy as np

from csprun.model.bounds import bounds_of
from csprun.model.constraints import Condition, Relation, Values
from csprun.model.evaluation import value_of
from csprun.model.globals import HybridRelation
from csprun.model.ranges import satisfying
from csprun.model.terms import Expression, Term, Variable, apply, nodes_of, variables_in
from csprun.native import LongGrid
from csprun.posting import algebra
from csprun.posting.post_globals import satisfies
from csprun.posting.table_rule import Budget

Row = Sequence[Condition | None]
_STAR = np.array([np.iinfo(np.int64).min])


class _TooLargeError(Exception):
    pass


def as_expression(relation: HybridRelation, terms: Sequence[Variable]) -> Term:
    def test(x: Variable, cell: Condition) -> Term:
        nodes = (terms[node.index] if isinstance(node, Variable) else node for node in nodes_of(cell.operand))
        return satisfies(x, replace(cell, operand=Expression(tuple(nodes))))

    rows = ((test(x, cell) for x, cell in zip(terms, row, strict=True) if cell) for row in relation.rows)
    matches = apply("or", 0, *(apply("and", 1, *tests) for tests in rows))
    return matches if relation.supports else apply("not", matches)


def with_stars(relation: HybridRelation, domains: Sequence[Values], budget: Budget) -> Relation | None:
    written = len(relation.rows) * len(domains)
    expansion = _Expansion(domains, budget.room + written)
    try:
        pieces = [expansion.rows_of(row) for row in relation.rows]
    except _TooLargeError:
        return None
    tuples = np.concatenate([np.empty((0, len(domains)), np.int64), *pieces])
    budget.take(tuples.size - written)
    return Relation(tuples, relation.supports, bool((tuples == _STAR).any()))


def _narrowed(values: Values, k: int, cell: Condition, rows: LongGrid) -> Values:
    """The values that are worth trying in column `k`. With a single row, the cell's operand is a constant."""
    if len(rows) != 1 or not len(values) or k in variables_in([cell.operand]):
        return values
    return satisfying(values, replace(cell, operand=cast(int, value_of(cell.operand, rows[0].tolist()))))


class _Expansion:
    def __init__(self, domains: Sequence[Values], room: int) -> None:
        self._domains, self._room = domains, room
        self._choices: dict[tuple[int, Condition | None], Values] = {}

    def _values(self, k: int, cell: Condition | None) -> Values:
        """The values of column `k` that the cell may allow. A cell that refers to another column is tested later."""
        if (k, cell) not in self._choices:
            values = self._domains[k]
            self._choices[k, cell] = satisfying(values, cell) if cell and isinstance(cell.operand, int) else values
        return self._choices[k, cell]

    def _widened(self, rows: LongGrid, k: int, values: Values) -> LongGrid:
        """Each row with each of the values in column `k`."""
        if rows.size * len(values) > self._room:
            raise _TooLargeError
        wider = rows if len(values) == 1 else np.repeat(rows, len(values), axis=0)
        wider[:, k] = values[0] if len(values) == 1 else np.tile(values, len(rows))
        return wider

    def rows_of(self, row: Row) -> LongGrid:
        waiting = {k: self._values(k, cell) for k, cell in enumerate(row)}
        rows = np.full((1, len(row)), _STAR[0])
        for k, cell in enumerate(row):
            if cell and not isinstance(cell.operand, int):
                nodes = nodes_of(apply("sub", Variable(k), cell.operand))
                if not bounds_of(nodes, self._domains)[1]:
                    raise _TooLargeError
                difference = np.zeros(1, np.int64)
                weights = algebra.weights_of(nodes) or {}
                opened = {j: waiting.pop(j) for j in waiting.keys() & weights.keys()}
                if rows.size * max(accumulate(map(len, opened.values()), operator.mul), default=0) > self._room:
                    raise _TooLargeError
                own = opened.pop(k, None)
                for j, values in opened.items():
                    rows = self._widened(rows, j, values)
                if own is not None:
                    rows = self._widened(rows, k, _narrowed(own, k, cell, rows))
                for column, weight in weights.items():
                    difference = difference + (weight if column is None else weight * rows[:, column])
                rows = rows[getattr(operator, cell.operator)(difference, 0)]
        for k, values in waiting.items():
            if len(values) < len(self._domains[k]):
                rows = self._widened(rows, k, values)
        self._room -= rows.size
        return rows
