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
from csprun.run.attempt import Attempt

_INTERVAL_SECONDS = 0.0002
_LEAST_LOOKS = 100
"""With fewer, a share could be ten points off."""
ENOUGH_LOOKS = 1000


@dataclass
class Tally:
    looks: int = 0
    weights: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Tally") -> None:
        self.looks += other.looks
        self.weights.update(other.weights)

    def shares(self) -> dict[str, float] | None:
        if self.looks < _LEAST_LOOKS:
            return None
        tables, rewritten = (round(self.weights[part] / self.weights.total(), 3) for part in ("tables", "rewritten"))
        return {"tables": tables, "rewritten": rewritten, "other": max(round(1 - tables - rewritten, 3), 0.0)}


class Profile:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._is_searching = attempt, False
        self._sampler: Sampler | None = None
        self.tally = Tally()

    def start(self) -> None:
        threading.Thread(target=self._look_for_ever, daemon=True).start()

    def begin_pass(self, sampler: Sampler) -> None:
        self._sampler, self.tally = sampler, Tally()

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
        network, parts = self._attempt.search.network, self._attempt.table_origins
        while True:
            time.sleep(_INTERVAL_SECONDS)
            running = network.running
            if self._is_searching and (weight := self._weight()):
                self.tally.looks += 1
                self.tally.weights[parts.get(running, "other")] += weight
