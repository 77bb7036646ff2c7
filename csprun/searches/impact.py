"""`impact`: Refalo, "Impact-based search strategies for constraint programming", CP 2004.

The impact of x = a is the share of the search space that its propagation removes, so 1 if it fails. It is averaged over
all the times that x = a was tried, starting with a probe of each value at the root. The search takes the variable whose
values leave the least space in all, and its value of least impact. This module was not checked against the paper's
full text.
"""

import math
from typing import ClassVar

import numpy as np

from csprun.heuristic import NONE, Floats, Longs, Problem, Restarting


class Impact(Restarting):
    most_probes: ClassVar[int] = 1000
    """A variable with more values than this is not probed."""

    starts: Longs
    """The impact and the trials of x = a are at `starts[x] + a`."""
    impacts: Floats
    trials: Longs
    space: float
    """The logarithm of the product of the domains' sizes, at the last fixpoint."""
    tried: int
    """The place of the decision that is being propagated, or NONE."""
    probed: int
    probed_value: int
    """The last probe was of variable `constrained[probed]`, and of this value."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.starts = np.cumsum([0, *(domain.capacity for domain in self.domains)], dtype=np.int64)
        self.impacts, self.trials = np.zeros(self.starts[-1]), np.zeros(self.starts[-1], np.int64)
        self.space, self.tried, self.probed, self.probed_value = 0.0, NONE, 0, -1

    def best_variable(self) -> int:
        best, least = NONE, math.inf
        for x in self.constrained:
            domain, left = self.domains[x], 0.0
            if domain.size > 1:
                for a in range(domain.smallest(), domain.largest() + 1):
                    if domain.mask_contains(a):
                        left += 1 - self.impacts[self.starts[x] + a]
                if left < least:
                    best, least = x, left
        return best

    def value(self, x: int) -> int:
        domain, best = self.domains[x], super().value(x)
        if best != self.best_values[x]:
            for a in range(best + 1, domain.largest() + 1):
                if domain.mask_contains(a) and self.impacts[self.starts[x] + a] < self.impacts[self.starts[x] + best]:
                    best = a
        return best

    def next_probe(self) -> int:
        while self.probed < len(self.constrained):
            domain = self.domains[self.constrained[self.probed]]
            self.probed_value += 1
            if self.probed_value == domain.capacity or not 1 < domain.size <= self.most_probes:
                self.probed, self.probed_value = self.probed + 1, -1
            elif domain.mask_contains(self.probed_value):
                return self.constrained[self.probed]
        return NONE

    def probe_value(self, x: int) -> int:
        return self.probed_value

    def on_probe(self, x: int, a: int, failed: bool) -> None:
        self.record(self.starts[x] + a, 1.0 if failed else 1 - math.exp(self.present_space() - self.space))

    def on_decision(self, x: int, a: int) -> None:
        self.tried = self.starts[x] + a

    def on_fixpoint(self) -> None:
        before, self.space = self.space, self.present_space()
        if self.tried != NONE:
            self.record(self.tried, 1 - math.exp(self.space - before))

    def on_backtrack(self, x: int, failed: bool) -> None:
        super().on_backtrack(x, failed)
        if self.tried != NONE:
            self.record(self.tried, 1.0)

    def present_space(self) -> float:
        total = 0.0
        for x in self.constrained:
            if self.domains[x].size > 1:
                total += math.log(self.domains[x].size)
        return total

    def record(self, place: int, impact: float) -> None:
        self.trials[place] += 1
        self.impacts[place] += (impact - self.impacts[place]) / self.trials[place]
        self.tried = NONE
