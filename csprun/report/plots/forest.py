"""The forest plot: a line for each interval, in a panel for each compared algorithm. The panels share one scale."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETLEFTBASE, CARETRIGHTBASE

from csprun.report.headings import plain
from csprun.report.plots.drawing import GUIDE, HOLLOW, Page, Plot, logarithmic, look, width_of
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.verdict import Verdict
from csprun.report.tables.notes import on_seeds, on_sweeps, timed_in
from csprun.report.terms import ONLY_START

_MOST_LINES = 40
"""If its instances need more lines than this, down the whole plot, it has one for each series."""
_ROW, _LEAST_PANEL = 0.33, 2.3
_MOST_OVERHANG = 1.7
"""The axis ends this factor beyond the points, or else one long interval would squeeze the others."""
_MARKS: dict[str, dict[str, Any]] = {
    "estimated from a sample": HOLLOW,
    "only the first nodes": {"marker": "^"},
    "at least this": {"marker": CARETRIGHTBASE, "markersize": 7},
    "at most this": {"marker": CARETLEFTBASE, "markersize": 7},
    "without unfinished instances": {"marker": "s"},
    "gives no verdict": {"color": "#aaaaaa"},
}
"""Each by its words in the legend."""


def _lines(pairs: Sequence[Pair], by_series: bool) -> list[dict[str, Verdict]]:
    """For each pair, its lines by their labels. An instance is named with its series only if it must be."""
    if by_series:
        return [pair.series for pair in pairs]
    instances = {(each.row.series, each.row.name) for pair in pairs for each in pair.speedups}
    is_clear = len({name for _, name in instances}) == len(instances)
    return [
        {r.row.name if is_clear else f"{r.row.series}/{r.row.name}": Verdict([r]) for r in pair.speedups}
        for pair in pairs
    ]


def _shortened(label: str, letters: int) -> str:
    """Names in a series tend to differ at their ends."""
    return label if len(label) <= letters else f"{label[: letters // 3]}…{label[letters // 3 + 1 - letters :]}"


def _marks(mean: Verdict) -> list[str]:
    """The keys of `_MARKS` that apply to a line."""
    shown = mean.counted or mean.speedups
    applies = {
        "estimated from a sample": any(each.samples for each in shown),
        "only the first nodes": all(each.left_out == ONLY_START for each in shown),
        "without unfinished instances": any(each.is_unfinished for each in mean.speedups),
        "gives no verdict": bool(mean.reason),
    }
    return [mark for mark in applies if applies[mark]]


def _draw_line(axes: Axes, place: int, mean: Verdict, is_mean: bool) -> list[str]:
    """Return its marks. A line for one instance shows its figure even if the means leave it out."""
    first = mean.speedups[0]
    if not is_mean and (bound := first.at_least or first.at_most):
        mark = "at least this" if first.at_least else "at most this"
        axes.plot(bound, place, **look(0) | _MARKS[mark])
        return [mark]
    if (estimate := mean.estimate if is_mean else first.estimate) is None:
        axes.text(0.98, place, "no figure", transform=axes.get_yaxis_transform(), size=7, ha="right", va="center")
        return []
    style, marks = look(0), _marks(mean)
    for mark in marks:
        style |= _MARKS[mark]
    if estimate.low and estimate.high:
        axes.plot([estimate.low, estimate.high], [place, place], color=style["color"], marker="|")
    axes.plot(estimate.value, place, **style)
    return marks


def _share_scale(panels: Sequence[Axes], length: float) -> None:
    drawn = [np.asarray(line.get_xdata()) for axes in panels for line in axes.lines]
    points = [1, *(places[0] for places in drawn if len(places) == 1)]
    ends = [end for axes in panels for end in axes.get_xlim()]
    low, high = max(min(ends), min(points) / _MOST_OVERHANG), min(max(ends), max(points) * _MOST_OVERHANG)
    for axes in panels:
        axes.set_xlim(low, high)
        logarithmic(axes.xaxis, length)


def forest(page: Page, pairs: Sequence[Pair]) -> Plot:
    room = 0.6 * page.width - 0.5  # the rest is for the labels of the lines
    words = [word for pair in pairs for word in plain(f"{pair.label} {pair.baseline_label}").split()]
    longest = max(width_of(page.text(word, room)) for word in words)
    across = min(max(int(room / max(longest, _LEAST_PANEL)), 1), len(pairs))
    instances = {each.row for pair in pairs for each in pair.speedups}
    by_series = len(instances) * math.ceil(len(pairs) / across) > _MOST_LINES
    lines = _lines(pairs, by_series)
    labels = list(dict.fromkeys(label for own in lines for label in own))
    titles = [page.text(f"{pair.label} over {pair.baseline_label}", room / across) for pair in pairs]
    figure = page.figure(len(pairs), across, _ROW * (len(labels) + 6 + max(title.count("\n") for title in titles)))
    marks: list[str] = []
    for axes, pair, own, title in zip(figure.axes, pairs, lines, titles, strict=True):
        axes.set(title=title, xlabel="Speed-up", xscale="log", xmargin=0.08, ylim=(len(labels) + 0.7, -0.7))
        axes.axvline(1, **GUIDE)
        axes.axhline(len(labels) - 0.5, **GUIDE)
        for label, mean in own.items():
            marks += _draw_line(axes, labels.index(label), mean, is_mean=by_series)
        marks += _draw_line(axes, len(labels), pair.overall, is_mean=True)
    names = [page.text(_shortened(plain(label), int(2.8 * page.width)), page.width) for label in labels]
    figure.axes[0].set_yticks(range(len(labels) + 1), [*names, "overall"])
    _share_scale(figure.axes, room / across)
    legend = {f"95% interval, {timed_in(pairs)}": {"color": look(0)["color"]}}
    legend |= {mark: look(0) | style for mark, style in _MARKS.items() if mark in marks}
    page.add_legend(figure, legend, handle=1.2)
    note = "To the right of 1 is faster. An interval that crosses 1 cannot tell which is faster. Means are geometric."
    note = " ".join([note, *on_sweeps(pairs), *on_seeds([pair.grid for pair in pairs])])
    return Plot("forest", f"Speed-ups, by {'series' if by_series else 'instance'}", note, figure)
