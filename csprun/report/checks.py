"""What a reader must know before trusting the figures."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
from pathlib import Path

from csprun.common.text import counted
from csprun.records.folder import RUNS, Results
from csprun.records.record import Record
from csprun.records.status import FAILURES, TIMEOUT, UNSUPPORTED, WRONG
from csprun.report.columns import built_in
from csprun.report.grid import Grid


def _camps(verdicts: Iterable[tuple[str, object]]) -> str | None:
    """Who says what, if they do not all say the same."""
    camps: dict[object, dict[str, None]] = {}
    for name, verdict in verdicts:
        camps.setdefault(verdict, {})[name] = None
    if len(camps) < 2:
        return None
    return "; ".join(f"{verdict} from {', '.join(names)}" for verdict, names in camps.items())


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def _with_columns(event: str, runs: Sequence[tuple[str, Path | None]]) -> str:
    """`runs` are those that it befell, each as its column's label and its log."""
    names, logs = dict.fromkeys(name for name, _ in runs), [str(log) for _, log in runs if log]
    return f"{event} (with {', '.join(names)})" + f"; see {_some(logs)}" * bool(logs)


def problems(grid: Grid) -> Iterator[str]:
    """Disagreements and failed runs. Any of them makes the exit code 1."""
    for row in grid.rows:
        outcomes = [(column.label, grid.at(row, column)) for column in grid.columns]
        if camps := _camps((name, run.status) for name, outcome in outcomes for run in outcome.claims):
            yield f"{grid.label(row)}: runs disagree on the status: {camps}"
        for walk in grid.walks[row]:
            if camps := _camps((name, run.nodes) for name, run in walk):
                yield f"{grid.label(row)}: runs disagree on the nodes: {camps}"
    failures: dict[str, list[tuple[str, Path | None]]] = {}
    for row, column, run, log in grid.logged_runs():
        if run.status in FAILURES:
            failures.setdefault(f"{grid.label(row)}: {run.status}: {run.message}", []).append((column.label, log))
    yield from starmap(_with_columns, failures.items())


def warnings(grid: Grid, folders: Sequence[Results]) -> Iterator[str]:
    yield from _unlike(grid)
    yield from _incomplete(grid, folders)
    yield from _unchecked(grid)
    yield from _doubtful_runs(grid)
    yield from _twins(grid)
    yield from _not_handled(grid)


def _unlike(grid: Grid) -> Iterator[str]:
    cpus = Counter(run.cpu for _, _, run in grid.runs() if run.cpu)
    if len(cpus) > 1:
        mixed = "; ".join(f"{cpu}: {counted(runs, 'run')}" for cpu, runs in cpus.items())
        yield f"The runs were made on mixed CPUs, so their times may not compare ({mixed})."
    keys = {"timeout": "time limit", "memory_mb": "memory cap", "search": "search", "target": "compile target"}
    for key, what in keys.items():
        if camps := _camps((c.label, getattr(c, key)) for c in grid.columns if getattr(c, key) is not None):
            yield f"The columns differ in their {what}: {camps}."
    if counting := [column.label for column in grid.columns if column.counting]:
        yield f"The times of {_some(counting)} were taken with counters on, which slows algorithms unevenly."
    if camps := _camps((c.label, c.node_limit or "none") for c in grid.columns):
        yield f"The columns differ in their node limit: {camps}."


def _incomplete(grid: Grid, folders: Sequence[Results]) -> Iterator[str]:
    if missing := sum(not grid.at(row, column).runs for row in grid.rows for column in grid.columns):
        yield f"Unfinished: {missing} of {counted(len(grid.rows) * len(grid.columns), 'run')} not run."
    repeats = [count for row in grid.rows for column in grid.columns if (count := len(grid.at(row, column).runs))]
    if len(set(repeats)) > 1:
        fewer = len(repeats) - repeats.count(max(repeats))
        yield f"Uneven repeats: fewer than {max(repeats)} for {fewer} of {counted(len(repeats), 'run')}."
    yield from damage(folders)


def damage(folders: Sequence[Results]) -> Iterator[str]:
    for results in folders:
        if lines := results.damaged_lines:
            shown = ", ".join(map(str, lines[:5])) + ", ..." * (len(lines) > 5)
            yield f"{results.folder / RUNS}: passed over {counted(len(lines), 'damaged line')}: {shown}."


def _unchecked(grid: Grid) -> Iterator[str]:
    """A user's propagator that prunes too much is fast, and only another algorithm's run can show it."""
    for column in (column for column in grid.columns if not column.outside and not built_in(column)):
        answers = [run for row in grid.rows for run in grid.at(row, column).answers[:1]]
        if alone := sum(not grid.evidence.references(run) for run in answers):
            yield (
                f"Nothing cross-checks {column.label} on {alone} of {counted(len(answers), 'instance')} that it"
                f" answered, for want of a built-in algorithm's answer under {column.search}."
            )


def _is_stalled(run: Record) -> bool:
    """The wall clock ran out long before the CPU time did."""
    if run.status != TIMEOUT or run.timeout is None or run.cpu_seconds is None:
        return False
    return run.cpu_seconds < 0.9 * run.timeout and (run.wall_seconds or 0) > 2 * run.timeout


def _doubtful_runs(grid: Grid) -> Iterator[str]:
    runs = [(f"{grid.label(row)} with {column.label}", run) for row, column, run in grid.runs()]
    if stalled := [f"{name} ({run.cpu_seconds:.1f} of {run.timeout:g} s)" for name, run in runs if _is_stalled(run)]:
        yield (
            f"The wall-clock backstop ended {counted(len(stalled), 'TIMEOUT')} short of the limit of CPU time, so the"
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
            event += "; the next bench makes it again" * run.is_provisional
            flags.setdefault(event, []).append((column.label, log))
    yield from starmap(_with_columns, flags.items())


def _twins(grid: Grid) -> Iterator[str]:
    for series, rows in grid.series().items():
        names: dict[str | None, list[str]] = {}
        for row in rows:
            names.setdefault(row.sha256, []).append(row.name)
        if twins := [" = ".join(same) for content, same in names.items() if content and len(same) > 1]:
            yield f"Files of equal content in {series} each count as an instance: {_some(twins)}."


def _not_handled(grid: Grid) -> Iterator[str]:
    for column in grid.columns:
        runs = [run for row in grid.rows for run in grid.at(row, column).runs[:1] if run.fallbacks]
        if runs:
            share = f"{sum(run.fallbacks or 0 for run in runs):,} of {sum(run.constraints or 0 for run in runs):,}"
            names = _some([run.instance for run in runs])
            yield f"{share} constraints did not run on {column.label}, but on propagators of their own, in {names}."
    refusals = {grid.label(row): run.message for row, _, run in grid.runs() if run.status == UNSUPPORTED}
    yield from (f"{name}: UNSUPPORTED: {message}" for name, message in refusals.items())
