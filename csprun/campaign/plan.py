"""The runs of a campaign, and which of them a results folder already has."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from csprun.records import machine
from csprun.records.catalogue import BUILT_IN
from csprun.records.current import Current
from csprun.records.folder import Results
from csprun.records.options import Limits, Options
from csprun.records.status import ERROR
from csprun.run.job import Column, InstanceFile, Job


def placed(found: Sequence[InstanceFile], results: Results) -> list[InstanceFile]:
    """Records name a file by its path from the results folder, so the pair can move to another machine.

    If only one of the two has moved, a file keeps the path under which its names and its content are known.
    """
    home, files = results.folder.resolve(), []
    for file in found:
        relative = os.path.relpath(Path(file.shown).parent.resolve() / Path(file.shown).name, home)
        files.append(replace(file, path=Path(relative).as_posix()))
    current, recorded = {file.path for file in files}, {record.path for record in results.records}
    former: dict[object, dict[str, None]] = {}
    for record in results.records:
        if record.path and record.sha256 and record.path not in current and not (home / record.path).exists():
            former.setdefault((record.series, Path(record.path).name, record.sha256), {})[record.path] = None
    for number, file in enumerate(files):
        if file.path not in recorded and (known := former.get((file.series, Path(file.shown).name, file.sha256))):
            del known[earlier := next(iter(known))]
            files[number] = replace(file, path=earlier)
    return files


@dataclass(frozen=True)
class Plan:
    columns: list[Column]
    search: str
    limits: Limits
    repeats: int = 1
    again: bool = False
    budget: float | None = None
    """With a budget, the columns are compared: they make one job on each file, and take turns within it."""
    files: Sequence[InstanceFile] = ()

    @property
    def runs_of_each(self) -> int:
        return len(self.files) * self.repeats

    @property
    def compared(self) -> str | None:
        return self._jobs_on(self.files[0])[0].configuration.compared

    def _jobs_on(self, file: InstanceFile, repeat: int = 1) -> list[Job]:
        methods = [column.method for column in self.columns]
        beside = tuple(each for each in methods if isinstance(each, Options) and each.algorithm.name in BUILT_IN)
        jobs = [Job(file, column, self.limits, repeat, beside=beside) for column in self.columns]
        return [replace(jobs[0], compared=tuple(self.columns), budget=self.budget)] if self.budget else jobs

    def jobs(self) -> list[Job]:
        """The columns follow each other on each instance, so that a slow spell of the machine falls on all alike."""
        return [job for file in self.files for k in range(self.repeats) for job in self._jobs_on(file, k + 1)]

    def narrowed(self, results: Results) -> Results:
        """The folder as this campaign sees it, whatever else it holds."""
        if self.compared:
            asked = {"columns": {}, "files": {}, "comparisons": {self.compared: self.summary()}}
        else:
            asked = self.summary() | {"comparisons": {}}
        return replace(results, meta=results.meta | asked, is_one_campaign=True)

    def missing(self, results: Results) -> list[Job]:
        current = Current(self.narrowed(results), self.compared)

        def is_stored(job: Job) -> bool:
            path = job.file.path or ""
            runs = current.made_together(path).values() if job.compared else current.runs(path, job.configuration)
            own = [run for run in runs if run.repeat == job.repeat]
            return bool(own) and not any(run.is_provisional for run in own)

        return [job for job in self.jobs() if not is_stored(job)]

    def summary(self) -> dict[str, Any]:
        """The `columns` and `files` of meta.json, which tell a report what is current and what is not yet run."""
        columns = [each.configuration.to_dict() for job in self._jobs_on(self.files[0]) for each in job.each()]
        return {
            "columns": {keys.pop("alg"): keys for keys in columns},
            "files": {f.path: {"instance": f.name, "series": f.series, "sha256": f.sha256} for f in self.files},
        }

    def _retire_files(self, results: Results) -> None:
        """Mark the files that have left one of the plan's folders, if they were renamed or never had a real run."""
        current = {file.path for file in self.files}
        contents = {(Path(file.path or "").parent, file.sha256) for file in self.files}
        folders = {folder for folder, _ in contents}
        ever_run = {record.path for record in results.records if record.status != ERROR}
        for path, entry in results.asked_of(self.compared)["files"].items():
            folder = Path(path).parent
            is_gone = folder in folders and path not in current and not (results.folder / path).exists()
            if is_gone and (path not in ever_run or (folder, entry["sha256"]) in contents):
                entry["retired"] = True

    def note_in(self, results: Results, options: dict[str, Any]) -> None:
        meta = results.meta
        if self.compared:
            meta["comparisons"].setdefault(self.compared, results.asked_of(self.compared))
        self._retire_files(results)
        if self.again:
            asked = self.summary()
            meta["stale"].append(
                {"records": len(results.records), "columns": asked["columns"], "files": [*asked["files"]]}
            )
        for key, entries in self.summary().items():
            results.asked_of(self.compared)[key] |= entries
        campaign = {
            "machine": machine.description(),
            "options": {"algs": [column.name for column in self.columns], "repeat": self.repeats} | options,
        }
        if not meta["campaigns"] or any(meta["campaigns"][-1].get(key) != campaign[key] for key in campaign):
            meta["campaigns"].append({"started": datetime.now(UTC).isoformat(timespec="seconds")} | campaign)
