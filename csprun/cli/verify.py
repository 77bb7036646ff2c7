"""`csprun verify`"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from csprun.common.text import counted
from csprun.errors import CompileError
from csprun.records import catalogue
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals

if TYPE_CHECKING:
    from csprun.verify.trial import Fault

_PATH = click.Path(dir_okay=False, path_type=Path)
_MAX_STEPS_SHOWN = 40


def _note(text: str) -> None:
    click.echo(text, err=True)


def _fail(name: str, stage: str, fault: "Fault", saved: Path) -> NoReturn:
    from csprun.verify.failure_file import describe

    steps = ["propagate at the root", *map(describe, fault.scenario.steps)]
    lines = [f"  {number}. {step}\n" for number, step in enumerate(steps, 1)]
    click.echo(f"{name} fails {stage}: {fault.kind}.\n")
    if len(lines) > _MAX_STEPS_SHOWN:
        lines = ["  ...\n", *lines[-_MAX_STEPS_SHOWN:]]
    click.echo("".join(lines) + f"  => {fault.detail}\n")
    click.echo(f"The instance and the steps are in {saved}. To try them again:")
    click.echo(f"  {shlex.join(['csprun', 'verify', name, '--replay', str(saved)])}")
    raise SystemExit(1)


def _on_scenarios(name: str, seed: int, out: Path, replay: Path | None) -> None:
    from csprun.run.plugins import load
    from csprun.verify import failure_file, suite

    algorithm, saved = catalogue.find(name), replay and failure_file.load(replay)
    for compiled, stage in ((False, "uncompiled"), (True, "compiled")):
        cls = load(algorithm, wraps=not compiled)
        cases = [(saved, True)] if saved else list(suite.cases(seed, compiled, cls.accepts_conflicts))
        if fault := suite.first_fault(cls, compiled, cases, None if replay else _note):
            _fail(name, stage, fault, replay or failure_file.save(fault.scenario, out))
        click.echo(f"{stage}: agrees with brute force on {counted(len(cases), 'scenario')}")
    click.echo(f"{name} passes: it is sound and complete on every scenario tried.")


def _on_instance(name: str, out: Path, file: Path) -> None:
    from csprun.run.plugins import compile_now, load
    from csprun.verify import divergence, failure_file, suite
    from csprun.xcsp.reader import read

    compile_now(cls := load(catalogue.find(name)))
    scenario, others = divergence.tables_of(read(file), cls)
    message = f"searching in step with str2, for up to {divergence.SECONDS} s"
    if others:
        message += f", without {counted(others, 'other constraint')}"
    _note(message)
    nodes, suspects = divergence.find_divergence(scenario, cls)
    if not suspects:
        click.echo(f"{name} passes: it has the domains of str2 at each of {counted(nodes, 'node')} of {file}.")
        return
    _note(f"their domains differ at node {nodes:,}")
    if fault := suite.first_fault(cls, True, [(each, False) for each in suspects if suite.is_affordable(each)], _note):
        _fail(name, "compiled", fault, failure_file.save(fault.scenario, out))
    click.echo(f"{name} fails compiled: it differs from str2 at node {nodes:,}, in a state too large for brute force.")
    raise SystemExit(1)


@click.command()
@click.argument("name", metavar="NAME|FILE.py")
@click.argument("instance", required=False, type=_PATH)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Another seed gives other tables.")
@click.option("--out", type=_PATH, metavar="FILE", help="Where to save a failure.  [default: NAME-failure.xml]")
@click.option("--replay", type=_PATH, metavar="FILE", help="Try only this saved failure, or this instance.")
def verify(name: str, instance: Path | None, seed: int, out: Path | None, replay: Path | None) -> None:
    """Test a propagator against brute force, uncompiled and then compiled; or find and shrink its fault on INSTANCE.

    The exit code is 0 if it is sound and complete, and 1 if not.
    """
    with single_threaded_numpy():
        from csprun.native.routines import compiling_for
        from csprun.verify import failure_file
    stop_on_signals()
    file, algorithm = instance or replay, catalogue.find(name)
    out = out or Path(f"{Path(algorithm.name).stem}-failure.xml")
    try:
        with compiling_for(algorithm.name):
            if file and not failure_file.is_saved(file):
                _on_instance(name, out, file)
            else:
                _on_scenarios(name, seed, out, file)
    except CompileError as error:
        click.echo(f"{name} fails compiled: {error}")
        raise SystemExit(1) from None
