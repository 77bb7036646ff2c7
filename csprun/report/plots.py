"""The plots of a campaign. An unsolved run is a hollow point on a labelled line, and a wrong one is left out."""

import math
import textwrap
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from csprun.common.text import counted, printable
from csprun.records.status import WRONG
from csprun.report.columns import ReportColumn
from csprun.report.comparisons import (
    FLOOR,
    FLOOR_NOTE,
    ColumnComparison,
    best_time,
    comparisons,
    is_short,
    paired,
    papers_pairs,
    ratio,
)
from csprun.report.drawing import GREY, Plot, labelled_line, logarithmic, look, styled
from csprun.report.grid import ResultGrid, Row
from csprun.report.speedups import Speedups
from csprun.report.statistics import SHORT_SECONDS
from csprun.report.summary import compared_rows
from csprun.report.times import clock_name, unreadable_rows

_PANEL_INCHES = 3.5
_Times = dict[Row, tuple[float | None, float | None]]


def _limit(columns: Iterable[ReportColumn]) -> float | None:
    return max((column.timeout for column in columns if column.timeout), default=None)


def _unsolved_at(limit: float | None) -> str:
    return f"unsolved (limit {limit:g} s)" if limit else "unsolved"


def _is_wrong(grid: ResultGrid, row: Row, columns: Iterable[ReportColumn]) -> bool:
    return all(grid.at(row, column).status == WRONG for column in columns)


def _wrong_note(grid: ResultGrid) -> str:
    wrong = sum(_is_wrong(grid, row, [column]) for row in grid.rows for column in grid.columns)
    return f" Not drawn: {counted(wrong, 'wrong run')}." if wrong else ""


def _solved_and_unsolved(
    grid: ResultGrid, rows: Sequence[Row], columns: Sequence[ReportColumn], measure: Callable[[Row], float | None]
) -> tuple[list[float], range]:
    """The measures of the solved instances in order, and the places of the unsolved ones after them, from 1."""
    measures = [measure(row) for row in rows if not _is_wrong(grid, row, columns)]
    solved = sorted(value for value in measures if value is not None)
    return solved, range(len(solved) + 1, len(measures) + 1)


def _cactus(grid: ResultGrid) -> Plot | None:
    rows = compared_rows(grid)
    times = [t for row in rows for column in grid.columns if (t := grid.at(row, column).seconds) is not None]
    if not times:
        return None
    figure, curves, edges = Figure((7.5, 4), layout="constrained"), {}, {}
    axes = figure.add_subplot(yscale="log", xlabel="instances, fastest first", ylabel=clock_name(grid))
    for number, column in enumerate(grid.columns):
        solved, unsolved = _solved_and_unsolved(grid, rows, [column], partial(best_time, grid, columns=[column]))
        if solved or unsolved:
            style: dict[str, Any] = look(number) | {"linestyle": "-", "markersize": 3.5, "linewidth": 1.1}
            [curves[column.label]] = axes.plot(range(1, len(solved) + 1), [max(t, FLOOR) for t in solved], **style)
        if unsolved:
            edge = column.timeout or 2.5 * max(*times, FLOOR)
            edges[edge] = _unsolved_at(column.timeout)
            axes.plot(unsolved, [edge] * len(unsolved), **look(number, is_hollow=True))
    if len(curves) > 1:
        best = sorted(max(t, FLOOR) for row in rows if (t := best_time(grid, row, grid.columns)) is not None)
        [curves["virtual best"]] = axes.plot(range(1, len(best) + 1), best, color="black", linestyle=":", linewidth=1.1)
    for edge, label in edges.items():
        labelled_line(axes, label, y=edge)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.04)
    logarithmic(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(curves.values(), map(printable, curves), loc="outside right center")
    note = f"Each column's sorted times, on the summary's {len(rows)} instances. Lower and longer is better."
    return Plot("cactus", "Instances solved within a time", note + _wrong_note(grid), figure)


def _factor(grid: ResultGrid, row: Row, column: ReportColumn) -> float | None:
    return ratio(grid.at(row, column).seconds, best_time(grid, row, grid.columns))


def _profile(grid: ResultGrid) -> Plot | None:
    """Dolan and Moré 2002, Benchmarking optimization software with performance profiles."""
    rows = compared_rows(grid)
    split = {
        column: _solved_and_unsolved(grid, rows, [column], partial(_factor, grid, column=column))
        for column in grid.columns
    }
    factors = [factor for solved, _ in split.values() for factor in solved]
    if len(split) < 2 or not factors:
        return None
    figure, curves, edge = Figure((7.5, 4), layout="constrained"), {}, max(*factors, 1.5) ** 1.1
    axes = figure.add_subplot(xscale="log", xlabel="time over the fastest column's", ylabel="instances within that (%)")
    for number, (column, (solved, unsolved)) in enumerate(split.items()):
        if solved or unsolved:
            steps = [1, *solved, edge]
            shares = [100 * bisect_right(solved, step) / len(rows) for step in steps]
            style: dict[str, Any] = look(number) | {"linestyle": "-", "markersize": 3.5, "markevery": slice(-1)}
            [curves[column.label]] = axes.step(steps, shares, where="post", linewidth=1.1, **style)
            axes.plot([edge] * len(unsolved), [100 * k / len(rows) for k in unsolved], **look(number, is_hollow=True))
    if limits := {column.timeout for column, (_, unsolved) in split.items() if unsolved}:
        labelled_line(axes, _unsolved_at(limits.pop() if len(limits) == 1 else None), x=edge)
    axes.set(xlim=(edge**-0.02, edge**1.05), ylim=(-2, 102))
    logarithmic(axes.xaxis)
    figure.legend(curves.values(), map(printable, curves), loc="outside right center")
    note = f"The share of the summary's {len(rows)} instances that a column solves within a factor of the fastest."
    note += f" Times are {clock_name(grid)}."
    if short := sum(is_short(*(grid.at(row, column).seconds for column in grid.columns)) for row in rows):
        note += f" On {short} of them every column took under {SHORT_SECONDS:g} s, so their factors are mostly noise."
    return Plot("profile", "Performance profiles", f"{note} Higher is better. {FLOOR_NOTE}{_wrong_note(grid)}", figure)


def _panels(grid: ResultGrid, count: int, inches: float) -> tuple[Figure, list[Axes]]:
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


def _axis_label(text: str) -> str:
    return textwrap.fill(printable(text), 40, break_on_hyphens=False)


def _drawn(grid: ResultGrid, compared: Iterable[ColumnComparison]) -> dict[ColumnComparison, _Times]:
    """The times of each comparison that has any to draw."""
    drawn: dict[ColumnComparison, _Times] = {}
    unread = unreadable_rows(grid)
    for comparison in compared:
        for row, times in comparison.times(grid, (row for row in grid.rows if row not in unread)).items():
            if not _is_wrong(grid, row, [comparison.column]) and not _is_wrong(grid, row, comparison.baselines):
                drawn.setdefault(comparison, {})[row] = times
    return drawn


def _points(grid: ResultGrid, axes: Axes, points: dict[Row, tuple[float, float]], unsolved: Collection[Row]) -> None:
    for number, rows in enumerate(grid.series().values()):
        for is_hollow in (False, True):
            if own := [points[row] for row in rows if row in points and (row in unsolved) == is_hollow]:
                axes.plot(*zip(*own, strict=True), **look(number, is_hollow=is_hollow))


def _scatter_panel(grid: ResultGrid, axes: Axes, comparison: ColumnComparison, times: _Times) -> None:
    known = [max(t, FLOOR) for pair in times.values() for t in pair if t is not None]
    limits = _limit(comparison.baselines), _limit([comparison.column])
    right, top = (limit or 2.5 * max(known, default=FLOOR) for limit in limits)
    points = {
        row: (right if x is None else max(x, FLOOR), top if y is None else max(y, FLOOR))
        for row, (x, y) in times.items()
    }
    _points(grid, axes, points, {row for row in times if None in times[row]})
    if any(x is None for x, _ in times.values()):
        labelled_line(axes, _unsolved_at(limits[0]), x=right)
    if any(y is None for _, y in times.values()):
        labelled_line(axes, _unsolved_at(limits[1]), y=top)
    low, high = min(map(min, points.values())) / 2, 1.5 * max(map(max, points.values()))
    high *= (high / low) ** 0.06
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8, zorder=1)
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high))
    axes.set(
        xlabel=_axis_label(f"{comparison.baseline_label} (s)"), ylabel=_axis_label(f"{comparison.column.label} (s)")
    )
    for axis in (axes.xaxis, axes.yaxis):
        logarithmic(axis)


def _scatter(grid: ResultGrid) -> Plot | None:
    if not (drawn := _drawn(grid, comparisons(grid))):
        return None
    figure, panels = _panels(grid, len(drawn), _PANEL_INCHES)
    for axes, (comparison, times) in zip(panels, drawn.items(), strict=True):
        _scatter_panel(grid, axes, comparison, times)
    note = "Below the diagonal, the column on the vertical axis is faster. A point on a dashed line was not solved."
    return Plot("scatter", f"Instance by instance, in {clock_name(grid)}", note + _wrong_note(grid), figure)


def _proportion_panel(grid: ResultGrid, axes: Axes, pair: ColumnComparison, times: _Times) -> None:
    """No speed-up is known where one side hit its limit, so those instances have lines above and below the rest."""
    rows = [row for row in times if times[row] != (None, None) and not is_short(*times[row])]
    shares = {row: grid.at(row, pair.column).runs[0].proportion for row in rows}
    speedups = Speedups(pair.sides(grid, rows)).timed
    top = 1.15 * max([*speedups.values(), 1.3])
    heights = {row: speedups.get(row, top if times[row][0] is None else 0) for row in shares}
    points = {row: (share, heights[row]) for row, share in shares.items() if share is not None}
    _points(grid, axes, points, points.keys() - speedups.keys())
    for height, column in ((top, pair.baselines[0]), (0, pair.column)):
        if height in heights.values():
            labelled_line(axes, f"{printable(column.label)} {_unsolved_at(column.timeout)}", y=height)
    axes.axhline(1, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=(-3, 103), xlabel="Proportion (%)", ylabel=_axis_label(f"speed-up over {pair.baseline_label}"))
    axes.set(title=printable(pair.column.label), ylim=(-0.03 * top, 1.09 * top))


def _proportion(grid: ResultGrid) -> Plot | None:
    if not (drawn := _drawn(grid, papers_pairs(grid) or paired(grid))):
        return None
    figure, panels = _panels(grid, len(drawn), 1.25 * _PANEL_INCHES)
    for axes, (pair, times) in zip(panels, drawn.items(), strict=True):
        _proportion_panel(grid, axes, pair, times)
    note = "The paper claims that the more often the adaptive choice departs from the baseline, the more it gains."
    note += f" Speed-ups are in {clock_name(grid)}."
    if short := sum(is_short(*each) for times in drawn.values() for each in times.values()):
        note += f" Too short to time, and not drawn: {counted(short, 'speed-up')}."
    return Plot("proportion", "Speed-up against Proportion", f"{note} {FLOOR_NOTE}{_wrong_note(grid)}", figure)


def plots_of(grid: ResultGrid) -> list[Plot]:
    with styled():
        return [plot for draw in (_cactus, _profile, _scatter, _proportion) if (plot := draw(grid))]
