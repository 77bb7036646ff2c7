"""The forest plot: a line for each interval, in a panel for each compared algorithm."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFTBASE, CARETRIGHTBASE

from csprun.common.text import printable
from csprun.report.drawing import GREY, Plot, logarithmic, look, styled
from csprun.report.turns.instance import SAMPLE, START
from csprun.report.turns.paired import MeanRatio, PairedComparison
from csprun.report.turns.verdicts import timed_in

_MOST_INSTANCES = 40
"""With more instances than this, the plot has one line for each series."""
_PANELS_ACROSS = 3
_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "sample": ("Hollow: sampled.", {"markerfacecolor": "white", "markeredgewidth": 1}),
    "start": ("Triangle: only the start of the tree.", {"marker": ">"}),
    "at least": ("Arrow right: at least this.", {"marker": CARETRIGHTBASE, "markersize": 7}),
    "at most": ("Arrow left: at most this.", {"marker": CARETLEFTBASE, "markersize": 7}),
    "unfinished": ("Square: a mean without the unfinished instances.", {"marker": "s"}),
    "no verdict": ("Grey: gives no verdict.", {"color": GREY}),
}
"""Each with its words in the caption, and its style."""


def _lines(pair: PairedComparison, by_series: bool) -> dict[str, MeanRatio]:
    if by_series:
        return pair.series
    return {f"{ratio.row.series}/{ratio.row.name}": MeanRatio([ratio]) for ratio in pair.ratios}


def _marks(mean: MeanRatio) -> list[str]:
    """The keys of `_MARKS` that apply to a line."""
    shown = mean.counted or mean.ratios
    applies = {
        "sample": any(ratio.walk == SAMPLE for ratio in shown),
        "start": all(ratio.walk == START for ratio in shown),
        "unfinished": bool(mean.unfinished),
        "no verdict": bool(mean.undecided_reason),
    }
    return [mark for mark in applies if applies[mark]]


def _line(axes: Axes, place: int, mean: MeanRatio, is_mean: bool, is_overall: bool) -> list[str]:
    """Draw it, and return its marks. A line for one instance shows its figure even if the means leave it out."""
    estimate = mean.estimate if is_mean else mean.ratios[0].estimate
    if not is_mean and (bound := mean.ratios[0].at_least or mean.ratios[0].at_most):
        mark = "at least" if mean.ratios[0].at_least else "at most"
        axes.plot(bound, place, **look(0) | _MARKS[mark][1])
        return [mark]
    if estimate is None:
        axes.annotate("no ratio", (1, place), (3, 0), textcoords="offset points", va="center", color=GREY)
        return []
    marks = _marks(mean)
    style: dict[str, Any] = look(0) | ({"marker": "D", "color": "black"} if is_overall else {})
    for mark in marks:
        style |= _MARKS[mark][1]
    if estimate.low and estimate.high:
        axes.plot([estimate.low, estimate.high], [place] * 2, color=style["color"], linewidth=1.1)
    axes.plot(estimate.value, place, **style)
    return marks


def _panel(axes: Axes, pair: PairedComparison, lines: list[MeanRatio | None], by_series: bool) -> set[str]:
    """Draw it, and return the marks that it uses."""
    marks = set(_line(axes, len(lines), pair.overall, is_mean=True, is_overall=True))
    for place, mean in enumerate(lines):
        if mean:
            marks.update(_line(axes, place, mean, is_mean=by_series, is_overall=False))
    axes.axvline(1, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xscale="log", title=printable(pair.alg), xlabel=printable(f"speed-up over {pair.baseline}"))
    logarithmic(axes.xaxis)
    return marks


def forest(pairs: Sequence[PairedComparison]) -> Plot:
    by_series = max(len(pair.ratios) for pair in pairs) > _MOST_INSTANCES
    lines = [_lines(pair, by_series) for pair in pairs]
    labels = list(dict.fromkeys(label for own in lines for label in own))
    across, down = min(len(pairs), _PANELS_ACROSS), math.ceil(len(pairs) / _PANELS_ACROSS)
    size = 1 + 0.07 * max(map(len, labels)) + max(3 * across, 4), down * (1.3 + 0.19 * len(labels))
    marks: set[str] = set()
    with styled():
        figure = Figure(size, layout="constrained")
        for k, (pair, own) in enumerate(zip(pairs, lines, strict=True)):
            axes = figure.add_subplot(down, across, k + 1, ylim=(len(labels) + 0.7, -0.7))
            marks |= _panel(axes, pair, list(map(own.get, labels)), by_series)
            shown = [*map(printable, labels), "overall"] if k % across == 0 else []
            axes.set_yticks(range(len(labels) + 1), shown)
        legend = " ".join(words for mark, (words, _) in _MARKS.items() if mark in marks)
        caption = f"Of the {timed_in(pairs)}. Lines are 95% intervals.\n{textwrap.fill(legend, 100)}"
        figure.supxlabel(caption.strip(), fontsize=8)
    note = "To the right of 1, the column is faster than its baseline. Means are geometric."
    return Plot("forest", f"Speed-ups in turns, by {'series' if by_series else 'instance'}", note, figure)
