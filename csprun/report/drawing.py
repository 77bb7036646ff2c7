"""A plot that any format can show, and the style that all plots share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#444444")
GREY = "#888888"
_MARKERS = "os^Dv<>Pph"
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
def styled() -> Iterator[None]:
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
        with styled():
            self.figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        return "<svg" + stream.getvalue().partition("<svg")[2]

    def save(self, folder: Path) -> None:
        (folder / f"{self.key}.svg").write_text(self.svg(), encoding="utf-8")
        with styled():
            self.figure.savefig(folder / f"{self.key}.pdf", metadata={"CreationDate": None})


def logarithmic(axis: Any) -> None:
    """Label an axis whose limits are set. Powers of ten alone would leave a short one with no scale to read."""
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def look(number: int, *, is_hollow: bool = False) -> dict[str, Any]:
    """The points of the series or the column of this number."""
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number // len(_COLOURS) % len(_MARKERS)]
    filling = {"markerfacecolor": "none", "markeredgewidth": 1} if is_hollow else {"markeredgewidth": 0}
    return {"color": colour, "marker": marker, "markersize": 5, "linestyle": "none", "alpha": 0.85, **filling}


def labelled_line(axes: Axes, label: str, *, x: float | None = None, y: float | None = None) -> None:
    """A dashed line across the axes. Its label is in the plot itself, since a saved plot has no note."""
    line: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": "--", "zorder": 1}
    text: dict[str, Any] = {"textcoords": "offset points", "color": "#555555", "fontsize": 8, "va": "bottom"}
    if x is not None:
        axes.axvline(x, **line)
        axes.annotate(label, (x, 0), (5, 4), xycoords=("data", "axes fraction"), rotation=90, **text)
    if y is not None:
        axes.axhline(y, **line)
        axes.annotate(label, (0, y), (4, 3), xycoords=("axes fraction", "data"), **text)
