"""`chs`: Habet and Terrioux, "Conflict history based branching heuristic for CSP solving", 2018.

A constraint's score is a moving average of rewards. It earns one each time that it fails, and the reward is larger
the fewer conflicts have passed since its last failure. At a restart, a score fades by the conflicts since then.
This module was not checked against the paper's full text.
"""

from typing import ClassVar

import numpy as np

from csprun.heuristic import Floats, Longs, Problem, Weighted


class ConflictHistory(Weighted):
    alpha: ClassVar[float] = 0.1
    """The share of the newest reward in the average, after each restart."""
    least_alpha: ClassVar[float] = 0.06
    alpha_step: ClassVar[float] = 1e-6
    delta: ClassVar[float] = 1e-4
    """Added to every score, so that the search starts by degree."""
    smoothing: ClassVar[float] = 0.995
    """At a restart, a score is multiplied by this for each conflict since its constraint's last."""

    step_size: float
    scores: Floats
    conflicts: int
    last_conflicts: Longs

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, first_weight=self.delta)
        self.step_size, self.conflicts = self.alpha, 0
        self.scores = np.zeros(len(problem.graph.arities))
        self.last_conflicts = np.zeros(len(problem.graph.arities), np.int64)

    def on_failure(self, constraint: int) -> None:
        reward = 1 / (self.conflicts - self.last_conflicts[constraint] + 1)
        self.add_to_score(constraint, self.step_size * (reward - self.scores[constraint]))
        self.conflicts += 1
        self.last_conflicts[constraint] = self.conflicts
        self.step_size = max(self.step_size - self.alpha_step, min(self.least_alpha, self.alpha))

    def on_restart(self) -> None:
        super().on_restart()
        self.step_size = self.alpha
        for constraint, score in enumerate(self.scores):
            if score > 0:
                fading = self.smoothing ** (self.conflicts - self.last_conflicts[constraint])
                self.add_to_score(constraint, score * (fading - 1))

    def add_to_score(self, constraint: int, change: float) -> None:
        self.scores[constraint] += change
        for i in range(len(self.scope(constraint))):
            self.add_weight(constraint, i, change)
