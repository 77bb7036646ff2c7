"""Which columns are compared with which, and by how much one is faster."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import product

from csprun.records.catalogue import PAIRS, PAPERS_FOUR
from csprun.records.vote import tree_key
from csprun.report.columns import ReportColumn, built_in
from csprun.report.grid import Outcome, ResultGrid, Row
from csprun.report.statistics import SHORT_SECONDS

FLOOR = 0.001
"""Times below this are mostly noise, so in a ratio they count as this."""
FLOOR_NOTE = f"A time under {FLOOR:g} s counts as {FLOOR:g} s in a ratio."


@dataclass(frozen=True)
class ColumnComparison:
    """A column against the fastest of some others, instance by instance."""

    column: ReportColumn
    baselines: tuple[ReportColumn, ...]

    @property
    def baseline_label(self) -> str:
        labels = ", ".join(column.label for column in self.baselines)
        return f"the best of {labels}" if len(self.baselines) > 1 else labels

    @property
    def label(self) -> str:
        return f"{self.column.label} against {self.baseline_label}"

    def sides(self, grid: ResultGrid, rows: Iterable[Row]) -> dict[Row, tuple[Outcome, Outcome]]:
        """The runs of the fastest baseline and of the column, for each row that all of them have run."""
        sides = {}
        for row in rows:
            own, others = grid.at(row, self.column), [grid.at(row, column) for column in self.baselines]
            if all(outcome.runs for outcome in (own, *others)):
                sides[row] = min(others, key=lambda other: (other.seconds is None, other.seconds or 0)), own
        return sides

    def times(self, grid: ResultGrid, rows: Iterable[Row]) -> dict[Row, tuple[float | None, float | None]]:
        return {row: (baseline.seconds, own.seconds) for row, (baseline, own) in self.sides(grid, rows).items()}


def solved_alone(times: Collection[tuple[float | None, float | None]]) -> tuple[int, int]:
    """How many only the first side solved, and how many only the second. No ratio covers these."""
    solved = Counter((first is not None, second is not None) for first, second in times)
    return solved[True, False], solved[False, True]


def ratio(over: float | None, under: float | None) -> float | None:
    """The ratio of two times, if both are known. A table that shows one also shows `floor_notes`."""
    return None if over is None or under is None else max(over, FLOOR) / max(under, FLOOR)


def floor_notes(outcomes: Iterable[Outcome]) -> list[str]:
    return [FLOOR_NOTE] if any(each.seconds is not None and each.seconds < FLOOR for each in outcomes) else []


def is_short(*times: float | None) -> bool:
    """Whether all of them finished too soon to be told apart."""
    return all(seconds is not None and seconds < SHORT_SECONDS for seconds in times)


def best_time(grid: ResultGrid, row: Row, columns: Iterable[ReportColumn]) -> float | None:
    return min((seconds for c in columns if (seconds := grid.at(row, c).seconds) is not None), default=None)


def _are_alike(first: ReportColumn, second: ReportColumn) -> bool:
    is_of_one_folder = first.variant == second.variant or not (first.variant and second.variant)
    return tree_key(first) == tree_key(second) and is_of_one_folder


def paired(grid: ResultGrid) -> list[ColumnComparison]:
    """Each adaptive algorithm against its baseline, where they were run alike, so that their times compare."""
    return [
        ColumnComparison(adaptive, (baseline,))
        for names in PAIRS
        for baseline, adaptive in product(grid.columns, repeat=2)
        if (built_in(baseline), built_in(adaptive)) == names and _are_alike(baseline, adaptive)
    ]


def papers_pairs(grid: ResultGrid) -> list[ColumnComparison]:
    return [pair for pair in paired(grid) if built_in(pair.column) in PAPERS_FOUR]


def comparisons(grid: ResultGrid) -> list[ColumnComparison]:
    """Each column against the chosen baseline.

    Without one: the pairs; then each other column against the paper's algorithms or, without those, the first column.
    The first column also serves where trees are compared.
    """
    if grid.baseline:
        return [ColumnComparison(column, (grid.baseline,)) for column in grid.columns if column != grid.baseline]
    papers = tuple(column for column in grid.columns if built_in(column) in PAPERS_FOUR)
    found = paired(grid)
    if grid.compares_trees:
        papers = (grid.columns[0],)
    elif len(papers) in (0, len(grid.columns)):
        papers = () if found and papers else (grid.columns[0],)
    others = [ColumnComparison(column, papers) for column in grid.columns if papers and column not in papers]
    return list(dict.fromkeys(found + others))
