"""Builds a report from results folders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from csprun.common.text import counted
from csprun.errors import UsageError
from csprun.records.evidence import Evidence
from csprun.records.folder import Results
from csprun.report import checks
from csprun.report.contents import AS_IT_COMES, Presentation, Report
from csprun.report.runs.selection import Selection, select
from csprun.report.speedups import slowdowns
from csprun.report.speedups.data import as_data
from csprun.report.speedups.pairs import pairs_of_all, pairs_with_first
from csprun.report.table import ReportTable
from csprun.report.tables.index import TABLE_KEYS, grids_for, tables_called

if TYPE_CHECKING:
    from csprun.report.plots.drawing import Plot


def _plots(selection: Selection) -> list["Plot"]:
    from csprun.report.plots.drawing import Page, styled
    from csprun.report.plots.forest import forest
    from csprun.report.plots.runs import plots_of_runs
    from csprun.report.plots.sweep import sweep_plot

    page, in_turns = Page(selection.shown.width, selection.headings), pairs_of_all(selection.compared)
    with styled():
        plots = [plot for grid in selection.bench for plot in plots_of_runs(page, grid, selection.shown.metric)]
        plots += [forest(page, in_turns)] if in_turns else []
        sweep = sweep_plot(page, in_turns) or sweep_plot(page, pairs_of_all(selection.bench, pairs_with_first))
        return [*plots, sweep] if sweep else plots


def report_of(selection: Selection, tables: list[ReportTable], folders: Sequence[Results]) -> Report:
    """Those tables, with the problems, the warnings and the plots of the selection."""
    rows = {row for grid in selection.grids for row in grid.rows}
    extent = f"{counted(len(rows), 'instance')} in {len({row.series for row in rows})} series."
    problems = list(dict.fromkeys(line for grid in selection.grids for line in checks.problems(grid)))
    warnings = list(dict.fromkeys(checks.warnings(folders, selection.grids)))
    return Report(problems, warnings, tables, partial(_plots, selection), extent, selection.headings)


def build_report(
    folders: Sequence[Results],
    time: str = "search",
    only: Sequence[str] | None = None,
    algs: Sequence[str] = (),
    baseline: str | None = None,
    fail_slower: float | None = None,
    shown: Presentation = AS_IT_COMES,
) -> Report:
    """The tables whose keys are in `only`, or else all that apply."""
    selection = select(folders, Evidence(folders), time, algs, baseline, shown)
    if fail_slower is not None and not selection.compared:
        raise UsageError("--fail-slower needs the runs of csprun compare, or older results given with --against")
    tables = tables_called(only or TABLE_KEYS, selection)
    report = report_of(replace(selection, grids=grids_for(only[0], selection)) if only else selection, tables, folders)
    if fail_slower is not None:
        pairs = pairs_of_all(selection.compared)
        report.problems += slowdowns.problems(pairs, fail_slower)
        report.warnings += slowdowns.warnings(pairs, fail_slower)
    if not only:
        report.runs = [
            replace(run, instance=row.name, series=row.series, alg=grid.short_label(column))
            for grid in selection.grids
            for row, column, run in grid.runs()
        ]
    return report


def comparison_as_data(results: Results, time: str = "search", fail_slower: float | None = None) -> dict[str, Any]:
    report = build_report([results], time, ["verdict"], fail_slower=fail_slower)
    pairs = pairs_of_all(select([results], Evidence([results]), time).compared)
    return as_data(pairs) | {"problems": report.problems, "warnings": report.warnings}
