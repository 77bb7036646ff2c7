"""Which columns are set against which."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product

from csprun.records.catalogue import PAIRS, PAPERS_FOUR
from csprun.records.vote import built_in, tree_key
from csprun.report.runs.columns import ReportColumn, sweep_size
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import Metric
from csprun.report.runs.runs import Row, Runs
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.verdict import Verdict, by_series
from csprun.report.statistics import LEVEL


@dataclass(frozen=True, eq=False)
class Pair:
    """A column against a baseline, or against the fastest of several, on each instance of a grid."""

    grid: Grid
    column: ReportColumn
    baselines: tuple[ReportColumn, ...]
    label: str
    baseline_label: str
    speedups: Sequence[Speedup]

    @property
    def name(self) -> str:
        return f"{self.label} against {self.baseline_label}"

    @property
    def time(self) -> Metric:
        return self.speedups[0].time

    @property
    def level(self) -> float:
        return self.speedups[0].level

    @cached_property
    def overall(self) -> Verdict:
        return Verdict(self.speedups)

    @cached_property
    def series(self) -> dict[str, Verdict]:
        return {name: Verdict(own) for name, own in by_series(self.speedups).items()}

    def over(self, rows: Collection[Row]) -> Verdict:
        wanted = set(rows)
        return Verdict([each for each in self.speedups if each.row in wanted])


def _fastest(columns: Sequence[Runs]) -> Runs:
    """It has no runs unless all of them have run."""
    return max(columns, key=lambda runs: (not runs, runs.progress, -(runs.seconds or 0)))


@lru_cache(maxsize=32)  # several tables show the same pairs
def pair_of(grid: Grid, column: ReportColumn, *baselines: ReportColumn) -> Pair:
    """The intervals of a sweep share the 5%, whichever of its columns are shown, so that they hold together."""
    time, level = grid.time_of([column, *baselines]), 1 - (1 - LEVEL) / sweep_size(column, grid.source.columns)
    speedups = [
        Speedup.of(row, _fastest([grid.at(row, each) for each in baselines]), grid.at(row, column), time, level)
        for row in grid.rows
    ]
    labels = ", ".join(map(grid.short_label, baselines))
    baseline_label = f"the best of {labels}" if len(baselines) > 1 else labels
    return Pair(grid, column, baselines, column.label, baseline_label, speedups)


def _are_alike(first: ReportColumn, second: ReportColumn) -> bool:
    is_of_one_folder = first.variant == second.variant or not (first.variant and second.variant)
    return tree_key(first) == tree_key(second) and is_of_one_folder


def adaptive_columns(grid: Grid, only_papers: bool = True) -> list[tuple[ReportColumn, ReportColumn]]:
    """Each baseline with its adaptive algorithm, where they were run alike, so that their times compare."""
    return [
        (baseline, adaptive)
        for names in (PAIRS[:2] if only_papers else PAIRS)
        for baseline, adaptive in product(grid.columns, repeat=2)
        if (built_in(baseline), built_in(adaptive)) == names and _are_alike(baseline, adaptive)
    ]


def adaptive_pairs(grid: Grid, only_papers: bool = True) -> list[Pair]:
    return [pair_of(grid, adaptive, baseline) for baseline, adaptive in adaptive_columns(grid, only_papers)]


def pairs_with_first(grid: Grid) -> list[Pair]:
    """Each column against the baseline, or else against the first that was asked for."""
    first = grid.baseline or grid.as_asked[0]
    return [pair_of(grid, column, first) for column in grid.as_asked if column != first]


def pairs_in(grid: Grid) -> list[Pair]:
    """Each column against the chosen baseline.

    Without one: each adaptive algorithm against its own; then each other column against the paper's algorithms or,
    without those, the first column. The first column also serves where trees are compared.
    """
    if grid.baseline:
        return [pair_of(grid, column, grid.baseline) for column in grid.columns if column != grid.baseline]
    papers = [column for column in grid.columns if built_in(column) in PAPERS_FOUR]
    found = [(adaptive, baseline) for baseline, adaptive in adaptive_columns(grid, only_papers=False)]
    if grid.compares_trees:
        papers = grid.columns[:1]
    elif len(papers) in (0, len(grid.columns)):
        papers = [] if found and papers else grid.columns[:1]
    others = [(column, *papers) for column in grid.columns if papers and column not in papers]
    return [pair_of(grid, *columns) for columns in dict.fromkeys([*found, *others])]


def pairs_of_all(grids: Sequence[Grid], choose: Callable[[Grid], list[Pair]] = pairs_in) -> list[Pair]:
    """The same two columns can have met in several comparisons, and are then told apart."""
    found: list[Pair] = []
    for pair in (pair for grid in grids for pair in choose(grid)):
        comparison = pair.grid.source.comparison
        if comparison and any(other.grid.is_in_turns and other.name == pair.name for other in found):
            pair = replace(pair, label=f"{pair.label} (among {comparison})")
        found.append(pair)
    return found
