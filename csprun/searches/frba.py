"""`frba`: Li, Yin and Li, "Failure based variable ordering heuristics for solving CSPs", CP 2021.

A variable's score is the share of its assignments that failed at once, plus a bonus that fades with each failure
since its last. The search takes the greatest score over domain size. This module was not checked against the paper's
full text.
"""

import numpy as np

from csprun.heuristic import NONE, Longs, Problem, RealRanking, Restarting


class FailureRates(Restarting):
    assignments: Longs
    failed: Longs
    failures: int
    last_failures: Longs
    """For each variable, what `failures` was just after its last one."""
    just_assigned: int
    ranking: RealRanking
    is_ranked: bool
    """False if a backtrack has changed the scores since the ranking got them."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.assignments, self.failed = np.full(len(self.domains), 2), np.full(len(self.domains), 1)
        self.failures, self.last_failures = 0, np.zeros(len(self.domains), np.int64)
        self.just_assigned, self.ranking, self.is_ranked = NONE, RealRanking(problem, 0), False

    def best_variable(self) -> int:
        if not self.is_ranked:
            self.is_ranked = True
            for x in self.constrained:
                if self.domains[x].size > 1:
                    score = self.failed[x] / self.assignments[x] + 1 / (self.failures - self.last_failures[x] + 1)
                    self.ranking.set(x, score)
        return self.ranking.best()

    def on_decision(self, x: int, a: int) -> None:
        self.assignments[x] += 1
        self.just_assigned = x

    def on_backtrack(self, x: int, failed: bool) -> None:
        if failed and x == self.just_assigned:
            self.failed[x] += 1
            self.failures += 1
            self.last_failures[x] = self.failures
        self.just_assigned, self.is_ranked = NONE, False
        super().on_backtrack(x, failed)
