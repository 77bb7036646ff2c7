"""A user's search whose fields have names that release 3 left free, or let it take over. Never edit it."""

import numpy as np

from csprun.heuristic import Ints, Longs, Problem
from csprun.searches.dom_wdeg import DomWdeg


class OwnFields(DomWdeg):
    seed: int
    open_decisions: Ints
    on_fixpoint: bool
    on_pruning: int
    on_probe: bool
    next_probe: int
    probe_value: Ints
    first_cutoff: int
    growth: int
    luby: Longs

    def __init__(self, problem: Problem) -> None:
        self.seed = 7
        super().__init__(problem)
        self.open_decisions, self.probe_value = np.zeros((2, len(self.domains)), np.int32)
        self.on_fixpoint, self.on_probe, self.on_pruning, self.next_probe = True, False, 0, 0
        self.first_cutoff, self.growth, self.luby = 3, 2, np.array([1, 1, 2, 1, 1, 2, 4])

    def value(self, x: int) -> int:
        self.next_probe += self.random(3) + self.open_decisions[x] + self.on_pruning
        self.on_probe = self.next_probe % self.seed == 0
        if self.on_fixpoint and self.domains[x].contains(self.probe_value[x]):
            return self.probe_value[x]
        return self.domains[x].largest() if self.on_probe else self.domains[x].smallest()

    def on_decision(self, x: int, a: int) -> None:
        self.degrees.decide(x)
        self.open_decisions[x] += 1
        self.probe_value[x], self.on_fixpoint = a, True

    def on_failure(self, constraint: int) -> None:
        self.degrees.increase_weight(constraint)
        self.on_pruning += 1
        self.on_fixpoint = False

    def cutoff(self, restart: int) -> int:
        return self.first_cutoff + self.growth * self.luby[restart % len(self.luby)]
