"""`csprun fetch`"""

from pathlib import Path

import click

from csprun.common.files import writing_to
from csprun.common.text import counted, print_note
from csprun.errors import UsageError, quoted
from csprun.generate.published import Published, fetch_series, published_series
from csprun.run.process.preparation import stop_on_signals


def _described(files: list[Published]) -> str:
    sources = dict.fromkeys(f"github.com/{file.repository}" for file in files)
    return f"{sum(file.size for file in files) / 1000:,.0f} kB from {', '.join(sources)}"


@click.command()
@click.argument("names", nargs=-1, metavar="NAME...")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Put each series in DIR/NAME."
)
@click.option("--list", "listing", is_flag=True, help="List the series, with their sizes and sources.")
def fetch(names: tuple[str, ...], out: Path | None, listing: bool) -> None:
    """Download published series of instances.

    cw-lex and cw-words are the paper's crosswords, which are built from their word lists. Each download is checked
    against its SHA-256, and kept in DIR/.downloads so that it is not needed again. The files belong to their authors.

    CSPRUN_MIRROR stands in for https://raw.githubusercontent.com in the address BASE/OWNER/REPOSITORY/COMMIT/PATH.

    \b
    Examples:
      csprun fetch --list
      csprun fetch cw-lex dubois --out instances
    """
    series = published_series()
    if unknown := [name for name in names if name.lower() not in series]:
        raise UsageError(f"unknown series {quoted(unknown[0])}; choose from {', '.join(series)}")
    chosen = {name: series[name] for name in map(str.lower, names or series)}
    if listing:
        for name, files in chosen.items():
            click.echo(f"{name:{max(map(len, chosen))}}  {_described(files)}")
        return
    if not names or out is None:
        raise UsageError("fetch needs the name of a series and --out DIR; --list shows the names")
    stop_on_signals()
    for name, files in chosen.items():
        print_note(f"{name}: {_described(files)}")
        with writing_to(out / name):
            count = fetch_series(name, files, out)
        click.echo(f"{out / name}: {counted(count, 'instance')}")
