"""A run that is built as `csprun solve` builds it, and is then taken one decision at a time."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, replace

from csprun.engine.search import Search
from csprun.errors import PluginError
from csprun.model.instance import Instance
from csprun.native import Runnable
from csprun.native.kernel import start
from csprun.records.options import Options
from csprun.solver.attempt import Attempt
from csprun.verify.trial import BREAKS_A_RULE, FaultError, Guard

WRONG_ANSWER = "a run with it gets a wrong answer"


@dataclass(frozen=True)
class Decision:
    branch: tuple[int, ...]
    """The decisions and refutations above it."""
    variable: int
    value: int


class _Skip(Runnable):
    search: Search

    def __init__(self, search: Search) -> None:
        self.search = search

    def run(self) -> int:
        self.search.skip(self.search.heuristic.variable())
        return 0


class SteppedRun:
    """A run that waits after each decision. It counts the solutions, or with an objective it finds the best."""

    def __init__(self, instance: Instance, options: Options, guard: Guard) -> None:
        self.attempt = Attempt(replace(options, all_solutions=instance.objective is None), lambda _: None)
        self._instance, self._guard = instance, guard
        with guard(), redirect_stderr(io.StringIO()):  # a note on variables in no constraint would only distract
            self.attempt.prepare(instance)
        self.solver, self.search = self.attempt.solver, self.attempt.solver.search

    def decisions(self, most: int) -> Iterator[Decision]:
        """Each is yielded once the search has gone on to the next node, and waits there."""
        search, branch = self.search, self.search.branch
        self._advance(0)
        while search.nodes < most and not self.attempt.figures.answered:
            depth, steps = branch.depth, tuple(branch.steps[: branch.length].tolist())
            self._advance(search.nodes + 1)
            yield Decision(steps, int(branch.variables[depth]), int(branch.values[depth]))

    def skip(self) -> None:
        """Pass over the next decision, as a sample does."""
        if not self.attempt.figures.answered:
            with self._searching():
                self.solver.checked(start(_Skip(self.search)))
            self._advance(self.search.nodes)

    def _advance(self, node: int) -> None:
        with self._searching():
            self.attempt.advance(node)

    @contextmanager
    def _searching(self) -> Iterator[None]:
        try:
            with self._guard():
                yield
        except PluginError:
            if self.search.heuristic.mistake:
                raise FaultError(BREAKS_A_RULE, self.search.heuristic.described_mistake()) from None
            raise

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
