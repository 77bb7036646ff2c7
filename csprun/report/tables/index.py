"""Every table that a report can have, and when it is shown."""

from collections.abc import Callable, Sequence

from csprun.errors import UsageError
from csprun.records.catalogue import PAIRS
from csprun.records.vote import built_in
from csprun.report.runs.grid import Grid
from csprun.report.runs.selection import Selection
from csprun.report.speedups.pairs import Pair, adaptive_columns, pairs_of_all
from csprun.report.table import ReportTable
from csprun.report.tables import details, matrix, method, solved, speedups, tables_1_to_3, times, turns

# Each key has what draws the table, and what the results lack if that draws nothing.
_OF_BENCH: dict[str, tuple[Callable[[Grid], ReportTable | None], str]] = {
    "1": (tables_1_to_3.table_1, ""),
    "2": (lambda grid: tables_1_to_3.table_2_or_3(grid, 2), "mddc or adaptive-mddc"),
    "3": (lambda grid: tables_1_to_3.table_2_or_3(grid, 3), "str3 or adaptive-str"),
    "instances": (times.instance_table, ""),
    "nodes": (details.node_table, "one of csprun's algorithms"),
    "pairs": (tables_1_to_3.pairs_table, "mddc with adaptive-mddc, or str3 with adaptive-str"),
    "summary": (solved.summary_table, ""),
    "speedups": (speedups.speedup_table, "two columns"),
    "series": (solved.solved_table, ""),
    "counters": (details.counter_table, "runs made with --counters"),
    "logs": (details.log_table, "a run that left a log"),
}
_OF_COMPARE: dict[str, tuple[Callable[[Sequence[Pair]], ReportTable | None], str]] = {
    "turns": (turns.instance_table, ""),
    "estimates": (turns.estimate_table, "a tree that compare sampled"),
    "shares": (turns.share_table, "an instance with more than tables, profiled for this baseline"),
    "turns-series": (turns.series_table, ""),
    "verdict": (speedups.verdict_table, ""),
}
_OF_BOTH: dict[str, tuple[Callable[[Selection], Sequence[ReportTable | None]], str]] = {
    "matrix": (lambda selection: [matrix.matrix_table(selection)], ""),
    "costs": (lambda selection: list(map(details.cost_table, selection.grids)), "an instance with an objective"),
    "wins": (lambda selection: [speedups.wins_table(pairs_of_all(selection.grids))], "two columns"),
    "method": (lambda selection: [method.method_section(selection.grids)], ""),
    "setup": (lambda selection: method.setup_tables(selection.grids, selection.folders), ""),
}
TABLE_KEYS = (*_OF_BENCH, *_OF_COMPARE, *_OF_BOTH)
PRINTED_BY_COMPARE = ("turns", "estimates", "shares", "turns-series", "1", "costs", "verdict")


def printed_by_bench(has_baseline: bool = False, has_counters: bool = False) -> list[str]:
    keys = ["1", "2", "3", "instances", "nodes", "costs"]
    return [*keys, *(["speedups"] if has_baseline else []), "wins", *(["counters"] if has_counters else [])]


def _repeating(selection: Selection) -> set[str]:
    """The tables that are of a pair that was not run, or that would only repeat others."""
    has_two_trees = any(grid.compares_trees or any(c.outside for c in grid.columns) for grid in selection.grids)
    is_needed = {"matrix": bool(selection.shown.metric), "wins": has_two_trees}
    for grid in selection.bench or [selection.joined]:
        started = {column for _, column, _ in grid.runs()}
        adaptive = {built_in(pair[1]) for pair in adaptive_columns(grid) if started >= set(pair)}
        covered = {name for names in PAIRS if names[1] in adaptive for name in names}
        is_needed |= {"2": PAIRS[0][1] in adaptive, "3": PAIRS[1][1] in adaptive, "pairs": bool(adaptive)}
        is_needed["1"] = bool(selection.bench or adaptive)
        is_needed["nodes"] = grid.compares_trees
        is_needed["instances"] = bool(grid.baseline) or any(built_in(c) not in covered for c in grid.columns)
    return {key for key in is_needed if not is_needed[key]}


def grids_for(key: str, selection: Selection) -> Sequence[Grid]:
    if key.isdigit():  # without runs of `bench`, the paper's tables are drawn from the comparisons
        return selection.bench or selection.compared
    return selection.bench if key in _OF_BENCH else selection.compared if key in _OF_COMPARE else selection.grids


def tables_called(keys: Sequence[str], selection: Selection) -> list[ReportTable]:
    """A table that would repeat others is drawn only if it is asked for alone."""
    left_out = _repeating(selection) if len(keys) > 1 else set()
    pairs = pairs_of_all(selection.compared)
    drawn: list[ReportTable | None] = []
    for key in (key for key in keys if key not in left_out and grids_for(key, selection)):
        if key in _OF_BOTH:
            drawn += _OF_BOTH[key][0](selection)
        elif key in _OF_BENCH:
            drawn.append(_OF_BENCH[key][0](selection.bench[0] if selection.bench else selection.joined))
        else:
            drawn.append(_OF_COMPARE[key][0](pairs))
    if any(drawn):
        return [table for table in drawn if table]
    needs = (_OF_BENCH | _OF_COMPARE | _OF_BOTH)[keys[0]][1]
    if not grids_for(keys[0], selection):
        needs = f"the runs of csprun {'compare' if selection.bench else 'bench'}"
    raise UsageError(f"table {keys[0]} needs {needs}, which these results lack")
