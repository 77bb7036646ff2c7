"""The forest plot: a line for each interval, in a panel for each compared algorithm. The panels share one scale."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFT, CARETLEFTBASE, CARETRIGHT, CARETRIGHTBASE

from csprun.report.headings import plain
from csprun.report.plots.drawing import GREY, LETTER, LINE, Page, Plot, logarithmic, look
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.verdict import Verdict
from csprun.report.tables.notes import on_seeds, on_sweeps, timed_in
from csprun.report.terms import ONLY_START

_MOST_LINES = 40
"""If its instances need more lines than this, down the whole plot, it has one for each series."""
_ROW, _LEAST_PANEL, _LABEL_LETTER = 0.33, 2.3, 0.14
_MOST_OVERHANG = 1.5
"""An interval that reaches further than this factor beyond all the points is cut, or it would squeeze the others."""
_MARKS: dict[str, dict[str, Any]] = {
    "estimated from a sample": {"markerfacecolor": "white", "markeredgewidth": 0.8, "markersize": 3.6},
    "only the start of the tree": {"marker": "^"},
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
    names = Counter(name for _, name in {(r.row.series, r.row.name) for pair in pairs for r in pair.speedups})
    is_clear = max(names.values(), default=0) == 1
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
        "only the start of the tree": all(each.left_out == ONLY_START for each in shown),
        "without unfinished instances": any(each.is_unfinished for each in mean.speedups),
        "gives no verdict": bool(mean.reason),
    }
    return [mark for mark in applies if applies[mark]]


def _line(axes: Axes, place: int, mean: Verdict, is_mean: bool, is_overall: bool) -> list[str]:
    """Draw it, and return its marks. A line for one instance shows its figure even if the means leave it out."""
    estimate = mean.estimate if is_mean else mean.speedups[0].estimate
    if not is_mean and (bound := mean.speedups[0].at_least or mean.speedups[0].at_most):
        mark = "at least this" if mean.speedups[0].at_least else "at most this"
        axes.plot(bound, place, **look(0) | _MARKS[mark])
        return [mark]
    if estimate is None:
        where: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "ha": "right", "va": "center"}
        axes.annotate("no figure", (0.98, place), color=GREY, fontsize=7, **where)
        return []
    marks = _marks(mean)
    style: dict[str, Any] = look(0) | {"markersize": 4} | ({"marker": "D", "color": "black"} if is_overall else {})
    for mark in marks:
        style |= _MARKS[mark]
    if estimate.low and estimate.high:
        axes.plot([estimate.low, estimate.high], [place] * 2, color=style["color"])
    axes.plot(estimate.value, place, **style)
    return marks


def _panel(axes: Axes, pair: Pair, lines: list[Verdict | None], by_series: bool) -> set[str]:
    """Draw it, and return the marks that it uses."""
    marks = set(_line(axes, len(lines), pair.overall, is_mean=True, is_overall=True))
    for place, mean in enumerate(lines):
        if mean:
            marks.update(_line(axes, place, mean, is_mean=by_series, is_overall=False))
    return marks


def _mark_cut_ends(axes: Axes) -> None:
    """Put an arrowhead on each interval that runs off the panel."""
    low, high = axes.get_xlim()
    for line in list(axes.lines):
        for x, y in np.asarray(line.get_xydata()).tolist():
            if not low <= x <= high:
                edge, marker = (low, CARETLEFT) if x < low else (high, CARETRIGHT)
                axes.plot(edge, y, marker=marker, color=line.get_color(), markersize=3.5, clip_on=False)


def _share_scale(panels: Sequence[Axes], length: float) -> None:
    drawn = [np.asarray(line.get_xdata()).tolist() for axes in panels for line in axes.lines]
    points, ends = [1.0, *(each[0] for each in drawn if len(each) == 1)], [1.0, *(x for each in drawn for x in each)]
    low, high = max(min(ends), min(points) / _MOST_OVERHANG), min(max(ends), max(points) * _MOST_OVERHANG)
    margin = max((high / low) ** 0.07, 1.01)
    for axes in panels:
        axes.axvline(1, color="#444444", linewidth=0.7, zorder=1)
        axes.set(xscale="log", xlim=(low / margin, high * margin))
        logarithmic(axes.xaxis, length)
        _mark_cut_ends(axes)


def _layout(page: Page, pairs: Sequence[Pair], labels: Sequence[str]) -> tuple[int, int, float]:
    """How many panels go across and down, and the width of each."""
    room = page.width - 0.5 - min(_LABEL_LETTER * max(map(len, [*labels, "overall"])), 0.4 * page.width)
    longest = max(len(word) for pair in pairs for word in plain(f"{pair.label} {pair.baseline_label}").split())
    down = math.ceil(len(pairs) / max(min(int(room / max(_LEAST_PANEL, LETTER * longest)), 4), 1))
    across = math.ceil(len(pairs) / down)
    return across, down, room / across


def forest(page: Page, pairs: Sequence[Pair]) -> Plot:
    for by_series in (False, True):
        lines = _lines(pairs, by_series)
        labels = list(dict.fromkeys(label for own in lines for label in own))
        across, down, side = _layout(page, pairs, labels)
        if down * len(labels) <= _MOST_LINES:
            break
    has_one_baseline = len({pair.baseline_label for pair in pairs}) == 1
    titles = [page.text(pair.label, side) for pair in pairs]
    if not has_one_baseline:
        titles = [
            f"{title}\n{page.text(f'over {p.baseline_label}', side)}" for title, p in zip(titles, pairs, strict=True)
        ]
    heading = LINE * (2 + max(title.count("\n") for title in titles))
    axis_label = page.text(f"Speed-up over {pairs[0].baseline_label}" if has_one_baseline else "Speed-up", side)
    # If the last row is not full, the row above it has axis labels too.
    axis_lines = (axis_label.count("\n") + 1) * (2 if len(pairs) % across else 1)
    figure = page.figure(down * (heading + _ROW * (len(labels) + 1.5)) + (1 + axis_lines) * LINE)
    names = [page.text(_shortened(plain(label), int(0.4 * page.width / _LABEL_LETTER))) for label in labels]
    marks: set[str] = set()
    for k, (pair, own) in enumerate(zip(pairs, lines, strict=True)):
        axes = figure.add_subplot(down, across, k + 1, ylim=(len(labels) + 0.7, -0.7), title=titles[k])
        marks |= _panel(axes, pair, list(map(own.get, labels)), by_series)
        axes.set_yticks(range(len(labels) + 1), [*names, "overall"] if k % across == 0 else [])
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    _share_scale(figure.axes, side)
    for axes in figure.axes[-across:]:
        axes.set_xlabel(axis_label)
    legend = {f"95% interval, {timed_in(pairs)}": Line2D([], [], color=look(0)["color"])}
    legend |= {mark: Line2D([], [], **look(0) | style) for mark, style in _MARKS.items() if mark in marks}
    page.add_legend(figure, legend, handle=1.2)
    note = "A speed-up is the baseline's time over the other's, so to the right of 1 is faster. A line is a 95%"
    note += " interval, and one that crosses 1 cannot tell which is faster. Means are geometric."
    if "estimated from a sample" in marks:
        note += " A search tree that is too long to finish is sampled: random parts of the search for all solutions are timed."
    note = " ".join([note, *on_sweeps(pairs), *on_seeds([pair.grid for pair in pairs])])
    return Plot("forest", f"Speed-ups, by {'series' if by_series else 'instance'}", note, figure)
