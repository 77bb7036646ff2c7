"""The counters of each run, and the mean sizes of its tables."""

from csprun.report.grid import Grid
from csprun.report.sheet import Cell, Sheet, decimal_cell, integer_cell

_SUMS = ("live_tuples", "all_tuples")


def _share(part: int | None, whole: int | None, scale: int = 1) -> Cell:
    return decimal_cell(scale * part / whole if part is not None and whole else None, 1)


def counter_table(grid: Grid) -> Sheet | None:
    """Counts are the same in every repeat, so the first stands for all."""
    cells = ((row, column, grid.at(row, column).runs) for row in grid.rows for column in grid.columns)
    runs = [(row, column, own[0], own[0].counters) for row, column, own in cells if own and own[0].counters]
    if not runs:
        return None
    names = list(dict.fromkeys(name for *_, counts in runs for name in counts))
    names.sort(key=lambda name: (name in _SUMS, name.endswith("_bytes")))
    sheet = Sheet(
        "counters", "Counters, by run", ["instance", "column", "status", "nodes", "avgS", "avgP (%)", *names], names=3
    )
    for row, column, run, counts in runs:
        means = (
            _share(counts.get("live_tuples"), counts["calls"]),
            _share(counts.get("live_tuples"), counts.get("all_tuples"), 100),
        )
        labels = map(Cell, (grid.label(row), column.label, run.status))
        sheet.rows.append(
            [*labels, integer_cell(run.nodes), *means, *(integer_cell(counts.get(name)) for name in names)]
        )
    sheet.notes = [
        "Counters cover the constraints that run on the algorithm. A run with no answer has those of its nodes so far.",
        "avgS is the mean number of live tuples at the start of a call, and avgP their share of the whole tables.",
    ]
    return sheet
