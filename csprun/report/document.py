"""A report as data, before any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from csprun.errors import UsageError
from csprun.records.folder import Results
from csprun.report import checks, summary, tables
from csprun.report.against import Against
from csprun.report.grid import Grid
from csprun.report.sheet import Sheet

if TYPE_CHECKING:
    from csprun.report.plots import Plot

TABLES = ("1", "2", "3", "instances")
"""What `bench` prints."""
_NEEDS = {
    "2": "mddc or adaptive-mddc",
    "3": "str3 or adaptive-str",
    "instances": "a column other than the paper's four",
    "speedups": "two columns",
    "pairs": "one of the paper's two pairs",
}


@dataclass
class Report:
    grid: Grid
    problems: list[str]
    warnings: list[str]
    sheets: list[Sheet]
    is_whole: bool = False
    """Neither one table alone nor a comparison with old results."""

    @cached_property
    def plots(self) -> list["Plot"]:
        from csprun.report.plots import plots_of  # Matplotlib is slow to import, and most formats do without

        return plots_of(self.grid)

    @property
    def alerts(self) -> list[str]:
        return [f"PROBLEM: {line}" for line in self.problems] + [f"Warning: {line}" for line in self.warnings]


def _grid(folders: Sequence[Results], time: str, algs: Sequence[str] = ()) -> Grid:
    grid = Grid(folders, time, algs)
    if not grid.rows or not grid.columns:
        raise UsageError(f"{', '.join(str(results.folder) for results in folders)}: no runs are recorded yet")
    return grid


def build_report(
    folders: Sequence[Results], time: str = "search", only: Sequence[str] | None = None, algs: Sequence[str] = ()
) -> Report:
    grid = _grid(folders, time, algs)
    makers: dict[str, Callable[[], Sheet | None]] = {
        "1": lambda: tables.series_table(grid),
        "2": lambda: tables.pair_table(grid, 2),
        "3": lambda: tables.pair_table(grid, 3),
        "instances": lambda: tables.instance_table(grid),
        "pairs": lambda: summary.pairs_table(grid),
        "summary": lambda: summary.summary_table(grid),
        "speedups": lambda: summary.speedup_table(grid),
        "setup": lambda: summary.setup_table(grid, folders),
    }
    sheets = [sheet for key in only or makers if (sheet := makers[key]())]
    if only and not sheets:
        raise UsageError(f"table {only[0]} needs {_NEEDS[only[0]]}, which these results lack")
    return Report(grid, list(checks.problems(grid)), list(checks.warnings(grid, folders)), sheets, only is None)


def build_comparison(
    folders: Sequence[Results], old: Results, time: str = "search", algs: Sequence[str] = ()
) -> Report:
    grid = _grid(folders, time, algs)
    against = Against(grid, _grid([old], time))
    problems, warnings = [*against.problems(), *checks.problems(grid)], checks.warnings(grid, folders)
    return Report(grid, problems, [*against.warnings(), *warnings], against.sheets())
