"""A plot that any format can show, and the style that all plots share. Lengths are in centimetres."""

import io
import logging
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator, NullLocator

from csprun.common.text import printable
from csprun.report.headings import Headings, wrapped

# Okabe and Ito's colours, which stay apart for colour-blind readers. The last three are darkened, for print in grey.
_COLOURS = ("#0072b2", "#d55e00", "#000000", "#009e73", "#a8508a", "#a87400", "#3590b8")
GUIDE: dict[str, Any] = {"color": "grey", "linewidth": 0.8, "zorder": 1}
"""A line to read the points against, such as that of a speed-up of 1."""
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.8}
_MARKERS = "os^Dv*P<X>ph"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)))
_INCH = 2.54
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7.5,
    "text.hinting": "none",  # so that text is measured as wide as it is saved
    "svg.fonttype": "none",
    "svg.hashsalt": "csprun",
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eeeeee",
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "legend.frameon": False,
}
logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)  # `shortcomings` tells of missing glyphs, once


@contextmanager
def styled() -> Iterator[None]:
    """The user's matplotlibrc has no say, since it could change the size, the type or the embedding of fonts."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        yield


@cache
def width_of(text: str) -> float:
    figure = Figure()
    return figure.text(0, 0, text).get_window_extent().width / figure.dpi * _INCH


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    note: str
    figure: Figure

    def _saved(self, form: str, *omitted: str) -> bytes:
        stream = io.BytesIO()
        with styled():
            self.figure.savefig(stream, format=form, metadata=dict.fromkeys(omitted))
        return stream.getvalue()

    def svg(self) -> str:
        return "<svg" + self._saved("svg", "Date", "Creator", "Format", "Type").decode().partition("<svg")[2]

    def files(self) -> dict[str, bytes]:
        return {f"{self.key}.svg": self.svg().encode(), f"{self.key}.pdf": self._saved("pdf", "CreationDate")}


def _escaped(text: str) -> str:
    return printable(text).replace("$", r"\$")


def drawable(tex: str) -> str | None:
    """LaTeX as Matplotlib takes it, which knows formulas, but no command outside them. None if it cannot be drawn."""
    parts = re.split(r"(?<!\\)\$", tex)
    for k in range(0, len(parts), 2):
        words = re.sub(r"\\(text(bf|it|sc|sf|tt|rm)|emph)\b|(?<!\\)[{}]", "", parts[k]).replace("~", " ")
        parts[k] = re.sub(r"\\([_&%#{} ])", r"\1", words)
        if re.search(r"\\(?!\$)", parts[k]):
            return None
    try:
        MathTextParser("path").parse(text := "$".join(parts))
    except ValueError:
        return None
    return text


def shortcomings(plots: Sequence[Plot], headings: Headings) -> list[str]:
    """What the user should be told of the saved plots."""
    notes = [] if plots else ["no plot was saved, since these results have no figure to draw"]
    with styled():
        for name, tex in headings.tex.items():
            if drawable(tex) is None:
                notes.append(f"plots cannot draw {tex}, so they show the plain heading of {name}, which --label sets")
        font = get_font(findfont(FontProperties()))
        shown = "".join(text.get_text() for plot in plots for text in plot.figure.findobj(Text)).replace("\n", "")
        if lacking := [letter for letter in dict.fromkeys(shown) if not font.get_char_index(ord(letter))]:
            notes.append(f"plots cannot draw {' '.join(lacking)}, so they show boxes; --label sets a heading")
        for plot in plots:
            plot.figure.draw_without_rendering()
            drawn, page = plot.figure.get_tightbbox(), plot.figure.bbox_inches.padded(0.01)
            if not (page.contains(*drawn.min) and page.contains(*drawn.max)):
                notes.append(f"a label of the {plot.key} plot is cut off; shorten it, or give a greater --width")
    return notes


@dataclass(frozen=True)
class Page:
    """What the user chose for all the plots."""

    width: float
    headings: Headings

    def text(self, text: str, room: float) -> str:
        """Wrapped to that width. Users' text stays text, apart from their LaTeX headings."""
        for letters in range(min(len(text), int(9 * room)) + 8, 7, -1):
            drawn = "\n".join(self.headings.typeset(line, _escaped, drawable) for line in wrapped(text, letters))
            if width_of(drawn) <= room:
                break
        return drawn

    def figure(self, count: int, across: int, height: float) -> Figure:
        """It has `count` panels of that height, which share their vertical axis."""
        down = math.ceil(count / across)
        figure = Figure((self.width / _INCH, down * height / _INCH), layout="constrained")
        figure.subplots(down, math.ceil(count / down), sharey=True)
        for spare in figure.axes[count:]:
            spare.remove()
        return figure

    def panels(self, count: int, aspect: float) -> tuple[Figure, float]:
        """As many to a row as can be read, with the width of each. `aspect` is a panel's height over its width."""
        least = 5.5 if count <= 3 else min(5.5, max(self.width / 2, 4))  # four in one column would exceed a page
        across = min(max(int(self.width / least), 1), count)
        side = min(self.width / across, 11)
        return self.figure(count, across, max(side * aspect, 4.5)), side

    def add_legend(self, figure: Figure, entries: Mapping[str, dict[str, Any]], handle: float = 3) -> None:
        """Below the plot, which grows by its height. Each entry has a style, whose sample is `handle` ems long."""
        sample = 0.265 * (handle + 0.5)
        labels = [self.text(label, self.width - sample - 0.2) for label in entries]
        lines = [Line2D([], [], **style) for style in entries.values()]
        entry = sample + 0.265 + 0.94 * max(map(width_of, labels))  # its type is a little smaller
        spacing = {"handlelength": handle, "handletextpad": 0.5, "columnspacing": 1, "borderpad": 0.1}
        across = max(int(self.width / entry), 1)
        legend = figure.legend(lines, labels, loc="outside lower center", ncols=across, **spacing)
        figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi + 0.08)


def logarithmic(axis: Any, length: float) -> None:
    """Label an axis whose limits are set, with about as many round ticks as its length has room for."""
    low, high = axis.get_view_interval()
    decades, most = math.log10(high / low), max(3, min(8, int(length / 0.8)))
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(most, steps=(1, 2, 5, 10)))
    elif decades < max(2, most / 2):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if 3 * decades < most else (1, 3), numticks=10))
    else:
        axis.set_major_locator(LogLocator(numticks=most))
    axis.set_major_formatter("{x:g}" if high < 1e5 else LogFormatterSciNotation(minor_thresholds=(9, 9)))
    axis.set_minor_locator(NullLocator())


def look(number: int) -> dict[str, Any]:
    """The points of the series or the column of this number. Each has its own shape, for print without colour."""
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markeredgewidth": 0.4, "linestyle": "none"}


def curve(number: int, **changes: Any) -> dict[str, Any]:
    return look(number) | {"linestyle": _DASHES[number % len(_DASHES)]} | changes
