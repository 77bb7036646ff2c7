"""A plot that any format can show, and the style that all plots share. Lengths are in centimetres."""

import io
import logging
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter, NullLocator

from csprun.common.text import printable
from csprun.report.headings import Headings, wrapped

# Okabe and Ito's colours, which stay apart for colour-blind readers. The last three are darkened, for print in grey.
_COLOURS = ("#0072b2", "#d55e00", "#000000", "#009e73", "#a8508a", "#a87400", "#3590b8")
GREY = "#777777"
_MARKERS = "os^Dv*P<X>ph"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)))
_INCH = 2.54
LETTER = 0.165
"""The width of an average letter."""
LINE = 0.4
"""The height of a line of text."""
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7.5,
    "text.hinting": "none",  # so that text is measured as wide as it is saved
    "svg.fonttype": "none",
    "svg.hashsalt": "csprun",
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1,
    "legend.frameon": False,
}
logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)  # `shortcomings` tells of missing glyphs, once


@contextmanager
def styled() -> Iterator[None]:
    """The user's matplotlibrc has no say, since it could change the size, the type or the embedding of fonts."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        yield


@cache
def _width(text: str) -> float:
    figure = Figure()
    return figure.text(0, 0, text).get_window_extent().width / figure.dpi * _INCH


def _overhang(label: Text, along: int) -> float:
    """In pixels, how far it must move back to lie within the figure. `along` is 0 for x, and 1 for y."""
    start, end = label.get_window_extent().get_points()[:, along]
    return float(max(end + 2 - label.figure.bbox.size[along], 0) - max(2 - start, 0))


def _slide_inside(axes: Axes) -> None:
    """The layout makes no room for the length of a label."""
    for label in (axes.title, axes.xaxis.label):
        label.set_x(0.5 - _overhang(label, 0) / axes.bbox.width)
    axes.yaxis.label.set_y(0.5 - _overhang(axes.yaxis.label, 1) / axes.bbox.height)
    for label in axes.texts:
        if max(label.get_window_extent().size) > max(axes.bbox.size):
            label.set_text(label.get_text().replace("(limit ", "("))
        x, y = (place - _overhang(label, k) * 72 / axes.figure.dpi for k, place in enumerate(label.get_position()))
        label.set_position((x, y))


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    note: str
    figure: Figure

    @cached_property
    def laid_out(self) -> Figure:
        with styled():
            for _ in range(2):  # square panels and their ticks move in the first pass
                self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")
            for axes in self.figure.axes:
                _slide_inside(axes)
        return self.figure

    def _saved(self, form: str, *omitted: str) -> bytes:
        stream = io.BytesIO()
        with styled():
            self.laid_out.savefig(stream, format=form, metadata=dict.fromkeys(omitted))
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
            drawn, page = plot.laid_out.get_tightbbox(), plot.figure.bbox_inches.padded(0.01)
            if not (page.contains(*drawn.min) and page.contains(*drawn.max)):
                notes.append(f"a label of the {plot.key} plot is cut off; shorten it, or give a greater --width")
    return notes


@dataclass(frozen=True)
class Page:
    """What the user chose for all the plots."""

    width: float
    headings: Headings

    def text(self, text: str, room: float | None = None) -> str:
        """Users' text stays text, apart from their LaTeX headings. It is wrapped to `room`, or else to an axes."""
        room = room or self.width - 2
        for letters in range(min(len(text), int(1.5 * room / LETTER)) + 8, 7, -1):
            drawn = "\n".join(self.headings.typeset(line, _escaped, drawable) for line in wrapped(text, letters))
            if _width(drawn) <= room:
                break
        return drawn

    def figure(self, height: float) -> Figure:
        return Figure((self.width / _INCH, height / _INCH), layout="constrained")

    def single_panel(self) -> Figure:
        return self.figure(min(max(0.68 * self.width, 4.5), 8))

    def panels(self, count: int, aspect: float) -> tuple[Figure, list[Axes], float]:
        """As many to a row as can be read, with the width of each. `aspect` is a panel's height over its width."""
        least = 5.5 if count <= 3 else min(5.5, max(self.width / 2, 4))  # four in one column would exceed a page
        down = math.ceil(count / max(int(self.width / least), 1))
        across = math.ceil(count / down)
        side = min(self.width / across, 9 if down < 3 else 7)
        figure = self.figure(down * side * aspect)
        return figure, [figure.add_subplot(down, across, k + 1) for k in range(count)], side

    def add_legend(self, figure: Figure, entries: Mapping[str, Any], handle: float = 3) -> None:
        """Below the plot, which grows by its height. `handle` is the length of a sample, in widths of the font."""
        sample = 0.265 * (handle + 0.5)
        labels = [self.text(label, self.width - sample - 0.2) for label in entries]
        entry = sample + 0.265 + 0.94 * max(map(_width, labels))  # its type is a little smaller
        down = math.ceil(len(entries) / max(int(self.width / entry), 1))
        spacing = {"handlelength": handle, "handletextpad": 0.5, "columnspacing": 1, "labelspacing": 0.35}
        across = math.ceil(len(entries) / down)
        legend = figure.legend(
            entries.values(), labels, loc="outside lower center", ncols=across, borderpad=0.1, **spacing
        )
        figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi + 0.08)


def _tick(value: float, _: object) -> str:
    return f"$10^{{{round(math.log10(value))}}}$" if value >= 1e5 and f"{value:e}"[:4] == "1.00" else f"{value:g}"


def logarithmic(axis: Any, length: float = 6) -> None:
    """Label an axis whose limits are set, with as many round ticks as its length has room for."""
    low, high = axis.get_view_interval()
    most = max(3, min(8, int(length / 0.75)))
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [[step * 10.0**power for power in powers for step in steps] for steps in ((1, 2, 5), (1, 3), (1,))]
    choices += [[10.0**power for power in powers if power % stride == 0] for stride in range(2, len(powers) + 1)]
    if high < 3 * low:
        choices.insert(0, list(MaxNLocator(most - 1, steps=(1, 2, 5, 10)).tick_values(low, high)))
    elif high < 12 * low:
        choices.insert(0, [step * 10.0**power for power in powers for step in (1, 1.5, 2, 3, 5, 7)])
        choices.append([0.25, 0.5, 1, 2, 4, 8])
    visible = ([tick for tick in ticks if low <= tick <= high] for ticks in choices)
    axis.set_major_locator(FixedLocator(max((ticks for ticks in visible if len(ticks) <= most), key=len)))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())
    if high < 12 * low or len(powers) > 2 * length:
        axis.set_minor_locator(NullLocator())


def look(number: int, *, is_hollow: bool = False) -> dict[str, Any]:
    """The points of the series or the column of this number. Each has its own shape, for print without colour."""
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
    filling = {"markerfacecolor": "none", "markeredgewidth": 0.8} if is_hollow else {"markeredgewidth": 0}
    return {
        "color": colour,
        "marker": marker,
        "markersize": 6.5 if marker == "*" else 4.5,
        "linestyle": "none",
    } | filling


def curve(number: int) -> dict[str, Any]:
    return look(number) | {"linestyle": _DASHES[number % len(_DASHES)]}


def line_at_one(axes: Axes) -> None:
    axes.axhline(1, color=GREY, linewidth=0.8, zorder=1)


def labelled_line(axes: Axes, label: str, *, x: float | None = None, y: float | None = None) -> None:
    """A dashed line across the axes. Its label is in the plot itself, since a saved plot has no note."""
    line: dict[str, Any] = {"color": GREY, "linewidth": 0.6, "linestyle": "--", "zorder": 1}
    text: dict[str, Any] = {"textcoords": "offset points", "color": "#444444", "fontsize": 7, "va": "bottom"}
    text["in_layout"] = False  # to make room for it, the layout would shrink a narrow panel to nothing
    if x is not None:
        axes.axvline(x, **line)
        axes.annotate(label, (x, 0), (4, 4), xycoords=("data", "axes fraction"), rotation=90, **text)
    if y is not None:
        axes.axhline(y, **line)
        axes.annotate(label, (0, y), (4, 3), xycoords=("axes fraction", "data"), **text)
