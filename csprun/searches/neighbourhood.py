"""Large neighbourhood search: Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems", CP 1998. Here a neighbourhood is a short run of the search, whose first decisions repeat the best solution.
"""

import numpy as np

from csprun.heuristic import Compiled, Ints

_STEP = 1.1
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.95


class Neighbourhood(Compiled):
    kept: Ints
    count: int
    """The variables `kept[:count]` have yet to be given their best values."""
    depth: int
    """How many decisions of the branch are of that kind."""
    free_share: float
    is_exhausted: bool

    def __init__(self, variables: int) -> None:
        self.kept = np.zeros(variables, np.int32)
        self.count, self.depth, self.free_share, self.is_exhausted = 0, 0, 0.3, False

    def next_kept(self) -> int:
        self.count -= 1
        return self.kept[self.count]

    def on_backtrack(self, depth: int, failed: bool) -> None:
        if depth < self.depth:
            self.depth = depth
            self.is_exhausted |= failed

    def close(self) -> None:
        """The next one is larger if this one was searched to its end, and otherwise smaller."""
        share = self.free_share * _STEP if self.is_exhausted else self.free_share / _STEP
        self.free_share = min(max(share, _LEAST_SHARE), _MOST_SHARE)
        self.count, self.is_exhausted = 0, False
