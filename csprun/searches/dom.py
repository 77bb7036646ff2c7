"""`dom`: Haralick and Elliott, "Increasing tree search efficiency for constraint satisfaction problems", 1980.

The variable with the smallest domain, and its smallest value.
"""

from typing import ClassVar

from csprun.heuristic import Heuristic, Problem, Ranking


class Dom(Heuristic):
    memoryless: ClassVar[bool] = True

    ranking: Ranking

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.ranking = Ranking(problem, scores=1)

    def variable(self) -> int:
        return self.ranking.best()
