"""One column against its baseline on one instance: what kind of walk they had, and what that shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from csprun.records.record import Record
from csprun.records.status import PARTIAL, STATUSES
from csprun.report.grid import NOT_RUN, Row
from csprun.report.statistics import SHORT_SECONDS, Estimate
from csprun.report.turns.estimate import Measurement, Sample, of_repeats, of_samples, of_walks, with_building

WHOLE, SAMPLE, START = "whole", "sample", "start"
"""The kinds of walk."""
SAMPLED, FEW_DRAWS, ONLY_START, TOO_SHORT = "sampled", "too few draws", "partial", "too short"
DIFFERENT_PROPAGATORS, OTHER_CONSTRAINTS = "different propagators", "other constraints"
"""The remarks."""
BASELINE, COLUMN = 0, 1
"""The sides of a repeat."""

Repeat = tuple[Record, Record]
"""The baseline's run and the other column's, which took turns with each other."""


def is_timed(run: Record) -> bool:
    """Whether the run searched to the end of the tree or of the budget, and so has usable times."""
    return run.answered or run.status == PARTIAL


def _walk_of(repeat: Repeat) -> str:
    if all(run.answered for run in repeat):
        return WHOLE
    return SAMPLE if all(run.sample for run in repeat) else START


def _worth(repeat: Repeat) -> int:
    """Higher for a repeat that says more about the whole tree."""
    if _walk_of(repeat) != SAMPLE:
        return 4 if _walk_of(repeat) == WHOLE else 0
    sample = Sample(repeat[COLUMN])
    return 3 if sample.has_enough_draws else 1 if sample.is_empty else 2


def _timed_seconds(run: Record, time: str) -> float:
    """Over all its walks."""
    building = (run.build_seconds or 0) if time == "total" else 0
    return sum(building + sum(walk) for walk in run.turns or ())


def _speedup(repeat: Repeat, time: str) -> Measurement | None:
    if _walk_of(repeat) == SAMPLE:
        samples = [Sample(run) for run in repeat]
        if samples[BASELINE].is_empty:
            return None
        speedup, searches = of_samples(*samples), [sample.seconds for sample in samples]
    else:
        baseline, other = (run.turns or () for run in repeat)
        # The root is a large share of a start, and a tiny one of the whole tree.
        with_root = _walk_of(repeat) == WHOLE or time == "total"
        if not (baseline and other) or (not with_root and len(baseline[0]) < 2):
            return None
        speedup = of_walks(baseline, other, with_root)
        searches = [Measurement(fmean(map(sum, walks)), 0.0) for walks in (baseline, other)]
    if time == "total":
        return with_building(speedup, searches, [run.build_seconds or 0 for run in repeat])
    return speedup


@dataclass(frozen=True)
class InstanceRatio:
    """`repeats` is empty if the instance is not yet run. `time` is "search", or "total" to add the building."""

    row: Row
    repeats: Sequence[Repeat]
    time: str = "search"

    @property
    def runs(self) -> list[Record]:
        return [run for repeat in self.repeats for run in repeat]

    @cached_property
    def used(self) -> list[Repeat]:
        """The repeats that the figures come from: those of the best kind among the timed ones."""
        timed = [repeat for repeat in self.repeats if all(map(is_timed, repeat))]
        best = max(map(_worth, timed), default=0)
        return [repeat for repeat in timed if _worth(repeat) == best]

    @property
    def walk(self) -> str | None:
        return _walk_of(self.used[0]) if self.used else None

    @cached_property
    def estimate(self) -> Estimate | None:
        return of_repeats([speedup for repeat in self.used if (speedup := _speedup(repeat, self.time))])

    @property
    def is_counted(self) -> bool:
        """Whether it has an interval that speaks of the whole tree, and so enters the means."""
        return self.walk != START and not self.is_short and bool(self.estimate) and not self.has_few_draws

    @property
    def is_short(self) -> bool:
        if self.walk in (None, START) or self.has_few_draws:
            return False
        return fmean(max(_timed_seconds(run, self.time) for run in repeat) for repeat in self.used) < SHORT_SECONDS

    @property
    def has_few_draws(self) -> bool:
        return not all(sample.has_enough_draws for sample in self.samples(COLUMN))

    @property
    def has_different_propagators(self) -> bool:
        return any((baseline.fallbacks or 0) != (other.fallbacks or 0) for baseline, other in self.used)

    def has_failed_alone(self, side: int) -> bool:
        return any(is_timed(repeat[1 - side]) and not is_timed(repeat[side]) for repeat in self.repeats)

    def nodes(self, side: int) -> int | None:
        """Those walked, in the repeat with the fewest."""
        runs = [repeat[side] for repeat in self.used] or [run for run in self.runs if is_timed(run)]
        return min((run.nodes for run in runs if run.nodes is not None), default=None)

    @property
    def status(self) -> str | None:
        return (self.used or self.repeats)[-1][COLUMN].status if self.repeats else None

    def samples(self, side: int) -> list[Sample]:
        return [Sample(repeat[side]) for repeat in self.used] if self.walk == SAMPLE else []

    @property
    def draws(self) -> int | None:
        return min((sample.draws for sample in self.samples(COLUMN)), default=None)

    def estimated_nodes(self, side: int) -> Estimate | None:
        return of_repeats([sample.nodes for sample in self.samples(side) if not sample.is_empty])

    def estimated_seconds(self, side: int) -> Estimate | None:
        return of_repeats([sample.seconds for sample in self.samples(side) if not sample.is_empty])

    @property
    def shares(self) -> dict[str, float] | None:
        found = [baseline.shares for baseline, _ in self.used if baseline.shares]
        return {part: round(fmean(each[part] for each in found), 6) for part in found[0]} if found else None

    @property
    def remarks(self) -> list[str]:
        marks = {
            SAMPLED: self.walk == SAMPLE and not self.has_few_draws,
            FEW_DRAWS: self.has_few_draws,
            ONLY_START: self.walk == START,
            TOO_SHORT: self.is_short,
            DIFFERENT_PROPAGATORS: self.has_different_propagators,
            OTHER_CONSTRAINTS: bool(self.shares) or any(all(run.fallbacks for run in each) for each in self.used),
            NOT_RUN: not self.repeats,
        }
        marks |= {
            f"{run.alg} {STATUSES[run.status].short or run.status}": True for run in self.runs if not is_timed(run)
        }
        return [remark for remark, applies in marks.items() if applies]
