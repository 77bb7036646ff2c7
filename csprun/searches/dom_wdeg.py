"""`dom-wdeg`: Boussemart, Hemery, Lecoutre and Saïs, "Boosting systematic search by weighting constraints", ECAI 2004.

Like `dom-ddeg`, but a constraint weighs one more in the degrees each time that it fails. Nothing is random.
"""

from csprun.heuristic import Degrees, Problem, Restarting


class DomWdeg(Restarting):
    degrees: Degrees

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.degrees = Degrees(problem)

    def best_variable(self) -> int:
        return self.degrees.ranking.best()

    def on_decision(self, x: int, a: int) -> None:
        self.degrees.decide(x)

    def on_backtrack(self, x: int, failed: bool) -> None:
        self.degrees.retract(x)
        super().on_backtrack(x, failed)

    def on_failure(self, constraint: int) -> None:
        self.degrees.increase_weight(constraint)
