"""`csprun verify`"""

from pathlib import Path

import click

from csprun.errors import CompileError
from csprun.records.catalogue import ALGORITHM, ENCODING, SEARCH
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals

_PATH = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("name", metavar="NAME|FILE.py")
@click.argument("instance", required=False, type=_PATH)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Another seed gives other tables.")
@click.option("--out", type=_PATH, metavar="FILE", help="Where to save a failure.  [default: NAME-failure.xml]")
@click.option("--replay", type=_PATH, metavar="FILE", help="Try only this saved failure, or this instance.")
def verify(name: str, instance: Path | None, seed: int, out: Path | None, replay: Path | None) -> None:
    """Test a propagator, a search or an encoding against brute force.

    It runs on many small random instances, first as plain Python and then compiled. With INSTANCE, it is tested on
    that file instead. The exit code is 0 if it passes, and 1 if not.

    \b
    Examples:
      csprun verify mine.py
      csprun verify mine.py:threshold=8 instance.xml
      csprun verify mine.py --replay mine-failure.xml
    """
    with single_threaded_numpy():
        from csprun.native.routines import compiling_for
        from csprun.solver.plugins import find_any
        from csprun.verify import failure_file
        from csprun.verify.encodings import EncodingSubject
        from csprun.verify.propagators import PropagatorSubject
        from csprun.verify.searches import SearchSubject
    stop_on_signals()
    kinds = {ALGORITHM: PropagatorSubject, SEARCH: SearchSubject, ENCODING: EncodingSubject}
    file, plugins = instance or replay, find_any(name)
    if file and len(plugins) > 1 and failure_file.is_saved(file):
        plugins = [each for each in plugins if each.kind == failure_file.kind_that_failed(file)] or plugins
    out = out or Path(f"{Path(plugins[0].name).stem}-failure.xml")
    try:
        for plugin in plugins:
            if len(plugins) > 1:
                click.echo(f"The {plugin.kind} in {plugin.name}:")
            subject = kinds[plugin.kind](plugin, name, seed, out)
            with compiling_for(plugin.name):
                if file:
                    subject.verify_on(file)
                else:
                    subject.verify()
    except CompileError as error:
        click.echo(f"{name} fails compiled: {error}")
        raise SystemExit(1) from None
