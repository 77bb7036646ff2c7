"""The choice of a variable: least domain size over degree, as an exact ratio; the first declared on a tie."""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.graph import Graph
from csprun.engine.network import Network
from csprun.engine.touched import BLOCK, Touched
from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, Longs, outlined

NONE = -1


class Order(Compiled):
    """A tournament over the tree of `touched`, replayed only where a size or a degree has changed.

    A node is marked fresh through the trail, so backtracking makes stale exactly what was replayed below.
    The degree of a variable sums the weights of its constraints that have two variables not yet decided.
    """

    domains: list[Domain]
    declared: int
    """Only variables below this are chosen."""
    graph: Graph
    trail: Trail
    degrees: Longs
    weights: Longs
    undecided: Ints
    touched: Touched
    winners: Ints

    def __init__(self, network: Network) -> None:
        self.domains, self.declared, self.graph = network.domains, network.declared, network.graph
        self.trail, self.touched = network.trail, network.touched
        self.undecided = np.diff(self.graph.scope_starts)
        self.weights = np.ones(len(self.undecided), np.int64)
        counted = self.graph.scopes[np.repeat(self.undecided > 1, self.undecided)]
        self.degrees = np.bincount(counted, minlength=len(self.domains)).astype(np.int64)
        self.winners = np.full(len(self.touched.stale), NONE, np.int32)

    def decide(self, x: int) -> None:
        for c in self.graph.constraints_on(x):
            self.undecided[c] -= 1
            if self.undecided[c] == 1:
                self._add_to_degrees(c, -self.weights[c])

    def retract(self, x: int) -> None:
        for c in self.graph.constraints_on(x):
            self.undecided[c] += 1
            if self.undecided[c] == 2:
                self._add_to_degrees(c, self.weights[c])

    def blame(self, c: int) -> None:
        self.weights[c] += 1
        if self.undecided[c] > 1:
            self._add_to_degrees(c, 1)

    def _add_to_degrees(self, c: int, amount: int) -> None:
        for y in self.graph.scope(c):
            self.degrees[y] += amount
            self.touched.add(y)

    @outlined
    def best(self) -> int:
        """The variable to branch on, or NONE if every domain has one value."""
        node, stale, leaves = 1, self.touched.stale, self.touched.leaves
        while stale[1]:
            if node >= leaves:
                self.winners[node] = self._best_of_block(node - leaves)
            elif stale[2 * node] or stale[2 * node + 1]:
                node = 2 * node if stale[2 * node] else 2 * node + 1
                continue
            else:
                self.winners[node] = self._better(self.winners[2 * node], self.winners[2 * node + 1])
            self.trail.set(stale, node, 0)
            node >>= 1
        return self.winners[1]

    def _best_of_block(self, block: int) -> int:
        best, best_size, best_degree = NONE, 0, 0
        for x in range(block * BLOCK, min((block + 1) * BLOCK, self.declared)):
            size, degree = self.domains[x].size, self.degrees[x]
            if size > 1 and (best == NONE or size * best_degree < best_size * degree):
                best, best_size, best_degree = x, size, degree
        return best

    def _better(self, x: int, y: int) -> int:
        if x == NONE or y == NONE:
            return max(x, y)
        return y if self.domains[y].size * self.degrees[x] < self.domains[x].size * self.degrees[y] else x
