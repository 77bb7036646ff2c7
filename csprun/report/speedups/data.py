"""One comparison as the data of `--json`. Scripts test its remarks, so they keep the words of docs/measuring.md."""

from collections.abc import Sequence
from typing import Any

from csprun.report import terms
from csprun.report.runs.metrics import NODES, SEARCH_TIME
from csprun.report.speedups import walks
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.verdict import Verdict
from csprun.report.speedups.wording import budget_to_try, disagreement, in_words
from csprun.report.statistics import Estimate, ends
from csprun.report.table import ratio_places


def _speedup(estimate: Estimate | None) -> dict[str, float | None]:
    rounded = (value and round(value, ratio_places(value, 4)) for value in ends(estimate))
    return dict(zip(("speedup", "low", "high"), rounded, strict=True))


def _with_interval(key: str, estimate: Estimate | None, places: int | None) -> dict[str, float | None]:
    rounded = (value and round(value, places) for value in ends(estimate))
    return dict(zip((key, f"{key}_low", f"{key}_high"), rounded, strict=True))


def _instance(pair: Pair, speedup: Speedup) -> dict[str, Any]:
    baseline, column = speedup.sides
    on_its_tree = speedup.records if speedup.has_one_tree else column.records
    return {
        "series": speedup.row.series,
        "instance": speedup.row.name,
        "alg": pair.label,
        "nodes": walks.nodes_walked(speedup, column),
        "complete": speedup.is_complete,
        **_speedup(speedup.estimate),
        "status": column.status if column else None,
        "remarks": ["too few draws" if each == terms.FEW_DRAWS else each for each in walks.remarks(speedup)],
        "walk": walks.walk_of(speedup),
        "repeats": min(len(each.in_turns) for each in speedup.by_seed),
        "baseline_nodes": walks.nodes_walked(speedup, baseline),
        "draws": walks.draws(speedup),
        "budget_to_try": budget_to_try(speedup),
        **_with_interval("estimated_nodes", walks.estimated(column, NODES), None),
        **_with_interval("estimated_seconds", walks.estimated(column, SEARCH_TIME), 6),
        **_with_interval("baseline_estimated_seconds", walks.estimated(baseline, SEARCH_TIME), 6),
        "shares": speedup.shares,
        "baseline_status": baseline.status if baseline else None,
        "failures": walks.failures_walked(speedup, column),
        "baseline_failures": walks.failures_walked(speedup, baseline),
        "at_least": speedup.at_least and round(speedup.at_least, 6),
        "at_most": speedup.at_most and round(speedup.at_most, 6),
        "answer": next(iter(pair.grid.answers_on(speedup.row)), None),
        "exact_nodes": next((run.exact_nodes for run in on_its_tree if run.answer and run.seed == 0), None),
    }


def _time(pairs: Sequence[Pair]) -> str:
    return "search" if any(pair.time == SEARCH_TIME for pair in pairs) else "total"


def _mean(pair: Pair, verdict: Verdict) -> dict[str, Any]:
    unfinished = [each for each in verdict.speedups if each.is_unfinished]
    return {
        "alg": pair.label,
        **_speedup(verdict.estimate),
        "verdict": verdict.result,
        "instances": len(verdict.counted),
        "partial": len(unfinished) + verdict.left_out[terms.ONLY_START],
        "reason": verdict.reason,
        "time": _time([pair]),
        "only_column_finished": sum(each.column.is_finished for each in unfinished),
        "only_baseline_finished": sum(each.baseline.is_finished for each in unfinished),
        "neither_finished": verdict.left_out[terms.NEITHER_FINISHED],
        **dict(zip(("wins", "ties", "losses"), verdict.wins_ties_losses, strict=True)),
        "interval_over": verdict.interval_over,
    }


def _overall(pair: Pair) -> dict[str, Any]:
    return _mean(pair, pair.overall) | {"series_disagree": bool(disagreement(pair)), "text": in_words(pair)}


def as_data(pairs: Sequence[Pair]) -> dict[str, Any]:
    return {
        "baseline": pairs[0].baseline_label,
        "time": _time(pairs),
        "instances": [_instance(pair, speedup) for pair in pairs for speedup in pair.speedups],
        "series": [{"series": name} | _mean(pair, own) for pair in pairs for name, own in pair.series.items()],
        "overall": list(map(_overall, pairs)),
    }
