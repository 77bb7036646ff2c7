"""How many instances each column solved, and its PAR2: the tables `summary` and `series`."""

from collections.abc import Collection, Sequence

from csprun.common.text import counted
from csprun.records.status import MEMOUT, TIMEOUT
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.runs import Row, Runs
from csprun.report.speedups.pairs import pairs_in
from csprun.report.table import BLANK, Cell, ReportTable, count_cell, decimal_cell, integer_cell, seconds_cell
from csprun.report.tables import notes
from csprun.report.tables.speedups import left_out_cell, mean_cell
from csprun.report.tables.times import with_marks


def _common_limit(grid: Grid) -> float | None:
    return min((column.timeout for column in grid.columns if column.timeout), default=None)


def _par2_time(runs: Runs, limit: float | None) -> float | None:
    """Its PAR2 score under `limit`. The limit applies to the whole run's time, even if search time is shown."""
    if limit is None:
        return runs.seconds
    is_late = any((run.timeout or 0) > limit and (run.cpu_seconds or 0) > limit for run in runs.records)
    return 2 * limit if runs.seconds is None or is_late else runs.seconds


def _totals(grid: Grid, rows: Collection[Row], columns: Sequence[ReportColumn]) -> tuple[Cell, Cell]:
    """Solved, and PAR2, for the best of the columns."""
    weights, limit = grid.shared_runs(rows), _common_limit(grid)
    rivals = {(row, seed): [grid.at(row, column).under(seed) for column in columns] for row, seed in weights}
    solved = sum(weights[key] for key in weights if any(runs.is_finished for runs in rivals[key]))
    times = {key: [t for runs in rivals[key] if (t := _par2_time(runs, limit)) is not None] for key in weights}
    par2 = None
    if times and all(times.values()):
        par2 = sum(weights[key] * min(times[key]) for key in weights) / sum(weights.values())
    return count_cell(solved), with_marks(seconds_cell(par2), [runs for own in rivals.values() for runs in own])


def _notes(grid: Grid) -> list[str]:
    found, limit = ["PAR2 is the mean time, with twice the limit for an unsolved instance."], _common_limit(grid)
    if len({column.timeout for column in grid.columns} - {None}) > 1:
        found.append(f"It takes the shortest limit, {limit:g} s, for all.")
    elif limit:
        found.append(f"The limit is {limit:g} s.")
    return [*found, *notes.on_time(grid), *notes.on_seeds([grid], "Counts and PAR2 are means over")]


def summary_table(grid: Grid) -> ReportTable:
    weights = grid.shared_runs()
    rows = {row for row, _ in weights}
    headers = ["column", "solved", "timeouts", "out of memory", "other", "PAR2", "peak memory (MB)"]
    table = ReportTable("summary", f"Summary, in {grid.time.run_time}", headers)
    has_others = False
    for column in grid.columns:
        counts = {TIMEOUT: 0.0, MEMOUT: 0.0, "other": 0.0}
        for (row, seed), weight in weights.items():
            if not (runs := grid.at(row, column).under(seed)).is_finished:
                counts[runs.status if runs.status in counts else "other"] += weight
        has_others |= bool(counts["other"])
        peaks = (run.peak_mb for row in rows for run in grid.at(row, column).records if run.peak_mb)
        solved, par2 = _totals(grid, rows, [column])
        cells = [solved, *map(count_cell, counts.values()), par2, decimal_cell(max(peaks, default=None), 0)]
        table.rows.append([Cell(column.label), *cells])
    for cells in () if has_others else table.rows:  # the column is then left out, except in CSV, which keeps its zeros
        cells[headers.index("other")] = Cell(BLANK.text, 0)
    table.notes = [
        f"Covers the {len(rows)} of {counted(len(grid.rows), 'instance')} that every column has read and run."
    ]
    table.notes += _notes(grid)
    if len(grid.columns) > 1:
        solved, par2 = _totals(grid, rows, grid.columns)
        table.rows.append([Cell("virtual best"), solved, BLANK, BLANK, BLANK, par2, BLANK])
        table.notes.append("The virtual best takes the fastest column each time.")
    return table


def solved_table(grid: Grid) -> ReportTable:
    """The summary's figures, a row for each series and column."""
    headers = ["series", "column", "instances", "solved", "PAR2"]
    headers += ["speed-up", "solved by both"] if grid.baseline else []
    table = ReportTable("series", f"Solved and PAR2 by series, in {grid.time.run_time}", headers, names=2)
    pairs = {pair.column: pair for pair in pairs_in(grid)} if grid.baseline else {}
    for series, all_rows in grid.series().items():
        rows = {row for row, _ in grid.shared_runs(all_rows)}
        for column in grid.columns:
            cells = [Cell(series), Cell(column.label), integer_cell(len(rows)), *_totals(grid, rows, [column])]
            if column in pairs:
                verdict = pairs[column].over(rows)
                cells += [mean_cell(verdict), integer_cell(sum(each.is_complete for each in verdict.speedups))]
            table.rows.append(cells + [BLANK] * (len(headers) - len(cells)))
            table.remarks.append(left_out_cell(verdict) if column in pairs else Cell(""))
    table.notes = ["Covers the instances that every column has read and run.", *_notes(grid)]
    if grid.baseline:
        table.notes.append(
            f"The speed-up is the geometric mean of the time of {grid.baseline.label} over the column's."
        )
    return table
