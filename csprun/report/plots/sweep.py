"""The plot of a sweep: the speed-up and its interval against the parameter."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import median_low
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from csprun.report.grid import Row
from csprun.report.matrix.means import ABOUT, AT_LEAST, AT_MOST, Matrix, MatrixColumn, Mean
from csprun.report.plots.drawing import Page, Plot, curve, line_at_one, logarithmic, look
from csprun.report.statistics import Estimate

_SETTING = re.compile(r":(\w+)=(true|false|[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?=$|[:+])", re.IGNORECASE)
"""A parameter and its value, as a column's name shows them."""
_MOST_CURVES = 5
"""Each series has its own curve, unless that makes more than this."""
_MOST_TICKS = 9
_HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.8}
_MeanOver = Callable[[Sequence[Row]], Mean]


@dataclass(frozen=True)
class _Sweep:
    """Columns that differ in one parameter alone, and have one baseline."""

    name: str
    """Their name without that parameter."""
    parameter: str
    baseline: str


def _value(word: str) -> float:
    return {"false": 0.0, "true": 1.0}[word.lower()] if word.isalpha() else float(word)


def _sweeps(columns: Sequence[MatrixColumn]) -> dict[_Sweep, dict[str, _MeanOver]]:
    """For each, its values as they were written. A baseline that is part of the sweep has the speed-up 1."""
    found: dict[_Sweep, dict[str, _MeanOver]] = {}
    for column in columns:
        sides = (column.baseline_name, lambda _: Mean(Estimate(1.0))), (column.name, column.mean_over)
        for name, mean_over in sides:
            for setting in _SETTING.finditer(name):
                sweep = _Sweep(name[: setting.start()] + name[setting.end() :], setting[1], column.baseline_heading)
                found.setdefault(sweep, {})[setting[2]] = mean_over
    return {sweep: points for sweep, points in found.items() if len(points) > 1}


def _doubt(mean: Mean) -> str | None:
    """Why a point is hollow, if it is."""
    if mean.counts or mean.marks:
        return "incomplete"
    return "estimated from samples" if mean.sign == ABOUT else None


def _curve(figure: Figure, axes: Axes, number: int, means: dict[float, Mean], shift: float) -> set[str]:
    """Draw it, and return why some points are hollow. A mere bound is no point on a curve.

    It is moved sideways by `shift` typographic points, so that the intervals of several curves do not hide each other.
    """
    moved: dict[str, Any] = {"transform": offset_copy(axes.transData, figure, shift, 0, "points")}
    points = {x: m.estimate for x, m in sorted(means.items()) if m.estimate and m.sign not in (AT_LEAST, AT_MOST)}
    line: dict[str, Any] = curve(number) | moved | {"marker": "None"}
    axes.plot(list(points), [each.value for each in points.values()], **line)
    for x, estimate in points.items():
        axes.update_datalim([(x, estimate.low or estimate.value), (x, estimate.high or estimate.value)])
        if estimate.low and estimate.high:
            bar = {"color": look(number)["color"], "linewidth": 0.7, "marker": "_", "markeredgewidth": 0.7}
            axes.plot([x, x], [estimate.low, estimate.high], markersize=4, **bar, **moved)
        axes.plot(x, estimate.value, zorder=3, **moved, **look(number) | (_HOLLOW if _doubt(means[x]) else {}))
    return {doubt for x in points if (doubt := _doubt(means[x]))}


def _parameter_axis(axes: Axes, words: set[str]) -> None:
    """Values that grow by factors get a logarithmic axis, with room for 0."""
    values = {_value(word): word for word in sorted(words)}
    positive = sorted(value for value in values if value > 0)
    if min(values) >= 0 and len(values) > 2 and max(values) >= 4 * median_low(values):
        if 0 in values:
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
        else:
            axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    scale = axes.xaxis.get_transform()
    low, high = scale.transform([min(values), max(values)])
    margin = 0.08 * (high - low) or 1
    axes.set_xlim(*scale.inverted().transform([low - margin, high + margin]))
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(list(values), list(values.values()))


def sweep_plot(page: Page, matrix: Matrix) -> Plot | None:
    """`matrix` is one of speed-ups. There is a panel for each parameter and baseline."""
    sweeps, panels = _sweeps(matrix.columns), dict[tuple[str, str], list[_Sweep]]()
    if not sweeps:
        return None
    for sweep in sweeps:
        panels.setdefault((sweep.parameter, sweep.baseline), []).append(sweep)
    names = {sweep.name for sweep in sweeps}
    by_series = len(names) * len(matrix.series) <= _MOST_CURVES
    groups = matrix.series if by_series else {f"all {len(matrix.series)} series": matrix.rows}
    figure, all_axes, side = page.panels(len(panels), aspect=0.68)
    numbers, doubts = dict[str, int](), set[str]()
    for axes, ((parameter, baseline), own) in zip(all_axes, panels.items(), strict=True):
        curves = list(product(own, groups))
        for k, (sweep, series) in enumerate(curves):
            heading = page.headings.of(sweep.name)
            label = heading if len(groups) == 1 else series if len(names) == 1 else f"{heading}, {series}"
            means = {_value(word): mean_over(groups[series]) for word, mean_over in sweeps[sweep].items()}
            shift = (k - (len(curves) - 1) / 2) * min(4, 12 / len(curves))
            doubts |= _curve(figure, axes, numbers.setdefault(label, len(numbers)), means, shift)
        line_at_one(axes)
        _parameter_axis(axes, {word for sweep in own for word in sweeps[sweep]})
        over = page.text(f"Speed-up over {baseline}", 0.68 * side - 1)
        axes.set(yscale="log", xlabel=page.text(f"Parameter {parameter}"), ylabel=over)
    ends = [end for axes in all_axes for end in (*axes.dataLim.intervaly, 1)]
    margin = max((max(ends) / min(ends)) ** 0.06, 1.01)
    for axes in all_axes:
        axes.set_ylim(min(ends) / margin, max(ends) * margin)
        logarithmic(axes.yaxis, 0.68 * side)
    legend = {label: Line2D([], [], **curve(number)) for label, number in numbers.items()}
    if doubts:
        legend[f"hollow: {' or '.join(sorted(doubts))}"] = Line2D([], [], **look(0) | _HOLLOW)
    page.add_legend(figure, legend)
    note = (
        f"The geometric-mean speed-up in {matrix.metric.name} at each value, with its 95% interval. Above 1 is faster."
    )
    if "incomplete" in doubts:
        note += (
            " An incomplete point lacks instances, or has a doubtful run; --table matrix --metric speedup says which."
        )
    return Plot("sweep", "Speed-up against the parameter", note, figure)
