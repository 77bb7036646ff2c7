"""`frba`: Li, Yin and Li, "Failure based variable ordering heuristics for solving CSPs", CP 2021.

A variable's score is the share of its assignments that failed at once, plus a bonus that fades with each failure
since its last. The search takes the greatest score over domain size. This module was not checked against the paper's
full text.
"""

import numpy as np

from csprun.heuristic import NONE, Longs, Problem
from csprun.searches.restarting import Restarting


class FailureRates(Restarting):
    assignments: Longs
    failed: Longs
    failures: int
    last_failures: Longs
    """For each variable, what `failures` was just after its last one."""
    just_assigned: int

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.assignments, self.failed = np.full(len(self.domains), 2), np.full(len(self.domains), 1)
        self.failures, self.last_failures = 0, np.zeros(len(self.domains), np.int64)
        self.just_assigned = NONE

    def best_variable(self) -> int:
        best, best_ratio = NONE, 0.0
        for x in self.constrained:
            size = self.domains[x].size
            if size > 1:
                score = self.failed[x] / self.assignments[x] + 1 / (self.failures - self.last_failures[x] + 1)
                if score > best_ratio * size:
                    best, best_ratio = x, score / size
        return best

    def on_decision(self, x: int, a: int) -> None:
        self.assignments[x] += 1
        self.just_assigned = x

    def on_backtrack(self, x: int, failed: bool) -> None:
        if failed and x == self.just_assigned:
            self.failed[x] += 1
            self.failures += 1
            self.last_failures[x] = self.failures
        self.just_assigned = NONE
        self.note_conflict(x, failed)
