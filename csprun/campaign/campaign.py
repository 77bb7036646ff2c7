"""Makes the runs that a results folder lacks, and records each as it ends."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from csprun.campaign.commands import Commands
from csprun.campaign.plan import Plan, placed
from csprun.campaign.progress import Progress
from csprun.common.text import counted
from csprun.records.folder import Recorder, Results
from csprun.records.options import Options
from csprun.records.record import Record
from csprun.run.job import Job, RunResult
from csprun.run.peers.command import Command
from csprun.solver.plugins import texts_of


def _runs_by_column(jobs: Sequence[Job]) -> Counter[str]:
    return Counter(column.name for job in jobs for column in job.columns)


def _reuse_warnings(plan: Plan, stored: Counter[str]) -> Iterator[str]:
    """Warn of reused runs that may depend on something which the hash of their source does not cover."""
    for column in plan.columns:
        method, is_reused = column.method, stored[column.name] > 0
        if is_reused and isinstance(method, Command):
            unseen = "what its command does not name, such as libraries or the environment"
            unseen += "".join(f", or its output {path}" for path in sorted(method.outputs)[:3])
        elif is_reused and isinstance(method, Options) and not method.is_built_in:
            unseen = "what it reads as it runs, such as files or the environment"
        else:
            continue
        yield f"keeping runs of {column.name}: csprun cannot tell whether {unseen}, has changed; --again redoes them"


def _renaming_hints(plan: Plan, missing: Sequence[Job], results: Results) -> Iterator[str]:
    """A column under a new name is a new column. If only a heading was wanted, its runs need not be made."""
    asked, files = plan.asked.columns, {job.file.sha256 for job in missing}
    earlier = [run for run in results.records if run.sha256 in files and run.alg not in asked]
    for name, column in asked.items():
        is_new = not plan.again and all(run.alg != name for run in results.records)
        alike = (run for run in earlier if is_new and run.source == column.source)
        for run in alike:
            if replace(run.configuration, alg=name, compared=column.compared) == column:
                command = shlex.join(["csprun", "report", str(results.folder), "--label", f"{run.alg}={name}"])
                yield f"{name} was already run here as {run.alg}; to change only its heading, stop and use {command}"
                break


class Campaign:
    """Keeps the results folder and the display in step with the runs. Only one thread may call it."""

    def __init__(self, plan: Plan, recorder: Recorder, progress: Progress) -> None:
        self._recorder, self.progress = recorder, progress
        self._commands = Commands(plan.columns, recorder.results.meta, plan.again)
        self.plan = replace(plan, files=placed(plan.files, recorder.results), columns=self._commands.columns)
        self._held: dict[Job, list[Record]] = {}
        self._withdrawn: set[Job] = set()
        """Their records stay held until a new run on their instance finishes, which may never happen."""

    def begin(self, options: dict[str, Any]) -> list[Job]:
        """Record the plan and the `options` in meta.json, and return the jobs that are still to be run."""
        plan, recorder = self.plan, self._recorder
        last_columns = recorder.results.meta_of(plan.asked.comparison)["columns"]
        asked = plan.asked.columns
        for column in plan.columns:
            plugins = column.method.plugins if isinstance(column.method, Options) else ()
            recorder.keep_plugins(column.source, {own.kind: texts_of(own) for own in plugins if not own.is_built_in})
            last, now = last_columns.get(column.name, {}), asked[column.name]
            is_same_kind = last.get("search") in (None, now.search) and last.get("encoding") == now.encoding
            if is_same_kind and last.get("source") not in (None, column.source):
                self.progress.note(f"{column.name} has changed since it was last run here")
        plan.note_in(recorder.results, options)
        recorder.save_meta()
        missing = plan.missing(recorder.results)
        runs = _runs_by_column(missing)
        stored = _runs_by_column(plan.jobs()) - runs
        self.progress.expect(missing)
        self.progress.note(
            f"{counted(runs.total(), 'run')} to make, {stored.total()} already in {recorder.results.folder}"
        )
        for warning in (*_reuse_warnings(plan, stored), *_renaming_hints(plan, missing, recorder.results)):
            self.progress.note(warning)
        return missing

    def hold(self, job: Job, results: Sequence[RunResult]) -> None:
        """The run has ended, but is redone if its worker is lost before the rest of its instance. `finish` follows."""
        self._held[job] = self._records_of(job, results)
        self.progress.finished(job, self._held[job])
        self._save_held()

    def withdraw(self, job: Job) -> None:
        """The job will be started again."""
        self.progress.withdrawn(job, was_finished=job in self._held and job not in self._withdrawn)
        self._withdrawn |= {job} & self._held.keys()

    def finish(self, job: Job, results: Sequence[RunResult]) -> None:
        records = self._records_of(job, results)
        self._recorder.append(*records)
        if not self._held.pop(job, None):
            self.progress.finished(job, records)
        self._save_held()
        if records[0].sha256 != job.file.sha256:
            self.progress.note(f"{job.file.shown} has changed since the campaign began; run the command again")

    def _save_held(self) -> None:
        self._recorder.hold([record for records in self._held.values() for record in records])

    def _records_of(self, job: Job, results: Sequence[RunResult]) -> list[Record]:
        for old in [old for old in self._withdrawn if old.file == job.file]:
            self._withdrawn.remove(old)
            del self._held[old]
        records = [self._commands.stamped(result.record, self.progress.note) for result in results]
        if self._commands.columns != self.plan.columns:
            self.plan = replace(self.plan, columns=self._commands.columns)
            self._recorder.results.meta["columns"] |= self.plan.asked.to_meta()["columns"]
            self._recorder.save_meta()
        return [self._recorder.with_log(record, result.log) for record, result in zip(records, results, strict=True)]
