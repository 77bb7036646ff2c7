"""One column against its baseline on one instance: an estimate or a bound, who won, and why a mean leaves it out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from csprun.records.record import Record
from csprun.records.status import CUT_SHORT, PARTIAL, WRONG
from csprun.records.vote import WITH_SETS, tree_key
from csprun.report import terms
from csprun.report.runs.metrics import SEARCH_TIME, Metric
from csprun.report.runs.runs import UNREAD, Row, Runs, shared_seeds
from csprun.report.speedups import timing
from csprun.report.speedups.timing import FLOOR, ONE_TIMING, SHORT_SECONDS
from csprun.report.statistics import FASTER, LEVEL, SLOWER, UNDECIDED, Estimate, geometric_mean_of, pooled

FAILED = "failed"
"""Why an instance is left out if a run has no time that could be used."""


def is_short(*times: float | None) -> bool:
    """Whether all of them ended too soon to be told apart."""
    return all(seconds is not None and seconds < SHORT_SECONDS for seconds in times)


def is_timed(run: Record) -> bool:
    """Whether it searched to the end of its tree or of its allowance, which is the budget or else the limits."""
    return run.answered or (run.status == PARTIAL if run.compared else run.status in CUT_SHORT)


def by_score(wins: int, losses: int) -> str:
    return FASTER if wins > losses else SLOWER if losses > wins else UNDECIDED


def _of_separate_runs(baseline: Runs, column: Runs, time: Metric) -> Estimate:
    """The ratio of two medians. Only repeats can give it an error."""
    value = timing.ratio(baseline.reached(time) or 0, column.reached(time) or 0)
    logs = [[math.log(max(time.of(run) or 0, FLOOR)) for run in side.records] for side in (baseline, column)]
    if not (freedom := sum(len(side) - 1 for side in logs)):
        return Estimate(value)
    of_one_run = sum((each - fmean(side)) ** 2 for side in logs for each in side) / freedom
    # The median of three runs or more varies up to pi / 2 times as much as their mean.
    of_medians = of_one_run * sum((math.pi / 2 if len(side) > 2 else 1) / len(side) for side in logs)
    return Estimate(value, math.sqrt(of_medians), freedom)


@dataclass(frozen=True)
class Speedup:
    """Both sides have the same seeds. `level` is that of its interval."""

    row: Row
    baseline: Runs
    column: Runs
    time: Metric
    level: float = LEVEL

    @classmethod
    def of(cls, row: Row, baseline: Runs, column: Runs, time: Metric, level: float = LEVEL) -> "Speedup":
        """Under the seeds that both have run."""
        seeds = shared_seeds([baseline, column])
        return cls(row, baseline.under(*seeds), column.under(*seeds), time, level)

    @cached_property
    def by_seed(self) -> list["Speedup"]:
        if len(seeds := shared_seeds(self.sides)) < 2:
            return [self]
        return [replace(self, baseline=self.baseline.under(seed), column=self.column.under(seed)) for seed in seeds]

    @property
    def sides(self) -> tuple[Runs, Runs]:
        return self.baseline, self.column

    @property
    def records(self) -> list[Record]:
        return [*self.baseline.records, *self.column.records]

    # What was run.

    @property
    def is_contested(self) -> bool:
        """Whether both have run, and one of them could read the file."""
        return all(self.sides) and not all(side.status in UNREAD for side in self.sides)

    @cached_property
    def has_one_tree(self) -> bool:
        return len({tree_key(run) for run in self.records}) < 2 and not any(run.outside for run in self.records)

    @property
    def has_two_searches(self) -> bool:
        """Whether the trees differ by the search, or by its code, and not by an encoding or a consistency alone."""
        searches = {run.search for run in self.records}
        other_causes = {(run.encoding, run.consistency, WITH_SETS in (run.tree or "")) for run in self.records}
        return not self.has_one_tree and (len(searches) > 1 or len(other_causes) == 1)

    @property
    def has_one_seed(self) -> bool:
        return any(len(side.seeds) < 2 for side in self.sides)

    @cached_property
    def is_timed(self) -> bool:
        return all(self.sides) and all(map(is_timed, self.records))

    @property
    def is_wrong(self) -> bool:
        return any(side.status == WRONG for side in self.sides)

    @property
    def is_complete(self) -> bool:
        return all(side.is_finished for side in self.sides)

    @cached_property
    def in_turns(self) -> list[tuple[Record, Record]]:
        """The runs that took turns with each other, if they are of `compare` and all were timed."""
        if not self.is_timed or not self.column.records[0].compared:
            return []
        return list(zip(self.baseline.records, self.column.records, strict=True))

    @property
    def samples(self) -> list[tuple[Record, Record]]:
        return [(first, second) for first, second in self.in_turns if first.sample and second.sample]

    @property
    def has_different_propagators(self) -> bool:
        """Between two algorithms. An old and a new version of one may differ in this too."""
        counts = {run.fallbacks for run in self.records} - {None}
        return self.is_timed and self.has_one_tree and len(counts) > 1 and len({run.alg for run in self.records}) > 1

    @property
    def shares(self) -> dict[str, float] | None:
        """The parts of the baseline's time, if it was profiled."""
        found = [run.shares for run, _ in self.in_turns if run.shares]
        return {part: round(fmean(each[part] for each in found), 6) for part in found[0]} if found else None

    @property
    def has_other_constraints(self) -> bool:
        has_fallbacks = any(first.fallbacks and second.fallbacks for first, second in self.in_turns)
        return self.has_one_tree and (bool(self.shares) or has_fallbacks)

    # What it shows.

    def _of_repeat(self, baseline: Record, column: Record) -> Estimate | None:
        if not self.has_one_tree:
            return timing.of_own_trees(baseline, column)
        measure = timing.of_samples if baseline.sample and column.sample else timing.of_turns
        return measure(baseline, column, self.time != SEARCH_TIME)

    @cached_property
    def _parts(self) -> list[Estimate | None]:
        """The runs that its interval takes as its sample: the seeds, or else the repeats."""
        if len(self.by_seed) > 1:
            return [each.spent for each in self.by_seed]
        if self.in_turns:
            return [self._of_repeat(*repeat) for repeat in self.in_turns]
        return [_of_separate_runs(*self.sides, self.time) if self.is_timed else None]

    @cached_property
    def has_few_draws(self) -> bool:
        found = [self._of_repeat(*repeat) for repeat in self.samples]
        return any(each is None or each.error is None for each in found)

    @cached_property
    def spent(self) -> Estimate | None:
        """The ratio of the times that were spent, whether or not the runs finished."""
        if len(parts := [replace(part, level=self.level) for part in self._parts if part]) < len(self._parts):
            return None
        mean = geometric_mean_of(parts)
        return replace(mean, error=None) if self.has_few_draws else mean

    @cached_property
    def is_short(self) -> bool:
        if self.in_turns:
            return all(timing.is_too_short(*repeat, self.time != SEARCH_TIME) for repeat in self.in_turns)
        return all(is_short(*(side.reached(self.time) for side in each.sides)) for each in self.by_seed)

    @cached_property
    def left_out(self) -> str | None:
        """Why means leave it out, if they do."""
        if not self.is_timed:
            return FAILED if all(self.sides) else terms.NOT_RUN
        if not self.is_complete and not (self.in_turns and self.has_one_tree):
            return terms.ONE_FINISHED if any(side.is_finished for side in self.sides) else terms.NEITHER_FINISHED
        if any(not (a.answered and b.answered) and not (a.sample and b.sample) for a, b in self.in_turns):
            return terms.ONLY_START
        if self.has_few_draws:
            return terms.FEW_DRAWS
        return terms.TOO_SHORT if self.is_short or not self.spent else None

    @property
    def is_unfinished(self) -> bool:
        """Whether the two stopped at different places. There is then no speed-up, and at most a bound."""
        return self.left_out in (terms.ONE_FINISHED, terms.NEITHER_FINISHED)

    @property
    def estimate(self) -> Estimate | None:
        return None if self.is_unfinished else self.spent

    @property
    def bound(self) -> Estimate | None:
        """The ratio of the times spent, if one side alone finished. The true speed-up lies beyond it."""
        return self.spent if self.left_out == terms.ONE_FINISHED and not self.is_short else None

    @property
    def at_least(self) -> float | None:
        return (self.bound.low or self.bound.value) if self.bound and self.column.is_finished else None

    @property
    def at_most(self) -> float | None:
        return (self.bound.high or self.bound.value) if self.bound and self.baseline.is_finished else None

    @cached_property
    def result(self) -> str:
        """A win is FASTER, a loss SLOWER, and a tie UNDECIDED. The luck of the seeds is left to the sign test."""
        if not self.left_out:
            mean = pooled([each.spent for each in self.by_seed if each.spent])
            return (replace(mean, error=0.0, resolution=ONE_TIMING) if mean.error is None else mean).verdict
        if len(self.by_seed) > 1:
            return by_score(*score(self.by_seed))
        theirs, ours = self.baseline.progress, self.column.progress
        return by_score(ours > theirs, theirs > ours)


def score(speedups: Sequence[Speedup]) -> tuple[int, int]:
    """Wins and losses."""
    results = [each.result for each in speedups]
    return results.count(FASTER), results.count(SLOWER)
