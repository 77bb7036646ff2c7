"""The plot of a sweep: the speed-up and its interval against the parameter."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import median_low
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from csprun.report.plots.drawing import Page, Plot, curve, line_at_one, logarithmic, look
from csprun.report.runs.columns import Parameter, ReportColumn
from csprun.report.runs.runs import Row
from csprun.report.speedups.pairs import Pair
from csprun.report.statistics import Estimate
from csprun.report.tables.means import Mean, mean_speedup
from csprun.report.tables.notes import timed_in
from csprun.report.terms import ABOUT, AT_LEAST, AT_MOST

_MOST_CURVES = 5
"""Each series has its own curve, unless that makes more than this."""
_MOST_TICKS = 9
_HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.8}


@dataclass
class _Sweep:
    """Columns that differ in one parameter alone, and have one baseline."""

    parameter: Parameter
    baseline: str
    column: ReportColumn
    """Any one of them."""
    pairs: dict[float, Pair | None] = field(default_factory=dict)
    """For each value. It is None for the baseline itself, whose speed-up is 1."""

    @property
    def name(self) -> str:
        return re.sub(f":{self.parameter.name}=[^:+]*", "", self.column.alg)

    def means(self, rows: Sequence[Row]) -> dict[float, Mean]:
        return {x: mean_speedup(pair.over(rows)) if pair else Mean(Estimate(1.0)) for x, pair in self.pairs.items()}


def _sweeps(pairs: Sequence[Pair]) -> list[_Sweep]:
    found: dict[object, _Sweep] = {}
    for pair in pairs:
        for column, point in ((pair.baselines[0], None), (pair.column, pair)):
            for parameter, value in column.settings.items():
                key = parameter, pair.baseline_label, column.apart_from(parameter)
                found.setdefault(key, _Sweep(parameter, pair.baseline_label, column)).pairs[value] = point
    return [sweep for sweep in found.values() if len(sweep.pairs) > 1]


def _doubt(mean: Mean) -> str | None:
    """Why a point is hollow, if it is."""
    if mean.remarks:
        return "incomplete"
    return "estimated from samples" if mean.signs == ABOUT else None


def _curve(figure: Figure, axes: Axes, number: int, means: dict[float, Mean], shift: float) -> set[str]:
    """Draw it, and return why some points are hollow. A mere bound is no point on a curve.

    It is moved sideways by `shift` typographic points, so that the intervals of several curves do not hide each other.
    """
    moved: dict[str, Any] = {"transform": offset_copy(axes.transData, figure, shift, 0, "points")}
    points = {x: m.estimate for x, m in sorted(means.items()) if m.estimate and m.signs not in (AT_LEAST, AT_MOST)}
    line: dict[str, Any] = curve(number) | moved | {"marker": "None"}
    axes.plot(list(points), [each.value for each in points.values()], **line)
    for x, estimate in points.items():
        axes.update_datalim([(x, estimate.low or estimate.value), (x, estimate.high or estimate.value)])
        if estimate.low and estimate.high:
            bar = {"color": look(number)["color"], "linewidth": 0.7, "marker": "_", "markeredgewidth": 0.7}
            axes.plot([x, x], [estimate.low, estimate.high], markersize=4, **bar, **moved)
        axes.plot(x, estimate.value, zorder=3, **moved, **look(number) | (_HOLLOW if _doubt(means[x]) else {}))
    return {doubt for x in points if (doubt := _doubt(means[x]))}


def _parameter_axis(axes: Axes, values: Collection[float]) -> None:
    """Values that grow by factors get a logarithmic axis, with room for 0."""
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
        axes.set_xticks(list(values), [str(value).lower() for value in values])


def sweep_plot(page: Page, pairs: Sequence[Pair]) -> Plot | None:
    """There is a panel for each parameter and baseline."""
    sweeps, panels = _sweeps(pairs), dict[tuple[str, str], list[_Sweep]]()
    if not sweeps:
        return None
    for sweep in sweeps:
        panels.setdefault((sweep.parameter.name, sweep.baseline), []).append(sweep)
    names = {sweep.name for sweep in sweeps}
    groups = {name: rows for pair in pairs for name, rows in pair.grid.series().items()}
    if len(names) * len(groups) > _MOST_CURVES:
        groups = {f"all {len(groups)} series": [row for pair in pairs for row in pair.grid.rows]}
    figure, all_axes, side = page.panels(len(panels), aspect=0.68)
    numbers, doubts = dict[str, int](), set[str]()
    for axes, ((parameter, baseline), own) in zip(all_axes, panels.items(), strict=True):
        curves = list(product(own, groups))
        for k, (sweep, series) in enumerate(curves):
            heading = page.headings.of(sweep.name)
            label = heading if len(groups) == 1 else series if len(names) == 1 else f"{heading}, {series}"
            means = sweep.means(groups[series])
            shift = (k - (len(curves) - 1) / 2) * min(4, 12 / len(curves))
            doubts |= _curve(figure, axes, numbers.setdefault(label, len(numbers)), means, shift)
        line_at_one(axes)
        _parameter_axis(axes, sorted({value for sweep in own for value in sweep.pairs}))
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
    note = f"The geometric-mean speed-up in {timed_in(pairs)} at each value. Above 1 is faster."
    note += " The intervals of a curve hold together at 95%."
    if "incomplete" in doubts:
        note += (
            " An incomplete point lacks instances, or has a doubtful run; --table matrix --metric speedup says which."
        )
    return Plot("sweep", "Speed-up against the parameter", note, figure)
