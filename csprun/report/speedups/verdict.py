"""One column against its baseline on a set of instances: the mean speed-up, wins and losses, and the verdict."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from csprun.records.status import PARTIAL, WRONG
from csprun.report import terms
from csprun.report.runs.runs import Runs
from csprun.report.speedups.instance import FAILED, Speedup, by_score, score
from csprun.report.statistics import FASTER, SLOWER, UNDECIDED, Estimate, geometric_mean_of, sign_test

LEAST_SERIES = 5
"""The instances of a series resemble each other, so from this many on, the series are the sample."""
SERIES, INSTANCES, RUNS = "series", "instances", "runs"
_WHY_LEFT_OUT = {
    terms.TOO_SHORT: "is too short to time",
    terms.FEW_DRAWS: "has too small a sample",
    terms.ONLY_START: "was timed only on its first nodes, which may not stand for the rest",
    terms.NEITHER_FINISHED: "was finished by neither",
    FAILED: "has a run that failed",
}


def by_series(speedups: Iterable[Speedup]) -> dict[str, list[Speedup]]:
    grouped: dict[str, list[Speedup]] = {}
    for each in speedups:
        grouped.setdefault(each.row.series, []).append(each)
    return grouped


def sample_of(speedups: Sequence[Speedup]) -> str:
    """What an interval or a sign test over these takes as its sample."""
    if len(by_series(speedups)) >= LEAST_SERIES:
        return SERIES
    return RUNS if len(speedups) == 1 else INSTANCES


def _mean(speedups: Sequence[Speedup]) -> Estimate | None:
    if sample_of(speedups) == SERIES:
        sample = list(map(_mean, by_series(speedups).values()))
    else:
        sample = [each.spent for each in speedups]
    return geometric_mean_of([each for each in sample if each]) if sample else None


def _has_stopped(runs: Runs) -> bool:
    return not runs.is_finished and runs.status != PARTIAL


@dataclass(frozen=True)
class Verdict:
    speedups: Sequence[Speedup]

    @cached_property
    def contested(self) -> list[Speedup]:
        return [each for each in self.speedups if each.is_contested]

    @cached_property
    def counted(self) -> list[Speedup]:
        """Those that are in the mean."""
        return [each for each in self.speedups if not each.left_out]

    @property
    def ratios(self) -> list[float]:
        return [each.spent.value for each in self.counted if each.spent]

    @cached_property
    def left_out(self) -> Counter[str]:
        return Counter(each.left_out for each in self.speedups if each.left_out)

    @cached_property
    def estimate(self) -> Estimate | None:
        return _mean(self.counted)

    @property
    def interval_over(self) -> str:
        return sample_of(self.counted or self.contested)

    @property
    def speedups_and_bounds(self) -> list[Speedup]:
        """A run that was stopped before the other had finished has a bound that says nothing of who is faster."""
        bounds = [each for each in self.speedups if each.bound and (each.bound.value > 1) == each.column.is_finished]
        return [*self.counted, *bounds]

    @cached_property
    def with_bounds(self) -> Estimate | None:
        """The mean in which a run that alone did not finish counts with its time so far."""
        return _mean(self.speedups_and_bounds)

    @property
    def wins_ties_losses(self) -> tuple[int, int, int]:
        wins, losses = score(self.contested)
        return wins, len(self.contested) - wins - losses, losses

    @property
    def test_over(self) -> str:
        return sample_of(self.contested)

    @cached_property
    def test_score(self) -> tuple[int, int]:
        """Wins and losses in the sample of the sign test. A series is won by winning more of its instances."""
        if self.test_over == SERIES:
            results = [by_score(*score(own)) for own in by_series(self.contested).values()]
            return results.count(FASTER), results.count(SLOWER)
        return score(self.contested[0].by_seed if self.test_over == RUNS else self.contested)

    @property
    def p_value(self) -> float:
        return sign_test(*self.test_score)

    @property
    def has_one_tree(self) -> bool:
        return all(each.has_one_tree for each in self.speedups)

    @cached_property
    def is_by_mean(self) -> bool:
        """Otherwise the sign test decides. Between two trees, the instances that both finish are no fair selection."""
        return bool(self.counted) and (self.has_one_tree or all(each.is_complete for each in self.contested))

    @cached_property
    def _leaning(self) -> str:
        if self.is_by_mean and self.estimate:
            return self.estimate.verdict
        is_significant = self.contested and self.p_value <= 1 - self.contested[0].level
        return by_score(*self.test_score) if is_significant else UNDECIDED

    @property
    def may_be_luck(self) -> bool:
        """Two searches differ widely from seed to seed, which one run cannot show."""
        judged = self.counted if self.is_by_mean else self.speedups_and_bounds
        return len(judged) == 1 and judged[0].has_two_searches and judged[0].has_one_seed

    @cached_property
    def flaw(self) -> str | None:
        """Why the times cannot be trusted at all."""
        if wrong := dict.fromkeys(side.label for each in self.speedups for side in each.sides if side.status == WRONG):
            return f"a run of {' and of '.join(wrong)} is WRONG"
        if any(side.nodes_differ for each in self.speedups for side in each.sides):
            return "a run's nodes differ from the others', so it may be wrong"
        if not self.contested:
            return "there is no instance that both have run"
        if unlike := [each for each in self.counted or self.speedups if each.has_different_propagators]:
            where = unlike[0].row.name + (f" and {len(unlike) - 1} more" if len(unlike) > 1 else "")
            counts = " and ".join(f"{side.records[0].fallbacks or 0:,}" for side in reversed(unlike[0].sides))
            return f"different propagators ran on {where}, where the two left {counts} constraints to built-in ones"
        # Those that the budget could measure have the smallest trees, on which another algorithm may be the faster.
        if (too_few := self.left_out[terms.FEW_DRAWS]) > len(self.counted) > 0:
            return f"the samples of {too_few} of the {len(self.contested)} instances are too small"
        return None

    @cached_property
    def reason(self) -> str | None:
        """Why there can be no verdict, if that is so."""
        if self.flaw:
            return self.flaw
        if self.may_be_luck and (self.is_by_mean or len(self.contested) == 1):
            return "between two searches, one instance under one seed may be luck; add instances or --seeds"
        if not self.counted and not any(score(self.contested)):
            causes = " or ".join(words for term, words in _WHY_LEFT_OUT.items() if self.left_out[term])
            return f"{'every' if len(self.contested) > 1 else 'the'} instance {causes or 'is a tie'}"
        if self.is_by_mean and self.estimate and self.estimate.margin is None:
            return "one run of one instance has no interval; add instances or --repeat"
        if self._leaning == UNDECIDED:
            return None
        if not self.is_by_mean:
            is_opposed = self.estimate and self.estimate.verdict not in (UNDECIDED, self._leaning)
            return "the sign test and the mean speed-up point opposite ways" if is_opposed else None
        for each in self.contested:
            behind, ahead = each.sides if self._leaning == FASTER else reversed(each.sides)
            if _has_stopped(ahead) and not _has_stopped(behind):
                return f"{ahead.label} is ahead where both ran, but fails on {each.row.name}"
        return None

    @property
    def result(self) -> str:
        return UNDECIDED if self.reason else self._leaning

    @property
    def is_of_all_solutions(self) -> bool:
        return any(each.column.is_of_all_solutions for each in self.counted)

    @property
    def has_unmeasured_trees(self) -> bool:
        """Whether some trees were too long to measure, so that the mean is of the smaller ones."""
        return bool(self.left_out[terms.FEW_DRAWS] or self.left_out[terms.ONLY_START])

    def slowdown_beyond(self, percent: float) -> Estimate | None:
        """The speed-up that surely stands for a time longer by more than that, if there is one. Bounds count."""
        if self.flaw or self.may_be_luck:
            return None
        means = self.with_bounds, self.estimate if self.result == SLOWER else None
        return next((mean for mean in means if mean and mean.is_slower_by(percent)), None)
