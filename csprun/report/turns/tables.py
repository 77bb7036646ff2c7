"""The tables of a comparison."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from csprun.report.statistics import Estimate
from csprun.report.table import BLANK, Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.turns.instance import BASELINE, COLUMN, ONE_FINISHED, ONLY_START, InstanceRatio
from csprun.report.turns.notes import remark_notes
from csprun.report.turns.paired import MeanRatio, PairedComparison
from csprun.report.turns.verdicts import bound_in_words, in_words, timed_in

_FIGURES = ["speed-up", "low", "high"]
_PARTS = ("tables", "rewritten", "other")


def _values(estimate: Estimate | None) -> tuple[float | None, ...]:
    return (estimate.value, estimate.low, estimate.high) if estimate else (None,) * 3


def _figures(estimate: Estimate | None) -> list[Cell]:
    return [decimal_cell(value, 3) for value in _values(estimate)]


def _rough_cell(value: float | None) -> Cell:
    """Three digits, which is all that an estimate of a size can claim."""
    if value is None:
        return BLANK
    text = f"{value:#.3g}"
    return Cell(f"{float(text):,.0f}" if 100 <= float(text) < 1e9 else text, value)


def _remarks(ratio: InstanceRatio) -> str:
    longer = {ONLY_START: f"{ONLY_START}: over the first {ratio.nodes(COLUMN) or 0:,} nodes"}
    if bound := ratio.at_least or ratio.at_most:
        name = ratio.used[0][COLUMN if ratio.at_least else BASELINE].alg
        longer[ONE_FINISHED] = f"only {name} finished: {bound_in_words(bound, bool(ratio.at_least))}"
    return ", ".join(longer.get(remark, remark) for remark in ratio.remarks)


def _has_two_trees(pairs: Sequence[PairedComparison]) -> bool:
    return any(pair.overall.has_two_trees for pair in pairs)


def _mean_notes(pairs: Sequence[PairedComparison]) -> list[str]:
    notes = [
        f"A speed-up is a geometric mean, in {timed_in(pairs)}, and # is the number of instances in it. Low and high"
        " are the ends of its 95% interval. The verdict is undecided if 1 is in the interval."
    ]
    if any(pair.overall.unfinished for pair in pairs):
        notes.append("It leaves out the instances that a column did not finish, which the verdict counts.")
    if _has_two_trees(pairs):
        notes.append("Between different trees there is also a verdict if every instance gives the same one.")
    return notes


def _withheld_verdicts(pairs: Sequence[PairedComparison]) -> list[str]:
    """Why a row is undecided although 1 is outside its interval."""
    return [
        f"{pair.alg} is undecided on {series} despite its interval: {mean.undecided_reason}."
        for pair in pairs
        for series, mean in pair.series.items()
        if mean.undecided_reason and mean.estimate and mean.estimate.verdict != "undecided"
    ]


def _tally(mean: MeanRatio) -> str:
    remarks = Counter(remark for ratio in mean.ratios for remark in ratio.remarks)
    return ", ".join(f"{count} {remark}" for remark, count in remarks.items())


def _proportion(ratios: Sequence[InstanceRatio]) -> float | None:
    shares = [share for ratio in ratios if (share := ratio.used[0][COLUMN].proportion) is not None]
    return fmean(shares) if shares else None


def instance_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    of_trees = ["failures", "baseline nodes", "baseline failures"] if _has_two_trees(pairs) else []
    headers = ["column", "against", "series", "instance", "nodes", *of_trees, *_FIGURES, "remarks"]
    table = ReportTable("turns", "Speed-ups in turns, by instance", headers, names=4)
    for pair in pairs:
        for ratio in pair.ratios:
            names = map(Cell, (pair.alg, pair.baseline, ratio.row.series, ratio.row.name))
            counts = [ratio.nodes(COLUMN)]
            if of_trees:
                counts += [ratio.failures(COLUMN), ratio.nodes(BASELINE), ratio.failures(BASELINE)]
            figures = [*map(integer_cell, counts), *_figures(ratio.estimate)]
            table.rows.append([*names, *figures, Cell(_remarks(ratio))])
    ratios = [ratio for pair in pairs for ratio in pair.ratios]
    table.notes.append(
        f"A speed-up of 2 means that the column took half the {timed_in(pairs)} of its baseline, the one that it is"
        " set against. Low and high are the ends of the 95% interval. Nodes are the decisions that the search made"
        + (", and failures the propagations that failed." if of_trees else " while it was timed.")
    )
    if (repeats := max((len(ratio.repeats) for ratio in ratios), default=0)) > 1:
        is_even = all(len(ratio.used) == repeats for ratio in ratios)
        table.notes.append(f"It is the geometric mean of {'' if is_even else 'up to '}{repeats} repeats.")
    table.notes += remark_notes(ratios)
    return table


def estimate_table(pairs: Sequence[PairedComparison]) -> ReportTable | None:
    headers = ["series", "instance", "column", "draws", "nodes", "nodes low", "nodes high"]
    headers += ["seconds", "seconds low", "seconds high", "satisfiable"]
    table = ReportTable("estimates", "Estimates of the exhaustive tree, from samples", headers, names=3)
    rows: dict[tuple[object, ...], dict[str, list[Cell]]] = {}  # a baseline is in several pairs, and is listed once
    for pair in pairs:
        for ratio in (ratio for ratio in pair.ratios if ratio.estimated_nodes(COLUMN)):
            is_satisfiable = any(sample.is_satisfiable for sample in ratio.samples(COLUMN))
            own = rows.setdefault((pair.folder, ratio.used[0][COLUMN].compared, ratio.row), {})
            for side, name in ((BASELINE, pair.baseline), (COLUMN, pair.alg)):
                sizes = *_values(ratio.estimated_nodes(side)), *_values(ratio.estimated_seconds(side))
                own[name] = [*map(Cell, (ratio.row.series, ratio.row.name, name)), integer_cell(ratio.draws)]
                own[name] += [*map(_rough_cell, sizes), Cell("yes" if is_satisfiable else "maybe")]
    table.rows = [row for own in rows.values() for row in own.values()]
    has_intervals = any(row[headers.index("nodes low")] is not BLANK for row in table.rows)
    table.notes = [
        "These are estimates of the nodes and the CPU seconds of a search through the whole tree."
        + (" Low and high are the ends of their 95% intervals." if has_intervals else ""),
        "A search for one solution stops sooner, so they are upper bounds if the instance is satisfiable. That is"
        " known only if the sample came upon a solution.",
        "Draws are the subtrees, chosen at random, that make up the sample.",
    ]
    if any(BLANK in row for row in table.rows):
        table.notes.append("A figure without an interval rests on too few draws, and can be out many times over.")
    return table if table.rows else None


def share_table(pairs: Sequence[PairedComparison]) -> ReportTable | None:
    headers = ["baseline", "series", "instance", *(f"{part} (%)" for part in _PARTS)]
    table = ReportTable("shares", "Shares of the baseline's search time", headers, names=3)
    for pair in pairs:
        for ratio in pair.ratios:
            if shares := ratio.shares:
                row = [*map(Cell, (pair.baseline, ratio.row.series, ratio.row.name))]
                row += [decimal_cell(100 * shares[part], 0) for part in _PARTS]
                if row not in table.rows:
                    table.rows.append(row)
    table.notes = [
        "The compared algorithms run on the file's own tables, and on tables rewritten from its other constraints."
        " The other time is that of the remaining propagators and of the search itself."
    ]
    return table if table.rows else None


def series_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    headers = ["column", "against", "series", "#", "Proportion (%)", *_FIGURES, "verdict", "remarks"]
    table = ReportTable("turns-series", "Speed-ups in turns, by series", headers, names=3)
    for pair in pairs:
        for series, mean in pair.series.items():
            cells = [*map(Cell, (pair.alg, pair.baseline, series)), integer_cell(len(mean.counted))]
            cells += [decimal_cell(_proportion(mean.counted), 1), *_figures(mean.estimate)]
            table.rows.append([*cells, Cell(mean.verdict), Cell(_tally(mean))])
    means = [mean for pair in pairs for mean in pair.series.values()]
    table.notes += [*_mean_notes(pairs), *_withheld_verdicts(pairs)]
    if any(_proportion(mean.counted) is not None for mean in means):
        table.notes.append(
            "An adaptive algorithm chooses between two methods. Proportion is how often it took the second, on average."
        )
    elif all(len(pair.series) == 1 for pair in pairs):
        table.among_others = []  # the verdicts have the same figures
    if any(_tally(mean) for mean in means):
        table.notes.append("A remark's number counts instances. The table by instance explains each remark.")
    if any(len(mean.counted) == 1 for mean in means):
        table.notes.append("The interval of a single instance speaks of that instance only, and not of its series.")
    return table


def verdict_table(pairs: Sequence[PairedComparison]) -> ReportTable:
    headers = ["column", "against", "#", *_FIGURES, "verdict"]
    table = ReportTable("verdict", "Speed-ups in turns, overall", headers, names=2)
    for pair in pairs:
        cells = [Cell(pair.alg), Cell(pair.baseline), integer_cell(len(pair.overall.counted))]
        table.rows.append([*cells, *_figures(pair.overall.estimate), Cell(pair.overall.verdict)])
    table.notes = [*_mean_notes(pairs), *map(in_words, pairs)]
    table.among_others = [ReportTable("verdict", "Verdict", [], notes=[*map(in_words, pairs)])]
    return table
