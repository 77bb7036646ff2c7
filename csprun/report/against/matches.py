"""Which old runs the new ones are set against. Instances match by their content, and columns by their name."""

from dataclasses import dataclass, replace

from csprun.errors import UsageError
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.runs import Row, Runs, shared_seeds
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.pairs import Pair


@dataclass(frozen=True)
class Match:
    """The old and the new runs of one column on one instance, under the seeds that both have."""

    instance: str
    """The label of its row."""
    row: Row
    column: ReportColumn
    old_row: Row
    old_column: ReportColumn
    old: Runs
    new: Runs

    @property
    def name(self) -> str:
        return f"{self.instance} with {self.column.label}"

    def by_seed(self, grid: Grid) -> list["Match"]:
        return [
            replace(self, instance=grid.label(self.row, seed), old=self.old.under(seed), new=self.new.under(seed))
            for seed in shared_seeds([self.old, self.new])
        ]


def matches_of(new: Grid, old: Grid) -> list[Match]:
    by_content = {row.sha256: row for row in old.rows if row.sha256}
    rows, columns = set(old.rows), {column.alg: column for column in old.columns}
    matches = []
    for row in new.rows:
        old_row = row if row in rows else by_content.get(row.sha256 or "")
        for column in new.columns:
            if old_row and (old_column := columns.get(column.alg)):
                sides = replace(old.at(old_row, old_column), time=new.time), new.at(row, column)
                before, now = (side.under(*shared_seeds(sides)) for side in sides)
                if before and now:
                    matches.append(Match(new.label(row), row, column, old_row, old_column, before, now))
    if not matches:
        raise UsageError("the two have no run in common: no instance of the same content under the same algorithm")
    return matches


def pairs_of(grid: Grid, matches: list[Match]) -> list[Pair]:
    """Each column against its old runs."""
    pairs = []
    for column in grid.columns:
        if own := [match for match in matches if match.column == column]:
            speedups = [Speedup(match.row, match.old, match.new, grid.time) for match in own]
            pairs.append(Pair(grid, column, (own[0].old_column,), column.label, "its old runs", speedups))
    return pairs
