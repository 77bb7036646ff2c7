"""What the search has refuted before each restart.

After Lecoutre, Saïs, Tabary and Vidal, "Recording and minimizing nogoods from restarts", 2007: on an abandoned
branch, each refuted x = a is a nogood together with the decisions before it. The branch is stored once, whole.
"""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.propagator import CONSISTENT
from csprun.engine.trail import Trail
from csprun.native import Compiled, Longs, Runnable

MOST_BRANCHES = 1 << 16
"""A search that has restarted this often goes on without restarts."""


def step_of(x: int, value: int, is_decision: bool) -> int:
    return x << 32 | value << 1 | is_decision


class Nogoods(Compiled):
    domains: list[Domain]
    trail: Trail
    branches: int
    cursors: Longs
    """For each branch, its first decision that does not hold now, as an index of `trail.store`."""
    ends: Longs

    def __init__(self, domains: list[Domain], trail: Trail) -> None:
        self.domains, self.trail, self.branches = domains, trail, 0
        self.cursors, self.ends = np.zeros((2, MOST_BRANCHES), np.int64)

    def add(self, steps: Longs) -> None:
        """Call this at the root, where allocated memory is never released."""
        start = self.trail.allocate(len(steps))
        self.trail.store[start : start + len(steps)] = steps
        self.cursors[self.branches], self.ends[self.branches] = start, start + len(steps)
        self.branches += 1

    def is_full(self) -> bool:
        return self.branches == MOST_BRANCHES

    def reach_fixpoint(self, propagation: Runnable) -> int:
        """Propagate the constraints and the nogoods in turn."""
        while True:
            outcome = propagation.run()
            if outcome != CONSISTENT or not self.prune():
                return outcome

    def prune(self) -> bool:
        """Whether a value was removed. It stops there, since the domain may be empty now."""
        for branch in range(self.branches):
            start = at = self.cursors[branch]
            end, has_pruned = self.ends[branch], False
            while at < end and not has_pruned:
                x, value, is_decision = self.step(at)
                if not x.mask_contains(value):
                    at = end if is_decision else at + 1
                elif is_decision and x.size == 1:
                    at += 1
                elif not is_decision or self.is_contradicted(at + 1, end):
                    x.remove(value)
                    has_pruned = True
                else:
                    break
            if at != start:
                self.trail.set(self.cursors, branch, at)
            if has_pruned:
                return True
        return False

    def step(self, at: int) -> tuple[Domain, int, bool]:
        step = self.trail.store[at]
        return self.domains[step >> 32], (step >> 1) & 0x7FFFFFFF, step & 1 == 1

    def is_contradicted(self, start: int, end: int) -> bool:
        """Whether a refuted value is assigned, with every decision between here and there holding."""
        for at in range(start, end):
            x, value, is_decision = self.step(at)
            if is_decision != (x.size == 1 and x.mask_contains(value)):
                return not is_decision
        return False
