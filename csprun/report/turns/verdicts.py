"""The verdict of a comparison in words, with what a reader must know before quoting it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from csprun.common.text import counted
from csprun.report.statistics import Estimate
from csprun.report.turns.instance import OTHER_CONSTRAINTS, SAMPLE, START, InstanceRatio
from csprun.report.turns.notes import advice
from csprun.report.turns.paired import PairedComparison

TIMED = {"search": "search time", "total": "time of search and building"}
"""What each value of `--time` measures."""
_OPPOSITE = {"faster": "slower", "slower": "faster"}
_MOST_NAMES = 4


def _figures(estimate: Estimate) -> str:
    return f"{estimate.value:.3f} times as fast (95% interval {estimate.low:.3f} to {estimate.high:.3f})"


def _names(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _claim(pair: PairedComparison) -> str:
    mean = pair.overall
    if mean.undecided_reason or not mean.estimate:
        return f"{pair.alg} against {pair.baseline} is undecided: {mean.undecided_reason}."
    is_decided = mean.verdict != "undecided"
    claim = f"is {mean.verdict} than {pair.baseline}" if is_decided else f"against {pair.baseline} is undecided"
    extent = counted(len(pair.ratios), "instance")
    if len(mean.counted) < len(pair.ratios):
        extent = f"{len(mean.counted)} of {extent}"
    if sampled := sum(ratio.walk == SAMPLE for ratio in mean.counted):
        extent += f" ({sampled} sampled)"
    series = _names([name for name, own in pair.series.items() if own.counted])
    return (
        f"{pair.alg} {claim}: {_figures(mean.estimate)} in {TIMED[pair.time]}, on {extent}."
        f" This speaks of the series {series} only."
    )


def _why_left_out(ratio: InstanceRatio) -> str:
    if ratio.walk == START:
        return "with only the start of the tree"
    if ratio.has_few_draws:
        return "with too few draws"
    if ratio.is_short:
        return "too short to time"
    return "on which a run failed" if ratio.repeats else "not run"


def _left_out(pair: PairedComparison) -> str | None:
    causes = Counter(_why_left_out(ratio) for ratio in pair.ratios if not ratio.is_counted)
    return f"It leaves out {_names([f'{count} {cause}' for cause, count in causes.items()])}." if causes else None


def _other_constraints(pair: PairedComparison) -> str | None:
    mixed = [ratio for ratio in pair.overall.counted if OTHER_CONSTRAINTS in ratio.remarks]
    if not mixed:
        return None
    text = f"The search also runs on other constraints than the file's tables in {counted(len(mixed), 'instance')}"
    if shares := [ratio.shares["tables"] for ratio in mixed if ratio.shares]:
        text += f", and those tables take {'a median ' if len(shares) > 1 else ''}{median(shares):.0%} of its time"
    return f"{text}."


def _too_few_instances(pair: PairedComparison) -> str | None:
    mean = pair.overall
    if mean.verdict != "undecided" or mean.unanimous_verdict == "undecided":
        return None
    return (
        f"{pair.alg} is {mean.unanimous_verdict} on each of the {len(mean.counted)}, but by amounts too different to"
        " settle a mean from so few; add instances."
    )


def disagreement(pair: PairedComparison) -> str | None:
    """A series takes a side if its mean does, or if all its instances do."""
    sides: dict[str, list[str]] = {"faster": [], "slower": [], "undecided": []}
    for name, mean in pair.series.items():
        sides[mean.unanimous_verdict if mean.verdict == "undecided" else mean.verdict].append(name)
    if not (sides["faster"] and sides["slower"]) and not sides.get(_OPPOSITE.get(pair.overall.verdict, "")):
        return None
    parts = [f"{side} on {_names(sides[side])}" for side in _OPPOSITE if sides[side]]
    return f"The series disagree: {pair.alg} is {', but '.join(parts)}."


def _by_the_other_time(pair: PairedComparison) -> str | None:
    """What counting the building, or leaving it out, would change."""
    time = "total" if pair.time == "search" else "search"
    mean, other = pair.overall, pair.overall.timed_by(time)
    if other.undecided_reason or not other.estimate or other.verdict == mean.verdict:
        return None
    lead = f"{'With' if time == 'total' else 'Without'} building (--time {time})"
    if other.verdict != "undecided":
        reversal = "Building reverses the verdict. " if mean.verdict != "undecided" else ""
        return f"{reversal}{lead}, {pair.alg} is {other.verdict}: {_figures(other.estimate)}."
    if (other.estimate.value > 1) != (mean.verdict == "faster"):
        return f"Building may reverse the verdict. {lead}, {pair.alg} is {_figures(other.estimate)}."
    return None


def in_words(pair: PairedComparison) -> str:
    sentences: list[str | None] = [_claim(pair)]
    if not pair.overall.undecided_reason:
        sentences += [_left_out(pair), _too_few_instances(pair), disagreement(pair), _other_constraints(pair)]
    return " ".join(filter(None, [*sentences, _by_the_other_time(pair), advice(pair.ratios)]))


def slowdowns(pairs: Sequence[PairedComparison], percent: float) -> Iterator[str]:
    """The problems that `--fail-slower` finds."""
    for pair in pairs:
        estimate = pair.overall.estimate
        if estimate and pair.overall.verdict == "slower" and estimate.is_slower_by(percent):
            yield (
                f"{pair.alg} is slower than {pair.baseline} by more than {percent:g}%:"
                f" {_figures(estimate)} in {TIMED[pair.time]}."
            )


def unjudged(pairs: Sequence[PairedComparison]) -> Iterator[str]:
    """Warnings, so that a job which `--fail-slower` can never fail does not pass in silence."""
    for pair in pairs:
        if reason := pair.overall.undecided_reason:
            yield f"--fail-slower cannot judge {pair.alg} against {pair.baseline}: {reason}."
