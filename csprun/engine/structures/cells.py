"""An array of integers that backtracking restores."""

import numpy as np
from numpy.typing import ArrayLike

from csprun.engine.trail import Trail
from csprun.native import Compiled, Longs


class Cells(Compiled):
    """Each cell is saved once a level. For cells that seldom change twice on a level, `trail.set` is cheaper."""

    values: Longs
    saved_in: Longs
    trail: Trail

    def __init__(self, values: ArrayLike, trail: Trail) -> None:
        self.values, self.trail = np.array(values, np.int64), trail
        self.saved_in = np.zeros(len(self.values), np.int64)

    def get(self, index: int) -> int:
        return self.values[index]

    def set(self, index: int, value: int) -> None:
        if self.saved_in[index] == self.trail.epoch:
            self.values[index] = value
        else:
            self.saved_in[index] = self.trail.epoch
            self.trail.set(self.values, index, value)
