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
"""If the slower side takes less than this over all its walks, the ratio mostly measures start-up costs."""


def is_timed(run: Record) -> bool:
    """Whether the run searched to the end of the tree or of the budget, and so has usable times."""
    return run.answered or run.status == PARTIAL


@dataclass(frozen=True)
class InstanceRatio:
    """The speed-up on one instance. `runs` is the baseline's run and then the other's, or empty if not yet run."""

    row: Row
    runs: tuple[Record, ...]

    @property
    def is_timed(self) -> bool:
        return bool(self.runs) and all(map(is_timed, self.runs))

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
        return next((run.nodes for run in reversed(self.runs) if is_timed(run)), None)

    @cached_property
    def estimate(self) -> Estimate | None:
        if not self.is_timed:
            return None
        return of_instance(self.runs[0].turns or (), self.runs[1].turns or (), self.is_complete)

    @property
    def remarks(self) -> list[str]:
        if not self.is_timed:
            ended = (run for run in self.runs if not is_timed(run))
            return [f"{run.alg} {STATUSES[run.status].short or run.status}" for run in ended] or [NOT_RUN]
        marks = {"partial": not self.is_complete, "diluted": self.is_diluted, "too short": self.is_short}
        return [word for word, applies in marks.items() if applies]


@dataclass(frozen=True)
class MeanRatio:
    """The mean speed-up. Instances too short to time count only if there are no others, and give no verdict."""

    ratios: Sequence[InstanceRatio]

    @cached_property
    def counted(self) -> list[InstanceRatio]:
        measured = [ratio for ratio in self.ratios if ratio.estimate]
        return [ratio for ratio in measured if not ratio.is_short] or measured

    @cached_property
    def estimate(self) -> Estimate | None:
        return of_instances([ratio.estimate for ratio in self.counted if ratio.estimate])

    @property
    def undecided_reason(self) -> str | None:
        """Why there is no verdict, whatever the interval."""
        if wrong := dict.fromkeys(run.alg for ratio in self.ratios for run in ratio.runs if run.status == WRONG):
            return f"a run of {' and of '.join(wrong)} is WRONG"
        if not any(ratio.is_timed for ratio in self.ratios):
            return "there is no instance on which both were timed"
        if all(ratio.is_short for ratio in self.counted):
            return "every tree is too short to time"
        ahead = {"slower": 0, "faster": 1}.get(self.estimate.verdict if self.estimate else "")
        for ratio in self.ratios:
            if ahead is not None and ratio.runs and is_timed(ratio.runs[1 - ahead]) and not ratio.is_timed:
                return f"{ratio.runs[ahead].alg} is ahead where both ran, but fails on {ratio.row.name}"
        return None

    @property
    def verdict(self) -> str:
        return "undecided" if self.undecided_reason or not self.estimate else self.estimate.verdict


@dataclass(frozen=True)
class PairedComparison:
    """One algorithm against the baseline that it took turns with."""

    alg: str
    baseline: str
    folder: Path
    ratios: list[InstanceRatio]

    @cached_property
    def overall(self) -> MeanRatio:
        return MeanRatio(self.ratios)

    @cached_property
    def series(self) -> dict[str, MeanRatio]:
        names = dict.fromkeys(ratio.row.series for ratio in self.ratios)
        return {name: MeanRatio([ratio for ratio in self.ratios if ratio.row.series == name]) for name in names}

    def runs(self) -> Iterator[tuple[Row, Record]]:
        return ((ratio.row, run) for ratio in self.ratios for run in ratio.runs)


def paired_comparisons(
    folders: Sequence[Results], evidence: Evidence, algs: Sequence[str], baseline: str | None
) -> list[PairedComparison]:
    """The columns of a comparison all took turns with each other, so any of them can be the baseline."""
    pairs: list[PairedComparison] = []
    distinct = {results.folder.resolve(): results for results in folders}.values()
    for results, compared in ((one, each) for one in distinct for each in comparisons_in(one)):
        current, names = Current.of(results, compared), list(compared.names)
        rows = sorted(rows_of(current).items(), key=lambda item: (natural(item[1].series), natural(item[1].name)))
        runs = [(row, (current.made_together(path) or [{}])[-1]) for path, row in rows]
        [first, *_] = [*names_called([baseline] if baseline else [], names), names[0]]
        where = f" ({os.path.normpath(results.folder)})" if len(distinct) > 1 else ""
        for name in (name for name in (names_called(algs, names) if algs else names) if name != first):
            ratios = []
            for row, own in runs:
                both = (evidence.judged(own[first]), evidence.judged(own[name])) if own else ()
                ratios.append(InstanceRatio(row, both))
            label = name + where
            if any((pair.alg, pair.baseline) == (label, first) for pair in pairs):
                label += f" (among {compared.key})"
            pairs.append(PairedComparison(label, first, results.folder, ratios))
    return pairs
