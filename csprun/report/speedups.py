"""The speed-up of whole runs over others, by instance and in the mean, for `bench` and `--against`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from csprun.common.text import counted
from csprun.report.comparisons import FLOOR, is_short, ratio
from csprun.report.grid import Outcome, Row
from csprun.report.marks import with_marks
from csprun.report.statistics import SHORT_SECONDS, Estimate, geometric_mean_of, student
from csprun.report.table import BLANK, Cell, decimal_cell


def _noise(sides: Sequence[Outcome]) -> tuple[float, int] | None:
    """From the repeats: the variance of the logarithm of the ratio of medians, and its degrees of freedom."""
    logs = [[math.log(max(seconds, FLOOR)) for seconds in side.times] for side in sides]
    freedom = sum(len(side) - 1 for side in logs)
    if not freedom:
        return None
    of_one_run = sum((each - fmean(side)) ** 2 for side in logs for each in side) / freedom
    # The median of three runs or more varies up to pi / 2 times as much as their mean.
    return of_one_run * sum((math.pi / 2 if len(side) > 2 else 1) / len(side) for side in logs), freedom


class Speedups:
    """`sides` has the baseline's runs and then the other's, for each instance."""

    def __init__(self, sides: Mapping[Row, tuple[Outcome, Outcome]]) -> None:
        self._sides = sides
        ratios = {row: ratio(baseline.seconds, other.seconds) for row, (baseline, other) in sides.items()}
        self.solved = [row for row in sides if ratios[row]]
        """By both sides."""
        self.short = [row for row in self.solved if is_short(*(side.seconds for side in sides[row]))]
        self.timed = {row: value for row, value in ratios.items() if value and row not in self.short}
        """The speed-ups that the mean rests on."""
        self.mean = self._mean_over(list(self.timed))

    def _mean_over(self, rows: Sequence[Row]) -> Estimate | None:
        noises = {row: noise for row in rows if (noise := _noise(self._sides[row]))}
        # The repeats of all the instances tell the noise of the mean, so they pool their freedom (Satterthwaite).
        total = sum(variance for variance, _ in noises.values())
        doubt = sum(variance**2 / freedom for variance, freedom in noises.values())
        factor = student(round(total**2 / doubt, 6)) if doubt else 0
        margins = {row: factor * math.sqrt(variance) for row, (variance, _) in noises.items()}
        return geometric_mean_of([Estimate(self.timed[row], margins.get(row)) for row in rows])

    def by_series(self) -> dict[str, Estimate]:
        rows: dict[str, list[Row]] = {}
        for row in self.timed:
            rows.setdefault(row.series, []).append(row)
        return {series: mean for series in rows if (mean := self._mean_over(rows[series]))}

    def marked(self, figure: float | None) -> Cell:
        """The cell of a figure that rests on all the timed instances."""
        return with_marks(decimal_cell(figure, 2), [side for row in self.timed for side in self._sides[row]])

    def short_notes(self, name: str) -> Iterator[str]:
        if self.short:
            series = [row.series for row in self.short]
            where = ", ".join(f"{series.count(each)} in {each}" for each in dict.fromkeys(series))
            is_one_series = len({row.series for row in self.solved}) == 1
            yield (
                f"Too short to time, at under {SHORT_SECONDS:g} s on both sides, and so left out for {name}:"
                f" {counted(len(self.short), 'instance')}{'' if is_one_series else f' ({where})'}."
            )


def interval_cell(estimate: Estimate | None) -> Cell:
    if estimate is None or estimate.low is None:
        return BLANK
    low = f"{estimate.low:.2f}" if estimate.low >= 0.01 else f"{estimate.low:.1g}"
    return Cell(f"{low} to {estimate.high:.2f}")


def series_notes(name: str, means: Mapping[str, Estimate]) -> Iterator[str]:
    """How far apart the series are. They disagree if one's interval lies wholly above another's."""
    if len(means) < 2:
        return
    least, *_, greatest = sorted(means, key=lambda series: means[series].value)
    span = f"from {means[least].value:.2f} on {least} to {means[greatest].value:.2f} on {greatest}"
    lows = [mean.low for mean in means.values() if mean.low]
    highs = [mean.high for mean in means.values() if mean.high]
    if lows and max(lows) > min(highs):
        yield f"The series disagree on {name}, {span}, so its overall figure depends on the mix of instances."
    else:
        yield f"By series, {name} goes {span}."
