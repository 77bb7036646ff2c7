"""Builds the report of `--against`."""

from collections.abc import Sequence

from csprun.errors import UsageError
from csprun.records.evidence import Evidence
from csprun.records.folder import Results
from csprun.report.against import changes, tables
from csprun.report.against.matches import matches_of, pairs_of
from csprun.report.build import report_of
from csprun.report.contents import AS_IT_COMES, Presentation, Report
from csprun.report.runs.selection import select
from csprun.report.speedups import slowdowns


def build_against(
    folders: Sequence[Results],
    old_folder: Results,
    time: str = "search",
    algs: Sequence[str] = (),
    fail_slower: float | None = None,
    shown: Presentation = AS_IT_COMES,
) -> Report:
    if fail_slower is not None and all(results.folder.resolve() == old_folder.folder.resolve() for results in folders):
        raise UsageError("--fail-slower has nothing to judge, since --against names the same folder")
    evidence = Evidence([*folders, old_folder])
    selection = select(folders, evidence, time, algs, shown=shown).of_bench_alone()
    [old] = select([old_folder], evidence, time).of_bench_alone().grids
    # An outside solver has no search time, and an encoding moves work out of the search.
    matches = matches_of(selection.grids[0], old)
    if any(match.old_column.outside or match.column.encoding != match.old_column.encoding for match in matches):
        selection = select(folders, evidence, "total", algs, shown=shown).of_bench_alone()
        matches = matches_of(selection.grids[0], old)
    [new] = selection.grids
    by_seed, pairs = [each for match in matches for each in match.by_seed(new)], pairs_of(new, matches)

    problems = list(changes.problems(by_seed))
    warnings = [*changes.changed_settings(matches), *changes.folder_warnings(folders, old_folder)]
    if fail_slower is None:
        warnings += [f"{line}." for line in changes.lost(by_seed)]
    else:
        problems += [*changes.lost(by_seed), *slowdowns.problems(pairs, fail_slower)]
        warnings += slowdowns.warnings(pairs, fail_slower)
    warnings += [*changes.changed_runs(by_seed), *changes.counter_warnings(matches)]
    warnings += changes.unmatched(new, old, matches)

    drawn = [tables.run_table(new, matches), tables.column_table(new, pairs)]
    drawn += filter(None, [tables.node_table(matches), tables.counter_table(by_seed)])
    report = report_of(selection, drawn, [*folders, old_folder])
    report.problems[:0], report.warnings[:0] = problems, warnings
    return report
