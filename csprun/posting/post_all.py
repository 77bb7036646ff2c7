"""Hands every table at once to an algorithm that has its own `post_all`."""

from numbers import Integral

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.propagator import Propagator
from csprun.model import limits
from csprun.posting.network_builder import NetworkBuilder


class Additions:
    """The `network` that `post_all` gets. Errors are raised here, so that they point to the line of the call."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder = builder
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
        return self._builder.variables.domains[self._builder.add_variable(np.arange(size, dtype=np.int64))]


def post_all(builder: NetworkBuilder) -> list[Propagator]:
    network = Additions(builder)
    builder.algorithm.post_all([(each.scope, each.table) for each in builder.waiting or ()], network)
    return network.propagators
