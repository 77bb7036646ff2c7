"""A unary constraint, which is enforced once, before the first decision."""

import numpy as np
from numpy.typing import NDArray

from csprun.propagator import ENTAILED, Domain, Longs, Propagator


class Restriction(Propagator):
    allowed: Longs

    def __init__(self, scope: list[Domain], _values: list[Longs], packed: NDArray[np.uint8]) -> None:
        """`packed` has a bit for each value, which is set if it is allowed."""
        super().__init__(scope)
        self.allowed = np.zeros(len(scope[0].words), np.int64)
        self.allowed.view(np.uint8)[: len(packed)] = packed

    def propagate(self) -> int:
        x = self.scope[0]
        for w in range(len(x.words)):
            x.keep(w, self.allowed[w])
        return ENTAILED if x.size else False
