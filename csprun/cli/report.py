"""`csprun report`"""

import importlib
import sys
from contextlib import suppress
from pathlib import Path

import click

from csprun.cli.common import baseline_option, fail_slower_option, time_option
from csprun.common.files import write_files
from csprun.common.text import print_note
from csprun.errors import UsageError, quoted
from csprun.records.catalogue import listed
from csprun.records.folder import META, RUNS, read_results
from csprun.report.against.build import build_against
from csprun.report.build import build_report
from csprun.report.contents import Presentation, Report
from csprun.report.formats.text import wrapped
from csprun.report.tables.index import TABLE_KEYS

_FORMATS = {
    "text": ("", ".txt", ".text", ".log", ".out"),
    "markdown": (".md", ".markdown"),
    "latex": (".tex", ".latex"),
    "latex-input": (),
    "csv": (".csv",),
    "html": (".html", ".htm"),
}
"""Each with the extensions that choose it."""
_METRICS = ("time", "speedup", "nodes", "failures", "build", "memory")
_WIDTHS = (5, 60)
_PATH = click.Path(path_type=Path)


def _format_of(output: Path | None) -> str:
    extension = output.suffix.lower() if output and not output.suffix[1:].isdigit() else ""
    for form, extensions in _FORMATS.items():
        if extension in extensions:
            return form
    raise UsageError(
        f"{output}: csprun writes no {extension} files; use .txt, .md, .tex, .csv or .html, or give --format"
    )


def _centimetres(text: str) -> float:
    with suppress(ValueError):
        if _WIDTHS[0] <= (width := float(text.removesuffix("cm"))) <= _WIDTHS[1]:
            return width
    raise ValueError(f"{quoted(text)} is not a width of {_WIDTHS[0]} to {_WIDTHS[1]} centimetres, such as 8.5")


def _plot_files(built: Report, folder: Path) -> dict[Path, bytes]:
    from csprun.report.plots.drawing import shortcomings  # Matplotlib is slow to import

    for note in shortcomings(built.plots, built.headings):
        print_note(note)
    return {folder / name: content for plot in built.plots for name, content in plot.files().items()}


@click.command()
@click.argument("folders", nargs=-1, required=True, type=_PATH, metavar="DIR...")
@click.option("--alg", multiple=True, metavar="A,B,...", help="Only these columns. The matrix has them in this order.")
@click.option(
    "--table",
    type=click.Choice(TABLE_KEYS, case_sensitive=False),
    help="Only this table. `matrix` is the one for a paper, with a row for each series.",
)
@click.option(
    "--metric",
    type=click.Choice(_METRICS, case_sensitive=False),
    help="What the matrix and the cactus, profile and scatter plots show.  [default: time; in the matrix, speedup if"
    " there is a baseline]",
)
@click.option("--label", multiple=True, metavar="NAME=TEXT", help="A heading for a column. May be repeated.")
@click.option(
    "--tex-label", multiple=True, metavar="NAME=TEX", help="The same, as LaTeX, for LaTeX output and for plots."
)
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_FORMATS), case_sensitive=False),
    help="`latex` is a whole document, and `latex-input` only its tables."
    "  [default: by the extension of --output, or else text]",
)
@click.option("--output", type=_PATH, metavar="FILE", help="Write here; - is standard output.")
@click.option("--plots", type=_PATH, metavar="DIR", help="Also save the plots there, as PDF and SVG.")
@click.option("--width", type=_centimetres, default="17", metavar="CM", help="The width of the plots.")
@time_option
@baseline_option
@click.option("--against", type=_PATH, metavar="DIR", help="Compare with older results; exit 1 if an answer differs.")
@fail_slower_option
def report(
    folders: tuple[Path, ...],
    alg: tuple[str, ...],
    table: str | None,
    metric: str | None,
    label: tuple[str, ...],
    tex_label: tuple[str, ...],
    form: str | None,
    output: Path | None,
    plots: Path | None,
    width: float,
    time: str,
    baseline: str | None,
    against: Path | None,
    fail_slower: float | None,
) -> None:
    """Draw the tables, the summary and the plots of results folders, finished or not.

    Nothing is run again. A column is one of the things that bench or compare ran: an algorithm with its search and its
    encoding, or an outside solver. The exit code is 1 if a run failed or the runs contradict each other.

    \b
    Examples:
      csprun report results/rand-3 --output report.html
      csprun report results/rand-3 --table matrix --label ct=CT --output table.tex
      csprun report results/rand-3 --plots plots --width 8.5
      csprun report results/new --against results/old
    """
    if against and table:
        raise UsageError("--against has tables of its own, so it cannot be used with --table")
    if against and baseline is not None:
        raise UsageError("--against compares each column with its older results, so it cannot be used with --baseline")
    if metric and not plots and (against or table not in (None, "matrix")):
        raise UsageError("--metric changes only the matrix and the plots, so here it needs --table matrix or --plots")
    if output and output.name in (META, RUNS):
        raise UsageError(f"{output} is where results are kept; choose another --output")
    output = None if output == Path("-") else output
    form = form or _format_of(output)
    results = [read_results(folder) for folder in folders]
    shown = Presentation(metric, label, tex_label, width)
    if against:
        built = build_against(results, read_results(against), time, listed(*alg), fail_slower, shown)
    else:
        built = build_report(results, time, [table] if table else None, listed(*alg), baseline, fail_slower, shown)
    built.destination = output
    text = importlib.import_module(f"csprun.report.formats.{form.replace('-', '_')}").render(built)
    if not output:
        click.echo(text, nl=False)
    files = {output: text.encode()} if output else {}
    write_files(files | (_plot_files(built, plots) if plots else {}))
    if output or form == "csv":
        # CSV has no place for the notes, and some say what its figures leave out.
        first, is_table = built.tables[0], form == "csv" and built.runs is None
        notes = first.remarks_in_words() + first.sentences(None) if is_table and first.headers else []
        for line in built.alerts + notes:
            click.echo(wrapped(line, sys.stderr.isatty()), err=True)
    raise SystemExit(int(bool(built.problems)))
