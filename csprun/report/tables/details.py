"""The tables of what runs recorded besides their times: nodes, costs, counters and logs."""

from dataclasses import replace

from csprun.records.evidence import signed_cost
from csprun.records.status import OPTIMUM, UNSAT
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import FAILURES, NODES
from csprun.report.runs.runs import Runs
from csprun.report.table import BLANK, Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.tables import notes
from csprun.report.tables.times import cause_cell, with_marks

_SUMS = ("live_tuples", "all_tuples")


def _tree_cells(runs: Runs) -> list[Cell]:
    if not runs.is_finished:
        return [cause_cell(runs), BLANK]
    return [with_marks(integer_cell(runs.figure(NODES)), [runs]), integer_cell(runs.figure(FAILURES))]


def node_table(grid: Grid) -> ReportTable | None:
    columns = [column for column in grid.columns if not column.outside]
    headers = [f"{column.label} {figure}" for column in columns for figure in ("nodes", "failures")]
    table = ReportTable("nodes", "Nodes and failures, by instance", ["instance", *headers], has_stacked_headers=True)
    for row in grid.rows:
        cells = [cell for column in columns for cell in _tree_cells(grid.at(row, column))]
        table.rows.append([Cell(grid.label(row)), *cells])
    table.notes = ["Nodes are the decisions that the search made, and failures the propagations that failed."]
    table.notes += notes.on_seeds([grid])
    return table if columns else None


def _median_seed(runs: Runs) -> Runs:
    """A cost may be negative or missing, so it has no geometric mean. Of two in the middle, this is the worse."""

    def rank(each: Runs) -> tuple[bool, int, bool]:
        return bool(each.solution), -signed_cost(each.solution) if each.solution else 0, each.is_finished

    return sorted(runs.by_seed, key=rank)[(len(runs.by_seed) - 1) // 2]


def _cost_cell(runs: Runs, best: int | None) -> Cell:
    if (run := runs.solution) is None:
        return cause_cell(runs) if runs.cause else Cell(runs.status)
    cell = Cell(f"{run.objective:,}", run.objective, not runs.nodes_differ and signed_cost(run) == best, link=runs.log)
    if runs.cause:
        cell = replace(cell, text=f"{cell.text} ({runs.cause})", terms=(runs.cause,))
    return with_marks(cell, [runs])


def cost_table(grid: Grid) -> ReportTable | None:
    headers = ["instance", "goal", *(column.label for column in grid.columns)]
    table = ReportTable("costs", "Cost of the best checked solution, by instance", headers, names=2)
    statuses: dict[str, list[str]] = {f"{column.label} status": [] for column in grid.columns}
    for row in grid.rows:
        sense = next((run.sense for runs in grid.across(row) for run in runs.records if run.sense), None)
        shown = list(map(_median_seed, grid.across(row))) if sense else []
        if sense and any(runs.status != UNSAT for runs in shown):
            best = min((signed_cost(runs.solution) for runs in shown if runs.solution), default=None)
            table.rows.append([Cell(grid.label(row)), Cell(sense), *(_cost_cell(runs, best) for runs in shown)])
            for own, runs in zip(statuses.values(), shown, strict=True):
                own.append(runs.status)
    table.csv_columns = list(statuses.items())
    is_proved = all(status == OPTIMUM for own in statuses.values() for status in own)
    unless = "" if is_proved else ", unless its run did not finish"
    table.notes = [
        f"A cost is a proved optimum{unless}.",
        *notes.on_seeds([grid], "It is the median over"),
    ]
    if any(len(runs.records) > len(runs.seeds) for row in grid.rows for runs in grid.across(row)):
        table.notes.append("Of several repeats, the worst counts.")
    return table if table.rows else None


def _share(part: int | None, whole: int | None, scale: int = 1) -> Cell:
    return decimal_cell(scale * part / whole if part is not None and whole else None, 1)


def counter_table(grid: Grid) -> ReportTable | None:
    """Counts are the same in every repeat, so only the first under each seed is shown."""
    cells = ((row, column, grid.at(row, column)) for row in grid.rows for column in grid.columns)
    firsts = ((row, column, each.records[0]) for row, column, own in cells for each in own.by_seed if each)
    if not (runs := [(row, column, run, run.counters) for row, column, run in firsts if run.counters]):
        return None
    names = list(dict.fromkeys(name for *_, counts in runs for name in counts))
    names.sort(key=lambda name: (name in _SUMS, name.endswith("_bytes")))
    table = ReportTable(
        "counters", "Counters, by run", ["instance", "column", "status", "nodes", "avgS", "avgP (%)", *names], names=3
    )
    for row, column, run, counts in runs:
        means = (
            _share(counts.get("live_tuples"), counts["calls"]),
            _share(counts.get("live_tuples"), counts.get("all_tuples"), 100),
        )
        labels = map(Cell, (grid.label(row, run.seed), column.label, run.status))
        table.rows.append(
            [*labels, integer_cell(run.nodes), *means, *(integer_cell(counts.get(name)) for name in names)]
        )
    table.notes = ["Counters cover the constraints that run on the algorithm."]
    if not all(run.answered for _, _, run, _ in runs):
        table.notes.append("A run with no answer has those of its nodes so far.")
    if "live_tuples" in names:
        table.notes.append(
            "avgS is the mean number of live tuples at the start of a call, and avgP their share of the whole tables."
        )
    return table


def log_table(grid: Grid) -> ReportTable | None:
    headers = ["instance", "column", "status", "log"]
    table = ReportTable("logs", "Output of the runs that failed or gave up", headers, names=len(headers))
    for row, column, run, log in grid.logged_runs():
        if log:
            names = map(Cell, (grid.label(row, run.seed), column.label, run.status))
            table.rows.append([*names, Cell(str(log), link=log)])
    return table if table.rows else None
