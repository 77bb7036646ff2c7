"""`dom-ddeg`: Bessière and Régin, "MAC and combined heuristics", CP 1996. It is the search of Yang, Li and Li 2017.

The variable with the least domain size over dynamic degree, and its smallest value. The degree counts the constraints
on a variable that have two or more variables which no decision has assigned. A variable that propagation has left
with one value still counts as unassigned.
"""

from typing import ClassVar

from csprun.heuristic import Degrees, Heuristic, Problem


class DomDdeg(Heuristic):
    memoryless: ClassVar[bool] = True

    degrees: Degrees

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.degrees = Degrees(problem)

    def variable(self) -> int:
        return self.degrees.ranking.best()

    def on_decision(self, x: int, a: int) -> None:
        self.degrees.decide(x)

    def on_backtrack(self, x: int, failed: bool) -> None:
        self.degrees.retract(x)
