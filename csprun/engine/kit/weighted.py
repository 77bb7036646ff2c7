"""What `chs` and `ca-cd` have in common: each constraint has a real weight for each variable of its scope."""

import numpy as np

from csprun.engine.heuristic import NONE, ConstraintGraph, Problem
from csprun.engine.kit.restarting import Restarting
from csprun.engine.ranking import RealRanking
from csprun.native import Floats, Ints, Longs

_UNIT = 2.0**-30


class _Bounds(RealRanking):
    """Ranks the variables by upper bounds on their scores, so that only the leader's score need be computed.

    A bound is the sum of all the variable's weights, less those that were found not to count on this branch.
    """

    idle: Longs
    """Those weights, in units, since the trail restores only integers."""

    def __init__(self, problem: Problem, totals: Floats) -> None:
        super().__init__(problem, totals)
        self.idle = np.zeros(len(totals), np.int64)

    def _score(self, x: int) -> float:
        return self.scores[x] - _UNIT * self.idle[x]

    def lower(self, x: int, score: float) -> bool:
        """Bring the bound down to just above the score. False if it was there already."""
        idle = int((self.scores[x] - score) / _UNIT) - 1
        if idle <= self.idle[x]:
            return False
        self.trail.set(self.idle, x, idle)
        self.touched.add(x)
        return True


class Weighted(Restarting):
    """A search that takes the greatest score over domain size. A subclass calls `add_weight` when a constraint fails.

    A variable's score is the sum of its weights in the constraints that have another unfixed variable.
    """

    graph: ConstraintGraph
    weights: Floats
    """One for each item of `graph.scopes`."""
    places: Ints
    """For each item of `graph.constraints`, the place of its weight."""
    totals: Floats
    """The sum of all the weights of each variable."""
    _score_bounds: _Bounds
    _last_unfixed: Ints
    """For each constraint, where in its scope an unfixed variable was last found."""

    def __init__(self, problem: Problem, first_weight: float) -> None:
        super().__init__(problem)
        self.graph = problem.graph
        self.weights = np.full(len(self.graph.scopes), float(first_weight))
        self.places = self.graph.scopes.argsort(kind="stable").astype(np.int32)
        self._score_bounds = _Bounds(problem, first_weight * np.diff(self.graph.constraint_starts).astype(np.float64))
        self.totals, self._last_unfixed = self._score_bounds.scores, np.zeros(len(self.graph.arities), np.int32)

    def add_weight(self, constraint: int, i: int, amount: float) -> None:
        """To variable `i` of the constraint's scope."""
        x = self.scope(constraint)[i]
        self.weights[self.graph.scope_starts[constraint] + i] += amount
        self._score_bounds.add(x, amount)
        self._score_bounds.idle[x] = 0

    def best_variable(self) -> int:
        while True:
            x = self._score_bounds.best()
            if x == NONE or not self._score_bounds.lower(x, self.score(x)):
                return x

    def score(self, x: int) -> float:
        total = 0.0
        for k in range(self.graph.constraint_starts[x], self.graph.constraint_starts[x + 1]):
            if self.has_other_unfixed(self.graph.constraints[k], x):
                total += self.weights[self.places[k]]
        return total

    def has_other_unfixed(self, constraint: int, x: int) -> bool:
        """A hidden variable counts as unfixed."""
        scope, i = self.scope(constraint), self._last_unfixed[constraint]
        for _ in range(len(scope)):
            if scope[i] != x and self.domains[scope[i]].size > 1:
                self._last_unfixed[constraint] = i
                return True
            i = i + 1 if i + 1 < len(scope) else 0
        return self.arity(constraint) > len(scope)
