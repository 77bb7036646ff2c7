"""`csprun bundle`"""

from pathlib import Path

import click

from csprun.common.text import counted, print_note
from csprun.errors import UsageError
from csprun.run.process.preparation import stop_on_signals


@click.command()
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The .zip file to write.")
def bundle(folder: Path, out: Path) -> None:
    """Pack a results folder with its instances and plug-ins, so that someone else can run it again.

    In the unpacked archive, `sh rerun.sh` makes every run afresh. It exits with 0 if the answers are the stored ones,
    and so are the nodes of the runs that finished both times.

    \b
    Example:
      csprun bundle results/rand-3 --out rand-3.zip
    """
    from csprun.campaign.bundle import write_bundle

    if out.suffix.lower() != ".zip":
        raise UsageError(f"a bundle is a zip archive, so end the name {out} in .zip")
    stop_on_signals()
    runs, notes = write_bundle(folder, out)
    for note in notes:
        print_note(note)
    click.echo(f"{out}: {counted(runs, 'run')}")
