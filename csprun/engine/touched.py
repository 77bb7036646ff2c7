"""Tracks which variables have changed, so that variable selection rescans only those."""

import numpy as np

from csprun.native import Compiled, Longs

BLOCK = 32
FOR_ALL = -1


class Touched(Compiled):
    """A binary tree from node 1, whose leaves are blocks of variables. A node is stale if one below it is.

    Each ranking has its own bit of `stale`.
    """

    leaves: int
    stale: Longs

    def __init__(self, variables: int) -> None:
        self.leaves = 1 << (max(variables - 1, 0) // BLOCK).bit_length()
        self.stale = np.full(2 * self.leaves, FOR_ALL, np.int64)

    def add(self, x: int) -> None:
        node = self.leaves + x // BLOCK
        while self.stale[node] != FOR_ALL:  # node 0, above the root, is always stale
            self.stale[node] = FOR_ALL
            node >>= 1
