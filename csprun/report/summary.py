"""The figures that sum up a campaign."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, median_low

from csprun.common.text import counted
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.records.status import MEMOUT, TIMEOUT
from csprun.records.vote import tree_key
from csprun.report.columns import ReportColumn
from csprun.report.comparisons import (
    ColumnComparison,
    best_time,
    comparisons,
    floor_notes,
    papers_pairs,
    solved_alone,
)
from csprun.report.grid import Outcome, ResultGrid, Row
from csprun.report.marks import with_marks
from csprun.report.speedups import Speedups, interval_cell, series_notes
from csprun.report.table import BLANK, Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.times import clock_name, clock_notes, unreadable_rows


def compared_rows(grid: ResultGrid) -> list[Row]:
    """The readable instances that every column has run."""
    unread = unreadable_rows(grid)
    return [row for row in grid.rows if row not in unread and all(grid.at(row, c).runs for c in grid.columns)]


def _common_limit(grid: ResultGrid) -> float | None:
    return min((column.timeout for column in grid.columns if column.timeout), default=None)


def _par2_time(outcome: Outcome, limit: float | None) -> float | None:
    """Its PAR2 score under `limit`. The limit applies to the whole run's time, even if search time is shown."""
    if limit is None:
        return outcome.seconds
    is_late = any((run.timeout or 0) > limit and (run.cpu_seconds or 0) > limit for run in outcome.runs)
    return 2 * limit if outcome.seconds is None or is_late else outcome.seconds


def _totals(grid: ResultGrid, rows: list[Row], columns: Sequence[ReportColumn]) -> tuple[Cell, Cell]:
    """Solved, and PAR2, for the best of the columns."""
    limit, solved = _common_limit(grid), sum(best_time(grid, row, columns) is not None for row in rows)
    known = [[t for c in columns if (t := _par2_time(grid.at(row, c), limit)) is not None] for row in rows]
    par2 = decimal_cell(fmean(map(min, known)) if rows and all(known) else None, 3)
    return integer_cell(solved), with_marks(par2, [grid.at(row, column) for row in rows for column in columns])


def _par2_note(grid: ResultGrid) -> str:
    note, limit = "PAR2 is the mean time, with twice the limit for an unsolved instance.", _common_limit(grid)
    if len({column.timeout for column in grid.columns} - {None}) > 1:
        return f"{note} It takes the shortest limit, {limit:g} s, for all, and a longer run as unsolved."
    return f"{note} The limit is {limit:g} s." if limit else note


def _one_sided(grid: ResultGrid, compared: Sequence[ColumnComparison]) -> Iterator[str]:
    for comparison in compared:
        theirs, ours = solved_alone(comparison.times(grid, grid.rows).values())
        if ours or theirs:
            yield (
                f"Solved by one side only, and so in no speed-up: {counted(ours + theirs, 'instance')}, {ours} by"
                f" {comparison.column.label} and {theirs} by {comparison.baseline_label}."
            )


def summary_table(grid: ResultGrid) -> ReportTable:
    rows = compared_rows(grid)
    headers = ["column", "solved", "timeouts", "out of memory", "other", "PAR2", "peak memory (MB)"]
    table = ReportTable("summary", f"Summary, in {clock_name(grid)}", headers)
    for column in grid.columns:
        outcomes = [grid.at(row, column) for row in rows]
        statuses = Counter(outcome.status for outcome in outcomes if outcome.seconds is None)
        limited = [statuses.pop(TIMEOUT, 0), statuses.pop(MEMOUT, 0)]
        peak = max((run.peak_mb for outcome in outcomes for run in outcome.runs if run.peak_mb), default=None)
        solved, par2 = _totals(grid, rows, [column])
        counts = map(integer_cell, [*limited, statuses.total()])
        table.rows.append([Cell(column.label), solved, *counts, par2, decimal_cell(peak, 0)])
    if len(grid.columns) > 1:
        solved, par2 = _totals(grid, rows, grid.columns)
        table.rows.append([Cell("virtual best"), solved, BLANK, BLANK, BLANK, par2, BLANK])
    table.notes = [
        f"Covers {len(rows)} of {counted(len(grid.rows), 'instance')}: the readable ones that every column has run.",
        f"{_par2_note(grid)} Peak memory is the most of any run.",
        *clock_notes(grid),
    ]
    other = headers.index("other")
    if any(row[other].number for row in table.rows):
        table.notes.append("Other counts the runs that are unsolved for another cause, such as a crash.")
    else:  # the column is then left out, except in CSV, which keeps its zeros
        for row in table.rows[: len(grid.columns)]:
            row[other] = Cell(BLANK.text, 0)
    if len(grid.columns) > 1:
        table.notes.append("The virtual best is what one would get by choosing the fastest column for each instance.")
    return table


def _speedup_cell(speedups: Speedups) -> Cell:
    return speedups.marked(speedups.mean.value if speedups.mean else None)


def _too_short(grid: ResultGrid, compared: Sequence[ColumnComparison], rows: Sequence[Row]) -> Iterator[str]:
    for comparison in compared:
        yield from Speedups(comparison.sides(grid, rows)).short_notes(f"the speed-up of {comparison.label}")


def solved_table(grid: ResultGrid) -> ReportTable:
    """The summary's figures, a row for each series and column."""
    headers = ["series", "column", "instances", "solved", "PAR2"]
    if grid.baseline:
        headers += ["speed-up", "solved by both"]
    table = ReportTable("series", f"Solved and PAR2 by series, in {clock_name(grid)}", headers, names=2)
    compared = set(compared_rows(grid))
    for series, all_rows in grid.series().items():
        rows = [row for row in all_rows if row in compared]
        for column in grid.columns:
            cells = [Cell(series), Cell(column.label), integer_cell(len(rows)), *_totals(grid, rows, [column])]
            if column == grid.baseline:
                cells += [BLANK, BLANK]
            elif grid.baseline:
                comparison = ColumnComparison(column, (grid.baseline,))
                speedups = Speedups(comparison.sides(grid, rows))
                cells += [_speedup_cell(speedups), integer_cell(len(speedups.solved))]
            table.rows.append(cells)
    table.notes = ["Covers the readable instances that every column has run.", _par2_note(grid), *clock_notes(grid)]
    if grid.baseline:
        over = grid.baseline.label
        table.notes.append(f"The speed-up is the geometric mean of the time of {over} over the column's.")
        table.notes += ["It covers the instances solved by both.", *floor_notes(grid.outcomes)]
        table.notes += _too_short(grid, comparisons(grid), compared_rows(grid))
    return table


def _speedup_notes(all_speedups: Sequence[Speedups]) -> Iterator[str]:
    """Only of the figures that the table has."""
    if not (means := [speedups.mean for speedups in all_speedups if speedups.mean]):
        yield "There is no speed-up, since no instance was solved by both sides and can be timed."
        return
    yield "A speed-up of 2 means that the column took half the time of the one that it is set against."
    yield "It is the geometric mean over the instances that both sides solved and that can be timed."
    yield "Least and greatest are those of single instances, and faster on counts the instances above 1."
    if any(mean.margin is not None for mean in means):
        series = list({row.series for speedups in all_speedups for row in speedups.timed})
        scope = f"the series {series[0]}" if len(series) == 1 else f"{len(series)} series"
        yield (
            "An interval that includes 1 cannot tell which is faster. It speaks only of instances like those in the"
            f" mean, which are from {scope}."
        )
    if any(mean.margin is None for mean in means):
        yield "A single run of a single instance has no interval, and cannot show a small difference."


def speedup_table(grid: ResultGrid) -> ReportTable | None:
    headers = ["column", "against", "instances", "speed-up", "95% interval", "least", "greatest", "faster on"]
    table = ReportTable("speedups", f"Speed-ups, in {clock_name(grid)}", headers, names=2)
    compared, notes = comparisons(grid), list[str]()
    all_speedups = [Speedups(comparison.sides(grid, grid.rows)) for comparison in compared]
    for comparison, speedups in zip(compared, all_speedups, strict=True):
        ratios = list(speedups.timed.values())
        cells = [BLANK] * 5
        if ratios:
            cells = [
                _speedup_cell(speedups),
                interval_cell(speedups.mean),
                *(decimal_cell(extreme(ratios), 2) for extreme in (min, max)),
                integer_cell(sum(ratio > 1 for ratio in ratios)),
            ]
        table.rows.append(
            [Cell(comparison.column.label), Cell(comparison.baseline_label), integer_cell(len(ratios)), *cells]
        )
        notes += speedups.short_notes(comparison.label)
        notes += series_notes(comparison.label, speedups.by_series())
    if any(len(comparison.baselines) > 1 for comparison in compared):
        notes.insert(0, "The best of several algorithms is the fastest of those named, on each instance.")
    table.notes = [
        *_speedup_notes(all_speedups),
        *floor_notes(grid.outcomes),
        *clock_notes(grid),
        *notes,
        *_one_sided(grid, compared),
    ]
    return table if table.rows else None


def _median_nodes(grid: ResultGrid, rows: Sequence[Row], columns: Sequence[ReportColumn]) -> Cell:
    counts = [[grid.at(row, column).figure("nodes") for column in columns] for row in rows]
    nodes = [min(known) for each in counts if (known := [count for count in each if count is not None])]
    return integer_cell(median_low(nodes) if nodes else None)


def pairs_table(grid: ResultGrid) -> ReportTable | None:
    """The figures of Tables 2 and 3, a row for each series."""
    pairs = papers_pairs(grid)
    headers = ["series", "#"]
    for pair in pairs:
        headers += ["nodes"] if grid.compares_trees or pair == pairs[0] else []
        headers += [pair.column.label, "Proportion (%)", "solved by both"]
    table = ReportTable("pairs", "Nodes, speed-up and Proportion of the paper's pairs, by series", headers)
    ours = [column for column in grid.columns if not column.outside]
    for series, rows in grid.series().items():
        cells = [Cell(series), integer_cell(len(rows))]
        for pair in pairs:
            if grid.compares_trees or pair == pairs[0]:
                cells.append(_median_nodes(grid, rows, [c for c in ours if tree_key(c) == tree_key(pair.column)]))
            speedups = Speedups(pair.sides(grid, rows))
            figures = (grid.at(row, pair.column).figure("proportion") for row in speedups.solved)
            shares = [share for share in figures if share is not None]
            cells.append(_speedup_cell(speedups))
            cells += [decimal_cell(fmean(shares) if shares else None, 1), integer_cell(len(speedups.solved))]
        table.rows.append(cells)
    table.notes = [
        "# is the number of instances, and nodes are the lower median over the solved ones.",
        *(f"Under {pair.column.label} is its speed-up over {pair.baseline_label}." for pair in pairs),
        "Proportion is how often an adaptive algorithm took the second of its two methods.",
        "Speed-up (geometric) and Proportion (arithmetic) are means over the instances solved by both.",
        f"Speed-ups are in {clock_name(grid)}.",
        *floor_notes(grid.outcomes),
        *clock_notes(grid),
        *_too_short(grid, pairs, grid.rows),
        *_one_sided(grid, pairs),
    ]
    return table if pairs else None


def setup_table(columns: Sequence[ReportColumn], runs: Iterable[Record], folders: Sequence[Results]) -> ReportTable:
    table = ReportTable(
        "setup", "Machine and options", ["column", "source", "search", "time limit (s)", "memory (MB)"], names=3
    )
    for column in columns:
        limits = (Cell(f"{limit:g}", limit) if limit else BLANK for limit in (column.timeout, column.memory_mb))
        row = [Cell(column.label), Cell(column.source or "-"), Cell(column.search or "-"), *limits]
        if row not in table.rows:  # as it is if compare gave one column several budgets
            table.rows.append(row)
    notes: dict[str, None] = {}
    for campaign in (campaign for results in folders for campaign in results.meta["campaigns"]):
        machine, options = campaign.get("machine", {}), campaign.get("options", {})
        packages = ", ".join(f"{name} {version}" for name, version in machine.get("packages", {}).items())
        role = "Directed from" if options.get("cluster") else f"{counted(options.get('jobs', 1), 'run')} at a time on"
        hardware = f"{machine.get('cpu')}, {counted(machine.get('cores', 0), 'core')}, {machine.get('memory_mb')} MB"
        notes[f"{role} {hardware}, {machine.get('system')}; Python {machine.get('python')}, {packages}."] = None
    workers = dict.fromkeys(run.cpu for run in runs if run.worker and run.cpu)
    targets = dict.fromkeys(column.target for column in columns if column.target)
    table.notes = [*notes, *(f"Workers: {cpu}." for cpu in workers), *(f"Compiled for {name}." for name in targets)]
    table.notes += [f"{c.label} runs {c.algorithm}." for c in columns if c.algorithm not in (None, c.label)]
    table.notes += [f"{c.label} has the encoding {c.encoding}." for c in columns if c.encoding]
    table.notes += [f"{c.label} is {c.consistency} than GAC." for c in columns if c.consistency]
    tuned = ((c, ", ".join(f"{key}={value}" for key, value in c.parameters.items())) for c in columns if c.parameters)
    table.notes += [f"{c.label} has {values}." for c, values in tuned]
    table.notes += [f"{c.label} stops after {c.node_limit:,} nodes." for c in columns if c.node_limit]
    for names in dict.fromkeys(column.compared for column in columns if column.budget):
        budgets = sorted({column.budget for column in columns if column.compared == names and column.budget})
        span = f"{budgets[0]:g}" if len(budgets) == 1 else f"{budgets[0]:g} to {budgets[-1]:g}"
        table.notes.append(f"The comparison of {names} had a budget of {span} s of search for each instance.")
    if any(column.source for column in columns):
        table.notes.append("The source identifies the code that ran: it is a hash, or an outside solver's version.")
    table.notes = list(dict.fromkeys(table.notes))
    return table
