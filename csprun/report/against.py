"""New results against old ones: the same answers, and how the times moved."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from csprun.common.text import counted
from csprun.errors import UsageError
from csprun.report.comparisons import FLOOR_NOTE, ratio
from csprun.report.grid import Column, Grid, Outcome, Row
from csprun.report.sheet import Cell, Sheet, decimal_cell, integer_cell
from csprun.report.tables import clock_name


@dataclass(frozen=True)
class _Match:
    row: Row
    column: Column
    old: Outcome
    new: Outcome

    @property
    def ratio(self) -> float | None:
        return ratio(self.new.seconds, self.old.seconds)


class Against:
    """Instances match by their content, wherever they lie, and columns by their name."""

    def __init__(self, new: Grid, old: Grid) -> None:
        self._grid = new
        old.clock = new.clock
        by_content = {row.sha256: row for row in old.rows if row.sha256}
        rows, columns = set(old.rows), {column.alg: column for column in old.columns}
        self._matches = []
        for row in new.rows:
            earlier = row if row in rows else by_content.get(row.sha256 or "")
            for column in (column for column in new.columns if column.alg in columns):
                if earlier and (before := old.at(earlier, columns[column.alg])).runs and new.at(row, column).runs:
                    self._matches.append(_Match(row, column, before, new.at(row, column)))
        if not self._matches:
            raise UsageError("the two have no run in common: no instance of the same content under the same algorithm")

    def _name(self, match: _Match) -> str:
        return f"{self._grid.label(match.row)} with {match.column.label}"

    def problems(self) -> Iterator[str]:
        for match in self._matches:
            old, new = ([run for run in outcome.runs if run.answered] for outcome in (match.old, match.new))
            for key in ("status", "nodes") if old and new else ():
                was, now = ({getattr(run, key) for run in runs} for runs in (old, new))
                if was != now and (key == "status" or old[0].search == new[0].search):
                    was_text, now_text = (" or ".join(sorted(map(str, values))) for values in (was, now))
                    yield f"{self._name(match)}: {key} changed from {was_text} to {now_text}"

    def warnings(self) -> Iterator[str]:
        for match in self._matches:
            if match.old.seconds is not None and match.new.seconds is None:
                yield f"{self._name(match)}: was solved, and is now {match.new.status}."
        for key, what in (("cpu", "CPUs, so their times"), ("search", "searches, so their nodes")):
            if any(getattr(match.old.runs[0], key) != getattr(match.new.runs[0], key) for match in self._matches):
                yield f"Old and new runs differ in their {what} do not compare."
        grid = self._grid
        if left := sum(bool(grid.at(row, c).runs) for row in grid.rows for c in grid.columns) - len(self._matches):
            yield f"No old run of the same file and algorithm for {counted(left, 'new run')}."

    def sheets(self) -> list[Sheet]:
        grid = self._grid
        note = f"A ratio is new over old, so below 1 is faster. {FLOOR_NOTE}"
        headers = ["instance", "column", "old", "new", "ratio"]
        runs = Sheet("runs", f"New against old: {clock_name(grid)}, by run", headers, notes=[note], names=2)
        for match in self._matches:
            times = (
                Cell(o.status) if o.seconds is None else decimal_cell(o.seconds, 3) for o in (match.old, match.new)
            )
            runs.rows.append(
                [Cell(grid.label(match.row)), Cell(match.column.label), *times, decimal_cell(match.ratio, 2)]
            )
        totals = Sheet("ratios", "New against old, by column", ["column", "instances", "ratio", "least", "greatest"])
        totals.notes = ["The ratio is the geometric mean over the instances that were solved both times.", FLOOR_NOTE]
        for column in grid.columns:
            if ratios := [match.ratio for match in self._matches if match.column == column and match.ratio]:
                figures = (decimal_cell(summary(ratios), 2) for summary in (geometric_mean, min, max))
                totals.rows.append([Cell(column.label), integer_cell(len(ratios)), *figures])
        return [runs, totals]
