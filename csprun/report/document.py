"""Results folders to a report: which tables it has, and in what order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from csprun.errors import UsageError
from csprun.records.catalogue import PAIRS
from csprun.records.folder import Results
from csprun.report import checks, summary, tables
from csprun.report.against import Against
from csprun.report.columns import built_in
from csprun.report.comparisons import papers_pairs
from csprun.report.contents import Report
from csprun.report.evidence import Evidence
from csprun.report.grid import Grid
from csprun.report.sheet import Sheet

if TYPE_CHECKING:
    from csprun.report.drawing import Plot

TABLES = ("1", "2", "3", "instances")
"""What `bench` prints."""
_NEEDS = {
    "2": "mddc or adaptive-mddc",
    "3": "str3 or adaptive-str",
    "logs": "a run that left a log",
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


def _grid(
    folders: Sequence[Results], evidence: Evidence, time: str, algs: Sequence[str] = (), baseline: str | None = None
) -> Grid:
    grid = Grid(folders, evidence, time, algs, baseline)
    if not grid.rows or not grid.columns:
        raise UsageError(f"{', '.join(str(results.folder) for results in folders)}: no runs are recorded yet")
    return grid


def _needless(grid: Grid) -> set[str]:
    """Tables drawn only if asked for alone: those of a pair that was not run, and one that would say nothing new."""
    started = {column for _, column, _ in grid.runs()}
    adaptive = {built_in(pair.column) for pair in papers_pairs(grid) if started >= {pair.column, *pair.baselines}}
    covered = {name for names in PAIRS if names[1] in adaptive for name in names}
    is_needed = {
        "2": PAIRS[0][1] in adaptive,
        "3": PAIRS[1][1] in adaptive,
        "pairs": bool(adaptive),
        "instances": bool(grid.baseline) or any(built_in(column) not in covered for column in grid.columns),
    }
    return {key for key in is_needed if not is_needed[key]}


def build_report(
    folders: Sequence[Results],
    time: str = "search",
    only: Sequence[str] | None = None,
    algs: Sequence[str] = (),
    baseline: str | None = None,
) -> Report:
    grid = _grid(folders, Evidence(folders), time, algs, baseline)
    makers: dict[str, Callable[[], Sheet | None]] = {
        "1": lambda: tables.series_table(grid),
        "2": lambda: tables.pair_table(grid, 2),
        "3": lambda: tables.pair_table(grid, 3),
        "instances": lambda: tables.instance_table(grid),
        "pairs": lambda: summary.pairs_table(grid),
        "summary": lambda: summary.summary_table(grid),
        "speedups": lambda: summary.speedup_table(grid),
        "series": lambda: summary.solved_table(grid),
        "logs": lambda: tables.log_table(grid),
        "setup": lambda: summary.setup_table(grid, folders),
    }
    needless = set() if only and len(only) == 1 else _needless(grid)
    sheets = [sheet for key in only or makers if key not in needless and (sheet := makers[key]())]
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
    evidence = Evidence([*folders, old])
    grid = _grid(folders, evidence, time, algs)
    against = Against(grid, _grid([old], evidence, time))
    report = _report(grid, folders, against.sheets())
    report.problems[:0] = against.problems()
    report.warnings[:0] = against.warnings()
    return report
