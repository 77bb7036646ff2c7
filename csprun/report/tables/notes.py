"""Notes that several tables share. None grows with the number of columns."""

from collections.abc import Iterable, Sequence
from statistics import median

from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import SEARCH_TIME, TOTAL_TIME
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.wording import listed
from csprun.report.statistics import LEVEL

_NOTABLE_STARTUP = 0.1
"""The share of a run's time above which a note says that it went on starting Python."""


def on_time(grid: Grid) -> list[str]:
    """What the times leave out or take in, where that can change a comparison."""
    if grid.time == SEARCH_TIME and any(column.encoding or column.consistency for column in grid.columns):
        return ["Search time leaves out building, where an encoding or a consistency may do much of its work."]
    answers = (run for _, _, run in grid.runs() if run.answered and grid.time == TOTAL_TIME)
    times = [(run.startup_seconds, run.cpu_seconds) for run in answers if run.startup_seconds and run.cpu_seconds]
    if not times or (share := median(start / whole for start, whole in times)) < _NOTABLE_STARTUP:
        return []
    seconds = median(start for start, _ in times)
    return [f"Starting Python takes {seconds:.2f} s of each of csprun's runs, {share:.0%} of a typical one."]


def on_seeds(grids: Sequence[Grid], how: str = "An instance's figure is the geometric mean over") -> list[str]:
    if (seeds := max(grid.seeds for grid in grids)) == 1:
        return []
    has_lex = any(column.plugins[1] == "lex" for grid in grids for column in grid.columns)
    return [f"{how} {seeds} seeds.", *(["Seeds give lex a random order."] if has_lex else [])]


def on_counts(grids: Sequence[Grid]) -> list[str]:
    """For a table that has figures of instances, and also counts instances."""
    return on_seeds(grids, "Counts are means, and an instance's figure the geometric mean, over")


def on_samples(grids: Sequence[Grid]) -> list[str]:
    series = [row.series for g in grids for row in g.rows if any(runs.is_of_all_solutions for runs in g.across(row))]
    return [f"Samples of the search for all solutions count in {listed(sorted(set(series)))}."] if series else []


def on_sweeps(pairs: Sequence[Pair]) -> list[str]:
    is_swept = any(pair.level > LEVEL for pair in pairs)
    return ["A sweep's intervals are widened, so that they hold together."] if is_swept else []


def timed_in(pairs: Sequence[Pair]) -> str:
    if len({pair.time for pair in pairs}) > 1:
        return f"{SEARCH_TIME.name} (with building, where the trees differ)"
    return pairs[0].time.name


def span(values: Iterable[float | None]) -> str:
    """As in "2 to 50", or one figure if all are equal."""
    known = sorted(filter(None, values))
    return " to ".join(dict.fromkeys(f"{value:,.10g}" for value in known[:1] + known[-1:]))
