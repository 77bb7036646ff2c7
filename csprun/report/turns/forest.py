"""The forest plot: a line for each interval, in a panel for each compared algorithm."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csprun.common.text import printable
from csprun.report.drawing import GREY, Plot, logarithmic, look, styled
from csprun.report.turns.paired import MeanRatio, PairedComparison

_MOST_INSTANCES = 40
"""With more instances than this, the plot has one line for each series."""
_PANELS_ACROSS = 3


def _lines(pair: PairedComparison, by_series: bool) -> dict[str, MeanRatio]:
    if by_series:
        return pair.series
    return {f"{ratio.row.series}/{ratio.row.name}": MeanRatio([ratio]) for ratio in pair.ratios}


def _panel(axes: Axes, pair: PairedComparison, lines: list[MeanRatio | None]) -> None:
    for place, mean in enumerate(lines):
        if mean and (estimate := mean.estimate):
            is_partial = not all(ratio.is_complete for ratio in mean.counted)
            style: dict[str, Any] = look(0, is_hollow=is_partial) | (
                {"marker": "D", "color": "black"} if mean is pair.overall else {}
            )
            style |= {"markerfacecolor": "white"} if is_partial else {}
            style |= {"color": GREY} if mean.undecided_reason else {}
            axes.plot([estimate.low, estimate.high], [place] * 2, color=style["color"], linewidth=1.1)
            axes.plot(estimate.speedup, place, **style)
        elif mean:
            axes.annotate("no ratio", (1, place), (3, 0), textcoords="offset points", va="center", color=GREY)
    axes.axvline(1, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xscale="log", title=printable(pair.alg), xlabel=printable(f"speed-up over {pair.baseline}"))
    logarithmic(axes.xaxis)


def forest(pairs: Sequence[PairedComparison]) -> Plot:
    by_series = max(len(pair.ratios) for pair in pairs) > _MOST_INSTANCES
    lines = [_lines(pair, by_series) for pair in pairs]
    labels = list(dict.fromkeys(label for own in lines for label in own))
    across, down = min(len(pairs), _PANELS_ACROSS), math.ceil(len(pairs) / _PANELS_ACROSS)
    size = 1 + 0.07 * max(map(len, labels)) + max(3 * across, 4), down * (1.3 + 0.19 * len(labels))
    with styled():
        figure = Figure(size, layout="constrained")
        for k, (pair, own) in enumerate(zip(pairs, lines, strict=True)):
            axes = figure.add_subplot(down, across, k + 1, ylim=(len(labels) + 0.7, -0.7))
            _panel(axes, pair, [*map(own.get, labels), pair.overall])
            shown = [*map(printable, labels), "overall"] if k % across == 0 else []
            axes.set_yticks(range(len(labels) + 1), shown)
        figure.supxlabel("Lines are 95% intervals. Hollow: partial walks. Grey: too short, or wrong.", fontsize=8)
    note = "To the right of 1, the column is faster than its baseline. Means are geometric."
    return Plot("forest", f"Speed-ups in turns, by {'series' if by_series else 'instance'}", note, figure)
