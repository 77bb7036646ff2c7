"""The matrix of the runs of `bench`."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from csprun.records.status import CUT_SHORT, TIMEOUT, WRONG
from csprun.records.vote import tree_key
from csprun.report.columns import ReportColumn
from csprun.report.comparisons import ColumnComparison, floor_notes, is_short, ratio
from csprun.report.grid import Outcome, ResultGrid, Row, short_status
from csprun.report.marks import DIFFERENT_PROPAGATORS, TOO_SHORT, marks_of
from csprun.report.matrix import means
from csprun.report.matrix.means import Matrix, MatrixColumn, Mean, Reading
from csprun.report.metrics import SPEEDUP, Metric, metric_called, time_of
from csprun.report.speedups import Speedups
from csprun.report.statistics import Estimate, geometric_mean_of
from csprun.report.times import clock_notes, unreadable_rows


def _reading(outcome: Outcome, metric: Metric) -> Reading:
    if outcome.seconds is not None:
        return means.finished(outcome.runs, metric)
    if outcome.status in CUT_SHORT:
        return means.stopped(outcome.runs, metric, short_status(outcome.status))
    return Reading(None, outcome.status)


def _mean(grid: ResultGrid, column: ReportColumn, metric: Metric, rows: Sequence[Row]) -> Mean:
    outcomes = [grid.at(row, column) for row in rows]
    if column.outside and not any(metric.of_run(run) is not None for each in outcomes for run in each.runs):
        return Mean(None)  # it does not report this figure
    return means.mean_of([_reading(outcome, metric) for outcome in outcomes], marks_of(outcomes))


def _bound(sides: Collection[tuple[Outcome, Outcome]], time: Metric) -> tuple[Estimate | None, str]:
    """If one side finished every instance, the time that the other had bounds the speed-up."""
    times = [(_reading(baseline, time).value, _reading(own, time).value) for baseline, own in sides]
    ratios = [Estimate(value) for each in times if not is_short(*each) and (value := ratio(*each))]
    if len(ratios) == len(sides) and (mean := geometric_mean_of(ratios)):
        for sign, side in ((means.AT_MOST, 0), (means.AT_LEAST, 1)):
            if all(each[side].seconds is not None for each in sides):
                return Estimate(mean.value), sign
    return None, ""


def _cause(outcome: Outcome) -> str | None:
    return short_status(outcome.status) if outcome.seconds is None else None


def _differ_in_fallbacks(baseline: Outcome, own: Outcome) -> bool:
    counts = baseline.figure("fallbacks"), own.figure("fallbacks")
    return None not in counts and counts[0] != counts[1]


def _speedup(grid: ResultGrid, column: ReportColumn, baseline: ReportColumn, rows: Sequence[Row]) -> Mean:
    sides = ColumnComparison(column, (baseline,)).sides(grid, rows)
    speedups = Speedups(sides)
    own, theirs = ([grid.at(row, each) for row in rows] for each in (column, baseline))
    causes = map(means.causes_of_pair, map(_cause, theirs), map(_cause, own))
    counts = Counter(cause for each in causes for cause in each)
    is_whole = not any(map(_cause, own))
    counts.update(TOO_SHORT.words for _ in speedups.short)
    marks = marks_of(own + theirs)
    if tree_key(column) == tree_key(baseline) and any(_differ_in_fallbacks(*sides[row]) for row in speedups.timed):
        marks += (DIFFERENT_PROPAGATORS,)
    if any(outcome.status == WRONG for outcome in own + theirs):
        return Mean(None, counts=counts)
    if not speedups.mean:
        return Mean(*_bound(sides.values(), time_of(grid.clock)), counts, marks)
    return Mean(speedups.mean, "", counts, marks, is_whole and not marks and speedups.mean.verdict == "faster")


def _limit_notes(grid: ResultGrid) -> list[str]:
    """A table in a paper stands alone, and its count of timeouts means nothing without the limit."""
    stopped = [column for _, column, run in grid.runs() if run.status == TIMEOUT]
    limits = [f"{seconds:g} s" for seconds in sorted({column.timeout for column in stopped if column.timeout})]
    limits += [f"{nodes:,} nodes" for nodes in sorted({column.node_limit for column in stopped if column.node_limit})]
    return [f"The limit of a run is {' or '.join(limits)}."] if limits else []


def matrix_of_bench(grid: ResultGrid, metric_name: str) -> Matrix:
    """Speed-ups are taken against the baseline, or else the first column that was asked for."""
    metric, unread = metric_called(metric_name, time_of(grid.clock)), unreadable_rows(grid)
    series = {name: [row for row in rows if row not in unread] for name, rows in grid.series().items()}
    notes = _limit_notes(grid) + (clock_notes(grid) if metric.is_run_time else [])
    if unread:
        notes.append(f"Files that could not be read are left out: {len(unread)}.")
    if metric_name != SPEEDUP:
        columns = [MatrixColumn(c.alg, c.label, partial(_mean, grid, c, metric)) for c in grid.as_asked]
        return Matrix(metric, False, series, columns, notes)
    first = grid.baseline or grid.as_asked[0]
    columns = [
        MatrixColumn(column.alg, column.label, partial(_speedup, grid, column, first), first.alg, first.label)
        for column in grid.as_asked
        if column != first
    ]
    return Matrix(metric, True, series, columns, notes + floor_notes(grid.outcomes))
