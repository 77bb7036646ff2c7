"""`activity`: Michel and Van Hentenryck, "Activity-based search for black-box constraint programming solvers", 2012.

After each decision, the activity of each unfixed variable decays, and a variable whose domain has shrunk gains one. The
search takes the greatest activity over domain size. The first activities are the means over some random probes, each
of which is here a single assignment. This module was not checked against the paper's full text.
"""

from typing import ClassVar

import numpy as np

from csprun.heuristic import NONE, Floats, Longs, Problem, Restarting


class Activity(Restarting):
    decay: ClassVar[float] = 0.999
    first_probes: ClassVar[int] = 100

    activities: Floats
    sizes: Longs
    """Of the domains, before the last decision or probe."""
    is_deciding: bool
    probes_left: int

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.activities, self.sizes = np.zeros(len(self.domains)), np.zeros(len(self.domains), np.int64)
        self.is_deciding, self.probes_left = False, self.first_probes if len(self.constrained) else 0

    def best_variable(self) -> int:
        best, best_ratio = NONE, -1.0
        for x in self.constrained:
            size = self.domains[x].size
            if size > 1 and self.activities[x] > best_ratio * size:
                best, best_ratio = x, self.activities[x] / size
        return best

    def next_probe(self) -> int:
        while self.probes_left > 0:
            self.probes_left -= 1
            x = self.constrained[self.random(len(self.constrained))]
            if self.domains[x].size > 1:
                self.note_sizes()
                return x
        return NONE

    def probe_value(self, x: int) -> int:
        domain = self.domains[x]
        a = domain.smallest()
        for _ in range(self.random(domain.size)):
            a += 1
            while not domain.mask_contains(a):
                a += 1
        return a

    def on_probe(self, x: int, a: int, failed: bool) -> None:
        self.update(1.0, 1 / self.first_probes)

    def on_decision(self, x: int, a: int) -> None:
        self.note_sizes()
        self.is_deciding = True

    def on_fixpoint(self) -> None:
        self.end_decision()

    def on_failure(self, constraint: int) -> None:
        self.end_decision()

    def on_backtrack(self, x: int, failed: bool) -> None:
        super().on_backtrack(x, failed)
        self.is_deciding = False

    def end_decision(self) -> None:
        if self.is_deciding:
            self.is_deciding = False
            self.update(self.decay, 1.0)

    def note_sizes(self) -> None:
        for x in self.constrained:
            self.sizes[x] = self.domains[x].size

    def update(self, decay: float, gain: float) -> None:
        for x in self.constrained:
            size = self.domains[x].size
            if size > 1:
                self.activities[x] *= decay
            if size < self.sizes[x]:
                self.activities[x] += gain
