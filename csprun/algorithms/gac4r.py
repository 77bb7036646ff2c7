"""GAC-4R: Perez and Régin, "Improving GAC-4 for table and MDD constraints", CP 2014.

Each value keeps its valid tuples, and is removed when it has none. The tuples of a variable's removed values are
deleted from the other variables' sets one by one or, if they are more than half, those sets are reset from the
tuples that remain. Proportion is the share of resets.
"""

from csprun.propagator import Arrangement, Buckets, Counter, Domain, Reversible, Table, TablePropagator


def arrangements(table: Table) -> list[Arrangement]:
    return [Arrangement(column, size) for column, size in zip(table.tuples.T, table.sizes, strict=True)]


class Gac4r(TablePropagator):
    supports: list[Buckets]
    """For each variable, the valid tuples by their value."""
    valid: Reversible
    tuples_visited: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.supports = [Buckets(arrangement, self.trail) for arrangement in table.shared(arrangements)]
        self.valid = len(table)

    def propagate(self) -> bool:
        self.live_tuples += self.valid
        self.all_tuples += len(self.supports[0].items)
        for i in range(self.arity):
            invalid = 0
            for value in self.removed(i):
                invalid += self.supports[i].size(value)
            if invalid == self.valid:
                return False
            if invalid:
                resets = 2 * invalid > self.valid
                self.count_choices(1, resets)
                self.tuples_visited += (self.arity - 1) * (self.valid - invalid if resets else invalid)
                for j in range(self.arity):
                    if j != i and resets:
                        self.reset(i, j)
                    elif j != i:
                        self.delete(i, j)
                self.valid -= invalid
            self.mark_seen(i)
        for i in range(self.arity):
            for value in self.scope[i].present():
                if self.supports[i].size(value) == 0:
                    self.scope[i].remove(value)
            self.mark_seen(i)
        return True

    def delete(self, i: int, j: int) -> None:
        for value in self.removed(i):
            for t in self.supports[i].members(value):
                self.supports[j].remove(t)

    def reset(self, i: int, j: int) -> None:
        for value in self.scope[j].values[: self.seen[j]]:  # includes removed values not yet processed
            self.supports[j].clear(value)
        for value in self.scope[i].present():
            for t in self.supports[i].members(value):
                self.supports[j].put_back(t)
