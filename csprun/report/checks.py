"""The problems and warnings at the top of a report, for the runs of both `bench` and `compare`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
from pathlib import Path

from csprun.common.text import counted
from csprun.records.folder import RUNS, Results
from csprun.records.record import Record
from csprun.records.status import FAILURES, TIMEOUT, UNSUPPORTED, WRONG
from csprun.report import unchecked
from csprun.report.columns import is_named_for_search
from csprun.report.evidence import Evidence
from csprun.report.grid import ResultGrid, Row
from csprun.report.turns.instance import is_timed
from csprun.report.turns.paired import PairedComparison


def problems(grid: ResultGrid | None, pairs: Sequence[PairedComparison]) -> Iterator[str]:
    """Disagreements and failed runs. Any of them makes the exit code 1."""
    if grid:
        yield from _disagreements(grid)
        yield from _failures(grid)
    yield from (line for line, run in _untimed_runs(pairs).items() if run.status in FAILURES)


def warnings(
    folders: Sequence[Results], evidence: Evidence, grid: ResultGrid | None, pairs: Sequence[PairedComparison]
) -> Iterator[str]:
    """Reasons to doubt the figures. They do not change the exit code."""
    if grid:
        yield from _different_conditions(grid)
        yield from _incomplete(grid)
    yield from _damaged_lines(folders)
    if grid:
        yield from unchecked.in_grid(grid)
        yield from _doubtful_runs(grid)
        yield from _duplicates(grid.rows)
        yield from _not_handled(grid)
    yield from (line for line, run in _untimed_runs(pairs).items() if run.status not in FAILURES)
    yield from _doubtful_pairs(pairs)
    yield from (line for pair in pairs for line in _duplicates([ratio.row for ratio in pair.ratios]))
    yield from unchecked.in_pairs(pairs, evidence)


def _groups(values: Iterable[tuple[str, object]]) -> str | None:
    """Lists the names that have each value. Returns None if all have the same value."""
    groups: dict[object, dict[str, None]] = {}
    for name, value in values:
        groups.setdefault(value, {})[name] = None
    if len(groups) < 2:
        return None
    return "; ".join(f"{value} from {', '.join(names)}" for value, names in groups.items())


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(names[:3])
    return f"{shown} and {len(names) - 3} more" if len(names) > 3 else shown


def _with_columns(event: str, runs: Sequence[tuple[str, Path | None]]) -> str:
    """`runs` has the column label and the log of each run that the event happened to."""
    names = dict.fromkeys(name for name, _ in runs)
    logs = [str(log) for _, log in runs if log]
    line = f"{event} (with {', '.join(names)})"
    return f"{line}; see {_some(logs)}" if logs else line


def _disagreements(grid: ResultGrid) -> Iterator[str]:
    for row in grid.rows:
        outcomes = [(column.label, grid.at(row, column)) for column in grid.columns]
        if groups := _groups((name, run.status) for name, outcome in outcomes for run in outcome.claims):
            yield f"{grid.label(row)}: runs disagree on the status: {groups}"
        counts = [(name, run.solutions) for name, outcome in outcomes for run in outcome.claims if run.count]
        if groups := _groups(counts):
            yield f"{grid.label(row)}: runs disagree on the number of solutions: {groups}"
        for runs in grid.trees[row]:
            if groups := _groups((name, run.nodes) for name, run in runs):
                yield f"{grid.label(row)}: runs disagree on the nodes: {groups}"


def _failures(grid: ResultGrid) -> Iterator[str]:
    failures: dict[str, list[tuple[str, Path | None]]] = {}
    for row, column, run, log in grid.logged_runs():
        if run.status in FAILURES:
            failures.setdefault(f"{grid.label(row)}: {run.status}: {run.message}", []).append((column.label, log))
    yield from starmap(_with_columns, failures.items())


def _different_conditions(grid: ResultGrid) -> Iterator[str]:
    cpus = Counter(run.cpu for _, _, run in grid.runs() if run.cpu)
    if len(cpus) > 1:
        mixed = "; ".join(f"{cpu}: {counted(runs, 'run')}" for cpu, runs in cpus.items())
        yield f"The runs were made on mixed CPUs, so their times may not compare ({mixed})."
    keys = {"timeout": "time limit", "memory_mb": "memory cap", "search": "search", "target": "compile target"}
    for key, what in keys.items():
        columns = [c for c in grid.columns if key != "search" or not is_named_for_search(c)]
        if groups := _groups((c.label, getattr(c, key)) for c in columns if getattr(c, key) is not None):
            yield f"The columns differ in their {what}: {groups}."
    if counting := [column.label for column in grid.columns if column.counting]:
        yield f"The times of {_some(counting)} were taken with counters on, which slows algorithms unevenly."
    if groups := _groups((c.label, c.node_limit or "none") for c in grid.columns):
        yield f"The columns differ in their node limit: {groups}."


def _incomplete(grid: ResultGrid) -> Iterator[str]:
    if missing := sum(not grid.at(row, column).runs for row in grid.rows for column in grid.columns):
        yield f"Unfinished: {missing} of {counted(len(grid.rows) * len(grid.columns), 'run')} not run."
    repeats = [count for row in grid.rows for column in grid.columns if (count := len(grid.at(row, column).runs))]
    if len(set(repeats)) > 1:
        fewer = len(repeats) - repeats.count(max(repeats))
        yield f"Uneven repeats: fewer than {max(repeats)} for {fewer} of {counted(len(repeats), 'run')}."


def _damaged_lines(folders: Sequence[Results]) -> Iterator[str]:
    for results in folders:
        if lines := results.damaged_lines:
            shown = ", ".join(map(str, lines[:5]))
            if len(lines) > 5:
                shown += ", ..."
            yield f"{results.folder / RUNS}: skipped {counted(len(lines), 'damaged line')}: {shown}."


def _is_stalled(run: Record) -> bool:
    """The wall clock ran out long before the CPU time did."""
    if run.status != TIMEOUT or run.timeout is None or run.cpu_seconds is None:
        return False
    return run.cpu_seconds < 0.9 * run.timeout and (run.wall_seconds or 0) > 2 * run.timeout


def _doubtful_runs(grid: ResultGrid) -> Iterator[str]:
    runs = [(f"{grid.label(row)} with {column.label}", run) for row, column, run in grid.runs()]
    if stalled := [f"{name} ({run.cpu_seconds:.1f} of {run.timeout:g} s)" for name, run in runs if _is_stalled(run)]:
        yield (
            f"The wall-clock limit ended {counted(len(stalled), 'TIMEOUT')} before the CPU time limit, so the"
            f" solver slept or the machine was busy or suspended: {_some(stalled)}."
        )
    if stopped := sum(
        run.status == TIMEOUT and run.node_limit is not None and run.nodes == run.node_limit for _, run in runs
    ):
        yield (
            f"The node limit, and not time, ended {counted(stopped, 'run')}. Each counts as T/O and as unsolved; their"
            " times are in the CSV of runs, and csprun compare gives ratios on part of a tree."
        )
    flags: dict[str, list[tuple[str, Path | None]]] = {}
    for row, column, run, log in grid.logged_runs():
        if run.flag and run.status != WRONG:
            event = f"{grid.label(row)}: {run.status}, though {run.flag}"
            if run.is_provisional:
                event += "; the next bench reruns it"
            flags.setdefault(event, []).append((column.label, log))
    yield from starmap(_with_columns, flags.items())


def _duplicates(rows: Sequence[Row]) -> Iterator[str]:
    for series in dict.fromkeys(row.series for row in rows):
        names: dict[str | None, list[str]] = {}
        for row in (row for row in rows if row.series == series):
            names.setdefault(row.sha256, []).append(row.name)
        if duplicates := [" = ".join(same) for content, same in names.items() if content and len(same) > 1]:
            yield f"Files of equal content in {series} each count as an instance: {_some(duplicates)}."


def _not_handled(grid: ResultGrid) -> Iterator[str]:
    for column in grid.columns:
        runs = [run for row in grid.rows for run in grid.at(row, column).runs[:1] if run.fallbacks]
        if runs:
            share = f"{sum(run.fallbacks or 0 for run in runs):,} of {sum(run.constraints or 0 for run in runs):,}"
            names = _some([run.instance for run in runs])
            yield f"{share} constraints did not run on {column.label}, but on propagators of their own, in {names}."
    unsupported = {grid.label(row): run.message for row, _, run in grid.runs() if run.status == UNSUPPORTED}
    yield from (f"{name}: UNSUPPORTED: {message}" for name, message in unsupported.items())


def _untimed_runs(pairs: Sequence[PairedComparison]) -> dict[str, Record]:
    """The runs of `compare` that failed or hit a limit, each keyed by the line that reports it."""
    runs = {}
    for pair in pairs:
        for row, run in pair.runs():
            if not is_timed(run):
                event = f"{row.series}/{row.name}: {run.status}: {run.message}"
                log = pair.folder / run.log if run.log else None
                runs[_with_columns(event, [(run.alg, log)])] = run
    return runs


def _doubtful_pairs(pairs: Sequence[PairedComparison]) -> Iterator[str]:
    for pair in pairs:
        name = f"{pair.alg} against {pair.baseline}"
        if missing := sum(not ratio.runs for ratio in pair.ratios):
            yield f"Unfinished: {name} is not run on {counted(missing, 'instance')}."
        if len(cpus := {run.cpu for _, run in pair.runs() if run.cpu}) > 1:
            yield f"{name} ran on mixed CPUs, though on one CPU for each instance ({'; '.join(sorted(cpus))})."
