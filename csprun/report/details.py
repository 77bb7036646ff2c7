"""The tables of what runs recorded besides their times: nodes, costs, counters and logs."""

from csprun.records.record import Record
from csprun.records.status import OPTIMUM, UNSAT, WRONG
from csprun.report.evidence import signed_cost
from csprun.report.grid import Outcome, ResultGrid, short_status
from csprun.report.marks import with_marks
from csprun.report.table import BLANK, Cell, Legend, ReportTable, decimal_cell, integer_cell
from csprun.report.times import limit_notes

_SUMS = ("live_tuples", "all_tuples")


def solution_of(outcome: Outcome) -> Record | None:
    """The worst of the repeats, as with the status."""
    has_one = outcome.status != WRONG and all(run.objective is not None for run in outcome.runs)
    return max(outcome.runs, key=signed_cost, default=None) if has_one else None


def _tree_cells(outcome: Outcome) -> list[Cell]:
    if outcome.seconds is None:
        return [Cell(short_status(outcome.status), link=outcome.log), BLANK]
    return [with_marks(integer_cell(outcome.figure("nodes")), [outcome]), integer_cell(outcome.figure("failures"))]


def node_table(grid: ResultGrid) -> ReportTable | None:
    columns = [column for column in grid.columns if not column.outside]
    headers = [f"{column.label} {figure}" for column in columns for figure in ("nodes", "failures")]
    table = ReportTable("nodes", "Nodes and failures, by instance", ["instance", *headers], has_stacked_headers=True)
    for row in grid.rows:
        cells = [cell for column in columns for cell in _tree_cells(grid.at(row, column))]
        table.rows.append([Cell(grid.label(row)), *cells])
    table.notes = ["Nodes are the decisions that the search made, and failures the propagations that failed."]
    table.notes += limit_notes(table)
    if grid.compares_trees:
        table.notes.append("Nodes must agree only among columns with the same search, encoding and consistency.")
    return table if columns else None


def _cost_cell(outcome: Outcome, solutions: list[Record]) -> Cell:
    status = short_status(outcome.status)
    if (run := solution_of(outcome)) is None:
        return Cell(status, link=outcome.log)
    text = f"{run.objective:,}"
    if outcome.status != OPTIMUM:
        text += f" ({status})"
    is_best = not outcome.nodes_differ and signed_cost(run) == min(map(signed_cost, solutions))
    return with_marks(Cell(text, run.objective, is_best, link=outcome.log), [outcome])


def cost_table(grid: ResultGrid) -> ReportTable | None:
    headers = ["instance", "goal", *(column.label for column in grid.columns)]
    table = ReportTable("costs", "Cost of the best checked solution, by instance", headers, names=2)
    statuses: dict[str, list[str]] = {f"{column.label} status": [] for column in grid.columns}
    for row in grid.rows:
        outcomes = [grid.at(row, column) for column in grid.columns]
        sense = next((run.sense for outcome in outcomes for run in outcome.runs if run.sense), None)
        if sense and any(outcome.status != UNSAT for outcome in outcomes):
            solutions = [run for run in map(solution_of, outcomes) if run]
            cells = [_cost_cell(outcome, solutions) for outcome in outcomes]
            table.rows.append([Cell(grid.label(row)), Cell(sense), *cells])
            for own, outcome in zip(statuses.values(), outcomes, strict=True):
                own.append(outcome.status)
    table.csv_columns = list(statuses.items())
    table.notes = ["Each cost is a proved optimum.", Legend("The best of each row is", ".")]
    if any(status != OPTIMUM for own in statuses.values() for status in own):
        table.notes[0] = (
            "A cost is a proved optimum, unless its status says that the run did not finish. Then it is only a bound."
        )
    table.notes += limit_notes(table)
    if any(len(grid.at(row, column).runs) > 1 for row in grid.rows for column in grid.columns):
        table.notes.append("A cost is the worst of its repeats.")
    return table if table.rows else None


def _share(part: int | None, whole: int | None, scale: int = 1) -> Cell:
    return decimal_cell(scale * part / whole if part is not None and whole else None, 1)


def counter_table(grid: ResultGrid) -> ReportTable | None:
    """Counts are the same in every repeat, so only the first is shown."""
    cells = ((row, column, grid.at(row, column).runs) for row in grid.rows for column in grid.columns)
    runs = [(row, column, own[0], own[0].counters) for row, column, own in cells if own and own[0].counters]
    if not runs:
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
        labels = map(Cell, (grid.label(row), column.label, run.status))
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


def log_table(grid: ResultGrid) -> ReportTable | None:
    headers = ["instance", "column", "status", "log"]
    table = ReportTable("logs", "Output of the runs that failed or gave up", headers, names=len(headers))
    for row, column, run, log in grid.logged_runs():
        if log:
            table.rows.append([Cell(grid.label(row)), Cell(column.label), Cell(run.status), Cell(str(log), link=log)])
    return table if table.rows else None
