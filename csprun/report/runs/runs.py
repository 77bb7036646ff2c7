"""The runs of one column on one instance, and their figures over repeats and seeds."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean, geometric_mean, median

from csprun.records.evidence import signed_cost
from csprun.records.record import Record
from csprun.records.status import ANSWERS, ERROR, PARTIAL, STATUSES, UNSUPPORTED, WRONG
from csprun.report.runs.metrics import EXACT_NODES, Metric
from csprun.report.terms import NODES_DIFFER, NOT_RUN, THEN_CRASHED, UNFINISHED

UNREAD = (ERROR, UNSUPPORTED)
_WORST_FIRST = list(STATUSES)


@dataclass(frozen=True)
class Row:
    """An instance."""

    series: str
    name: str
    sha256: str | None


@dataclass(frozen=True)
class Runs:
    """Its figure is the median of the repeats under each seed, and then the geometric mean over the seeds."""

    records: Sequence[Record]
    """After cross-checking, which makes a refuted UNSAT or optimum WRONG."""
    time: Metric
    """The time that the report shows."""
    label: str = ""
    """That of the column."""
    folders: Sequence[Path] = ()
    """For each record, the results folder that holds it."""
    claims: Sequence[Record] = ()
    """Those that answered, as they were recorded."""
    nodes_differ: bool = False
    """Whether its node count lost or tied the vote among the columns."""
    is_unsatisfiable: bool = False
    """Whether any run, shown or not, has proved that of the instance."""
    _under: dict[tuple[int, ...], "Runs"] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __bool__(self) -> bool:
        return bool(self.records)

    @cached_property
    def is_outside(self) -> bool:
        return any(run.outside for run in self.records)

    @cached_property
    def seeds(self) -> list[int]:
        return sorted({run.seed for run in self.records})

    def under(self, *seeds: int) -> "Runs":
        """An outside solver runs once, and that run stands under every seed."""
        if self.is_outside or set(seeds) >= set(self.seeds):
            return self
        if seeds not in self._under:
            kept = [k for k, run in enumerate(self.records) if run.seed in seeds]
            claims = [run for run in self.claims if run.seed in seeds]
            records, folders = [self.records[k] for k in kept], [self.folders[k] for k in kept]
            self._under[seeds] = replace(self, records=records, folders=folders, claims=claims)
        return self._under[seeds]

    @cached_property
    def by_seed(self) -> list["Runs"]:
        return [self.under(seed) for seed in self.seeds] or [self]

    @property
    def answers(self) -> list[Record]:
        return [run for run in self.records if run.answered]

    @property
    def logs(self) -> list[Path | None]:
        return [folder / run.log if run.log else None for folder, run in zip(self.folders, self.records, strict=True)]

    @property
    def log(self) -> Path | None:
        return next(filter(None, self.logs), None)

    @cached_property
    def status(self) -> str:
        """That of the worst run."""
        return min((run.status for run in self.records), key=_WORST_FIRST.index, default=NOT_RUN)

    @property
    def is_finished(self) -> bool:
        return self.status in ANSWERS

    @property
    def is_sampled(self) -> bool:
        return self.status == PARTIAL and all(run.sample for run in self.records)

    @property
    def is_of_all_solutions(self) -> bool:
        """Whether it has a sample of another search than the real one, which stops at the first solution."""
        return not self.is_unsatisfiable and any(run.sample and not run.answer for run in self.records)

    @property
    def cause(self) -> str | None:
        """Why it is not finished, as a cell says it."""
        if self.is_finished:
            return None
        if self.status == PARTIAL:
            return UNFINISHED
        return (self.status in STATUSES and STATUSES[self.status].short) or self.status

    @property
    def marks(self) -> tuple[str, ...]:
        """The reasons to doubt a figure that uses these runs."""
        applies = {NODES_DIFFER: self.nodes_differ, THEN_CRASHED: any(run.flag for run in self.answers)}
        return tuple(mark for mark in applies if applies[mark])

    def reached(self, metric: Metric) -> float | None:
        """The figure so far, finished or not."""
        by_seed = []
        for runs in self.by_seed:
            if not (values := [value for run in runs.records if (value := metric.of(run)) is not None]):
                return None
            by_seed.append(median(values))
        return mean_over_seeds(by_seed, metric)

    def figure(self, metric: Metric) -> float | None:
        """None unless every run finished."""
        return self.reached(metric) if self.is_finished else None

    @property
    def exact_nodes(self) -> float | None:
        """None unless every run, or its scout, finished."""
        return self.reached(EXACT_NODES) if all(run.answer for run in self.records) else None

    @cached_property
    def seconds(self) -> float | None:
        return self.figure(self.time)

    @property
    def spread(self) -> float | None:
        """Half the range of the repeats, in seconds, where there is one seed."""
        times = [self.time.of(run) or 0 for run in self.records]
        return (max(times) - min(times)) / 2 if self.is_finished and len(times) > len(self.seeds) == 1 else None

    @property
    def proportion(self) -> float | None:
        shares = [run.proportion for run in self.records if run.proportion is not None]
        return fmean(shares) if shares else None

    @property
    def solution(self) -> Record | None:
        """The run with the worst cost, as with the status, if each has a solution of an optimisation problem."""
        has_one = self.status != WRONG and all(run.objective is not None for run in self.records)
        return max(self.records, key=signed_cost, default=None) if has_one else None

    @property
    def progress(self) -> tuple[bool, bool, int]:
        """Greater is better: a finished run, then one with a solution, then one with a better cost."""
        if self.is_finished:
            return True, True, 0
        return (False, True, -signed_cost(self.solution)) if self.solution else (False, False, 0)


def mean_over_seeds(values: Sequence[float], metric: Metric) -> float:
    return values[0] if len(set(values)) == 1 else geometric_mean(max(value, metric.floor) for value in values)


def shared_seeds(columns: Collection[Runs]) -> list[int]:
    """The seeds that all of them have run."""
    ours = [set(runs.seeds) for runs in columns if runs and not runs.is_outside]
    return sorted(set.intersection(*ours)) if ours else [0]


def mean_counts(causes: Iterable[Sequence[str | None]]) -> dict[str, float]:
    """How many instances have each cause, in the mean over the seeds. Each has a cause, or None, for each seed."""
    counts: dict[str, float] = {}
    for own in causes:
        for cause in filter(None, own):
            counts[cause] = counts.get(cause, 0) + 1 / len(own)
    return counts
