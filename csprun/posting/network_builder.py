"""The variables and propagators of a network in the making."""

from collections.abc import Sequence

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import Table, TablePropagator
from csprun.errors import InputError
from csprun.model import limits
from csprun.model.constraints import Extension, Ranges
from csprun.model.instance import Instance, Values, merged
from csprun.posting import schedule
from csprun.posting.constraints.restriction import Restriction
from csprun.posting.table_rule import Budget
from csprun.posting.widening import wider_domains


class NetworkBuilder:
    def __init__(self, instance: Instance, algorithm: type[TablePropagator], fixed_call_order: bool) -> None:
        self.algorithm, self.fixed_call_order = algorithm, fixed_call_order
        self.schedule: dict[int, list[int]] = {}
        wider = wider_domains(instance, self._is_free)
        self.values = [wider.get(x, values) for x, values in enumerate(instance.domains)]
        """The values of each variable. Those past the instance's own stand for expressions."""
        self.variables = Variables([len(values) for values in self.values], room=limits.VARIABLES)
        self.propagators: list[Propagator] = []
        self.own: list[Propagator] = []
        """Those of the propagators that are the algorithm's."""
        self.fallbacks = 0
        """How many propagators are not the algorithm's, apart from those of one variable."""
        self.budget, self.added_values = Budget(), 0
        for x, values in wider.items():
            is_own = np.zeros(len(values), bool)
            is_own[values.searchsorted(instance.domains[x])] = True
            self.restrict(x, is_own)

    def _is_free(self, constraint: Extension) -> bool:
        """Whether the sizes of the domains decide neither the form that the table must take nor its calls."""
        relation = constraint.relation
        is_as_written = relation.supports and (self.algorithm.accepts_stars or not relation.starred)
        if self.fixed_call_order:
            return is_as_written and len(set(constraint.terms)) != 2
        return is_as_written or self.algorithm.accepts_best_form

    def add_variable(self, values: Values) -> int:
        self.added_values += len(values)
        if not self.variables.has_room or self.added_values > limits.VALUES:
            raise InputError("the expressions inside constraints pass the limits on variables and their values")
        self.values.append(values)
        return self.variables.add(len(values))

    def domains(self, scope: Sequence[int]) -> list[Domain]:
        return [self.variables.domains[x] for x in scope]

    def values_of(self, scope: Sequence[int]) -> list[Values]:
        return [self.values[x] for x in scope]

    def post_table(self, scope: Sequence[int], table: Table, as_for_default: Table | None = None) -> None:
        """`as_for_default` is the form in which the default algorithm gets the table, if that is another."""
        if self.fixed_call_order:
            form = table if as_for_default is None else as_for_default
            self.schedule[len(self.propagators)] = form.shared(schedule.wake_sizes)
        self.own.append(self.algorithm.post(self.domains(scope), table))
        self.propagators.append(self.own[-1])

    def post_fallback(self, propagator: Propagator) -> None:
        self.propagators.append(propagator)
        self.fallbacks += 1

    def restrict(self, x: int, allowed: np.typing.NDArray[np.bool_]) -> None:
        self.propagators.append(Restriction(self.variables.domains[x], allowed))

    def restrict_to(self, x: int, ranges: Ranges, supports: bool = True) -> None:
        values = self.values[x]
        allowed, least, greatest = np.full(len(values), not supports), int(values[0]), int(values[-1])
        for low, high in merged(tuple((max(low, least), min(high, greatest)) for low, high in ranges)):
            allowed[values.searchsorted(low) : values.searchsorted(high, "right")] = supports
        self.restrict(x, allowed)

    def post_false(self) -> None:
        self.restrict(0, np.zeros(len(self.values[0]), bool))
