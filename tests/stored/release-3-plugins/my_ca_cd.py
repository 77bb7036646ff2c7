"""`ca-cd`: Wattez, Lecoutre, Paparrizou and Tabary, "Refining constraint weighting", ICTAI 2019.

When a constraint fails, each of its unfixed variables gains 1 / (current arity * current domain size). So small
constraints and small domains take most of the blame. This module was not checked against the paper's full text.
"""

from typing import ClassVar

from csprun.heuristic import Problem
from csprun.searches.weighted import Weighted


class CaCd(Weighted):
    first_weight: ClassVar[float] = 1e-4
    """Small beside what a failure adds. It makes the search start by degree."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, self.first_weight)

    def on_failure(self, constraint: int) -> None:
        unfixed = 0
        for x in self.scope(constraint):
            unfixed += self.domains[x].size > 1
        for i, x in enumerate(self.scope(constraint)):
            size = self.domains[x].size
            if size > 1:
                self.add_weight(constraint, i, 1 / (unfixed * size))
