"""Results folders to a report: which tables it has, and in what order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from csprun.errors import UsageError, quoted
from csprun.records.catalogue import PAIRS
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.report import checks, summary, tables
from csprun.report.against import Against
from csprun.report.columns import ReportColumn, built_in, names_called
from csprun.report.comparisons import papers_pairs
from csprun.report.contents import Report
from csprun.report.costs import cost_table
from csprun.report.counters import counter_table
from csprun.report.evidence import Evidence
from csprun.report.grid import Grid
from csprun.report.sheet import Sheet
from csprun.report.turns import alerts
from csprun.report.turns.duels import Duel, duels_in
from csprun.report.turns.sheets import SHEETS, as_data

if TYPE_CHECKING:
    from csprun.report.drawing import Plot

TABLES = ("1", "2", "3", "instances", "costs")
"""What `bench` prints."""
_NEEDS = {
    "2": "mddc or adaptive-mddc",
    "3": "str3 or adaptive-str",
    "counters": "runs made with --counters",
    "costs": "an instance with an objective",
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
        cause = (
            "only runs of csprun compare are recorded"
            if any(map(comparisons_in, folders))
            else "no runs are recorded yet"
        )
        raise UsageError(f"{', '.join(str(results.folder) for results in folders)}: {cause}")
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


def _forest(duels: Sequence[Duel]) -> list["Plot"]:
    from csprun.report.turns.forest import forest

    return [forest(duels)]


def _report_of_turns(
    folders: Sequence[Results], duels: list[Duel], evidence: Evidence, only: Sequence[str] | None
) -> Report:
    sheets = [SHEETS[key](duels) for key in only or SHEETS if key in SHEETS]
    runs = {id(run): replace(run, instance=row.name, series=row.series) for duel in duels for row, run in duel.runs()}
    if not only or "setup" in only:
        columns = {run.configuration: None for run in runs.values()}
        sheets.insert(0, summary.setup_table([ReportColumn(**c.to_dict()) for c in columns], runs.values(), folders))
    warnings = [*checks.damage(folders), *alerts.warnings(duels, evidence)]
    extent = f"Instances compared: {len({bout.row for duel in duels for bout in duel.bouts})}."
    whole = None if only else list(runs.values())
    return Report(alerts.problems(duels), warnings, sheets, partial(_forest, duels), extent, not only, whole)


def comparison_as_data(results: Results) -> dict[str, Any]:
    report = build_report([results], only=list(SHEETS))
    duels = duels_in([results], Evidence([results]), (), None)
    return as_data(duels) | {"problems": report.problems, "warnings": report.warnings}


def build_report(
    folders: Sequence[Results],
    time: str = "search",
    only: Sequence[str] | None = None,
    algs: Sequence[str] = (),
    baseline: str | None = None,
) -> Report:
    """The runs of `bench`, and then those of `compare`."""
    evidence = Evidence(folders)
    duels = duels_in(folders, evidence, algs, baseline)
    benched = [name for results in folders for name in Current.of(results).columns]
    compared = [name for results in folders for each in comparisons_in(results) for name in each.names]
    if compared and not duels and names_called(algs, compared) and not names_called(algs, benched):
        raise UsageError("--alg names only the baseline of a comparison; name a column that was set against it")
    if only and only[0] in SHEETS and not duels:
        raise UsageError(f"table {only[0]} needs the runs of csprun compare, which these results lack")
    if not duels or (only and benched and only[0] not in SHEETS):
        return _report_of_grid(folders, _grid(folders, evidence, time, algs, baseline), only)
    if unknown := [name for name in (*algs, baseline) if name and not names_called([name], benched + compared)]:
        names = ", ".join(dict.fromkeys([*benched, *compared]))
        raise UsageError(f"the results have no column {quoted(unknown[0])}; they have {names}")
    report = _report_of_turns(folders, duels, evidence, only)
    if not report.sheets:
        raise UsageError(f"these results are those of csprun compare, whose tables are {', '.join(SHEETS)} and setup")
    if only or not (shown := names_called(algs, benched) if algs else benched):
        return report
    baseline = baseline if baseline and names_called([baseline], shown) else None
    return _report_of_grid(folders, _grid(folders, evidence, time, shown, baseline), None).followed_by(report)


def _report_of_grid(folders: Sequence[Results], grid: Grid, only: Sequence[str] | None) -> Report:
    makers: dict[str, Callable[[], Sheet | None]] = {
        "1": lambda: tables.series_table(grid),
        "2": lambda: tables.pair_table(grid, 2),
        "3": lambda: tables.pair_table(grid, 3),
        "instances": lambda: tables.instance_table(grid),
        "costs": lambda: cost_table(grid),
        "pairs": lambda: summary.pairs_table(grid),
        "summary": lambda: summary.summary_table(grid),
        "speedups": lambda: summary.speedup_table(grid),
        "series": lambda: summary.solved_table(grid),
        "counters": lambda: counter_table(grid),
        "logs": lambda: tables.log_table(grid),
        "setup": lambda: summary.setup_table(grid.columns, (run for _, _, run in grid.runs()), folders),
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
