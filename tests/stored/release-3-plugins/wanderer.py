"""A user's search with restarts, random numbers and weights, written against release 3. Never edit it."""

import numpy as np

from csprun.heuristic import NONE, Heuristic, Longs, Problem


class Wanderer(Heuristic):
    blame: Longs

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.blame = np.ones(len(self.domains), np.int64)

    def variable(self) -> int:
        best, best_score = NONE, -1
        for x in range(len(self.domains)):
            if self.domains[x].size > 1:
                score = 100 * self.blame[x] // self.domains[x].size + self.random(50)
                if score > best_score:
                    best, best_score = x, score
        return best

    def on_failure(self, constraint: int) -> None:
        for x in self.scope(constraint):
            self.blame[x] += 1

    def on_restart(self) -> None:
        for x in range(len(self.blame)):
            self.blame[x] = 1 + self.blame[x] // 2

    def cutoff(self, restart: int) -> int:
        return 5 + restart
