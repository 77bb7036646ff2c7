"""What the remarks on instances mean, and what to do about them. Only those that occur are explained."""

import math
from collections.abc import Sequence

from csprun.report.statistics import SHORT_SECONDS
from csprun.report.turns import instance
from csprun.report.turns.estimate import LEAST_DRAWS
from csprun.report.turns.instance import COLUMN, InstanceRatio

_LEAST_GROWTH, _MOST_GROWTH = 2, 20


def _round_up(seconds: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(seconds))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= 0.999 * seconds)


def budget_to_try(ratio: InstanceRatio) -> float | None:
    """Draws grow about as the budget does. They vary much between samples, so this aims at twice the least."""
    if not ratio.has_few_draws or not (budget := ratio.used[0][COLUMN].budget):
        return None
    growth = 2 * LEAST_DRAWS / max(ratio.draws or 0, 1)
    return _round_up(budget * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))


def advice(ratios: Sequence[InstanceRatio]) -> str | None:
    """The options that should give every sample enough draws, if some lack them."""
    if not (budget := max((budget_to_try(ratio) or 0 for ratio in ratios), default=0)):
        return None
    runs = [run for ratio in ratios for run in ratio.runs]
    if not any(run.timeout and budget > run.timeout / 2 for run in runs):
        return f"For enough draws, try --budget {budget:g}."
    preparing = max((run.parse_seconds or 0) + (run.build_seconds or 0) for run in runs)
    return f"For enough draws, try --budget {budget:g} --timeout {_round_up(3 * budget + preparing):g}."


def _few_draws(ratios: Sequence[InstanceRatio]) -> str:
    note = (
        f"the tree was longer than the budget, and its sample had under {LEAST_DRAWS} random subtrees. A figure from"
        " so few can be far out, so it has no interval and is left out of the means."
    )
    return f"{note} {advice(ratios) or ''}".rstrip()


def _why_not_sampled(ratio: InstanceRatio) -> str:
    run = ratio.used[0][COLUMN]
    if ratio.is_beside_other_trees:
        return "A comparison with several trees takes no samples; compare these columns by themselves to get one."
    if run.sense:
        return "An instance with an objective cannot be sampled, so it needs a --budget that finishes its tree."
    if run.walk_option is None:
        return "The runs were stored by an older release, which did not sample; make them again."
    if run.walk_option == "start":
        return "No sample was taken because of --walk start."
    return f"The search {run.search} cannot be sampled, since its choices depend on its history."


def _only_start(ratios: Sequence[InstanceRatio]) -> str:
    root = ", less the root" if ratios[0].time == "search" else ""
    note = (
        f"the budget ended before the tree did. The figures are of those nodes{root}, and the rest of the tree may"
        " differ widely, so they are left out of the means."
    )
    return " ".join([note, *dict.fromkeys(map(_why_not_sampled, ratios))])


def _other_constraints(ratios: Sequence[InstanceRatio]) -> str:
    note = "the speed-up is of the whole search, and may be far from that on the file's own tables alone."
    return note + (" The table of shares divides the time." if any(ratio.shares for ratio in ratios) else "")


def remark_notes(ratios: Sequence[InstanceRatio]) -> list[str]:
    explanations = {
        instance.SAMPLED: lambda _: "the speed-up is estimated for the whole tree from these nodes, chosen at random.",
        instance.FEW_DRAWS: _few_draws,
        instance.ONLY_START: _only_start,
        instance.ONE_FINISHED: lambda _: (
            "the budget ended before the other column's tree did, so there is no speed-up. The bound is from the time"
            " that it had by then, and allows for noise. The verdict counts the instance, and the means do not."
        ),
        instance.NEITHER_FINISHED: lambda _: "the budget ended before either tree did, so either may be the faster.",
        instance.TOO_SHORT: lambda _: f"under {SHORT_SECONDS:g} s in all, so it is left out of the means.",
        instance.DIFFERENT_PROPAGATORS: lambda _: (
            "one column left more constraints to propagators of their own than the other did, so the figures are not"
            " those of two algorithms on the same tables."
        ),
        instance.OTHER_CONSTRAINTS: _other_constraints,
    }
    marked = {remark: [ratio for ratio in ratios if remark in ratio.remarks] for remark in explanations}
    return [f"{remark}: {explanations[remark](own)}" for remark, own in marked.items() if own]
