"""The cactus plot, the scatter plots, and speed-up against Proportion."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from csprun.common.text import printable
from csprun.report.comparisons import FLOOR, Comparison, best_time, comparisons, paired, papers_pairs
from csprun.report.grid import Grid
from csprun.report.summary import compared_rows
from csprun.report.tables import clock_name

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#444444")
_MARKERS = "os^Dv<>Pph"
_PANEL_INCHES = 3.5
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "csprun",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks
        yield


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    note: str
    figure: Figure

    def svg(self) -> str:
        stream = io.StringIO()
        with _styled():
            self.figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        return "<svg" + stream.getvalue().partition("<svg")[2]

    def save(self, folder: Path) -> None:
        (folder / f"{self.key}.svg").write_text(self.svg(), encoding="utf-8")
        with _styled():
            self.figure.savefig(folder / f"{self.key}.pdf", metadata={"CreationDate": None})


def _logarithmic(axis: Any, *, is_narrow: bool = False) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if is_narrow else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _look(number: int) -> dict[str, Any]:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number // len(_COLOURS) % len(_MARKERS)]
    return {
        "color": colour,
        "marker": marker,
        "markersize": 5,
        "markeredgewidth": 0,
        "linestyle": "none",
        "alpha": 0.85,
    }


def _panels(grid: Grid, count: int, inches: float) -> tuple[Figure, list[Axes]]:
    """Panels, three to a row, above one legend of the series."""
    across, labels = min(count, 3), [printable(series) for series in grid.series()]
    width = max(across * inches, 5)
    legend_columns = max(int(width / (0.45 + 0.06 * max(map(len, labels)))), 1)
    height = math.ceil(count / 3) * (inches - 0.3) + 0.2 * math.ceil(len(labels) / legend_columns) + 0.2
    figure = Figure((width, height), layout="constrained")
    panels = [figure.add_subplot(math.ceil(count / 3), across, k + 1) for k in range(count)]
    handles = [Line2D([], [], **_look(number)) for number in range(len(labels))]
    figure.legend(handles, labels, loc="outside lower center", ncols=legend_columns, handletextpad=0.1, columnspacing=1)
    return figure, panels


def _cactus(grid: Grid) -> Plot | None:
    figure, rows = Figure((7.5, 4), layout="constrained"), compared_rows(grid)
    axes = figure.add_subplot(yscale="log", xlabel="instances solved", ylabel=clock_name(grid))
    curves = [(printable(column.label), [column]) for column in grid.columns]
    curves += [("virtual best", grid.columns)] * (len(grid.columns) > 1)
    for number, (_, columns) in enumerate(curves):
        times = sorted(max(t, FLOOR) for row in rows if (t := best_time(grid, row, columns)) is not None)
        look: dict[str, Any] = _look(number) | {"linestyle": "-", "markersize": 3.5, "linewidth": 1.1}
        if len(columns) > 1:
            look = {"color": "black", "linestyle": ":", "linewidth": 1.1}
        axes.plot(range(1, len(times) + 1), times, **look)
    if not any(len(line.get_xydata()) for line in axes.lines):  # type: ignore[arg-type]
        return None
    low, high = axes.get_ylim()
    _logarithmic(axes.yaxis, is_narrow=high < 30 * low)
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
        axes.plot([x for x, _ in points], [y for _, y in points], **_look(number))
    axes.plot([low, edge], [low, edge], color="#888888", linewidth=0.8, zorder=1)
    if any(None in pair for pair in times.values()):
        axes.plot([low, edge, edge], [edge, edge, low], color="#888888", linewidth=0.8, linestyle="--", zorder=1)
    axes.set(xscale="log", yscale="log", xlim=(low, 1.5 * edge), ylim=(low, 1.5 * edge))
    axes.set(xlabel=printable(f"{comparison.baseline_label} (s)"), ylabel=printable(f"{comparison.column.label} (s)"))
    for axis in (axes.xaxis, axes.yaxis):
        _logarithmic(axis, is_narrow=edge < 15 * low)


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
            axes.plot([shares[row] for row in shown], [ratios[row] for row in shown], **_look(number))
        axes.axhline(1, color="#888888", linewidth=0.8, zorder=1)
        axes.set(xlim=(-3, 103), xlabel="Proportion (%)", ylabel=printable(f"speed-up over {pair.baseline_label}"))
        axes.set(title=printable(pair.column.label), ylim=(0, 1.05 * max(axes.get_ylim()[1], 1.5)))
    note = "The paper holds that the more often the adaptive choice departs from the baseline, the more it gains."
    return Plot("proportion", "Speed-up against Proportion", note, figure)


def plots_of(grid: Grid) -> list[Plot]:
    with _styled():
        return [plot for draw in (_cactus, _scatter, _proportion) if (plot := draw(grid))]
