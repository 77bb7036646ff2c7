"""The tables of a comparison, its verdicts, and the same as plain data."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

from csprun.common.text import counted
from csprun.report.sheet import Cell, Sheet, decimal_cell, integer_cell
from csprun.report.turns.duels import SHORT_SECONDS, Bout, Duel, Mean
from csprun.report.turns.estimate import Estimate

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


def _remark_notes(duels: Sequence[Duel]) -> list[str]:
    used = {remark for duel in duels for bout in duel.bouts for remark in bout.remarks}
    return [note for remark, note in _REMARKS.items() if remark in used]


def _tally(mean: Mean) -> str:
    remarks = Counter(remark for bout in mean.bouts for remark in bout.remarks)
    return ", ".join(f"{count} {remark}" for remark, count in remarks.items())


def _proportion(bouts: Sequence[Bout]) -> float | None:
    shares = [share for bout in bouts if bout.is_walked and (share := bout.runs[1].proportion) is not None]
    return fmean(shares) if shares else None


def instance_sheet(duels: Sequence[Duel]) -> Sheet:
    headers = ["column", "against", "series", "instance", "nodes", *_FIGURES, "remarks"]
    sheet = Sheet(
        "turns", "Speed-ups in turns, by instance", headers, notes=[_RATIO_NOTE, *_remark_notes(duels)], names=4
    )
    for duel in duels:
        for bout in duel.bouts:
            names = map(Cell, (duel.alg, duel.baseline, bout.row.series, bout.row.name))
            sheet.rows.append(
                [*names, integer_cell(bout.nodes), *_figures(bout.estimate), Cell(", ".join(bout.remarks))]
            )
    return sheet


def series_sheet(duels: Sequence[Duel]) -> Sheet:
    headers = ["column", "against", "series", "#", "Proportion (%)", *_FIGURES, "verdict", "remarks"]
    sheet = Sheet("turns-series", "Speed-ups in turns, by series", headers, names=3)
    for duel in duels:
        for series, mean in duel.series.items():
            cells = [*map(Cell, (duel.alg, duel.baseline, series)), integer_cell(len(mean.counted))]
            cells += [decimal_cell(_proportion(mean.counted), 1), *_figures(mean.estimate)]
            sheet.rows.append([*cells, Cell(mean.verdict), Cell(_tally(mean))])
    sheet.notes = [
        "A speed-up is the geometric mean over # instances, and Proportion the arithmetic mean over the nodes walked.",
        "With fewer than five instances, an interval speaks of those instances, and not of others like them.",
    ]
    return sheet


def sentence(duel: Duel) -> str:
    mean, estimate = duel.overall, duel.overall.estimate
    if mean.obstacle or not estimate:
        return f"{duel.alg} against {duel.baseline} is undecided: {mean.obstacle}."
    claim = (
        f"against {duel.baseline} is undecided"
        if mean.verdict == "undecided"
        else f"is {mean.verdict} than {duel.baseline}"
    )
    extent = f"{len(mean.counted)} of " * (len(mean.counted) < len(duel.bouts)) + counted(len(duel.bouts), "instance")
    figures = f"{estimate.speedup:.3f} times as fast (95% interval {estimate.low:.3f} to {estimate.high:.3f})"
    return f"{duel.alg} {claim}: {figures}, on {extent}" + f" ({_tally(mean)})" * bool(_tally(mean)) + "."


def verdict_sheet(duels: Sequence[Duel]) -> Sheet:
    sheet = Sheet("verdict", "Speed-ups in turns, overall", ["column", "against", "#", *_FIGURES, "verdict"], names=2)
    for duel in duels:
        cells = [Cell(duel.alg), Cell(duel.baseline), integer_cell(len(duel.overall.counted))]
        sheet.rows.append([*cells, *_figures(duel.overall.estimate), Cell(duel.overall.verdict)])
    sheet.notes = ["A speed-up is the geometric mean over # instances.", *map(sentence, duels)]
    return sheet


SHEETS: dict[str, Callable[[Sequence[Duel]], Sheet]] = {
    "turns": instance_sheet,
    "turns-series": series_sheet,
    "verdict": verdict_sheet,
}


def _keys(estimate: Estimate | None) -> dict[str, float | None]:
    values = asdict(estimate) if estimate else {}
    return {key: round(values[key], 4) if values else None for key in ("speedup", "low", "high")}


def _instances(duel: Duel) -> Iterator[dict[str, Any]]:
    for bout in duel.bouts:
        names = {"series": bout.row.series, "instance": bout.row.name, "alg": duel.alg}
        walk = {"nodes": bout.nodes, "complete": bout.is_complete, **_keys(bout.estimate)}
        yield names | walk | {"status": bout.runs[1].status if bout.runs else None, "remarks": bout.remarks}


def as_data(duels: Sequence[Duel]) -> dict[str, Any]:
    """Of one comparison, as `--json` prints it."""

    def summed(duel: Duel, mean: Mean) -> dict[str, Any]:
        return {"alg": duel.alg, **_keys(mean.estimate), "verdict": mean.verdict, "instances": len(mean.counted)}

    return {
        "baseline": duels[0].baseline,
        "instances": [entry for duel in duels for entry in _instances(duel)],
        "series": [{"series": name} | summed(duel, mean) for duel in duels for name, mean in duel.series.items()],
        "overall": [summed(duel, duel.overall) for duel in duels],
    }
