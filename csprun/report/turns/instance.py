"""One column against its baseline on one instance: what kind of walk they had, and what that shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from csprun.records.record import Record
from csprun.records.status import PARTIAL, STATUSES
from csprun.records.vote import tree_key
from csprun.report.grid import NOT_RUN, Row
from csprun.report.statistics import SHORT_SECONDS, Estimate
from csprun.report.turns.estimate import (
    Measurement,
    Phases,
    Sample,
    of_own_walks,
    of_repeats,
    of_samples,
    of_walks,
    with_building,
)

WHOLE, SAMPLE, START, OWN = "whole", "sample", "start", "own"
"""The kinds of walk."""
SAMPLED, FEW_DRAWS, ONLY_START, TOO_SHORT = "sampled", "too few draws", "partial", "too short"
DIFFERENT_PROPAGATORS, OTHER_CONSTRAINTS = "different propagators", "other constraints"
ONE_FINISHED, NEITHER_FINISHED = "finished by one", "finished by neither"
"""The remarks."""
BASELINE, COLUMN = 0, 1
"""The sides of a repeat."""

Repeat = tuple[Record, Record]
"""The baseline's run and the other column's, which took turns with each other."""


def is_timed(run: Record) -> bool:
    """Whether the run searched to the end of the tree or of the budget, and so has usable times."""
    return run.answered or run.status == PARTIAL


def has_two_trees(repeat: Repeat) -> bool:
    return tree_key(repeat[BASELINE]) != tree_key(repeat[COLUMN])


def _walk_of(repeat: Repeat) -> str:
    if has_two_trees(repeat):
        return OWN
    if all(run.answered for run in repeat):
        return WHOLE
    return SAMPLE if all(run.sample for run in repeat) else START


def _worth(repeat: Repeat) -> int:
    """Higher for a repeat that says more about the whole tree. On two trees all count, or luck would choose."""
    if _walk_of(repeat) != SAMPLE:
        return 4 if _walk_of(repeat) == WHOLE else 0
    sample = Sample(repeat[COLUMN])
    return 3 if sample.has_enough_draws else 1 if sample.is_empty else 2


def _timed_seconds(run: Record, time: str) -> float:
    """Over all its walks."""
    building = (run.build_seconds or 0) if time == "total" else 0
    return sum(building + sum(walk) for walk in run.turns or ())


def _phases(run: Record) -> list[Phases]:
    """The turns of an unfinished run lack the one that the budget cut short."""
    if run.answered and run.builds and run.turns:
        return [(build, sum(walk)) for build, walk in zip(run.builds, run.turns, strict=False)]
    return [(run.build_seconds or 0, run.search_seconds or 0)]


def _common_turns(repeat: Repeat) -> tuple[list[list[float]], list[list[float]]]:
    """Beside other trees, one column goes on when the other's budget has ended."""
    walks = list(zip(repeat[BASELINE].turns or (), repeat[COLUMN].turns or (), strict=False))
    return [a[: len(b)] for a, b in walks if a and b], [b[: len(a)] for a, b in walks if a and b]


def _speedup(repeat: Repeat, time: str) -> Measurement | None:
    if _walk_of(repeat) == OWN:
        return of_own_walks(*map(_phases, repeat))
    if _walk_of(repeat) == SAMPLE:
        samples = [Sample(run) for run in repeat]
        if samples[BASELINE].is_empty:
            return None
        speedup, searches = of_samples(*samples), [sample.seconds for sample in samples]
    else:
        baseline, other = _common_turns(repeat)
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
    is_beside_other_trees: bool = False
    """Whether the comparison as a whole has several trees."""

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

    def has_finished(self, side: int) -> bool:
        return bool(self.used) and all(repeat[side].answered for repeat in self.used)

    @property
    def is_complete(self) -> bool:
        return self.has_finished(BASELINE) and self.has_finished(COLUMN)

    @property
    def is_unfinished(self) -> bool:
        """On two trees, one of which outlasted the budget. There is then no speed-up, and at most a bound."""
        return self.walk == OWN and not self.is_complete

    @cached_property
    def measured(self) -> Estimate | None:
        """The ratio of the times that were spent, finished or not."""
        return of_repeats([speedup for repeat in self.used if (speedup := _speedup(repeat, self.time))])

    @property
    def estimate(self) -> Estimate | None:
        return None if self.is_unfinished else self.measured

    @property
    def at_least(self) -> float | None:
        """A bound on the speed-up, if only the column finished."""
        return self.measured.low if self.measured and self.is_unfinished and self.has_finished(COLUMN) else None

    @property
    def at_most(self) -> float | None:
        """A bound on the speed-up, if only the baseline finished."""
        return self.measured.high if self.measured and self.is_unfinished and self.has_finished(BASELINE) else None

    @property
    def is_counted(self) -> bool:
        """Whether it has an interval that speaks of the whole tree, and so enters the means."""
        return not self.is_unmeasured and not self.is_short and bool(self.estimate)

    @property
    def is_short(self) -> bool:
        if self.walk in (None, START) or self.has_few_draws or self.is_unfinished:
            return False
        return fmean(max(_timed_seconds(run, self.time) for run in repeat) for repeat in self.used) < SHORT_SECONDS

    @property
    def has_few_draws(self) -> bool:
        return not all(sample.has_enough_draws for sample in self.samples(COLUMN))

    @property
    def is_unmeasured(self) -> bool:
        """Whether the tree was too long for the budget, and nothing reliable is known of its speed-up."""
        return self.walk == START or self.has_few_draws

    @property
    def has_different_propagators(self) -> bool:
        return self.walk != OWN and any((a.fallbacks or 0) != (b.fallbacks or 0) for a, b in self.used)

    @property
    def has_other_constraints(self) -> bool:
        has_fallbacks = any(all(run.fallbacks for run in repeat) for repeat in self.used)
        return self.walk != OWN and (bool(self.shares) or has_fallbacks)

    def has_failed_alone(self, side: int) -> bool:
        return any(is_timed(repeat[1 - side]) and not is_timed(repeat[side]) for repeat in self.repeats)

    def _runs_of(self, side: int) -> list[Record]:
        return [repeat[side] for repeat in self.used or self.repeats if is_timed(repeat[side])]

    def nodes(self, side: int) -> int | None:
        """Those walked, in the repeat with the fewest. On one tree, those that both walked."""
        runs = self._runs_of(side)
        if not any(map(has_two_trees, self.repeats)):
            runs += self._runs_of(1 - side)
        return min((run.nodes for run in runs if run.nodes is not None), default=None)

    def failures(self, side: int) -> int | None:
        """None if the run's count is not that of the nodes given, as in a sample."""
        runs = [run for run in self._runs_of(side) if not run.sample and run.nodes == self.nodes(side)]
        return runs[0].failures if runs else None

    def status(self, side: int) -> str | None:
        runs = [repeat[side] for repeat in self.used or self.repeats]
        unfinished = [run for run in runs if not run.answered and self.is_unfinished]
        return (unfinished or runs)[-1].status if runs else None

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
            ONE_FINISHED: self.is_unfinished and bool(self.at_least or self.at_most),
            NEITHER_FINISHED: self.is_unfinished and not (self.at_least or self.at_most),
            TOO_SHORT: self.is_short,
            DIFFERENT_PROPAGATORS: self.has_different_propagators,
            OTHER_CONSTRAINTS: self.has_other_constraints,
            NOT_RUN: not self.repeats,
        }
        marks |= {
            f"{run.alg} {STATUSES[run.status].short or run.status}": True for run in self.runs if not is_timed(run)
        }
        return [remark for remark, applies in marks.items() if applies]
