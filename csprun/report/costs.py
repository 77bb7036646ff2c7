"""The table of the optima and the bounds."""

from csprun.records.record import Record
from csprun.records.status import OPTIMUM, STATUSES, UNSAT, WRONG
from csprun.report.evidence import badness
from csprun.report.grid import Grid, Outcome
from csprun.report.marks import with_marks
from csprun.report.sheet import Cell, Legend, Sheet


def _solution_of(outcome: Outcome) -> Record | None:
    """The worst of the repeats, as with the status."""
    has_one = outcome.status != WRONG and all(run.objective is not None for run in outcome.runs)
    return max(outcome.runs, key=badness, default=None) if has_one else None


def _cell(outcome: Outcome, solutions: list[Record]) -> Cell:
    status = (outcome.status in STATUSES and STATUSES[outcome.status].short) or outcome.status
    if (run := _solution_of(outcome)) is None:
        return Cell(status, link=outcome.log)
    text = f"{run.objective:,}" + f" ({status})" * (outcome.status != OPTIMUM)
    is_best = badness(run) == min(map(badness, solutions))
    return with_marks(Cell(text, run.objective, is_best, link=outcome.log), [outcome])


def cost_table(grid: Grid) -> Sheet | None:
    headers = ["instance", "goal", *(column.label for column in grid.columns)]
    sheet = Sheet("costs", "Cost of the best checked solution, by instance", headers, names=2)
    for row in grid.rows:
        outcomes = [grid.at(row, column) for column in grid.columns]
        sense = next((run.sense for outcome in outcomes for run in outcome.runs if run.sense), None)
        if sense and any(outcome.status != UNSAT for outcome in outcomes):
            solutions = [run for run in map(_solution_of, outcomes) if run]
            cells = [_cell(outcome, solutions) for outcome in outcomes]
            sheet.rows.append([Cell(grid.label(row)), Cell(sense), *cells])
    sheet.notes = [
        "A cost alone is a proved optimum. With a status it is a bound, and the run counts as unsolved.",
        Legend("The best of each row is", "."),
    ]
    if any(len(grid.at(row, column).runs) > 1 for row in grid.rows for column in grid.columns):
        sheet.notes.append("A cost is the worst of its repeats.")
    return sheet if sheet.rows else None
