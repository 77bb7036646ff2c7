"""The grids that a report's options select from results folders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from csprun.errors import UsageError, quoted
from csprun.records.evidence import Evidence
from csprun.records.folder import Results
from csprun.report.contents import AS_IT_COMES, Presentation
from csprun.report.headings import Headings
from csprun.report.runs.columns import ReportColumn, baseline_called, called, in_usual_order
from csprun.report.runs.grid import Grid
from csprun.report.runs.sources import Source, sources_in


@dataclass(frozen=True)
class Selection:
    folders: Sequence[Results]
    grids: Sequence[Grid]
    time: str
    algs: Sequence[str]
    baseline: str | None
    shown: Presentation
    headings: Headings

    @property
    def bench(self) -> list[Grid]:
        """One, or none."""
        return [grid for grid in self.grids if not grid.is_in_turns]

    @property
    def compared(self) -> list[Grid]:
        return [grid for grid in self.grids if grid.is_in_turns]

    @cached_property
    def joined(self) -> Grid:
        """The comparisons as one grid, like a campaign's. Of a column that is in several, the first runs count."""
        source, columns = Source(comparison=self.compared[0].source.comparison), dict[str, ReportColumn]()
        for grid in self.compared:
            source.rows |= grid.source.rows
            for row, column in product(grid.rows, grid.as_asked):
                key = row, columns.setdefault(column.label, column)
                source.runs[key] = source.runs.get(key) or grid.source.runs.get((row, column), [])
        source.columns = in_usual_order(columns.values())
        baseline = next(iter(called(self.baseline, source.columns)), None) if self.baseline else None
        return Grid(source, self.compared[0].evidence, self.time, list(columns.values()), baseline)

    def of_bench_alone(self) -> "Selection":
        if not self.bench:
            raise UsageError(
                f"{_names(self.folders)}: only runs of csprun compare are recorded, and --against reads those of"
                " csprun bench. To time two versions side by side, give both to one csprun compare"
            )
        return replace(self, grids=self.bench)


def _names(folders: Sequence[Results]) -> str:
    return ", ".join(str(results.folder) for results in folders)


def select(
    folders: Sequence[Results],
    evidence: Evidence,
    time: str,
    algs: Sequence[str] = (),
    baseline: str | None = None,
    shown: Presentation = AS_IT_COMES,
) -> Selection:
    """A grid for each source that has a column in `algs`. Any column of a comparison can be its baseline."""
    if not (sources := sources_in(folders)):
        raise UsageError(f"{_names(folders)}: no runs are recorded yet")
    columns = [column for source in sources for column in source.columns]
    if unknown := [name for name in algs if not called(name, columns)]:
        known = ", ".join(dict.fromkeys(column.alg for column in columns))
        raise UsageError(f"the results have no column {quoted(unknown[0])}; they have {known}")
    if baseline is not None and not called(baseline, columns):
        baseline_called(baseline, columns)  # it raises the error
    names = {c.alg: (c.alg, "") for c in columns} | {c.label: (c.alg, c.suffix) for c in columns}
    headings, grids = Headings.parse(shown.labels, shown.tex_labels, names), []
    for source in sources:
        source.columns = [replace(column, heading=headings.of(column.alg, column.suffix)) for column in source.columns]
        first = source.columns[0] if source.comparison else None
        if baseline is not None and called(baseline, source.columns):
            first = baseline_called(baseline, source.columns)
        everything = [first, *source.columns] if source.comparison and first else source.columns
        chosen = [column for name in algs for column in called(name, source.columns)] if algs else everything
        if chosen and (not source.comparison or set(chosen) != {first}):
            grids.append(Grid(source, evidence, time, chosen, first))
    if not grids:
        raise UsageError("--alg names only the baseline of a comparison; name a column that was compared with it")
    return Selection(folders, grids, time, algs, baseline, shown, headings)
