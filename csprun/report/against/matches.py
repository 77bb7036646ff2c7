"""Which old runs the new ones are set against. Instances match by their content, and columns by their name."""

from dataclasses import dataclass, replace

from csprun.errors import UsageError
from csprun.report.columns import ReportColumn
from csprun.report.grid import Outcome, ResultGrid, Row
from csprun.report.speedups import Speedups


@dataclass(frozen=True)
class Match:
    """The old and the new runs of one column on one instance. `instance` is the row's label."""

    instance: str
    row: Row
    column: ReportColumn
    old_row: Row
    old_column: ReportColumn
    old: Outcome
    new: Outcome

    @property
    def name(self) -> str:
        return f"{self.instance} with {self.column.label}"

    @property
    def is_lost(self) -> bool:
        return self.old.seconds is not None and self.new.seconds is None


def matches_of(new: ResultGrid, old: ResultGrid) -> list[Match]:
    by_content = {row.sha256: row for row in old.rows if row.sha256}
    rows, columns = set(old.rows), {column.alg: column for column in old.columns}
    matches = []
    for row in new.rows:
        old_row = row if row in rows else by_content.get(row.sha256 or "")
        for column in new.columns:
            if old_row and (old_column := columns.get(column.alg)):
                before, now = replace(old.at(old_row, old_column), clock=new.clock), new.at(row, column)
                if before.runs and now.runs:
                    matches.append(Match(new.label(row), row, column, old_row, old_column, before, now))
    if not matches:
        raise UsageError("the two have no run in common: no instance of the same content under the same algorithm")
    return matches


def by_column(grid: ResultGrid, matches: list[Match]) -> dict[ReportColumn, list[Match]]:
    return {column: own for column in grid.columns if (own := [match for match in matches if match.column == column])}


def speedups_of(matches: list[Match]) -> Speedups:
    """Of one column's new runs over its old ones."""
    return Speedups({match.row: (match.old, match.new) for match in matches})
