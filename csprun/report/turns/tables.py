"""The tables of a comparison, its verdicts, and the same as plain data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

from csprun.common.text import counted
from csprun.report.table import Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.turns.estimate import Estimate
from csprun.report.turns.paired import SHORT_SECONDS, InstanceRatio, MeanRatio, PairedComparison

_FIGURES = ["speed-up", "low", "high"]
_RATIO_NOTE = "A speed-up is the baseline's CPU time of search over the column's; low and high bound its 95% interval."
_REMARKS = {
    "partial": "partial: the budget ended first. The ratio is of these nodes, less the root, and the rest may differ.",
    "diluted": "diluted: some constraints did not run on the compared algorithms, which draws the ratio towards 1.",
    "too short": f"too short: under {SHORT_SECONDS:g} s in all. It is left out of the means, unless there is no other.",
}


def _figures(estimate: Estimate | None) -> list[Cell]:
    values = (estimate.speedup, estimate.low, estimate.high) if estimate else (None,) * 3
    return [decimal_cell(value, 3) for value in values]


def _remark_notes(pairs: Sequence[PairedComparison]) -> list[str]:
    used = {remark for pair in pairs for ratio in pair.ratios for remark in ratio.remarks}
    return [note for remark, note in _REMARKS.items() if remark in used]


def _tally(mean: MeanRatio) -> str:
    remarks = Counter(remark for ratio in mean.ratios for remark in ratio.remarks)
    return ", ".join(f"{count} {remark}" for remark, count in remarks.items())


def _proportion(ratios: Sequence[InstanceRatio]) -> float | None:
    shares = [share for ratio in ratios if ratio.is_timed and (share := ratio.runs[1].proportion) is not None]
    return fmean(shares) if shares else None


def instance_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    headers = ["column", "against", "series", "instance", "nodes", *_FIGURES, "remarks"]
    table = ReportTable(
        "turns", "Speed-ups in turns, by instance", headers, notes=[_RATIO_NOTE, *_remark_notes(pairs)], names=4
    )
    for pair in pairs:
        for ratio in pair.ratios:
            names = map(Cell, (pair.alg, pair.baseline, ratio.row.series, ratio.row.name))
            table.rows.append(
                [*names, integer_cell(ratio.nodes), *_figures(ratio.estimate), Cell(", ".join(ratio.remarks))]
            )
    return table


def series_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    headers = ["column", "against", "series", "#", "Proportion (%)", *_FIGURES, "verdict", "remarks"]
    table = ReportTable("turns-series", "Speed-ups in turns, by series", headers, names=3)
    for pair in pairs:
        for series, mean in pair.series.items():
            cells = [*map(Cell, (pair.alg, pair.baseline, series)), integer_cell(len(mean.counted))]
            cells += [decimal_cell(_proportion(mean.counted), 1), *_figures(mean.estimate)]
            table.rows.append([*cells, Cell(mean.verdict), Cell(_tally(mean))])
    table.notes = [
        "A speed-up is the geometric mean over # instances, and Proportion the arithmetic mean over the nodes walked.",
        "With fewer than five instances, an interval applies only to those instances, and not to others like them.",
    ]
    return table


def sentence(pair: PairedComparison) -> str:
    mean, estimate = pair.overall, pair.overall.estimate
    if mean.undecided_reason or not estimate:
        return f"{pair.alg} against {pair.baseline} is undecided: {mean.undecided_reason}."
    claim = (
        f"against {pair.baseline} is undecided"
        if mean.verdict == "undecided"
        else f"is {mean.verdict} than {pair.baseline}"
    )
    extent = counted(len(pair.ratios), "instance")
    if len(mean.counted) < len(pair.ratios):
        extent = f"{len(mean.counted)} of {extent}"
    if remarks := _tally(mean):
        extent += f" ({remarks})"
    figures = f"{estimate.speedup:.3f} times as fast (95% interval {estimate.low:.3f} to {estimate.high:.3f})"
    return f"{pair.alg} {claim}: {figures}, on {extent}."


def verdict_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    table = ReportTable(
        "verdict", "Speed-ups in turns, overall", ["column", "against", "#", *_FIGURES, "verdict"], names=2
    )
    for pair in pairs:
        cells = [Cell(pair.alg), Cell(pair.baseline), integer_cell(len(pair.overall.counted))]
        table.rows.append([*cells, *_figures(pair.overall.estimate), Cell(pair.overall.verdict)])
    table.notes = ["A speed-up is the geometric mean over # instances.", *map(sentence, pairs)]
    return table


def _keys(estimate: Estimate | None) -> dict[str, float | None]:
    values = asdict(estimate) if estimate else {}
    return {key: round(values[key], 4) if values else None for key in ("speedup", "low", "high")}


def _instances(pair: PairedComparison) -> Iterator[dict[str, Any]]:
    for ratio in pair.ratios:
        names = {"series": ratio.row.series, "instance": ratio.row.name, "alg": pair.alg}
        walk = {"nodes": ratio.nodes, "complete": ratio.is_complete, **_keys(ratio.estimate)}
        yield names | walk | {"status": ratio.runs[1].status if ratio.runs else None, "remarks": ratio.remarks}


def as_data(pairs: Sequence[PairedComparison]) -> dict[str, Any]:
    """The figures of one comparison, as `--json` prints it."""

    def summed(pair: PairedComparison, mean: MeanRatio) -> dict[str, Any]:
        return {"alg": pair.alg, **_keys(mean.estimate), "verdict": mean.verdict, "instances": len(mean.counted)}

    return {
        "baseline": pairs[0].baseline,
        "instances": [entry for pair in pairs for entry in _instances(pair)],
        "series": [{"series": name} | summed(pair, mean) for pair in pairs for name, mean in pair.series.items()],
        "overall": [summed(pair, pair.overall) for pair in pairs],
    }
