"""The figures of a run that a report can show: its times, and what else `--metric` names."""

from dataclasses import dataclass

from csprun.records.record import Record
from csprun.report.speedups.timing import FLOOR

TIME, SPEEDUP = "time", "speedup"


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    keys: tuple[str, ...]
    """The keys of a record whose sum it is."""
    floor: float = 1
    """In a ratio, in a geometric mean and on a logarithmic axis, a smaller figure counts as this."""
    run_time: str = ""
    """If it is the time of a run, which the time limit bounds: what the title of a table calls it."""

    def title(self) -> str:
        """As in "Search time (s)"."""
        return self.name.capitalize() + (f" ({self.unit})" if self.unit else "")

    def of(self, run: Record) -> float | None:
        values = [value for key in self.keys if (value := getattr(run, key)) is not None]
        return sum(values) if values else 0.0 if self.run_time else None


SEARCH_TIME = Metric("search time", "s", ("search_seconds",), FLOOR, "CPU seconds of search")
TOTAL_TIME = Metric("total time", "s", ("cpu_seconds",), FLOOR, "CPU seconds of the whole run")
SEARCH_AND_BUILDING = Metric(
    "time of search and building", "s", ("search_seconds", "build_seconds"), FLOOR, "CPU seconds of search and building"
)
NODES = Metric("nodes", "", ("nodes",))
EXACT_NODES = Metric("nodes", "", ("exact_nodes",))
FAILURES = Metric("failures", "", ("failures",))
BUILDING = Metric("building time", "s", ("build_seconds",), FLOOR)
MEMORY = Metric("peak memory", "MB", ("peak_mb",))
_BY_NAME = {"nodes": NODES, "failures": FAILURES, "build": BUILDING, "memory": MEMORY}


def metric_called(name: str | None, time: Metric) -> Metric:
    """`time` is the time that the report shows, of which speed-ups are taken too."""
    return _BY_NAME.get(name or TIME, time)
