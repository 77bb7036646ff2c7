"""`ca-cd`: Wattez, Lecoutre, Paparrizou and Tabary, "Refining constraint weighting", ICTAI 2019.

When a constraint fails, each of its variables that no decision has assigned gains 1 / (current arity * current domain
size), where the current arity counts those variables. So small constraints and small domains take most of the blame.
This module was not checked against the paper's full text.
"""

from typing import ClassVar

import numpy as np

from csprun.heuristic import Bytes, Problem, Weighted


class CaCd(Weighted):
    first_weight: ClassVar[float] = 1e-4
    """Small beside what a failure adds. It makes the search start by degree."""

    is_assigned: Bytes
    """By a decision. A disequality fails only when propagation has fixed both its variables, so sizes cannot tell."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, self.first_weight)
        self.is_assigned = np.zeros(len(self.domains), np.uint8)

    def on_decision(self, x: int, a: int) -> None:
        self.is_assigned[x] = True

    def on_backtrack(self, x: int, failed: bool) -> None:
        super().on_backtrack(x, failed)
        self.is_assigned[x] = False

    def on_failure(self, constraint: int) -> None:
        arity = 0
        for x in self.scope(constraint):
            arity += not self.is_assigned[x]
        for i, x in enumerate(self.scope(constraint)):
            if not self.is_assigned[x]:
                self.add_weight(constraint, i, 1 / (arity * self.domains[x].size))
