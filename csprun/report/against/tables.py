"""The tables of `--against`. Their ratios are new over old."""

from dataclasses import replace

from csprun.records.status import WRONG
from csprun.records.vote import tree_key
from csprun.report.against.changes import changed_counters
from csprun.report.against.matches import Match
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import FAILURES, NODES
from csprun.report.runs.runs import Runs
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.verdict import Verdict
from csprun.report.speedups.wording import disagreement
from csprun.report.table import Cell, ReportTable, integer_cell, ratio_cell, seconds_cell
from csprun.report.tables import notes
from csprun.report.tables.speedups import left_out_cell, remark_cell, spread_cells
from csprun.report.tables.times import time_ratio_cell, with_marks


def _time_cell(runs: Runs) -> Cell:
    return with_marks(seconds_cell(runs.seconds) if runs.is_finished else Cell(runs.status, link=runs.log), [runs])


def run_table(grid: Grid, matches: list[Match]) -> ReportTable:
    headers = ["instance", "column", "old", "new", "ratio"]
    table = ReportTable("runs", f"New against old: {grid.time.run_time}, by run", headers, names=2)
    for match in matches:
        times = _time_cell(match.old), _time_cell(match.new), time_ratio_cell(match.new.seconds, match.old.seconds)
        table.rows.append([Cell(match.instance), Cell(match.column.label), *times])
    if any(match.old.is_finished and match.new.is_finished for match in matches):
        table.notes.append("A ratio is the new time over the old, so below 1 is faster.")
    if any(WRONG in (match.old.status, match.new.status) for match in matches):
        table.notes.append("A WRONG run counts as unsolved: the checker or a solution in either folder refutes it.")
    table.notes += [*notes.on_time(grid), *notes.on_seeds([grid])]
    return table


def column_table(grid: Grid, pairs: list[Pair]) -> ReportTable:
    headers = ["column", "instances", "ratio", "95% interval", "least", "greatest", "lost", "gained"]
    table = ReportTable("ratios", f"New against old: {grid.time.run_time}, by column", headers)
    for pair in pairs:
        inverse = Verdict([replace(each, baseline=each.column, column=each.baseline) for each in pair.speedups])
        finished = [(each.baseline.is_finished, each.column.is_finished) for each in pair.speedups]
        lost, gained = integer_cell(finished.count((True, False))), integer_cell(finished.count((False, True)))
        table.rows.append([Cell(pair.label), *spread_cells(inverse), lost, gained])
        table.remarks.append(remark_cell(left_out_cell(pair.overall), disagreement(pair)))
    table.notes = ["Only the old runs solved the instances lost, and only the new ones those gained."]
    if means := [pair.overall.estimate for pair in pairs if pair.overall.estimate]:
        table.notes.append("The ratio is the geometric mean over those that were solved both times.")
    if any(mean.margin is not None for mean in means):
        table.notes.append("The interval does not cover a change in the machine's speed or load.")
    table.notes += notes.on_time(grid)
    return table


def node_table(matches: list[Match]) -> ReportTable | None:
    """Only of the runs whose tree may have changed. Elsewhere, a change of nodes is a problem."""
    headers = ["instance", "column", "old nodes", "new nodes", "old failures", "new failures"]
    table = ReportTable("nodes", "New against old: nodes and failures, where the trees differ", headers, names=2)
    for match in matches:
        counts = [side.figure(metric) for metric in (NODES, FAILURES) for side in (match.old, match.new)]
        if tree_key(match.old_column) != tree_key(match.column) and any(count is not None for count in counts):
            table.rows.append([Cell(match.instance), Cell(match.column.label), *map(integer_cell, counts)])
    return table if table.rows else None


def counter_table(matches: list[Match]) -> ReportTable | None:
    headers = ["instance", "column", "counter", "old", "new", "ratio"]
    table = ReportTable("counters", "New against old: the counters that changed", headers, names=3)
    for match in matches:
        for name, (was, now) in changed_counters(match).items():
            change = ratio_cell(now / was if was and now is not None else None, 3)
            names = map(Cell, (match.instance, match.column.label, name))
            table.rows.append([*names, integer_cell(was), integer_cell(now), change])
    return table if table.rows else None
