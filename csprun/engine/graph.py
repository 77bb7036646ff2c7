"""The variables of each constraint, and the constraints on each variable."""

from collections.abc import Iterable
from itertools import chain, pairwise

import numpy as np

from csprun.native import Compiled, Ints

_COSTLY_ARITY = 16
_MOST_SOURCES = 8
"""A hidden variable that depends on more variables than this says little about any of them, and is left out."""


class Graph(Compiled):
    scope_starts: Ints
    scopes: Ints
    watcher_starts: Ints
    watchers: Ints
    wake_sizes: Ints
    """For each item of `watchers`, the largest domain size at which a change wakes that constraint."""
    wake_costs: Ints
    """For each variable, a rough measure of what it costs to run all its constraints."""

    def __init__(self, variables: int, scopes: list[list[int]], wake_sizes: Iterable[list[int]]) -> None:
        arities = [len(scope) for scope in scopes]
        self.scopes = np.fromiter(chain.from_iterable(scopes), np.int32, sum(arities))
        self.scope_starts = np.cumsum([0, *arities], dtype=np.int32)
        self.watcher_starts = np.cumsum([0, *np.bincount(self.scopes, minlength=variables)], dtype=np.int32)
        owners = np.repeat(np.arange(len(scopes), dtype=np.int32), arities)
        by_variable = self.scopes.argsort(kind="stable")
        self.watchers = owners[by_variable]
        self.wake_sizes = np.fromiter(chain.from_iterable(wake_sizes), np.int32, sum(arities))[by_variable]
        costs = np.minimum(np.diff(self.scope_starts), _COSTLY_ARITY)[owners]
        self.wake_costs = np.bincount(self.scopes, costs, variables).astype(np.int32)

    def scope(self, c: int) -> Ints:
        return self.scopes[self.scope_starts[c] : self.scope_starts[c + 1]]

    def constraints_on(self, x: int) -> Ints:
        """In the order declared."""
        return self.watchers[self.watcher_starts[x] : self.watcher_starts[x + 1]]

    def traced_scopes(self, declared: int) -> list[list[int]]:
        """The scopes, with each hidden variable replaced by its sources among the declared ones. Not compiled.

        A hidden variable is taken to be computed by the first constraint that relates it to declared variables.
        """
        variables, traced = self.scopes.tolist(), []
        sources: dict[int, list[int]] = {x: [x] for x in range(declared)}
        for start, end in pairwise(self.scope_starts.tolist()):
            scope = variables[start:end]
            found = list(dict.fromkeys(y for x in scope for y in sources.get(x, ())))
            for x in scope:
                if found and x not in sources:
                    sources[x] = found if len(found) <= _MOST_SOURCES else []
            traced.append(found)
        return traced
