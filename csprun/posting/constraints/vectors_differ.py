"""Two vectors must differ in some position. It prunes only when a single position is undecided."""

import numpy as np

from csprun.posting.constraints.values import discard_value
from csprun.propagator import ENTAILED, Domain, IntGrid, Longs, Propagator


class VectorsDiffer(Propagator):
    values: list[Longs]
    pairs: IntGrid
    """The two different variables of each position, as places in the scope."""

    def __init__(self, scope: list[Domain], values: list[Longs], pairs: list[tuple[int, int]]) -> None:
        super().__init__(scope)
        self.values, self.pairs = values, np.array(pairs, np.int32)

    def wake_sizes(self) -> list[int]:
        return [1] * self.arity

    def propagate(self) -> int:
        undecided = -1
        for k in range(len(self.pairs)):
            i, j = self.pairs[k, 0], self.pairs[k, 1]
            if self.scope[i].size > 1 or self.scope[j].size > 1:
                if undecided >= 0:
                    return True
                undecided = k
            elif self.value(i) != self.value(j):
                return ENTAILED
        if undecided < 0:
            return False
        i, j = self.pairs[undecided, 0], self.pairs[undecided, 1]
        fixed, free = (i, j) if self.scope[i].size == 1 else (j, i)
        if self.scope[fixed].size > 1:
            return True
        discard_value(self.scope[free], self.values[free], self.value(fixed))
        return ENTAILED

    def value(self, i: int) -> int:
        return self.values[i][self.scope[i].values[0]]
