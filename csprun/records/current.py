"""Which of a folder's records are current. A campaign makes what is missing from them, and a report shows them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from csprun.records.folder import Asked, File, Results
from csprun.records.record import Configuration, Record
from csprun.records.status import MEMOUT, TIMEOUT


def _path_of(run: Record) -> str:
    return run.path or f"{run.series}/{run.instance}"


def _is_reusable(run: Record, column: Configuration) -> bool:
    """A run made under another limit is reused if it finished within both the old limit and the new one."""
    if replace(run.configuration, timeout=column.timeout, memory_mb=column.memory_mb) != column:
        return False
    reached_node_limit = run.node_limit is not None and run.nodes == run.node_limit
    timed_out = run.status == TIMEOUT and not reached_node_limit
    fits_time = not timed_out and (run.cpu_seconds or 0) <= (column.timeout or 0)
    fits_memory = run.status != MEMOUT and (run.peak_mb or 0) <= (column.memory_mb or 0)
    return (fits_time or run.timeout == column.timeout) and (fits_memory or run.memory_mb == column.memory_mb)


def _columns_in(entry: dict[str, Any]) -> dict[str, Configuration]:
    return {name: Configuration.from_dict(keys | {"alg": name}) for name, keys in entry["columns"].items()}


def without_stale(results: Results) -> list[Record]:
    """`--again` makes the earlier runs of its columns on its files stale, whatever their source and their limits."""

    def kind(column: Configuration) -> Configuration:
        return replace(column, source=None, compared_source=None, timeout=None, memory_mb=None)

    stale: set[int] = set()
    for asked in results.meta["stale"]:
        files = set(asked["files"])
        kinds = {kind(column) for column in _columns_in(asked).values()}
        earlier = results.records[: asked["records"]]
        stale |= {id(run) for run in earlier if run.path in files and kind(run.configuration) in kinds}
    return [run for run in results.records if id(run) not in stale]


class Current:
    """The records that answer what was asked."""

    def __init__(self, records: Iterable[Record], asked: Asked) -> None:
        self.columns, self.files = asked.columns, asked.files
        self._effort_on: dict[str, dict[str, Any]] = {}
        self._runs: dict[tuple[str, str | None, str], list[Record]] = {}
        for run in records:
            self._runs.setdefault((_path_of(run), run.sha256, run.alg), []).append(run)

    @classmethod
    def of(cls, results: Results, comparison: str | None = None) -> "Current":
        """What a report shows of the runs of `bench`, or of one comparison."""
        records = [run for run in without_stale(results) if run.compared == comparison]
        if results.asked is None:
            current = cls(records, _latest_asked(records, results.meta_of(comparison), comparison))
            if comparison:
                current._keep_earlier_budgets(records)
            return current
        if results.asked.comparison == comparison:
            return cls(records, results.asked)
        return cls([], Asked({}, {}, comparison))

    def runs(self, path: str, column: Configuration) -> list[Record]:
        """The runs that count for a column on a file, of all its seeds and repeats."""
        made: dict[tuple[int, int], list[Record]] = {}
        for run in self._runs.get((path, self.files[path].sha256, column.alg), ()):
            if _is_reusable(run, column):
                key = run.seed, run.repeat
                made[key] = [*(old for old in made.get(key, ()) if not old.is_provisional), run]
        # A run that was made under several limits counts once.
        exact = {key: [run for run in runs if run.configuration == column] for key, runs in made.items()}
        return [run for key, runs in made.items() for run in exact[key] or runs[-1:]]

    def made_together(self, path: str) -> list[dict[str, Record]]:
        """For each seed and repeat of a comparison on a file, in order, the latest runs that took turns, by column.

        The format has no key for that. Such runs are stored with the same `finished` time, seed and repeat.
        """
        columns = [replace(column, **self._effort_on.get(path, {})) for column in self.columns.values()]
        groups: dict[tuple[str | None, int, int], dict[str, Record]] = {}
        for column in columns:
            for run in self.runs(path, column):
                groups.setdefault((run.finished, run.seed, run.repeat), {})[run.alg] = run
        latest = {(seed, repeat): group for (_, seed, repeat), group in groups.items() if len(group) == len(columns)}
        return [latest[key] for key in sorted(latest)]

    def _keep_earlier_budgets(self, records: list[Record]) -> None:
        """A few long trees can then be given a larger budget, without hiding the files that needed none."""
        for run in reversed(records):
            path = _path_of(run)
            if path in self.files and not self.made_together(path):
                self._effort_on[path] = {key: getattr(run, key) for key in ("budget", "walk_option", "scout_option")}

    def all_runs(self) -> Iterator[Record]:
        return (run for path in self.files for column in self.columns.values() for run in self.runs(path, column))


def _latest_asked(records: list[Record], meta: dict[str, Any], comparison: str | None) -> Asked:
    """The latest content of each file and the latest configuration of each column, over all campaigns."""
    files = {_path_of(run): File(run.series, run.instance, run.sha256) for run in records}
    for path, entry in meta["files"].items():
        files[path] = File(entry["series"], entry["instance"], entry["sha256"])
        if entry.get("retired"):
            del files[path]
    planned = Current(records, Asked(_columns_in(meta), files, comparison))
    columns = dict(planned.columns)
    for name, last_run in {run.alg: run for run in records}.items():
        # A campaign that was stopped before its first run must not hide the earlier runs of a column.
        if name not in columns or not any(planned.runs(path, columns[name]) for path in files):
            columns[name] = last_run.configuration
    return Asked(columns, files, comparison)


def comparisons_in(results: Results) -> list[str]:
    if results.asked:
        return [results.asked.comparison] if results.asked.comparison else []
    keys = [*results.meta["comparisons"], *(run.compared for run in results.records if run.compared)]
    return list(dict.fromkeys(keys))


def shown_runs(results: Results) -> list[Record]:
    """The current runs of `bench` and of every comparison, in the order that they were stored."""
    shown = set(map(id, Current.of(results).all_runs()))
    for current in (Current.of(results, comparison) for comparison in comparisons_in(results)):
        shown |= {id(run) for path in current.files for runs in current.made_together(path) for run in runs.values()}
    return [run for run in results.records if id(run) in shown]
