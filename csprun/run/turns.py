"""Several algorithms take turns on the same slices of one tree, so that a slow spell of the machine hits all alike.

Each is in a supervised process of its own, and all are on one core. docs/measuring.md explains the method.
"""

import os
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

import psutil

from csprun.records import status
from csprun.records.catalogue import BUILT_IN
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.attempt import Attempt
from csprun.run.compiling import compiling_for_job
from csprun.run.job import Job, RunResult, together
from csprun.run.process.forked import Fork, Line
from csprun.run.process.watch import Watch

_TURN_SECONDS = 0.02
"""What the fastest should take for a turn: long beside refilling the caches, and short beside the machine's moods."""
_LEAST_TURNS = 20
_MOST_TURNS = 1000
_MOST_WALKS = 10
_LEAST_PATIENCE_SECONDS = 10


@dataclass(frozen=True)
class _Place:
    """Where a walker stands after a turn."""

    nodes: int
    path: int
    is_at_end: bool


def _take_turns(job: Job, options: Options, line: Line) -> None:
    """In the walker's own process. It goes to each node that it is told, until it is told none."""
    attempt = Attempt(options, line.tell)
    attempt.prepare(job.file.content())
    stop = line.wait(())
    while stop is not None:
        seconds = attempt.advance(stop)
        stop = line.wait((seconds, _Place(attempt.nodes, attempt.path, attempt.figures.answered)))
    line.stop_the_clock()
    attempt.check()


@dataclass(eq=False)
class _Walker:
    job: Job
    options: Options
    fork: Fork[None]
    turns: list[float] = field(default_factory=list)
    place: _Place | None = None
    parting: str | None = None

    def is_building(self) -> bool:
        with compiling_for_job(self.job, self.options):
            return self.fork.glance()

    def go(self, stop: int, patience: float) -> None:
        self.fork.resume(stop, patience)
        if self.fork.is_waiting:
            seconds, self.place = self.fork.message
            self.turns.append(round(seconds, 6))

    @property
    def is_walking(self) -> bool:
        return self.fork.is_waiting and self.parting is None

    def figures(self) -> Figures:
        figures = self.fork.figures
        if self.parting:
            return replace(figures, status=status.WRONG, message=self.parting)
        if not figures.status:
            return replace(figures, status=status.PARTIAL, message=f"the budget ended at node {figures.nodes:,}")
        return figures if figures.answered or figures.status == status.WRONG else figures.without_solution()


def next_width(width: int, seconds: list[float], budget: float, left: float) -> int:
    """The nodes of the next turn, from the times of the last. It grows slowly, since nodes differ much in cost."""
    fastest, slowest = max(min(seconds), 1e-6), max(*seconds, 1e-6)
    wanted = max(_TURN_SECONDS / fastest, budget / _MOST_TURNS / slowest)
    return max(int(width * min(wanted, budget / _LEAST_TURNS / slowest, left / slowest, 2)), 1)


def _drop_strays(walkers: list[_Walker], since: int, stop: int) -> None:
    """Where the trees part, that of most built-in algorithms is trusted, and then the commonest. In a tie, none is."""
    camps = {walker.place: [other for other in walkers if other.place == walker.place] for walker in walkers}
    votes = {
        place: (sum(w.options.algorithm.name in BUILT_IN for w in camp), len(camp)) for place, camp in camps.items()
    }
    leaders = [place for place in votes if votes[place] == max(votes.values())]
    where = f"between nodes {since:,} and {stop:,}" if stop else "at the root"
    doubt = "; add a built-in algorithm to tell which is at fault" * (len(leaders) > 1)
    for walker in walkers:
        if others := [place for place in leaders if place != walker.place]:
            walker.parting = f"its tree parts from that of {camps[others[0]][0].job.column.name} {where}{doubt}"


def _walk(walkers: list[_Walker], budget: float) -> None:
    """The first turn is the propagation at the root. However long that takes, half the budget is left for the rest."""
    patience, since, stop, width, turn = max(2 * budget, _LEAST_PATIENCE_SECONDS), 0, 0, 1, 0
    while walkers := [walker for walker in walkers if walker.is_walking]:
        for k in range(len(walkers)):  # each goes first as often as the others
            walkers[(turn + k) % len(walkers)].go(stop, patience)
        if not (walkers := [walker for walker in walkers if walker.is_walking]):
            return
        _drop_strays(walkers, since, stop)
        left = budget - max(min(walker.turns[0], budget / 2) + sum(walker.turns[1:]) for walker in walkers)
        if left <= budget / 1000 or any(w.is_walking and w.place and w.place.is_at_end for w in walkers):
            return
        if turn:
            width = next_width(width, [walker.turns[-1] for walker in walkers], budget, left)
        since, stop, turn = stop, stop + width, turn + 1


def _one_walk(jobs: list[Job], budget: float, startup: float, core: int | None) -> list[_Walker]:
    with ExitStack() as stack:
        walkers = []
        for job in jobs:
            options = job.column.method
            assert isinstance(options, Options)
            fork = stack.enter_context(Fork(Watch(job.limits, core, startup), partial(_take_turns, job, options)))
            walkers.append(_Walker(job, options, fork))
        # They build at the same time. One that built first would get other pages of memory, and be some percent slower.
        building = walkers
        while building := [walker for walker in building if walker.is_building()]:
            pass
        _walk(walkers, budget)
        for walker in walkers:
            if walker.fork.is_waiting:
                walker.fork.resume(None)
    return walkers


def _present_core() -> int | None:
    return psutil.Process().cpu_num() if hasattr(os, "sched_setaffinity") else None


def run_in_turns(job: Job, startup: float, core: int | None) -> list[RunResult]:
    """A tree that ends within the budget is walked again, in new processes, whose memory lies elsewhere."""
    assert job.comparison
    budget, core = min(job.comparison.budget, job.limits.timeout / 2), _present_core() if core is None else core
    walks: dict[Job, list[_Walker]] = {each: [] for each in job.each()}
    jobs, searched, prepared = list(walks), 0.0, 0.0
    for number in range(_MOST_WALKS):
        walkers = _one_walk(jobs[number % len(jobs) :] + jobs[: number % len(jobs)], budget, startup, core)
        if number and any(walker.figures().status == status.PARTIAL for walker in walkers):
            break  # the machine has slowed down since the first walk
        for walker in walkers:
            walks[walker.job].append(walker)
        done = [walker.figures() for walker in walkers if walker.figures().answered]
        jobs = [each for each in jobs if walks[each][-1].figures().answered]
        if len(jobs) < 2:
            break
        slowest = max(figures.search_seconds or 0 for figures in done)
        searched += slowest
        prepared += max((figures.parse_seconds or 0) + (figures.build_seconds or 0) for figures in done)
        if searched + slowest > budget or prepared > budget:
            break
    results = []
    for each, own in walks.items():
        figures = replace(own[-1].figures(), startup_seconds=startup, turns=[walker.turns for walker in own])
        if figures.answered:
            figures = replace(figures, search_seconds=sum(sum(walker.turns) for walker in own) / len(own))
        results.append(each.result(figures, own[-1].fork.output.text))
    return together(results)
