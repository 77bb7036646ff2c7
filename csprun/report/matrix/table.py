"""A matrix as a table, with a note for each sign and word that its cells hold."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from csprun.errors import UsageError
from csprun.report.comparisons import is_short
from csprun.report.matrix.means import ABOUT, AT_LEAST, AT_LEAST_ABOUT, AT_MOST, Matrix, Mean, without_side
from csprun.report.matrix.of_compare import UNFINISHED
from csprun.report.statistics import SHORT_SECONDS
from csprun.report.table import BLANK, Cell, Legend, Mark, ReportTable, integer_cell
from csprun.report.turns import instance

MATRIX = "matrix"
_SIGNS = {ABOUT: "estimate", AT_LEAST: "at least", AT_MOST: "at most", AT_LEAST_ABOUT: "at least, by an estimate"}
"""Each in words, for CSV."""
_CAUSES = {
    "T/O": "out of time",
    "M/O": "out of memory",
    "UNKNOWN": "gave up",
    UNFINISHED: "the time budget ended before the search did",
    instance.TOO_SHORT: f"both took under {SHORT_SECONDS:g} s",
    instance.FEW_DRAWS: "the random sample of the search tree was too small",
    instance.SAMPLED: "only random parts of the search tree were visited",
}


def _places(matrix: Matrix, means: Sequence[Mean]) -> int:
    """The same for the whole table, so that the decimal points line up."""
    if matrix.is_speedup:
        return 2
    if matrix.metric.unit != "s":
        return 0
    least = min((mean.estimate.value for mean in means if mean.estimate), default=0)
    return 1 if least >= 10 else 2 if least >= 0.1 else 3


def _number(value: float, places: int, sign: str = "") -> str:
    """A bound is rounded outwards, so that it stays true."""
    if value >= 1e9:
        power = math.floor(math.log10(value))
        return f"{_number(value / 10**power, 1, sign)}e{power}"
    if sign in (AT_LEAST, AT_MOST):
        rounded = math.floor if sign == AT_LEAST else math.ceil
        value = rounded(round(value * 10**places, 6)) / 10**places
    return f"{value:,.{places}f}"


def _speedup(value: float, sign: str = "") -> str:
    return _number(value, 2 if value >= 0.095 else 1 - math.floor(math.log10(value)), sign)


def _figure(matrix: Matrix, value: float, sign: str, places: int) -> str:
    if matrix.is_speedup:
        return sign + _speedup(value, sign)
    if ABOUT in sign:  # a sample cannot tell a size to more than two digits
        return sign + _number(float(f"{value:.2g}"), 0 if value >= 10 else min(places, 1 if value >= 1 else places))
    if places and not sign and value < 0.0005:
        return "<0.001"
    return sign + _number(value, places, sign)


def _cell(matrix: Matrix, mean: Mean, places: int) -> Cell:
    marks = (*(Mark(f"{count} {cause}") for cause, count in mean.counts.items()), *mean.marks)
    words = ", ".join(mark.words for mark in marks)
    if not (estimate := mean.estimate):
        return Cell(words) if words else BLANK
    tail = f" [{_speedup(estimate.low)}, {_speedup(estimate.high)}]" if estimate.low and estimate.high else ""
    tail += f" ({words})" if words else ""
    if mean.sign:
        marks = (Mark(_SIGNS[mean.sign]), *marks)
    figure = _figure(matrix, estimate.value, mean.sign, places)
    return Cell(figure + tail, estimate.value, mean.is_faster, marks, tail=tail)


def _with_least_marked(matrix: Matrix, cells: list[Cell]) -> list[Cell]:
    """Only a figure that was measured in full can be the least, and only if it visibly is."""
    ranked = sorted((cell for cell in cells if cell.number is not None), key=lambda cell: cell.number or 0)
    if len(ranked) < 2 or ranked[0].marks or ranked[0].text == ranked[1].text:
        return cells
    if matrix.metric.unit == "s" and is_short(ranked[0].number, ranked[1].number):
        return cells
    return [replace(cell, best=cell is ranked[0]) for cell in cells]


def _speedup_notes(means: Sequence[Mean]) -> Iterator[str | Legend]:
    measured = [mean.estimate for mean in means if mean.estimate and mean.sign in ("", ABOUT)]
    has_intervals = any(estimate.margin is not None for estimate in measured)
    intervals = ", with 95% intervals in brackets" if has_intervals else ""
    if any(mean.estimate for mean in means):
        yield f"Geometric means over the instances{intervals}. Above 1 is faster."
    yield Legend("A significant gain is", ".")
    if any(estimate.margin is None for estimate in measured):
        yield "A single run of a single instance has no interval."


def _sign_notes(matrix: Matrix, signs: set[str]) -> Iterator[str]:
    if ABOUT in signs and matrix.is_speedup:
        yield f"{ABOUT} marks an estimate from random samples of the search trees."
    elif ABOUT in signs:
        yield f"{ABOUT} marks a rough estimate, from random samples, of a search through the whole tree."
        yield "A search for one solution may stop much sooner."
    if bounds := [sign for sign in (AT_LEAST, AT_MOST) if sign in signs]:
        yield f"{' or '.join(bounds)} marks a bound: a run that was stopped counts with what it had reached."


def _notes(matrix: Matrix, means: Sequence[Mean]) -> Iterator[str | Legend]:
    if matrix.is_speedup:
        yield from _speedup_notes(means)
    else:
        yield "Arithmetic means over the instances." + (" Times are CPU time." if matrix.metric.unit == "s" else "")
        yield Legend("The least of each row is", ".")
    yield from _sign_notes(matrix, {sign for mean in means for sign in mean.sign})
    if causes := {without_side(cause) for mean in means for cause in mean.counts}:
        lead = f"Instances {'left out of a mean' if matrix.is_speedup else 'not measured in full'} are counted by cause"
        meanings = "; ".join(f"{cause}: {meaning}" for cause, meaning in _CAUSES.items() if cause in causes)
        yield f"{lead} ({meanings})." if meanings else f"{lead}."
    yield from matrix.notes


def _title_and_headings(matrix: Matrix) -> tuple[str, list[str]]:
    headings = [column.heading for column in matrix.columns]
    if not matrix.is_speedup:
        return f"{matrix.metric.title()}, by series", headings
    if len({column.baseline_heading for column in matrix.columns}) == 1:
        return f"Speed-up over {matrix.columns[0].baseline_heading} in {matrix.metric.name}, by series", headings
    headings = [f"{column.heading} over {column.baseline_heading}" for column in matrix.columns]
    return f"Speed-up in {matrix.metric.name}, by series", headings


def _interval_columns(headings: Sequence[str], means: Sequence[Sequence[Mean]]) -> list[tuple[str, Sequence[object]]]:
    return [
        (f"{heading} {end}", [getattr(row[k].estimate, end, None) for row in means])
        for k, heading in enumerate(headings)
        for end in ("low", "high")
    ]


def matrix_table(matrix: Matrix, metric_name: str) -> ReportTable:
    if not matrix.columns:
        raise UsageError("a matrix of speed-ups needs two columns, and these results have only one")
    title, headings = _title_and_headings(matrix)
    table = ReportTable(MATRIX, title, ["series", "instances", *headings], variant=metric_name)
    means = [[column.mean_over(rows) for column in matrix.columns] for rows in matrix.series.values()]
    shown = [mean for row in means for mean in row]
    if not any(mean.estimate or mean.counts for mean in shown):
        raise UsageError(f"these results have no record of {matrix.metric.name}")
    places = _places(matrix, shown)
    for (series, rows), row_means in zip(matrix.series.items(), means, strict=True):
        cells = [_cell(matrix, mean, places) for mean in row_means]
        if not matrix.is_speedup and all(ABOUT not in mean.sign for mean in row_means):
            cells = _with_least_marked(matrix, cells)
        table.rows.append([Cell(series), integer_cell(len(rows)), *cells])
    if matrix.is_speedup:
        table.csv_columns = _interval_columns(headings, means)
    if matrix.is_speedup and len(matrix.series) > 1:
        overall = [column.mean_over(matrix.rows) for column in matrix.columns]
        table.footer = [Cell("all"), integer_cell(len(matrix.rows)), *(_cell(matrix, mean, places) for mean in overall)]
        shown += overall
    table.notes = list(_notes(matrix, shown))
    return table
