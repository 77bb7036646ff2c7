"""Hands every table at once to an algorithm that has its own `post_all`."""

from numbers import Integral

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import Table
from csprun.model import limits
from csprun.posting.parts import PartList


class WaitingTable(Propagator):
    """Holds the place of a table until `post_all` is called."""

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope)
        self.table = table


class Additions:
    """The `network` that `post_all` gets. Errors are raised here, so that they point to the line of the call."""

    def __init__(self, parts: PartList, variables: Variables) -> None:
        self._parts, self._variables = parts, variables
        self.propagators: list[Propagator] = []

    def add(self, propagator: Propagator) -> None:
        if not isinstance(propagator, Propagator):
            raise TypeError(f"network.add takes a Propagator, not {type(propagator).__name__}")
        if len({x.variable for x in propagator.scope}) < len(propagator.scope):
            raise ValueError("the scope of a propagator must not hold a variable twice")
        self.propagators.append(propagator)

    def add_variable(self, size: int) -> Domain:
        if not (isinstance(size, Integral) and 1 <= size <= limits.VALUES):
            raise ValueError(f"network.add_variable takes a size from 1 to {limits.VALUES:,}, not {size!r}")
        self._parts.add_variable(np.arange(size, dtype=np.int64))
        return self._variables.domains[self._variables.add(int(size))]
