"""What the first pass of posting makes: the variables, and the parts into which the constraints are broken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from csprun.engine.propagator import Propagator
from csprun.engine.schedule import wake_sizes
from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.constraints import Ranges, Values, merged
from csprun.model.ranges import stretches_in
from csprun.posting import algebra
from csprun.posting.constraints.linear import Linear
from csprun.posting.constraints.restriction import Restriction
from csprun.posting.formulas import Formula, TupleBudget
from csprun.posting.sets import WithSets
from csprun.posting.table_rule import Listing
from csprun.posting.unrolling import UnrolledAutomaton


@dataclass(slots=True)
class BuiltIn:
    """A sum, an allDifferent or the like, which is `kind(domains, values, *arguments)` under every algorithm."""

    kind: Callable[..., Propagator]
    arguments: tuple[Any, ...]


Definition = BuiltIn | Listing | WithSets | UnrolledAutomaton | Formula
"""All but `BuiltIn` are tables, and most build their tuples only when `allowed` is first read."""


@dataclass(slots=True)
class Part:
    """A constraint that one propagator enforces."""

    scope: Sequence[int]
    definition: Definition
    origin: int
    """The position of the constraint that it comes from. The objective follows the last one, and -1 is a domain."""

    def wake_sizes(self) -> list[int] | None:
        """Those of a binary table, whose tuples this lists. Any other part is woken by every change."""
        definition = self.definition.written_out if isinstance(self.definition, WithSets) else self.definition
        if len(self.scope) != 2 or definition is None or isinstance(definition, BuiltIn):
            return None
        if isinstance(definition, Listing) and definition.supports:
            return definition.written.shared(wake_sizes)
        return definition.allowed.shared(wake_sizes)


class PartList:
    """The variables and parts of an instance, in the order of the network. It does not know the algorithm."""

    def __init__(self, domains: Sequence[Values], stronger_rewritings: bool = False, keeps_sets: bool = False) -> None:
        self.keeps_sets = keeps_sets
        """Whether a hybrid table of the first kind is one part, however large it would be if written out."""
        self.values = list(domains)
        """The values of each variable. The instance's variables come first, then the auxiliary ones."""
        self.items: list[Part] = []
        self.origin, self.stronger_rewritings = -1, stronger_rewritings
        self.budget, self.added_values = TupleBudget(), 0
        self.cost_offset = 0
        """The constant term of the objective, whose sum is the last part."""
        self._most_variables = len(domains) + limits.VARIABLES

    def add_variable(self, values: Values) -> int:
        self.added_values += len(values)
        if len(self.values) >= self._most_variables or self.added_values > limits.VALUES:
            raise UnsupportedError("the expressions inside constraints exceed the limits on variables and their values")
        self.values.append(values)
        return len(self.values) - 1

    def values_of(self, scope: Sequence[int]) -> list[Values]:
        return [self.values[x] for x in scope]

    def add(self, scope: Sequence[int], definition: Definition) -> None:
        self.items.append(Part(scope, definition, self.origin))
        if isinstance(definition, Formula):
            self.budget.add(definition)

    def add_built_in(self, kind: Callable[..., Propagator], scope: Sequence[int], *arguments: Any) -> None:
        self.add(scope, BuiltIn(kind, arguments))

    def restrict(self, x: int, allowed: np.typing.NDArray[np.bool_]) -> None:
        self.add_built_in(Restriction, [x], np.packbits(allowed, bitorder="little"))

    def restrict_to(self, x: int, ranges: Ranges, supports: bool = True) -> None:
        allowed = np.full(len(self.values[x]), not supports)
        for start, end in stretches_in(ranges, self.values[x]):
            allowed[start:end] = supports
        self.restrict(x, allowed)

    def add_false(self) -> None:
        self.add(*_FALSE)

    def add_sum(self, weights: algebra.Weights, allowed: Ranges) -> None:
        scope, definition = self.sum_within(weights, allowed)
        if scope:
            self.add(scope, definition)

    def sum_within(
        self, weights: algebra.Weights, allowed: Ranges, wakes_when_fixed: bool = False
    ) -> tuple[list[int], BuiltIn]:
        """The scope and the definition of a sum. The scope is empty if the sum is a constant that is allowed."""
        constant, most = weights.get(None, 0), self.largest_sum(weights)
        terms = {x: weight for x, weight in weights.items() if x is not None and weight}
        allowed = merged(tuple((max(low - constant, -most), min(high - constant, most)) for low, high in allowed))
        if not allowed:
            return _FALSE
        ends = np.array(allowed, np.int64).T.copy()
        return list(terms), BuiltIn(Linear, (list(terms.values()), ends[0], ends[1], wakes_when_fixed))

    def largest_sum(self, weights: algebra.Weights) -> int:
        if (most := algebra.largest_sum(weights, self.values)) >= algebra.TOO_LARGE_SUM:
            raise UnsupportedError("a large sum whose terms may exceed 61 bits is not supported")
        return most


_FALSE = ([0], BuiltIn(Restriction, (np.zeros(0, np.uint8),)))
