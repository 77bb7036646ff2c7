"""What `--metric` can show of a run."""

from dataclasses import dataclass
from statistics import median

from csprun.records.record import Record
from csprun.report.comparisons import FLOOR
from csprun.report.grid import Outcome

TIME, SPEEDUP = "time", "speedup"


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    keys: tuple[str, ...]
    """The keys of a record whose sum it is."""
    floor: float = 1
    """In a ratio and on a logarithmic axis, a smaller figure counts as this."""
    is_run_time: bool = False
    """Whether the time limit is a limit on it."""

    def title(self, of: str = "") -> str:
        """As in "Search time of ct (s)"."""
        return self.name.capitalize() + (f" of {of}" if of else "") + (f" ({self.unit})" if self.unit else "")

    def of_run(self, run: Record) -> float | None:
        values = [value for key in self.keys if (value := getattr(run, key)) is not None]
        return sum(values) if values else None

    def of(self, outcome: Outcome) -> float | None:
        """The median of the repeats, if all of them answered."""
        if self.is_run_time or outcome.seconds is None:
            return outcome.seconds
        values = [value for run in outcome.runs if (value := self.of_run(run)) is not None]
        return median(values) if values else None


SEARCH_TIME = Metric("search time", "s", ("search_seconds",), FLOOR, is_run_time=True)
RUN_TIME = Metric("total time", "s", ("cpu_seconds",), FLOOR, is_run_time=True)
SEARCH_AND_BUILDING = Metric("time of search and building", "s", ("search_seconds", "build_seconds"), FLOOR, True)
NODES = Metric("nodes", "", ("nodes",))
FAILURES = Metric("failures", "", ("failures",))
BUILDING = Metric("building time", "s", ("build_seconds",), FLOOR)
MEMORY = Metric("peak memory", "MB", ("peak_mb",))
_BY_NAME = {"nodes": NODES, "failures": FAILURES, "build": BUILDING, "memory": MEMORY}


def metric_called(name: str | None, time: Metric) -> Metric:
    """`time` is the time that the report shows, of which speed-ups are taken too."""
    return _BY_NAME.get(name or TIME, time)


def time_of(clock: str) -> Metric:
    return SEARCH_TIME if clock == "search_seconds" else RUN_TIME
