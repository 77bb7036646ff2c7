"""Shows a campaign on standard error: live on a terminal, and as plain lines elsewhere."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import timedelta
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from csprun.common.text import counted, printable
from csprun.native import routines
from csprun.records.record import Record
from csprun.records.status import PARTIAL
from csprun.records.vote import tree_key
from csprun.run.job import Job


def _title(job: Job) -> str:
    seed = f" (seed {job.seed})" if job.seed else ""
    repeat = f" (repeat {job.repeat})" if job.repeat > 1 else ""
    names = ",".join(column.name for column in job.columns)
    return printable(f"{job.file.series}/{job.file.name} {names}{seed}{repeat}")


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def _outcome(run: Record) -> str:
    if not run.answered:
        text = f"{run.status} ({run.message})"
        return f"{text}, see {run.log}" if run.log else text
    text = f"{run.status} {run.cpu_seconds or 0:.2f} s total CPU"
    if run.search_seconds is not None:
        text += f" ({run.search_seconds:.3f} s search)"
    if run.flag:
        text += f", though {run.flag}"
    return text


def _extent(run: Record) -> str:
    if run.sample:
        whole = f" of {run.exact_nodes:,}" if run.answer else ""
        return f"sampled {run.nodes:,}{whole} nodes in {counted(run.sample['draws'], 'subtree')}"
    return f"{run.status} at {run.nodes:,} nodes"


def _outcome_of_turns(runs: Sequence[Record]) -> str:
    timed = [run for run in runs if run.answered or run.status == PARTIAL]
    times = ", ".join(f"{run.search_seconds:.3f}" for run in timed)
    parts = [f"{_extent(run)}, {times} s search" for run in timed[:1]]
    if len(set(map(tree_key, runs))) > 1:
        totals = ((run, (run.build_seconds or 0) + (run.search_seconds or 0)) for run in timed)
        parts = [f"{_extent(run)}, {seconds:.3f} s with building" for run, seconds in totals]
    return "; ".join(parts + [f"{run.alg}: {_outcome(run)}" for run in runs if run not in timed])


class Progress:
    """The display of a campaign's runs and of the time left. With `is_quiet`, it shows nothing."""

    def __init__(self, *, is_quiet: bool = False) -> None:
        self._total, self._done, self._is_quiet = 0, 0, is_quiet
        self._left: Counter[tuple[str, str]] = Counter()
        self._spent: dict[tuple[str, str], float] = defaultdict(float)
        self._timed: Counter[tuple[str, str]] = Counter()
        self._running: dict[Job, float] = {}
        self._parallel, self._estimate, self._estimated_at = 1, -1.0, 0.0
        self._delays: dict[Job, str] = {}
        self._live = None
        if sys.stderr.isatty() and not is_quiet:
            self._live = Live(console=Console(stderr=True), get_renderable=self._view, transient=True)

    def expect(self, jobs: Sequence[Job]) -> None:
        self._total, self._left = len(jobs), Counter((job.file.series, job.column.name) for job in jobs)

    def shown(self) -> AbstractContextManager[object]:
        return self._live or nullcontext()

    def note(self, line: str) -> None:
        if self._is_quiet:
            return
        if self._live:
            self._live.console.print(Text(printable(line)))
        else:
            print(printable(line), file=sys.stderr, flush=True)

    def compiling(self, line: str) -> None:
        """Each process that compiles says so, and only the first is heard."""
        if not routines.announced and not self._is_quiet:
            routines.announced.append(line)
            self.note(line)

    def started(self, job: Job) -> None:
        self._running = self._running | {job: time.monotonic()}  # the display reads it from another thread
        self._parallel = max(self._parallel, len(self._running))

    def delayed(self, job: Job, text: str) -> None:
        """What the job is waiting for. The text is empty once it goes on. Any thread may call this."""
        self._delays[job] = f" ({printable(text)})" if text else ""

    def withdrawn(self, job: Job, was_finished: bool = False) -> None:
        self._running = {other: began for other, began in self._running.items() if other != job}
        if was_finished:
            self._done -= 1
            self._left[job.file.series, job.column.name] += 1

    def finished(self, job: Job, records: Sequence[Record]) -> None:
        began = self._running.get(job, time.monotonic())
        self.withdrawn(job)
        self._done += 1
        self._update_estimate(job, time.monotonic() - began)
        outcome = _outcome_of_turns(records) if job.comparison else _outcome(records[0])
        left = "" if self._live or self._done == self._total else f"; {self._time_left()}"
        self.note(f"[{self._done}/{self._total}] {_title(job)}: {outcome}{left}")

    def _update_estimate(self, job: Job, seconds: float) -> None:
        """Estimates each remaining run by the mean of its series and algorithm, or else of all runs so far."""
        kind = job.file.series, job.column.name
        self._left[kind] -= 1
        self._spent[kind] += seconds
        self._timed[kind] += 1
        means = {kind: self._spent[kind] / runs for kind, runs in self._timed.items()}
        overall = sum(self._spent.values()) / self._timed.total()
        self._estimate = sum(left * means.get(kind, overall) for kind, left in self._left.items()) / self._parallel
        self._estimated_at = time.monotonic()

    def _time_left(self) -> str:
        if self._estimate < 0:
            return "time left not known yet"
        return f"about {_clock(max(self._estimate - (time.monotonic() - self._estimated_at), 0))} left"

    def _view(self) -> Any:
        bar = Table.grid(padding=(0, 1))
        bar.add_row(ProgressBar(self._total, self._done, width=30), f"{self._done}/{self._total}", self._time_left())
        now = time.monotonic()
        running = self._running.items()
        lines = (f"  {_clock(now - began)} {_title(job)}{self._delays.get(job, '')}" for job, began in running)
        return Group(bar, *(Text(line, no_wrap=True, overflow="ellipsis") for line in lines))
