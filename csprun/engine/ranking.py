"""Finds the variable with the least domain size over score, without looking at every variable each time."""

import numpy as np
from numpy.typing import ArrayLike

from csprun.engine.domain import Domain
from csprun.engine.heuristic import NONE, Problem
from csprun.engine.touched import BLOCK, Touched
from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, Longs, outlined


class Ranking(Compiled):
    """Scores are integers, so the ratio is exact. A score of 0 comes last, and the lowest number wins a tie.

    It is a tournament over the tree of `touched`, replayed only where a size or a score has changed. A node is marked
    fresh through the trail, so backtracking makes stale exactly what was replayed below.
    """

    domains: list[Domain]
    trail: Trail
    scores: Longs
    touched: Touched
    winners: Ints

    def __init__(self, problem: Problem, scores: ArrayLike) -> None:
        if vars(problem).setdefault("_ranking", self) is not self:  # each would hide the changes from the other
            raise ValueError("a search can have only one Ranking")
        self.domains, self.trail, self.touched = problem.domains, problem._network.trail, problem._network.touched
        self.scores = np.zeros(len(self.domains), np.int64)
        self.scores[:] = scores
        self.winners = np.full(len(self.touched.stale), NONE, np.int32)

    def add(self, x: int, amount: int) -> None:
        """Change the score of `x`. Backtracking does not restore it."""
        self.scores[x] += amount
        self.touched.add(x)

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
        best, best_size, best_score = NONE, 0, 0
        for x in range(block * BLOCK, min((block + 1) * BLOCK, len(self.domains))):
            size, score = self.domains[x].size, self.scores[x]
            if size > 1 and (best == NONE or size * best_score < best_size * score):
                best, best_size, best_score = x, size, score
        return best

    def _better(self, x: int, y: int) -> int:
        if x == NONE or y == NONE:
            return max(x, y)
        return y if self.domains[y].size * self.scores[x] < self.domains[x].size * self.scores[y] else x
