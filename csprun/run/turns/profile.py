"""Where a search spends its time. A thread looks at which propagator is running, some thousand times a second.

That slows the search, so it is done in a walk of its own, whose times are not used.
"""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from csprun.engine.sampler import LEVEL, NANOSECONDS, Sampler
from csprun.solver.solver import Solver

_INTERVAL_SECONDS = 0.0002
_LEAST_LOOKS = 100
"""With fewer, a share could be ten points off."""
ENOUGH_LOOKS = 1000


@dataclass
class Looks:
    """How often the profile has looked, and what it saw running."""

    looks: int = 0
    weights: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Looks") -> None:
        self.looks += other.looks
        self.weights.update(other.weights)

    def shares(self) -> dict[str, float] | None:
        if self.looks < _LEAST_LOOKS:
            return None
        tables, rewritten = (round(self.weights[part] / self.weights.total(), 3) for part in ("tables", "rewritten"))
        return {"tables": tables, "rewritten": rewritten, "other": max(round(1 - tables - rewritten, 3), 0.0)}


def has_only_own_tables(solver: Solver) -> bool:
    """If so, there is nothing to profile."""
    posting = solver.posting
    return len(posting.own) == len(posting.file_tables) and not posting.fallbacks and not solver.instance.objective


def _table_origins(solver: Solver) -> dict[int, str]:
    """By number, each constraint on the algorithm: "tables" if it is the file's own, or else "rewritten"."""
    origins = {id(propagator): "rewritten" for propagator in solver.posting.own}
    origins |= {id(propagator): "tables" for propagator in solver.posting.file_tables}
    return {k: origins[id(each)] for k, each in enumerate(solver.posting.propagators) if id(each) in origins}


class Profile:
    """Looks, from a thread, at what one solver is running."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._is_searching = solver, False
        self._sampler: Sampler | None = None
        self.tally = Looks()

    def start(self) -> None:
        threading.Thread(target=self._look_for_ever, daemon=True).start()

    def begin_pass(self, sampler: Sampler) -> None:
        self._sampler, self.tally = sampler, Looks()

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._is_searching = True
        try:
            yield
        finally:
            self._is_searching = False

    def _weight(self) -> int:
        """In a sample, a moment counts as much as its time does in the estimate."""
        sampler = self._sampler
        if sampler is None:
            return 1
        return 2 ** int(sampler.rows[sampler.charged_row, LEVEL]) if sampler.charged_column == NANOSECONDS else 0

    def _look_for_ever(self) -> None:
        network, parts = self._solver.network, _table_origins(self._solver)
        while True:
            time.sleep(_INTERVAL_SECONDS)
            running = network.running
            if self._is_searching and (weight := self._weight()):
                self.tally.looks += 1
                self.tally.weights[parts.get(running, "other")] += weight
