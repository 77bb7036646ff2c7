"""dom-wdeg: the search for those who want an answer, and not the paper's tree.

Weighted degrees (Boussemart, Hemery, Lecoutre and Saïs 2004), last conflict (Lecoutre, Saïs, Tabary and Vidal 2009),
and restarts with nogoods. With an objective, the best solution's values are tried first. Nothing is random.
"""

from typing import ClassVar

import numpy as np

from csprun.engine.network import Network
from csprun.engine.nogoods import MOST_BRANCHES, Nogoods, step_of
from csprun.engine.order import NONE
from csprun.engine.propagator import CONSISTENT
from csprun.engine.search import Search
from csprun.native import Longs

_FIRST_CUTOFF = 30
"""Failures before the first restart. Each later one waits a tenth longer."""


class WeightedSearch(Search):
    fixed_call_order: ClassVar[bool] = True

    nogoods: Nogoods
    branch: Longs
    """The decisions and refutations from the root to here."""
    steps: int
    step_marks: Longs
    last_conflict: int
    failures: int
    cutoff: int

    def __init__(self, network: Network, all_solutions: bool) -> None:
        super().__init__(network, all_solutions)
        self.nogoods = Nogoods(network.domains, network.trail)
        self.branch = np.zeros(sum(x.capacity for x in network.domains) + 1, np.int64)
        self.step_marks = np.zeros(len(network.domains), np.int64)
        self.steps, self.failures, self.cutoff, self.last_conflict = 0, 0, _FIRST_CUTOFF, NONE

    def settle(self) -> int:
        while True:
            outcome = self.network.propagate()
            if outcome != CONSISTENT or not self.nogoods.prune():
                return outcome

    def choose(self) -> int:
        if self.last_conflict != NONE and self.network.domains[self.last_conflict].size == 1:
            self.last_conflict = NONE
        return self.order.best() if self.last_conflict == NONE else self.last_conflict

    def pick_value(self, x: int) -> int:
        domain, value = self.network.domains[x], self.solution[x]
        if not (self.solutions and self.network.bound.exists() and domain.contains(value)):
            value = domain.smallest()
        self.step_marks[self.depth] = self.steps
        self.branch[self.steps] = step_of(x, value, True)
        self.steps += 1
        return value

    def backtrack(self, has_failed: bool) -> None:
        last = self.step_marks[self.depth - 1]
        if has_failed:
            self.failures += 1
            if self.network.culprit >= 0:
                self.order.blame(self.network.culprit)
            if self.last_conflict == NONE:
                self.last_conflict = self.variables[self.depth - 1]
        self.branch[last] &= ~1
        self.steps = last + 1
        is_counting = self.all_solutions and self.solutions > 0  # restarts end there, so that it meets none twice
        if self.failures < self.cutoff or is_counting or self.nogoods.branches == MOST_BRANCHES:
            self.refute()
            return
        while self.depth:
            self.retract()
        self.nogoods.add(self.branch[: self.steps])
        self.steps, self.failures, self.cutoff, self.last_conflict = 0, 0, self.cutoff + self.cutoff // 10, NONE
