"""`csprun verify`"""

import shlex
from collections import Counter
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, NoReturn

import click

from csprun.common.text import counted
from csprun.errors import CompileError, UsageError
from csprun.records import catalogue
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals

if TYPE_CHECKING:
    from csprun.engine.structures.table import TablePropagator
    from csprun.verify.scenario import Scenario
    from csprun.verify.trial import Fault

_PATH = click.Path(dir_okay=False, path_type=Path)
_MAX_STEPS_SHOWN = 40
_MAX_WIDTH = 200
_PASSES = {
    "gac": "it is sound and complete",
    "stronger": "it keeps every solution, and prunes at least as much as GAC,",
    "weaker": "it keeps every supported value, and accepts only solutions,",
    catalogue.SEARCH: "it keeps the rules, and walks one tree whatever the algorithm,",
    catalogue.ENCODING: "it loses no solution and gains none",
}
_DECLARATION = 'consistency: ClassVar[str] = "stronger"'


def _note(text: str) -> None:
    click.echo(text, err=True)


def _fail(name: str, stage: str, fault: "Fault", saved: Path, has_steps: bool = True, advice: str = "") -> NoReturn:
    from csprun.verify.failure_file import describe, listed

    if has_steps:
        steps = ["propagate at the root", *map(describe, fault.scenario.steps)]
        lines = [f"  {number}. {step}\n" for number, step in enumerate(steps, 1)]
    else:
        lines = [f"  {shorten(line, _MAX_WIDTH, placeholder=' ...')}\n" for line in listed(fault.scenario)]
    click.echo(f"{name} fails {stage}: {fault.kind}.\n")
    if len(lines) > _MAX_STEPS_SHOWN:
        lines = ["  ...\n", *lines[-_MAX_STEPS_SHOWN:]]
    click.echo("".join(lines) + f"  => {fault.detail}\n")
    if advice:
        click.echo(f"{advice}\n")
    if has_steps:
        click.echo(f"The instance and the steps are in {saved}. To try them again:")
    else:
        click.echo(f"The instance is in {saved}. To try it again:")
    click.echo(f"  {shlex.join(['csprun', 'verify', name, '--replay', str(saved)])}")
    raise SystemExit(1)


def _advice_on_consistency(cls: "type[TablePropagator]", fault: "Fault", seed: int | None, compiled: bool) -> str:
    """For a propagator that is held to GAC and prunes more. With a seed, the scenarios are tried as for "stronger"."""
    from csprun.engine.structures.table import GAC, STRONGER, consistency_of
    from csprun.verify import replay, suite

    if fault.kind != replay.UNSOUND or consistency_of(cls) != GAC:
        return ""
    if suite.first_fault(cls, compiled, [(fault.scenario, False)], None, STRONGER):
        return ""
    cases = [] if seed is None else suite.propagator_cases(cls, STRONGER, seed, compiled)
    if not cases or suite.first_fault(cls, compiled, cases, None, STRONGER):
        return f"No solution is lost here. If it is meant to prune more than GAC, add `{_DECLARATION}` to its class."
    return f"It prunes more than GAC, but loses no solution on any scenario. Add `{_DECLARATION}` to its class."


def _on_scenarios(name: str, seed: int, out: Path, replay: Path | None, saved: "Scenario | None") -> None:
    from csprun.engine.structures.table import consistency_of
    from csprun.solver.plugins import load
    from csprun.verify import failure_file, suite

    for compiled, stage in ((False, "uncompiled"), (True, "compiled")):
        cls = load(catalogue.find(name), wraps=not compiled)
        cases = [(saved, True)] if saved else suite.propagator_cases(cls, consistency_of(cls), seed, compiled)
        if fault := suite.first_fault(cls, compiled, cases, None if replay else _note):
            advice = _advice_on_consistency(cls, fault, None if saved else seed, compiled)
            _fail(name, stage, fault, replay or failure_file.save(fault.scenario, out), advice=advice)
        click.echo(f"{stage}: agrees with brute force on {counted(len(cases), 'scenario')}")
    click.echo(f"{name} passes: {_PASSES[consistency_of(cls)]} on every scenario tried.")


def _too_large(file: Path, option: str) -> UsageError:
    from csprun.verify.solutions import MOST_ASSIGNMENTS

    return UsageError(
        f"{file} has over {MOST_ASSIGNMENTS:,} assignments, which is too many for brute force;"
        f" `csprun bench {shlex.quote(str(file))} {option}` checks one answer against the other"
    )


def _verify_propagator(name: str, seed: int, out: Path, file: Path | None) -> None:
    from csprun.engine.structures.table import GAC, consistency_of
    from csprun.solver.plugins import load
    from csprun.verify import divergence, failure_file, samples, solutions
    from csprun.xcsp.reader import read

    if not file or failure_file.is_saved(file):
        _on_scenarios(name, seed, out, file, failure_file.load(file) if file else None)
    elif consistency_of(cls := load(catalogue.find(name))) == GAC:
        _on_instance(name, out, file)
    else:  # it has a tree of its own, so str2 is no guide
        scenario, others = divergence.tables_of(read(file), cls)
        if not solutions.is_small(scenario.sizes):
            raise _too_large(file, f"--alg {shlex.quote(f'ct,{name}')}")
        if others:
            _note(f"leaving out {counted(others, 'other constraint')}")
        _on_scenarios(name, seed, out, None, samples.with_steps(scenario, seed))


def _verify_search_or_encoding(name: str, plugin: catalogue.Plugin, seed: int, out: Path, file: Path | None) -> None:
    from csprun.solver.plugins import compile_now, load
    from csprun.verify import encodings, failure_file, searches, solutions, suite
    from csprun.verify.scenario import Scenario
    from csprun.xcsp.reader import read

    given, remarks = read(file) if file else None, list[str]()
    is_large = given is not None and not solutions.is_small([len(domain) for domain in given.domains])
    if file and is_large and plugin.kind == catalogue.ENCODING:
        raise _too_large(file, f"--alg ct --encoding {shlex.quote(f'none,{name}')}")
    for note in searches.unused_methods(plugin) if plugin.kind == catalogue.SEARCH else ():
        _note(note)
    for compiled, stage in ((True, "compiled"),) if is_large else ((False, "uncompiled"), (True, "compiled")):
        loaded, before = load(plugin, wraps=not compiled), len(remarks)
        if compiled:
            compile_now(loaded)
        cases = [(Scenario((), (), (), given=given), False)] if given else suite.plugin_cases(plugin, seed, compiled)
        if fault := suite.first_fault(plugin, compiled, cases, None if file else _note, remarks=remarks):
            _fail(name, stage, fault, file or failure_file.save(fault.scenario, out, plugin.kind), has_steps=False)
        if is_large:
            click.echo(f"{name} passes: {_PASSES[plugin.kind]} for up to {searches.MOST_NODES:,} nodes of {file}.")
            return
        refused = sum(remark not in encodings.ACCEPTED for remark in remarks[before:])
        refusing = f", and refuses {refused}" if refused else ""
        click.echo(f"{stage}: agrees with brute force on {counted(len(cases) - refused, 'scenario')}{refusing}")
    _conclude(name, plugin.kind, remarks)


def _conclude(name: str, kind: str, remarks: list[str]) -> None:
    from csprun.verify.encodings import ACCEPTED, CHANGED, UNCHANGED

    refusals = Counter(remark for remark in remarks if remark not in ACCEPTED)
    for refusal, times in refusals.most_common(3):
        click.echo(f"  {counted(times, 'time')}, {refusal}")
    if refusals and CHANGED not in remarks:
        click.echo(f"{name} is not verified: it was never seen to encode an instance that has a solution.")
        click.echo(f"Give it a small one that it accepts: {shlex.join(['csprun', 'verify', name, 'INSTANCE'])}")
        raise SystemExit(1)
    click.echo(f"{name} passes: {_PASSES[kind]} on every scenario {'that it accepts' if refusals else 'tried'}.")
    if set(remarks) == {UNCHANGED}:
        click.echo("It left each of them as it was, so this says nothing of the instances that it does change.")


def _on_instance(name: str, out: Path, file: Path) -> None:
    from csprun.solver.plugins import compile_now, load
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
        advice = _advice_on_consistency(cls, fault, None, compiled=True)
        _fail(name, "compiled", fault, failure_file.save(fault.scenario, out), advice=advice)
    click.echo(f"{name} fails compiled: it differs from str2 at node {nodes:,}, in a state too large for brute force.")
    raise SystemExit(1)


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
    stop_on_signals()
    file, plugins = instance or replay, find_any(name)
    if file and len(plugins) > 1 and failure_file.is_saved(file):
        plugins = [each for each in plugins if each.kind == failure_file.kind_that_failed(file)] or plugins
    out = out or Path(f"{Path(plugins[0].name).stem}-failure.xml")
    try:
        for plugin in plugins:
            if len(plugins) > 1:
                click.echo(f"The {plugin.kind} in {plugin.name}:")
            with compiling_for(plugin.name):
                if plugin.kind == catalogue.ALGORITHM:
                    _verify_propagator(name, seed, out, file)
                else:
                    _verify_search_or_encoding(name, plugin, seed, out, file)
    except CompileError as error:
        click.echo(f"{name} fails compiled: {error}")
        raise SystemExit(1) from None
