"""The verdict of a comparison in words, with what a reader must know before quoting it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from csprun.common.text import counted
from csprun.records.status import WRONG
from csprun.report.statistics import Estimate
from csprun.report.turns.instance import BASELINE, COLUMN, OTHER_CONSTRAINTS, SAMPLE, START, InstanceRatio
from csprun.report.turns.notes import advice
from csprun.report.turns.paired import PairedComparison

TIMED = {"search": "search time", "total": "time of search and building"}
"""What each value of `--time` measures."""
_OPPOSITE = {"faster": "slower", "slower": "faster"}
_MOST_NAMES = 4


def timed_in(pairs: Sequence[PairedComparison]) -> str:
    if len({pair.time for pair in pairs}) > 1:
        return f"{TIMED['search']} (with building, where the trees differ)"
    return TIMED[pairs[0].time]


def bound_in_words(bound: float, is_lower: bool) -> str:
    """Three digits, rounded outwards so that it stays true."""
    places = 2 - math.floor(math.log10(bound))
    rounded = (math.floor if is_lower else math.ceil)(bound * 10**places) / 10**places
    return f"at {'least' if is_lower else 'most'} {rounded:,.{max(places, 0)}f} times as fast"


def _figures(estimate: Estimate) -> str:
    return f"{estimate.value:.3f} times as fast (95% interval {estimate.low:.3f} to {estimate.high:.3f})"


def _names(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _extent(count: int, pair: PairedComparison) -> str:
    return ("" if count == len(pair.ratios) else f"{count} of ") + counted(len(pair.ratios), "instance")


def _scope(pair: PairedComparison) -> str:
    """A verdict extends to a series only from several instances, which were not selected by their small trees."""
    judged = [*pair.overall.counted, *pair.overall.unfinished]
    series = _names([name for name, own in pair.series.items() if own.judged])
    if len(judged) == 1:
        return f"This speaks of the instance {judged[0].row.name} only, and not of its series."
    if any(ratio.is_unmeasured for ratio in pair.ratios):
        return f"This speaks of those instances only, and not of all of the series {series}."
    return f"This speaks of the series {series} only."


def _decided_figures(pair: PairedComparison) -> str:
    """What a verdict rests on: the interval of the mean, its bound, or else the closest of the instances."""
    mean = pair.overall
    assert mean.with_bounds
    is_faster, is_by_mean = mean.verdict == "faster", mean.with_bounds.verdict == mean.verdict
    if is_by_mean and not mean.unfinished:
        return _figures(mean.with_bounds)
    ends = [(each.low if is_faster else each.high) or 1 for each in ([mean.with_bounds] if is_by_mean else mean.judged)]
    bound = bound_in_words(min(ends) if is_faster else max(ends), is_faster)
    if len(mean.judged) == 1:
        return bound
    return f"in the mean {bound}" if is_by_mean else f"on each {bound}"


def _claim_by_bounds(pair: PairedComparison) -> str:
    mean = pair.overall
    claim = (
        f"{pair.alg} is {mean.verdict} than {pair.baseline} on {_extent(len(mean.judged), pair)}:"
        f" {_decided_figures(pair)} in {TIMED[pair.time]}."
    )
    if mean.with_bounds and mean.with_bounds.verdict != mean.verdict:
        return f"{claim} This speaks of those instances only, since they differ too much to settle a mean for others."
    return f"{claim} {_scope(pair)}"


def _who_finished(pair: PairedComparison) -> str | None:
    mean = pair.overall
    if not mean.unfinished:
        return None
    counts = {
        f"only {pair.alg}": mean.finished_alone(COLUMN),
        f"only {pair.baseline}": mean.finished_alone(BASELINE),
        "neither": mean.finished_by_neither,
    }
    parts = [f"{who} finished {counted(count, 'instance')}" for who, count in counts.items() if count]
    text = f"Within the budget, {_names(parts)}."
    if mean.estimate:
        text += f" On {len(mean.counted)} that both finished, {pair.alg} is"
        text += f" {_figures(mean.estimate)}{f' in {TIMED[pair.time]}' if mean.undecided_reason else ''}."
    return text + (" A larger --budget may settle it." if mean.verdict == "undecided" else "")


def _claim(pair: PairedComparison) -> str:
    mean = pair.overall
    if mean.undecided_reason:
        return f"{pair.alg} against {pair.baseline} is undecided: {mean.undecided_reason}."
    if mean.unfinished or not mean.estimate or mean.estimate.verdict != mean.verdict:
        return _claim_by_bounds(pair)
    is_decided = mean.verdict != "undecided"
    claim = f"is {mean.verdict} than {pair.baseline}" if is_decided else f"against {pair.baseline} is undecided"
    extent = _extent(len(mean.counted), pair)
    if sampled := sum(ratio.walk == SAMPLE for ratio in mean.counted):
        extent += f" ({sampled} sampled)"
    return f"{pair.alg} {claim}: {_figures(mean.estimate)} in {TIMED[pair.time]}, on {extent}. {_scope(pair)}"


def _why_left_out(ratio: InstanceRatio) -> str:
    if ratio.walk == START:
        return "with only the start of the tree"
    if ratio.has_few_draws:
        return "with too few draws"
    if ratio.is_short:
        return "too short to time"
    return "on which a run failed" if ratio.repeats else "not run"


def _left_out(pair: PairedComparison) -> str | None:
    causes = Counter(_why_left_out(ratio) for ratio in pair.ratios if not (ratio.is_counted or ratio.is_unfinished))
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
    if pair.overall.has_two_trees:
        return None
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
    return f"{lead}, it is undecided: {_figures(other.estimate)}."


def in_words(pair: PairedComparison) -> str:
    sentences: list[str | None] = [_claim(pair)]
    if not any(run.status == WRONG for _, run in pair.runs()):
        sentences.append(_who_finished(pair))
    if not pair.overall.undecided_reason:
        sentences += [_left_out(pair), _too_few_instances(pair), disagreement(pair), _other_constraints(pair)]
    return " ".join(filter(None, [*sentences, _by_the_other_time(pair), advice(pair.ratios)]))


def slowdowns(pairs: Sequence[PairedComparison], percent: float) -> Iterator[str]:
    """The problems that `--fail-slower` finds."""
    for pair in pairs:
        if pair.overall.is_slower_by(percent):
            yield (
                f"{pair.alg} is slower than {pair.baseline} by more than {percent:g}%:"
                f" {_decided_figures(pair)} in {TIMED[pair.time]}."
            )


def unjudged(pairs: Sequence[PairedComparison]) -> Iterator[str]:
    """Warnings, so that a job which `--fail-slower` can never fail does not pass in silence."""
    for pair in pairs:
        if reason := pair.overall.undecided_reason:
            yield f"--fail-slower cannot judge {pair.alg} against {pair.baseline}: {reason}."
