"""The tables of times: Tables 1 to 3 of the paper, and one by instance for all columns."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median

from csprun.records.catalogue import PAIRS
from csprun.records.status import ANSWERS, ERROR, FAILURES, MEMOUT, UNSUPPORTED
from csprun.records.vote import TreeKey, tree_key
from csprun.report.columns import ReportColumn, built_in
from csprun.report.comparisons import floor_notes, is_short, papers_pairs, ratio
from csprun.report.grid import NOT_RUN, Outcome, ResultGrid, Row, short_status
from csprun.report.marks import TOO_SHORT, marked, with_marks
from csprun.report.statistics import SHORT_SECONDS
from csprun.report.table import BLANK, Cell, Legend, Mark, ReportTable, decimal_cell, integer_cell

_LIMITS = {"T/O": "out of time", "M/O": "out of memory"}
_SECOND_METHODS = {
    2: "node visits that scan the arcs, where mddc would scan the domain",
    3: "calls that scan the valid tuples, where str3 would go through the removed values",
}
_UNREAD = (ERROR, UNSUPPORTED)
_NOTABLE_STARTUP = 0.1
"""The share of a run's time above which a note says that it went on starting Python."""


@dataclass(frozen=True)
class _Entry:
    """A cell before the best is marked. Fewer unfinished runs rank first, then less time.

    A failure ranks last, and so does a run whose nodes differ, since a wrong algorithm is often fast.
    """

    cell: Cell
    rank: tuple[float, float] | None


def clock_name(grid: ResultGrid) -> str:
    return "CPU seconds of search" if grid.clock == "search_seconds" else "CPU seconds of the whole run"


def _startup_notes(grid: ResultGrid) -> list[str]:
    answers = (run for outcome in grid.outcomes for run in outcome.answers)
    times = [(run.startup_seconds, run.cpu_seconds) for run in answers if run.startup_seconds and run.cpu_seconds]
    if not times or (share := median(start / whole for start, whole in times)) < _NOTABLE_STARTUP:
        return []
    return [
        f"Starting Python takes {median(start for start, _ in times):.2f} s of each of csprun's runs, which is"
        f" {share:.0%} of a typical one here, and draws the ratios between them towards 1."
    ]


def clock_notes(grid: ResultGrid) -> list[str]:
    """What the times leave out or take in, where that can change a comparison."""
    if grid.clock != "search_seconds":
        why = "The encodings differ, so times are of the whole run, with reading and building."
        return [why, *_startup_notes(grid)] if grid.has_several_encodings else _startup_notes(grid)
    if not (names := [column.label for column in grid.columns if column.encoding or column.consistency]):
        return []
    return [
        f"Search time leaves out building, where an encoding or another consistency may do much of its work."
        f" That applies to {', '.join(names)}. --time total counts it."
    ]


def limit_notes(table: ReportTable) -> list[str]:
    """What T/O and M/O mean, if the table has them."""
    texts = " ".join(cell.text for row in table.rows for cell in row[table.names :])
    found = [f"{short} means {meaning}" for short, meaning in _LIMITS.items() if short in texts]
    return [f"{', and '.join(found)}."] if found else []


def ratio_cell(over: float | None, under: float | None) -> Cell:
    cell = decimal_cell(ratio(over, under), 2)
    return marked(cell, TOO_SHORT) if is_short(over, under) else cell


def unreadable_rows(grid: ResultGrid) -> set[Row]:
    """Files that no column could read. They are left out of means and plots."""
    statuses = {row: {grid.at(row, column).status for column in grid.columns} - {NOT_RUN} for row in grid.rows}
    return {row for row, seen in statuses.items() if seen and seen <= set(_UNREAD)}


def _timed(seconds: float, spread: float | None) -> str:
    text = f"{seconds:.3f}" if seconds >= 0.0005 else "<0.001"
    return text if spread is None or not seconds else f"{text} ±{100 * spread / seconds:.0f}%"


def _entry(outcomes: Sequence[Outcome], unread: Sequence[Outcome] = (), *, is_mean: bool = False) -> _Entry:
    def tally(statuses: list[str]) -> str:
        counts = Counter(statuses)
        if not is_mean or counts == {MEMOUT: len(outcomes)}:
            return ", ".join(map(short_status, counts))
        return ", ".join(f"{count} {short_status(status)}" for status, count in counts.items())

    nodes_differ = any(outcome.nodes_differ for outcome in outcomes)
    unfinished = [outcome.status for outcome in outcomes if outcome.seconds is None]
    if unfinished or not outcomes:
        is_ranked = bool(outcomes) and NOT_RUN not in unfinished
        is_last = nodes_differ or len(unfinished) == len(outcomes) or any(status in FAILURES for status in unfinished)
        cell = with_marks(Cell(tally(unfinished + [outcome.status for outcome in unread])), outcomes)
        return _Entry(cell, (math.inf if is_last else len(unfinished), 0) if is_ranked else None)
    seconds, spreads = fmean(o.seconds or 0 for o in outcomes), [o.spread for o in outcomes if o.spread is not None]
    cell = Cell(_timed(seconds, fmean(spreads) if len(spreads) == len(outcomes) else None), seconds)
    if unread:
        cell = marked(cell, Mark(tally([outcome.status for outcome in unread])))
    return _Entry(with_marks(cell, outcomes), (math.inf if nodes_differ else 0, seconds))


def _instance_entry(grid: ResultGrid, row: Row, column: ReportColumn) -> _Entry:
    outcome = grid.at(row, column)
    entry = _entry([outcome])
    return _Entry(replace(entry.cell, link=outcome.log), entry.rank)


def _ranked(entry: _Entry, others: Sequence[_Entry]) -> Cell:
    rivals = {other.rank: other.cell for other in others if other is not entry and other.rank is not None}
    if entry.rank is None or entry.rank[0] == math.inf or not rivals:
        return entry.cell
    is_too_short = is_short(entry.cell.number, rivals[min(rivals)].number)
    return replace(entry.cell, best=entry.rank < min(rivals) and not is_too_short)


def _groups(grid: ResultGrid) -> list[tuple[ReportColumn, ...]]:
    """Each pair, and each other column alone."""
    pairs = [(*pair.baselines, pair.column) for pair in papers_pairs(grid)]
    groups = [*pairs, *((column,) for column in grid.columns if not any(column in pair for pair in pairs))]
    return sorted(groups, key=lambda group: grid.columns.index(group[0]))


def _singles(grid: ResultGrid) -> list[tuple[ReportColumn, ...]]:
    return [(column,) for column in grid.columns]


def _headers(groups: Sequence[tuple[ReportColumn, ...]], baseline: ReportColumn | None = None) -> list[str]:
    """A pair is followed by its ratio and, given a baseline, so is every other column."""
    headers = []
    for group in groups:
        headers += [column.label for column in group]
        if len(group) == 2:
            headers.append("ratio")
        elif baseline not in (None, group[0]):
            headers.append(f"{group[0].label} ratio")
    return headers


def _cells(
    groups: Sequence[tuple[ReportColumn, ...]],
    entries: dict[ReportColumn, _Entry],
    baseline: ReportColumn | None = None,
) -> list[Cell]:
    cells = []
    for group in groups:
        own = [entries[column] for column in group]
        cells += [_ranked(entry, own if len(group) == 2 else list(entries.values())) for entry in own]
        if (over := baseline or group[0]) != group[-1]:
            cells.append(ratio_cell(entries[over].cell.number, own[-1].cell.number))
    return cells


def _baseline_notes(grid: ResultGrid) -> list[str]:
    if not grid.baseline:
        return []
    note = f"A ratio is the time of {grid.baseline.label} over the time on its left, so above 1 is faster."
    return [note, *floor_notes(grid.outcomes)]


def _notes(grid: ResultGrid, groups: Sequence[tuple[ReportColumn, ...]], table: ReportTable) -> list[str | Legend]:
    notes: list[str | Legend] = []
    if any(len(group) == 2 for group in groups):
        notes.append("A ratio is the first time of its pair over the second, so above 1 the adaptive one is faster.")
        notes += [*floor_notes(grid.outcomes), Legend("The better of each pair is", ".")]
        if any(len(group) == 1 for group in groups):
            notes.append(Legend("A time outside the pairs is", " where it is the best of its row."))
    else:
        notes.append(Legend("The best of each row is", "."))
    return [*notes, *_time_notes(grid, table)]


def _time_notes(grid: ResultGrid, table: ReportTable) -> list[str | Legend]:
    notes: list[str | Legend] = [*clock_notes(grid)]
    places = [k for k, header in enumerate(table.headers) if any(header == column.label for column in grid.columns)]
    if any(sum(is_short(row[k].number) for k in places) > 1 for row in table.rows):
        before = f"Of two times under {SHORT_SECONDS:g} s, which are too short to rank, neither is"
        notes.append(Legend(before, " as the better.", explains_absence=True))
    if any(len(grid.at(row, column).runs) > 1 for row in grid.rows for column in grid.columns):
        notes.append("A time is the median of its repeats, and the spread (±) is half their range.")
    return notes


def series_table(grid: ResultGrid) -> ReportTable:
    groups, unread = _singles(grid) if grid.baseline else _groups(grid), unreadable_rows(grid)
    table = ReportTable("1", f"Mean {clock_name(grid)}, by series", ["series", "#", *_headers(groups, grid.baseline)])
    for series, rows in grid.series().items():
        entries = {
            column: _entry(
                [grid.at(row, column) for row in rows if row not in unread],
                [grid.at(row, column) for row in rows if row in unread],
                is_mean=True,
            )
            for column in grid.columns
        }
        table.rows.append([Cell(series), integer_cell(len(rows)), *_cells(groups, entries, grid.baseline)])
    less = ", less the unreadable ones in brackets" if unread else ""
    table.notes = [f"A mean covers all the instances of its series{less}; # is their number."]
    if any(grid.at(row, c).seconds is None for row in grid.rows if row not in unread for c in grid.columns):
        table.notes += ["Where runs are unfinished, their count stands in its place.", *limit_notes(table)]
    if grid.baseline:
        table.notes += [Legend("The best of each row is", "."), *_baseline_notes(grid), *_time_notes(grid, table)]
    else:
        table.notes += _notes(grid, groups, table)
    return table


def _nodes(grid: ResultGrid, row: Row, columns: Sequence[ReportColumn]) -> Cell:
    counts = {grid.at(row, column).figure("nodes") for column in columns if not column.outside} - {None}
    if len(counts) > 1:
        return Cell(f"{min(counts):,} to {max(counts):,}")
    return integer_cell(counts.pop()) if counts else BLANK


def pair_table(grid: ResultGrid, number: int) -> ReportTable | None:
    names = PAIRS[number - 2]
    groups = [group for group in _groups(grid) if built_in(group[0]) in names]
    columns = [column for group in groups for column in group]
    if not columns:
        return None
    present = [name for name in names if name in map(built_in, columns)]
    title = f"{' and '.join(present)}: {clock_name(grid)}, by instance"
    trees: dict[TreeKey | None, list[tuple[ReportColumn, ...]]] = {}
    for group in groups:
        trees.setdefault(tree_key(group[0]) if grid.compares_trees else None, []).append(group)
    headers = [header for own in trees.values() for header in ("nodes", "Proportion (%)", *_headers(own))]
    table = ReportTable(str(number), title, ["instance", *headers])
    for row in grid.rows:
        entries = {column: _instance_entry(grid, row, column) for column in columns}
        cells = [Cell(grid.label(row))]
        for own in trees.values():
            on_tree = [column for group in own for column in group]
            shares = (grid.at(row, column).figure("proportion") for column in on_tree if built_in(column) == names[1])
            share = decimal_cell(next((share for share in shares if share is not None), None), 1)
            cells += [_nodes(grid, row, on_tree), share, *_cells(own, entries)]
        table.rows.append(cells)
    choice = _SECOND_METHODS[number]
    table.notes = [
        f"Proportion is the share of {names[1]}'s {choice}.",
        *limit_notes(table),
        *_notes(grid, groups, table),
    ]
    if len(trees) > 1:
        table.notes.append("Each tree has its own nodes and Proportion, to the left of its columns.")
    return table


def instance_table(grid: ResultGrid) -> ReportTable:
    groups = _singles(grid)
    title = f"All columns: {clock_name(grid)}, by instance"
    shared = [] if grid.compares_trees else ["nodes"]
    table = ReportTable("instances", title, ["instance", "answer", *shared, *_headers(groups, grid.baseline)], names=2)
    for row in grid.rows:
        answer = " or ".join(sorted({grid.at(row, column).status for column in grid.columns} & set(ANSWERS)))
        cells = _cells(groups, {column: _instance_entry(grid, row, column) for column in grid.columns}, grid.baseline)
        nodes = [_nodes(grid, row, grid.columns)] if shared else []
        table.rows.append([Cell(grid.label(row)), Cell(answer or "-"), *nodes, *cells])
    if any(_nodes(grid, row, grid.columns) is not BLANK for row in grid.rows if shared):
        table.notes.append("Nodes are the decisions that csprun's search made.")
    table.notes += [Legend("The best of each row is", "."), *limit_notes(table)]
    table.notes += [*_baseline_notes(grid), *_time_notes(grid, table)]
    return table
