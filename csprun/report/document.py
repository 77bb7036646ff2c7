"""Builds a report from results folders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from csprun.errors import UsageError
from csprun.records.catalogue import PAIRS
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.report import checks
from csprun.report.against.findings import findings
from csprun.report.against.matches import matches_of
from csprun.report.columns import ReportColumn, built_in
from csprun.report.comparisons import papers_pairs
from csprun.report.contents import Presentation, Report
from csprun.report.evidence import Evidence
from csprun.report.grid import ResultGrid
from csprun.report.matrix.table import MATRIX, matrix_table
from csprun.report.selection import Selection, grid_of, headings_for, select
from csprun.report.summary import setup_table
from csprun.report.table import ReportTable
from csprun.report.tables import BENCH_TABLES, COMPARE_TABLES, SETUP, TABLE_KEYS
from csprun.report.turns import verdicts
from csprun.report.turns.data import as_data
from csprun.report.turns.paired import PairedComparison, paired_comparisons

if TYPE_CHECKING:
    from csprun.report.plots.drawing import Plot

_AS_IT_COMES = Presentation()


def _plots(selection: Selection, shown: Presentation) -> list["Plot"]:
    from csprun.report.plots.drawing import Page, styled
    from csprun.report.plots.forest import forest
    from csprun.report.plots.runs import plots_of_runs
    from csprun.report.plots.sweep import sweep_plot

    page = Page(shown.width, selection.headings)
    with styled():
        plots = plots_of_runs(page, selection.grid, shown.metric) if selection.grid else []
        if selection.pairs:
            plots.append(forest(page, selection.pairs))
        sweeps = (sweep_plot(page, matrix) for matrix in selection.speedup_matrices())
        return plots + list(islice(filter(None, sweeps), 1))


def _report(
    folders: Sequence[Results], evidence: Evidence, selection: Selection, tables: list[ReportTable], shown: Presentation
) -> Report:
    grid, pairs, extent = selection.grid, selection.pairs, []
    if grid:
        extent.append(f"Instances: {len(grid.rows)}. Series: {len(grid.series())}.")
    if pairs:
        extent.append(f"Instances compared: {len({ratio.row for pair in pairs for ratio in pair.ratios})}.")
    problems = list(checks.problems(grid, pairs))
    warnings = list(dict.fromkeys(checks.warnings(folders, evidence, grid, pairs)))
    return Report(problems, warnings, tables, partial(_plots, selection, shown), " ".join(extent), selection.headings)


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
    folders: Sequence[Results], selection: Selection, keys: Sequence[str], metric: str | None
) -> list[ReportTable]:
    grid, pairs = selection.grid, selection.pairs
    omitted = _omitted_tables(grid) if grid and len(keys) > 1 else set()
    tables = []
    for key in keys:
        if key == MATRIX:
            if metric or len(keys) == 1:  # unasked, it would repeat the other tables
                name = metric or selection.default_metric
                tables.append(matrix_table(selection.matrix(name), name))
        elif key == SETUP and grid:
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
    raise UsageError(f"these results are those of csprun compare, whose tables are {names}, {MATRIX} and {SETUP}")


def build_report(
    folders: Sequence[Results],
    time: str = "search",
    only: Sequence[str] | None = None,
    algs: Sequence[str] = (),
    baseline: str | None = None,
    fail_slower: float | None = None,
    shown: Presentation = _AS_IT_COMES,
) -> Report:
    """The tables whose keys are in `only`, or else all that apply."""
    evidence = Evidence(folders)
    selection = select(folders, evidence, time, only, algs, baseline, shown)
    grid, pairs, judged = selection.grid, selection.pairs, list[PairedComparison]()
    if fail_slower is not None:
        judged = pairs or paired_comparisons(folders, evidence, algs, baseline, time, selection.headings)
    if fail_slower is not None and not judged:
        raise UsageError("--fail-slower needs the runs of csprun compare, or older results given with --against")
    report = _report(folders, evidence, selection, _tables(folders, selection, only or TABLE_KEYS, shown.metric), shown)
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
    shown: Presentation = _AS_IT_COMES,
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
    headings = headings_for(folders, shown)
    new_grid = partial(grid_of, folders, evidence, algs=algs, headings=headings)
    old_grid, grid = grid_of([old], evidence, time), new_grid(time)
    if {column.alg for column in grid.columns} & {column.alg for column in old_grid.columns if column.outside}:
        grid = new_grid("total")  # an outside solver has no search time
    if any(match.column.encoding != match.old_column.encoding for match in matches_of(grid, old_grid)):
        grid = new_grid("total")  # an encoding moves work out of the search
    found = findings(folders, old, grid, old_grid, fail_slower)
    report = _report([*folders, old], evidence, Selection(grid, [], algs, headings), found.tables, shown)
    report.problems[:0] = found.problems
    report.warnings[:0] = found.warnings
    return report
