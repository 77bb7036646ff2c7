"""Which of a folder's records are current. A campaign makes what is missing from them, and a report shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

from csprun.records.folder import Results
from csprun.records.record import Configuration, Record


@dataclass(frozen=True)
class File:
    series: str
    instance: str
    sha256: str | None


def _path_of(run: Record) -> str:
    return run.path or f"{run.series}/{run.instance}"


class Current:
    """For each path its latest content, for each column's name its latest configuration, and the runs of those."""

    def __init__(self, results: Results) -> None:
        self._runs: dict[tuple[str, str | None, str], list[Record]] = {}
        for run in results.records:
            self._runs.setdefault((_path_of(run), run.sha256, run.alg), []).append(run)
        unasked = [] if results.is_one_campaign else results.records
        self.files = {_path_of(run): File(run.series, run.instance, run.sha256) for run in unasked}
        for path, entry in results.meta["files"].items():
            self.files[path] = File(entry["series"], entry["instance"], entry["sha256"])
            if entry.get("retired"):
                del self.files[path]
        asked = {name: Configuration.from_dict(keys | {"alg": name}) for name, keys in results.meta["columns"].items()}
        self.columns = asked | {name: run.configuration for name, run in {run.alg: run for run in unasked}.items()}
        # A campaign that was stopped before its first run hides nothing.
        self.columns |= {
            name: column for name, column in asked.items() if any(self.runs(path, column) for path in self.files)
        }

    def runs(self, path: str, column: Configuration) -> list[Record]:
        """The repeats that stand for a column on a file."""
        made = self._runs.get((path, self.files[path].sha256, column.alg), ())
        return [run for run in made if run.configuration == column]

    def all_runs(self) -> Iterator[Record]:
        return (run for path in self.files for column in self.columns.values() for run in self.runs(path, column))
