"""The plot of a sweep: the speed-up and its interval against the parameter."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import median_low
from typing import Any

from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE

from csprun.report.plots.drawing import GUIDE, HOLLOW, Page, Plot, curve, logarithmic, look
from csprun.report.runs.runs import Row
from csprun.report.speedups.pairs import Pair
from csprun.report.statistics import Estimate
from csprun.report.tables.means import Mean, mean_speedup
from csprun.report.tables.notes import timed_in
from csprun.report.terms import AT_LEAST, AT_MOST

_MOST_CURVES = 5
"""Each series has its own curve, unless that makes more than this."""
_MOST_TICKS = 9
_MARKS: dict[str, dict[str, Any]] = {
    "at least this": {"marker": CARETUPBASE, "markersize": 7},
    "at most this": {"marker": CARETDOWNBASE, "markersize": 7},
    "incomplete, or from samples": HOLLOW,
}


@dataclass
class _Sweep:
    """Columns that differ in one parameter alone, and have one baseline."""

    name: str
    parameter: str
    baseline: str
    pairs: dict[float, Pair | None] = field(default_factory=dict)
    """For each value. It is None for the baseline itself, whose speed-up is 1."""

    def means(self, rows: Sequence[Row]) -> dict[float, Mean]:
        return {x: mean_speedup(pair.over(rows)) if pair else Mean(Estimate(1.0)) for x, pair in self.pairs.items()}


def _sweeps(pairs: Sequence[Pair]) -> list[_Sweep]:
    found: dict[object, _Sweep] = {}
    for pair in pairs:
        for column, point in ((pair.baselines[0], None), (pair.column, pair)):
            for parameter, value in column.settings.items():
                key = parameter, pair.baseline_label, column.apart_from(parameter)
                name = re.sub(f":{parameter.name}=[^:+]*", "", column.alg)
                found.setdefault(key, _Sweep(name, parameter.name, pair.baseline_label)).pairs[value] = point
    return [sweep for sweep in found.values() if len(sweep.pairs) > 1]


def _mark(mean: Mean) -> str:
    """The key of `_MARKS` that applies to a point, if any does."""
    bounds = {AT_LEAST: "at least this", AT_MOST: "at most this"}
    return bounds.get(mean.signs, "incomplete, or from samples" if mean.signs or mean.remarks else "")


def _draw_curve(axes: Axes, number: int, means: dict[float, Mean]) -> set[str]:
    """Return the marks of its points. The line does not pass through a mere bound."""
    points = {x: mean.estimate for x, mean in sorted(means.items()) if mean.estimate}
    joined = [x for x in points if means[x].signs not in (AT_LEAST, AT_MOST)]
    axes.plot(joined, [points[x].value for x in joined], **curve(number, marker="None"))
    for x, estimate in points.items():
        if estimate.low and estimate.high:
            axes.plot([x, x], [estimate.low, estimate.high], color=look(number)["color"], linewidth=0.7, marker="_")
        axes.plot(x, estimate.value, zorder=3, **look(number) | _MARKS.get(_mark(means[x]), {}))
    return {_mark(means[x]) for x in points}


def _parameter_axis(axes: Axes, values: Collection[float]) -> None:
    """Values that grow by factors get a logarithmic axis, with room for 0."""
    if min(values) >= 0 and len(values) > 2 and max(values) >= 4 * median_low(values):
        axes.set_xscale("symlog", linthresh=min(value for value in values if value > 0), linscale=0.5)
        axes.minorticks_off()
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(list(values), [str(value).lower() for value in values])


def sweep_plot(page: Page, pairs: Sequence[Pair]) -> Plot | None:
    """There is a panel for each parameter and baseline."""
    sweeps, panels = _sweeps(pairs), dict[tuple[str, str], list[_Sweep]]()
    if not sweeps:
        return None
    for sweep in sweeps:
        panels.setdefault((sweep.parameter, sweep.baseline), []).append(sweep)
    names = {sweep.name for sweep in sweeps}
    groups = {name: rows for pair in pairs for name, rows in pair.grid.series().items()}
    if len(names) * len(groups) > _MOST_CURVES:
        groups = {f"all {len(groups)} series": [row for pair in pairs for row in pair.grid.rows]}
    figure, side = page.panels(len(panels), aspect=0.68)
    numbers, marks = dict[str, int](), set[str]()
    for axes, ((parameter, baseline), own) in zip(figure.axes, panels.items(), strict=True):
        axes.set(yscale="log", xlabel=page.text(f"Parameter {parameter}", side - 2))
        axes.set_ylabel(page.text(f"Speed-up over {baseline}", side / 2))
        axes.axhline(1, **GUIDE)
        _parameter_axis(axes, sorted({value for sweep in own for value in sweep.pairs}))
        for sweep, series in product(own, groups):
            heading = page.headings.of(sweep.name)
            label = heading if len(groups) == 1 else series if len(names) == 1 else f"{heading}, {series}"
            marks |= _draw_curve(axes, numbers.setdefault(label, len(numbers)), sweep.means(groups[series]))
    logarithmic(figure.axes[0].yaxis, 0.68 * side)
    legend = {label: curve(number) for label, number in numbers.items()}
    page.add_legend(figure, legend | {mark: look(0) | style for mark, style in _MARKS.items() if mark in marks})
    note = f"The geometric-mean speed-up in {timed_in(pairs)}. Above 1 is faster. The intervals of a curve hold"
    note += " together at 95%. --table matrix --metric speedup says what an incomplete point lacks."
    return Plot("sweep", "Speed-up against the parameter", note, figure)
