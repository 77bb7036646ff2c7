"""Loads an algorithm, a search or an encoding, and says plainly what is wrong with one that is not ours."""

import importlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from operator import attrgetter
from types import ModuleType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

from csprun.engine.heuristic import METHODS, Heuristic
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import CONSISTENCIES, TablePropagator, consistency_of
from csprun.errors import UsageError, quoted
from csprun.native import fingerprint, routines
from csprun.native.diagnosis import described, place_of
from csprun.records import catalogue
from csprun.records.catalogue import ALGORITHM, ENCODING, SEARCH, Plugin
from csprun.records.options import NO_ENCODING
from csprun.solver.older_searches import mark_own_names
from csprun.solver.user_modules import UserModules

_BASES: dict[str, type] = {ALGORITHM: TablePropagator, SEARCH: Heuristic}
_PLURALS = {ALGORITHM: "propagators", SEARCH: "searches"}
_EXAMPLES = {ALGORITHM: "`csprun new`", SEARCH: "`csprun new --from dom`", ENCODING: "`csprun new --from hidden`"}
_TAKES = {bool: "true or false", int: "an integer", float: "a number"}
_LAZY_MODULES = ("numpy.ma", "numpy.random")
"""NumPy imports these at their first use, as in `np.unique`. That can take longer than building a small instance."""


def _defined_in(module: ModuleType, kind: str) -> list[Any]:
    """The function `encode`; or the class that `ALGORITHM` or `SEARCH` names, or else those without a subclass here."""
    if hasattr(module, name := "encode" if kind == ENCODING else kind.upper()):
        return [getattr(module, name)]
    classes = {v for v in vars(module).values() if isinstance(v, type) and v.__module__ == module.__name__}
    return [c for c in classes if issubclass(c, _BASES.get(kind, ())) and not classes.intersection(c.__subclasses__())]


def _only_one_in(module: ModuleType, plugin: Plugin) -> Any:
    kind, found = plugin.kind, _defined_in(module, plugin.kind)
    if not found:
        wanted = "function `encode`" if kind == ENCODING else f"subclass of {_BASES[kind].__name__}"
        raise UsageError(f"{plugin.name} defines no {wanted}; {_EXAMPLES[kind]} writes an example")
    if len(found) > 1:
        names = ", ".join(sorted(cls.__name__ for cls in found))
        raise UsageError(
            f"{plugin.name} defines several {_PLURALS[kind]} ({names}); add `{kind.upper()} = ` and the one to run"
        )
    return found[0]


@contextmanager
def _loading(plugin: Plugin) -> Iterator[None]:
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            yield
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{plugin.name} cannot be loaded: {described(error)}") from None


def _module_of(plugin: Plugin, wraps: bool) -> ModuleType:
    if plugin.text is not None:
        return UserModules(plugin, plugin.location, plugin.text, wraps).load()
    path = plugin.location.partition(":")[0]
    module = importlib.import_module(path.strip())
    if plugin.parameters or (wraps and not plugin.is_built_in):  # a copy, so that no other column changes
        copies = UserModules(plugin, module.__file__ or path, fingerprint.text_of(module), wraps)
        return copies.load(package=module.__package__)
    return module


def find_any(word: str) -> list[Plugin]:
    """The built-in or installed one with this name, of whichever kind; or each kind that a file defines."""
    name = word.partition(":")[0].lower()
    if kinds := [kind for kind, names in catalogue.BUILT_IN_OF.items() if name in names]:
        return [catalogue.find(word, kinds[0])]
    if kinds := [kind for kind in catalogue.BUILT_IN_OF if name in catalogue.available(kind)]:
        return [catalogue.find(word, kinds[0])]
    if re.fullmatch(r"[\w-]+", name) and not os.path.isfile(word):
        names = ", ".join(name for kind in catalogue.BUILT_IN_OF for name in catalogue.available(kind))
        raise UsageError(
            f"unknown algorithm, search or encoding {quoted(name)}; choose from {names}, or name a .py file"
        )
    algorithm = catalogue.find(word)
    if algorithm.text is None:
        return [algorithm]
    with _loading(algorithm):
        module = _module_of(algorithm, wraps=False)
    kinds = [kind for kind in catalogue.BUILT_IN_OF if _defined_in(module, kind)]
    if not kinds:
        raise UsageError(
            f"{algorithm.name} defines no subclass of TablePropagator or of Heuristic, and no function `encode`;"
            " `csprun new` writes an example"
        )
    if len(kinds) > 1:  # a propagator's file may have a helper of that name
        kinds = [kind for kind in kinds if kind != ENCODING or _takes_an_instance(module.encode)]
    return [catalogue.find(word, kind) for kind in kinds]


def _takes_an_instance(function: Any) -> bool:
    return inspect.isfunction(function) and list(inspect.signature(function).parameters)[:1] == ["instance"]


def parameters_of(loaded: Any) -> dict[str, Any]:
    """With their values: the numbers that a class annotates as `ClassVar`, or the keyword arguments of a function."""
    if not isinstance(loaded, type):
        arguments = list(inspect.signature(loaded).parameters.values())[1:]
        named = [each for each in arguments if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
        return {each.name: each.default for each in named}
    hints = {name: get_args(hint) for name, hint in get_type_hints(loaded).items() if get_origin(hint) is ClassVar}
    names = [name for name, types in hints.items() if types in ((int,), (bool,), (float,)) and hasattr(loaded, name)]
    names = [name for name in names if not callable(getattr(loaded, name))]
    names = [name for name in names if not name.startswith(("accepts_", "_"))]
    if issubclass(loaded, Heuristic):
        names.remove("memoryless")
    return {name: float(getattr(loaded, name)) if hints[name] == (float,) else getattr(loaded, name) for name in names}


def arguments_of(plugin: Plugin, loaded: Any) -> dict[str, Any]:
    """The parameters that the user gave, each as the type of its default."""
    known, found = parameters_of(loaded), {}
    for key, value in plugin.parameters:
        if key not in known:
            choice = f"choose from {', '.join(known)}" if known else "it has none"
            if isinstance(loaded, type) and not plugin.is_built_in:
                choice += f", or declare it in the class, as in `{key}: ClassVar[{type(value).__name__}] = {value}`"
            raise UsageError(f"{plugin.name} has no parameter {quoted(key)}; {choice}")
        wanted = type(known[key]) if type(known[key]) in _TAKES else type(value)
        if wanted(value) != value and wanted is not float:
            raise UsageError(f"the parameter {key} of {plugin.name} takes {_TAKES[wanted]}, not {value}")
        found[key] = wanted(value)
    if missing := [key for key in known if known[key] is inspect.Parameter.empty and key not in found]:
        raise UsageError(f"the parameter {missing[0]} has no default, so write {plugin.name}:{missing[0]}=VALUE")
    return found


def _tuned(cls: type, module: ModuleType, plugin: Plugin) -> type:
    if cls.__module__ != module.__name__:  # the class itself is not this column's alone
        cls = vars(module)[f"Tuned{cls.__name__}"] = type(
            f"Tuned{cls.__name__}", (cls,), {"__module__": module.__name__}
        )
    for key, value in arguments_of(plugin, cls).items():
        setattr(cls, key, value)
    return cls


def _check_signatures(cls: type, base: type, names: Sequence[str]) -> None:
    """Python's own error would come from inside csprun, without the line of the user's method."""
    for name in names:
        method, wanted = getattr(cls, name), inspect.signature(getattr(base, name)).parameters
        if not hasattr(method, "__code__"):
            continue
        try:
            inspect.signature(method).bind(*wanted)
        except TypeError:
            is_of_class = inspect.ismethod(getattr(base, name))
            form = f"{name}({', '.join(['cls', *wanted] if is_of_class else wanted)})"
            raise UsageError(
                f"{place_of(method)}: this must be the {'@classmethod' if is_of_class else 'method'} {form}"
            ) from None


def _check_algorithm(cls: type[TablePropagator], name: str) -> None:
    posts_others = any({"post", "post_all"} & vars(base).keys() for base in cls.__mro__ if base is not TablePropagator)
    if cls.propagate is Propagator.propagate and not posts_others:
        raise UsageError(f"{name}: {cls.__name__} has no method `propagate`")
    if consistency_of(cls) not in CONSISTENCIES:
        choices = ", ".join(map(repr, CONSISTENCIES))
        raise UsageError(f"{name}: the consistency of {cls.__name__} is {cls.consistency!r}; choose from {choices}")


def load(plugin: Plugin, *, wraps: bool = False) -> Any:
    """Its class with the parameters set, or an encoding's function. One that `wraps` is for running uncompiled."""
    return _load(plugin, wraps)


@cache
def _load(plugin: Plugin, wraps: bool) -> Any:
    with _loading(plugin):
        module = _module_of(plugin, wraps)
        member = plugin.location.partition(":")[2].strip() if plugin.text is None else ""
        found = attrgetter(member)(module) if member else _only_one_in(module, plugin)
    if not plugin.is_built_in or (plugin.kind == ENCODING and plugin.name != NO_ENCODING):
        for name in _LAZY_MODULES:  # now, so that no run is charged for it
            importlib.import_module(name)
    if plugin.kind == ENCODING:
        if not inspect.isfunction(found) or not inspect.signature(found).parameters:
            raise UsageError(f"{plugin.name}: `encode` must be a function that takes an instance")
        arguments_of(plugin, found)
        return found
    if not (isinstance(found, type) and issubclass(found, _BASES[plugin.kind])):
        raise UsageError(f"{plugin.name} is {found!r}, not a subclass of {_BASES[plugin.kind].__name__}")
    if issubclass(found, TablePropagator):
        _check_algorithm(found, plugin.name)
        _check_signatures(found, TablePropagator, ("post", "post_all"))
    elif issubclass(found, Heuristic):
        if not plugin.is_built_in:
            mark_own_names(found)
        _check_signatures(found, Heuristic, ["__init__", *(name for name in METHODS if name not in found._own_names)])
    return _tuned(found, module, plugin) if plugin.parameters else found


def compile_now(loaded: type | Callable[..., Any]) -> None:
    """So that a fault in a user's code stops the command once, and not each of its runs."""
    if isinstance(loaded, type) and getattr(loaded, "propagate", None) is not Propagator.propagate:
        routines.machine_code([routines.method_routine(loaded)])


def texts_of(plugin: Plugin) -> dict[str, bytes]:
    """By name: a user's file and those beside it, or the module that a package's plug-in is defined in."""
    text = plugin.text or fingerprint.text_of(sys.modules[load(plugin).__module__])
    return {os.path.basename(plugin.name).removesuffix(".py"): text} | dict(plugin.siblings)
