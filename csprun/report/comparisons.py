"""Which columns are set against which, and by how much one is faster."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean, quantiles

from csprun.records.catalogue import PAIRS, PAPERS_FOUR
from csprun.report.grid import Column, Grid, Row

FLOOR = 0.001
"""Times below this are mostly noise, so in a ratio they count as this."""
FLOOR_NOTE = f"A time under {FLOOR:g} s counts as {FLOOR:g} s."
_RESAMPLES = 2000


@dataclass(frozen=True)
class Comparison:
    """A column against the fastest of some others, instance by instance."""

    column: Column
    baselines: tuple[Column, ...]

    @property
    def baseline_label(self) -> str:
        return self.baselines[0].label if len(self.baselines) == 1 else "the best of the paper's"

    def times(self, grid: Grid, row: Row) -> tuple[float | None, float | None]:
        """The baseline's, then the column's."""
        return best_time(grid, row, self.baselines), grid.at(row, self.column).seconds

    def speedups(self, grid: Grid, rows: Iterable[Row]) -> dict[Row, float]:
        """Where both answered."""
        pairs = ((row, *self.times(grid, row)) for row in rows)
        return {row: speedup(slow, fast) for row, slow, fast in pairs if slow is not None and fast is not None}


def speedup(slow: float, fast: float) -> float:
    return max(slow, FLOOR) / max(fast, FLOOR)


def best_time(grid: Grid, row: Row, columns: Iterable[Column]) -> float | None:
    return min((seconds for c in columns if (seconds := grid.at(row, c).seconds) is not None), default=None)


def paired(grid: Grid) -> list[Comparison]:
    """Each adaptive algorithm against its baseline."""
    names = (*PAIRS, ("ct", "adaptive-ct"))
    return [Comparison(adaptive, (baseline,)) for pair in names for baseline, adaptive in grid.pairs_of(*pair)]


def comparisons(grid: Grid) -> list[Comparison]:
    """The pairs; then each other column against the paper's algorithms or, without those, the first column."""
    papers = tuple(column for column in grid.columns if column.alg in PAPERS_FOUR and not column.outside)
    found = paired(grid)
    if len(papers) in (0, len(grid.columns)):
        papers = () if found and papers else (grid.columns[0],)
    others = [Comparison(column, papers) for column in grid.columns if papers and column not in papers]
    return list(dict.fromkeys(found + others))


def interval(ratios: Sequence[float]) -> tuple[float, float] | None:
    """The 95% percentile bootstrap of the geometric mean. It is seeded, so a report is the same every time."""
    if len(ratios) < 2:
        return None
    logs, draw = [math.log(ratio) for ratio in ratios], Random(0)
    cuts = quantiles((fmean(draw.choices(logs, k=len(logs))) for _ in range(_RESAMPLES)), n=40)
    return math.exp(cuts[0]), math.exp(cuts[-1])
