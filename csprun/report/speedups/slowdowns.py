"""What `--fail-slower` makes of the speed-ups, those of `compare` and those of `--against` alike."""

from collections.abc import Iterator, Sequence

from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.wording import figures
from csprun.report.terms import ALL_SOLUTIONS


def problems(pairs: Sequence[Pair], percent: float) -> Iterator[str]:
    for pair in pairs:
        if mean := pair.overall.slowdown_beyond(percent):
            bounds = "" if mean == pair.overall.estimate else ", if an unfinished run counts with its time so far"
            scope = f" for {ALL_SOLUTIONS}" if pair.overall.is_of_all_solutions else ""
            yield (
                f"{pair.label} is slower than {pair.baseline_label} by more than {percent:g}%:"
                f" {figures(mean)} in {pair.time.name}{scope}{bounds}."
            )


def warnings(pairs: Sequence[Pair], percent: float) -> Iterator[str]:
    """A column that passes for want of evidence must not look like one that was found to be fast."""
    for pair in (pair for pair in pairs if not pair.overall.slowdown_beyond(percent)):
        mean = pair.overall.with_bounds
        if pair.overall.reason or not mean:
            yield f"--fail-slower cannot judge {pair.name}: {pair.overall.reason or 'no instance has a speed-up'}."
        elif mean.value < 1 / (1 + percent / 100):
            yield f"{pair.label} may be slower by more than {percent:g}%, but not surely: {figures(mean)}."
