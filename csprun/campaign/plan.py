"""The runs of a campaign, and which of them a results folder already has."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from csprun.records import machine
from csprun.records.current import Current, without_stale
from csprun.records.folder import Asked, File, Results
from csprun.records.options import Limits, Options
from csprun.records.record import Configuration, Record, Scouted
from csprun.records.status import ERROR
from csprun.run.job import Column, Comparison, InstanceFile, Job


def placed(found: Sequence[InstanceFile], results: Results) -> list[InstanceFile]:
    """Records name a file by its path from the results folder, so the pair can move to another machine.

    If only one of the two has moved, a file keeps the path under which its names and its content are known.
    """
    home, files = results.folder.resolve(), []
    for file in found:
        if not file.is_pickled:
            relative = os.path.relpath(Path(file.shown).parent.resolve() / Path(file.shown).name, home)
            file = replace(file, path=Path(relative).as_posix())
        files.append(file)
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
    """What a campaign is to run: each column on each file, under each seed and repeat."""

    columns: list[Column]
    search: str
    """As it was asked for, which may be a list."""
    limits: Limits
    repeats: int = 1
    again: bool = False
    comparison: Comparison | None = None
    """If the columns are compared, they make one job on each file, and take turns within it."""
    files: Sequence[InstanceFile] = ()
    seeds: int = 1

    @property
    def asked(self) -> Asked:
        runs = [each for job in self._jobs_on(self.files[0]) for each in job.each()]
        return Asked(
            columns={run.column.name: run.configuration for run in runs},
            files={file.path or "": File(file.series, file.name, file.sha256) for file in self.files},
            comparison=self.comparison.key if self.comparison else None,
        )

    def _jobs_on(self, file: InstanceFile, repeat: int = 1, seed: int = 0) -> list[Job]:
        """An outside solver has no seeds, and runs only under seed 0."""
        methods = [column.method for column in self.columns]
        beside = tuple(each for each in methods if isinstance(each, Options) and each.is_built_in)
        columns = [column.under(seed) for column in self.columns if seed == 0 or isinstance(column.method, Options)]
        if self.comparison:
            comparison = replace(self.comparison, columns=tuple(columns))
            return [Job(file, columns[0], self.limits, repeat, comparison, beside)]
        return [Job(file, column, self.limits, repeat, beside=beside) for column in columns]

    def jobs(self) -> list[Job]:
        """The columns follow each other on each instance, so that changes in the machine's load affect all alike.

        The repeats of a comparison are as far apart as can be, since they are there to measure those changes.
        """
        repeats = range(1, self.repeats + 1)
        if self.comparison:
            rounds = [(file, repeat) for repeat in repeats for file in self.files]
        else:
            rounds = [(file, repeat) for file in self.files for repeat in repeats]
        jobs = []
        for file, repeat in rounds:
            for seed in range(self.seeds):
                jobs += self._jobs_on(file, repeat, seed)
        return jobs

    def missing(self, results: Results) -> list[Job]:
        current = Current(without_stale(results), self.asked)

        @cache  # all the seeds and repeats ask the same
        def runs_of(path: str, column: Configuration) -> list[Record]:
            if self.comparison:
                return [run for group in current.made_together(path) for run in group.values()]
            return current.runs(path, column)

        def is_stored(job: Job) -> bool:
            runs, key = runs_of(job.file.path or "", job.configuration), (job.seed, job.repeat)
            own = [run for run in runs if (run.seed, run.repeat) == key]
            return bool(own) and not any(run.is_provisional for run in own)

        scouted: dict[str | None, list[Scouted]] = defaultdict(list)
        for run in () if self.again else results.records:
            if run.scout and run.scout not in scouted[run.sha256]:
                scouted[run.sha256].append(run.scout)
        return [replace(job, scouted=scouted[job.file.sha256]) for job in self.jobs() if not is_stored(job)]

    def _retire_files(self, results: Results, entries: dict[str, Any]) -> None:
        """Mark the files that have left one of the plan's folders, if they were renamed or never had a real run."""
        current = {file.path for file in self.files}
        contents = {(Path(file.path or "").parent, file.sha256) for file in self.files}
        folders = {folder for folder, _ in contents}
        ever_run = {record.path for record in results.records if record.status != ERROR}
        for path, entry in entries.items():
            folder = Path(path).parent
            is_gone = folder in folders and path not in current and not (results.folder / path).exists()
            if is_gone and (path not in ever_run or (folder, entry["sha256"]) in contents):
                entry["retired"] = True

    def note_in(self, results: Results, options: dict[str, Any]) -> None:
        """Write into meta what is asked, which tells a report what is current and what is not yet run."""
        meta, asked = results.meta, self.asked
        stored, entries = results.meta_of(asked.comparison), asked.to_meta()
        if asked.comparison:
            meta["comparisons"][asked.comparison] = stored
        self._retire_files(results, stored["files"])
        if self.again:
            stale = {"records": len(results.records), "columns": entries["columns"], "files": list(asked.files)}
            meta["stale"].append(stale)
        stored["columns"] |= entries["columns"]
        stored["files"] |= entries["files"]
        own = {"algs": [column.name for column in self.columns], "repeat": self.repeats, "seeds": self.seeds}
        campaign = {"machine": machine.description(), "options": own | options}
        if not meta["campaigns"] or any(meta["campaigns"][-1].get(key) != campaign[key] for key in campaign):
            meta["campaigns"].append({"started": datetime.now(UTC).isoformat(timespec="seconds")} | campaign)
