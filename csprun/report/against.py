"""New results against old ones: the same answers, and how the times changed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import geometric_mean

from csprun.common.text import counted
from csprun.errors import UsageError
from csprun.report.columns import ReportColumn
from csprun.report.comparisons import FLOOR_NOTE, ratio, solved_alone
from csprun.report.evidence import tree_of
from csprun.report.grid import Outcome, ResultGrid, Row
from csprun.report.marks import with_marks
from csprun.report.statistics import Estimate, geometric_mean_of
from csprun.report.table import Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.times import clock_name


@dataclass(frozen=True)
class _Match:
    row: Row
    column: ReportColumn
    old: Outcome
    new: Outcome

    @property
    def ratio(self) -> float | None:
        return ratio(self.new.seconds, self.old.seconds)


class Against:
    """Instances match by their content, whatever their path, and columns by their name."""

    def __init__(self, new: ResultGrid, old: ResultGrid) -> None:
        self._grid = new
        by_content = {row.sha256: row for row in old.rows if row.sha256}
        rows, columns = set(old.rows), {column.alg: column for column in old.columns}
        self._matches = []
        for row in new.rows:
            earlier = row if row in rows else by_content.get(row.sha256 or "")
            for column in (column for column in new.columns if column.alg in columns):
                if earlier and (before := old.at(earlier, columns[column.alg])).runs and new.at(row, column).runs:
                    self._matches.append(_Match(row, column, replace(before, clock=new.clock), new.at(row, column)))
        if not self._matches:
            raise UsageError("the two have no run in common: no instance of the same content under the same algorithm")

    def _name(self, match: _Match) -> str:
        return f"{self._grid.label(match.row)} with {match.column.label}"

    def problems(self) -> Iterator[str]:
        for match in self._matches:
            old, new = match.old, match.new
            trees = {tree_of(run) for run in (*old.claims, *new.claims)}
            keys = ["status", "nodes"] if len(trees) == 1 and None not in trees else ["status"]
            for key in keys if old.claims and new.claims else ():
                was, now = ({getattr(run, key) for run in outcome.claims} for outcome in (old, new))
                if was != now:
                    was_text, now_text = (" or ".join(sorted(map(str, values))) for values in (was, now))
                    yield f"{self._name(match)}: {key} changed from {was_text} to {now_text}"

    def slowdowns(self, percent: float) -> Iterator[str]:
        for column in self._grid.columns:
            ratios = [match.ratio for match in self._matches if match.column == column and match.ratio]
            mean = geometric_mean_of([Estimate(1 / each) for each in ratios])
            if mean and mean.is_slower_by(percent):
                yield f"{column.label} is slower than before by more than {percent:g}%"

    def warnings(self) -> Iterator[str]:
        for match in self._matches:
            if match.old.seconds is not None and match.new.seconds is None:
                yield f"{self._name(match)}: was solved, and is now {match.new.status}."
        for key, what in (("cpu", "CPUs, so their times"), ("search", "searches, so their nodes")):
            if any(getattr(match.old.runs[0], key) != getattr(match.new.runs[0], key) for match in self._matches):
                yield f"Old and new runs differ in their {what} do not compare."
        targets = [{match.old.runs[0].target, match.new.runs[0].target} - {None} for match in self._matches]
        if any(len(both) > 1 for both in targets):
            yield "Old and new runs differ in their compile targets, so their times do not compare."
        grid = self._grid
        if left := sum(bool(grid.at(row, c).runs) for row in grid.rows for c in grid.columns) - len(self._matches):
            yield f"No old run of the same file and algorithm for {counted(left, 'new run')}."

    def tables(self) -> list[ReportTable]:
        return [self._by_run(), self._by_column()]

    def _by_run(self) -> ReportTable:
        grid = self._grid
        note = f"A ratio is new over old, so below 1 is faster. {FLOOR_NOTE}"
        headers = ["instance", "column", "old", "new", "ratio"]
        table = ReportTable("runs", f"New against old: {clock_name(grid)}, by run", headers, notes=[note], names=2)
        for match in self._matches:
            times = (
                with_marks(Cell(o.status, link=o.log) if o.seconds is None else decimal_cell(o.seconds, 3), [o])
                for o in (match.old, match.new)
            )
            table.rows.append(
                [Cell(grid.label(match.row)), Cell(match.column.label), *times, decimal_cell(match.ratio, 2)]
            )
        return table

    def _by_column(self) -> ReportTable:
        headers = ["column", "instances", "ratio", "least", "greatest", "lost", "gained"]
        table = ReportTable("ratios", "New against old, by column", headers)
        for column in self._grid.columns:
            if matches := [match for match in self._matches if match.column == column]:
                ratios = [match.ratio for match in matches if match.ratio]
                mean, *ends = (decimal_cell(f(ratios) if ratios else None, 2) for f in (geometric_mean, min, max))
                mean = with_marks(mean, [o for match in matches if match.ratio for o in (match.old, match.new)])
                alone = map(integer_cell, solved_alone([(match.old.seconds, match.new.seconds) for match in matches]))
                table.rows.append([Cell(column.label), integer_cell(len(ratios)), mean, *ends, *alone])
        table.notes = [
            f"The ratio is the geometric mean over the instances that were solved both times. {FLOOR_NOTE}",
            "It leaves out those lost, which only the old runs solved, and those gained, which only the new ones did.",
        ]
        return table
