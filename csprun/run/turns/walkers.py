"""The supervisor's end of the columns' processes, and one turn of them all on the same part of a tree."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.records.vote import TreeKey, built_in, leading_trees, tree_key
from csprun.run.ahead import compiling_for_job
from csprun.run.job import Job
from csprun.run.outcome import settle
from csprun.run.own import check_afterwards
from csprun.run.process.forked import Fork
from csprun.run.process.watch import Watch
from csprun.run.turns.process import Built, Position, serve

TURN_SECONDS = 0.02
"""The length of a turn for the fastest column.

It is long compared with refilling the caches, and short compared with changes in the machine's load.
"""
_LEAST_TURNS = 5
"""A small budget shortens the turns only so far, since each costs the fastest column most."""
_MOST_GROWTH = 4
_LEAST_SHARE = 1 / 200
"""A turn lasts at least this share of the time so far, so that the record of a long walk stays small."""
_LEAST_TURN_TIMEOUT = 10


@dataclass(eq=False)
class Walker:
    """One column of a comparison, as the supervisor sees it: its process and its turns so far."""

    job: Job
    options: Options
    fork: Fork[None]
    built: Built | None = None
    turns: list[float] = field(default_factory=list)
    position: Position | None = None
    divergence: str | None = None
    """How its search tree differs from the trusted one, if it does."""
    sample: dict[str, Any] | None = None
    figures: Figures = field(default_factory=Figures)
    """Set once its process has ended."""

    @property
    def is_walking(self) -> bool:
        return self.fork.is_waiting and self.divergence is None

    def is_building(self) -> bool:
        with compiling_for_job(self.job, self.options):
            is_busy = self.fork.poll()
        self.built = self.fork.message
        return is_busy

    def request(self, method: str, *arguments: Any) -> Any:
        """Call a method of its `ColumnProcess`. None if the process ends first."""
        assert self.job.comparison
        with compiling_for_job(self.job, self.options):
            self.fork.resume((method, arguments), max(2 * self.job.comparison.budget, _LEAST_TURN_TIMEOUT))
        return self.fork.message[0] if self.fork.is_waiting else None


def still_walking(walkers: Sequence[Walker]) -> list[Walker]:
    return [walker for walker in walkers if walker.is_walking]


def by_tree(walkers: Sequence[Walker]) -> list[list[Walker]]:
    trees: dict[TreeKey, list[Walker]] = {}
    for walker in walkers:
        trees.setdefault(tree_key(walker.job.configuration), []).append(walker)
    return list(trees.values())


def have_reached_the_end(walkers: Sequence[Walker]) -> bool:
    """Also true if none is left."""
    return all(walker.position and walker.position.is_at_end for walker in still_walking(walkers))


@contextmanager
def started(jobs: Sequence[Job], startup: float, core: int | None) -> Iterator[list[Walker]]:
    """Each column, built in a new process. On leaving, the processes end and the walkers get their figures."""
    with ExitStack() as stack:
        walkers = []
        for job in jobs:
            options = job.column.method
            assert isinstance(options, Options)
            fork = stack.enter_context(Fork(Watch(job.limits, core, startup), partial(serve, job, options)))
            walkers.append(Walker(job, options, fork))
        # They build at the same time. One that built first would get other pages of memory, and be some percent slower.
        building = walkers
        while building:
            building = [walker for walker in building if walker.is_building()]
        yield walkers
        for walker in walkers:
            if walker.fork.is_waiting:
                walker.fork.resume(None)
    for walker in walkers:
        check = partial(check_afterwards, walker.job, core)
        walker.figures = settle(
            walker.fork.reported, walker.fork.termination, divergence=walker.divergence, check=check
        )


def take_turn(walkers: Sequence[Walker], where: str, method: str, *arguments: int) -> list[Walker]:
    """Make the same request of each, and return those that can go on. `where` names this part of the tree."""
    walkers = still_walking(walkers)
    first = len(walkers[0].turns) % len(walkers) if walkers else 0
    for walker in walkers[first:] + walkers[:first]:  # each goes first as often as the others
        if answer := walker.request(method, *arguments):
            seconds, walker.position = answer
            walker.turns.append(round(seconds, 6))
    mark_divergent(still_walking(walkers), where)
    return still_walking(walkers)


def next_width(width: int, seconds: list[float], budget: float, spent: float, left: float) -> int:
    """The steps of the next turn, from the times of the last. It grows by steps, since nodes differ much in cost."""
    fastest, slowest = max(min(seconds), 1e-6), max(*seconds, 1e-6)
    wanted = max(TURN_SECONDS / fastest, _LEAST_SHARE * spent / slowest)
    return max(int(width * min(wanted, budget / _LEAST_TURNS / slowest, left / slowest, _MOST_GROWTH)), 1)


def first_width(walkers: Sequence[Walker]) -> int:
    """The nodes of the first turn in a tree that these have walked, which saves the short turns that find a width."""
    fastest = min(sum(walker.turns[1:]) for walker in walkers)
    turns = max(fastest / TURN_SECONDS, _LEAST_TURNS)
    return max(int((walkers[0].figures.nodes or 0) / turns), 1)


def mark_divergent(walkers: list[Walker], where: str) -> None:
    """If the trees differ, mark the columns that leave the trusted one. In a tie, none is trusted."""
    if len({walker.position for walker in walkers}) < 2:
        return
    leaders = leading_trees((each.position, each.job.column.name, built_in(each.job.configuration)) for each in walkers)
    hint = "; add a built-in algorithm to tell which is at fault" if len(leaders) > 1 else ""
    for walker in walkers:
        if others := [other for other in walkers if other.position in leaders and other.position != walker.position]:
            walker.divergence = f"its search tree differs from that of {others[0].job.column.name} {where}{hint}"
