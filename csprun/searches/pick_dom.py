"""`pick-dom`: Audemard, Lecoutre and Prud'homme, "Guiding backtrack search by tracking variables during constraint
propagation", CP 2023.

A variable is picked when it is taken from the propagation queue. When a propagation fails, each variable gains one for
each of its picks in that propagation that led to a removal. The search takes the greatest score over domain size. This
module was not checked against the paper's full text.
"""

from typing import ClassVar

import numpy as np

from csprun.heuristic import NONE, Ints, Longs, Problem, RealRanking, Restarting


class PickDom(Restarting):
    by_values: ClassVar[bool] = False
    """Whether a pick counts the values that it removed, and not one."""
    first_weight: ClassVar[float] = 1e-4
    """For each constraint on a variable. It makes the search start by degree."""

    ranking: RealRanking
    picks: Longs
    """What each variable gains if the present propagation fails."""
    picked: Ints
    count: int
    """The variables that have picks are `picked[:count]`."""
    last_cause: int

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.ranking = RealRanking(problem, self.first_weight * np.diff(problem.graph.constraint_starts))
        self.picks, self.picked = np.zeros(len(self.domains), np.int64), np.zeros(len(self.domains), np.int32)
        self.count, self.last_cause = 0, NONE

    def best_variable(self) -> int:
        return self.ranking.best()

    def on_pruning(self, constraint: int, cause: int, removed: int) -> None:
        is_new_pick = cause != self.last_cause  # one pick calls all the constraints on its variable
        self.last_cause = cause
        if cause != NONE and (is_new_pick or self.by_values):
            if self.picks[cause] == 0:
                self.picked[self.count] = cause
                self.count += 1
            self.picks[cause] += removed if self.by_values else 1

    def on_failure(self, constraint: int) -> None:
        for x in self.picked[: self.count]:
            self.ranking.add(x, self.picks[x])

    def on_fixpoint(self) -> None:
        self.forget_picks()

    def on_backtrack(self, x: int, failed: bool) -> None:
        super().on_backtrack(x, failed)
        self.forget_picks()

    def forget_picks(self) -> None:
        for x in self.picked[: self.count]:
            self.picks[x] = 0
        self.count, self.last_cause = 0, NONE
