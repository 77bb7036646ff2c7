"""The table that papers print: a row for each series, and a column for each algorithm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from csprun.errors import UsageError
from csprun.records.status import TIMEOUT
from csprun.report.runs.columns import called
from csprun.report.runs.grid import Grid
from csprun.report.runs.metrics import BUILDING, MEMORY, SPEEDUP, TIME, Metric, metric_called
from csprun.report.runs.runs import Row
from csprun.report.runs.selection import Selection
from csprun.report.speedups.instance import is_short
from csprun.report.speedups.pairs import Pair, pairs_of_all, pairs_with_first
from csprun.report.speedups.verdict import SERIES
from csprun.report.table import BLANK, Cell, ReportTable, integer_cell, ratio_places
from csprun.report.tables import notes
from csprun.report.tables.means import Mean, mean_figure, mean_speedup
from csprun.report.tables.times import with_floor
from csprun.report.terms import ABOUT, AT_LEAST, AT_MOST

MATRIX = "matrix"
_SIGNS = {ABOUT: "estimate", AT_LEAST: "at least", AT_MOST: "at most", AT_LEAST + ABOUT: "at least, by an estimate"}
"""Each in words, for CSV."""


def _number(value: float, places: int, signs: str = "") -> str:
    """A bound is rounded outwards, so that it stays true."""
    if value >= 1e9 or 0 < value < 1e-6:
        power = math.floor(math.log10(value))
        return f"{_number(value / 10**power, 1, signs)}e{power}"
    if signs in (AT_LEAST, AT_MOST):
        rounded = math.floor if signs == AT_LEAST else math.ceil
        value = rounded(round(value * 10**places, 6)) / 10**places
    return f"{value:,.{places}f}"


def _figure(value: float, signs: str, places: int | None) -> str:
    """A speed-up has no `places`, and takes those that it needs."""
    if places is None:
        return signs + _number(value, ratio_places(value), signs)
    if ABOUT in signs:  # a sample cannot tell a size to more than two digits
        return signs + _number(float(f"{value:.2g}"), 0 if value >= 10 else min(places, 1 if value >= 1 else places))
    if places and not signs and value < 0.0005:
        return "<0.001"
    return signs + _number(value, places, signs)


def _cell(mean: Mean, places: int | None = None) -> Cell:
    words, used = ", ".join(mean.remarks), (*mean.signs, *mean.remarks.values())
    if not (estimate := mean.estimate):
        return Cell(words, terms=used) if words else BLANK
    tail = ""
    if estimate.low and estimate.high:
        tail = f" [{_figure(estimate.low, '', None)}, {_figure(estimate.high, '', None)}]"
    tail += f" ({words})" if words else ""
    marks = (_SIGNS[mean.signs], *mean.remarks) if mean.signs else tuple(mean.remarks)
    text = _figure(estimate.value, mean.signs, places) + tail
    return Cell(text, estimate.value, mean.is_faster, marks, used, tail=tail)


def _series_of(grid: Grid) -> dict[str, list[Row]]:
    return {name: [row for row in rows if not grid.is_unreadable(row)] for name, rows in grid.series().items()}


def _shared_notes(grid: Grid, metric: Metric) -> Iterator[str]:
    """A table in a paper stands alone, and its count of timeouts means nothing without the limit."""
    stopped = [column for _, column, run in grid.runs() if run.status == TIMEOUT]
    for limits, unit in (([c.timeout for c in stopped], "s"), ([c.node_limit for c in stopped], "nodes")):
        if any(limits):
            yield f"The limit of a run is {notes.span(limits)} {unit}."
    yield from notes.on_time(grid) if metric.run_time else ()
    yield from notes.on_samples([grid]) if metric not in (BUILDING, MEMORY) else ()
    if unread := sum(map(grid.is_unreadable, grid.rows)):
        yield f"Files that could not be read are left out: {unread}."


def _with_least_marked(cells: list[Cell], metric: Metric) -> list[Cell]:
    """Only a figure that was measured in full can be the least, and only if it visibly is."""
    ranked = sorted((cell for cell in cells if cell.number is not None), key=lambda cell: cell.number or 0)
    if len(ranked) < 2 or ranked[0].marks or ranked[0].text == ranked[1].text:
        return cells
    if any(ABOUT in cell.terms for cell in cells) or (metric.unit == "s" and is_short(*(c.number for c in ranked[:2]))):
        return cells
    return [replace(cell, best=cell is ranked[0]) for cell in cells]


def _places(means: Sequence[Mean], metric: Metric) -> int:
    """The same for the whole table, so that the decimal points line up."""
    if metric.unit != "s":
        return 0
    least = min((mean.estimate.value for mean in means if mean.estimate), default=0)
    return 1 if least >= 10 else 2 if least >= 0.1 else 3


def _matrix_of_figures(grid: Grid, metric_name: str) -> ReportTable:
    metric, series = metric_called(metric_name, grid.time), _series_of(grid)
    means = {
        name: [mean_figure([grid.at(row, column) for row in rows], metric) for column in grid.as_asked]
        for name, rows in series.items()
    }
    shown = [mean for own in means.values() for mean in own]
    if not any(mean.estimate or mean.remarks for mean in shown):
        raise UsageError(f"these results have no record of {metric.name}")
    headers = ["series", "instances", *(column.label for column in grid.as_asked)]
    table = ReportTable(MATRIX, f"{metric.title()}, by series", headers, variant=metric_name)
    for name, rows in series.items():
        cells = [_cell(mean, _places(shown, metric)) for mean in means[name]]
        table.rows.append([Cell(name), integer_cell(len(rows)), *_with_least_marked(cells, metric)])
    table.notes = [f"Arithmetic means over the instances{', in CPU time' if metric.unit == 's' else ''}."]
    table.notes += [*notes.on_counts([grid]), *_shared_notes(grid, metric)]
    table.best = "The least of each row is"
    return table


def _speedup_row(pairs: Sequence[Pair], rows: Sequence[Row]) -> tuple[list[Mean], list[Cell]]:
    verdicts = [pair.over(rows) for pair in pairs]
    means = list(map(mean_speedup, verdicts))
    times = [side.seconds for verdict in verdicts for each in verdict.counted for side in each.sides]
    return means, [integer_cell(len(rows)), *(with_floor(_cell(mean), *times) for mean in means)]


def _matrix_of_speedups(grids: Sequence[Grid], joined: Grid) -> ReportTable:
    if not (pairs := pairs_of_all(grids, pairs_with_first)):
        raise UsageError("a matrix of speed-ups needs two columns, and these results have only one")
    title, headings = f"Speed-up over {pairs[0].baseline_label}", [pair.label for pair in pairs]
    if len({pair.baseline_label for pair in pairs}) > 1:
        title, headings = "Speed-up", [f"{pair.label} over {pair.baseline_label}" for pair in pairs]
    title += f" in {notes.timed_in(pairs)}, by series"
    table, series = ReportTable(MATRIX, title, ["series", "instances", *headings], variant=SPEEDUP), _series_of(joined)
    drawn = {name: _speedup_row(pairs, rows) for name, rows in series.items()}
    table.rows = [[Cell(name), *cells] for name, (_, cells) in drawn.items()]
    table.csv_columns = [
        (f"{heading} {end}", [getattr(means[k].estimate, end, None) for means, _ in drawn.values()])
        for k, heading in enumerate(headings)
        for end in ("low", "high")
    ]
    if len(series) > 1:
        table.footer = [Cell("all"), *_speedup_row(pairs, [row for rows in series.values() for row in rows])[1]]
    has_intervals = any(mean.estimate and mean.estimate.low for means, _ in drawn.values() for mean in means)
    table.notes = [f"Geometric means{', with 95% intervals' if has_intervals else ''}; above 1 is faster."]
    if any(pair.overall.left_out for pair in pairs):
        table.notes.append("Round brackets count the instances left out.")
    if any(pair.overall.interval_over == SERIES for pair in pairs):
        table.notes.append("The last row is the mean of the series.")
    if any(each.has_other_constraints for pair in pairs for each in pair.overall.counted):
        table.notes.append("The times include constraints other than tables.")
    table.notes += [*notes.on_sweeps(pairs), *notes.on_seeds(grids), *_shared_notes(joined, joined.time)]
    table.best = "A significant gain is"
    return table


def matrix_table(selection: Selection) -> ReportTable:
    """Where there are both, `compare` has the better speed-ups and `bench` the better totals.

    Either gives way if it lacks a column that the other has, or that was asked for.
    """
    bench, compared = selection.bench, [column for grid in selection.compared for column in grid.columns]
    metric = selection.shown.metric or (TIME if bench and not bench[0].baseline else SPEEDUP)
    is_of_compare = not bench or any(not called(name, bench[0].columns) for name in selection.algs)
    if bench and metric == SPEEDUP and {c.alg for c in compared} >= {c.alg for c in bench[0].columns}:
        is_of_compare = True
    if is_of_compare and (missing := [name for name in selection.algs if not called(name, compared)]):
        raise UsageError(f"a matrix cannot mix the runs of bench and compare, and only bench ran {missing[0]}")
    grids, joined = (selection.compared, selection.joined) if is_of_compare else (bench, bench[0])
    table = _matrix_of_speedups(grids, joined) if metric == SPEEDUP else _matrix_of_figures(joined, metric)
    if bench and compared:
        table.notes.append(f"The figures are those of csprun {'compare' if is_of_compare else 'bench'}.")
    return table
