"""A verdict in words, with the caveats that a reader must know before quoting it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from csprun.common.text import counted
from csprun.report import terms
from csprun.report.runs.metrics import SEARCH_AND_BUILDING, SEARCH_TIME
from csprun.report.speedups.instance import FAILED, Speedup
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.timing import Sample
from csprun.report.speedups.verdict import RUNS, SERIES, Verdict
from csprun.report.statistics import FASTER, SLOWER, UNDECIDED, Estimate, ends
from csprun.report.table import ratio_cell

_MOST_NAMES = 4
_LEAST_GROWTH, _MOST_GROWTH = 2, 20
_LEFT_OUT = {
    terms.ONLY_START: "with only the first nodes timed",
    terms.FEW_DRAWS: "with too small a sample",
    terms.TOO_SHORT: "too short to time",
    FAILED: "on which a run failed",
}


class Caveat(NamedTuple):
    remark: str
    """For the row of a table."""
    sentence: str


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def bound_in_words(bound: float, is_lower: bool) -> str:
    """Three digits, rounded outwards so that it stays true."""
    places = 2 - math.floor(math.log10(bound))
    rounded = (math.floor if is_lower else math.ceil)(bound * 10**places) / 10**places
    return f"at {'least' if is_lower else 'most'} {rounded:,.{max(places, 0)}f} times as fast"


def figures(estimate: Estimate) -> str:
    value, low, high = (ratio_cell(end, 3).text for end in ends(estimate))
    interval = "" if estimate.margin is None else f" ({100 * estimate.level:.4g}% interval {low} to {high})"
    return f"{value} times as fast{interval}"


def _round_up(seconds: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(seconds))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= 0.999 * seconds)


def budget_to_try(speedup: Speedup) -> float | None:
    """Samples vary much in size, so this aims at twice the least."""
    if not speedup.has_few_draws or not (budget := speedup.column.records[0].budget):
        return None
    growth = 2 * max(Sample(run).shortfall for repeat in speedup.samples for run in repeat)
    return _round_up(budget * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))


def options_to_try(speedups: Sequence[Speedup]) -> str | None:
    """Those that should make every sample large enough, if some are not."""
    if not (budget := max((budget_to_try(each) or 0 for each in speedups), default=0)):
        return None
    runs = [run for each in speedups for run in each.records]
    if not any(run.timeout and budget > run.timeout / 2 for run in runs):
        return f"--budget {budget:g}"
    preparing = max((run.parse_seconds or 0) + (run.build_seconds or 0) for run in runs)
    return f"--budget {budget:g} --timeout {_round_up(3 * budget + preparing):g}"


def disagreement(pair: Pair) -> str | None:
    """The series on which the column is faster and those on which it is slower, if they take both sides."""
    sides = {side: [name for name, own in pair.series.items() if own.result == side] for side in (FASTER, SLOWER)}
    taken = [side for side in sides if sides[side]]
    if len({*taken, pair.overall.result} - {UNDECIDED}) < 2:
        return None
    return ", but ".join(f"{side} on {listed(sides[side])}" for side in taken)


def _by_the_other_time(pair: Pair) -> Iterator[Caveat]:
    """What counting the building, or leaving it out, would change."""
    time = SEARCH_AND_BUILDING if pair.time == SEARCH_TIME else SEARCH_TIME
    other = Verdict([replace(each, time=time) for each in pair.speedups])
    if other.estimate and not other.reason and other.result != pair.overall.result:
        how, option = ("without", "search") if time == SEARCH_TIME else ("with", "total")
        sentence = f"{how.capitalize()} building (--time {option}), it is {other.result}: {figures(other.estimate)}."
        yield Caveat(f"{other.result} {how} building", sentence)


def _of_the_mean(pair: Pair) -> Iterator[Caveat]:
    verdict = pair.overall
    if verdict.is_of_all_solutions:
        which = "The" if all(each.column.is_of_all_solutions for each in verdict.counted if each.samples) else "Some"
        yield Caveat(terms.ALL_SOLUTIONS, f"{which} samples are of the search for all solutions, and not for one.")
    if verdict.has_unmeasured_trees:
        yield Caveat("shorter trees only", "This speaks only of the trees that were short enough to measure.")
    elif len(verdict.counted) == 1 and verdict.is_by_mean:
        yield Caveat("one instance only", "This speaks of that instance only, and not of its series.")
    if sides := disagreement(pair):
        yield Caveat("the series disagree", f"The series disagree: it is {sides}.")
    if mixed := [each for each in verdict.counted if each.has_other_constraints]:
        shares = [each.shares["tables"] for each in mixed if each.shares]
        share = f", where the file's tables take about {median(shares):.0%} of it" if shares else ""
        sentence = f"The time includes other constraints in {counted(len(mixed), 'instance')}{share}."
        yield Caveat(terms.OTHER_CONSTRAINTS, sentence)


def caveats(pair: Pair) -> Iterator[Caveat]:
    verdict = pair.overall
    if verdict.counted and not verdict.reason:
        if causes := [f"{count} {_LEFT_OUT.get(term, term)}" for term, count in verdict.left_out.items()]:
            remark = ", ".join(f"{count} {term}" for term, count in verdict.left_out.items())
            yield Caveat(remark, f"The mean leaves out {listed(causes)}.")
        yield from _of_the_mean(pair)
    if pair.grid.is_in_turns and verdict.has_one_tree:
        yield from _by_the_other_time(pair)
    if verdict.left_out[terms.ONLY_START]:
        needs = "one tree for all columns, no objective, a search without memory, and no --walk start"
        yield Caveat("", f"A sample needs {needs}; otherwise raise --budget.")
    if options := options_to_try(pair.speedups):
        yield Caveat(f"try {options}", f"For a large enough sample, try {options}.")


def _by_mean(pair: Pair) -> str:
    verdict = pair.overall
    assert verdict.estimate
    extent = counted(len(pair.speedups), "instance")
    if verdict.left_out:
        extent = f"{len(verdict.counted)} of {extent}"
    if sampled := sum(bool(each.samples) for each in verdict.counted):
        extent += f" ({sampled} sampled)"
    if verdict.interval_over == SERIES:
        extent += f", with their {len({each.row.series for each in verdict.counted})} series as the sample"
    return f"{figures(verdict.estimate)} in {pair.time.name}, on {extent}"


def _by_sign_test(verdict: Verdict) -> str:
    wins, ties, losses = verdict.wins_ties_losses
    text = f"it wins {counted(wins, 'instance')}, ties {ties} and loses {losses}"
    if verdict.test_over == SERIES or (verdict.test_over == RUNS and len(verdict.contested[0].by_seed) > 1):
        unit = "series" if verdict.test_over == SERIES else "seeds"
        text += f", which is {verdict.test_score[0]} to {verdict.test_score[1]} in {unit}"
    return f"{text} (p = {verdict.p_value:.2g} in a sign test)"


def in_words(pair: Pair) -> str:
    verdict = pair.overall
    claim = f"{pair.label} is {verdict.result} than {pair.baseline_label}"
    if verdict.result == UNDECIDED:
        claim = f"{pair.name} is undecided"
    if verdict.reason:
        sentences = [f"{claim}: {verdict.reason}."]
    elif verdict.is_by_mean:
        sentences = [f"{claim}: {_by_mean(pair)}."]
    else:
        sentences = [f"{claim}: {_by_sign_test(verdict)}."]
        if verdict.estimate:
            sentences.append(f"Where both finished, it is {_by_mean(pair)}.")
    if pair.grid.seeds > 1:
        sentences.append(f"Each instance was run under {pair.grid.seeds} seeds.")
    return " ".join([*sentences, *(caveat.sentence for caveat in caveats(pair))])
