"""Collects the variables and propagators of a network while its constraints are posted."""

from collections.abc import Sequence

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.schedule import Schedule
from csprun.engine.structures.table import Table, TablePropagator, posts_together
from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.constraints import Extension, Ranges
from csprun.model.instance import Instance, Values
from csprun.posting.constraints.restriction import Restriction
from csprun.posting.ranges import cuts_of
from csprun.posting.table_rule import Budget
from csprun.posting.widening import wider_domains


class WaitingTable(Propagator):
    """Holds the place of a table until `post_all` is called."""

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope)
        self.table = table


class NetworkBuilder:
    def __init__(
        self,
        instance: Instance,
        algorithm: type[TablePropagator],
        schedule: Schedule,
        hidden: int = 0,
        stronger_rewritings: bool = False,
        seed: int = 0,
    ) -> None:
        self.algorithm, self.schedule, self.stronger_rewritings = algorithm, schedule, stronger_rewritings
        wider = wider_domains(instance, self._can_be_widened)
        self.values = [wider.get(x, values) for x, values in enumerate(instance.domains)]
        """The values of each variable. The instance's variables come first, then the auxiliary ones."""
        self.variables = Variables([len(values) for values in self.values], limits.VARIABLES, hidden, seed)
        self.propagators: list[Propagator] = []
        self.algorithm_propagators: list[Propagator] = []
        self.waiting: list[WaitingTable] | None = [] if posts_together(algorithm) else None
        """The tables of an algorithm that takes them all at once."""
        self.fallbacks = 0
        """How many propagators are not the algorithm's. Restrictions of a single variable do not count."""
        self.budget, self.added_values = Budget(), 0
        for x, values in wider.items():
            in_domain = np.zeros(len(values), bool)
            in_domain[values.searchsorted(instance.domains[x])] = True
            self.restrict(x, in_domain)

    def _can_be_widened(self, constraint: Extension) -> bool:
        """Whether wider domains would change neither how the table prunes nor when it is called."""
        relation = constraint.relation
        is_as_written = relation.supports and (self.algorithm.accepts_stars or not relation.starred)
        if self.schedule.fixed_call_order:
            return is_as_written and not self.schedule.depends_on_tuples(len(set(constraint.terms)))
        return is_as_written or self.algorithm.accepts_best_form

    def add_variable(self, values: Values) -> int:
        self.added_values += len(values)
        if not self.variables.has_room or self.added_values > limits.VALUES:
            raise UnsupportedError("the expressions inside constraints exceed the limits on variables and their values")
        self.values.append(values)
        return self.variables.add(len(values))

    def domains(self, scope: Sequence[int]) -> list[Domain]:
        return [self.variables.domains[x] for x in scope]

    def values_of(self, scope: Sequence[int]) -> list[Values]:
        return [self.values[x] for x in scope]

    def post_table(self, scope: Sequence[int], table: Table, scheduled_as: Table | None = None) -> None:
        """Algorithms may get different forms of one constraint. `scheduled_as` is the form that sets the call order."""
        if self.waiting is None:
            self.schedule.add_table(len(self.propagators), table if scheduled_as is None else scheduled_as)
            propagator = self.algorithm.post(self.domains(scope), table)
        else:
            self.waiting.append(propagator := WaitingTable(self.domains(scope), table))
        self.algorithm_propagators.append(propagator)
        self.propagators.append(propagator)

    def post_fallback(self, propagator: Propagator) -> None:
        self.propagators.append(propagator)
        self.fallbacks += 1

    def post_in_place_of_table(self, propagator: Propagator) -> None:
        """For a fallback that prunes as a table would, and has its wake sizes. It is called in the same order."""
        if self.schedule.fixed_call_order and self.waiting is None:
            self.schedule.wake_sizes[len(self.propagators)] = propagator.wake_sizes()
        self.post_fallback(propagator)

    def restrict(self, x: int, allowed: np.typing.NDArray[np.bool_]) -> None:
        self.propagators.append(Restriction(self.variables.domains[x], allowed))

    def restrict_to(self, x: int, ranges: Ranges, supports: bool = True) -> None:
        allowed, cuts = np.full(len(self.values[x]), not supports), cuts_of(ranges, self.values[x])
        for start, end in zip(cuts[1::2], cuts[2::2], strict=False):
            allowed[start:end] = supports
        self.restrict(x, allowed)

    def post_false(self) -> None:
        self.restrict(0, np.zeros(len(self.values[0]), bool))
