"""The scout: `adaptive-ct` walks the columns' tree far faster than most, and so can tell where the real search ends."""

import hashlib
from dataclasses import replace

from csprun.records import catalogue
from csprun.records.options import Options
from csprun.records.record import Scouted
from csprun.records.status import SAT
from csprun.run.job import Column, Job
from csprun.run.source import source_hash, tree_hash
from csprun.run.turns.walkers import started
from csprun.run.turns.walking import propagate_root, walk

_ALGORITHM = "adaptive-ct"


class Scout:
    """That of one comparison on one file. `result` is at first what an earlier comparison found, if anything."""

    def __init__(self, job: Job) -> None:
        assert job.comparison and isinstance(job.column.method, Options)
        options = replace(job.column.method, algorithm=catalogue.find(_ALGORITHM))
        column = Column(_ALGORITHM, source_hash(options), options, tree_hash(options))
        self._allowed = min(job.comparison.scout or 0, job.limits.timeout) if column.tree == job.column.tree else 0
        self._job = replace(job, column=column, comparison=replace(job.comparison, budget=self._allowed))
        identity = job.file.sha256, job.seed, column.source, options.search.with_parameters
        self._key = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
        earlier = [each for each in job.scouted if self._allowed and each["key"] == self._key]
        self.result = max(earlier, key=lambda each: (bool(each["answer"]), each["allowed"]), default=None)

    @property
    def finished(self) -> Scouted | None:
        return self.result if self.result and self.result["answer"] else None

    def search(self, startup: float, core: int | None) -> None:
        """Unless it has finished before, or has failed to in as much time."""
        if self.finished or self._allowed <= (self.result["allowed"] if self.result else 0):
            return
        with started([self._job], startup, core) as [walker]:
            walk([walker], propagate_root([walker], self._allowed))
            numbers = walker.request("solution") if walker.is_walking else None
        found = walker.figures
        self.result = Scouted(
            key=self._key,
            answer=found.status if found.answered else None,
            nodes=found.nodes or 0,
            seconds=round(found.search_seconds or 0, 6),
            # A failure of the machine must not keep the next comparison from trying.
            allowed=0 if found.flag else self._allowed,
            solution=numbers if found.status == SAT else None,
        )
