"""The tables of `--against`. Their ratios are new over old."""

from csprun.records.status import WRONG
from csprun.records.vote import tree_key
from csprun.report.against.changes import changed_counters
from csprun.report.against.matches import Match, by_column, speedups_of
from csprun.report.comparisons import floor_notes, solved_alone
from csprun.report.grid import Outcome, ResultGrid
from csprun.report.marks import with_marks
from csprun.report.speedups import interval_cell, series_notes
from csprun.report.table import Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.times import clock_name, clock_notes, ratio_cell


def _time_cell(outcome: Outcome) -> Cell:
    cell = Cell(outcome.status, link=outcome.log) if outcome.seconds is None else decimal_cell(outcome.seconds, 3)
    return with_marks(cell, [outcome])


def _floor_notes(matches: list[Match]) -> list[str]:
    return floor_notes(side for match in matches for side in (match.old, match.new))


def run_table(grid: ResultGrid, matches: list[Match]) -> ReportTable:
    notes = [*_floor_notes(matches), *clock_notes(grid)]
    if any(None not in (match.old.seconds, match.new.seconds) for match in matches):
        notes.insert(0, "A ratio is the new time over the old, so below 1 is faster.")
    headers = ["instance", "column", "old", "new", "ratio"]
    table = ReportTable("runs", f"New against old: {clock_name(grid)}, by run", headers, notes=[*notes], names=2)
    for match in matches:
        times = _time_cell(match.old), _time_cell(match.new), ratio_cell(match.new.seconds, match.old.seconds)
        table.rows.append([Cell(match.instance), Cell(match.column.label), *times])
    if any(WRONG in (match.old.status, match.new.status) for match in matches):
        table.notes.append("A WRONG run counts as unsolved: the checker or a solution in either folder refutes it.")
    return table


def column_table(grid: ResultGrid, matches: list[Match]) -> ReportTable:
    headers = ["column", "instances", "ratio", "95% interval", "least", "greatest", "lost", "gained"]
    table = ReportTable("ratios", f"New against old: {clock_name(grid)}, by column", headers)
    table.notes = [
        "The instances counted are those that were solved both times and can be timed.",
        "Only the old runs solved those that are lost, and only the new ones solved those that are gained.",
    ]
    columns = [(column, own, speedups_of(own)) for column, own in by_column(grid, matches).items()]
    means = [speedups.mean for _, _, speedups in columns if speedups.mean]
    if means:
        table.notes += ["The ratio is the geometric mean over the instances counted.", *_floor_notes(matches)]
    if any(mean.margin is not None for mean in means):
        table.notes.append(
            "The interval speaks of instances like these. It does not cover a change in the machine's speed or load."
        )
    table.notes += clock_notes(grid)
    for column, own, speedups in columns:
        mean = speedups.mean.inverse if speedups.mean else None
        ratios = [1 / speedup for speedup in speedups.timed.values()]
        cells = [integer_cell(len(ratios)), speedups.marked(mean.value if mean else None), interval_cell(mean)]
        cells += [decimal_cell(extreme(ratios) if ratios else None, 2) for extreme in (min, max)]
        cells += map(integer_cell, solved_alone([(match.old.seconds, match.new.seconds) for match in own]))
        table.rows.append([Cell(column.label), *cells])
        table.notes += speedups.short_notes(column.label)
        table.notes += series_notes(column.label, {name: each.inverse for name, each in speedups.by_series().items()})
    return table


def node_table(matches: list[Match]) -> ReportTable | None:
    """Only of the runs whose tree may have changed. Elsewhere, a change of nodes is a problem."""
    headers = ["instance", "column", "old nodes", "new nodes", "old failures", "new failures"]
    table = ReportTable("nodes", "New against old: nodes and failures, where the trees differ", headers, names=2)
    for match in matches:
        counts = [side.figure(key) for key in ("nodes", "failures") for side in (match.old, match.new)]
        if tree_key(match.old_column) != tree_key(match.column) and any(count is not None for count in counts):
            table.rows.append([Cell(match.instance), Cell(match.column.label), *map(integer_cell, counts)])
    return table if table.rows else None


def counter_table(matches: list[Match]) -> ReportTable | None:
    headers = ["instance", "column", "counter", "old", "new", "ratio"]
    table = ReportTable("counters", "New against old: the counters that changed", headers, names=3)
    for match in matches:
        for name, (was, now) in changed_counters(match).items():
            change = decimal_cell(now / was if was and now is not None else None, 3)
            names = map(Cell, (match.instance, match.column.label, name))
            table.rows.append([*names, integer_cell(was), integer_cell(now), change])
    return table if table.rows else None
