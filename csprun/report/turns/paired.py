"""Each compared algorithm against its baseline, over a series or over all the instances."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from csprun.common.text import counted, natural
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.records.status import WRONG
from csprun.records.vote import tree_key
from csprun.report.columns import names_called
from csprun.report.evidence import Evidence
from csprun.report.grid import Row, rows_of
from csprun.report.headings import NO_HEADINGS, Headings
from csprun.report.statistics import Estimate, geometric_mean_of
from csprun.report.turns.instance import BASELINE, COLUMN, START, InstanceRatio, has_two_trees

_AHEAD = {"slower": BASELINE, "faster": COLUMN}


@dataclass(frozen=True)
class MeanRatio:
    """The mean speed-up of those instances that have an interval for their whole tree.

    On two trees, the verdict also weighs the instances that are unfinished.
    """

    ratios: Sequence[InstanceRatio]

    @cached_property
    def counted(self) -> list[InstanceRatio]:
        return [ratio for ratio in self.ratios if ratio.is_counted]

    @cached_property
    def estimate(self) -> Estimate | None:
        return geometric_mean_of([ratio.estimate for ratio in self.counted if ratio.estimate])

    @property
    def partial(self) -> int:
        return sum(ratio.walk == START for ratio in self.ratios) + len(self.unfinished)

    @property
    def has_two_trees(self) -> bool:
        return any(has_two_trees(repeat) for ratio in self.ratios for repeat in ratio.repeats)

    @cached_property
    def unfinished(self) -> list[InstanceRatio]:
        return [ratio for ratio in self.ratios if ratio.is_unfinished]

    def finished_alone(self, side: int) -> int:
        return sum(ratio.has_finished(side) for ratio in self.unfinished)

    @property
    def finished_by_neither(self) -> int:
        return len(self.unfinished) - self.finished_alone(BASELINE) - self.finished_alone(COLUMN)

    @cached_property
    def judged(self) -> list[Estimate]:
        """What the verdict rests on. An unfinished run enters with the time that it had, which is too little."""
        return [ratio.measured for ratio in (*self.counted, *self.unfinished) if ratio.measured]

    @cached_property
    def with_bounds(self) -> Estimate | None:
        return geometric_mean_of(self.judged)

    @cached_property
    def _leaning(self) -> str:
        """The verdict, if nothing forbids one.

        Speed-ups between two trees differ by orders of magnitude, so that a few can leave a mean open although
        each is beyond doubt. There, it is enough that all agree.
        """
        verdicts = {each.verdict for each in self.judged}
        if self.has_two_trees and len(verdicts) == 1 and "undecided" not in verdicts:
            return verdicts.pop()
        return self.with_bounds.verdict if self.with_bounds else "undecided"

    def is_slower_by(self, percent: float) -> bool:
        if self.verdict != "slower" or not self.with_bounds:
            return False
        is_each = self.has_two_trees and all(each.is_slower_by(percent) for each in self.judged)
        return is_each or self.with_bounds.is_slower_by(percent)

    @property
    def undecided_reason(self) -> str | None:
        """Why there is no verdict, whatever the interval."""
        if wrong := dict.fromkeys(run.alg for ratio in self.ratios for run in ratio.runs if run.status == WRONG):
            return f"a run of {' and of '.join(wrong)} is WRONG"
        timed = [ratio for ratio in self.ratios if ratio.walk]
        if not timed:
            return "there is no instance on which both were timed"
        if unlike := [ratio for ratio in self.counted or timed if ratio.has_different_propagators]:
            return _different_propagators(unlike)
        if not self.judged:
            return _why_none_counts(timed)
        # Those that the budget could measure have the smallest trees, on which another algorithm may be the faster.
        if (too_few := sum(ratio.has_few_draws for ratio in timed)) > len(self.judged):
            return f"the samples of {too_few} of the {len(timed)} instances have too few draws"
        ahead = _AHEAD.get(self._leaning)
        if open_ended := [ratio for ratio in self.unfinished if ahead is None or not ratio.has_finished(ahead)]:
            return f"the verdict may depend on {counted(len(open_ended), 'unfinished instance')}"
        if ahead is not None:
            for ratio in self.ratios:
                if ratio.has_failed_alone(ahead):
                    return f"{ratio.repeats[0][ahead].alg} is ahead where both ran, but fails on {ratio.row.name}"
        return None

    @property
    def verdict(self) -> str:
        return "undecided" if self.undecided_reason else self._leaning

    @property
    def unanimous_verdict(self) -> str:
        """What each instance says by itself, if all say the same. The mean of two or three may still be undecided."""
        verdicts = {MeanRatio([ratio]).verdict for ratio in (*self.counted, *self.unfinished)}
        return verdicts.pop() if len(verdicts) == 1 and not self.undecided_reason else "undecided"

    def timed_by(self, time: str) -> "MeanRatio":
        return MeanRatio([replace(ratio, time=time) for ratio in self.ratios])


def _different_propagators(ratios: Sequence[InstanceRatio]) -> str:
    name, (baseline, other) = ratios[0].row.name, ratios[0].used[0]
    more = f" and {len(ratios) - 1} more" if len(ratios) > 1 else ""
    total = f" of the {other.constraints:,}" if other.constraints else ""
    return (
        f"different propagators ran on {name}{more}. On {name}, {other.alg} left {other.fallbacks or 0:,}{total}"
        f" constraints to propagators of their own, and {baseline.alg} left {baseline.fallbacks or 0:,}"
    )


def _why_none_counts(ratios: Sequence[InstanceRatio]) -> str:
    causes = {
        "is too short to time": any(ratio.is_short for ratio in ratios),
        "has a sample with too few draws": any(ratio.has_few_draws for ratio in ratios),
        "was walked only at its start, which may not stand for the rest": any(r.walk == START for r in ratios),
    }
    found = " or ".join(cause for cause, applies in causes.items() if applies) or "lacks the times of its turns"
    return f"{'every' if len(ratios) > 1 else 'the'} tree {found}"


@dataclass(frozen=True)
class PairedComparison:
    """One algorithm against the baseline that it took turns with."""

    alg: str
    baseline: str
    """Both are as a report shows them."""
    folder: Path
    ratios: list[InstanceRatio]
    time: str
    names: tuple[str, str] = ("", "")
    """The baseline's and the algorithm's, as they are stored."""
    where: str = ""
    """The end of `alg` that names the folder, if there are several."""

    @cached_property
    def overall(self) -> MeanRatio:
        return MeanRatio(self.ratios)

    @cached_property
    def series(self) -> dict[str, MeanRatio]:
        names = dict.fromkeys(ratio.row.series for ratio in self.ratios)
        return {name: MeanRatio([ratio for ratio in self.ratios if ratio.row.series == name]) for name in names}

    def runs(self) -> Iterator[tuple[Row, Record]]:
        return ((ratio.row, run) for ratio in self.ratios for run in ratio.runs)


def _as_shown(runs: dict[str, Record], evidence: Evidence, headings: Headings) -> dict[str, Record]:
    return {name: replace(evidence.judged(run), alg=headings.of(name)) for name, run in runs.items()}


def paired_comparisons(
    folders: Sequence[Results],
    evidence: Evidence,
    algs: Sequence[str],
    baseline: str | None,
    time: str = "search",
    headings: Headings = NO_HEADINGS,
) -> list[PairedComparison]:
    """The columns of a comparison all took turns with each other, so any of them can be the baseline.

    Two columns on different trees are timed with their building, whatever `time` is.
    """
    pairs: list[PairedComparison] = []
    distinct = {results.folder.resolve(): results for results in folders}.values()
    for results, compared in ((one, each) for one in distinct for each in comparisons_in(one)):
        current, names = Current.of(results, compared), list(compared.names)
        rows = sorted(rows_of(current).items(), key=lambda item: (natural(item[1].series), natural(item[1].name)))
        runs = [
            (row, [_as_shown(each, evidence, headings) for each in current.made_together(path)]) for path, row in rows
        ]
        [first, *_] = [*names_called([baseline] if baseline else [], names), names[0]]
        trees = {name: tree_key(column) for name, column in current.columns.items()}
        has_several_trees = len(set(trees.values())) > 1
        where = f" ({os.path.normpath(results.folder)})" if len(distinct) > 1 else ""
        for name in (name for name in (names_called(algs, names) if algs else names) if name != first):
            own_time = "total" if trees.get(first) != trees.get(name) else time
            ratios = []
            for row, groups in runs:
                repeats = [(group[first], group[name]) for group in groups]
                ratios.append(InstanceRatio(row, repeats, own_time, has_several_trees))
            label, over = headings.of(name) + where, headings.of(first)
            if any((pair.alg, pair.baseline) == (label, over) for pair in pairs):
                label += f" (among {compared.key})"
            pairs.append(PairedComparison(label, over, results.folder, ratios, own_time, (first, name), where))
    return pairs
