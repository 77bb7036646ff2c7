"""`csprun report`"""

import importlib
import sys
from functools import cached_property
from pathlib import Path

import click

from csprun.cli.common import baseline_option, fail_slower_option, listed, time_option
from csprun.errors import UsageError

_FORMATS = {
    "text": ("", ".txt", ".text", ".log", ".out"),
    "markdown": (".md", ".markdown"),
    "latex": (".tex", ".latex"),
    "csv": (".csv",),
    "html": (".html", ".htm"),
}
"""Each with the extensions that choose it."""
_PATH = click.Path(path_type=Path)


class _TableChoice(click.Choice):  # type: ignore[type-arg]
    """Imports the list of tables only when it is needed, so that the other commands start quickly."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @cached_property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        from csprun.report.tables import TABLE_KEYS

        return TABLE_KEYS


def _format_of(output: Path | None) -> str:
    extension = output.suffix.lower() if output and not output.suffix[1:].isdigit() else ""
    for form, extensions in _FORMATS.items():
        if extension in extensions:
            return form
    raise UsageError(
        f"{output}: csprun writes no {extension} files; use .txt, .md, .tex, .csv or .html, or give --format"
    )


@click.command()
@click.argument("folders", nargs=-1, required=True, type=_PATH, metavar="DIR...")
@click.option("--alg", multiple=True, metavar="A,B,...", help="Only these columns.")
@click.option("--table", type=_TableChoice(), help="Only this table.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_FORMATS), case_sensitive=False),
    help="[default: by the extension of --output, or else text]",
)
@click.option("--output", type=_PATH, metavar="FILE", help="Write here; - is standard output.")
@click.option("--plots", type=_PATH, metavar="DIR", help="Also save the plots there, as PDF and SVG.")
@time_option
@baseline_option
@click.option("--against", type=_PATH, metavar="DIR", help="Compare with older results; exit 1 if an answer differs.")
@fail_slower_option
def report(
    folders: tuple[Path, ...],
    alg: tuple[str, ...],
    table: str | None,
    form: str | None,
    output: Path | None,
    plots: Path | None,
    time: str,
    baseline: str | None,
    against: Path | None,
    fail_slower: float | None,
) -> None:
    """Draw the tables, the summary and the plots of results folders, finished or not."""
    from csprun.records.folder import META, RUNS, read_results
    from csprun.report.document import build_comparison, build_report
    from csprun.report.formats.text import wrapped

    if against and table:
        raise UsageError("--against has tables of its own, so it cannot be used with --table")
    if against and baseline is not None:
        raise UsageError("--against compares each column with its older results, so it cannot be used with --baseline")
    if output and output.name in (META, RUNS):
        raise UsageError(f"{output} is where results are kept; choose another --output")
    output = None if output == Path("-") else output
    form = form or _format_of(output)
    results = [read_results(folder) for folder in folders]
    if against:
        built = build_comparison(results, read_results(against), time, listed(alg), fail_slower)
    else:
        built = build_report(results, time, [table] if table else None, listed(alg), baseline, fail_slower)
    built.destination = output
    text = importlib.import_module(f"csprun.report.formats.{form}").render(built)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8")
    else:
        click.echo(text, nl=False)
    if output or form == "csv":
        # CSV has no place for the notes, and some say what its figures leave out.
        notes = built.tables[0].sentences(None) if form == "csv" and built.runs is None else []
        for line in built.alerts + notes:
            click.echo(wrapped(line, sys.stderr.isatty()), err=True)
    if plots:
        plots.mkdir(parents=True, exist_ok=True)
        for plot in built.plots:
            plot.save(plots)
    raise SystemExit(int(bool(built.problems)))
