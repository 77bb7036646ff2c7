"""A column's own process. It builds the instance, and then carries out the supervisor's requests one at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from csprun.common.clock import cpu_clock
from csprun.common.ticker import ticking
from csprun.engine.sampler import Sampler
from csprun.engine.search import FINISHED
from csprun.native import Longs
from csprun.native.kernel import start
from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.job import Job
from csprun.run.process.forked import Channel
from csprun.run.turns.passes import BinCosts, Pass
from csprun.run.turns.profile import Looks, Profile, has_only_own_tables
from csprun.solver.attempt import Attempt

_LEAST_SLICE_SECONDS = 0.001


@dataclass(frozen=True)
class Position:
    """Where a column is in the tree after a turn. Columns that share a tree must agree on it."""

    steps: int
    """The nodes so far or, in a pass of the sampler, the propagations."""
    path: int
    is_at_end: bool


@dataclass(frozen=True)
class Built:
    can_be_sampled: bool
    has_only_own_tables: bool


class ColumnProcess:
    """A column's solver. Each public method is a request, and a turn returns its CPU seconds and the new position."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._solver, self._profile = attempt, attempt.solver, Profile(attempt.solver)

    def walk_to(self, node: int) -> tuple[float, Position]:
        with self._profile.watching():
            seconds = self._attempt.advance(node)
        return seconds, self._position()

    def walk_for(self, seconds: float, node: int) -> tuple[float, Position | None]:
        """No position if the time ends before that node, which it can do between any two calls of propagators."""
        with ticking(self._attempt.pause, max(seconds, _LEAST_SLICE_SECONDS)):
            spent = self._attempt.advance(node, until_paused=True)
        return spent, None if self._attempt.is_paused else self._position()

    def _position(self) -> Position:
        return Position(self._solver.search.nodes, self._solver.search.branch.path, self._attempt.figures.answered)

    def solution(self) -> list[int]:
        return self._solver.search.solution.tolist()

    @cached_property
    def _sampler(self) -> Sampler:
        sampler = Sampler(self._solver.search)
        self._resume_sampler = start(sampler)
        return sampler

    def end_passes_at(self, solution: list[int]) -> None:
        self._sampler.first_solution[: len(solution)] = solution

    def begin_pass(self, seed: int, targets: Longs, pilot: int) -> None:
        self._sampler.begin_pass(seed, targets, pilot)
        self._profile.begin_pass(self._sampler)

    def sample_to(self, step: int, brake: int) -> tuple[float, Position]:
        sampler = self._sampler
        sampler.stop, sampler.brake = step, brake
        with self._profile.watching():
            began = cpu_clock()
            outcome = self._solver.checked(self._resume_sampler)
            seconds = cpu_clock() - began
        return seconds, Position(sampler.steps, self._solver.search.branch.path, outcome == FINISHED)

    def pilot_costs(self) -> tuple[BinCosts, int, int]:
        """With the number of rows and of skips."""
        return Pass(self._sampler).bin_costs(), self._sampler.row_count, self._sampler.skips

    def estimate(self, exact_nodes: int | None) -> dict[str, Any]:
        root_seconds = self._attempt.figures.search_seconds or 0
        found = Pass(self._sampler).estimate(root_seconds, exact_nodes)
        return found | {"entered": self._sampler.entered, "is_satisfiable": self._sampler.solutions > 0}

    def start_profiling(self) -> None:
        self._profile.start()

    def profile(self) -> Looks:
        return self._profile.tally


def serve(job: Job, options: Options, channel: Channel) -> None:
    attempt = Attempt(options, channel.send_figures)
    attempt.prepare(job.file.content())
    process = ColumnProcess(attempt)
    request = channel.wait(Built(attempt.solver.can_be_sampled, has_only_own_tables(attempt.solver)))
    while request is not None:
        method, arguments = request
        request = channel.wait([getattr(process, method)(*arguments)])
    if not attempt.figures.answered:
        channel.send_figures(
            Figures(status=status.PARTIAL, message=f"the budget ended at node {attempt.solver.search.nodes:,}")
        )
    channel.stop_the_clock()
    attempt.check()
