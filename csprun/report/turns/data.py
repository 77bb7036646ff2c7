"""The figures of one comparison as plain data, which `--json` prints. docs/measuring.md lists the keys."""

from collections.abc import Sequence
from typing import Any

from csprun.report.statistics import Estimate
from csprun.report.turns.instance import BASELINE, COLUMN, InstanceRatio
from csprun.report.turns.notes import budget_to_try
from csprun.report.turns.paired import MeanRatio, PairedComparison
from csprun.report.turns.verdicts import disagreement, in_words


def _rounded(estimate: Estimate | None, places: int | None) -> list[float | None]:
    values = (estimate.value, estimate.low, estimate.high) if estimate else (None,) * 3
    return [None if value is None else round(value, places) for value in values]


def _speedup(estimate: Estimate | None) -> dict[str, float | None]:
    return dict(zip(("speedup", "low", "high"), _rounded(estimate, 4), strict=True))


def _with_interval(key: str, estimate: Estimate | None, places: int | None) -> dict[str, float | None]:
    return dict(zip((key, f"{key}_low", f"{key}_high"), _rounded(estimate, places), strict=True))


def _instance(pair: PairedComparison, ratio: InstanceRatio) -> dict[str, Any]:
    return {
        "series": ratio.row.series,
        "instance": ratio.row.name,
        "alg": pair.alg,
        "nodes": ratio.nodes(COLUMN),
        "complete": ratio.is_complete,
        **_speedup(ratio.estimate),
        "status": ratio.status(COLUMN),
        "remarks": ratio.remarks,
        "walk": ratio.walk,
        "repeats": len(ratio.used),
        "baseline_nodes": ratio.nodes(BASELINE),
        "draws": ratio.draws,
        "budget_to_try": budget_to_try(ratio),
        **_with_interval("estimated_nodes", ratio.estimated_nodes(COLUMN), None),
        **_with_interval("estimated_seconds", ratio.estimated_seconds(COLUMN), 6),
        **_with_interval("baseline_estimated_seconds", ratio.estimated_seconds(BASELINE), 6),
        "shares": ratio.shares,
        "baseline_status": ratio.status(BASELINE),
        "failures": ratio.failures(COLUMN),
        "baseline_failures": ratio.failures(BASELINE),
        "at_least": ratio.at_least and round(ratio.at_least, 6),
        "at_most": ratio.at_most and round(ratio.at_most, 6),
    }


def _mean(pair: PairedComparison, mean: MeanRatio) -> dict[str, Any]:
    counts = {"instances": len(mean.counted), "partial": mean.partial}
    return {
        "alg": pair.alg,
        **_speedup(mean.estimate),
        "verdict": mean.verdict,
        **counts,
        "reason": mean.undecided_reason,
        "time": pair.time,
        "only_column_finished": mean.finished_alone(COLUMN),
        "only_baseline_finished": mean.finished_alone(BASELINE),
        "neither_finished": mean.finished_by_neither,
    }


def _overall(pair: PairedComparison) -> dict[str, Any]:
    return _mean(pair, pair.overall) | {"series_disagree": bool(disagreement(pair)), "text": in_words(pair)}


def as_data(pairs: Sequence[PairedComparison]) -> dict[str, Any]:
    return {
        "baseline": pairs[0].baseline,
        "time": "total" if all(pair.time == "total" for pair in pairs) else "search",
        "instances": [_instance(pair, ratio) for pair in pairs for ratio in pair.ratios],
        "series": [{"series": name} | _mean(pair, mean) for pair in pairs for name, mean in pair.series.items()],
        "overall": list(map(_overall, pairs)),
    }
