"""The plots of a campaign. An unsolved run is a hollow point on a dashed line, and a wrong one is left out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from csprun.common.text import counted
from csprun.records.status import WRONG
from csprun.report.plots.drawing import GUIDE, HOLLOW, Page, Plot, curve, logarithmic, look
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import SPEEDUP, Metric, metric_called
from csprun.report.runs.runs import Row, Runs
from csprun.report.speedups.instance import is_short
from csprun.report.speedups.pairs import Pair, adaptive_pairs, pairs_in, pairs_with_first
from csprun.report.speedups.timing import SHORT_SECONDS
from csprun.report.tables.notes import on_seeds
from csprun.report.terms import TOO_SHORT

_Curves = Mapping[ReportColumn, tuple[Sequence[float], Sequence[float]]]
_Legend = dict[str, dict[str, Any]]
_MOST_MARKERS = 12
_DASHED: dict[str, Any] = GUIDE | {"linestyle": "--"}
_UNSOLVED: dict[str, Any] = HOLLOW | {"markerfacecolor": "none"}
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

    def unsolved(self, column: ReportColumn) -> list[float]:
        """The weight of each run that is neither solved nor wrong."""
        own = ((self.grid.at(row, column).under(seed), weight) for (row, seed), weight in self.weights.items())
        return [weight for runs, weight in own if runs.status != WRONG and not self.least([runs])]

    def limit(self, columns: Iterable[ReportColumn]) -> float | None:
        limits = [column.timeout for column in columns if column.timeout]
        return max(limits) if limits and self.metric.run_time else None

    def points(self, pair: Pair) -> list[tuple[Row, float | None, float | None]]:
        """Each instance under each seed, with the baseline's figure and the column's, or None if it is unsolved."""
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
        return " ".join(notes)


def _unsolved_entry(figures: _Figures, remark: str = "") -> _Legend:
    """A saved plot has no note, so its legend explains the hollow points."""
    runs = ((column, run) for row, column, run in figures.grid.runs() if not figures.grid.is_unreadable(row))
    limits = {figures.limit([column]) for column, run in runs if not run.answered and run.status != WRONG}
    seconds = " or ".join(f"{limit:g} s" for limit in sorted(filter(None, limits)))
    label = f"unsolved (limit {seconds})" if seconds else "unsolved"
    return {label + remark: _DASHED | _UNSOLVED | {"marker": "o"}} if limits else {}


def _draw_curves(page: Page, grid: Grid, curves: _Curves, across: str, up: str, legend: _Legend) -> tuple[Figure, Axes]:
    """A curve for each column, on axes with those labels. `legend` has the entries that follow theirs."""
    figure, side = page.panels(1, aspect=0.68)
    [axes] = figure.axes
    axes.set(xlabel=page.text(across, page.width - 2), ylabel=page.text(up, side / 2))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=(1, 2, 5, 10)))
    for column, (xs, ys) in curves.items():
        number, step = grid.columns.index(column), max(len(xs) // _MOST_MARKERS, 1)
        axes.plot(xs, ys, **curve(number, markevery=(number % step, step)))  # few and staggered, to hide no line
    page.add_legend(figure, {column.label: curve(grid.columns.index(column)) for column in curves} | legend)
    return figure, axes


def _cactus(page: Page, figures: _Figures) -> Plot | None:
    if not (best := figures.solved(*figures.columns)):
        return None
    grid, curves = figures.grid, {column: figures.rising(figures.solved(column)) for column in figures.columns}
    across = f"Instances solved, in the mean of {grid.seeds} seeds" if grid.seeds > 1 else "Instances solved"
    legend = ({"virtual best": _VIRTUAL_BEST} if len(curves) > 1 else {}) | _unsolved_entry(figures)
    figure, axes = _draw_curves(page, grid, curves, across, figures.metric.title(), legend)
    beyond = 2.5 * axes.dataLim.ymax
    for column, (counts, _) in curves.items():
        if places := [max(counts, default=0) + more for more in accumulate(figures.unsolved(column))]:
            edge = figures.limit([column]) or beyond
            axes.axhline(edge, **_DASHED)
            axes.plot(places, [edge] * len(places), **look(grid.columns.index(column)) | _UNSOLVED)
    if len(curves) > 1:
        axes.plot(*figures.rising(best), **_VIRTUAL_BEST)
    axes.set_yscale("log")
    logarithmic(axes.yaxis, 6)
    note = f"Each column's {figures.metric.name} on {counted(figures.instances, 'instance')}, in rising order."
    note = figures.note(note, "Lower and longer is better. The virtual best takes the best column on each instance.")
    return Plot("cactus", f"Instances solved, by {figures.metric.name}", note, figure)


def _speedup_cactus(page: Page, figures: _Figures) -> Plot | None:
    if not (pairs := [pair for pair in pairs_with_first(figures.grid) if pair.overall.counted]):
        return None
    speedups = {pair.column: sorted(each.spent.value for each in pair.overall.counted if each.spent) for pair in pairs}
    curves = {column: (range(1, len(values) + 1), values) for column, values in speedups.items()}
    up = f"Speed-up over {pairs[0].baseline_label}"
    figure, axes = _draw_curves(page, figures.grid, curves, "Instances, in order of speed-up", up, {})
    axes.set_yscale("log")
    axes.axhline(1, **GUIDE)
    logarithmic(axes.yaxis, 6)
    note = f"Speed-ups in {figures.metric.name}, on the instances that both sides solved and that are long enough to"
    note = figures.note(f"{note} time. Higher is better.", *on_seeds([figures.grid]))
    return Plot("cactus", "Speed-ups, in order", note, figure)


def _profile(page: Page, figures: _Figures) -> Plot | None:
    """Dolan and Moré 2002, Benchmarking optimization software with performance profiles."""
    metric, best = figures.metric, figures.solved(*figures.columns)
    if len(figures.columns) < 2 or not best:
        return None
    solved, curves = {column: figures.solved(column) for column in figures.columns}, {}
    edge = max(1.5, *(own[key] / best[key] for own in solved.values() for key in own)) ** 1.1
    for column, own in solved.items():
        counts, factors = figures.rising({key: own[key] / best[key] for key in own})
        shares = {1.0: 0.0} | {x: 100 * count / figures.instances for x, count in zip(factors, counts, strict=True)}
        curves[column] = [*shares, edge], [*shares.values(), max(shares.values())]
    across = f"{metric.name.capitalize()}, as a multiple of the best"
    figure, axes = _draw_curves(page, figures.grid, curves, across, "Instances solved (%)", {})
    for line in axes.lines:
        line.set_drawstyle("steps-post")
    axes.set(xscale="log", ylim=(-3, 103))
    logarithmic(axes.xaxis, page.width - 2)
    note = f"At 2, say, a curve gives the share of the {counted(figures.instances, 'instance')} that its column solves"
    note += f" with at most twice the {metric.name} of the best column. Higher is better."
    if metric.unit == "s" and (short := sum(is_short(*(own.get(key) for own in solved.values())) for key in best)):
        note += f" In {counted(short, 'run')} every column took under {SHORT_SECONDS:g} s, so the factors are noisy."
    note = figures.note(note, *on_seeds([figures.grid], "It is the mean over"))
    return Plot("profile", "Performance profiles", note, figure)


def _draw_points(grid: Grid, axes: Axes, points: Sequence[tuple[Row, float, float, bool]]) -> _Legend:
    """Each has its instance, its place, and whether it is hollow. Return the look of each series."""
    looks = {series: look(number) for number, series in enumerate(grid.series())}
    for series, is_hollow in product(looks, (False, True)):
        if own := [(x, y) for row, x, y, hollow in points if (row.series, hollow) == (series, is_hollow)]:
            axes.plot(*zip(*own, strict=True), alpha=0.85, **looks[series] | (_UNSOLVED if is_hollow else {}))
    return looks


def _scatter(page: Page, figures: _Figures) -> Plot | None:
    if not (drawn := {pair: points for pair in pairs_in(figures.grid) if (points := figures.points(pair))}):
        return None
    figure, side = page.panels(len(drawn), aspect=0.9)
    figure.suptitle(page.text(figures.metric.title(), page.width))
    values = [value for points in drawn.values() for _, x, y in points for value in (x, y) if value]
    beyond = 2.5 * max(values, default=figures.metric.floor)
    for axes, (pair, points) in zip(figure.axes, drawn.items(), strict=True):
        right, top = figures.limit(pair.baselines) or beyond, figures.limit([pair.column]) or beyond
        legend = _draw_points(figures.grid, axes, [(row, x or right, y or top, None in (x, y)) for row, x, y in points])
        if any(x is None for _, x, _ in points):
            axes.axvline(right, **_DASHED)
        if any(y is None for _, _, y in points):
            axes.axhline(top, **_DASHED)
        axes.set(xlabel=page.text(pair.baseline_label, side - 1.5), ylabel=page.text(pair.label, side - 1.5))
    ends = [end for axes in figure.axes for end in axes.dataLim.extents]
    span = min(ends) / 1.5, max(ends) * 1.5
    for axes in figure.axes:
        axes.plot(span, span, **GUIDE)
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        logarithmic(axes.xaxis, side - 1.5)
        logarithmic(axes.yaxis, side - 1)
    page.add_legend(figure, legend | _unsolved_entry(figures), handle=1.5)
    note = f"Each point is an instance{' under one seed' if figures.grid.seeds > 1 else ''}."
    note += " Below the diagonal, the column on the vertical axis is the better."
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
    figure, side = page.panels(len(drawn), aspect=0.75)
    for axes, (pair, points) in zip(figure.axes, drawn.items(), strict=True):
        legend = _draw_points(grid, axes, points)
        for height in {top, 0} & {y for _, _, y, _ in points}:
            axes.axhline(height, **_DASHED)
        axes.axhline(1, **GUIDE)
        axes.set_title(page.text(f"{pair.label} over {pair.baseline_label}", side - 1.5))
        axes.set(xlabel="Proportion (%)", ylabel="Speed-up", xlim=(-3, 103), ylim=(-0.04 * top, 1.04 * top))
    legend |= _unsolved_entry(_Figures(grid, grid.time), ": at the top by the baseline, at 0 by the other")
    page.add_legend(figure, legend, handle=1.5)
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
