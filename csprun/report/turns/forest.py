"""The forest plot: a line for each interval, in a panel for each compared algorithm."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csprun.common.text import printable
from csprun.report.drawing import GREY, Plot, logarithmic, look, styled
from csprun.report.turns.duels import Duel, Mean

_MOST_INSTANCES = 40
"""Past this, a line stands for a series."""
_PANELS_ACROSS = 3


def _lines(duel: Duel, by_series: bool) -> dict[str, Mean]:
    if by_series:
        return duel.series
    return {f"{bout.row.series}/{bout.row.name}": Mean([bout]) for bout in duel.bouts}


def _panel(axes: Axes, duel: Duel, lines: list[Mean | None]) -> None:
    for place, mean in enumerate(lines):
        if mean and (estimate := mean.estimate):
            is_partial = not all(bout.is_complete for bout in mean.counted)
            style: dict[str, Any] = look(0, is_hollow=is_partial) | (
                {"marker": "D", "color": "black"} if mean is duel.overall else {}
            )
            style |= {"markerfacecolor": "white"} if is_partial else {}
            style |= {"color": GREY} if mean.obstacle else {}
            axes.plot([estimate.low, estimate.high], [place] * 2, color=style["color"], linewidth=1.1)
            axes.plot(estimate.speedup, place, **style)
        elif mean:
            axes.annotate("no ratio", (1, place), (3, 0), textcoords="offset points", va="center", color=GREY)
    axes.axvline(1, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xscale="log", title=printable(duel.alg), xlabel=printable(f"speed-up over {duel.baseline}"))
    logarithmic(axes.xaxis)


def forest(duels: Sequence[Duel]) -> Plot:
    by_series = max(len(duel.bouts) for duel in duels) > _MOST_INSTANCES
    lines = [_lines(duel, by_series) for duel in duels]
    labels = list(dict.fromkeys(label for own in lines for label in own))
    across, down = min(len(duels), _PANELS_ACROSS), math.ceil(len(duels) / _PANELS_ACROSS)
    size = 1 + 0.07 * max(map(len, labels)) + max(3 * across, 4), down * (1.3 + 0.19 * len(labels))
    with styled():
        figure = Figure(size, layout="constrained")
        for k, (duel, own) in enumerate(zip(duels, lines, strict=True)):
            axes = figure.add_subplot(down, across, k + 1, ylim=(len(labels) + 0.7, -0.7))
            _panel(axes, duel, [*map(own.get, labels), duel.overall])
            shown = [*map(printable, labels), "overall"] if k % across == 0 else []
            axes.set_yticks(range(len(labels) + 1), shown)
        figure.supxlabel("Lines are 95% intervals. Hollow: partial walks. Grey: too short, or wrong.", fontsize=8)
    note = "To the right of 1, the column is faster than its baseline. Means are geometric."
    return Plot("forest", f"Speed-ups in turns, by {'series' if by_series else 'instance'}", note, figure)
