"""`csprun new`"""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from csprun.errors import UsageError


@click.command()
@click.argument("file", type=click.Path(path_type=Path), metavar="FILE.py")
def new(file: Path) -> None:
    """Write a working propagator to start from."""
    if file.suffix != ".py":
        raise UsageError(f"{file} must end in .py, which is how --alg tells a file from a name")
    if file.exists():
        raise UsageError(f"{file} exists already, and is left as it is")
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        stream.write((files("csprun.algorithms") / "template.py").read_bytes())
    click.echo(f"Wrote {file}. Next: csprun verify {shlex.quote(str(file))}")
