"""The problems and warnings at the top of a report."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from csprun.common.text import counted
from csprun.records.catalogue import SEARCH
from csprun.records.evidence import has_users_encoding
from csprun.records.folder import RUNS, Results
from csprun.records.record import Record
from csprun.records.status import FAILURES, SAT, TIMEOUT, UNSUPPORTED, WRONG
from csprun.records.vote import built_in, tree_key
from csprun.report.runs.columns import Parameter, ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.speedups.instance import is_timed
from csprun.report.speedups.wording import listed

_SEED = Parameter(SEARCH, "seed")


def problems(grid: Grid) -> Iterator[str]:
    """Disagreements and failed runs. Any of them makes the exit code 1."""
    yield from _disagreements(grid)
    yield from _events(grid, lambda run: f": {run.message}" if run.status in FAILURES else None)


def warnings(folders: Sequence[Results], grids: Sequence[Grid]) -> Iterator[str]:
    """Reasons to doubt the figures. They do not change the exit code."""
    for grid in grids:
        yield from _different_conditions(grid)
        yield from _incomplete(grid)
    yield from _damaged_lines(folders)
    for grid in grids:
        for column in grid.columns:
            yield from _unchecked(grid, column)
        yield from _idle_seeds(grid)
        yield from _doubtful_runs(grid)
        yield from _duplicates(grid)
        yield from _not_handled(grid)


def _groups(values: Iterable[tuple[str, object]]) -> str | None:
    """Lists the names that have each value. Returns None if all have the same value."""
    groups: dict[object, dict[str, None]] = {}
    for name, value in values:
        groups.setdefault(value, {})[name] = None
    if len(groups) < 2:
        return None
    return "; ".join(f"{value} from {', '.join(names)}" for value, names in groups.items())


def _events(grid: Grid, describe: Callable[[Record], str | None]) -> Iterator[str]:
    """A line for each thing that befell some runs, however many columns it befell, with their logs."""
    events: dict[str, list[tuple[str, Path | None]]] = {}
    for row, column, run, log in grid.logged_runs():
        if what := describe(run):
            events.setdefault(f"{grid.label(row, run.seed)}: {run.status}{what}", []).append((column.label, log))
    for event, runs in events.items():
        logs = [str(log) for _, log in runs if log]
        yield f"{event} (with {', '.join(dict(runs))})" + (f"; see {listed(logs)}" if logs else "")


def _disagreements(grid: Grid) -> Iterator[str]:
    for row in grid.rows:
        claims = [(runs.label, run) for runs in grid.across(row) for run in runs.claims]
        # A comparison reports a refuted answer as a failed run, which says more.
        if not grid.is_in_turns and (groups := _groups((name, run.status) for name, run in claims)):
            yield f"{grid.label(row)}: runs disagree on the status: {groups}"
        if groups := _groups((name, run.solutions) for name, run in claims if run.count):
            yield f"{grid.label(row)}: runs disagree on the number of solutions: {groups}"
        for runs in grid.trees[row]:
            if groups := _groups((name, run.nodes) for name, run in runs):
                yield f"{grid.label(row, runs[0][1].seed)}: runs disagree on the nodes: {groups}"


def _different_conditions(grid: Grid) -> Iterator[str]:
    cpus = Counter(run.cpu for _, _, run in grid.runs() if run.cpu)
    if len(cpus) > 1:
        mixed = "; ".join(f"{cpu}: {counted(runs, 'run')}" for cpu, runs in cpus.items())
        so = "though on one for each instance" if grid.is_in_turns else "so their times may not compare"
        yield f"The runs were made on mixed CPUs, {so} ({mixed})."
    keys = {"timeout": "time limit", "memory_mb": "memory cap", "search": "search", "target": "compile target"}
    for key, what in keys.items():
        columns = [c for c in grid.columns if key != "search" or not c.is_beside_other_searches]
        if groups := _groups((c.label, getattr(c, key)) for c in columns if getattr(c, key) is not None):
            yield f"The columns differ in their {what}: {groups}."
    if counting := [column.label for column in grid.columns if column.counting]:
        yield f"The times of {listed(counting)} were taken with counters on, which slows algorithms unevenly."
    if groups := _groups((c.label, c.node_limit or "none") for c in grid.columns):
        yield f"The columns differ in their node limit: {groups}."


def _incomplete(grid: Grid) -> Iterator[str]:
    cells = [runs for row in grid.rows for runs in grid.across(row)]
    if missing := sum(not runs for runs in cells):
        yield f"Unfinished: {missing} of {counted(len(cells), 'run')} not run."
    counts = {"seeds": [len(runs.seeds) for runs in cells if runs and not runs.is_outside]}
    if not grid.is_in_turns:
        counts["repeats"] = [len(each.records) for runs in cells if runs for each in runs.by_seed]
    for what, own in counts.items():
        if len(set(own)) > 1:
            fewer = len(own) - own.count(max(own))
            yield f"Uneven {what}: fewer than {max(own)} for {fewer} of {counted(len(own), 'run')}."


def _damaged_lines(folders: Sequence[Results]) -> Iterator[str]:
    for results in folders:
        if lines := results.damaged_lines:
            shown = listed(list(map(str, lines)))
            yield f"{results.folder / RUNS}: skipped {counted(len(lines), 'damaged line')}: {shown}."


def _unchecked(grid: Grid, column: ReportColumn) -> Iterator[str]:
    """A column that loses solutions is fast, and only another's run can show it."""
    answers = [runs.answers for row in grid.rows if (runs := grid.at(row, column)).answers and not column.outside]
    start = f"Nothing cross-checks {column.label} on"
    extent = f"of {counted(len(answers), 'instance')} that it answered"
    beside = grid.source.columns if grid.is_in_turns else [column]
    is_checked = column.consistency or any(built_in(c) and tree_key(c) == tree_key(column) for c in beside)
    if not is_checked and (alone := sum(not any(map(grid.evidence.references, runs)) for runs in answers)):
        where = "on the same tree" if column.tree else f"under {column.search}"
        yield f"{start} {alone} {extent}, because no built-in algorithm answered them {where}."
    elif grid.is_in_turns and not is_checked and not answers:
        yield f"No built-in algorithm ran beside {column.label}, so a fault in it could go unseen."
    elif column.consistency or has_users_encoding(column):
        claims = [run for run, *_ in answers if run.status != SAT or run.count]  # the checker is enough for a solution
        if alone := sum(not grid.evidence.is_confirmed(run) for run in claims):
            suspect = column.algorithm if column.consistency else f"the encoding {column.encoding}"
            yield f"{start} {alone} {extent}, so solutions that {suspect} loses would go unseen."


def _idle_seeds(grid: Grid) -> Iterator[str]:
    """A search that draws no random numbers makes the same run under each value of its parameter `seed`."""
    sweeps: dict[tuple[object, ...], list[ReportColumn]] = {}
    for column in (column for column in grid.columns if _SEED in column.settings):
        sweeps.setdefault(column.apart_from(_SEED), []).append(column)
    for columns in (own for own in sweeps.values() if len({column.search for column in own}) > 1):
        trees: dict[object, list[object]] = {}
        for row, column, run in grid.runs():
            if column in columns and (run.answered or (run.node_limit and run.nodes == run.node_limit)):
                tree = run.status, run.nodes, run.failures, str(run.solution)
                trees.setdefault((row, run.seed, run.repeat), []).append(tree)
        if any(len(own) > 1 for own in trees.values()) and all(len(set(own)) == 1 for own in trees.values()):
            yield (
                f"{columns[0].plugins[1]} made the same search under each value of its parameter seed, so it seems not"
                " to use it. To vary any search, use --seeds N."
            )


def _is_stalled(run: Record) -> bool:
    """The wall clock ran out long before the CPU time did."""
    if run.status != TIMEOUT or run.timeout is None or run.cpu_seconds is None:
        return False
    return run.cpu_seconds < 0.9 * run.timeout and (run.wall_seconds or 0) > 2 * run.timeout


def _doubtful_runs(grid: Grid) -> Iterator[str]:
    runs = [(f"{grid.label(row, run.seed)} with {column.label}", run) for row, column, run in grid.runs()]
    if stalled := [f"{name} ({run.cpu_seconds:.1f} of {run.timeout:g} s)" for name, run in runs if _is_stalled(run)]:
        yield (
            f"The wall-clock limit ended {counted(len(stalled), 'TIMEOUT')} before the CPU time limit, so the"
            f" solver slept or the machine was busy or suspended: {listed(stalled)}."
        )
    if stopped := sum(
        run.status == TIMEOUT and run.node_limit is not None and run.nodes == run.node_limit for _, run in runs
    ):
        yield (
            f"The node limit, and not time, ended {counted(stopped, 'run')}. Each counts as T/O and as unsolved; their"
            " times are in the CSV of runs, and csprun compare gives ratios on part of a tree."
        )
    yield from _events(grid, _flag)


def _flag(run: Record) -> str | None:
    rerun = "; the next bench reruns it" if run.is_provisional else ""
    return f", though {run.flag}{rerun}" if run.flag and run.status != WRONG else None


def _duplicates(grid: Grid) -> Iterator[str]:
    for series, rows in grid.series().items():
        names: dict[str | None, list[str]] = {}
        for row in rows:
            names.setdefault(row.sha256, []).append(row.name)
        if duplicates := [" = ".join(same) for content, same in names.items() if content and len(same) > 1]:
            yield f"Files of equal content in {series} each count as an instance: {listed(duplicates)}."


def _not_handled(grid: Grid) -> Iterator[str]:
    if grid.is_in_turns:  # its tables have a remark on fallbacks
        yield from _events(grid, lambda run: None if is_timed(run) or run.status in FAILURES else f": {run.message}")
        return
    for column in grid.columns:
        runs = [run for row in grid.rows for run in grid.at(row, column).records[:1] if run.fallbacks]
        if runs:
            share = f"{sum(run.fallbacks or 0 for run in runs):,} of {sum(run.constraints or 0 for run in runs):,}"
            names = listed([run.instance for run in runs])
            yield f"{share} constraints did not run on {column.label}, but on propagators of their own, in {names}."
    unsupported = {grid.label(row): run.message for row, _, run in grid.runs() if run.status == UNSUPPORTED}
    yield from (f"{name}: UNSUPPORTED: {message}" for name, message in unsupported.items())
