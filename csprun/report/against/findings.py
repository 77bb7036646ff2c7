"""Gathers the problems, warnings and tables of `--against`."""

from collections.abc import Sequence

from csprun.records.folder import Results
from csprun.report.against import changes, slowdowns, tables
from csprun.report.against.matches import by_column, matches_of
from csprun.report.contents import Report
from csprun.report.grid import ResultGrid
from csprun.report.table import ReportTable
from csprun.report.times import clock_name


def findings(
    folders: Sequence[Results], old_folder: Results, new: ResultGrid, old: ResultGrid, fail_slower: float | None
) -> Report:
    matches = matches_of(new, old)
    problems = list(changes.problems(matches))
    warnings = [
        *changes.changed_settings(matches),
        *changes.changed_trees(matches),
        *changes.folder_warnings(folders, old_folder),
    ]
    if fail_slower is None:
        warnings += [f"{line}." for line in slowdowns.lost(matches)]
    else:
        problems += slowdowns.lost(matches)
    warnings += changes.changed_runs(matches)
    for column, own in by_column(new, matches).items():
        warnings += changes.counter_warnings(column, own)
        if fail_slower is not None:
            problems += slowdowns.problems(column, own, fail_slower, clock_name(new))
            warnings += slowdowns.warnings(column, own, fail_slower)
    warnings += changes.unmatched(new, old, matches)
    drawn: list[ReportTable | None] = [tables.run_table(new, matches), tables.column_table(new, matches)]
    drawn += [tables.node_table(matches), tables.counter_table(matches)]
    return Report(problems, warnings, [table for table in drawn if table])
