"""The runs of `bench` and of `compare` that a report's options select."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from csprun.errors import UsageError, quoted
from csprun.records.current import comparisons_in
from csprun.records.folder import Results
from csprun.report.columns import labelled, names_called
from csprun.report.contents import Presentation
from csprun.report.evidence import Evidence
from csprun.report.grid import ResultGrid, columns_in
from csprun.report.headings import NO_HEADINGS, Headings
from csprun.report.matrix.means import Matrix
from csprun.report.matrix.of_bench import matrix_of_bench
from csprun.report.matrix.of_compare import matrix_of_compare
from csprun.report.matrix.table import MATRIX
from csprun.report.metrics import SPEEDUP, TIME
from csprun.report.tables import COMPARE_TABLES
from csprun.report.turns.paired import PairedComparison, paired_comparisons


@dataclass(frozen=True)
class Selection:
    grid: ResultGrid | None
    """The runs of `bench`."""
    pairs: list[PairedComparison]
    """Those of `compare`."""
    algs: Sequence[str]
    headings: Headings

    @property
    def default_metric(self) -> str:
        """Speed-ups, if there is a baseline to take them against."""
        return TIME if self.grid and not self.grid.baseline else SPEEDUP

    def is_of_compare(self, metric: str) -> bool:
        """Where there are both, `compare` has the better speed-ups and `bench` the better totals.

        Either gives way if it lacks a column that the other has, or that was asked for.
        """
        if not (self.grid and self.pairs):
            return bool(self.pairs)
        benched, compared = {c.alg for c in self.grid.columns}, {name for pair in self.pairs for name in pair.names}
        if any(not names_called([name], benched) for name in self.algs):
            return True
        return metric == SPEEDUP and compared >= benched

    def matrix(self, metric: str) -> Matrix:
        if self.grid and not self.is_of_compare(metric):
            matrix, command = matrix_of_bench(self.grid, metric), "bench"
        else:
            matrix, command = matrix_of_compare(self.pairs, metric, self.algs), "compare"
        names = {name for column in matrix.columns for name in (column.name, column.baseline_name)}
        if missing := [name for name in self.algs if command == "compare" and not names_called([name], names)]:
            raise UsageError(f"a matrix cannot mix the runs of bench and compare, and only bench ran {missing[0]}")
        if self.grid and self.pairs:
            matrix.notes.append(f"The figures are those of csprun {command}.")
        return matrix

    def speedup_matrices(self) -> Iterator[Matrix]:
        """The better measured comes first."""
        if self.pairs:
            yield matrix_of_compare(self.pairs, SPEEDUP, self.algs)
        if self.grid:
            yield matrix_of_bench(self.grid, SPEEDUP)


def _compared_names(folders: Sequence[Results]) -> list[str]:
    return [name for results in folders for each in comparisons_in(results) for name in each.names]


def headings_for(folders: Sequence[Results], shown: Presentation) -> Headings:
    if not (shown.labels or shown.tex_labels):
        return NO_HEADINGS
    columns = labelled(columns_in(folders))
    names = [*(column.alg for column in columns), *_compared_names(folders)]
    variants = {column.label: (column.alg, column.suffix) for column in columns if column.variant}
    return Headings.parse(shown.labels, shown.tex_labels, {name: (name, "") for name in names} | variants)


def grid_of(
    folders: Sequence[Results],
    evidence: Evidence,
    time: str,
    algs: Sequence[str] = (),
    baseline: str | None = None,
    headings: Headings = NO_HEADINGS,
) -> ResultGrid:
    grid = ResultGrid(folders, evidence, time, algs, baseline, headings)
    if not grid.rows or not grid.columns:
        has_comparisons = any(map(comparisons_in, folders))
        cause = "only runs of csprun compare are recorded" if has_comparisons else "no runs are recorded yet"
        raise UsageError(f"{', '.join(str(results.folder) for results in folders)}: {cause}")
    return grid


def select(
    folders: Sequence[Results],
    evidence: Evidence,
    time: str,
    only: Sequence[str] | None,
    algs: Sequence[str],
    baseline: str | None,
    shown: Presentation,
) -> Selection:
    columns, compared = labelled(columns_in(folders)), _compared_names(folders)
    benched = [name for column in columns for name in (column.alg, column.label)]
    unknown = [name for name in (*algs, baseline) if name and not names_called([name], benched + compared)]
    if unknown and compared:  # otherwise the grid says so, in words that suit each option
        names = ", ".join(dict.fromkeys([*(column.alg for column in columns), *compared]))
        raise UsageError(f"the results have no column {quoted(unknown[0])}; they have {names}")
    headings = headings_for(folders, shown)
    pairs = paired_comparisons(folders, evidence, algs, baseline, time, headings)
    if compared and not pairs and names_called(algs, compared) and not names_called(algs, benched):
        raise UsageError("--alg names only the baseline of a comparison; name a column that was compared with it")
    table = only[0] if only else None
    if table in COMPARE_TABLES and not pairs:
        raise UsageError(f"table {table} needs the runs of csprun compare, which these results lack")
    if not pairs or (benched and table not in (None, MATRIX, *COMPARE_TABLES)):
        return Selection(grid_of(folders, evidence, time, algs, baseline, headings), [], algs, headings)
    named = [name for name in algs if names_called([name], benched)]
    if table in COMPARE_TABLES or not benched or (algs and not named):
        return Selection(None, pairs, algs, headings)
    baseline = baseline if baseline and names_called([baseline], benched) else None
    return Selection(grid_of(folders, evidence, time, named, baseline, headings), pairs, algs, headings)
