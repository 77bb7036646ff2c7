"""The walks that one instance gets, and the records that come of them."""

import os
import secrets
from dataclasses import replace
from statistics import fmean

import psutil

from csprun.records import status
from csprun.records.record import Figures
from csprun.records.vote import tree_key
from csprun.run.job import Job, RunResult, together
from csprun.run.turns.profile import ENOUGH_LOOKS, Looks
from csprun.run.turns.sampling import sample
from csprun.run.turns.scout import Scout
from csprun.run.turns.slices import walk_in_slices
from csprun.run.turns.walkers import Walker, first_width, have_reached_the_end, started
from csprun.run.turns.walking import propagate_root, walk

_MOST_WALKS = 10
_SECONDS_FOR_WALKING_AGAIN = 5.0
"""However large the budget is. For a longer tree, `--repeat` tells more."""


def _present_core() -> int | None:
    return psutil.Process().cpu_num() if hasattr(os, "sched_setaffinity") else None


def _can_be_sampled(walkers: list[Walker]) -> bool:
    return all(walker.built.can_be_sampled for walker in walkers if walker.built)


def _figures_of(walks: list[Walker]) -> Figures:
    """Of one column. Times are means over its walks, and the other figures are those of the last."""
    last = walks[-1]
    builds = [round(walker.figures.build_seconds or 0, 6) for walker in walks]
    figures = replace(last.figures, turns=[walker.turns for walker in walks], builds=builds if last.built else None)
    if figures.answered:
        return replace(figures, search_seconds=fmean(sum(w.turns) for w in walks), build_seconds=fmean(builds))
    if last.sample and figures.status == status.PARTIAL:
        kept = dict(last.sample)
        nodes, proportion = kept.pop("entered"), kept.pop("proportion")
        figures = replace(figures, nodes=nodes, proportion=proportion, search_seconds=sum(last.turns))
        return replace(figures, sample=kept, message="the tree was sampled")
    return figures


class _Comparison:
    """The walks of all the columns on one instance."""

    def __init__(self, job: Job, startup: float, core: int | None) -> None:
        assert job.comparison
        self._budget, self._walk = job.comparison.budget, job.comparison.walk
        self._startup, self._core = startup, _present_core() if core is None else core
        self._walks: dict[Job, list[Walker]] = {each: [] for each in job.each()}
        self._has_one_tree = len({tree_key(each.configuration) for each in self._walks}) == 1
        self._scout = Scout(job)

    def results(self) -> list[RunResult]:
        walkers = self._one_walk(list(self._walks), may_sample=self._walk == "sample")
        self._keep(walkers)
        unfinished = [walker.job for walker in walkers if walker.figures.status == status.PARTIAL]
        if self._walk == "auto" and self._has_one_tree and len(unfinished) > 1 and _can_be_sampled(walkers):
            self._scout.search(self._startup, self._core)
            for walker in self._one_walk(unfinished, may_sample=True):
                self._walks[walker.job] = [walker]
        else:
            self._walk_again(walkers)
        results: list[RunResult] = []
        for job, walks in self._walks.items():
            figures = replace(_figures_of(walks), startup_seconds=self._startup)
            if walks[-1].sample:
                figures = replace(figures, scout=self._scout.result)
            if not results and self._has_one_tree:
                figures = replace(figures, shares=self._shares(walks[-1]))
            results.append(job.result(figures, walks[-1].fork.output.text))
        return together(results)

    def _one_walk(self, jobs: list[Job], *, may_sample: bool, width: int = 1) -> list[Walker]:
        with started(jobs, self._startup, self._core) as walkers:
            if self._has_one_tree:
                self._walk_in_step(walkers, may_sample, width)
            else:
                walk_in_slices(walkers, self._budget)
        return walkers

    def _walk_in_step(self, walkers: list[Walker], may_sample: bool, width: int) -> None:
        left, scouted = propagate_root(walkers, self._budget), self._scout.finished
        if may_sample and _can_be_sampled(walkers) and not have_reached_the_end(walkers):
            sample(walkers, left, secrets.randbits(32), scouted)
        else:
            walk(walkers, left, width, size=scouted["nodes"] if scouted else 0)

    def _keep(self, walkers: list[Walker]) -> None:
        for walker in walkers:
            self._walks[walker.job].append(walker)

    def _walk_again(self, walkers: list[Walker]) -> None:
        """A short tree is walked again, in new processes, whose memory lies elsewhere."""
        searched, prepared, allowed = 0.0, 0.0, min(self._budget, _SECONDS_FOR_WALKING_AGAIN)
        # Building is part of what two trees are timed by, and only more walks make it sure.
        allowed_to_prepare = allowed if self._has_one_tree else 2 * allowed
        for _ in range(_MOST_WALKS - 1):
            done = [walker for walker in walkers if walker.figures.answered]
            if len(done) < 2:
                return
            slowest = max(walker.figures.search_seconds or 0 for walker in done)
            searched += slowest
            prepared += max((w.figures.parse_seconds or 0) + (w.figures.build_seconds or 0) for w in done)
            if searched + slowest > allowed or prepared > allowed_to_prepare:
                return
            jobs = [walker.job for walker in [*done[1:], done[0]]]
            walkers = self._one_walk(jobs, may_sample=False, width=first_width(done))
            if any(walker.figures.status == status.PARTIAL for walker in walkers):
                return  # the machine has slowed down since the first walk
            self._keep(walkers)

    def _shares(self, baseline: Walker) -> dict[str, float] | None:
        """The baseline goes over the same part of the tree once more, alone, while it is profiled."""
        has_walked = baseline.figures.answered or baseline.figures.status == status.PARTIAL
        if not has_walked or not baseline.built or baseline.built.has_only_own_tables:
            return None
        tally, spent = Looks(), 0.0
        for _ in range(_MOST_WALKS):
            with started([baseline.job], self._startup, self._core) as [walker]:
                if walker.is_walking:
                    walker.request("start_profiling")
                propagate_root([walker], self._budget)
                if baseline.sample:
                    sample([walker], self._budget / 2, baseline.sample["seed"], self._scout.finished)
                elif baseline.position:
                    walk([walker], 2 * self._budget, last_node=baseline.position.steps)
                if not walker.is_walking or (found := walker.request("profile")) is None:
                    return None
            tally.add(found)
            spent += (walker.figures.cpu_seconds or 0) - self._startup
            if tally.looks >= ENOUGH_LOOKS or spent > self._budget:
                break
        return tally.shares()


def run_in_turns(job: Job, startup: float, core: int | None) -> list[RunResult]:
    return _Comparison(job, startup, core).results()
