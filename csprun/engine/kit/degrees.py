"""Dynamic and weighted degrees, kept up to date as decisions are made and undone."""

import numpy as np

from csprun.engine.heuristic import ConstraintGraph, Problem
from csprun.engine.ranking import Ranking
from csprun.native import Compiled, Ints, Longs


class Degrees(Compiled):
    """Ranks the variables by domain size over degree. Each constraint adds its weight to a degree, at first 1."""

    graph: ConstraintGraph
    ranking: Ranking
    weights: Longs
    undecided: Ints
    """For each constraint, how many of its variables no decision has assigned."""

    def __init__(self, problem: Problem) -> None:
        graph = self.graph = problem.graph
        self.undecided, self.weights = graph.arities.copy(), np.ones(len(graph.arities), np.int64)
        is_counted = np.repeat(graph.arities > 1, np.diff(graph.scope_starts))
        self.ranking = Ranking(problem, np.bincount(graph.scopes[is_counted], minlength=len(problem.domains)))

    def decide(self, x: int) -> None:
        for constraint in self.graph.constraints_on(x):
            self.undecided[constraint] -= 1
            if self.undecided[constraint] == 1:
                self._add_to_degrees(constraint, -self.weights[constraint])

    def retract(self, x: int) -> None:
        for constraint in self.graph.constraints_on(x):
            self.undecided[constraint] += 1
            if self.undecided[constraint] == 2:
                self._add_to_degrees(constraint, self.weights[constraint])

    def increase_weight(self, constraint: int) -> None:
        self.weights[constraint] += 1
        if self.undecided[constraint] > 1:
            self._add_to_degrees(constraint, 1)

    def _add_to_degrees(self, constraint: int, amount: int) -> None:
        for x in self.graph.scope(constraint):
            self.ranking.add(x, amount)
