"""What the searches that learn from failures have in common. A subclass supplies `best_variable`.

- Geometric restarts.
- Last conflict (Lecoutre, Saïs, Tabary and Vidal, "Reasoning from last conflict(s) in constraint programming", 2009):
  after a failure, the variable of the last decision is chosen until it has been assigned.
- With an objective, the values of the best solution so far are tried first.
- Variables that are in no constraint come last. A file may have thousands, as the unused cells of an array.
"""

from typing import ClassVar

import numpy as np

from csprun.heuristic import NEVER, NONE, Heuristic, Ints, Problem, Reversible

_FIRST_CUTOFF = 30
"""Failures before the first restart. Each later restart waits a tenth longer."""


class Restarting(Heuristic):
    restarts: ClassVar[bool] = True
    last_conflict: ClassVar[bool] = True

    conflict_variable: int
    has_objective: bool
    best_values: Ints
    constrained: Ints
    unconstrained: Ints
    next_unconstrained: Reversible

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.conflict_variable, self.has_objective = NONE, bool(problem.objective)
        self.best_values = np.full(len(self.domains), NONE, np.int32)
        degrees = np.diff(problem.graph.constraint_starts)
        self.constrained = np.flatnonzero(degrees > 0).astype(np.int32)
        self.unconstrained, self.next_unconstrained = np.flatnonzero(degrees == 0).astype(np.int32), 0

    def best_variable(self) -> int:
        """The variable with the best score, or NONE if every variable of `constrained` has one value."""
        raise NotImplementedError

    def variable(self) -> int:
        if self.conflict_variable != NONE and self.domains[self.conflict_variable].size > 1:
            return self.conflict_variable
        self.conflict_variable = NONE
        x = self.best_variable()
        return self.unconstrained_variable() if x == NONE else x

    def unconstrained_variable(self) -> int:
        while self.next_unconstrained < len(self.unconstrained):
            x = self.unconstrained[self.next_unconstrained]
            if self.domains[x].size > 1:
                return x
            self.next_unconstrained += 1
        return NONE

    def value(self, x: int) -> int:
        best = self.best_values[x]
        if best != NONE and self.domains[x].mask_contains(best):
            return best
        return self.domains[x].smallest()

    def on_backtrack(self, x: int, failed: bool) -> None:
        self.note_conflict(x, failed)

    def note_conflict(self, x: int, failed: bool) -> None:
        """A subclass with its own `on_backtrack` calls this, since compiled code has no `super()`."""
        if self.last_conflict and failed and self.conflict_variable == NONE:
            self.conflict_variable = x

    def on_restart(self) -> None:
        self.forget_conflict()

    def forget_conflict(self) -> None:
        self.conflict_variable = NONE

    def on_solution(self) -> None:
        if self.has_objective:
            self.keep_best_values()

    def keep_best_values(self) -> None:
        for x in range(len(self.domains)):
            self.best_values[x] = self.domains[x].smallest()

    def cutoff(self, restart: int) -> int:
        if not self.restarts:
            return NEVER
        failures = _FIRST_CUTOFF
        for _ in range(restart):
            failures += failures // 10
        return failures
