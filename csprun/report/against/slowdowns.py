"""What `--fail-slower` makes of the new times."""

from collections.abc import Iterator

from csprun.common.text import counted
from csprun.report.against.matches import Match, speedups_of
from csprun.report.columns import ReportColumn


def lost(matches: list[Match]) -> Iterator[str]:
    return (f"{match.name}: was solved, and is now {match.new.status}" for match in matches if match.is_lost)


def problems(column: ReportColumn, matches: list[Match], percent: float, clock: str) -> Iterator[str]:
    speedups = speedups_of(matches)
    if speedups.mean and speedups.mean.is_slower_by(percent):
        times = speedups.mean.inverse
        yield (
            f"{column.label} is surely slower by more than {percent:g}%: it takes {times.value:.2f} times its old"
            f" {clock} ({times.low:.2f} to {times.high:.2f}), on {counted(len(speedups.timed), 'instance')}"
        )


def warnings(column: ReportColumn, matches: list[Match], percent: float) -> Iterator[str]:
    """A column that passes for want of evidence must not look like one that was found to be fast."""
    speedups = speedups_of(matches)
    mean, start = speedups.mean, f"--fail-slower cannot judge the times of {column.label}"
    if mean is None:
        cause = "its runs are too short to time" if speedups.short else "no instance was solved both times"
        yield f"{start}: {cause}."
    elif mean.margin is None:
        yield f"{start}: one run of one instance has no interval. Add instances, or use bench --repeat."
    elif mean.inverse.value > 1 + percent / 100 and not mean.is_slower_by(percent):
        times = mean.inverse
        yield (
            f"{column.label} may be slower by more than {percent:g}%, but not surely: it takes {times.value:.2f} times"
            f" as long ({times.low:.2f} to {times.high:.2f})."
        )
