"""A unary constraint, which is enforced once, before the first decision."""

import numpy as np
from numpy.typing import NDArray

from csprun.propagator import ENTAILED, Domain, Longs, Propagator


class Restriction(Propagator):
    allowed: Longs

    def __init__(self, x: Domain, allowed: NDArray[np.bool_]) -> None:
        super().__init__([x])
        self.allowed = np.zeros(len(x.words), np.int64)
        packed = np.packbits(allowed, bitorder="little")
        self.allowed.view(np.uint8)[: len(packed)] = packed

    def propagate(self) -> int:
        x = self.scope[0]
        for w in range(len(x.words)):
            x.keep(w, self.allowed[w])
        return ENTAILED if x.size else False
