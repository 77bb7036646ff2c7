"""The plots of a campaign. An unsolved run is a hollow point on a labelled line, and a wrong one is left out."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from csprun.common.text import counted
from csprun.records.status import WRONG
from csprun.report.columns import ReportColumn
from csprun.report.comparisons import ColumnComparison, comparisons, floor_notes, is_short, paired, papers_pairs
from csprun.report.grid import ResultGrid, Row
from csprun.report.metrics import SPEEDUP, Metric, metric_called, time_of
from csprun.report.plots.drawing import GREY, Page, Plot, curve, labelled_line, line_at_one, logarithmic, look
from csprun.report.speedups import Speedups
from csprun.report.statistics import SHORT_SECONDS
from csprun.report.summary import compared_rows
from csprun.report.times import unreadable_rows

_Pairs = dict[Row, tuple[float | None, float | None]]
"""The baseline's figure and the other column's, or None where it did not solve the instance."""
_MOST_MARKERS = 12
_VIRTUAL_BEST: dict[str, Any] = {"color": "#d8d8d8", "linewidth": 4.5, "zorder": 1.5, "solid_capstyle": "round"}
"""A pale band beneath the curves, so that the winner shows on top of it."""


class _Figures:
    """One metric of a grid, for the columns that record it."""

    def __init__(self, grid: ResultGrid, metric: Metric) -> None:
        self.grid, self.metric, self.rows = grid, metric, compared_rows(grid)
        self.columns = [column for column in grid.columns if not self._lacks_it(column)]

    def _lacks_it(self, column: ReportColumn) -> bool:
        outcomes = (self.grid.at(row, column) for row in self.grid.rows)
        return any(outcome.seconds is not None and self.metric.of(outcome) is None for outcome in outcomes)

    def best(self, row: Row, columns: Iterable[ReportColumn]) -> float | None:
        values = (self.metric.of(self.grid.at(row, column)) for column in columns)
        return min((max(value, self.metric.floor) for value in values if value is not None), default=None)

    def limit(self, columns: Iterable[ReportColumn]) -> float | None:
        limits = [column.timeout for column in columns if column.timeout]
        return max(limits) if limits and self.metric.is_run_time else None

    def is_wrong(self, row: Row, columns: Iterable[ReportColumn]) -> bool:
        return all(self.grid.at(row, column).status == WRONG for column in columns)

    def solved(self, column: ReportColumn) -> dict[Row, float]:
        return {row: value for row in self.rows if (value := self.best(row, [column]))}

    def unsolved_places(self, column: ReportColumn) -> range:
        """The places after its solved instances, counted from 1."""
        return range(len(self.solved(column)) + 1, sum(not self.is_wrong(row, [column]) for row in self.rows) + 1)

    def pairs(self, compared: Iterable[ColumnComparison]) -> dict[ColumnComparison, _Pairs]:
        """Of each comparison that has any to draw."""
        drawn: dict[ColumnComparison, _Pairs] = {}
        unread = unreadable_rows(self.grid)
        for comparison in compared:
            sides = comparison.baselines, (comparison.column,)
            if not {*comparison.baselines, comparison.column} <= set(self.columns):
                continue
            for row in comparison.sides(self.grid, (row for row in self.grid.rows if row not in unread)):
                if not any(self.is_wrong(row, side) for side in sides):
                    drawn.setdefault(comparison, {})[row] = self.best(row, sides[0]), self.best(row, sides[1])
        return drawn

    def note(self, *sentences: str) -> str:
        """The sentences, and what the plot leaves out or moves."""
        notes, metric = list(sentences), self.metric
        values = (metric.of(self.grid.at(row, column)) for row in self.grid.rows for column in self.columns)
        if any(value is not None and value < metric.floor for value in values):
            notes.append(f"A figure under {metric.floor:g} is drawn as {metric.floor:g}.")
        if lacking := [column.label for column in self.grid.columns if column not in self.columns]:
            notes.append(f"There is no record of {metric.name} for {', '.join(lacking)}.")
        if wrong := sum(self.is_wrong(row, [column]) for row in self.grid.rows for column in self.grid.columns):
            notes.append(f"Not drawn: {counted(wrong, 'wrong run')}.")
        return " ".join(filter(None, notes))


def _unsolved_at(limit: float | None) -> str:
    return f"unsolved (limit {limit:g} s)" if limit else "unsolved"


def _sparse(number: int, points: int) -> dict[str, Any]:
    """A curve whose markers do not hide its line. Those of different curves are staggered."""
    step = max(points // _MOST_MARKERS, 1)
    return curve(number) | {"markevery": slice(number % step, None, step)}


def _finish_cactus(page: Page, figure: Figure, axes: Axes, curves: dict[str, Line2D]) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.06)
    logarithmic(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, nbins=8, steps=(1, 2, 5, 10)))
    page.add_legend(figure, curves)


def _cactus(page: Page, figures: _Figures) -> Plot | None:
    best = sorted(value for row in figures.rows if (value := figures.best(row, figures.columns)))
    if not best:
        return None
    figure, curves, edges = page.single_panel(), {}, {}
    axes = figure.add_subplot(yscale="log", xlabel="Instances solved", ylabel=figures.metric.title())
    greatest = max(value for column in figures.columns for value in figures.solved(column).values())
    for number, column in enumerate(figures.columns):
        solved, unsolved = sorted(figures.solved(column).values()), figures.unsolved_places(column)
        if solved or unsolved:
            [curves[column.label]] = axes.plot(range(1, len(solved) + 1), solved, **_sparse(number, len(solved)))
        if unsolved:
            edge = figures.limit([column]) or 2.5 * greatest
            edges[edge] = _unsolved_at(figures.limit([column]))
            axes.plot(unsolved, [edge] * len(unsolved), **look(number, is_hollow=True))
    note = f"Each curve is one column's {figures.metric.name} on {counted(len(figures.rows), 'instance')}, in rising"
    note += " order. Lower and longer is better."
    if len(curves) > 1:
        [curves["virtual best"]] = axes.plot(range(1, len(best) + 1), best, **_VIRTUAL_BEST)
        note += " The virtual best takes the best column on each instance."
    for edge, label in edges.items():
        labelled_line(axes, label, y=edge)
    _finish_cactus(page, figure, axes, curves)
    return Plot("cactus", f"Instances solved, by {figures.metric.name}", figures.note(note), figure)


def _speedup_cactus(page: Page, figures: _Figures) -> Plot | None:
    grid, curves = figures.grid, {}
    first, figure = grid.baseline or grid.as_asked[0], page.single_panel()
    label = page.text(f"Speed-up over {first.label}", 4.5)
    axes = figure.add_subplot(yscale="log", xlabel="Instances, in order of speed-up", ylabel=label)
    for number, column in enumerate(figures.columns):
        values = sorted(Speedups(ColumnComparison(column, (first,)).sides(grid, figures.rows)).timed.values())
        if values and column != first:
            [curves[column.label]] = axes.plot(range(1, len(values) + 1), values, **_sparse(number, len(values)))
    if not curves:
        return None
    line_at_one(axes)
    _finish_cactus(page, figure, axes, curves)
    note = f"Speed-ups in {figures.metric.name}, on the instances that both sides solved and that are long enough to"
    return Plot("cactus", "Speed-ups, in order", figures.note(f"{note} time. Higher is better."), figure)


def _profile(page: Page, figures: _Figures) -> Plot | None:
    """Dolan and Moré 2002, Benchmarking optimization software with performance profiles."""
    rows, metric = figures.rows, figures.metric
    best = {row: figures.best(row, figures.columns) or metric.floor for row in rows}
    factors = {c: sorted(value / best[row] for row, value in figures.solved(c).items()) for c in figures.columns}
    if len(factors) < 2 or not any(factors.values()):
        return None
    figure, curves = page.single_panel(), {}
    edge = max(1.5, *(factor for own in factors.values() for factor in own)) ** 1.1
    label = f"{metric.name.capitalize()}, as a multiple of the best"
    axes = figure.add_subplot(xscale="log", xlabel=page.text(label, page.width - 1), ylabel="Instances (%)")
    for number, (column, solved) in enumerate(factors.items()):
        if (unsolved := figures.unsolved_places(column)) or solved:
            steps = [1, *solved, edge]
            shares = [100 * bisect_right(solved, step) / len(rows) for step in steps]
            style = _sparse(number, len(solved))
            style["markevery"] = slice(style["markevery"].start, -1, style["markevery"].step)
            [curves[column.label]] = axes.step(steps, shares, where="post", **style)
            axes.plot([edge] * len(unsolved), [100 * k / len(rows) for k in unsolved], **look(number, is_hollow=True))
    if limits := {figures.limit([column]) for column in figures.columns if figures.unsolved_places(column)}:
        labelled_line(axes, _unsolved_at(limits.pop() if len(limits) == 1 else None), x=edge)
    axes.set(xlim=(edge**-0.02, edge**1.07), ylim=(-3, 103))
    logarithmic(axes.xaxis, page.width - 2)
    page.add_legend(figure, curves)
    note = f"At 2, say, a curve gives the share of the {counted(len(rows), 'instance')} that its column solves with"
    note += f" at most twice the {metric.name} of the best column. Higher is better."
    short = sum(is_short(*(figures.best(row, [column]) for column in figures.columns)) for row in rows)
    if short and metric.unit == "s":
        note += f" On {short} of them every column took under {SHORT_SECONDS:g} s, so their factors are mostly noise."
    return Plot("profile", "Performance profiles", figures.note(note), figure)


def _add_series(page: Page, figure: Figure, grid: ResultGrid) -> None:
    page.add_legend(figure, {name: Line2D([], [], **look(k)) for k, name in enumerate(grid.series())}, handle=1)


def _points(grid: ResultGrid, axes: Axes, points: dict[Row, tuple[float, float]], unsolved: Collection[Row]) -> None:
    for number, rows in enumerate(grid.series().values()):
        for is_hollow in (False, True):
            if own := [points[row] for row in rows if row in points and (row in unsolved) == is_hollow]:
                axes.plot(*zip(*own, strict=True), alpha=0.85, **look(number, is_hollow=is_hollow))


def _scatter_panel(figures: _Figures, axes: Axes, comparison: ColumnComparison, pairs: _Pairs, beyond: float) -> None:
    """An unsolved run is drawn at its time limit, or else at `beyond`."""
    limits = figures.limit(comparison.baselines), figures.limit([comparison.column])
    right, top = (limit or beyond for limit in limits)
    points = {row: (x or right, y or top) for row, (x, y) in pairs.items()}
    _points(figures.grid, axes, points, {row for row in pairs if None in pairs[row]})
    if any(x is None for x, _ in pairs.values()):
        labelled_line(axes, _unsolved_at(limits[0]), x=right)
    if any(y is None for _, y in pairs.values()):
        labelled_line(axes, _unsolved_at(limits[1]), y=top)


def _share_square_scale(panels: Sequence[Axes], side: float) -> None:
    ends = [end for axes in panels for end in (*axes.dataLim.intervalx, *axes.dataLim.intervaly)]
    low, high = min(ends) / 1.5, 1.5 * max(ends)
    high *= (high / low) ** 0.08
    for axes in panels:
        axes.plot([low, high], [low, high], color=GREY, linewidth=0.8, zorder=1)
        axes.set(xlim=(low, high), ylim=(low, high), box_aspect=1)
        for axis in (axes.xaxis, axes.yaxis):
            logarithmic(axis, side - 2)


def _scatter(page: Page, figures: _Figures) -> Plot | None:
    if not (drawn := figures.pairs(comparisons(figures.grid))):
        return None
    figure, panels, side = page.panels(len(drawn), aspect=0.95)
    known = [value for pairs in drawn.values() for pair in pairs.values() for value in pair if value]
    for axes, (comparison, pairs) in zip(panels, drawn.items(), strict=True):
        across, up = (figures.metric.title(of) for of in (comparison.baseline_label, comparison.column.label))
        axes.set(xscale="log", yscale="log", xlabel=page.text(across, side - 1), ylabel=page.text(up, side - 1))
        _scatter_panel(figures, axes, comparison, pairs, 2.5 * max(known, default=figures.metric.floor))
    _share_square_scale(panels, side)
    _add_series(page, figure, figures.grid)
    note = "Each point is an instance. Below the diagonal, the column on the vertical axis is the better."
    if any(None in pair for pairs in drawn.values() for pair in pairs.values()):
        note += " A hollow point on a dashed line was not solved."
    return Plot("scatter", f"{figures.metric.name.capitalize()}, instance by instance", figures.note(note), figure)


def _proportion(page: Page, times: _Figures) -> Plot | None:
    """No speed-up is known where one side hit its limit, so those instances have lines above and below the rest."""
    grid = times.grid
    if not (drawn := times.pairs(papers_pairs(grid) or paired(grid))):
        return None
    figure, panels, side = page.panels(len(drawn), aspect=0.75)
    speedups = {pair: Speedups(pair.sides(grid, pairs)).timed for pair, pairs in drawn.items()}
    top = 1.15 * max([1.3, *(value for own in speedups.values() for value in own.values())])
    for axes, (pair, pairs) in zip(panels, drawn.items(), strict=True):
        rows = [row for row in pairs if pairs[row] != (None, None) and not is_short(*pairs[row])]
        shares = {row: grid.at(row, pair.column).runs[0].proportion for row in rows}
        heights = {row: speedups[pair].get(row, top if pairs[row][0] is None else 0) for row in rows}
        points = {row: (share, heights[row]) for row, share in shares.items() if share is not None}
        _points(grid, axes, points, points.keys() - speedups[pair].keys())
        for height, column in ((top, pair.baselines[0]), (0, pair.column)):
            if height in heights.values():
                labelled_line(axes, page.text(f"{column.label} {_unsolved_at(column.timeout)}"), y=height)
        line_at_one(axes)
        axes.set_xlabel(page.text("Proportion: use of second method (%)", side - 1))
        axes.set(ylabel=page.text(f"Speed-up over {pair.baseline_label}", 0.75 * side - 1))
        axes.set(title=page.text(pair.column.label, side - 1), xlim=(-3, 103), ylim=(-0.03 * top, 1.12 * top))
    if not any(line.get_marker() != "None" for axes in panels for line in axes.lines):
        return None
    _add_series(page, figure, grid)
    note = "An adaptive algorithm chooses between its baseline's method and a second one. Proportion is how often it"
    note += f" took the second. Each point is an instance, and speed-ups are in {times.metric.name}."
    if short := sum(is_short(*each) for pairs in drawn.values() for each in pairs.values()):
        note += f" Too short to time, and not drawn: {counted(short, 'speed-up')}."
    return Plot("proportion", "Speed-up against Proportion", " ".join([note, *floor_notes(grid.outcomes)]), figure)


def plots_of_runs(page: Page, grid: ResultGrid, metric_name: str | None) -> list[Plot]:
    """A profile and a scatter plot show ratios as it is, so for speed-ups they are those of the times."""
    times = _Figures(grid, time_of(grid.clock))
    figures = _Figures(grid, metric_called(metric_name, times.metric))
    cactus = _speedup_cactus if metric_name == SPEEDUP else _cactus
    plots = [cactus(page, figures), _profile(page, figures), _scatter(page, figures), _proportion(page, times)]
    return [plot for plot in plots if plot]
