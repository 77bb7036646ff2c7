"""Finds all the code that runs can need, whatever their instances, and compiles it ahead of time."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

from csprun.algorithms.adaptive_ct.lists import ShuffledWordCodes
from csprun.algorithms.adaptive_ct.packed import PackedLanes
from csprun.engine.network import Network
from csprun.engine.propagator import Propagator
from csprun.engine.sampler import Sampler
from csprun.engine.search import Search
from csprun.errors import UsageError
from csprun.native import cache, mode, routines
from csprun.native.fingerprint import modules_behind
from csprun.native.lanes import shuffles_lanes
from csprun.records import catalogue
from csprun.records.catalogue import ALGORITHM, SEARCH, Plugin
from csprun.records.options import DEFAULT_ALGORITHM, DEFAULT_SEARCH
from csprun.solver.attempt import Attempt
from csprun.solver.plugins import load


def _with_defaults(plugins: Sequence[Plugin]) -> list[Plugin]:
    if not plugins:
        return [catalogue.find(name, kind) for kind, names in catalogue.BUILT_IN_OF.items() for name in names]
    named = {plugin.kind for plugin in plugins}
    defaults = {ALGORITHM: DEFAULT_ALGORITHM, SEARCH: DEFAULT_SEARCH}
    return [*plugins, *(catalogue.find(name, kind) for kind, name in defaults.items() if kind not in named)]


def _is_abstract(cls: type) -> bool:
    methods = [method for _, method in inspect.getmembers(cls, inspect.isfunction)]
    return any("NotImplementedError" in method.__code__.co_names for method in methods)


def _can_be_posted(value: Any) -> bool:
    if not (isinstance(value, type) and issubclass(value, Propagator)) or value.propagate is Propagator.propagate:
        return False
    if issubclass(value, (ShuffledWordCodes, PackedLanes)) and not shuffles_lanes():
        return False
    # A user's base class may call methods that only its subclasses have.
    is_users_base = not value.__module__.startswith("csprun.") and any(
        subclass.__module__ == value.__module__ and "_original" not in vars(subclass)
        for subclass in value.__subclasses__()
    )
    return not is_users_base and not _is_abstract(value)


def _members_behind(targets: list[Any]) -> Iterator[Any]:
    for module in modules_behind(*targets):
        yield from (value for value in vars(module).values() if getattr(value, "__module__", None) == module.__name__)


def routines_for(plugins: Sequence[Plugin], *, with_counters: bool = False) -> list[routines.Routine]:
    """Those of the reader, the engine and these plug-ins, or with none, of all that are built in.

    The default algorithm is added if no algorithm is among them, and likewise the default search.
    """
    loaded = [load(plugin) for plugin in _with_defaults(plugins)]
    members = list(_members_behind([Attempt, *loaded]))
    chosen = [each for each in loaded if isinstance(each, type)]
    classes = [each for each in chosen if getattr(each, "propagate", None) is not Propagator.propagate]
    classes += [Search, Network, Sampler, *filter(_can_be_posted, members)]
    kernels = [each.kernel for each in members if inspect.isfunction(each) and hasattr(each, "kernel")]
    found = list(map(routines.function_routine, kernels))
    for counting in (False, True) if with_counters else (False,):
        with mode.running(compiled=True, counting=counting):
            found += map(routines.method_routine, classes)
    return list(dict.fromkeys(found))


def fill_cache(wanted: list[routines.Routine]) -> int:
    """Compile those that the cache lacks, and return their number."""
    missing = [routine for routine in wanted if not cache.is_stored(routine.key)]
    if missing and not cache.is_writable():
        raise UsageError(f"cannot write to the cache, {cache.folder()}; set CSPRUN_CACHE to another folder")
    routines.machine_code(missing)
    if not all(cache.is_stored(routine.key) for routine in missing):
        raise UsageError(f"the compiled code could not be saved in {cache.folder()}; is the disk full?")
    return len(missing)
