"""`csprun compile`"""

import click

from csprun.common.text import counted, printable
from csprun.records import machine
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals

_MB_FOR_A_COMPILER = 500


@click.command("compile")
@click.argument("names", nargs=-1, metavar="[NAME|FILE.py]...")
@click.option("--counters", is_flag=True, help="Also compile the code that runs with --counters use.")
def compile_ahead(names: tuple[str, ...], counters: bool) -> None:
    """Compile ahead of time, so that no later run waits for the compiler.

    This compiles the algorithms, searches and encodings that you name, or else all that are built in. The code is for
    this CPU, or the one that CSPRUN_CPU names. It is kept in your cache folder, or the one that CSPRUN_CACHE names.

    \b
    Examples:
      csprun compile
      csprun compile str3 mine.py chs
    """
    with single_threaded_numpy():
        from csprun.native import cache, routines
        from csprun.run import ahead
        from csprun.solver.plugins import find_any
    stop_on_signals()
    wanted = ahead.routines_for([plugin for name in names for plugin in find_any(name)], with_counters=counters)
    compiler = routines.Compiler(most_forks=max(machine.memory_mb() // _MB_FOR_A_COMPILER, 1))
    with routines.using(compiler), routines.compiling_for(", ".join(names) or "all that is built in"):
        count = ahead.fill_cache(wanted)
    click.echo(printable(f"{counted(count, 'routine')} compiled, {len(wanted) - count} already in {cache.folder()}"))
