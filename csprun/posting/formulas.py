"""Expressions over given domains. What is known of one is worked out once, for all the scopes that look alike."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from csprun.engine.structures.table import Table
from csprun.model import ranges, tabulation
from csprun.model.bounds import Interval, bounds_of
from csprun.model.constraints import Values
from csprun.model.terms import Node, Operator, Variable, apply, nodes_of
from csprun.model.unions import distinct
from csprun.posting import algebra, table_rule

_FEW_COMBINATIONS = 4096
_INEQUALITIES = ("lt", "le", "ge", "gt", "ne")


class Formula:
    """An expression whose variable `k` has the values `domains[k]`. As a part, it is the table of where it holds."""

    def __init__(self, nodes: tuple[Node, ...], domains: list[Values]) -> None:
        self.nodes, self.domains = nodes, domains
        self.combinations = tabulation.combinations(list(map(len, domains)))
        self.is_enumerable = table_rule.is_enumerable(self.combinations, len(nodes))

    @cached_property
    def bounds(self) -> Interval:
        return bounds_of(self.nodes, self.domains)[0]

    @property
    def width(self) -> int:
        """How many integers lie within the bounds."""
        return self.bounds[1] - self.bounds[0] + 1

    @cached_property
    def allowed(self) -> Table:
        sizes = [len(domain) for domain in self.domains]
        return Table(tabulation.satisfying(tabulation.truth_of(self.nodes, self.domains), sizes), sizes, is_sorted=True)

    def count_tuples(self) -> int:
        return len(self.allowed)

    @cached_property
    def inequality(self) -> "Inequality | None":
        root = self.nodes[-1]
        if not (isinstance(root, Operator) and Inequality.may_be(root.name, self.domains)):
            return None
        linear = algebra.linear_comparison(self.nodes)
        return Inequality.of(*linear, self.domains) if linear else None

    @cached_property
    def as_test(self) -> "RangeTest | None":
        return None if self.cuts is None else RangeTest(self, self.cuts)

    @cached_property
    def cuts(self) -> list[int] | None:
        """For a simple test of one variable, where in the domain it turns true and false, as in `ranges.cuts_of`."""
        holds = ranges.where_true(self.nodes) if len(self.domains) == 1 else None
        return None if holds is None else ranges.cuts_of(holds, self.domains[0])

    def values_taken(self) -> Values:
        """Exactly the values of the expression if it is enumerable, and otherwise all within its bounds.

        One that never has a value gets 0. The bounds must fit in 64 bits.
        """
        if self.is_enumerable and self.cuts is not None:
            trues = ranges.count_inside(self.cuts)
            return np.flatnonzero([trues < self.combinations, trues > 0])
        if not self.is_enumerable or self._edges_take_every_value():
            return self.bounds[0] + np.arange(self.width)
        values = self._values_over(self.domains)
        return distinct(values) if len(values) else np.zeros(1, np.int64)

    def _values_over(self, domains: list[Values]) -> Values:
        values, defined = tabulation.evaluated(self.nodes, domains)
        known: Values = values if defined.all() else values[defined]
        return known.astype(np.int64, copy=False)

    def _edges_take_every_value(self) -> bool:
        """Try each variable's values with the others at their ends. For most tests and sums, that is enough."""
        if self.combinations <= _FEW_COMBINATIONS:
            return False
        ends = [domain[[0, -1]] if len(domain) > 2 else domain for domain in self.domains]
        edges = [[*ends[:k], domain, *ends[k + 1 :]] for k, domain in enumerate(self.domains) if len(domain) > 2]
        size = sum(tabulation.combinations(list(map(len, edge))) for edge in edges)
        if not self.width <= size <= self.combinations // 4:
            return False
        values = np.concatenate([self._values_over(edge) for edge in edges])
        return len(values) > 0 and len(distinct(values)) == self.width


class RangeTest(Formula):
    """`test = flag`, for a test of one variable. `InRanges` prunes it as its table does."""

    def __init__(self, test: Formula, stretches: list[int]) -> None:
        super().__init__((*test.nodes, *nodes_of(apply("eq", 0, Variable(1)))[1:]), [*test.domains, np.arange(2)])
        self.stretches = stretches

    def count_tuples(self) -> int:
        return len(self.domains[0])


class Inequality(Formula):
    """A weighted sum that is compared with zero. `Linear` prunes it as its table does, and is faster."""

    def __init__(self, weights: algebra.Weights, operator: str, domains: list[Values]) -> None:
        self.weights, self.operator, self.domains = weights, operator, domains
        self.combinations = tabulation.combinations(list(map(len, domains)))
        self._count: int | None = None

    @staticmethod
    def may_be(operator: str, domains: list[Values]) -> bool:
        return operator in _INEQUALITIES and table_rule.is_better_as_inequality(list(map(len, domains)))

    @classmethod
    def of(cls, weights: algebra.Weights, operator: str, domains: list[Values]) -> "Inequality | None":
        """None if `Linear` would leave a variable out, or might overflow."""
        has_all = all(map(weights.get, range(len(domains))))
        fits = algebra.largest_sum(weights, domains) < algebra.TOO_LARGE_SUM
        return cls(weights, operator, domains) if has_all and fits else None

    @property
    def is_in_scope_order(self) -> bool:
        return [k for k in self.weights if k is not None] == list(range(len(self.domains)))

    @cached_property
    def nodes(self) -> tuple[Node, ...]:  # type: ignore[override]
        addends = (weight if k is None else apply("mul", weight, Variable(k)) for k, weight in self.weights.items())
        return nodes_of(apply(self.operator, apply("add", *addends), 0))

    def count_tuples(self) -> int:
        """This does not build the table, which the algorithm may never need."""
        if "allowed" in vars(self):
            return len(self.allowed)
        if self._count is None:
            self._count = int(np.count_nonzero(tabulation.truth_of(self.nodes, self.domains)))
        return self._count


class TupleBudget:
    """The limit on the tuples of all an instance's expressions. They are counted only if it might be exceeded."""

    def __init__(self) -> None:
        self._tables: list[Formula] = []
        self._most, self._used = [0], [0]
        """Item `k` is for the first `k` tables: their combinations, and their tuples if those have been counted."""

    def add(self, table: Formula) -> None:
        self._tables.append(table)
        self._most.append(self._most[-1] + table.combinations)

    def has_room(self, size: int, place: int) -> bool:
        """Whether a table of that many combinations fits after the first `place` tables."""
        counted = min(len(self._used) - 1, place)
        at_most = self._used[counted] + self._most[place] - self._most[counted]
        if size <= table_rule.FEW_CELLS or at_most + size <= table_rule.MOST_TUPLES_IN_ALL:
            return True
        for k in range(counted, place):
            table = self._tables[k]
            self._used.append(self._used[k] + (table.count_tuples() if self.has_room(table.combinations, k) else 0))
        return self._used[place] + size <= table_rule.MOST_TUPLES_IN_ALL

    def tabulates(self, domains: Sequence[Values], length: int, *, is_global: bool = False) -> bool:
        """Whether an expression with `length` nodes over these domains should become a table."""
        size = tabulation.combinations(list(map(len, domains)))
        if len(domains) == 1:
            return size * length <= table_rule.MOST_STEPS
        return table_rule.may_be_tabulated(size, length, is_global) and self.has_room(size, len(self._tables))
