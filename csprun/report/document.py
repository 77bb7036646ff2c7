"""Results folders to a report: which tables it has, and in what order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from csprun.errors import UsageError
from csprun.records.folder import Results
from csprun.report import checks, summary, tables
from csprun.report.against import Against
from csprun.report.contents import Report
from csprun.report.grid import Grid
from csprun.report.sheet import Sheet

if TYPE_CHECKING:
    from csprun.report.drawing import Plot

TABLES = ("1", "2", "3", "instances")
"""What `bench` prints."""
_NEEDS = {
    "2": "mddc or adaptive-mddc",
    "3": "str3 or adaptive-str",
    "instances": "a column other than the paper's four",
    "speedups": "two columns",
    "pairs": "one of the paper's two pairs",
}


def _plots(grid: Grid) -> list["Plot"]:
    from csprun.report.plots import plots_of

    return plots_of(grid)


def _report(grid: Grid, folders: Sequence[Results], sheets: list[Sheet]) -> Report:
    problems, warnings = list(checks.problems(grid)), list(checks.warnings(grid, folders))
    extent = f"Instances: {len(grid.rows)}. Series: {len(grid.series())}."
    return Report(problems, warnings, sheets, partial(_plots, grid), extent)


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
    report = _report(grid, folders, sheets)
    if only is None:
        report.is_whole = True
        report.runs = [replace(run, instance=row.name, series=row.series, alg=c.label) for row, c, run in grid.runs()]
    return report


def build_comparison(
    folders: Sequence[Results], old: Results, time: str = "search", algs: Sequence[str] = ()
) -> Report:
    grid = _grid(folders, time, algs)
    against = Against(grid, _grid([old], time))
    report = _report(grid, folders, against.sheets())
    report.problems[:0] = against.problems()
    report.warnings[:0] = against.warnings()
    return report
