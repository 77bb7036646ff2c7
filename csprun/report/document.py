"""Builds a report from results folders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from csprun.errors import UsageError, quoted
from csprun.records.catalogue import PAIRS
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.report import checks
from csprun.report.against.findings import findings
from csprun.report.against.matches import matches_of
from csprun.report.columns import ReportColumn, built_in, names_called
from csprun.report.comparisons import papers_pairs
from csprun.report.contents import Report
from csprun.report.evidence import Evidence
from csprun.report.grid import ResultGrid
from csprun.report.summary import setup_table
from csprun.report.table import ReportTable
from csprun.report.tables import BENCH_TABLES, COMPARE_TABLES, SETUP, TABLE_KEYS
from csprun.report.turns import verdicts
from csprun.report.turns.data import as_data
from csprun.report.turns.paired import PairedComparison, paired_comparisons

if TYPE_CHECKING:
    from csprun.report.drawing import Plot


def _plots(grid: ResultGrid | None, pairs: Sequence[PairedComparison]) -> list["Plot"]:
    from csprun.report.plots import plots_of
    from csprun.report.turns.forest import forest

    plots = plots_of(grid) if grid else []
    if pairs:
        plots.append(forest(pairs))
    return plots


def _report(
    folders: Sequence[Results],
    evidence: Evidence,
    grid: ResultGrid | None,
    pairs: Sequence[PairedComparison],
    tables: list[ReportTable],
) -> Report:
    """`grid` has the runs of `bench`, and `pairs` those of `compare`."""
    extent = []
    if grid:
        extent.append(f"Instances: {len(grid.rows)}. Series: {len(grid.series())}.")
    if pairs:
        extent.append(f"Instances compared: {len({ratio.row for pair in pairs for ratio in pair.ratios})}.")
    problems = list(checks.problems(grid, pairs))
    warnings = list(dict.fromkeys(checks.warnings(folders, evidence, grid, pairs)))
    return Report(problems, warnings, tables, partial(_plots, grid, pairs), " ".join(extent))


def _grid(
    folders: Sequence[Results], evidence: Evidence, time: str, algs: Sequence[str] = (), baseline: str | None = None
) -> ResultGrid:
    grid = ResultGrid(folders, evidence, time, algs, baseline)
    if not grid.rows or not grid.columns:
        cause = (
            "only runs of csprun compare are recorded"
            if any(map(comparisons_in, folders))
            else "no runs are recorded yet"
        )
        raise UsageError(f"{', '.join(str(results.folder) for results in folders)}: {cause}")
    return grid


def _omitted_tables(grid: ResultGrid) -> set[str]:
    """Tables shown only if asked for alone: those of a pair that was not run, and any that would repeat others."""
    started = {column for _, column, _ in grid.runs()}
    adaptive = {built_in(pair.column) for pair in papers_pairs(grid) if started >= {pair.column, *pair.baselines}}
    covered = {name for names in PAIRS if names[1] in adaptive for name in names}
    is_needed = {
        "2": PAIRS[0][1] in adaptive,
        "3": PAIRS[1][1] in adaptive,
        "pairs": bool(adaptive),
        "nodes": grid.compares_trees,
        "instances": bool(grid.baseline) or any(built_in(column) not in covered for column in grid.columns),
    }
    return {key for key in is_needed if not is_needed[key]}


def _bench_runs(grid: ResultGrid) -> list[Record]:
    return [replace(run, instance=row.name, series=row.series, alg=column.label) for row, column, run in grid.runs()]


def _compare_runs(pairs: Sequence[PairedComparison]) -> list[Record]:
    """A baseline's run belongs to several pairs, and is listed once."""
    runs = {id(run): replace(run, instance=row.name, series=row.series) for pair in pairs for row, run in pair.runs()}
    return list(runs.values())


def _tables(
    folders: Sequence[Results], grid: ResultGrid | None, pairs: Sequence[PairedComparison], keys: Sequence[str]
) -> list[ReportTable]:
    omitted = _omitted_tables(grid) if grid and len(keys) > 1 else set()
    tables = []
    for key in keys:
        if key == SETUP and grid:
            tables.append(setup_table(grid.columns, _bench_runs(grid), folders))
        elif key == SETUP:
            runs = _compare_runs(pairs)
            configurations = dict.fromkeys(run.configuration for run in runs)
            tables.append(setup_table([ReportColumn(**each.to_dict()) for each in configurations], runs, folders))
        elif key in COMPARE_TABLES:
            if pairs and (table := COMPARE_TABLES[key].build(pairs)):
                tables.append(table)
        elif grid and key not in omitted and (table := BENCH_TABLES[key].build(grid)):
            tables.append(table)
    if tables:
        return tables
    if keys[0] in COMPARE_TABLES:
        raise UsageError(f"table {keys[0]} needs {COMPARE_TABLES[keys[0]].needs}, which these results lack")
    if grid:
        raise UsageError(f"table {keys[0]} needs {BENCH_TABLES[keys[0]].needs}, which these results lack")
    names = ", ".join(COMPARE_TABLES)
    raise UsageError(f"these results are those of csprun compare, whose tables are {names} and {SETUP}")


def _selected(
    folders: Sequence[Results],
    evidence: Evidence,
    time: str,
    only: Sequence[str] | None,
    algs: Sequence[str],
    baseline: str | None,
) -> tuple[ResultGrid | None, list[PairedComparison]]:
    """The runs of `bench` and of `compare` that the options select."""
    pairs = paired_comparisons(folders, evidence, algs, baseline, time)
    benched = [name for results in folders for name in Current.of(results).columns]
    compared = [name for results in folders for each in comparisons_in(results) for name in each.names]
    if compared and not pairs and names_called(algs, compared) and not names_called(algs, benched):
        raise UsageError("--alg names only the baseline of a comparison; name a column that was compared with it")
    if only and only[0] in COMPARE_TABLES and not pairs:
        raise UsageError(f"table {only[0]} needs the runs of csprun compare, which these results lack")
    if not pairs or (only and benched and only[0] not in COMPARE_TABLES):
        return _grid(folders, evidence, time, algs, baseline), []
    if unknown := [name for name in (*algs, baseline) if name and not names_called([name], benched + compared)]:
        names = ", ".join(dict.fromkeys([*benched, *compared]))
        raise UsageError(f"the results have no column {quoted(unknown[0])}; they have {names}")
    shown = names_called(algs, benched) if algs else benched
    if only or not shown:
        return None, pairs
    baseline = baseline if baseline and names_called([baseline], shown) else None
    return _grid(folders, evidence, time, shown, baseline), pairs


def build_report(
    folders: Sequence[Results],
    time: str = "search",
    only: Sequence[str] | None = None,
    algs: Sequence[str] = (),
    baseline: str | None = None,
    fail_slower: float | None = None,
) -> Report:
    """The tables whose keys are in `only`, or else all that apply."""
    evidence = Evidence(folders)
    grid, pairs = _selected(folders, evidence, time, only, algs, baseline)
    judged = [] if fail_slower is None else pairs or paired_comparisons(folders, evidence, algs, baseline, time)
    if fail_slower is not None and not judged:
        raise UsageError("--fail-slower needs the runs of csprun compare, or older results given with --against")
    report = _report(folders, evidence, grid, pairs, _tables(folders, grid, pairs, only or TABLE_KEYS))
    if fail_slower is not None:
        report.problems += verdicts.slowdowns(judged, fail_slower)
        report.warnings += verdicts.unjudged(judged)
    if not only:
        report.is_whole = True
        report.runs = (_bench_runs(grid) if grid else []) + _compare_runs(pairs)
    return report


def comparison_as_data(results: Results, time: str = "search", fail_slower: float | None = None) -> dict[str, Any]:
    report = build_report([results], time, list(COMPARE_TABLES), fail_slower=fail_slower)
    pairs = paired_comparisons([results], Evidence([results]), (), None, time)
    return as_data(pairs) | {"problems": report.problems, "warnings": report.warnings}


def build_comparison(
    folders: Sequence[Results],
    old: Results,
    time: str = "search",
    algs: Sequence[str] = (),
    fail_slower: float | None = None,
) -> Report:
    """The report of `--against`."""
    for side in (folders, [old]):
        if any(map(comparisons_in, side)) and not any(Current.of(results).columns for results in side):
            names = ", ".join(str(results.folder) for results in side)
            raise UsageError(
                f"{names}: only runs of csprun compare are recorded, and --against reads those of csprun bench."
                " To time two versions in turns, give both to one csprun compare"
            )
    if fail_slower is not None and all(results.folder.resolve() == old.folder.resolve() for results in folders):
        raise UsageError("--fail-slower has nothing to judge, since --against names the same folder")
    evidence = Evidence([*folders, old])
    old_grid = _grid([old], evidence, time)
    grid = _grid(folders, evidence, time, algs)
    if {column.alg for column in grid.columns} & {column.alg for column in old_grid.columns if column.outside}:
        grid = _grid(folders, evidence, "total", algs)  # an outside solver has no search time
    if any(match.column.encoding != match.old_column.encoding for match in matches_of(grid, old_grid)):
        grid = _grid(folders, evidence, "total", algs)  # an encoding moves work out of the search
    found = findings(folders, old, grid, old_grid, fail_slower)
    report = _report([*folders, old], evidence, grid, [], found.tables)
    report.problems[:0] = found.problems
    report.warnings[:0] = found.warnings
    return report
