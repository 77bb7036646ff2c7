"""The figure of one column on a set of instances, with all that qualifies it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

from csprun.records.record import Record
from csprun.report.grid import Row
from csprun.report.metrics import BUILDING, Metric
from csprun.report.statistics import Estimate
from csprun.report.table import Mark

ABOUT, AT_LEAST, AT_MOST = "≈", "≥", "≤"
AT_LEAST_ABOUT = AT_LEAST + ABOUT
"""Of a mean over both bounds and estimates, which is no sure bound."""
_OF_BASELINE, _OF_BOTH = " of the baseline", " of both"


@dataclass(frozen=True)
class Mean:
    estimate: Estimate | None
    sign: str = ""
    """One of the signs above, unless the figure was measured in full."""
    counts: Counter[str] = field(default_factory=Counter)
    """The instances that it lacks, or has only a part of, by their cause, such as "T/O"."""
    marks: tuple[Mark, ...] = ()
    is_faster: bool = False
    """Of a speed-up: whether it is surely above 1, with nothing left out that could reverse that."""


@dataclass(frozen=True)
class Reading:
    """One column on one instance. If it has a cause and no value, the instance's series has no mean."""

    value: float | None
    cause: str = ""
    sign: str = ""


@dataclass(frozen=True)
class MatrixColumn:
    name: str
    heading: str
    mean_over: Callable[[Sequence[Row]], Mean]
    baseline_name: str = ""
    baseline_heading: str = ""
    """Both are empty unless its figures are speed-ups."""


@dataclass(frozen=True)
class Matrix:
    metric: Metric
    is_speedup: bool
    series: dict[str, list[Row]]
    columns: list[MatrixColumn]
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.series.values() for row in rows]


def causes_of_pair(baseline: str | None, own: str | None) -> list[str]:
    """Why an instance has no speed-up, from why each side did not finish it, as in "T/O of the baseline"."""
    if own and own == baseline:
        return [own + _OF_BOTH]
    return [cause + whose for cause, whose in ((own, ""), (baseline, _OF_BASELINE)) if cause]


def without_side(cause: str) -> str:
    return cause.removesuffix(_OF_BASELINE).removesuffix(_OF_BOTH)


def finished(runs: Sequence[Record], metric: Metric) -> Reading:
    values = [value for run in runs if (value := metric.of_run(run)) is not None]
    return Reading(median(values) if values else None)


def stopped(runs: Sequence[Record], metric: Metric, cause: str) -> Reading:
    """What runs had reached when they were stopped, which is at most what they would have come to."""
    is_known = metric == BUILDING and all(run.search_seconds is not None for run in runs)
    return Reading(median(metric.of_run(run) or 0 for run in runs), cause, "" if is_known else AT_LEAST)


def mean_of(readings: Sequence[Reading], marks: tuple[Mark, ...] = ()) -> Mean:
    """The arithmetic mean. It covers every instance or none, so that the columns of a row can be compared."""
    counts = Counter(reading.cause for reading in readings if reading.cause)
    values = [reading.value for reading in readings if reading.value is not None]
    if not values or len(values) < len(readings):
        return Mean(None, counts=counts)
    signs = {reading.sign for reading in readings}
    if AT_LEAST in signs:
        return Mean(Estimate(fmean(values)), AT_LEAST_ABOUT if ABOUT in signs else AT_LEAST, counts, marks)
    if ABOUT in signs:
        return Mean(Estimate(fmean(values)), ABOUT, marks=marks)
    return Mean(Estimate(fmean(values)), "", counts, marks)
