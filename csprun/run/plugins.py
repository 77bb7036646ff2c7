"""Loads the class of an algorithm or a search, and says plainly what is wrong with one that is not ours."""

import builtins
import hashlib
import importlib
import linecache
import os
import sys
from contextlib import redirect_stdout
from functools import cache
from operator import attrgetter
from types import ModuleType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

from csprun.engine.heuristic import Heuristic
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import TablePropagator
from csprun.errors import UsageError, quoted
from csprun.native import fingerprint, routines, wrapping
from csprun.native.diagnosis import described
from csprun.records.catalogue import BUILT_IN, Algorithm
from csprun.records.options import SEARCHES


class _UserModules:
    """Runs the text of a propagator's file as a module of its own, with the files beside it that it imports.

    A module is named by a hash of its inputs, so an edit, a copy or another parameter gives another module.
    Python's own cache is not used, and two propagators may each have a `helpers.py`.
    """

    def __init__(self, algorithm: Algorithm, path: str, text: bytes, wraps: bool) -> None:
        self._path, self._texts, self._wraps = path, {"": text} | dict(algorithm.siblings), wraps
        everything = repr((path, self._texts, algorithm.parameters, wraps)).encode()
        self._prefix = f"csprun_user_{hashlib.sha256(everything).hexdigest()[:16]}"

    def load(self, sibling: str = "", package: str | None = None) -> ModuleType:
        module, text = ModuleType(f"{self._prefix}_{sibling}"), self._texts[sibling]
        if module.__name__ not in sys.modules:
            path = os.path.join(os.path.dirname(self._path), f"{sibling}.py") if sibling else self._path
            source = text if sibling else b"\0".join(self._texts.values())
            vars(module).update(wrapping.HELPERS, __file__=path, __source__=source, __package__=package)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            linecache.cache[path] = (len(text), None, text.decode(errors="replace").splitlines(keepends=True), path)
            sys.modules[module.__name__] = module
            try:
                plain = compile(text, path, "exec", dont_inherit=True)
                exec(wrapping.compile_wrapping(text, path) if self._wraps else plain, vars(module))
            except BaseException:
                del sys.modules[module.__name__]
                raise
        return sys.modules[module.__name__]

    def _import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if name and name in self._texts and level <= 1:
            return self.load(name)
        if not name and level == 1 and self._texts.keys() >= set(fromlist):  # from . import helpers
            folder = ModuleType(self._prefix)
            vars(folder).update({sibling: self.load(sibling) for sibling in fromlist})
            return folder
        return builtins.__import__(name, globals, locals, fromlist, level)


def _only_algorithm(module: ModuleType, name: str) -> object:
    """The one that `ALGORITHM` names, or else the one class that nothing in the module derives from."""
    if hasattr(module, "ALGORITHM"):
        return module.ALGORITHM
    classes = {v for v in vars(module).values() if isinstance(v, type) and v.__module__ == module.__name__}
    found = [c for c in classes if issubclass(c, TablePropagator) and not classes.intersection(c.__subclasses__())]
    if not found:
        raise UsageError(f"{name} defines no subclass of TablePropagator; `csprun new` writes an example")
    if len(found) > 1:
        names = ", ".join(sorted(cls.__name__ for cls in found))
        raise UsageError(f"{name} defines several propagators ({names}); add `ALGORITHM = ` and the one to run")
    return found[0]


def _loaded(algorithm: Algorithm, wraps: bool) -> tuple[ModuleType, object]:
    if algorithm.text is not None:
        module = _UserModules(algorithm, algorithm.location, algorithm.text, wraps).load()
        return module, _only_algorithm(module, algorithm.name)
    path, _, name = algorithm.location.partition(":")
    module = importlib.import_module(path.strip())
    if algorithm.parameters or (wraps and algorithm.name not in BUILT_IN):  # a copy, so that no other column changes
        copies = _UserModules(algorithm, module.__file__ or path, fingerprint.text_of(module), wraps)
        module = copies.load(package=module.__package__)
    return module, attrgetter(name.strip())(module) if name else _only_algorithm(module, algorithm.name)


def parameters_of(cls: type) -> dict[str, int]:
    """Its constants that are annotated `ClassVar[int]` or `ClassVar[bool]`, with their values."""
    hints = get_type_hints(cls)
    names = (
        name for name in hints if get_origin(hints[name]) is ClassVar and get_args(hints[name]) in ((int,), (bool,))
    )
    return {name: getattr(cls, name) for name in names if hasattr(cls, name) and not name.startswith(("accepts_", "_"))}


def _tuned(cls: type[TablePropagator], module: ModuleType, algorithm: Algorithm) -> type[TablePropagator]:
    if cls.__module__ != module.__name__:  # the class itself is not this column's alone
        cls = vars(module)[f"Tuned{cls.__name__}"] = type(
            f"Tuned{cls.__name__}", (cls,), {"__module__": module.__name__}
        )
    known = parameters_of(cls)
    for key, value in algorithm.parameters:
        if key not in known:
            choice = f"choose from {', '.join(known)}" if known else "it has none"
            raise UsageError(f"{algorithm.name} has no parameter {quoted(key)}; {choice}")
        if isinstance(known[key], bool) and value not in (0, 1):
            raise UsageError(f"the parameter {key} of {algorithm.name} takes true or false, not {value}")
        setattr(cls, key, type(known[key])(value))
    return cls


def class_of(algorithm: Algorithm, *, wraps: bool = False) -> type[TablePropagator]:
    """One that `wraps` is for running uncompiled."""
    return _class_of(algorithm, wraps)


@cache
def _class_of(algorithm: Algorithm, wraps: bool) -> type[TablePropagator]:
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            module, found = _loaded(algorithm, wraps)
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{algorithm.name} cannot be loaded: {described(error)}") from None
    if not (isinstance(found, type) and issubclass(found, TablePropagator)):
        raise UsageError(f"{algorithm.name} is {found!r}, not a subclass of TablePropagator")
    if found.propagate is Propagator.propagate and not _posts_others(found):
        raise UsageError(f"{algorithm.name}: {found.__name__} has no method `propagate`")
    return _tuned(found, module, algorithm) if algorithm.parameters else found


def search_class(name: str) -> type[Heuristic]:
    module, _, class_name = SEARCHES[name][0].partition(":")
    return getattr(importlib.import_module(module), class_name)


def _posts_others(cls: type[TablePropagator]) -> bool:
    return any("post" in vars(base) for base in cls.__mro__ if base is not TablePropagator)


def compile_now(cls: type[TablePropagator]) -> None:
    """So that a fault in a user's code stops the command once, and not each of its runs."""
    if cls.propagate is not Propagator.propagate:
        routines.machine_code([routines.method_routine(cls)])


def texts_of(algorithm: Algorithm) -> dict[str, bytes]:
    """By name: a user's file and those beside it, or the module that a package's algorithm is defined in."""
    text = algorithm.text or fingerprint.text_of(sys.modules[class_of(algorithm).__module__])
    return {os.path.basename(algorithm.name).removesuffix(".py"): text} | dict(algorithm.siblings)
