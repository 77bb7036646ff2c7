"""The cactus plot, the scatter plots, and speed-up against Proportion."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from csprun.common.text import printable
from csprun.report.comparisons import FLOOR, Comparison, best_time, comparisons, paired, papers_pairs
from csprun.report.drawing import Plot, logarithmic, look, styled
from csprun.report.grid import Grid
from csprun.report.summary import compared_rows
from csprun.report.tables import clock_name

_PANEL_INCHES = 3.5


def _panels(grid: Grid, count: int, inches: float) -> tuple[Figure, list[Axes]]:
    """Panels, three to a row, above one legend of the series."""
    across, labels = min(count, 3), [printable(series) for series in grid.series()]
    width = max(across * inches, 5)
    legend_columns = max(int(width / (0.45 + 0.06 * max(map(len, labels)))), 1)
    height = math.ceil(count / 3) * (inches - 0.3) + 0.2 * math.ceil(len(labels) / legend_columns) + 0.2
    figure = Figure((width, height), layout="constrained")
    panels = [figure.add_subplot(math.ceil(count / 3), across, k + 1) for k in range(count)]
    handles = [Line2D([], [], **look(number)) for number in range(len(labels))]
    figure.legend(handles, labels, loc="outside lower center", ncols=legend_columns, handletextpad=0.1, columnspacing=1)
    return figure, panels


def _cactus(grid: Grid) -> Plot | None:
    figure, rows = Figure((7.5, 4), layout="constrained"), compared_rows(grid)
    axes = figure.add_subplot(yscale="log", xlabel="instances solved", ylabel=clock_name(grid))
    curves = [(printable(column.label), [column]) for column in grid.columns]
    curves += [("virtual best", grid.columns)] * (len(grid.columns) > 1)
    for number, (_, columns) in enumerate(curves):
        times = sorted(max(t, FLOOR) for row in rows if (t := best_time(grid, row, columns)) is not None)
        style: dict[str, Any] = look(number) | {"linestyle": "-", "markersize": 3.5, "linewidth": 1.1}
        if len(columns) > 1:
            style = {"color": "black", "linestyle": ":", "linewidth": 1.1}
        axes.plot(range(1, len(times) + 1), times, **style)
    if not any(len(line.get_xydata()) for line in axes.lines):  # type: ignore[arg-type]
        return None
    low, high = axes.get_ylim()
    logarithmic(axes.yaxis, is_narrow=high < 30 * low)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(axes.lines, [label for label, _ in curves], loc="outside right center")
    note = f"Each column's sorted times, on the summary's {len(rows)} instances. Lower and longer is better."
    return Plot("cactus", "Instances solved within a time", note, figure)


def _scatter_panel(grid: Grid, axes: Axes, comparison: Comparison) -> None:
    columns = (comparison.column, *comparison.baselines)
    times = {row: comparison.times(grid, row) for row in grid.rows if all(grid.at(row, c).runs for c in columns)}
    known = [max(t, FLOOR) for pair in times.values() for t in pair if t is not None] or [FLOOR]
    low, edge = min(known) / 2, 2.5 * max(known)
    for number, rows in enumerate(grid.series().values()):
        points = [[edge if t is None else max(t, FLOOR) for t in times[row]] for row in rows if row in times]
        axes.plot([x for x, _ in points], [y for _, y in points], **look(number))
    axes.plot([low, edge], [low, edge], color="#888888", linewidth=0.8, zorder=1)
    if any(None in pair for pair in times.values()):
        axes.plot([low, edge, edge], [edge, edge, low], color="#888888", linewidth=0.8, linestyle="--", zorder=1)
    axes.set(xscale="log", yscale="log", xlim=(low, 1.5 * edge), ylim=(low, 1.5 * edge))
    axes.set(xlabel=printable(f"{comparison.baseline_label} (s)"), ylabel=printable(f"{comparison.column.label} (s)"))
    for axis in (axes.xaxis, axes.yaxis):
        logarithmic(axis, is_narrow=edge < 15 * low)


def _scatter(grid: Grid) -> Plot | None:
    if not (compared := comparisons(grid)):
        return None
    figure, panels = _panels(grid, len(compared), _PANEL_INCHES)
    for axes, comparison in zip(panels, compared, strict=True):
        _scatter_panel(grid, axes, comparison)
    note = "Below the diagonal, the column on the vertical axis is faster. A point on a dashed edge was not solved."
    return Plot("scatter", f"Instance by instance, in {clock_name(grid)}", note, figure)


def _proportion(grid: Grid) -> Plot | None:
    pairs = papers_pairs(grid) or paired(grid)
    if not pairs:
        return None
    figure, panels = _panels(grid, len(pairs), 1.25 * _PANEL_INCHES)
    for axes, pair in zip(panels, pairs, strict=True):
        for number, rows in enumerate(grid.series().values()):
            ratios = pair.speedups(grid, rows)
            shares = {row: grid.at(row, pair.column).figure("proportion") for row in ratios}
            shown = [row for row in ratios if shares[row] is not None]
            axes.plot([shares[row] for row in shown], [ratios[row] for row in shown], **look(number))
        axes.axhline(1, color="#888888", linewidth=0.8, zorder=1)
        axes.set(xlim=(-3, 103), xlabel="Proportion (%)", ylabel=printable(f"speed-up over {pair.baseline_label}"))
        axes.set(title=printable(pair.column.label), ylim=(0, 1.05 * max(axes.get_ylim()[1], 1.5)))
    note = "The paper holds that the more often the adaptive choice departs from the baseline, the more it gains."
    return Plot("proportion", "Speed-up against Proportion", note, figure)


def plots_of(grid: Grid) -> list[Plot]:
    with styled():
        return [plot for draw in (_cactus, _scatter, _proportion) if (plot := draw(grid))]
