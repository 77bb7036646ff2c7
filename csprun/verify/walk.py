"""A run that is built as `csprun solve` builds it, and is then taken one decision at a time."""

import io
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass, replace

from csprun.model.instance import Instance
from csprun.records.options import Options
from csprun.run.attempt import Attempt
from csprun.verify.faults import FaultError, Guard

WRONG_ANSWER = "a run with it gets a wrong answer"


@dataclass(frozen=True)
class Decision:
    branch: tuple[int, ...]
    """The decisions and refutations above it."""
    variable: int
    value: int


class Walk:
    """It counts the solutions, or with an objective it finds the best."""

    def __init__(self, instance: Instance, options: Options, guard: Guard) -> None:
        self.attempt = Attempt(replace(options, all_solutions=instance.objective is None), lambda _: None)
        self._instance, self._guard = instance, guard
        with guard(), redirect_stderr(io.StringIO()):  # a note on variables in no constraint would only distract
            self.attempt.prepare(instance)
        self.search = self.attempt.search

    def decisions(self, most: int) -> Iterator[Decision]:
        """Each is yielded once the search has gone on to the next node, and waits there."""
        search = self.search
        with self._guard():
            self.attempt.advance(0)
        while search.nodes < most and not self.attempt.figures.answered:
            if search.chosen < 0:  # the caller has given up this node
                with self._guard():
                    self.attempt.advance(search.nodes)
                continue
            depth, branch = search.depth, tuple(search.branch[: search.branch_length].tolist())
            with self._guard():
                self.attempt.advance(search.nodes + 1)
            yield Decision(branch, int(search.variables[depth]), int(search.values[depth]))

    def check_answer(self, solutions: set[tuple[int, ...]]) -> None:
        """The count or the optimum, if the walk has reached its end."""
        figures, objective = self.attempt.figures, self._instance.objective
        if not figures.answered:
            return
        if objective:
            costs = [cost for each in solutions if (cost := objective.cost(each)) is not None]
            best = (min if objective.sense == "minimize" else max)(costs, default=None)
            if figures.objective != best:
                raise FaultError(WRONG_ANSWER, f"the optimum is {best}, but the run finds {figures.objective}")
        elif figures.solutions != len(solutions):
            raise FaultError(WRONG_ANSWER, f"the count is {len(solutions)}, but the run finds {figures.solutions}")
