"""Several algorithms take turns on the same slices of one tree, so that the machine's load affects all alike.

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
from csprun.run.outcome import settle
from csprun.run.own import check_afterwards
from csprun.run.process.forked import Channel, Fork
from csprun.run.process.watch import Watch

_TURN_SECONDS = 0.02
"""The length of a turn for the fastest column.

It is long compared with refilling the caches, and short compared with changes in the machine's load.
"""
_LEAST_TURNS = 20
_MOST_TURNS = 1000
_MOST_WALKS = 10
_LEAST_TURN_TIMEOUT = 10


@dataclass(frozen=True)
class _Position:
    """A walker's position in the tree after a turn."""

    nodes: int
    path: int
    is_at_end: bool


def _take_turns(job: Job, options: Options, channel: Channel) -> None:
    """Runs in the walker's own process. It searches up to each node count that it receives, until it receives None."""
    attempt = Attempt(options, channel.send_figures)
    attempt.prepare(job.file.content())
    stop = channel.wait(())
    while stop is not None:
        seconds = attempt.advance(stop)
        stop = channel.wait((seconds, _Position(attempt.nodes, attempt.path, attempt.figures.answered)))
    if not attempt.figures.answered:
        channel.send_figures(Figures(status=status.PARTIAL, message=f"the budget ended at node {attempt.nodes:,}"))
    channel.stop_the_clock()
    attempt.check()


@dataclass(eq=False)
class _Walker:
    job: Job
    options: Options
    fork: Fork[None]
    turns: list[float] = field(default_factory=list)
    position: _Position | None = None
    divergence: str | None = None
    """How its search tree differs from the trusted one, if it does."""
    figures: Figures = field(default_factory=Figures)
    """Set by `finish`, once its process has ended."""

    def is_building(self) -> bool:
        with compiling_for_job(self.job, self.options):
            return self.fork.poll()

    def go(self, stop: int, turn_timeout: float) -> None:
        self.fork.resume(stop, turn_timeout)
        if self.fork.is_waiting:
            seconds, self.position = self.fork.message
            self.turns.append(round(seconds, 6))

    @property
    def is_walking(self) -> bool:
        return self.fork.is_waiting and self.divergence is None

    def finish(self, core: int | None) -> None:
        check = partial(check_afterwards, self.job, core)
        self.figures = settle(self.fork.reported, self.fork.termination, divergence=self.divergence, check=check)


def next_width(width: int, seconds: list[float], budget: float, left: float) -> int:
    """The nodes of the next turn, from the times of the last. It grows slowly, since nodes differ much in cost."""
    fastest, slowest = max(min(seconds), 1e-6), max(*seconds, 1e-6)
    wanted = max(_TURN_SECONDS / fastest, budget / _MOST_TURNS / slowest)
    return max(int(width * min(wanted, budget / _LEAST_TURNS / slowest, left / slowest, 2)), 1)


def _mark_divergent(walkers: list[_Walker], since: int, stop: int) -> None:
    """If the trees differ, trust the one with most built-in algorithms, then most columns. In a tie, trust none."""
    groups = {walker.position: [other for other in walkers if other.position == walker.position] for walker in walkers}
    votes = {
        position: (sum(w.options.algorithm.name in BUILT_IN for w in group), len(group))
        for position, group in groups.items()
    }
    leaders = [position for position in votes if votes[position] == max(votes.values())]
    where = f"between nodes {since:,} and {stop:,}" if stop else "at the root"
    hint = "; add a built-in algorithm to tell which is at fault" if len(leaders) > 1 else ""
    for walker in walkers:
        if others := [position for position in leaders if position != walker.position]:
            other = groups[others[0]][0].job.column.name
            walker.divergence = f"its search tree differs from that of {other} {where}{hint}"


def _walk(walkers: list[_Walker], budget: float) -> None:
    """The first turn is the propagation at the root. However long that takes, half the budget is left for the rest."""
    turn_timeout, since, stop, width, turn = max(2 * budget, _LEAST_TURN_TIMEOUT), 0, 0, 1, 0
    while walkers := [walker for walker in walkers if walker.is_walking]:
        for k in range(len(walkers)):  # each goes first as often as the others
            walkers[(turn + k) % len(walkers)].go(stop, turn_timeout)
        if not (walkers := [walker for walker in walkers if walker.is_walking]):
            return
        _mark_divergent(walkers, since, stop)
        left = budget - max(min(walker.turns[0], budget / 2) + sum(walker.turns[1:]) for walker in walkers)
        if left <= budget / 1000 or any(w.is_walking and w.position and w.position.is_at_end for w in walkers):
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
    for walker in walkers:
        walker.finish(core)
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
        if number and any(walker.figures.status == status.PARTIAL for walker in walkers):
            break  # the machine has slowed down since the first walk
        for walker in walkers:
            walks[walker.job].append(walker)
        done = [walker.figures for walker in walkers if walker.figures.answered]
        jobs = [each for each in jobs if walks[each][-1].figures.answered]
        if len(jobs) < 2:
            break
        slowest = max(figures.search_seconds or 0 for figures in done)
        searched += slowest
        prepared += max((figures.parse_seconds or 0) + (figures.build_seconds or 0) for figures in done)
        if searched + slowest > budget or prepared > budget:
            break
    results = []
    for each, own in walks.items():
        figures = replace(own[-1].figures, startup_seconds=startup, turns=[walker.turns for walker in own])
        if figures.answered:
            figures = replace(figures, search_seconds=sum(sum(walker.turns) for walker in own) / len(own))
        results.append(each.result(figures, own[-1].fork.output.text))
    return together(results)
