"""`csprun verify`"""

import shlex
from pathlib import Path

import click

from csprun.common.text import counted
from csprun.errors import CompileError
from csprun.records import catalogue
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals

_PATH = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("name", metavar="NAME|FILE.py")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Another seed gives other tables.")
@click.option("--out", type=_PATH, metavar="FILE", help="Where to save a failure.  [default: NAME-failure.xml]")
@click.option("--replay", type=_PATH, metavar="FILE", help="Try only this saved failure.")
def verify(name: str, seed: int, out: Path | None, replay: Path | None) -> None:
    """Test a propagator against brute force, uncompiled and then compiled.

    The exit code is 0 if it is sound and complete, and 1 if not.
    """
    with single_threaded_numpy():
        from csprun.native.routines import compiling_for
        from csprun.run.plugins import class_of
        from csprun.verify import evidence, suite

    stop_on_signals()
    algorithm = class_of(catalogue.find(name))
    for compiled, stage in ((False, "uncompiled"), (True, "compiled")):
        cases = [(evidence.load(replay), True)] if replay else list(suite.cases(seed, compiled))
        try:
            with compiling_for(name):
                fault = suite.first_fault(algorithm, compiled, cases, shrinks=not replay)
        except CompileError as error:
            click.echo(f"{name} fails {stage}: {error}")
            raise SystemExit(1) from None
        if fault:
            steps = ["propagate at the root", *map(evidence.told, fault.scenario.steps)]
            click.echo(f"{name} fails {stage}: {fault.kind}.\n")
            click.echo(
                "".join(f"  {number}. {step}\n" for number, step in enumerate(steps, 1)) + f"  => {fault.detail}\n"
            )
            saved = replay or evidence.save(fault.scenario, out or Path(f"{Path(name).stem}-failure.xml"))
            click.echo(f"The instance and the steps are in {saved}. To try them again:")
            click.echo(f"  {shlex.join(['csprun', 'verify', name, '--replay', str(saved)])}")
            raise SystemExit(1)
        click.echo(f"{stage}: agrees with brute force on {counted(len(cases), 'scenario')}")
    click.echo(f"{name} passes: it is sound and complete on every scenario tried.")
