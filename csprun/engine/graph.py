"""The variables of each constraint, and the constraints on each variable."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from csprun.native import Compiled, Ints


class Graph(Compiled):
    scope_starts: Ints
    scopes: Ints
    watcher_starts: Ints
    watchers: Ints
    wake_sizes: Ints
    """For each item of `watchers`, the largest domain size at which a change wakes that constraint."""

    def __init__(self, variables: int, scopes: list[list[int]], wake_sizes: Iterable[list[int]]) -> None:
        arities = [len(scope) for scope in scopes]
        self.scopes = np.fromiter(chain.from_iterable(scopes), np.int32, sum(arities))
        self.scope_starts = np.cumsum([0, *arities], dtype=np.int32)
        self.watcher_starts = np.cumsum([0, *np.bincount(self.scopes, minlength=variables)], dtype=np.int32)
        owners = np.repeat(np.arange(len(scopes), dtype=np.int32), arities)
        by_variable = self.scopes.argsort(kind="stable")
        self.watchers = owners[by_variable]
        self.wake_sizes = np.fromiter(chain.from_iterable(wake_sizes), np.int32, sum(arities))[by_variable]

    def scope(self, c: int) -> Ints:
        return self.scopes[self.scope_starts[c] : self.scope_starts[c + 1]]

    def constraints_on(self, x: int) -> Ints:
        """In the order declared."""
        return self.watchers[self.watcher_starts[x] : self.watcher_starts[x + 1]]
