"""The variables and propagators of a network in the making."""

from collections.abc import Sequence

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import Table, TablePropagator
from csprun.errors import InputError
from csprun.model import limits
from csprun.model.instance import Instance, Values
from csprun.posting.fallbacks.restriction import Restriction

MODEST_GROWTH = 8
"""A table that grows less than this when written out is no larger than the file deserves."""
MOST_CELLS = 1 << 22
"""The most values in a table that is written out from something shorter: stars, conflicts or a diagram."""
MOST_CELLS_IN_ALL = 1 << 27
"""The same over all constraints. Past it, only tables of up to FEW_CELLS are still written out."""
FEW_CELLS = 1 << 13


class Board:
    def __init__(self, instance: Instance, algorithm: type[TablePropagator]) -> None:
        self.algorithm = algorithm
        self.variables = Variables([len(domain) for domain in instance.domains], room=limits.VARIABLES)
        self.values = list(instance.domains)
        """The values of each variable. Those past the instance's own stand for expressions."""
        self.propagators: list[Propagator] = []
        self.fallbacks = 0
        """How many propagators are not the algorithm's, apart from those of one variable."""
        self._cells, self.added_values = 0, 0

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

    def affords(self, cells: float) -> bool:
        """Whether a table of that many values may be written out. A yes counts towards the total."""
        if cells > FEW_CELLS and (cells > MOST_CELLS or self._cells + cells > MOST_CELLS_IN_ALL):
            return False
        self._cells += int(cells)
        return True

    def post_table(self, scope: Sequence[int], table: Table) -> None:
        self.propagators.append(self.algorithm.post(self.domains(scope), table))

    def post_fallback(self, propagator: Propagator) -> None:
        self.propagators.append(propagator)
        self.fallbacks += 1

    def restrict(self, x: int, allowed: np.typing.NDArray[np.bool_]) -> None:
        self.propagators.append(Restriction(self.variables.domains[x], allowed))

    def post_false(self) -> None:
        self.restrict(0, np.zeros(len(self.values[0]), bool))
