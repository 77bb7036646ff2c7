"""`lex`: the first variable that has several values, and its smallest value."""

from typing import ClassVar

from csprun.heuristic import NONE, Heuristic, Problem, Reversible


class Lex(Heuristic):
    memoryless: ClassVar[bool] = True

    first: Reversible
    """Every variable before this one has one value."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.first = 0

    def variable(self) -> int:
        x = self.first
        while x < len(self.domains) and self.domains[x].size == 1:
            x += 1
        self.first = x
        return x if x < len(self.domains) else NONE
