"""Tracks which variables have changed, so that variable selection rescans only those."""

import numpy as np

from csprun.native import Compiled, Longs

BLOCK = 32


class Touched(Compiled):
    """A binary tree from node 1, whose leaves are blocks of variables. A node is stale if one below it is."""

    leaves: int
    stale: Longs

    def __init__(self, variables: int) -> None:
        self.leaves = 1 << (max(variables - 1, 0) // BLOCK).bit_length()
        self.stale = np.ones(2 * self.leaves, np.int64)

    def add(self, x: int) -> None:
        node = self.leaves + x // BLOCK
        while not self.stale[node]:  # node 0, above the root, is always stale
            self.stale[node] = 1
            node >>= 1
