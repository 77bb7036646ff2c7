"""What a reader must know before trusting the figures."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from csprun.common.text import counted
from csprun.records.folder import RUNS, Results
from csprun.records.status import FAILURES, UNSUPPORTED
from csprun.report.grid import Grid


def _camps(verdicts: Iterable[tuple[str, object]]) -> str | None:
    """Who says what, if they do not all say the same."""
    camps: dict[object, dict[str, None]] = {}
    for name, verdict in verdicts:
        camps.setdefault(verdict, {})[name] = None
    if len(camps) < 2:
        return None
    return "; ".join(f"{verdict} from {', '.join(names)}" for verdict, names in camps.items())


def problems(grid: Grid) -> Iterator[str]:
    """Disagreements and failed runs. Any of them makes the exit code 1."""
    failures: dict[str, dict[str, None]] = {}
    for row in grid.rows:
        runs = [(column.label, run) for column in grid.columns for run in grid.at(row, column).runs]
        answered = [(name, run) for name, run in runs if run.answered]
        if camps := _camps((name, run.status) for name, run in answered):
            yield f"{grid.label(row)}: runs disagree on the status: {camps}"
        same_tree = [(name, run) for name, run in answered if not run.outside and run.search == "dom-ddeg"]
        if camps := _camps((name, run.nodes) for name, run in same_tree):
            yield f"{grid.label(row)}: runs disagree on the nodes: {camps}"
        for name, run in runs:
            if run.status in FAILURES:
                failures.setdefault(f"{grid.label(row)}: {run.status}: {run.message}", {})[name] = None
    yield from (f"{failure} (with {', '.join(names)})" for failure, names in failures.items())


def warnings(grid: Grid, folders: Sequence[Results]) -> Iterator[str]:
    cpus = Counter(run.cpu for _, _, run in grid.runs() if run.cpu)
    if len(cpus) > 1:
        mixed = "; ".join(f"{cpu}: {counted(runs, 'run')}" for cpu, runs in cpus.items())
        yield f"The runs were made on mixed CPUs, so their times may not compare ({mixed})."
    for key, what in (("timeout", "time limit"), ("memory_mb", "memory cap"), ("search", "search")):
        settings = [(c.label, getattr(c, key)) for c in grid.columns if getattr(c, key) is not None]
        if camps := _camps(settings):
            yield f"The columns differ in their {what}: {camps}."
    if missing := sum(not grid.at(row, column).runs for row in grid.rows for column in grid.columns):
        yield f"Unfinished: {missing} of {counted(len(grid.rows) * len(grid.columns), 'run')} not run."
    repeats = [count for row in grid.rows for column in grid.columns if (count := len(grid.at(row, column).runs))]
    if len(set(repeats)) > 1:
        fewer = len(repeats) - repeats.count(max(repeats))
        yield f"Uneven repeats: fewer than {max(repeats)} for {fewer} of {counted(len(repeats), 'run')}."
    for results in folders:
        if lines := results.damaged_lines:
            shown = ", ".join(map(str, lines[:5])) + ", ..." * (len(lines) > 5)
            yield f"{results.folder / RUNS}: passed over {counted(len(lines), 'damaged line')}: {shown}."
    for column in grid.columns:
        runs = [run for row in grid.rows for run in grid.at(row, column).runs[:1] if run.fallbacks]
        if runs:
            share = f"{sum(run.fallbacks or 0 for run in runs):,} of {sum(run.constraints or 0 for run in runs):,}"
            names = ", ".join(run.instance for run in runs[:3]) + f" and {len(runs) - 3} more" * (len(runs) > 3)
            yield f"{share} constraints did not run on {column.label}, but on propagators of their own, in {names}."
    refusals = {grid.label(row): run.message for row, _, run in grid.runs() if run.status == UNSUPPORTED}
    yield from (f"{name}: UNSUPPORTED: {message}" for name, message in refusals.items())
