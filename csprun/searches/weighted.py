"""What `chs` and `ca-cd` have in common: each constraint has a real weight for each variable of its scope.

A variable's score is the sum of its weights in the constraints that have another unfixed variable. The search takes
the greatest score over domain size.
"""

import numpy as np

from csprun.heuristic import NONE, ConstraintGraph, Floats, Ints, Problem
from csprun.searches.restarting import Restarting


class Weighted(Restarting):
    graph: ConstraintGraph
    weights: Floats
    """One for each item of `graph.scopes`."""
    places: Ints
    """For each item of `graph.constraints`, the place of its weight."""
    totals: Floats
    """The sum of all the weights of each variable. It bounds the score, so that few scores need be computed."""

    def __init__(self, problem: Problem, first_weight: float) -> None:
        super().__init__(problem)
        self.graph = problem.graph
        self.weights = np.full(len(self.graph.scopes), first_weight)
        self.places = self.graph.scopes.argsort(kind="stable").astype(np.int32)
        self.totals = first_weight * np.diff(self.graph.constraint_starts).astype(np.float64)

    def add_weight(self, constraint: int, i: int, amount: float) -> None:
        """To variable `i` of the constraint's scope."""
        self.weights[self.graph.scope_starts[constraint] + i] += amount
        self.totals[self.scope(constraint)[i]] += amount

    def best_variable(self) -> int:
        best, best_ratio = NONE, -1.0
        for x in self.constrained:
            size = self.domains[x].size
            if size > 1 and self.totals[x] > best_ratio * size:
                ratio = self.score(x) / size
                if ratio > best_ratio:
                    best, best_ratio = x, ratio
        return best

    def score(self, x: int) -> float:
        total = 0.0
        for k in range(self.graph.constraint_starts[x], self.graph.constraint_starts[x + 1]):
            if self.has_other_unfixed(self.graph.constraints[k], x):
                total += self.weights[self.places[k]]
        return total

    def has_other_unfixed(self, constraint: int, x: int) -> bool:
        """A hidden variable counts as unfixed."""
        scope = self.scope(constraint)
        for y in scope:
            if y != x and self.domains[y].size > 1:
                return True
        return self.arity(constraint) > len(scope)
