"""What the searches that learn from failures have in common. A subclass supplies `best_variable`.

- Restarts, on a geometric schedule or on that of Luby, Sinclair and Zuckerman (1993).
- Last conflict (Lecoutre, Saïs, Tabary and Vidal, "Reasoning from last conflict(s) in constraint programming", 2009):
  after a failure, the variable of the last decision is chosen until it has been assigned.
- With an objective, the values of the best solution so far are tried first.
- Variables that are in no constraint come last. A file may have thousands, as the unused cells of an array.
"""

from typing import ClassVar

import numpy as np

from csprun.engine.heuristic import NEVER, NONE, Heuristic, Problem
from csprun.errors import UsageError
from csprun.native import Compiled, Ints, Reversible

SCHEDULE = ("first_cutoff", "growth", "luby")
_LONGEST_RUN = 1 << 48


class _Cutoffs(Compiled):
    first: int
    growth: float
    is_luby: bool

    def __init__(self, first: int, growth: float, is_luby: bool) -> None:
        if not (1 <= first <= _LONGEST_RUN and 1 <= growth <= 1000):
            raise UsageError("first_cutoff must be at least 1, and growth from 1 to 1000")
        self.first, self.growth, self.is_luby = first, growth, is_luby

    def geometric(self, restart: int) -> int:
        failures = self.first
        for _ in range(restart if self.growth > 1 else 0):
            if failures > _LONGEST_RUN:
                return NEVER
            failures += max(int(failures * (self.growth - 1) + 1e-9), 1)
        return failures

    def luby(self, restart: int) -> int:
        """The first cutoff times 1, 1, 2, 1, 1, 2, 4, and so on."""
        place, power = restart + 1, 1
        while place != 2 * power - 1:
            if place > 2 * power - 1:
                power *= 2
            else:
                place, power = place - power + 1, 1
        return min(self.first * power, _LONGEST_RUN)


class Restarting(Heuristic):
    """A search that restarts, and that returns to its last conflict."""

    restarts: ClassVar[bool] = True
    last_conflict: ClassVar[bool] = True
    first_cutoff: ClassVar[int] = 30
    """The failures before the first restart."""
    growth: ClassVar[float] = 1.1
    """How many times as long as the last one each run is."""
    luby: ClassVar[bool] = False
    """Whether runs follow Luby's sequence, in units of `first_cutoff`, and do not grow."""

    _restart_cutoffs: _Cutoffs
    conflict_variable: int
    has_objective: bool
    best_values: Ints
    constrained: Ints
    unconstrained: Ints
    next_unconstrained: Reversible

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._restart_cutoffs = _Cutoffs(*(getattr(Restarting if n in self._own_names else self, n) for n in SCHEDULE))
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
        cutoffs = self._restart_cutoffs
        return cutoffs.luby(restart) if cutoffs.is_luby else cutoffs.geometric(restart)
