"""Tables 1 to 3 of Yang, Li and Li (2017), "Optimizing MDDc and STR3", and `pairs`, which sums up the last two."""

from collections.abc import Sequence
from statistics import fmean, median_low

from csprun.records.catalogue import PAIRS
from csprun.records.vote import TreeKey, built_in, tree_key
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import NODES
from csprun.report.runs.runs import Row
from csprun.report.speedups.pairs import adaptive_columns, adaptive_pairs
from csprun.report.table import Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.tables import notes, times
from csprun.report.tables.speedups import left_out_cell, mean_cell
from csprun.report.tables.times import Group, add_notes, as_estimate, cells_of, headers_of, nodes_cell

_SECOND_METHODS = {
    2: "node visits that scan the arcs, where mddc would scan the domain",
    3: "calls that scan the valid tuples, where str3 would go through the removed values",
}


def _groups(grid: Grid) -> list[Group]:
    """Each pair, and each other column alone."""
    pairs = adaptive_columns(grid)
    groups: list[Group] = [*pairs, *((c,) for c in grid.columns if not any(c in pair for pair in pairs))]
    return sorted(groups, key=lambda group: grid.columns.index(group[0]))


def table_1(grid: Grid) -> ReportTable:
    groups: list[Group] = [(column,) for column in grid.columns] if grid.baseline else _groups(grid)
    headers = ["series", "#", *headers_of(groups, grid.baseline)]
    table = ReportTable("1", f"Mean {grid.time.run_time}, by series", headers)
    unread = set(filter(grid.is_unreadable, grid.rows))
    for series, rows in grid.series().items():
        entries = {
            column: times.mean_entry(
                [grid.at(row, column) for row in rows if row not in unread],
                [grid.at(row, column) for row in rows if row in unread],
            )
            for column in grid.columns
        }
        table.rows.append([Cell(series), integer_cell(len(rows)), *cells_of(groups, entries, grid.baseline)])
    table.notes = [f"A mean covers all # instances{', less the unreadable ones in brackets' if unread else ''}."]
    if any(cell.number is None and cell.terms for row in table.rows for cell in row):
        table.notes.append("Where runs are unfinished, their count stands in its place.")
    add_notes(table, grid, groups, grid.baseline)
    return table


def table_2_or_3(grid: Grid, number: int) -> ReportTable | None:
    names = PAIRS[number - 2]
    groups = [group for group in _groups(grid) if built_in(group[0]) in names]
    if not (columns := [column for group in groups for column in group]):
        return None
    present = [name for name in names if name in map(built_in, columns)]
    trees: dict[TreeKey | None, list[Group]] = {}
    for group in groups:
        trees.setdefault(tree_key(group[0]) if grid.compares_trees else None, []).append(group)
    headers = [header for own in trees.values() for header in ("nodes", "Proportion (%)", *headers_of(own))]
    title = f"{' and '.join(present)}: {grid.time.run_time}, by instance"
    table = ReportTable(str(number), title, ["instance", *headers])
    for row in grid.rows:
        entries = {column: times.instance_entry(grid.at(row, column)) for column in columns}
        cells = [Cell(grid.label(row))]
        for own in trees.values():
            on_tree = [column for group in own for column in group]
            adaptive = [grid.at(row, column) for column in on_tree if built_in(column) == names[1]]
            shown = [runs for runs in adaptive if runs.is_finished or runs.is_sampled][:1]
            share = decimal_cell(shown[0].proportion if shown else None, 1)
            share = as_estimate(share) if shown and shown[0].is_sampled else share
            cells += [nodes_cell(grid, row, on_tree), share, *cells_of(own, entries)]
        table.rows.append(cells)
    table.notes = [f"Proportion is the share of {names[1]}'s {_SECOND_METHODS[number]}."]
    add_notes(table, grid, groups)
    if len(trees) > 1:
        table.notes.append("Each tree has its own nodes and Proportion, to the left of its columns.")
    return table


def _median_nodes(grid: Grid, rows: Sequence[Row], columns: Sequence[ReportColumn]) -> Cell:
    counts = [[grid.at(row, column).figure(NODES) for column in columns] for row in rows]
    nodes = [min(known) for each in counts if (known := [count for count in each if count is not None])]
    return integer_cell(median_low(nodes) if nodes else None)


def pairs_table(grid: Grid) -> ReportTable | None:
    if not (pairs := adaptive_pairs(grid)):
        return None
    headers = ["series", "#"]
    for pair in pairs:
        headers += ["nodes"] if grid.compares_trees or pair is pairs[0] else []
        headers += [pair.label, "Proportion (%)", "solved by both"]
    table = ReportTable("pairs", "Nodes, speed-up and Proportion of the adaptive algorithms, by series", headers)
    for series, rows in grid.series().items():
        cells = [Cell(series), integer_cell(len(rows))]
        for pair in pairs:
            if grid.compares_trees or pair is pairs[0]:
                on_tree = [c for c in grid.columns if not c.outside and tree_key(c) == tree_key(pair.column)]
                cells.append(_median_nodes(grid, rows, on_tree))
            solved = [each.column for each in pair.series[series].speedups if each.is_complete]
            shares = [runs.proportion for runs in solved if runs.proportion is not None]
            cells += [mean_cell(pair.series[series]), decimal_cell(fmean(shares) if shares else None, 1)]
            cells.append(integer_cell(len(solved)))
        table.rows.append(cells)
        table.remarks.append(left_out_cell(*(pair.series[series] for pair in pairs), names=[p.label for p in pairs]))
    table.notes = [
        "Nodes are the lower median over the solved instances.",
        f"Under each algorithm is its speed-up over its baseline in {grid.time.name}, as a geometric mean.",
        "Proportion is how often it took the second of its two methods, on average.",
        *notes.on_time(grid),
        *notes.on_seeds([grid]),
    ]
    return table
