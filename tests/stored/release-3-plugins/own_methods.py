"""A user's search whose helpers have names that release 3 left free. Never edit it."""

from csprun.heuristic import NONE
from csprun.searches.restarting import Restarting


class OwnMethods(Restarting):
    def best_variable(self) -> int:
        best, x = NONE, self.next_probe(0)
        while x != NONE:
            if best == NONE or self.domains[x].size < self.domains[best].size:
                best = x
            x = self.next_probe(x + 1)
        return best

    def next_probe(self, start: int) -> int:
        for x in range(start, len(self.domains)):
            if not self.on_fixpoint(x):
                return x
        return NONE

    def on_fixpoint(self, x: int) -> bool:
        return self.domains[x].size == 1

    def on_pruning(self, x: int) -> int:
        return self.domains[x].capacity - self.domains[x].size

    def on_probe(self, x: int) -> bool:
        return (self.on_pruning(x) + self.open_decisions()) % 2 == 0

    def open_decisions(self) -> int:
        count = 0
        for x in range(len(self.domains)):
            count += not self.on_fixpoint(x)
        return count

    def probe_value(self, x: int) -> int:
        return self.domains[x].largest() if self.on_probe(x) else self.domains[x].smallest()

    def value(self, x: int) -> int:
        return self.probe_value(x)

    def first_cutoff(self) -> int:
        return 4

    def growth(self, restart: int) -> int:
        return self.luby(restart + 1)

    def luby(self, i: int) -> int:
        while True:
            power = 1
            while 2 * power - 1 < i:
                power *= 2
            if i == 2 * power - 1:
                return power
            i -= power - 1

    def cutoff(self, restart: int) -> int:
        return self.first_cutoff() * self.growth(restart)
