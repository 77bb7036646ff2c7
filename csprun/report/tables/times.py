"""Times side by side, with the best marked: the table `instances`, and the cells that Tables 1 to 3 share with it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from csprun.records.status import FAILURES
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import SEARCH_TIME
from csprun.report.runs.runs import Row, Runs, mean_counts, mean_over_seeds
from csprun.report.speedups import walks
from csprun.report.speedups.instance import is_short
from csprun.report.speedups.timing import FLOOR, ratio
from csprun.report.table import BLANK, Cell, ReportTable, count_cell, integer_cell, marked, ratio_cell, seconds_cell
from csprun.report.tables import notes
from csprun.report.terms import ABOUT, ALL_SOLUTIONS, FEW_DRAWS, FLOORED, TOO_SHORT

Group = tuple[ReportColumn, ...]
"""A column alone, or a baseline with its adaptive algorithm."""


@dataclass(frozen=True)
class Entry:
    """A cell before the best is marked. Fewer unfinished runs rank first, then less time.

    A failure ranks last, and so does a run whose nodes differ, since a wrong algorithm is often fast.
    """

    cell: Cell
    rank: tuple[float, float] | None


def with_marks(cell: Cell, used: Sequence[Runs]) -> Cell:
    return marked(cell, *dict.fromkeys(mark for runs in used for mark in runs.marks))


def rough_cell(value: float | None, digits: int) -> Cell:
    """With only the significant digits that an estimate can claim."""
    text = f"{value or 0:#.{digits}g}"
    return Cell(f"{float(text):,.0f}" if 10 ** (digits - 1) <= float(text) < 1e9 else text, value) if value else BLANK


def as_estimate(cell: Cell) -> Cell:
    signed = replace(cell, text=ABOUT + cell.text, marks=("estimate", *cell.marks), terms=(ABOUT, *cell.terms))
    return cell if cell is BLANK else signed


def _timed(runs: Runs) -> tuple[float | None, str | None]:
    """Under one seed: its seconds, measured or estimated, or else why it has none."""
    if not (estimate := walks.estimated(runs, runs.time)):
        return runs.seconds, runs.cause
    # The limit is on the whole run, with its reading and building.
    run, search = runs.records[0], walks.estimated(runs, SEARCH_TIME) or estimate
    whole = search.value + sum(filter(None, (run.startup_seconds, run.parse_seconds, run.build_seconds)))
    is_late = whole > (run.timeout or math.inf) and not runs.is_of_all_solutions
    return (None, "T/O") if is_late else (estimate.value, None)


def _qualified(cell: Cell, used: Sequence[Runs]) -> Cell:
    """With all the marks of those runs, and of any estimates from them."""
    estimates = [found for runs in used for each in runs.by_seed if (found := walks.estimated(each, each.time))]
    if estimates and (cell.number is not None or "T/O" in cell.terms):
        doubts = [ALL_SOLUTIONS] if any(runs.is_of_all_solutions for runs in used) else []
        doubts += [FEW_DRAWS] if any(each.error is None for each in estimates) else []
        cell = marked(as_estimate(cell), *doubts)
    return with_marks(cell, used)


def cause_cell(runs: Runs) -> Cell:
    """Why it has no figure. With several seeds, under how many of them."""
    counts, seeds = Counter(cause for _, cause in map(_timed, runs.by_seed) if cause), len(runs.seeds)
    text = ", ".join(f"{cause} {count}/{seeds}" if seeds > 1 else cause for cause, count in counts.items())
    return Cell(text, terms=tuple(counts), link=runs.log)


def with_floor(cell: Cell, *times: float | None) -> Cell:
    """For a ratio of those times."""
    is_floored = cell is not BLANK and any(each is not None and each < FLOOR for each in times)
    return replace(cell, terms=(*cell.terms, FLOORED)) if is_floored else cell


def time_ratio_cell(over: float | None, under: float | None) -> Cell:
    cell = BLANK if over is None or under is None else with_floor(ratio_cell(ratio(over, under)), over, under)
    return marked(cell, TOO_SHORT) if is_short(over, under) else cell


def _unfinished(instances: Sequence[Runs]) -> dict[str, float]:
    return mean_counts([_timed(each)[1] for each in runs.by_seed] for runs in instances)


def _tally(instances: Sequence[Runs]) -> Cell:
    counts = _unfinished(instances)
    if list(counts) == ["M/O"] and math.isclose(counts["M/O"], len(instances)):
        return Cell("M/O", terms=("M/O",))
    return Cell(", ".join(f"{count_cell(count).text} {cause}" for cause, count in counts.items()), terms=tuple(counts))


def mean_entry(instances: Sequence[Runs], unread: Sequence[Runs] = ()) -> Entry:
    """The arithmetic mean time or, if some runs are unfinished, their count. `unread` are left out of it."""
    nodes_differ = any(runs.nodes_differ for runs in instances)
    if (unfinished := sum(_unfinished(instances).values())) or not instances:
        has_failed = nodes_differ or any(runs.status in FAILURES for runs in instances)
        rank = (math.inf if has_failed or math.isclose(unfinished, len(instances)) else unfinished, 0)
        is_ranked = bool(instances) and all(instances)
        return Entry(_qualified(_tally([*instances, *unread]), instances), rank if is_ranked else None)
    seconds = fmean(mean_over_seeds([_timed(each)[0] or 0 for each in runs.by_seed], runs.time) for runs in instances)
    cell = seconds_cell(seconds) if all(runs.is_finished for runs in instances) else rough_cell(seconds, 2)
    spreads = [runs.spread for runs in instances if runs.spread is not None]
    if len(spreads) == len(instances) and seconds:
        cell = replace(cell, text=f"{cell.text} ±{100 * fmean(spreads) / seconds:.0f}%")
    if unread:
        cell = marked(cell, _tally(unread).text)
    return Entry(_qualified(cell, instances), (math.inf if nodes_differ else 0, seconds))


def instance_entry(runs: Runs) -> Entry:
    entry = mean_entry([runs])
    cell = _qualified(cause_cell(runs), [runs]) if entry.cell.number is None else replace(entry.cell, link=runs.log)
    return Entry(cell, entry.rank)


def _ranked(entry: Entry, others: Sequence[Entry]) -> Cell:
    rivals = {other.rank: other.cell for other in others if other is not entry and other.rank is not None}
    if entry.rank is None or entry.rank[0] == math.inf or not rivals:
        return entry.cell
    is_too_short = is_short(entry.cell.number, rivals[min(rivals)].number)
    return replace(entry.cell, best=entry.rank < min(rivals) and not is_too_short)


def headers_of(groups: Sequence[Group], baseline: ReportColumn | None = None) -> list[str]:
    """A pair is followed by its ratio and, given a baseline, so is every other column."""
    headers = []
    for group in groups:
        headers += [column.label for column in group]
        if len(group) == 2:
            headers.append("ratio")
        elif baseline not in (None, group[0]):
            headers.append(f"{group[0].label} ratio")
    return headers


def cells_of(
    groups: Sequence[Group], entries: Mapping[ReportColumn, Entry], baseline: ReportColumn | None = None
) -> list[Cell]:
    cells = []
    for group in groups:
        own = [entries[column] for column in group]
        cells += [_ranked(entry, own if len(group) == 2 else list(entries.values())) for entry in own]
        if (over := baseline or group[0]) != group[-1]:
            pair = entries[over].cell, own[-1].cell
            cell = time_ratio_cell(pair[0].number, pair[1].number)
            cell = as_estimate(cell) if any(ABOUT in each.terms for each in pair) else cell
            is_of_one_search = len({ALL_SOLUTIONS in each.marks for each in pair}) == 1
            cells.append(cell if is_of_one_search else BLANK)
    return cells


def add_notes(table: ReportTable, grid: Grid, groups: Sequence[Group], baseline: ReportColumn | None = None) -> None:
    if baseline:
        table.notes.append(f"A ratio is the time of {baseline.label} over the time on its left.")
    elif any(len(group) == 2 for group in groups):
        table.notes.append("A ratio is the first time of its pair over the second.")
        others = ", and another time if it is the best of its row," if any(len(each) == 1 for each in groups) else ""
        table.best = f"The better of each pair{others} is"
    if any(runs.spread is not None for row in grid.rows for runs in grid.across(row)):
        table.notes.append("A time is the median of its repeats, ± half their range.")
    if grid.is_in_turns and any("T/O" in cell.terms for row in table.rows for cell in row):
        table.notes.append(f"An estimate above the limit of {notes.span(c.timeout for c in grid.columns)} s is a T/O.")
    table.notes += [*notes.on_time(grid), *notes.on_counts([grid])]


def nodes_cell(grid: Grid, row: Row, columns: Sequence[ReportColumn]) -> Cell:
    """Of columns that should have the same."""
    figures = (grid.at(row, column).exact_nodes for column in columns if not column.outside)
    counts = {round(figure) for figure in figures if figure is not None}
    if len(counts) > 1:
        return Cell(f"{min(counts):,} to {max(counts):,}")
    return integer_cell(counts.pop()) if counts else BLANK


def instance_table(grid: Grid) -> ReportTable:
    groups, shared = [(column,) for column in grid.columns], [] if grid.compares_trees else ["nodes"]
    headers = ["instance", "answer", *shared, *headers_of(groups, grid.baseline)]
    table = ReportTable("instances", f"All columns: {grid.time.run_time}, by instance", headers, names=2)
    for row in grid.rows:
        entries = {column: instance_entry(grid.at(row, column)) for column in grid.columns}
        names = Cell(grid.label(row)), Cell(" or ".join(grid.answers_on(row)) or "-")
        nodes = [nodes_cell(grid, row, grid.columns)] if shared else []
        table.rows.append([*names, *nodes, *cells_of(groups, entries, grid.baseline)])
    add_notes(table, grid, groups, grid.baseline)
    return table
