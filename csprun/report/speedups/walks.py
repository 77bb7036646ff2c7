"""What the walks of `compare` covered on one instance: their kind, their nodes, and the estimates of a sample."""

from dataclasses import replace

from csprun.report import terms
from csprun.report.runs.metrics import BUILDING, FAILURES, NODES, SEARCH_AND_BUILDING, Metric
from csprun.report.runs.runs import Runs, mean_over_seeds
from csprun.report.speedups.instance import FAILED, Speedup, is_timed
from csprun.report.speedups.timing import Sample
from csprun.report.statistics import Estimate, geometric_mean_of


def walk_of(speedup: Speedup) -> str | None:
    if not speedup.is_timed:
        return None
    if not speedup.has_one_tree:
        return "own"
    return "whole" if speedup.is_complete else "start" if speedup.left_out == terms.ONLY_START else "sample"


def nodes_walked(speedup: Speedup, side: Runs) -> int | None:
    """In the repeat with the fewest. On one tree, those that both walked."""
    by_seed = []
    for each in speedup.by_seed:
        runs = each.records if speedup.has_one_tree else side.under(*each.column.seeds).records
        if not (counts := [run.nodes for run in runs if is_timed(run) and run.nodes is not None]):
            return None
        by_seed.append(min(counts))
    return round(mean_over_seeds(by_seed, NODES))


def failures_walked(speedup: Speedup, side: Runs) -> int | None:
    """None unless the count is that of the nodes walked, which it is not in a sample."""
    nodes, failures = side.reached(NODES), side.reached(FAILURES)
    if not speedup.is_timed or speedup.samples or nodes is None or failures is None:
        return None
    return round(failures) if round(nodes) == nodes_walked(speedup, side) else None


def estimated(runs: Runs, metric: Metric) -> Estimate | None:
    """Nodes or seconds. None unless every run is a sample that stands for its tree, and all are of one search."""
    samples = [Sample(run) for run in runs.records if run.sample]
    is_mixed = runs.is_of_all_solutions and any(run.answer for run in runs.records)
    if not runs.is_sampled or is_mixed or any(each.is_empty for each in samples):
        return None
    estimates = [each.nodes if metric == NODES else each.seconds for each in samples]
    mean = geometric_mean_of(estimates)
    building = runs.reached(BUILDING) or 0 if metric == SEARCH_AND_BUILDING else 0
    has_interval = all(each.error is not None for each in estimates)
    return replace(mean, value=mean.value + building, error=mean.error if has_interval else None)


def draws(speedup: Speedup) -> int | None:
    return min((Sample(run).draws for _, run in speedup.samples), default=None)


def remarks(speedup: Speedup) -> list[str]:
    found = [terms.SAMPLED] if walk_of(speedup) == "sample" and not speedup.has_few_draws else []
    if speedup.left_out == FAILED:
        failed = (side for side in speedup.sides if not all(map(is_timed, side.records)))
        found += [f"{side.label} {side.cause}" for side in failed]
    elif speedup.left_out:
        found.append(speedup.left_out)
    found += [terms.DIFFERENT_PROPAGATORS] if speedup.has_different_propagators else []
    return found + ([terms.OTHER_CONSTRAINTS] if speedup.has_other_constraints else [])
