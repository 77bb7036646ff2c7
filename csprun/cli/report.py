"""`csprun report`"""

import importlib
from pathlib import Path

import click

from csprun.cli.common import listed, time_option
from csprun.common.text import printable
from csprun.errors import UsageError

_FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".html": "html"}
_TABLES = ["1", "2", "3", "instances", "pairs", "summary", "speedups", "setup"]
_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=_PATH, metavar="DIR...")
@click.option("--alg", multiple=True, metavar="A,B,...", help="Only these columns.")
@click.option("--table", type=click.Choice(_TABLES, case_sensitive=False), help="Only this table.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_FORMATS.values()), case_sensitive=False),
    help="[default: by the extension of --output, or else text]",
)
@click.option("--output", type=_PATH, metavar="FILE", help="Write here, not to standard output.")
@click.option("--plots", type=_PATH, metavar="DIR", help="Also save the plots there, as PDF and SVG.")
@time_option
@click.option("--against", type=_PATH, metavar="DIR", help="Compare with older results; exit 1 if an answer differs.")
def report(
    folders: tuple[Path, ...],
    alg: tuple[str, ...],
    table: str | None,
    form: str | None,
    output: Path | None,
    plots: Path | None,
    time: str,
    against: Path | None,
) -> None:
    """Draw the tables, the summary and the plots of results folders, finished or not."""
    from csprun.records.folder import META, RUNS, read_results
    from csprun.report.document import build_comparison, build_report

    if against and table:
        raise UsageError("--against has tables of its own, so it cannot go with --table")
    if output and output.name in (META, RUNS):
        raise UsageError(f"{output} is where results are kept; choose another --output")
    results = [read_results(folder) for folder in folders]
    if against:
        built = build_comparison(results, read_results(against), time, listed(alg))
    else:
        built = build_report(results, time, [table] if table else None, listed(alg))
    form = form or _FORMATS.get(output.suffix.lower() if output else "", "text")
    text = importlib.import_module(f"csprun.report.formats.{form}").render(built)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8")
    else:
        click.echo(text, nl=False)
    if output or form == "csv":
        for alert in built.alerts:
            click.echo(printable(alert), err=True)
    if plots:
        plots.mkdir(parents=True, exist_ok=True)
        for plot in built.plots:
            plot.save(plots)
    raise SystemExit(int(bool(built.problems)))
