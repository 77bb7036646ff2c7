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
FLOOR_NOTE = f"A time under {FLOOR:g} s counts as {FLOOR:g} s in a ratio."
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
        return {row: speedup for row in rows if (speedup := ratio(*self.times(grid, row)))}


def ratio(over: float | None, under: float | None) -> float | None:
    """Of two times, if both are known. A table that shows one also shows FLOOR_NOTE."""
    return None if over is None or under is None else max(over, FLOOR) / max(under, FLOOR)


def best_time(grid: Grid, row: Row, columns: Iterable[Column]) -> float | None:
    return min((seconds for c in columns if (seconds := grid.at(row, c).seconds) is not None), default=None)


def paired(grid: Grid) -> list[Comparison]:
    """Each adaptive algorithm against its baseline."""
    return [Comparison(adaptive, (baseline,)) for pair in PAIRS for baseline, adaptive in grid.pairs_of(*pair)]


def papers_pairs(grid: Grid) -> list[Comparison]:
    return [pair for pair in paired(grid) if pair.column.alg in PAPERS_FOUR]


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
    logs, draw = list(map(math.log, ratios)), Random(0)
    cuts = quantiles((fmean(draw.choices(logs, k=len(logs))) for _ in range(_RESAMPLES)), n=40)
    return math.exp(cuts[0]), math.exp(cuts[-1])
