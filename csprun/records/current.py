"""Which of a folder's records are current. A campaign makes what is missing from them, and a report shows them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from csprun.records.folder import Results
from csprun.records.record import Configuration, Record
from csprun.records.status import MEMOUT, TIMEOUT


@dataclass(frozen=True)
class File:
    series: str
    instance: str
    sha256: str | None


def _path_of(run: Record) -> str:
    return run.path or f"{run.series}/{run.instance}"


def _stands_for(run: Record, column: Configuration) -> bool:
    """A limit that the run did not meet, and would not have met, makes no difference to it."""
    if replace(run.configuration, timeout=column.timeout, memory_mb=column.memory_mb) != column:
        return False
    met_time = run.status == TIMEOUT and (run.node_limit is None or run.nodes != run.node_limit)
    fits_time = not met_time and (run.cpu_seconds or 0) <= (column.timeout or 0)
    fits_memory = run.status != MEMOUT and (run.peak_mb or 0) <= (column.memory_mb or 0)
    return (fits_time or run.timeout == column.timeout) and (fits_memory or run.memory_mb == column.memory_mb)


def _without_stale(results: Results) -> list[Record]:
    """`--again` disowns the runs so far of its columns on its files, whatever their source and their limits."""

    def kind(column: Configuration) -> Configuration:
        return replace(column, source=None, compared_source=None, timeout=None, memory_mb=None)

    stale: set[int] = set()
    for asked in results.meta["stale"]:
        files = set(asked["files"])
        kinds = {kind(Configuration.from_dict(keys | {"alg": name})) for name, keys in asked["columns"].items()}
        earlier = results.records[: asked["records"]]
        stale |= {id(run) for run in earlier if run.path in files and kind(run.configuration) in kinds}
    return [run for run in results.records if id(run) not in stale]


class Current:
    """For each path its latest content, for each column's name its latest configuration, and the runs of those.

    The runs of `bench` are one such set, and those of each list of `compared` names another.
    """

    def __init__(self, results: Results, compared: str | None = None) -> None:
        records = [run for run in _without_stale(results) if run.compared == compared]
        meta = results.asked_of(compared)
        self._runs: dict[tuple[str, str | None, str], list[Record]] = {}
        for run in records:
            self._runs.setdefault((_path_of(run), run.sha256, run.alg), []).append(run)
        unasked = [] if results.is_one_campaign else records
        self.files = {_path_of(run): File(run.series, run.instance, run.sha256) for run in unasked}
        for path, entry in meta["files"].items():
            self.files[path] = File(entry["series"], entry["instance"], entry["sha256"])
            if entry.get("retired"):
                del self.files[path]
        asked = {name: Configuration.from_dict(keys | {"alg": name}) for name, keys in meta["columns"].items()}
        self.columns = asked | {name: run.configuration for name, run in {run.alg: run for run in unasked}.items()}
        # A campaign that was stopped before its first run hides nothing.
        self.columns |= {
            name: column for name, column in asked.items() if any(self.runs(path, column) for path in self.files)
        }

    def runs(self, path: str, column: Configuration) -> list[Record]:
        """The repeats that stand for a column on a file."""
        repeats: dict[int, list[Record]] = {}
        for run in self._runs.get((path, self.files[path].sha256, column.alg), ()):
            if _stands_for(run, column):
                repeats[run.repeat] = [*(old for old in repeats.get(run.repeat, ()) if not old.is_provisional), run]
        # A repeat that was made under several limits counts once.
        exact = {number: [run for run in runs if run.configuration == column] for number, runs in repeats.items()}
        return [run for number, runs in repeats.items() for run in exact[number] or runs[-1:]]

    def made_together(self, path: str) -> dict[str, Record]:
        """Of a comparison, the latest runs on a file that took turns with each other, if there are any."""
        sets: dict[str | None, dict[str, Record]] = {}
        for name, column in self.columns.items():
            for run in self.runs(path, column):
                sets.setdefault(run.finished, {})[name] = run
        return next((runs for runs in reversed(sets.values()) if len(runs) == len(self.columns)), {})

    def all_runs(self) -> Iterator[Record]:
        return (run for path in self.files for column in self.columns.values() for run in self.runs(path, column))


def comparisons_in(results: Results) -> list[str]:
    recorded = () if results.is_one_campaign else (run.compared for run in results.records if run.compared)
    return list(dict.fromkeys([*results.meta["comparisons"], *recorded]))
