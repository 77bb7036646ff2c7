"""Each compared algorithm against its baseline, instance by instance."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from csprun.common.text import natural
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.records.status import PARTIAL, STATUSES, WRONG
from csprun.report.columns import names_called
from csprun.report.evidence import Evidence
from csprun.report.grid import NOT_RUN, Row, rows_of
from csprun.report.turns.estimate import Estimate, of_instance, of_instances

SHORT_SECONDS = 0.05
"""If all the walks together take the slower side less than this, their ratio is mostly that of starting up."""


def has_walked(run: Record) -> bool:
    return run.answered or run.status == PARTIAL


@dataclass(frozen=True)
class Bout:
    """One instance. It has no runs if it is not yet run, and else the baseline's and then the other's."""

    row: Row
    runs: tuple[Record, ...]

    @property
    def is_walked(self) -> bool:
        return bool(self.runs) and all(map(has_walked, self.runs))

    @property
    def is_complete(self) -> bool:
        return bool(self.runs) and all(run.answered for run in self.runs)

    @property
    def is_short(self) -> bool:
        return self.is_complete and max(sum(map(sum, run.turns or ())) for run in self.runs) < SHORT_SECONDS

    @property
    def is_diluted(self) -> bool:
        return any(run.fallbacks for run in self.runs)

    @property
    def nodes(self) -> int | None:
        return next((run.nodes for run in reversed(self.runs) if has_walked(run)), None)

    @cached_property
    def estimate(self) -> Estimate | None:
        if not self.is_walked:
            return None
        return of_instance(self.runs[0].turns or (), self.runs[1].turns or (), self.is_complete)

    @property
    def remarks(self) -> list[str]:
        if not self.is_walked:
            ended = (run for run in self.runs if not has_walked(run))
            return [f"{run.alg} {STATUSES[run.status].short or run.status}" for run in ended] or [NOT_RUN]
        marks = {"partial": not self.is_complete, "diluted": self.is_diluted, "too short": self.is_short}
        return [word for word, holds in marks.items() if holds]


@dataclass(frozen=True)
class Mean:
    """Of the bouts that have a ratio. Short ones count only where there is no other, and decide nothing."""

    bouts: Sequence[Bout]

    @cached_property
    def counted(self) -> list[Bout]:
        measured = [bout for bout in self.bouts if bout.estimate]
        return [bout for bout in measured if not bout.is_short] or measured

    @cached_property
    def estimate(self) -> Estimate | None:
        return of_instances([bout.estimate for bout in self.counted if bout.estimate])

    @property
    def obstacle(self) -> str | None:
        """Why there is no verdict, whatever the interval."""
        if wrong := dict.fromkeys(run.alg for bout in self.bouts for run in bout.runs if run.status == WRONG):
            return f"a run of {' and of '.join(wrong)} is WRONG"
        if not any(bout.is_walked for bout in self.bouts):
            return "they walked no instance together"
        if all(bout.is_short for bout in self.counted):
            return "every tree is too short to time"
        ahead = {"slower": 0, "faster": 1}.get(self.estimate.verdict if self.estimate else "")
        for bout in self.bouts:
            if ahead is not None and bout.runs and has_walked(bout.runs[1 - ahead]) and not bout.is_walked:
                return f"{bout.runs[ahead].alg} is ahead where both ran, but fails on {bout.row.name}"
        return None

    @property
    def verdict(self) -> str:
        return "undecided" if self.obstacle or not self.estimate else self.estimate.verdict


@dataclass(frozen=True)
class Duel:
    alg: str
    baseline: str
    folder: Path
    bouts: list[Bout]

    @cached_property
    def overall(self) -> Mean:
        return Mean(self.bouts)

    @cached_property
    def series(self) -> dict[str, Mean]:
        names = dict.fromkeys(bout.row.series for bout in self.bouts)
        return {name: Mean([bout for bout in self.bouts if bout.row.series == name]) for name in names}

    def runs(self) -> Iterator[tuple[Row, Record]]:
        return ((bout.row, run) for bout in self.bouts for run in bout.runs)


def duels_in(folders: Sequence[Results], evidence: Evidence, algs: Sequence[str], baseline: str | None) -> list[Duel]:
    """All took turns with each other, so any of them can be the baseline."""
    duels: list[Duel] = []
    distinct = {results.folder.resolve(): results for results in folders}.values()
    for results, compared in ((one, each) for one in distinct for each in comparisons_in(one)):
        current, names = Current.of(results, compared), list(compared.names)
        rows = sorted(rows_of(current).items(), key=lambda item: (natural(item[1].series), natural(item[1].name)))
        runs = [(row, current.made_together(path)) for path, row in rows]
        [first, *_] = [*names_called([baseline] if baseline else [], names), names[0]]
        where = f" ({os.path.normpath(results.folder)})" * (len(distinct) > 1)
        for name in (name for name in (names_called(algs, names) if algs else names) if name != first):
            pairs = ((row, [own[first], own[name]] if own else []) for row, own in runs)
            bouts = [Bout(row, tuple(map(evidence.judged, pair))) for row, pair in pairs]
            is_repeated = any((duel.alg, duel.baseline) == (name + where, first) for duel in duels)
            duels.append(Duel(name + where + f" (among {compared.key})" * is_repeated, first, results.folder, bouts))
    return duels
