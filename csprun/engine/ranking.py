"""Finds the variable with the least domain size over score, without looking at every variable each time."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from csprun.engine.domain import Domain
from csprun.engine.heuristic import NONE, Problem
from csprun.engine.touched import BLOCK, FOR_ALL, Touched
from csprun.engine.trail import Trail
from csprun.native import Compiled, Floats, Ints, Longs, outlined

_MOST_RANKINGS = 62


class Ranking(Compiled):
    """Scores are integers, so the ratio is exact. A score of 0 comes last, and the lowest number wins a tie.

    It is a tournament over the tree of `touched`, replayed only where a size or a score has changed. A node is marked
    fresh through the trail, so backtracking makes stale exactly what was replayed below.
    """

    _score_type: ClassVar[type] = np.int64

    domains: list[Domain]
    trail: Trail
    scores: Longs
    touched: Touched
    own_bit: int
    winners: Ints

    def __init__(self, problem: Problem, scores: ArrayLike) -> None:
        if problem._rankings == _MOST_RANKINGS:
            raise ValueError(f"a search can have at most {_MOST_RANKINGS} rankings")
        self.own_bit, problem._rankings = 1 << problem._rankings, problem._rankings + 1
        self.domains, self.trail, self.touched = problem.domains, problem._network.trail, problem._network.touched
        self.scores = np.zeros(len(self.domains), self._score_type)
        self.scores[:] = scores
        self.winners = np.full(len(self.touched.stale), NONE, np.int32)

    def add(self, x: int, amount: float) -> None:
        """Change the score of `x`. Backtracking does not restore it."""
        self.scores[x] += amount
        self.touched.add(x)

    def set(self, x: int, score: float) -> None:
        self.scores[x] = score
        self.touched.add(x)

    @outlined
    def best(self) -> int:
        """The variable to branch on, or NONE if every domain has one value."""
        node, stale, leaves, own_bit = 1, self.touched.stale, self.touched.leaves, self.own_bit
        while stale[1] & own_bit:
            if node >= leaves:
                self.winners[node] = self._best_of_block(node - leaves)
            elif (stale[2 * node] | stale[2 * node + 1]) & own_bit:
                node = 2 * node if stale[2 * node] & own_bit else 2 * node + 1
                continue
            else:
                self.winners[node] = self._better(self.winners[2 * node], self.winners[2 * node + 1])
            # Backtracking must leave it stale for all, since another ranking's scores may have changed by then.
            others, stale[node] = stale[node] & ~own_bit, FOR_ALL
            self.trail.set(stale, node, others)
            node >>= 1
        return self.winners[1]

    def _score(self, x: int) -> float:
        return self.scores[x]

    def _best_of_block(self, block: int) -> int:
        best, best_size = NONE, 0
        best_score: float = 0
        for x in range(block * BLOCK, min((block + 1) * BLOCK, len(self.domains))):
            size, score = self.domains[x].size, self._score(x)
            if size > 1 and (best == NONE or size * best_score < best_size * score):
                best, best_size, best_score = x, size, score
        return best

    def _better(self, x: int, y: int) -> int:
        if x == NONE or y == NONE:
            return max(x, y)
        return y if self.domains[y].size * self._score(x) < self.domains[x].size * self._score(y) else x


class RealRanking(Ranking):
    """The same, with scores that are real numbers."""

    _score_type: ClassVar[type] = np.float64

    scores: Floats  # type: ignore[assignment]
