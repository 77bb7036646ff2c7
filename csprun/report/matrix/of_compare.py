"""The matrix of the runs of `compare`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from csprun.common.text import natural
from csprun.records.status import CUT_SHORT, WRONG
from csprun.report import metrics
from csprun.report.columns import names_called
from csprun.report.grid import NOT_RUN, Row, short_status
from csprun.report.marks import DIFFERENT_PROPAGATORS
from csprun.report.matrix import means
from csprun.report.matrix.means import Matrix, MatrixColumn, Mean, Reading
from csprun.report.metrics import Metric
from csprun.report.statistics import Estimate, geometric_mean_of
from csprun.report.turns import instance
from csprun.report.turns.instance import BASELINE, COLUMN, SAMPLE, START, InstanceRatio, is_timed
from csprun.report.turns.paired import MeanRatio, PairedComparison

UNFINISHED = "unfinished"
_Sides = Mapping[Row, tuple[InstanceRatio, int]]
"""For each instance, where a column's runs are: a ratio, and its side."""


def _failure(ratio: InstanceRatio, side: int) -> str | None:
    """The status of a run that has no usable times. A wrong one comes first, and a repeat cannot make up for it."""
    statuses = [repeat[side].status for repeat in ratio.repeats if not is_timed(repeat[side])]
    if WRONG in statuses:
        return WRONG
    return statuses[0] if statuses and not ratio.used else None


def _from_sample(ratio: InstanceRatio, side: int, metric: Metric) -> Reading:
    runs = [repeat[side] for repeat in ratio.used]
    if metric in (metrics.BUILDING, metrics.MEMORY):
        return means.finished(runs, metric)
    if metric == metrics.FAILURES:
        return Reading(None, instance.SAMPLED)
    estimate = ratio.estimated_nodes(side) if metric == metrics.NODES else ratio.estimated_seconds(side)
    if ratio.has_few_draws or not estimate:
        return means.stopped(runs, metric, instance.FEW_DRAWS)
    building = means.finished(runs, metrics.BUILDING).value if metric == metrics.SEARCH_AND_BUILDING else 0
    return Reading(estimate.value + (building or 0), instance.SAMPLED, means.ABOUT)


def _reading(ratio: InstanceRatio, side: int, metric: Metric) -> Reading:
    runs = [repeat[side] for repeat in ratio.used or ratio.repeats]
    if not runs:
        return Reading(None, NOT_RUN)
    if status := _failure(ratio, side):
        return means.stopped(runs, metric, short_status(status)) if status in CUT_SHORT else Reading(None, status)
    if all(run.answered for run in runs):
        return means.finished(runs, metric)
    return _from_sample(ratio, side, metric) if ratio.walk == SAMPLE else means.stopped(runs, metric, UNFINISHED)


def _mean(sides: _Sides, metric: Metric, rows: Sequence[Row]) -> Mean:
    return means.mean_of([_reading(*sides[row], metric) if row in sides else Reading(None, NOT_RUN) for row in rows])


def _cause(ratio: InstanceRatio, side: int) -> str | None:
    if status := _failure(ratio, side):
        return short_status(status)
    return UNFINISHED if ratio.is_unfinished and not ratio.has_finished(side) else None


def _causes(ratio: InstanceRatio) -> Iterator[str]:
    """Why an instance is not in the mean speed-up, if it is not."""
    yield from means.causes_of_pair(_cause(ratio, BASELINE), _cause(ratio, COLUMN))
    if ratio.walk == START:
        yield UNFINISHED
    yield from (remark for remark in ratio.remarks if remark in (instance.FEW_DRAWS, instance.TOO_SHORT, NOT_RUN))


def _bound(ratios: Sequence[InstanceRatio]) -> tuple[Estimate | None, str]:
    """If one side alone finished each instance, the mean of their bounds."""
    for sign, ends in ((means.AT_LEAST, [r.at_least for r in ratios]), (means.AT_MOST, [r.at_most for r in ratios])):
        if all(ends) and (mean := geometric_mean_of([Estimate(end) for end in ends if end])):
            return Estimate(mean.value), sign
    return None, ""


def _speedup(pair: PairedComparison, rows: Sequence[Row]) -> Mean:
    known = {ratio.row: ratio for ratio in pair.ratios}
    mean = MeanRatio([known.get(row) or InstanceRatio(row, []) for row in rows])
    counts = Counter(cause for ratio in mean.ratios for cause in _causes(ratio))
    if any(run.status == WRONG for ratio in mean.ratios for run in ratio.runs):
        return Mean(None, counts=counts)
    if not mean.estimate:
        return Mean(*_bound(mean.ratios), counts)
    sign = means.ABOUT if any(ratio.walk == SAMPLE for ratio in mean.counted) else ""
    marks = (DIFFERENT_PROPAGATORS,) if any(ratio.has_different_propagators for ratio in mean.counted) else ()
    is_faster = mean.verdict == mean.estimate.verdict == "faster" and not any(r.is_unmeasured for r in mean.ratios)
    return Mean(mean.estimate, sign, counts, marks, is_faster)


def _columns(pairs: Sequence[PairedComparison], metric: Metric) -> list[MatrixColumn]:
    """A baseline is in several pairs, and is one column."""
    sides: dict[tuple[str, str], dict[Row, tuple[InstanceRatio, int]]] = {}
    for pair in pairs:
        for side, heading in ((BASELINE, pair.baseline + pair.where), (COLUMN, pair.alg)):
            own = sides.setdefault((pair.names[side], heading), {})
            own |= {r.row: (r, side) for r in pair.ratios if r.row not in own or not own[r.row][0].used}
    return [MatrixColumn(name, heading, partial(_mean, own, metric)) for (name, heading), own in sides.items()]


def _as_asked(columns: list[MatrixColumn], algs: Sequence[str]) -> list[MatrixColumn]:
    """A baseline that was not asked for comes first."""
    names = [column.name for column in columns]
    asked = [name for alg in algs for name in names_called([alg], names)]
    return sorted(columns, key=lambda column: asked.index(column.name) if column.name in asked else -1)


def matrix_of_compare(pairs: Sequence[PairedComparison], metric_name: str, algs: Sequence[str] = ()) -> Matrix:
    times = {pair.time for pair in pairs}
    time = metrics.SEARCH_AND_BUILDING if "total" in times else metrics.SEARCH_TIME
    metric, series = metrics.metric_called(metric_name, time), dict[str, list[Row]]()
    rows = {ratio.row for pair in pairs for ratio in pair.ratios}
    for row in sorted(rows, key=lambda row: (natural(row.series), natural(row.name))):
        series.setdefault(row.series, []).append(row)
    if metric_name != metrics.SPEEDUP:
        return Matrix(metric, False, series, _as_asked(_columns(pairs, metric), algs))
    notes = []
    if len(times) > 1:
        alone = ", ".join(pair.alg for pair in pairs if pair.time == "search")
        notes.append(f"Building is left out for those on the baseline's own search tree: {alone}.")
    if any(ratio.has_other_constraints for pair in pairs for ratio in pair.overall.counted):
        notes.append("Some instances have other constraints than tables, whose time is included.")
    columns = [
        MatrixColumn(pair.names[COLUMN], pair.alg, partial(_speedup, pair), pair.names[BASELINE], pair.baseline)
        for pair in pairs
    ]
    return Matrix(metric, True, series, _as_asked(columns, algs), notes)
