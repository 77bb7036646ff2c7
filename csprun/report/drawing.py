"""A plot that any format can show, and the style that all plots share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#444444")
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


def logarithmic(axis: Any, *, is_narrow: bool = False) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if is_narrow else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def look(number: int) -> dict[str, Any]:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number // len(_COLOURS) % len(_MARKERS)]
    return {
        "color": colour,
        "marker": marker,
        "markersize": 5,
        "markeredgewidth": 0,
        "linestyle": "none",
        "alpha": 0.85,
    }
