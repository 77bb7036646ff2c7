"""What differs between old and new runs, apart from their times: answers, bounds, counters and settings."""

from collections.abc import Callable, Iterator, Sequence

from csprun.common.text import counted
from csprun.records.current import comparisons_in
from csprun.records.evidence import signed_cost, tree_of
from csprun.records.folder import Results
from csprun.records.options import NO_ENCODING
from csprun.records.record import Record
from csprun.records.status import WRONG
from csprun.report.against.matches import Match
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.runs import Runs


def _parameters(column: ReportColumn) -> str | None:
    if column.algorithm is None:  # records of format 1 do not say
        return None
    return ", ".join(f"{name}={value}" for name, value in sorted((column.parameters or {}).items())) or "none"


_TIMES_DIFFER = ", so their times do not compare"
_SETTINGS: dict[str, Callable[[ReportColumn, Record], object]] = {
    "time limits": lambda column, _: column.timeout and f"{column.timeout:g} s",
    "memory caps": lambda column, _: column.memory_mb and f"{column.memory_mb:g} MB",
    "node limits": lambda column, _: "none" if column.node_limit is None else column.node_limit,
    "searches, so their nodes do not compare": lambda column, _: column.search,
    "encodings, so their nodes do not compare": lambda column, _: column.encoding or NO_ENCODING,
    "consistencies, so their nodes do not compare": lambda column, _: column.consistency or "gac",
    "code that shapes the tree, so their nodes do not compare": lambda column, _: column.tree,
    "algorithms": lambda column, _: "an outside solver" if column.outside else column.algorithm,
    "parameters": lambda column, _: _parameters(column),
    "goals": lambda column, _: "all solutions" if column.count else "one solution",
    f"use of counters{_TIMES_DIFFER}": lambda column, _: "on" if column.counting else "off",
    f"compile targets{_TIMES_DIFFER}": lambda column, _: column.target,
    f"CPUs{_TIMES_DIFFER}": lambda _, run: run.cpu,
}
"""How to read each setting. It is None where the records do not say."""


def _changed_answer(match: Match) -> str | None:
    old, new = match.old.claims, match.new.claims
    if not old or not new:
        return None
    keys = {"status": "status", "objective": "the optimum"}
    if all(run.count for run in (*old, *new)):
        keys["solutions"] = "the number of solutions"
    trees = {tree_of(run) for run in (*old, *new)}
    if len(trees) == 1 and None not in trees:
        keys["nodes"] = "nodes"
    for key, what in keys.items():
        was, now = ({getattr(run, key) for run in runs} for runs in (old, new))
        if was != now:
            was_text, now_text = (" or ".join(sorted(map(str, values))) for values in (was, now))
            return f"{what} changed from {was_text} to {now_text}"
    return None


def problems(matches: Sequence[Match]) -> Iterator[str]:
    """A new answer that an old solution refutes is a failed run, which every report names."""
    for match in matches:
        if change := _changed_answer(match):
            yield f"{match.name}: {change}"
        elif len(match.old.answers) < len(match.old.claims):
            refuted = next(run for run in match.old.records if run.status == WRONG)
            yield f"{match.name}: the old run is WRONG: {refuted.message}"


def lost(matches: Sequence[Match]) -> Iterator[str]:
    for match in matches:
        if match.old.is_finished and not match.new.is_finished:
            yield f"{match.name}: was solved, and is now {match.new.status}"


def _changed_bound(old: Runs, new: Runs) -> str | None:
    """How far an unfinished run gets depends on the machine, so another bound is no fault in itself."""
    if (old.claims and new.claims) or WRONG in (old.status, new.status):
        return None
    was, now = old.solution, new.solution
    if was and now and was.objective != now.objective:
        direction = "better" if signed_cost(now) < signed_cost(was) else "worse"
        return f"the best cost found went from {was.objective} to {now.objective}, which is {direction}"
    if was and not now:
        return f"had a solution of cost {was.objective}, and now has none"
    if now and not was:
        return f"had no solution, and now has one of cost {now.objective}"
    return None


def changed_runs(matches: Sequence[Match]) -> Iterator[str]:
    for match in matches:
        if change := _changed_bound(match.old, match.new):
            yield f"{match.name}: {change}."
        if match.old.status == WRONG and not match.old.claims:
            yield f"{match.name}: the old run was WRONG: {match.old.records[0].message}."
        was, now = match.old.records[0].fallbacks, match.new.records[0].fallbacks
        if None not in (was, now) and was != now:
            yield f"{match.name}: the constraints that did not run on the algorithm went from {was} to {now}."


def changed_counters(match: Match) -> dict[str, tuple[int | None, int | None]]:
    """Old and new counts. Those of a run that was stopped by the clock differ every time, and are left out."""
    old, new = match.old.records[0], match.new.records[0]
    is_at_node_limit = old.nodes == new.nodes == old.node_limit == new.node_limit
    if not old.counters or not new.counters or not (is_at_node_limit or (old.answered and new.answered)):
        return {}
    counts = {name: (old.counters.get(name), new.counters.get(name)) for name in old.counters | new.counters}
    return {name: (was, now) for name, (was, now) in counts.items() if was != now}


def counter_warnings(matches: Sequence[Match]) -> Iterator[str]:
    for column in dict.fromkeys(match.column for match in matches):
        if changes := [change for match in matches if match.column == column and (change := changed_counters(match))]:
            names = ", ".join(dict.fromkeys(name for change in changes for name in change))
            yield f"The counters of {column.label} changed on {counted(len(changes), 'instance')}: {names}."


def changed_settings(matches: Sequence[Match]) -> Iterator[str]:
    for what, read in _SETTINGS.items():
        changes: dict[str, dict[str, None]] = {}
        for match in matches:
            was, now = read(match.old_column, match.old.records[0]), read(match.column, match.new.records[0])
            if None not in (was, now) and was != now:
                changes.setdefault(f"{was} then, and {now} now", {})[match.column.label] = None
        for change, labels in changes.items():
            yield f"Old and new runs differ in their {what}: {change} (with {', '.join(labels)})."


def _jobs(folders: Sequence[Results]) -> str:
    options = [campaign.get("options", {}) for results in folders for campaign in results.meta["campaigns"]]
    return " or ".join(map(str, sorted({each.get("jobs") or 1 for each in options if not each.get("budget")})))


def folder_warnings(folders: Sequence[Results], old: Results) -> Iterator[str]:
    was, now = _jobs([old]), _jobs(folders)
    if was and now and was != now:
        yield f"Old and new runs differ in how many ran at a time{_TIMES_DIFFER}: {was} then, and {now} now."
    if names := dict.fromkeys(str(results.folder) for results in (*folders, old) if comparisons_in(results)):
        yield f"--against reads only the runs of csprun bench, and not the comparisons in {', '.join(names)}."


def unmatched(new: Grid, old: Grid, matches: Sequence[Match]) -> Iterator[str]:
    if left := sum(bool(new.at(row, column)) for row in new.rows for column in new.columns) - len(matches):
        yield f"No old run of the same file and algorithm for {counted(left, 'new run')}."
    matched = {(match.old_row.sha256 or match.old_row, match.old_column) for match in matches}
    columns = {column for _, column in matched}
    earlier = {(row.sha256 or row, column) for row, column, _ in old.runs() if column in columns}
    if left := len(earlier - matched):
        yield f"No new run of the same file for {counted(left, 'old run')} of these columns."
