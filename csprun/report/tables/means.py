"""What a cell of the matrix holds: the figure of one column on a set of instances, with all that qualifies it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, geometric_mean
from typing import NamedTuple

from csprun.records.status import CUT_SHORT, PARTIAL
from csprun.report import terms
from csprun.report.runs import metrics
from csprun.report.runs.metrics import Metric
from csprun.report.runs.runs import Runs, mean_counts, mean_over_seeds
from csprun.report.speedups import walks
from csprun.report.speedups.verdict import Verdict
from csprun.report.statistics import FASTER, Estimate
from csprun.report.table import count_cell
from csprun.report.tables.speedups import left_out
from csprun.report.terms import ABOUT, AT_LEAST, AT_MOST


@dataclass(frozen=True)
class Mean:
    estimate: Estimate | None
    signs: str = ""
    """None if the figure was measured in full. A mean over both bounds and estimates has two, and is no sure bound."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    """Phrases such as "2 T/O", each with its term."""
    is_faster: bool = False
    """Of a speed-up: whether it is surely above 1, with nothing left out that could reverse that."""


class _Reading(NamedTuple):
    """One column on one instance under one seed. Without a value, the instance's series has no mean."""

    value: float | None
    cause: str | None = None
    sign: str = ""


def _reading(runs: Runs, metric: Metric) -> _Reading:
    if runs.is_finished or (runs.is_sampled and metric in (metrics.BUILDING, metrics.MEMORY)):
        return _Reading(runs.reached(metric))
    if runs.is_sampled and metric == metrics.FAILURES:
        return _Reading(None, terms.SAMPLED)
    if runs.is_sampled and metric == metrics.NODES and runs.exact_nodes:
        return _Reading(runs.exact_nodes)
    if (estimate := walks.estimated(runs, metric)) and estimate.error is not None:
        return _Reading(estimate.value, terms.SAMPLED, ABOUT)
    if runs.status not in (*CUT_SHORT, PARTIAL):
        return _Reading(None, runs.cause)
    # What a stopped run had reached is at most what it would have come to.
    is_known = metric == metrics.BUILDING and all(run.search_seconds is not None for run in runs.records)
    cause = terms.FEW_DRAWS if runs.is_sampled else runs.cause
    return _Reading(runs.reached(metric) or 0, cause, "" if is_known else AT_LEAST)


def mean_figure(instances: Sequence[Runs], metric: Metric) -> Mean:
    """The arithmetic mean. It covers every instance or none, so that the columns of a row can be compared."""
    if all(runs.is_outside and runs.reached(metric) is None for runs in instances):
        return Mean(None)  # it does not report this figure
    readings = [[_reading(each, metric) for each in runs.by_seed] for runs in instances]
    counts = mean_counts([reading.cause for reading in own] for own in readings)
    remarks = {f"{count_cell(count).text} {cause}": cause for cause, count in counts.items()}
    if any(reading.value is None for own in readings for reading in own):
        return Mean(None, remarks=remarks)
    value = fmean(mean_over_seeds([reading.value or 0 for reading in own], metric) for own in readings)
    signs = "".join(sign for sign in (AT_LEAST, ABOUT) if any(each.sign == sign for own in readings for each in own))
    marks = {mark: mark for runs in instances for mark in runs.marks}
    return Mean(Estimate(value), signs, ({} if signs == ABOUT else remarks) | marks)


def mean_speedup(verdict: Verdict) -> Mean:
    """Without a mean, it has the mean of the bounds if one side alone finished each instance."""
    remarks, speedups = left_out(verdict), verdict.speedups
    if any(each.is_wrong for each in speedups):
        return Mean(None, remarks=remarks)
    marks = {mark: mark for each in speedups for side in each.sides for mark in side.marks}
    if not verdict.estimate:
        for sign, ends in ((AT_LEAST, [s.at_least for s in speedups]), (AT_MOST, [s.at_most for s in speedups])):
            if ends and all(ends):
                return Mean(Estimate(geometric_mean(filter(None, ends))), sign, remarks | marks)
        return Mean(None, remarks=remarks | marks)
    if any(each.has_different_propagators for each in verdict.counted):
        marks[terms.DIFFERENT_PROPAGATORS] = terms.DIFFERENT_PROPAGATORS
    if verdict.may_be_luck and verdict.estimate.margin is not None:
        marks[terms.ONE_SEED] = terms.ONE_SEED
    is_faster = verdict.result == verdict.estimate.verdict == FASTER and not (marks or verdict.has_unmeasured_trees)
    sign = ABOUT if any(each.samples for each in verdict.counted) else ""
    return Mean(verdict.estimate, sign, remarks | marks, is_faster)
