"""Finds the code that runs will need: all of it for `csprun compile`, and the likely part for one job."""

import inspect
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

from csprun.common.text import counted
from csprun.engine.heuristic import HOOKS, Heuristic, overrides, wants_learning
from csprun.engine.network import Network, ReportingPropagation
from csprun.engine.probes import Probes
from csprun.engine.propagator import Propagator
from csprun.engine.sampler import Sampler
from csprun.engine.search import Search
from csprun.errors import UsageError
from csprun.native import cache, mode, routines
from csprun.native.fingerprint import modules_behind
from csprun.native.lanes import shuffles_lanes, store_where_zero
from csprun.posting.relations import _number_rows
from csprun.records import catalogue
from csprun.records.catalogue import ALGORITHM, SEARCH, Plugin
from csprun.records.options import DEFAULT_ALGORITHM, DEFAULT_SEARCH, Options
from csprun.run.job import Job
from csprun.solver.attempt import Attempt
from csprun.solver.plugins import load
from csprun.xcsp.scanner import scan_tuples


def _with_defaults(plugins: Sequence[Plugin]) -> list[Plugin]:
    if not plugins:
        return [catalogue.find(name, kind) for kind, names in catalogue.BUILT_IN_OF.items() for name in names]
    named = {plugin.kind for plugin in plugins}
    defaults = {ALGORITHM: DEFAULT_ALGORITHM, SEARCH: DEFAULT_SEARCH}
    return [*plugins, *(catalogue.find(name, kind) for kind, name in defaults.items() if kind not in named)]


def _uses(cls: type, name: str) -> bool:
    methods = [method for _, method in inspect.getmembers(cls, inspect.isfunction)]
    return any(name in method.__code__.co_names for method in methods)


def _can_be_posted(value: Any) -> bool:
    if not (isinstance(value, type) and issubclass(value, Propagator)) or value.propagate is Propagator.propagate:
        return False
    if not shuffles_lanes() and _uses(value, store_where_zero.__name__):
        return False
    # A user's base class may call methods that only its subclasses have.
    is_users_base = not value.__module__.startswith("csprun.") and any(
        subclass.__module__ == value.__module__ and "_original" not in vars(subclass)
        for subclass in value.__subclasses__()
    )
    return not is_users_base and not _uses(value, "NotImplementedError")


def _members_behind(targets: list[Any]) -> Iterator[Any]:
    for module in modules_behind(*targets):
        yield from (value for value in vars(module).values() if getattr(value, "__module__", None) == module.__name__)


def _routines(members: list[Any], classes: list[type], counting: bool) -> list[routines.Routine]:
    """Those of the kernels among the members, and of the classes."""
    kernels = [each.kernel for each in members if inspect.isfunction(each) and hasattr(each, "kernel")]
    with mode.running(compiled=True, counting=counting):
        return [*map(routines.function_routine, kernels), *map(routines.method_routine, classes)]


def routines_for(plugins: Sequence[Plugin], *, with_counters: bool = False) -> list[routines.Routine]:
    """Those of the reader, the engine and these plug-ins, or with none, of all that are built in.

    The default algorithm is added if no algorithm is among them, and likewise the default search.
    """
    loaded = [load(plugin) for plugin in _with_defaults(plugins)]
    members = list(_members_behind([Attempt, *loaded]))
    chosen = [each for each in loaded if isinstance(each, type)]
    classes = [each for each in chosen if getattr(each, "propagate", None) is not Propagator.propagate]
    classes += [Search, Network, Sampler, *filter(_can_be_posted, members)]
    searches = [each for each in chosen if issubclass(each, Heuristic)]
    if any(overrides(search, hook) for search in searches for hook in HOOKS):
        classes += [Probes, ReportingPropagation]
    if any(map(wants_learning, searches)):
        from csprun.solver.learning import CLASSES

        classes += CLASSES
    found = _routines(members, classes, counting=False) + _routines(members, classes, with_counters)
    return list(dict.fromkeys(found))


def _needs_of(options: Options) -> list[routines.Routine]:
    """An algorithm that picks among classes is left until the instance shows which, and the search with it."""
    cls = load(options.algorithm)
    classes = [] if cls.propagate is Propagator.propagate else [Search, Network, cls, load(options.search)]
    return _routines([scan_tuples, _number_rows, *_members_behind([cls])], classes, options.with_counters)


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


def fill_cache(wanted: list[routines.Routine]) -> int:
    """Compile those that the cache lacks, and return their number."""
    missing = [routine for routine in wanted if not cache.is_stored(routine.key)]
    if missing and not cache.is_writable():
        raise UsageError(f"cannot write to the cache, {cache.folder()}; set CSPRUN_CACHE to another folder")
    routines.machine_code(missing)
    if not all(cache.is_stored(routine.key) for routine in missing):
        raise UsageError(f"the compiled code could not be saved in {cache.folder()}; is the disk full?")
    return len(missing)
