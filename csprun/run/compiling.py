"""Predicts what a job and its campaign will need compiled, so that it is done in few steps."""

from collections.abc import Iterator
from contextlib import AbstractContextManager

from csprun.common.text import counted
from csprun.engine.network import Network
from csprun.engine.propagator import Propagator
from csprun.engine.search import Search
from csprun.native import mode, routines
from csprun.native.fingerprint import modules_behind
from csprun.posting.relations import _number_rows
from csprun.records.options import DEFAULT_SEARCH, Options
from csprun.run.job import Job
from csprun.solver.plugins import load
from csprun.xcsp.scanner import scan_tuples


def _needs_of(options: Options) -> Iterator[routines.Routine]:
    """An algorithm that picks among classes is left until the instance shows which, and the search with it."""
    cls = load(options.algorithm)
    members = [value for module in modules_behind(cls) for value in vars(module).values()]
    for value in (scan_tuples, _number_rows, *members):
        if callable(value) and hasattr(value, "kernel"):
            yield routines.function_routine(value.kernel)
    if cls.propagate is not Propagator.propagate:
        with mode.running(compiled=True, counting=options.with_counters):
            classes = [routines.method_routine(each) for each in (Search, Network, cls, load(options.search))]
        yield from classes


def compiling_for_job(job: Job, options: Options) -> AbstractContextManager[None]:
    """Only built-in columns are compiled ahead, so that an error in a user's file cannot stop them."""
    ours = [each for each in dict.fromkeys([options, *job.beside]) if each.is_built_in]
    names = list(dict.fromkeys(each.algorithm.name for each in ours))
    subject = options.algorithm.name
    if options.search.name != DEFAULT_SEARCH and len(names) < 2:
        subject += f" with {options.search.name}"
    elif subject in names and len(names) > 1:
        subject = f"{min(names)} and {counted(len(names) - 1, 'other algorithm')}"
    return routines.compiling_for(subject, lambda: (routine for each in ours for routine in _needs_of(each)))
