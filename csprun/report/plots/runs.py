"""The plots of a campaign. An unsolved run is a hollow point on a labelled line, and a wrong one is left out."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from csprun.common.text import counted
from csprun.records.status import WRONG
from csprun.report.plots.drawing import GREY, Page, Plot, curve, labelled_line, line_at_one, logarithmic, look
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import SPEEDUP, Metric, metric_called
from csprun.report.runs.runs import Row, Runs
from csprun.report.speedups.instance import is_short
from csprun.report.speedups.pairs import Pair, adaptive_pairs, pairs_in, pairs_with_first
from csprun.report.speedups.timing import SHORT_SECONDS
from csprun.report.tables.notes import on_seeds
from csprun.report.terms import TOO_SHORT

_Point = tuple[Row, float | None, float | None]
"""An instance under one seed, with the baseline's figure and the column's, or None where it was not solved."""
_MOST_MARKERS = 12
_VIRTUAL_BEST: dict[str, Any] = {"color": "#d8d8d8", "linewidth": 4.5, "zorder": 1.5, "solid_capstyle": "round"}
"""A pale band beneath the curves, so that the winner shows on top of it."""


class _Figures:
    """One metric of a grid, for the columns that record it. An instance is shared equally among its seeds."""

    def __init__(self, grid: Grid, metric: Metric) -> None:
        self.grid, self.metric, self.weights = grid, metric, grid.shared_runs()
        self.instances = len({row for row, _ in self.weights})
        self.columns = [column for column in grid.columns if not self._lacks_it(column)]

    def _lacks_it(self, column: ReportColumn) -> bool:
        own = (self.grid.at(row, column) for row in self.grid.rows)
        return any(runs.is_finished and runs.figure(self.metric) is None for runs in own)

    def least(self, rivals: Iterable[Runs]) -> float | None:
        values = (runs.figure(self.metric) for runs in rivals)
        return min((max(value, self.metric.floor) for value in values if value is not None), default=None)

    def solved(self, *columns: ReportColumn) -> dict[tuple[Row, int], float]:
        """The best figure of those columns, on each instance under each seed."""
        found = {
            (row, seed): self.least(self.grid.at(row, c).under(seed) for c in columns) for row, seed in self.weights
        }
        return {key: value for key, value in found.items() if value}

    def rising(self, values: Mapping[tuple[Row, int], float]) -> tuple[list[float], list[float]]:
        """How many instances have each value or a lower one, and the values in rising order."""
        keys = sorted(values, key=values.__getitem__)
        return list(accumulate(self.weights[key] for key in keys)), [values[key] for key in keys]

    def unsolved_places(self, column: ReportColumn) -> range:
        """The whole numbers of instances that lie beyond those solved."""
        solved = sum(self.weights[key] for key in self.solved(column))
        drawn = sum(
            w for (row, seed), w in self.weights.items() if self.grid.at(row, column).under(seed).status != WRONG
        )
        return range(int(solved + 1e-9) + 1, int(drawn + 1e-9) + 1)

    def limit(self, columns: Iterable[ReportColumn]) -> float | None:
        limits = [column.timeout for column in columns if column.timeout]
        return max(limits) if limits and self.metric.run_time else None

    def points(self, pair: Pair) -> list[_Point]:
        if not {*pair.baselines, pair.column} <= set(self.columns):
            return []
        runs = (each for own in pair.overall.contested for each in own.by_seed if not each.is_wrong)
        return [(each.row, self.least([each.baseline]), self.least([each.column])) for each in runs]

    def note(self, *sentences: str) -> str:
        """The sentences, and what the plot leaves out or moves."""
        notes, metric = list(sentences), self.metric
        cells = [runs for row in self.grid.rows for own in self.grid.across(row) for runs in own.by_seed]
        if any((value := runs.figure(metric)) is not None and value < metric.floor for runs in cells):
            notes.append(f"A figure under {metric.floor:g} is drawn as {metric.floor:g}.")
        if lacking := [column.label for column in self.grid.columns if column not in self.columns]:
            notes.append(f"There is no record of {metric.name} for {', '.join(lacking)}.")
        if wrong := sum(runs.status == WRONG for runs in cells):
            notes.append(f"Not drawn: {counted(wrong, 'wrong run')}.")
        return " ".join(filter(None, notes))

    def counting(self, label: str) -> str:
        """A saved plot has no note, so the label of its axis tells of the seeds."""
        return f"{label}, in the mean of {self.grid.seeds} seeds" if self.grid.seeds > 1 else label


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
    if not (best := figures.solved(*figures.columns)):
        return None
    figure, curves, edges = page.single_panel(), {}, {}
    label = page.text(figures.counting("Instances solved"))
    axes = figure.add_subplot(yscale="log", xlabel=label, ylabel=figures.metric.title())
    greatest = max(value for column in figures.columns for value in figures.solved(column).values())
    for number, column in enumerate(figures.columns):
        solved, unsolved = figures.solved(column), figures.unsolved_places(column)
        if solved or unsolved:
            [curves[column.label]] = axes.plot(*figures.rising(solved), **_sparse(number, len(solved)))
        if unsolved:
            edge = figures.limit([column]) or 2.5 * greatest
            edges[edge] = _unsolved_at(figures.limit([column]))
            axes.plot(unsolved, [edge] * len(unsolved), **look(number, is_hollow=True))
    note = f"Each curve is one column's {figures.metric.name} on {counted(figures.instances, 'instance')}, in rising"
    note += " order. Lower and longer is better."
    if len(curves) > 1:
        [curves["virtual best"]] = axes.plot(*figures.rising(best), **_VIRTUAL_BEST)
        note += " The virtual best takes the best column on each instance."
    for edge, label in edges.items():
        labelled_line(axes, label, y=edge)
    _finish_cactus(page, figure, axes, curves)
    return Plot("cactus", f"Instances solved, by {figures.metric.name}", figures.note(note), figure)


def _speedup_cactus(page: Page, figures: _Figures) -> Plot | None:
    pairs, curves = pairs_with_first(figures.grid), {}
    if not any(pair.overall.counted for pair in pairs):
        return None
    figure, label = page.single_panel(), page.text(f"Speed-up over {pairs[0].baseline_label}", 4.5)
    axes = figure.add_subplot(yscale="log", xlabel="Instances, in order of speed-up", ylabel=label)
    for pair in pairs:
        if values := sorted(each.spent.value for each in pair.overall.counted if each.spent):
            style = _sparse(figures.grid.columns.index(pair.column), len(values))
            [curves[pair.label]] = axes.plot(range(1, len(values) + 1), values, **style)
    line_at_one(axes)
    _finish_cactus(page, figure, axes, curves)
    note = f"Speed-ups in {figures.metric.name}, on the instances that both sides solved and that are long enough to"
    note = figures.note(f"{note} time. Higher is better.", *on_seeds([figures.grid]))
    return Plot("cactus", "Speed-ups, in order", note, figure)


def _profile(page: Page, figures: _Figures) -> Plot | None:
    """Dolan and Moré 2002, Benchmarking optimization software with performance profiles."""
    metric, best, solved = (
        figures.metric,
        figures.solved(*figures.columns),
        {c: figures.solved(c) for c in figures.columns},
    )
    factors = {column: {key: value / best[key] for key, value in own.items()} for column, own in solved.items()}
    if len(factors) < 2 or not any(factors.values()):
        return None
    figure, curves = page.single_panel(), {}
    edge = max(1.5, *(factor for own in factors.values() for factor in own.values())) ** 1.1
    label = f"{metric.name.capitalize()}, as a multiple of the best"
    axes = figure.add_subplot(xscale="log", xlabel=page.text(label, page.width - 1), ylabel="Instances (%)")
    for number, (column, own) in enumerate(factors.items()):
        if (unsolved := figures.unsolved_places(column)) or own:
            counts, values = figures.rising(own)
            steps = [1, *values, edge]
            shares = [100 * [0, *counts][bisect_right(values, step)] / figures.instances for step in steps]
            style = _sparse(number, len(values))
            style["markevery"] = slice(style["markevery"].start, -1, style["markevery"].step)
            [curves[column.label]] = axes.step(steps, shares, where="post", **style)
            axes.plot(
                [edge] * len(unsolved), [100 * k / figures.instances for k in unsolved], **look(number, is_hollow=True)
            )
    if limits := {figures.limit([column]) for column in figures.columns if figures.unsolved_places(column)}:
        labelled_line(axes, _unsolved_at(limits.pop() if len(limits) == 1 else None), x=edge)
    axes.set(xlim=(edge**-0.02, edge**1.07), ylim=(-3, 103))
    logarithmic(axes.xaxis, page.width - 2)
    page.add_legend(figure, curves)
    note = f"At 2, say, a curve gives the share of the {counted(figures.instances, 'instance')} that its column solves with"
    note += f" at most twice the {metric.name} of the best column. Higher is better."
    short = sum(is_short(*(own.get(key) for own in solved.values())) for key in best)
    if short and metric.unit == "s":
        note += f" In {counted(short, 'run')} every column took under {SHORT_SECONDS:g} s, so their factors are mostly noise."
    return Plot(
        "profile", "Performance profiles", figures.note(note, *on_seeds([figures.grid], "It is the mean over")), figure
    )


def _add_series(page: Page, figure: Figure, grid: Grid) -> None:
    page.add_legend(figure, {name: Line2D([], [], **look(k)) for k, name in enumerate(grid.series())}, handle=1)


def _draw_points(grid: Grid, axes: Axes, points: Sequence[tuple[Row, float, float, bool]]) -> None:
    """Each has its instance, its place, and whether it is hollow."""
    for number, series in enumerate(grid.series()):
        for is_hollow in (False, True):
            if own := [(x, y) for row, x, y, hollow in points if (row.series, hollow) == (series, is_hollow)]:
                axes.plot(*zip(*own, strict=True), alpha=0.85, **look(number, is_hollow=is_hollow))


def _scatter_panel(figures: _Figures, axes: Axes, pair: Pair, points: Sequence[_Point], beyond: float) -> None:
    """An unsolved run is drawn at its time limit, or else at `beyond`."""
    limits = figures.limit(pair.baselines), figures.limit([pair.column])
    right, top = (limit or beyond for limit in limits)
    _draw_points(figures.grid, axes, [(row, x or right, y or top, None in (x, y)) for row, x, y in points])
    if any(x is None for _, x, _ in points):
        labelled_line(axes, _unsolved_at(limits[0]), x=right)
    if any(y is None for _, _, y in points):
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
    if not (drawn := {pair: points for pair in pairs_in(figures.grid) if (points := figures.points(pair))}):
        return None
    figure, panels, side = page.panels(len(drawn), aspect=0.95)
    values = [value for points in drawn.values() for _, x, y in points for value in (x, y)]
    for axes, (pair, points) in zip(panels, drawn.items(), strict=True):
        across, up = (figures.metric.title(of) for of in (pair.baseline_label, pair.label))
        axes.set(xscale="log", yscale="log", xlabel=page.text(across, side - 1), ylabel=page.text(up, side - 1))
        _scatter_panel(figures, axes, pair, points, 2.5 * max(filter(None, values), default=figures.metric.floor))
    _share_square_scale(panels, side)
    _add_series(page, figure, figures.grid)
    note = f"Each point is an instance{' under one seed' if figures.grid.seeds > 1 else ''}."
    note += " Below the diagonal, the column on the vertical axis is the better."
    if None in values:
        note += " A hollow point on a dashed line was not solved."
    return Plot("scatter", f"{figures.metric.name.capitalize()}, instance by instance", figures.note(note), figure)


def _proportion_points(pair: Pair, top: float) -> list[tuple[Row, float, float, bool]]:
    """No speed-up is known where one side hit its limit, so those instances lie above and below the rest."""
    points = []
    for each in (each for each in pair.overall.contested if not each.is_wrong and each.left_out != TOO_SHORT):
        if (share := each.column.proportion) is not None and any(side.is_finished for side in each.sides):
            height = each.estimate.value if each.estimate else top if each.column.is_finished else 0
            points.append((each.row, share, height, not each.is_complete))
    return points


def _proportion(page: Page, grid: Grid) -> Plot | None:
    pairs = adaptive_pairs(grid) or adaptive_pairs(grid, only_papers=False)
    top = 1.15 * max([1.3, *(each.spent.value for pair in pairs for each in pair.overall.counted if each.spent)])
    if not (drawn := {pair: points for pair in pairs if (points := _proportion_points(pair, top))}):
        return None
    figure, panels, side = page.panels(len(drawn), aspect=0.75)
    for axes, (pair, points) in zip(panels, drawn.items(), strict=True):
        _draw_points(grid, axes, points)
        for height, column in ((top, pair.baselines[0]), (0, pair.column)):
            if any(y == height for _, _, y, _ in points):
                labelled_line(axes, page.text(f"{column.label} {_unsolved_at(column.timeout)}"), y=height)
        line_at_one(axes)
        axes.set_xlabel(page.text("Proportion: use of second method (%)", side - 1))
        axes.set(ylabel=page.text(f"Speed-up over {pair.baseline_label}", 0.75 * side - 1))
        axes.set(title=page.text(pair.label, side - 1), xlim=(-3, 103), ylim=(-0.03 * top, 1.12 * top))
    _add_series(page, figure, grid)
    note = "An adaptive algorithm chooses between its baseline's method and a second one. Proportion is how often it"
    note += f" took the second. Each point is an instance, and speed-ups are in {grid.time.name}."
    if short := sum(pair.overall.left_out[TOO_SHORT] for pair in pairs):
        note += f" Too short to time, and not drawn: {counted(short, 'speed-up')}."
    return Plot("proportion", "Speed-up against Proportion", note, figure)


def plots_of_runs(page: Page, grid: Grid, metric_name: str | None) -> list[Plot]:
    """A profile and a scatter plot show ratios as it is, so for speed-ups they are those of the times."""
    figures = _Figures(grid, metric_called(metric_name, grid.time))
    cactus = _speedup_cactus if metric_name == SPEEDUP else _cactus
    plots = [cactus(page, figures), _profile(page, figures), _scatter(page, figures), _proportion(page, grid)]
    return [plot for plot in plots if plot]
