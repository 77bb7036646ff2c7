"""The tables that set each column against its baseline overall: `speedups`, `wins` and `verdict`."""

from collections import Counter
from collections.abc import Sequence

from csprun.records.status import PARTIAL
from csprun.report import terms
from csprun.report.runs.grid import Grid
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.pairs import Pair, pairs_in
from csprun.report.speedups.verdict import RUNS, SERIES, Verdict
from csprun.report.speedups.wording import caveats, disagreement, in_words
from csprun.report.statistics import Estimate, ends
from csprun.report.table import BLANK, Cell, ReportTable, integer_cell, ratio_cell
from csprun.report.tables import notes
from csprun.report.tables.times import with_floor, with_marks

ENDS = ["speed-up", "low", "high"]


def end_cells(estimate: Estimate | None) -> list[Cell]:
    return [ratio_cell(end, 3) for end in ends(estimate)]


def mean_cell(verdict: Verdict) -> Cell:
    used = [side for each in verdict.counted for side in each.sides]
    cell = ratio_cell(ends(verdict.estimate)[0])
    return with_marks(with_floor(cell, *(runs.seconds for runs in used)), used)


def spread_cells(verdict: Verdict) -> list[Cell]:
    """The instances in the mean, the mean, its interval, and the least and the greatest of single instances."""
    ratios, (_, low, high) = verdict.ratios, map(ratio_cell, ends(verdict.estimate))
    interval = BLANK if low is BLANK else Cell(f"{low.text} to {high.text}")
    extremes = ratio_cell(min(ratios, default=None)), ratio_cell(max(ratios, default=None))
    return [integer_cell(len(ratios)), mean_cell(verdict), interval, *extremes]


def _causes(speedup: Speedup) -> list[tuple[str, str]]:
    """Why it is not in the mean, and on which side, as in ("T/O", " of the baseline")."""
    if not speedup.left_out:
        return []
    if speedup.is_timed and not speedup.is_unfinished:
        return [(terms.UNFINISHED if speedup.left_out == terms.ONLY_START else speedup.left_out, "")]
    # A run that reached the budget is not at fault if the other one failed.
    theirs, ours = (None if side.status == PARTIAL and not speedup.is_timed else side.cause for side in speedup.sides)
    if ours and ours == theirs:
        return [(ours, "" if ours == terms.NOT_RUN else " of both")]
    return [(cause, whose) for cause, whose in ((ours, ""), (theirs, " of the baseline")) if cause]


def left_out(verdict: Verdict) -> dict[str, str]:
    """Phrases such as "2 T/O of the baseline", each with its term."""
    counts = Counter(cause for each in verdict.speedups for cause in _causes(each))
    return {f"{count} {term}{whose}": term for (term, whose), count in counts.items()}


def left_out_cell(*verdicts: Verdict, names: Sequence[str] = ()) -> Cell:
    found = list(map(left_out, verdicts))
    starts = [f"{name}: " for name in names] if len(names) > 1 else [""] * len(found)
    text = "; ".join(f"{start}without {', '.join(own)}" for start, own in zip(starts, found, strict=True) if own)
    return Cell(text, terms=tuple(term for own in found for term in own.values()))


def remark_cell(*remarks: str | Cell | None) -> Cell:
    """A remark that is a term is explained under the table."""
    cells = [Cell(each, terms=(each,)) if isinstance(each, str) else each for each in remarks if each]
    return Cell("; ".join(cell.text for cell in cells if cell.text), terms=tuple(t for c in cells for t in c.terms))


def basis(verdict: Verdict) -> str | None:
    """What decided it, where its interval did not."""
    if verdict.reason or verdict.is_by_mean:
        return verdict.reason
    wins, _, losses = verdict.wins_ties_losses
    return f"sign test of {wins} to {losses}"


def mean_notes(pairs: Sequence[Pair]) -> list[str]:
    found = [f"A speed-up is the geometric mean of the baseline's {notes.timed_in(pairs)} over the column's."]
    if any(pair.overall.interval_over == SERIES for pair in pairs):
        found.append("Overall, each series weighs the same.")
    return [*found, *notes.on_sweeps(pairs), *notes.on_seeds([pair.grid for pair in pairs])]


def speedup_table(grid: Grid) -> ReportTable | None:
    if not (pairs := pairs_in(grid)):
        return None
    headers = ["column", "against", "instances", "speed-up", "95% interval", "least", "greatest", "faster on"]
    table = ReportTable("speedups", f"Speed-ups, in {grid.time.run_time}", headers, names=2)
    for pair in pairs:
        verdict = pair.overall
        faster = integer_cell(sum(ratio > 1 for ratio in verdict.ratios) if verdict.counted else None)
        table.rows.append([Cell(pair.label), Cell(pair.baseline_label), *spread_cells(verdict), faster])
        table.remarks.append(remark_cell(verdict.result, basis(verdict), left_out_cell(verdict), disagreement(pair)))
    table.notes = [*mean_notes(pairs), *notes.on_time(grid)]
    table.notes.append("Least and greatest are those of single instances, and faster on counts those above 1.")
    return table


def wins_table(pairs: Sequence[Pair]) -> ReportTable | None:
    if not pairs:
        return None
    headers = ["column", "against", "wins", "ties", "losses", "p", "verdict"]
    table = ReportTable("wins", "Wins, ties and losses", headers, names=2)
    has_both_kinds = len({pair.grid.is_in_turns for pair in pairs}) > 1
    for pair in pairs:
        verdict = pair.overall
        cells = [*map(integer_cell, verdict.wins_ties_losses), Cell(f"{verdict.p_value:.2g}", verdict.p_value)]
        table.rows.append([Cell(pair.label), Cell(pair.baseline_label), *cells, Cell(verdict.result)])
        unit = {SERIES: "series", RUNS: "seeds" if pair.grid.seeds > 1 else None}.get(verdict.test_over)
        table.remarks.append(
            remark_cell(
                "from compare" if has_both_kinds and pair.grid.is_in_turns else None,
                unit and "{} to {} in {}".format(*verdict.test_score, unit),
                verdict.reason or ("the mean speed-up decides" if verdict.is_by_mean else None),
                terms.ALL_SOLUTIONS if verdict.is_of_all_solutions else None,
            )
        )
    table.notes = [
        "An instance is won by finishing it, else by a solution, else by a better cost, else by a time that is shorter"
        " beyond the noise. The last figure, p, is that of a two-sided sign test.",
        *(["In a sweep of k values, p must be under 0.05 / k."] if notes.on_sweeps(pairs) else []),
        *notes.on_seeds(
            [pair.grid for pair in pairs], "If some runs are unfinished, it goes to the side that wins more of its"
        ),
    ]
    return table


def verdict_table(pairs: Sequence[Pair]) -> ReportTable:
    table = ReportTable("verdict", "Overall speed-ups", ["column", "against", "#", *ENDS, "verdict"], names=2)
    for pair in pairs:
        verdict = pair.overall
        cells = [Cell(pair.label), Cell(pair.baseline_label), integer_cell(len(verdict.counted))]
        table.rows.append([*cells, *end_cells(verdict.estimate), Cell(verdict.result)])
        table.remarks.append(remark_cell(basis(verdict), *(caveat.remark for caveat in caveats(pair))))
    table.notes = [*mean_notes(pairs), "Low and high are the ends of the 95% interval, and # counts its instances."]
    table.short_form = [ReportTable("verdict", "Verdict", [], notes=[*map(in_words, pairs)])]
    return table
