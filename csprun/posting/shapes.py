"""What is known of an expression over given domains. It is worked out once, for all the scopes that look alike."""

from functools import cached_property

import numpy as np

from csprun.engine.structures.table import Table
from csprun.model.instance import Values
from csprun.model.terms import Node
from csprun.posting import algebra, ranges, table_rule, tabulation
from csprun.posting.unions import distinct

_FEW_COMBINATIONS = 4096


class Shape:
    """In `nodes`, variable `k` has the values `domains[k]`."""

    def __init__(self, nodes: tuple[Node, ...], domains: list[Values]) -> None:
        self.nodes, self.domains = nodes, domains
        self.combinations = tabulation.combinations(list(map(len, domains)))
        self.is_enumerable = table_rule.is_enumerable(self.combinations, len(nodes))

    @cached_property
    def bounds(self) -> algebra.Interval:
        return algebra.bounds_of(self.nodes, self.domains)[0]

    @property
    def width(self) -> int:
        """How many integers lie within the bounds."""
        return self.bounds[1] - self.bounds[0] + 1

    @cached_property
    def table(self) -> Table:
        return tabulation.tabulated(self.nodes, self.domains)

    @cached_property
    def tuple_count(self) -> int:
        """The length of `table`, which this does not build."""
        return int(np.count_nonzero(tabulation.truth_of(self.nodes, self.domains)))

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
